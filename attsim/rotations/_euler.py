"""Euler angles in all twelve sequences, and their rates.

A sequence is written `ZYX`, `zyx` or `321`. `axes` is `intrinsic` (each turn is about an axis of
the moving body) or `extrinsic` (about the fixed world axes). Angles (..., 3) are in the order of
the sequence.
"""

import numpy as np
from numpy.typing import ArrayLike

from attsim.errors import InputError
from attsim.rotations._arrays import (
    EYE,
    Frame,
    apply,
    components,
    cross,
    determinant,
    in_body,
    refuse,
    shaped,
    vector,
)
from attsim.rotations._axis import quaternion_from_axis_angle
from attsim.rotations._matrices import matrix_from_quaternion, quaternion_from_matrix
from attsim.rotations._quaternions import multiply, near_unit, rotate
from attsim.rotations._skew import hat

EULER_SEQUENCES = tuple(i + j + k for i in "XYZ" for j in "XYZ" for k in "XYZ" if i != j != k)
# An attitude that is this close to gimbal lock is at it, to within its own rounding.
_LOCK = 2 * np.finfo(float).eps


def quaternion_from_euler(angles: ArrayLike, sequence: str, axes: str) -> np.ndarray:
    """The attitude reached by three turns. It is continuous in the angles.

    angles (..., 3) in rad -> (..., 4)

    >>> quaternion_from_euler(np.radians([90, 0, 90]), "ZYX", "intrinsic")
    array([0.5, 0.5, 0.5, 0.5])
    """
    indices, order = _intrinsic(sequence, axes)
    first, second, third = _turns(shaped(angles, "angles", 3)[..., order], indices)
    return multiply(multiply(first, second), third)


def euler_from_quaternion(q: ArrayLike, sequence: str, axes: str) -> np.ndarray:
    """The angles. The first and last are within pi of zero.

    The middle one is from 0 to pi if the sequence repeats an axis, else within pi/2 of zero.
    At gimbal lock the last is zero. The angles give back the attitude at and near lock too.

    q (..., 4) -> (..., 3) in rad

    >>> euler_from_quaternion([0.5, 0.5, 0.5, 0.5], "ZYX", "intrinsic")
    array([1.57079633, 0.        , 1.57079633])
    """
    (i, j, k), order = _intrinsic(sequence, axes)
    w, *v = components(near_unit(q))
    handedness = 1 if (j - i) % 3 == 1 else -1
    across = handedness * v[3 - i - j]
    # The phases of these complex numbers are half the sum and difference of the outer angles.
    if i == k:
        plus, minus = w + 1j * v[i], v[j] + 1j * across
        middle = 2 * np.arctan2(abs(minus), abs(plus))
    else:
        plus, minus = (w + v[j]) + 1j * (v[i] + across), (w - v[j]) + 1j * (v[i] - across)
        middle = np.arctan2(2 * (w * v[j] + v[i] * across), abs(plus) * abs(minus))
        if handedness < 0:
            plus, minus = minus, plus
    plus, minus = _unlocked(plus, minus, axes), _unlocked(minus, plus, axes)
    first, last = _phase_difference(plus, minus.conj()), _phase_difference(plus, minus)
    return vector(first, middle, last)[..., order] + 0.0


def matrix_from_euler(angles: ArrayLike, sequence: str, axes: str) -> np.ndarray:
    """The rotator reached by three turns.

    angles (..., 3) in rad -> (..., 3, 3)

    >>> matrix_from_euler(np.radians([90, 0, 0]), "ZYX", "intrinsic").round(8)
    array([[ 0., -1.,  0.],
           [ 1.,  0.,  0.],
           [ 0.,  0.,  1.]])
    """
    return matrix_from_quaternion(quaternion_from_euler(angles, sequence, axes))


def euler_from_matrix(m: ArrayLike, sequence: str, axes: str) -> np.ndarray:
    """The angles of a rotator, as `euler_from_quaternion` gives them.

    m (..., 3, 3) -> (..., 3) in rad

    >>> euler_from_matrix([[0, -1, 0], [1, 0, 0], [0, 0, 1]], "ZYX", "intrinsic")
    array([1.57079633, 0.        , 0.        ])
    """
    return euler_from_quaternion(quaternion_from_matrix(m), sequence, axes)


def euler_rate_matrix(
    angles: ArrayLike, sequence: str, axes: str, frame: Frame = "body"
) -> np.ndarray:
    """S, with angular velocity = S @ angle rates. Its columns are the turning axes.

    angles (..., 3) in rad -> (..., 3, 3)

    >>> euler_rate_matrix([0, 0, 0], "ZYX", "intrinsic")
    array([[0., 0., 1.],
           [0., 1., 0.],
           [1., 0., 0.]])
    """
    indices, order = _intrinsic(sequence, axes)
    angles = shaped(angles, "angles", 3)[..., order]
    if in_body(frame):
        # Seen from the body, the world is reached by undoing the turns from the last to the first.
        return _turning_axes(-angles[..., ::-1], indices[::-1])[..., ::-1][..., order]
    return _turning_axes(angles, indices)[..., order]


