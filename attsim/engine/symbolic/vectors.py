"""Vectors, matrices and quaternions of symbolic numbers, as NumPy arrays."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np

from attsim.engine.symbolic import elementary
from attsim.engine.symbolic.graph import Scalar, array_of

Vector = np.ndarray  # of Scalars

_TINY = 1e-300  # added so that a vector of zeros gives no 0 / 0. A test for it would be a switch.


def vector(values: Any) -> Vector:
    """From numbers along the last axis. An axis before it counts the members of an ensemble."""
    values = np.asarray(values, dtype=float)
    return array_of(values.tolist() if values.ndim == 1 else list(values.T))


def matrix(values: Any) -> np.ndarray:
    values = np.asarray(values, dtype=float)
    rows, columns = values.shape[-2:]
    return vector(values.reshape(*values.shape[:-2], -1)).reshape(rows, columns)


def zeros(count: int = 3) -> Vector:
    return array_of([0] * count)


def computed(v: Vector) -> Vector:
    """The same vector, worked out once, so that what uses it does not repeat its sums."""
    return array_of([elementary.computed(value) for value in v])


def where(condition: Any, a: Sequence[Any] | Vector, b: Sequence[Any] | Vector) -> Vector:
    return array_of([elementary.where(condition, *pair) for pair in zip(a, b, strict=True)])


def norm(v: Vector) -> Scalar:
    return elementary.sqrt(v @ v)


def unit(v: Vector) -> Vector:
    """Zero for a vector of zeros."""
    return v / elementary.sqrt(v @ v + _TINY)


def angle(a: Vector, b: Vector) -> Scalar:
    """From 0 to pi, and accurate at both ends. It is 0 if either vector is zero."""
    a, b = computed(a), computed(b)  # or a difference that is zero would leave round-off
    minors = [a[i] * b[j] - a[j] * b[i] for i, j in combinations(range(len(a)), 2)]
    return elementary.upper_angle(norm(array_of([0, *minors])), a @ b + _TINY)


def cross(a: Vector, b: Vector) -> Vector:
    (ax, ay, az), (bx, by, bz) = a, b
    return array_of([ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx])


def conjugate(q: Vector) -> Vector:
    return array_of([q[0], -q[1], -q[2], -q[3]])


def multiply(p: Vector, q: Vector) -> Vector:
    """The quaternion product. It is free when either factor is constant."""
    (a, b, c, d), (w, x, y, z) = p, q
    return array_of(
        [
            a * w - (b * x + c * y + d * z),
            a * x + b * w + c * z - d * y,
            a * y + c * w + d * x - b * z,
            a * z + d * w + b * y - c * x,
        ]
    )


def about_axis(axis: Vector, angle: Scalar) -> Vector:
    return array_of([elementary.cos(angle / 2), *(axis * elementary.sin(angle / 2))])


def exponential(turn: Vector) -> Vector:
    """The quaternion of a rotation vector."""
    angle = elementary.sqrt(turn @ turn + _TINY)
    return about_axis(turn / angle, angle)


def rotator(q: Vector) -> np.ndarray:
    """The matrix from body to world of a unit quaternion."""
    w, x, y, z = q
    xx, yy, zz = x * x, y * y, z * z
    xy, xz, yz, wx, wy, wz = x * y, x * z, y * z, w * x, w * y, w * z
    entries = [
        *(0.5 - yy - zz, xy - wz, xz + wy),
        *(xy + wz, 0.5 - xx - zz, yz - wx),
        *(xz - wy, yz + wx, 0.5 - xx - yy),
    ]
    return (array_of(entries) * 2).reshape(3, 3)


def to_body(q: Vector, v_world: Vector) -> Vector:
    return v_world @ rotator(q)


def to_world(q: Vector, v_body: Vector) -> Vector:
    return rotator(q) @ v_body
