"""Vectors and quaternions as tuples, which the compiler keeps in registers."""

import math

from attsim.engine.kernel_language import Floats

Vector = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]

_NEARLY_UNIT = 1e-9  # this near to 1, the tangent of 1 / sqrt(x) is off by under 1e-18
_SMALL_SQUARE = 1e-8  # rad^2: below it, the inverse Jacobian takes its limit at zero


def vector_at(values: Floats, at: int) -> Vector:
    return values[at], values[at + 1], values[at + 2]


def quaternion_at(values: Floats, at: int) -> Quaternion:
    return values[at], values[at + 1], values[at + 2], values[at + 3]


def put_vector(values: Floats, at: int, v: Vector) -> None:
    values[at], values[at + 1], values[at + 2] = v


def put_quaternion(values: Floats, at: int, q: Quaternion) -> None:
    values[at], values[at + 1], values[at + 2], values[at + 3] = q


def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def norm(a: Vector) -> float:
    return math.sqrt(dot(a, a))


def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


def scaled(factor: float, a: Vector) -> Vector:
    return factor * a[0], factor * a[1], factor * a[2]


def plus(a: Vector, factor: float, b: Vector) -> Vector:
    """a + factor b."""
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


def quaternion_dot(p: Quaternion, q: Quaternion) -> float:
    return p[0] * q[0] + p[1] * q[1] + p[2] * q[2] + p[3] * q[3]


def quaternion_scaled(factor: float, q: Quaternion) -> Quaternion:
    return factor * q[0], factor * q[1], factor * q[2], factor * q[3]


def inverse_length(square: float) -> float:
    """1 / sqrt(square). Near 1 its tangent is used, which spares a root and a division."""
    return 1.5 - square / 2 if abs(square - 1) < _NEARLY_UNIT else 1 / math.sqrt(square)


def normalized(q: Quaternion) -> Quaternion:
    return quaternion_scaled(1 / math.sqrt(quaternion_dot(q, q)), q)


def with_sign_of(q: Quaternion, nearby: Quaternion) -> Quaternion:
    return quaternion_scaled(-1.0 if quaternion_dot(q, nearby) < 0 else 1.0, q)


def multiply(p: Quaternion, q: Quaternion) -> Quaternion:
    u, v = (p[1], p[2], p[3]), (q[1], q[2], q[3])
    x, y, z = plus(plus(cross(u, v), p[0], v), q[0], u)
    return p[0] * q[0] - dot(u, v), x, y, z


def rotate(q: Quaternion, v: Vector) -> Vector:
    u = q[1], q[2], q[3]
    twice = scaled(2.0, cross(u, v))
    return plus(plus(v, q[0], twice), 1.0, cross(u, twice))


def about_axis(axis: Vector, angle: float) -> Quaternion:
    x, y, z = scaled(math.sin(angle / 2), axis)
    return math.cos(angle / 2), x, y, z


def exponential(r: Vector) -> Quaternion:
    angle = norm(r)
    return about_axis(scaled(1 / angle if angle > 0 else 0.0, r), angle)


def rotation_vector_rate(r: Vector, w: Vector) -> Vector:
    """The inverse Jacobian applied to a body rate."""
    square = dot(r, r)
    half = math.sqrt(square) / 2
    # The closed form loses digits at small angles, but what it multiplies shrinks as fast.
    eta = (1 - half / math.tan(half)) / square if square > _SMALL_SQUARE else 1 / 12
    across = cross(r, w)
    return plus(plus(w, 0.5, across), eta, cross(r, across))
