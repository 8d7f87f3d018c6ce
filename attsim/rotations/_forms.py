"""Quaternions as matrices: of products, of rates, of scaled directors, and in SU(2)."""

import numpy as np
from numpy.typing import ArrayLike

from attsim.rotations._arrays import (
    Frame,
    components,
    dot,
    in_body,
    length,
    matrix,
    outer,
    shaped,
    vector,
)
from attsim.rotations._matrices import matrix_from_quaternion
from attsim.rotations._quaternions import multiply
from attsim.rotations._skew import hat


def left_product_matrix(p: ArrayLike) -> np.ndarray:
    """The matrix that takes q to p q.

    p (..., 4) -> (..., 4, 4)

    >>> left_product_matrix([0, 1, 0, 0]) @ [0, 0, 1, 0]
    array([0., 0., 0., 1.])
    """
    return multiply(shaped(p, "p", 4)[..., None, :], np.eye(4)).mT


def right_product_matrix(q: ArrayLike) -> np.ndarray:
    """The matrix that takes p to p q.

    q (..., 4) -> (..., 4, 4)

    >>> right_product_matrix([0, 1, 0, 0]) @ [0, 0, 1, 0]
    array([ 0.,  0.,  0., -1.])
    """
    return multiply(np.eye(4), shaped(q, "q", 4)[..., None, :]).mT


def quaternion_rate_matrix(q: ArrayLike, frame: Frame = "body") -> np.ndarray:
    """G for `body` or E for `world`. For a unit q, angular velocity is 2 G q'.

    q (..., 4) -> (..., 3, 4)

    >>> quaternion_rate_matrix([1, 0, 0, 0]) @ [0, 0, 0, 0.5]
    array([0. , 0. , 0.5])
    """
    product = left_product_matrix(q) if in_body(frame) else right_product_matrix(q)
    return product[..., 1:].mT


def quaternion_generators(frame: Frame = "body") -> np.ndarray:
    """B for `body` or F for `world`: exp(t B[k] / 2) turns q by t about axis k.

    The shape is (3, 4, 4).

    >>> quaternion_generators()[2] @ [1, 0, 0, 0]
    array([0., 0., 0., 1.])
    """
    units = np.eye(4)[1:]
    return right_product_matrix(units) if in_body(frame) else left_product_matrix(units)


def director_forms() -> np.ndarray:
    """D: for a unit q, q^T D[j, k] q is world component k of body axis j.

    The shape is (3, 3, 4, 4).

    >>> director_forms()[0, 0].diagonal()
    array([ 1.,  1., -1., -1.])
    """
    return -quaternion_generators("body")[:, None] @ quaternion_generators("world")


def scaled_matrix_from_quaternion(q: ArrayLike, exponent: float = 2.0) -> np.ndarray:
    """|q|^exponent times the rotator. The exponent 2 gives the polynomial form, 0 the rotator.

    q (..., 4) -> (..., 3, 3)

    >>> scaled_matrix_from_quaternion([2, 0, 0, 0])
    array([[4., 0., 0.],
           [0., 4., 0.],
           [0., 0., 4.]])
    """
    q = shaped(q, "q", 4)
    return length(q)[..., None] ** exponent * matrix_from_quaternion(q)


def scaled_matrix_derivative(q: ArrayLike, dq: ArrayLike, exponent: float = 2.0) -> np.ndarray:
    """The derivative of `scaled_matrix_from_quaternion` as q changes at the rate dq.

    q (..., 4), dq (..., 4) in 1/s -> (..., 3, 3) in 1/s

    >>> scaled_matrix_derivative([1, 0, 0, 0], [0, 0, 0, 0.5])
    array([[ 0., -1.,  0.],
           [ 1.,  0.,  0.],
           [ 0.,  0.,  0.]])
    """
    return np.einsum("...kij,...j->...ik", director_jacobians(q, exponent), shaped(dq, "dq", 4))


def director_jacobians(q: ArrayLike, exponent: float = 2.0) -> np.ndarray:
    """Item k is the derivative by q of column k of the scaled matrix.

    q (..., 4) -> (..., 3, 3, 4)

    >>> director_jacobians([1, 0, 0, 0])[0]
    array([[ 2.,  0.,  0.,  0.],
           [ 0.,  0.,  0.,  2.],
           [ 0.,  0., -2.,  0.]])
    """
    q = shaped(q, "q", 4)
    directors = scaled_matrix_from_quaternion(q, exponent).mT
    stretching = exponent * outer(directors, q[..., None, :])
    turning = -2 * hat(directors) @ quaternion_rate_matrix(q, "world")[..., None, :, :]
    return (stretching + turning) / dot(q, q)[..., None, None]


def cayley_klein_from_quaternion(q: ArrayLike) -> np.ndarray:
    """The complex parameters (w + iz, y + ix).

    q (..., 4) -> (..., 2), complex

    >>> cayley_klein_from_quaternion([0.6, 0, 0, 0.8])
    array([0.6+0.8j, 0. +0.j ])
    """
    w, x, y, z = components(shaped(q, "q", 4))
    return vector(w + 1j * z, y + 1j * x)


def quaternion_from_cayley_klein(parameters: ArrayLike) -> np.ndarray:
    """The quaternion of the complex parameters (w + iz, y + ix).

    parameters (..., 2) -> (..., 4)

    >>> quaternion_from_cayley_klein([0.6 + 0.8j, 0])
    array([0.6, 0. , 0. , 0.8])
    """
    a, b = components(shaped(parameters, "parameters", 2, dtype=complex))
    return vector(a.real, b.imag, b.real, a.imag)


def su2_from_quaternion(q: ArrayLike) -> np.ndarray:
    """w I - i (x, y, z) . Pauli, which multiplies as q does.

    The classical Cayley-Klein matrix is that of the conjugate.

    q (..., 4) -> (..., 2, 2), complex

    >>> su2_from_quaternion([0.6, 0, 0, 0.8]).diagonal()
    array([0.6-0.8j, 0.6+0.8j])
    """
    a, b = components(cayley_klein_from_quaternion(q))
    return matrix([[a.conj(), -b], [b.conj(), a]])


def quaternion_from_su2(u: ArrayLike) -> np.ndarray:
    """The inverse of `su2_from_quaternion`.

    u (..., 2, 2) -> (..., 4)

    >>> quaternion_from_su2([[0.6 - 0.8j, 0], [0, 0.6 + 0.8j]])
    array([0.6, 0. , 0. , 0.8])
    """
    u = shaped(u, "u", 2, 2, dtype=complex)
    return quaternion_from_cayley_klein(vector(u[..., 1, 1], -u[..., 0, 1]))
