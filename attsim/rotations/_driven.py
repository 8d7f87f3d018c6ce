"""Motions driven by angles whose time derivatives are known.

Like the motions through keyframes, each returns the attitude (..., 4), and the body rate and body
acceleration (..., 3).
"""

import numpy as np
from numpy.typing import ArrayLike

from attsim.rotations._arrays import Motion, scalars, shaped, unit
from attsim.rotations._axis import quaternion_from_axis_angle
from attsim.rotations._euler import acceleration_from_euler, quaternion_from_euler, rate_from_euler


def axis_motion(
    axis: ArrayLike, angle: ArrayLike, d_angle: ArrayLike, dd_angle: ArrayLike
) -> Motion:
    """Turn about a fixed axis by an angle. Both frames see the same rate.

    axis (..., 3), angle (...) in rad, d_angle (...) in rad/s, dd_angle (...) in rad/s^2
    -> q (..., 4), rate (..., 3) in rad/s, acceleration (..., 3) in rad/s^2

    >>> axis_motion([0, 0, 1], 0, 2, 3)
    (array([1., 0., 0., 0.]), array([0., 0., 2.]), array([0., 0., 3.]))
    """
    n, angle, d_angle, dd_angle = np.broadcast_arrays(
        unit(shaped(axis, "axis", 3), "the axis"),
        scalars(angle, "angle"),
        scalars(d_angle, "d_angle"),
        scalars(dd_angle, "dd_angle"),
    )
    return quaternion_from_axis_angle(n, angle[..., 0]), d_angle * n, dd_angle * n


def angles_motion(
    angles: ArrayLike, d_angles: ArrayLike, dd_angles: ArrayLike, sequence: str, axes: str
) -> Motion:
    """Follow three Euler angles. Gimbal lock is no obstacle in this direction.

    angles (..., 3) in rad, d_angles (..., 3) in rad/s, dd_angles (..., 3) in rad/s^2 -> q (..., 4),
    rate (..., 3) in rad/s, acceleration (..., 3) in rad/s^2

    >>> angles_motion([0, 0, 0], [2, 0, 0], [3, 0, 0], "ZYX", "intrinsic")
    (array([1., 0., 0., 0.]), array([0., 0., 2.]), array([0., 0., 3.]))
    """
    angles, d_angles, dd_angles = np.broadcast_arrays(
        shaped(angles, "angles", 3),
        shaped(d_angles, "d_angles", 3),
        shaped(dd_angles, "dd_angles", 3),
    )
    return (
        quaternion_from_euler(angles, sequence, axes),
        rate_from_euler(angles, d_angles, sequence, axes),
        acceleration_from_euler(angles, d_angles, dd_angles, sequence, axes),
    )
