"""Quaternion algebra. Quaternions are (..., 4), scalar first, and of any length unless stated."""

import numpy as np
from numpy.typing import ArrayLike

from attsim.errors import InputError
from attsim.rotations._arrays import (
    components,
    cross,
    direction,
    dot,
    length,
    quaternion,
    refuse,
    scalars,
    shaped,
    unit,
    vector,
)
from attsim.rotations._coefficients import sinc


def multiply(p: ArrayLike, q: ArrayLike) -> np.ndarray:
    """The Hamilton product p q: the rotation q, then p about world axes. It is not normalized.

    p and q (..., 4) -> (..., 4)

    >>> multiply([0, 1, 0, 0], [0, 0, 1, 0])
    array([0., 0., 0., 1.])
    """
    pw, px, py, pz = components(shaped(p, "p", 4))
    qw, qx, qy, qz = components(shaped(q, "q", 4))
    return vector(
        pw * qw - (px * qx + py * qy + pz * qz),
        (pw * qx + px * qw) + (py * qz - pz * qy),
        (pw * qy + py * qw) + (pz * qx - px * qz),
        (pw * qz + pz * qw) + (px * qy - py * qx),
    )


def conjugate(q: ArrayLike) -> np.ndarray:
    """(w, -x, -y, -z): the opposite rotation.

    q (..., 4) -> (..., 4)

    >>> conjugate([0.5, 0.5, 0.5, 0.5])
    array([ 0.5, -0.5, -0.5, -0.5])
    """
    return shaped(q, "q", 4) * [1.0, -1.0, -1.0, -1.0]


def inverse(q: ArrayLike) -> np.ndarray:
    """The quaternion whose product with q is 1. For a unit q it is the conjugate.

    q (..., 4) -> (..., 4)

    >>> inverse([0, 0, 0, 2])
    array([ 0. ,  0. ,  0. , -0.5])
    """
    q = shaped(q, "q", 4)
    return conjugate(normalize(q)) / length(q)


def normalize(q: ArrayLike) -> np.ndarray:
    """q at unit length.

    q (..., 4) -> (..., 4)

    >>> normalize([3, 0, 0, 4])
    array([0.6, 0. , 0. , 0.8])
    """
    return unit(shaped(q, "q", 4), "the quaternion")


def canonical(q: ArrayLike) -> np.ndarray:
    """Whichever of q and -q has a positive first non-zero component, so turns by at most pi.

    q (..., 4) -> (..., 4)

    >>> canonical([-0.6, 0, 0, 0.8])
    array([ 0.6,  0. ,  0. , -0.8])
    """
    q = shaped(q, "q", 4)
    leading = q[..., :1]
    if not leading.all():
        leading = np.take_along_axis(q, np.argmax(q != 0, axis=-1, keepdims=True), axis=-1)
    return np.where(leading < 0, -q, q) + 0.0  # adding zero clears negative zeros


def continuous_signs(q: ArrayLike) -> np.ndarray:
    """A sequence with rows negated so that each lies on the side of the one before.

    q (..., n, 4) -> (..., n, 4)

    >>> continuous_signs([[1, 0, 0, 0], [-0.8, 0, 0, -0.6]])
    array([[1. , 0. , 0. , 0. ],
           [0.8, 0. , 0. , 0.6]])
    """
    q = shaped(q, "q", 4)
    if q.ndim < 2:
        raise InputError(f"q must have shape (..., n, 4), not {q.shape}")
    flips = np.where(dot(q[..., 1:, :], q[..., :-1, :]) < 0, -1.0, 1.0)
    return np.concatenate([q[..., :1, :], q[..., 1:, :] * np.cumprod(flips, axis=-2)], axis=-2)


def quaternion_exp(q: ArrayLike) -> np.ndarray:
    """The exponential. That of (0, r/2) is the rotation by the vector r.

    q (..., 4) -> (..., 4)

    >>> quaternion_exp([0, 0, 0, np.pi / 2]).round(8)
    array([0., 0., 0., 1.])
    """
    q = shaped(q, "q", 4)
    size = length(q[..., 1:])
    return np.exp(q[..., :1]) * quaternion(np.cos(size), sinc(size) * q[..., 1:])


def quaternion_log(q: ArrayLike) -> np.ndarray:
    """The principal logarithm. It tells q from -q; that of -1 is (0, pi, 0, 0).

    q (..., 4) -> (..., 4)

    >>> quaternion_log([0, 0, 0, 1])
    array([0.        , 0.        , 0.        , 1.57079633])
    """
    q = shaped(q, "q", 4)
    size = length(q)
    refuse(size == 0, "the quaternion has zero length")
    half_angle = np.arctan2(length(q[..., 1:]), q[..., :1])
    return quaternion(np.log(size), half_angle * direction(q[..., 1:]))


def quaternion_power(q: ArrayLike, exponent: ArrayLike) -> np.ndarray:
    """q to a real power. For a unit q: the same axis, and the angle times the exponent.

    q (..., 4), exponent (...) -> (..., 4)

    >>> quaternion_power([0, 0, 0, 1], 0.5)
    array([0.70710678, 0.        , 0.        , 0.70710678])
    """
    return quaternion_exp(scalars(exponent, "exponent") * quaternion_log(q))


def rotate(q: ArrayLike, v: ArrayLike) -> np.ndarray:
    """R(q) v: the world components of the body vector v.

    q (..., 4), v (..., 3) -> (..., 3)

    >>> rotate([0.5, 0.5, 0.5, 0.5], [1, 0, 0])
    array([0., 1., 0.])
    """
    q, v = near_unit(q), shaped(v, "v", 3)
    twice = cross(q[..., 1:], v) * (2 / dot(q, q))
    return v + q[..., :1] * twice + cross(q[..., 1:], twice)


def angle_between(a: ArrayLike, b: ArrayLike) -> np.ndarray:
    """The angle of the rotation from attitude a to attitude b, from 0 to pi.

    It is blind to the signs and lengths of a and b, and resolves their last bits.

    a and b (..., 4) -> (...) in rad

    >>> angle_between([1, 0, 0, 0], [[1, 0, 0, 0], [0, 0, 0, 1]])
    array([0.        , 3.14159265])
    """
    a, b = near_unit(a, "a"), near_unit(b, "b")
    cosine = dot(a, b)
    # conj(a) a has no vector part, so taking a from b changes nothing but the rounding error.
    difference = np.where(cosine < 0, -b, b) - a
    sine = length(multiply(conjugate(a), difference)[..., 1:])
    return 2 * np.arctan2(sine, np.abs(cosine))[..., 0]


def near_unit(q: ArrayLike, name: str = "q") -> np.ndarray:
    """q scaled by a power of two, which rounds nothing, to a length close to 1."""
    q = shaped(q, name, 4)
    size = length(q)
    if not ((size < 0.5) | (size > 2)).any():
        return q
    refuse(size == 0, "the quaternion has zero length")
    return np.ldexp(q, -np.frexp(size / np.sqrt(2))[1])
