"""Rates of the scaled-axis forms, and differentials of the rotator in terms of them.

A leading d on a name is a derivative by time, or along any other one-parameter path.
"""

import numpy as np
from numpy.typing import ArrayLike

from attsim.rotations._arrays import (
    Frame,
    cross,
    dot,
    in_body,
    length,
    refuse,
    scalars,
    shaped,
    unit,
)
from attsim.rotations._axis import matrix_from_axis_angle, matrix_from_rotation_vector
from attsim.rotations._jacobians import acceleration_from_rotation_vector, rate_from_rotation_vector
from attsim.rotations._kinematics import matrix_derivative, matrix_second_derivative


def rate_from_axis_angle(
    axis: ArrayLike, angle: ArrayLike, d_axis: ArrayLike, d_angle: ArrayLike, frame: Frame = "body"
) -> np.ndarray:
    """Angular velocity. The length of the axis need be neither 1 nor constant.

    axis (..., 3), angle (...) in rad, d_axis (..., 3) in 1/s, d_angle (...) in rad/s
    -> (..., 3) in rad/s

    >>> rate_from_axis_angle([0, 0, 1], 0.5, [0, 0, 0], 2)
    array([0., 0., 2.])
    """
    n, dn, _ = _unit_axis(axis, d_axis, (0, 0, 0))
    sine, versine = _sine_and_versine(angle)
    return scalars(d_angle, "d_angle") * n + sine * dn + versine * _twist(n, dn, frame)


def acceleration_from_axis_angle(
    axis: ArrayLike,
    angle: ArrayLike,
    d_axis: ArrayLike,
    d_angle: ArrayLike,
    dd_axis: ArrayLike,
    dd_angle: ArrayLike,
    frame: Frame = "body",
) -> np.ndarray:
    """Angular acceleration, from an axis and angle and their first two derivatives.

    axis (..., 3), angle (...) in rad, d_axis (..., 3) in 1/s, d_angle (...) in rad/s,
    dd_axis (..., 3) in 1/s^2, dd_angle (...) in rad/s^2 -> (..., 3) in rad/s^2

    >>> acceleration_from_axis_angle([0, 0, 1], 0.5, [0, 0, 0], 2, [0, 0, 0], 3)
    array([0., 0., 3.])
    """
    n, dn, ddn = _unit_axis(axis, d_axis, dd_axis)
    sine, versine = _sine_and_versine(angle)
    mixed = scalars(d_angle, "d_angle") * ((2 - versine) * dn + sine * _twist(n, dn, frame))
    return scalars(dd_angle, "dd_angle") * n + mixed + sine * ddn + versine * _twist(n, ddn, frame)


def axis_angle_derivative(
    axis: ArrayLike, angle: ArrayLike, rate: ArrayLike, frame: Frame = "body"
) -> tuple[np.ndarray, np.ndarray]:
    """The derivatives of the unit axis and of the angle. Singular at angle 0.

    axis (..., 3), angle (...) in rad, rate (..., 3) in rad/s -> (..., 3) in 1/s, (...) in rad/s

    >>> axis_angle_derivative([0, 0, 1], np.pi / 2, [1, 0, 2])
    (array([ 0.5,  0.5, -0. ]), array(2.))
    """
    n, rate = unit(shaped(axis, "axis", 3), "the axis"), shaped(rate, "rate", 3)
    tangent = np.tan(scalars(angle, "angle") / 2)
    refuse(tangent == 0, "the axis has no derivative at an angle of zero")
    d_axis = -(_twist(n, rate, frame) + cross(n, cross(n, rate)) / tangent) / 2
    return d_axis, np.broadcast_to(dot(n, rate), d_axis.shape)[..., 0].copy()


def gibbs_derivative(g: ArrayLike, rate: ArrayLike, frame: Frame = "body") -> np.ndarray:
    """The derivative of a Gibbs vector at an angular velocity.

    g (..., 3), rate (..., 3) in rad/s -> (..., 3) in 1/s

    >>> gibbs_derivative([0, 0, 1], [0, 0, 2])
    array([0., 0., 2.])
    """
    g, rate = shaped(g, "g", 3), shaped(rate, "rate", 3)
    return (rate - _twist(g, rate, frame) + dot(g, rate) * g) / 2


