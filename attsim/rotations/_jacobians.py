"""How the rotation vector r changes with the rotation: J, its inverse H, and L.

In the world frame the angular velocity is J r', and in the body frame J^T r'.
"""

import numpy as np
from numpy.typing import ArrayLike

from attsim.rotations._arrays import EYE, Frame, apply, cross, dot, in_body, length, outer, shaped
from attsim.rotations._coefficients import eta_coefficient, exp_coefficient, mu_coefficient
from attsim.rotations._skew import hat, skew_polynomial


def exp_jacobian(r: ArrayLike, frame: Frame = "body") -> np.ndarray:
    """The matrix that takes r' to angular velocity: J for `world`, J^T for `body`.

    r (..., 3) in rad -> (..., 3, 3)

    >>> (exp_jacobian([0, 0, np.pi]) @ [1, 0, 0]).round(8)
    array([ 0.        , -0.63661977,  0.        ])
    """
    r = _signed(r, "r", frame)
    angle = length(r)
    return skew_polynomial(r, exp_coefficient(2, angle), exp_coefficient(3, angle))


def log_jacobian(r: ArrayLike, frame: Frame = "body") -> np.ndarray:
    """The inverse of `exp_jacobian`: H for `world`, H^T for `body`. Singular at |r| = 2 pi.

    r (..., 3) in rad -> (..., 3, 3)

    >>> (log_jacobian([0, 0, np.pi]) @ [1, 0, 0]).round(8)
    array([0.        , 1.57079633, 0.        ])
    """
    r = _signed(r, "r", frame)
    return skew_polynomial(r, -0.5, eta_coefficient(length(r)))


def exp_jacobian_derivative(r: ArrayLike, dr: ArrayLike, frame: Frame = "body") -> np.ndarray:
    """The derivative of `exp_jacobian` as r changes at the rate dr.

    r (..., 3) in rad, dr (..., 3) in rad/s -> (..., 3, 3) in 1/s

    >>> exp_jacobian_derivative([0, 0, 0], [0, 0, 2])
    array([[ 0.,  1.,  0.],
           [-1.,  0.,  0.],
           [ 0.,  0.,  0.]])
    """
    r, dr = _signed(r, "r", frame), _signed(dr, "dr", frame)
    c2, c3, c4, c5 = (exp_coefficient(n, length(r))[..., None] for n in (2, 3, 4, 5))
    k, dk = hat(r), hat(dr)
    stretching = dot(r, dr)[..., None] * ((2 * c4 - c3) * k + (3 * c5 - c4) * k @ k)
    return c2 * dk + c3 * (k @ dk + dk @ k) + stretching


def moment_jacobian(r: ArrayLike, moment: ArrayLike) -> np.ndarray:
    """L: the change of H^T moment per small further turn about the world axes.

    r (..., 3) in rad, moment (..., 3) in N m -> (..., 3, 3) in N m/rad

    >>> moment_jacobian([0, 0, 0], [0, 0, 2])
    array([[ 0.,  1.,  0.],
           [-1.,  0.,  0.],
           [ 0.,  0.,  0.]])
    """
    r, m = shaped(r, "r", 3), shaped(moment, "moment", 3)
    angle = length(r)[..., None]
    linear = dot(r, m)[..., None] * EYE + outer(r, m) - 2 * outer(m, r)
    cubic = outer(cross(r, cross(r, m)), r)
    by_r = eta_coefficient(angle) * linear + mu_coefficient(angle) * cubic - hat(m) / 2
    return by_r @ log_jacobian(r, "world")


def rotation_vector_derivative(r: ArrayLike, rate: ArrayLike, frame: Frame = "body") -> np.ndarray:
    """The derivative of a rotation vector at an angular velocity.

    r (..., 3) in rad, rate (..., 3) in rad/s -> (..., 3) in rad/s

    >>> rotation_vector_derivative([0, 0, np.pi], [1, 0, 0]).round(8)
    array([0.        , 1.57079633, 0.        ])
    """
    return apply(log_jacobian(r, frame), shaped(rate, "rate", 3))


def rate_from_rotation_vector(r: ArrayLike, dr: ArrayLike, frame: Frame = "body") -> np.ndarray:
    """Angular velocity from r and r'. From a variation of r it gives the small turn.

    r (..., 3) in rad, dr (..., 3) in rad/s -> (..., 3) in rad/s

    >>> rate_from_rotation_vector([0, 0, 1], [0, 0, 2])
    array([0., 0., 2.])
    """
    return apply(exp_jacobian(r, frame), shaped(dr, "dr", 3))


def acceleration_from_rotation_vector(
    r: ArrayLike, dr: ArrayLike, ddr: ArrayLike, frame: Frame = "body"
) -> np.ndarray:
    """Angular acceleration from r, r' and r''.

    r (..., 3) in rad, dr (..., 3) in rad/s, ddr (..., 3) in rad/s^2 -> (..., 3) in rad/s^2

    >>> acceleration_from_rotation_vector([0, 0, 1], [0, 0, 2], [0, 0, 3])
    array([0., 0., 3.])
    """
    bending = apply(exp_jacobian_derivative(r, dr, frame), shaped(dr, "dr", 3))
    return apply(exp_jacobian(r, frame), shaped(ddr, "ddr", 3)) + bending


def _signed(value: ArrayLike, name: str, frame: Frame) -> np.ndarray:
    """Each body-frame matrix is the world-frame one of -r."""
    r = shaped(value, name, 3)
    return -r if in_body(frame) else r
