"""Skew matrices and functions of them."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from attsim.errors import InputError
from attsim.rotations._arrays import (
    EYE,
    components,
    cross,
    direction,
    dot,
    length,
    matrix,
    outer,
    perpendicular,
    shaped,
    vector,
)


def hat(a: ArrayLike) -> np.ndarray:
    """The skew matrix with hat(a) b = a x b.

    a (..., 3) -> (..., 3, 3)

    >>> hat([1, 2, 3])
    array([[ 0., -3.,  2.],
           [ 3.,  0., -1.],
           [-2.,  1.,  0.]])
    """
    x, y, z = components(shaped(a, "a", 3))
    return matrix([[0.0, -z, y], [z, 0.0, -x], [-y, x, 0.0]])


def vee(m: ArrayLike) -> np.ndarray:
    """The inverse of `hat`. The symmetric part of m is ignored.

    m (..., 3, 3) -> (..., 3)

    >>> vee([[0, -3, 2], [3, 0, -1], [-2, 1, 0]])
    array([1., 2., 3.])
    """
    m = shaped(m, "m", 3, 3)
    skew = (m - m.mT) / 2
    return vector(skew[..., 2, 1], skew[..., 0, 2], skew[..., 1, 0])


def skew_polynomial(p: np.ndarray, k1: np.ndarray | float, k2: np.ndarray | float) -> np.ndarray:
    """I + k1 hat(p) + k2 hat(p)^2. Coefficients that are arrays have a last axis of 1."""
    return EYE + hat(k1 * p) + hat(k2 * p) @ hat(p)


def skew_power(a: ArrayLike, exponent: int) -> np.ndarray:
    """hat(a) to a whole power of 0 or more.

    a (..., 3) -> (..., 3, 3)

    >>> skew_power([0, 0, 2], 2)
    array([[-4.,  0.,  0.],
           [ 0., -4.,  0.],
           [ 0.,  0.,  0.]])
    """
    a = shaped(a, "a", 3)
    if not isinstance(exponent, int | np.integer) or exponent < 0:
        raise InputError(f"exponent must be a whole number of 0 or more, not {exponent!r}")
    if exponent == 0:
        return skew_polynomial(a, 0.0, 0.0)
    odd_power = hat((-dot(a, a)) ** ((exponent - 1) // 2) * a)
    return odd_power if exponent % 2 else odd_power @ hat(a)


def skew_resolvent(a: ArrayLike) -> np.ndarray:
    """The inverse of I + hat(a), which always exists.

    a (..., 3) -> (..., 3, 3)

    >>> skew_resolvent([0, 0, 1])
    array([[ 0.5,  0.5,  0. ],
           [-0.5,  0.5,  0. ],
           [ 0. ,  0. ,  1. ]])
    """
    a = shaped(a, "a", 3)
    return (EYE - hat(a) + outer(a, a)) / (1 + dot(a, a))[..., None]


def skew_eigensystem(a: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """The eigenvalues (0, i|a|, -i|a|) of hat(a), and a unitary matrix of column eigenvectors.

    The rotation by the vector a has the same eigenvectors, and the exponentials of the values.

    a (..., 3) -> (..., 3) and (..., 3, 3), complex

    >>> skew_eigensystem([0, 0, 2])[0].imag
    array([ 0.,  2., -2.])
    """
    a = shaped(a, "a", 3)
    axis = direction(a)
    normal = perpendicular(axis)
    circular = (normal - 1j * cross(axis, normal)) / np.sqrt(2)
    return length(a) * np.array([0, 1j, -1j]), np.stack([axis, circular, circular.conj()], axis=-1)


def skew_function(function: Callable[[np.ndarray], np.ndarray], a: ArrayLike) -> np.ndarray:
    """An analytic function, such as `np.exp`, of the matrix hat(a).

    `function` is given complex arrays. The result is real if the function is real on the reals.

    a (..., 3) -> (..., 3, 3)

    >>> skew_function(np.exp, [0, 0, np.pi / 2]).round(8)
    array([[ 0., -1.,  0.],
           [ 1.,  0.,  0.],
           [ 0.,  0.,  1.]])
    """
    a = shaped(a, "a", 3)
    size, spin = length(a)[..., None], hat(direction(a))
    middle, above, below = (np.asarray(function(root * size)) for root in (0j, 1j, -1j))
    result = (
        middle * EYE + (above - below) / 2j * spin + (middle - (above + below) / 2) * spin @ spin
    )
    rounding = 8 * np.finfo(float).eps * (np.abs(middle) + np.abs(above))
    return result if np.any(np.abs(result.imag) > rounding) else result.real
