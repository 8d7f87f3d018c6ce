"""Rotations as pairs of reflections, and Rodrigues' rules of composition."""

import numpy as np
from numpy.typing import ArrayLike

from attsim.rotations._arrays import (
    EYE,
    cross,
    direction,
    dot,
    outer,
    perpendicular,
    quaternion,
    shaped,
    unit,
)
from attsim.rotations._axis import (
    axis_angle_from_quaternion,
    gibbs_from_quaternion,
    quaternion_from_axis_angle,
)
from attsim.rotations._quaternions import multiply, normalize


def reflection_matrix(normal: ArrayLike) -> np.ndarray:
    """The reflection in the plane with this normal.

    normal (..., 3) -> (..., 3, 3)

    >>> reflection_matrix([0, 0, 1])
    array([[ 1.,  0.,  0.],
           [ 0.,  1.,  0.],
           [ 0.,  0., -1.]])
    """
    u = unit(shaped(normal, "normal", 3), "the normal")
    return EYE - 2 * outer(u, u)


def quaternion_from_reflections(first: ArrayLike, second: ArrayLike) -> np.ndarray:
    """The rotation made by reflecting in two planes, given their normals in that order.

    first and second (..., 3) -> (..., 4)

    >>> quaternion_from_reflections([1, 0, 0], [0, 1, 0])
    array([0., 0., 0., 1.])
    """
    a = unit(shaped(first, "first", 3), "the first normal")
    b = unit(shaped(second, "second", 3), "the second normal")
    return quaternion(dot(a, b), cross(a, b))


def reflections_from_quaternion(q: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """The unit normals of one pair of reflections that make up the rotation.

    q (..., 4) -> (..., 3), twice

    >>> reflections_from_quaternion([0, 0, 0, 1])
    (array([0., 1., 0.]), array([-1.,  0.,  0.]))
    """
    q = normalize(q)
    first = perpendicular(direction(q[..., 1:]))
    return first, q[..., :1] * first + cross(q[..., 1:], first)


def compose_axis_angle(
    first_axis: ArrayLike, first_angle: ArrayLike, second_axis: ArrayLike, second_angle: ArrayLike
) -> tuple[np.ndarray, np.ndarray]:
    """The axis and angle of one rotation followed by another, both about world axes.

    first_axis (..., 3), first_angle (...) in rad, second_axis (..., 3), second_angle (...) in rad
    -> axis (..., 3), angle (...) in rad

    >>> compose_axis_angle([0, 0, 1], 0.5, [0, 0, 1], 1)
    (array([0., 0., 1.]), np.float64(1.5))
    """
    first = quaternion_from_axis_angle(first_axis, first_angle)
    second = quaternion_from_axis_angle(second_axis, second_angle)
    return axis_angle_from_quaternion(multiply(second, first))


def compose_gibbs(first: ArrayLike, second: ArrayLike) -> np.ndarray:
    """The Gibbs vector of one rotation followed by another, both about world axes.

    first and second (..., 3) -> (..., 3)

    >>> compose_gibbs([1, 0, 0], [0, 0, 1])
    array([1., 1., 1.])
    """
    a, b = shaped(first, "first", 3), shaped(second, "second", 3)
    return gibbs_from_quaternion(multiply(quaternion(1.0, b), quaternion(1.0, a)))