def mrp_derivative(p: ArrayLike, rate: ArrayLike, frame: Frame = "body") -> np.ndarray:
    """The derivative of modified Rodrigues parameters at an angular velocity.

    p (..., 3), rate (..., 3) in rad/s -> (..., 3) in 1/s

    >>> mrp_derivative([0, 0, 1], [0, 0, 2])
    array([0., 0., 1.])
    """
    p, rate = shaped(p, "p", 3), shaped(rate, "rate", 3)
    return (1 - dot(p, p)) * rate / 4 + (dot(p, rate) * p - _twist(p, rate, frame)) / 2


def matrix_differentials_from_rotation_vector(
    r: ArrayLike, dr: ArrayLike, ddr: ArrayLike = (0, 0, 0)
) -> tuple[np.ndarray, np.ndarray]:
    """The first and second derivatives of the rotator along a path of vectors r.

    r (..., 3) in rad, dr (..., 3) in rad/s, ddr (..., 3) in rad/s^2 -> (..., 3, 3) in 1/s,
    (..., 3, 3) in 1/s^2

    >>> matrix_differentials_from_rotation_vector([0, 0, 0], [0, 0, 2])[1]
    array([[-4.,  0.,  0.],
           [ 0., -4.,  0.],
           [ 0.,  0.,  0.]])
    """
    rate = rate_from_rotation_vector(r, dr)
    acceleration = acceleration_from_rotation_vector(r, dr, ddr)
    return _differentials(matrix_from_rotation_vector(r), rate, acceleration)


def matrix_differentials_from_axis_angle(
    axis: ArrayLike,
    angle: ArrayLike,
    d_axis: ArrayLike,
    d_angle: ArrayLike,
    dd_axis: ArrayLike = (0, 0, 0),
    dd_angle: ArrayLike = 0.0,
) -> tuple[np.ndarray, np.ndarray]:
    """The first and second derivatives of the rotator along a path of unscaled axes and angles.

    axis (..., 3), angle (...) in rad, d_axis (..., 3) in 1/s, d_angle (...) in rad/s,
    dd_axis (..., 3) in 1/s^2, dd_angle (...) in rad/s^2 -> (..., 3, 3) in 1/s, (..., 3, 3) in 1/s^2

    >>> matrix_differentials_from_axis_angle([0, 0, 1], 0, [0, 0, 0], 2)[0]
    array([[ 0., -2.,  0.],
           [ 2.,  0.,  0.],
           [ 0.,  0.,  0.]])
    """
    rate = rate_from_axis_angle(axis, angle, d_axis, d_angle)
    acceleration = acceleration_from_axis_angle(axis, angle, d_axis, d_angle, dd_axis, dd_angle)
    return _differentials(matrix_from_axis_angle(axis, angle), rate, acceleration)


def _differentials(
    r: np.ndarray, rate: np.ndarray, acceleration: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    rate = np.broadcast_to(rate, acceleration.shape)
    return matrix_derivative(r, rate), matrix_second_derivative(r, rate, acceleration)


def _unit_axis(
    axis: ArrayLike, d_axis: ArrayLike, dd_axis: ArrayLike
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The direction of an axis of any length, and its first two derivatives."""
    axis = shaped(axis, "axis", 3)
    n, size = unit(axis, "the axis"), length(axis)
    da, dda = shaped(d_axis, "d_axis", 3) / size, shaped(dd_axis, "dd_axis", 3) / size
    dn = da - dot(n, da) * n
    return n, dn, dda - dot(n, dda) * n - 2 * dot(n, da) * dn - dot(dn, dn) * n


def _sine_and_versine(angle: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    angle = scalars(angle, "angle")
    return np.sin(angle), 2 * np.sin(angle / 2) ** 2


def _twist(a: np.ndarray, b: np.ndarray, frame: Frame) -> np.ndarray:
    """a x b in the world frame and b x a in the body frame: the one term in which they differ."""
    return cross(b, a) if in_body(frame) else cross(a, b)