def inverse_euler_rate_matrix(
    angles: ArrayLike, sequence: str, axes: str, frame: Frame = "body"
) -> np.ndarray:
    """The inverse of `euler_rate_matrix`. It grows without bound toward gimbal lock.

    angles (..., 3) in rad -> (..., 3, 3)

    >>> inverse_euler_rate_matrix([0, np.pi / 3, 0], "ZYX", "intrinsic")
    array([[0.        , 0.        , 2.        ],
           [0.        , 1.        , 0.        ],
           [1.        , 0.        , 1.73205081]])
    """
    s = euler_rate_matrix(angles, sequence, axes, frame)
    volume = determinant(s)
    refuse(np.abs(volume) <= _LOCK, "Euler angles have no rates at gimbal lock")
    s1, s2, s3 = components(s)
    return np.stack([cross(s2, s3), cross(s3, s1), cross(s1, s2)], axis=-2) / volume[..., None]


def rate_from_euler(
    angles: ArrayLike, d_angles: ArrayLike, sequence: str, axes: str, frame: Frame = "body"
) -> np.ndarray:
    """Angular velocity from the angles and their time derivatives.

    angles (..., 3) in rad, d_angles (..., 3) in rad/s -> (..., 3) in rad/s

    >>> rate_from_euler([0, np.pi / 6, 0], [2, 0, 0], "ZYX", "intrinsic")
    array([-1.        ,  0.        ,  1.73205081])
    """
    return apply(euler_rate_matrix(angles, sequence, axes, frame), shaped(d_angles, "d_angles", 3))


def acceleration_from_euler(
    angles: ArrayLike,
    d_angles: ArrayLike,
    dd_angles: ArrayLike,
    sequence: str,
    axes: str,
    frame: Frame = "body",
) -> np.ndarray:
    """Angular acceleration from the angles and their first two time derivatives.

    angles (..., 3) in rad, d_angles (..., 3) in rad/s, dd_angles (..., 3) in rad/s^2
    -> (..., 3) in rad/s^2

    >>> acceleration_from_euler([0, 0, 0], [2, 1, 0], [0, 0, 0], "ZYX", "intrinsic")
    array([-2.,  0.,  0.])
    """
    s = euler_rate_matrix(angles, sequence, axes, frame)
    spins = s * shaped(d_angles, "d_angles", 3)[..., None, :]
    a, b, c = components(spins[..., _intrinsic(sequence, axes)[1]])
    return apply(s, shaped(dd_angles, "dd_angles", 3)) + cross(a, b + c) + cross(b, c)


def euler_derivative(
    angles: ArrayLike, rate: ArrayLike, sequence: str, axes: str, frame: Frame = "body"
) -> np.ndarray:
    """The time derivatives of the angles at an angular velocity.

    angles (..., 3) in rad, rate (..., 3) in rad/s -> (..., 3) in rad/s

    >>> euler_derivative([0, np.pi / 3, 0], [0, 0, 1], "ZYX", "intrinsic")
    array([2.        , 0.        , 1.73205081])
    """
    return apply(inverse_euler_rate_matrix(angles, sequence, axes, frame), shaped(rate, "rate", 3))


def euler_director_jacobians(angles: ArrayLike, sequence: str, axes: str) -> np.ndarray:
    """Item k is the derivative by the angles of column k of the rotator.

    angles (..., 3) in rad -> (..., 3, 3, 3) in 1/rad

    >>> euler_director_jacobians([0, 0, 0], "ZYX", "intrinsic")[0]
    array([[ 0.,  0.,  0.],
           [ 1.,  0.,  0.],
           [ 0., -1.,  0.]])
    """
    directors = matrix_from_euler(angles, sequence, axes).mT
    return -hat(directors) @ euler_rate_matrix(angles, sequence, axes, "world")[..., None, :, :]


def _intrinsic(sequence: str, axes: str) -> tuple[list[int], slice]:
    """The axis numbers of the equal intrinsic sequence, and the slice that reorders its angles."""
    letters = str(sequence).upper().translate(str.maketrans("123", "XYZ", "- "))
    if letters not in EULER_SEQUENCES:
        raise InputError(
            f"sequence must be one of {', '.join(EULER_SEQUENCES)}, "
            f"or the same in digits such as 321, not {sequence!r}"
        )
    if axes not in ("intrinsic", "extrinsic"):
        raise InputError(f"axes must be 'intrinsic' or 'extrinsic', not {axes!r}")
    order = slice(None, None, 1 if axes == "intrinsic" else -1)
    return ["XYZ".index(letter) for letter in letters[order]], order


def _turns(angles: np.ndarray, indices: list[int]) -> list[np.ndarray]:
    return [quaternion_from_axis_angle(EYE[axis], angles[..., n]) for n, axis in enumerate(indices)]


def _turning_axes(angles: np.ndarray, indices: list[int]) -> np.ndarray:
    first, second, _ = _turns(angles, indices)
    i, j, k = EYE[indices]
    columns = i, rotate(first, j), rotate(first, rotate(second, k))
    return np.stack(np.broadcast_arrays(*columns), axis=-1)


def _unlocked(z: np.ndarray, other: np.ndarray, axes: str) -> np.ndarray:
    """z, or where it vanishes and so has no phase, a stand-in that zeroes the last angle."""
    stand_in = other if axes == "intrinsic" else np.conj(other)
    return np.where(abs(z) <= _LOCK * abs(other), stand_in, z)


def _phase_difference(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    # In real arithmetic, since a fused complex product would not give exactly zero for a = b.
    return np.arctan2(a.imag * b.real - a.real * b.imag, a.real * b.real + a.imag * b.imag)
