"""Functions of quaternions for users, whose arguments may pass through zero or lose their length.

`vectors.exponential` takes a root that has no series at a turn of zero. Here a Taylor polynomial
takes over near zero. The first term that it leaves out is below the round-off.
"""

from attsim.engine.symbolic import elementary, vectors
from attsim.engine.symbolic.elementary import computed, where
from attsim.engine.symbolic.graph import Scalar, array_of
from attsim.engine.symbolic.vectors import Vector

_SMALL_SQUARE = 1e-4


def _is_positive(value: Scalar) -> Scalar:
    """For a choice between two forms of one function, which is no jump."""
    return 1 + elementary.side(value, "corner")


def rotated(q: Vector, v: Vector) -> Vector:
    """q v / q, so the length of `q` makes no difference."""
    twice_cross = vectors.computed(vectors.cross(q[1:], v) * 2)
    return v + (twice_cross * q[0] + vectors.cross(q[1:], twice_cross)) / computed(q @ q)


def from_rotation_vector(turn: Vector) -> Vector:
    s = computed(turn @ turn)
    is_small = _is_positive(_SMALL_SQUARE - s)
    angle = elementary.sqrt(where(is_small, 1, s))
    cosine = 1 - s * (1 / 8 - s * (1 / 384 - s / 46080))
    sine_by_angle = 1 / 2 - s * (1 / 48 - s * (1 / 3840 - s / 645120))
    factor = where(is_small, sine_by_angle, elementary.sin(angle / 2) / angle)
    return array_of([where(is_small, cosine, elementary.cos(angle / 2)), *(turn * factor)])


def rotation_vector(q: Vector) -> Vector:
    """The short way round. The length of `q` makes no difference."""
    w, v = q[0], q[1:]
    square = computed(v @ v)
    is_small = _is_positive(w * w * _SMALL_SQUARE - square)
    # Each form gets a harmless argument while the other is in use, so that it shortens no step.
    cosine, sine = where(is_small, w, 1), elementary.sqrt(where(is_small, 1, square))
    s = computed(elementary.divide(where(is_small, square, 0), cosine * cosine))
    small = elementary.divide(1 - s * (1 / 3 - s * (1 / 5 - s / 7)), cosine)
    sign = computed(2 * elementary.step(w) - 1)
    large = sign * elementary.upper_angle(sine, sign * w) / sine
    return v * (2 * where(is_small, small, large))
