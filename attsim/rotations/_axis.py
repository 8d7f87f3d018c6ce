"""Rotations written as a scaled axis: axis and angle, and the four three-parameter vectors."""

import numpy as np
from numpy.typing import ArrayLike

from attsim.errors import InputError
from attsim.rotations._arrays import (
    direction,
    dot,
    length,
    quaternion,
    refuse,
    scalars,
    shaped,
    unit,
)
from attsim.rotations._matrices import matrix_from_quaternion, quaternion_from_matrix
from attsim.rotations._quaternions import (
    canonical,
    near_unit,
    normalize,
    quaternion_exp,
    quaternion_log,
)


def quaternion_from_axis_angle(axis: ArrayLike, angle: ArrayLike) -> np.ndarray:
    """The turn by `angle` about `axis`, which may have any length but zero.

    axis (..., 3), angle (...) in rad -> (..., 4)

    >>> quaternion_from_axis_angle([0, 0, 1], np.pi / 2)
    array([0.70710678, 0.        , 0.        , 0.70710678])
    """
    half = scalars(angle, "angle") / 2
    return quaternion(np.cos(half), np.sin(half) * unit(shaped(axis, "axis", 3), "the axis"))


def axis_angle_from_quaternion(q: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """The unit axis and the angle, from 0 to pi. The identity gets the x axis.

    q (..., 4) -> axis (..., 3), angle (...) in rad

    >>> axis_angle_from_quaternion([0, 0, 0, 1])
    (array([0., 0., 1.]), np.float64(3.141592653589793))
    """
    q = canonical(near_unit(q))
    return direction(q[..., 1:]), 2 * np.arctan2(length(q[..., 1:]), q[..., :1])[..., 0]


def quaternion_from_rotation_vector(r: ArrayLike) -> np.ndarray:
    """The exponential map, of angle times axis.

    r (..., 3) in rad -> (..., 4)

    >>> quaternion_from_rotation_vector([0, 0, np.pi / 2])
    array([0.70710678, 0.        , 0.        , 0.70710678])
    """
    return quaternion_exp(quaternion(0.0, shaped(r, "r", 3) / 2))


def rotation_vector_from_quaternion(q: ArrayLike) -> np.ndarray:
    """The logarithm map: angle times axis, no longer than pi.

    q (..., 4) -> (..., 3) in rad

    >>> rotation_vector_from_quaternion([0, 0, 0, 1])
    array([0.        , 0.        , 3.14159265])
    """
    return 2 * quaternion_log(canonical(q))[..., 1:]


def wrap_rotation_vector(r: ArrayLike) -> np.ndarray:
    """The vector of the same rotation that is no longer than pi.

    r (..., 3) in rad -> (..., 3) in rad

    >>> wrap_rotation_vector([0, 0, 2 * np.pi - 1])
    array([ 0.,  0., -1.])
    """
    r = shaped(r, "r", 3)
    wrapped = rotation_vector_from_quaternion(quaternion_from_rotation_vector(r))
    return np.where(length(r) <= np.pi, r, wrapped)


def quaternion_from_gibbs(g: ArrayLike) -> np.ndarray:
    """From the Gibbs (Rodrigues) vector, tan(angle/2) times the axis.

    g (..., 3) -> (..., 4)

    >>> quaternion_from_gibbs([1, 1, 1])
    array([0.5, 0.5, 0.5, 0.5])
    """
    return normalize(quaternion(1.0, shaped(g, "g", 3)))


def gibbs_from_quaternion(q: ArrayLike) -> np.ndarray:
    """The Gibbs vector. A half turn has none, and is refused.

    q (..., 4) -> (..., 3)

    >>> gibbs_from_quaternion([0.5, 0.5, 0.5, 0.5])
    array([1., 1., 1.])
    """
    q = near_unit(q)
    refuse(q[..., :1] == 0, "a half turn has no Gibbs vector")
    return q[..., 1:] / q[..., :1]


def quaternion_from_mrp(p: ArrayLike) -> np.ndarray:
    """From modified Rodrigues parameters, tan(angle/4) times the axis.

    p (..., 3) -> (..., 4)

    >>> quaternion_from_mrp([0, 0, 0.5])
    array([0.6, 0. , 0. , 0.8])
    """
    p = shaped(p, "p", 3)
    # Dividing through by a length above 1 keeps a huge shadow set from overflowing.
    scale = np.maximum(length(p), 1.0)
    scaled, one = p / scale, 1 / scale
    return normalize(quaternion(one * one - dot(scaled, scaled), 2 * one * scaled))


def mrp_from_quaternion(q: ArrayLike) -> np.ndarray:
    """The modified Rodrigues parameters of length at most 1.

    q (..., 4) -> (..., 3)

    >>> mrp_from_quaternion([0.6, 0, 0, 0.8])
    array([0. , 0. , 0.5])
    """
    q = canonical(normalize(q))
    return q[..., 1:] / (1 + q[..., :1])


def mrp_shadow(p: ArrayLike) -> np.ndarray:
    """The other modified Rodrigues parameters of the same rotation: -p / |p|^2.

    p (..., 3) -> (..., 3)

    >>> mrp_shadow([0, 0, 0.5])
    array([ 0.,  0., -2.])
    """
    p = shaped(p, "p", 3)
    size = length(p)
    refuse(size == 0, "the shadow set of the identity is infinite")
    return -p / size / size


def quaternion_from_de_veubeke(v: ArrayLike) -> np.ndarray:
    """From sin(angle/2) times the axis. Near a half turn v holds only half the digits.

    v (..., 3) -> (..., 4)

    >>> quaternion_from_de_veubeke([0, 0, 0.8])
    array([0.6, 0. , 0. , 0.8])
    """
    v = shaped(v, "v", 3)
    rest = 1 - dot(v, v)
    refuse(rest < -8 * np.finfo(float).eps, "a de Veubeke vector cannot be longer than 1")
    return quaternion(np.sqrt(np.maximum(rest, 0.0)), v)


def de_veubeke_from_quaternion(q: ArrayLike) -> np.ndarray:
    """sin(angle/2) times the axis, for the angle from 0 to pi.

    q (..., 4) -> (..., 3)

    >>> de_veubeke_from_quaternion([0.6, 0, 0, 0.8])
    array([0. , 0. , 0.8])
    """
    return canonical(normalize(q))[..., 1:]


def matrix_from_axis_angle(axis: ArrayLike, angle: ArrayLike) -> np.ndarray:
    """The rotator of the turn by `angle` about `axis`.

    axis (..., 3), angle (...) in rad -> (..., 3, 3)

    >>> matrix_from_axis_angle([0, 0, 1], np.pi / 2).round(8)
    array([[ 0., -1.,  0.],
           [ 1.,  0.,  0.],
           [ 0.,  0.,  1.]])
    """
    return matrix_from_quaternion(quaternion_from_axis_angle(axis, angle))


def axis_angle_from_matrix(m: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """The unit axis and the angle, from 0 to pi.

    m (..., 3, 3) -> axis (..., 3), angle (...) in rad

    >>> axis_angle_from_matrix([[0, -1, 0], [1, 0, 0], [0, 0, 1]])
    (array([0., 0., 1.]), np.float64(1.5707963267948966))
    """
    return axis_angle_from_quaternion(quaternion_from_matrix(m))


def matrix_from_rotation_vector(r: ArrayLike) -> np.ndarray:
    """The matrix exponential of hat(r).

    r (..., 3) in rad -> (..., 3, 3)

    >>> matrix_from_rotation_vector([0, 0, np.pi / 2]).round(8)
    array([[ 0., -1.,  0.],
           [ 1.,  0.,  0.],
           [ 0.,  0.,  1.]])
    """
    return matrix_from_quaternion(quaternion_from_rotation_vector(r))


def rotation_vector_from_matrix(m: ArrayLike) -> np.ndarray:
    """The vector whose `hat` is the matrix logarithm.

    m (..., 3, 3) -> (..., 3) in rad

    >>> rotation_vector_from_matrix([[0, -1, 0], [1, 0, 0], [0, 0, 1]])
    array([0.        , 0.        , 1.57079633])
    """
    return rotation_vector_from_quaternion(quaternion_from_matrix(m))


def matrix_from_gibbs(g: ArrayLike) -> np.ndarray:
    """The rotator of a Gibbs vector.

    g (..., 3) -> (..., 3, 3)

    >>> matrix_from_gibbs([1, 1, 1])
    array([[0., 0., 1.],
           [1., 0., 0.],
           [0., 1., 0.]])
    """
    return matrix_from_quaternion(quaternion_from_gibbs(g))


def gibbs_from_matrix(m: ArrayLike) -> np.ndarray:
    """The Gibbs vector of a rotator that is not a half turn.

    m (..., 3, 3) -> (..., 3)

    >>> gibbs_from_matrix([[0, -1, 0], [1, 0, 0], [0, 0, 1]])
    array([0., 0., 1.])
    """
    return gibbs_from_quaternion(quaternion_from_matrix(m))


def matrix_from_mrp(p: ArrayLike) -> np.ndarray:
    """The rotator of modified Rodrigues parameters.

    p (..., 3) -> (..., 3, 3)

    >>> matrix_from_mrp([0, 0, 1])
    array([[-1.,  0.,  0.],
           [ 0., -1.,  0.],
           [ 0.,  0.,  1.]])
    """
    return matrix_from_quaternion(quaternion_from_mrp(p))


def mrp_from_matrix(m: ArrayLike) -> np.ndarray:
    """The modified Rodrigues parameters of length at most 1.

    m (..., 3, 3) -> (..., 3)

    >>> mrp_from_matrix(np.diag([-1, -1, 1]))
    array([0., 0., 1.])
    """
    return mrp_from_quaternion(quaternion_from_matrix(m))


def matrix_from_de_veubeke(v: ArrayLike) -> np.ndarray:
    """The rotator of sin(angle/2) times the axis.

    v (..., 3) -> (..., 3, 3)

    >>> matrix_from_de_veubeke([0.5, 0.5, 0.5])
    array([[0., 0., 1.],
           [1., 0., 0.],
           [0., 1., 0.]])
    """
    return matrix_from_quaternion(quaternion_from_de_veubeke(v))


def de_veubeke_from_matrix(m: ArrayLike) -> np.ndarray:
    """sin(angle/2) times the axis.

    m (..., 3, 3) -> (..., 3)

    >>> de_veubeke_from_matrix([[0, 0, 1], [1, 0, 0], [0, 1, 0]])
    array([0.5, 0.5, 0.5])
    """
    return de_veubeke_from_quaternion(quaternion_from_matrix(m))


def cayley(s: ArrayLike) -> np.ndarray:
    """(I + s)(I - s)^-1: the rotation of a skew matrix, in any dimension.

    s (..., n, n) -> (..., n, n)

    >>> cayley([[0, -1], [1, 0]])
    array([[ 0., -1.],
           [ 1.,  0.]])
    """
    s = _square(s, "s")
    eye = np.eye(s.shape[-1])
    return _solve(eye - s, eye + s, "s has the eigenvalue 1, so is not skew")


def inverse_cayley(m: ArrayLike) -> np.ndarray:
    """(m - I)(m + I)^-1: the skew matrix of a rotation that holds no half turn.

    m (..., n, n) -> (..., n, n)

    >>> inverse_cayley([[0.6, -0.8], [0.8, 0.6]])
    array([[ 0. , -0.5],
           [ 0.5,  0. ]])
    """
    m = _square(m, "m")
    eye = np.eye(m.shape[-1])
    return _solve(m + eye, m - eye, "a half turn has no inverse Cayley transform")


def _square(value: ArrayLike, name: str) -> np.ndarray:
    m = shaped(value, name)
    if m.ndim < 2 or m.shape[-1] != m.shape[-2]:
        raise InputError(f"{name} must have shape (..., n, n), not {m.shape}")
    return m


def _solve(left: np.ndarray, right: np.ndarray, singular: str) -> np.ndarray:
    try:
        return np.linalg.solve(left, right)
    except np.linalg.LinAlgError:
        raise InputError(singular) from None
