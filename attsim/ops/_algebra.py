"""The operations on matrices and quaternions."""

import warnings
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from attsim.engine.symbolic import elimination, matrices, quaternions, vectors
from attsim.errors import InputError
from attsim.ops._either import on_arrays, on_constants


def _of_shapes(name: str, symbolic: Callable[..., Any], *given: tuple[Any, int]) -> Any:
    """Of vectors, each given with the length that it must have."""
    for value, length in given:
        if np.shape(value) != (length,):
            raise InputError(f"{name} needs the shape ({length},), not {np.shape(value)}")
    return on_arrays(partial(on_constants, symbolic), symbolic, *(value for value, _ in given))


def _check_square(name: str, m: Any) -> None:
    if np.ndim(m) != 2 or len(m) != np.shape(m)[1]:
        raise InputError(f"{name} needs a square matrix, not the shape {np.shape(m)}")


def _solved_on_numbers(m: Any, b: Any = None) -> np.ndarray:
    m = np.asarray(m, float)
    sides = np.empty((len(m), 0)) if b is None else np.reshape(b, (len(m), -1))
    inverse, solution, is_singular = elimination.solved(m, sides)
    if is_singular:
        warnings.warn("the matrix is singular, so the result is NaN", RuntimeWarning, stacklevel=4)
    return inverse if b is None else solution.reshape(np.shape(b))


def _solved_on_symbols(m: np.ndarray, b: np.ndarray | None = None) -> np.ndarray:
    return matrices.solve(m, b, needs_series=True).value


def transpose(m: Any) -> np.ndarray:
    """The matrix (n, k) with its rows as columns.

    >>> transpose([[1, 2], [3, 4]])
    array([[1, 3],
           [2, 4]])
    """
    return on_arrays(np.transpose, np.transpose, m)


def inv(m: Any) -> np.ndarray:
    """The inverse of a matrix (n, n). It is NaN if the matrix is singular to round-off.

    >>> inv([[0, 2], [4, 0]])
    array([[0.  , 0.25],
           [0.5 , 0.  ]])
    """
    _check_square("inv", m)
    return on_arrays(_solved_on_numbers, _solved_on_symbols, m)


def solve(m: Any, b: Any) -> np.ndarray:
    """The `x` with `m @ x == b`, for `b` (n,) or (n, k). It is NaN if `m` (n, n) is singular.

    >>> solve([[0, 2], [4, 0]], [1, 1])
    array([0.25, 0.5 ])
    """
    _check_square("solve", m)
    if np.ndim(b) not in (1, 2) or len(b) != len(m):
        raise InputError(f"solve needs {len(m)} rows on the right, not the shape {np.shape(b)}")
    return on_arrays(_solved_on_numbers, _solved_on_symbols, m, b)


def trace(m: Any) -> Any:
    """The sum of the diagonal of a matrix (n, n).

    >>> float(trace([[1, 2], [3, 4]]))
    5.0
    """
    _check_square("trace", m)
    return on_arrays(np.trace, np.trace, m)


def outer(u: Any, v: Any) -> np.ndarray:
    """The matrix (n, k) of the products of the components of `u` (n,) and `v` (k,).

    >>> outer([1, 2], [1, 10])
    array([[ 1, 10],
           [ 2, 20]])
    """
    return on_arrays(np.outer, np.outer, u, v)


def skew(v: Any) -> np.ndarray:
    """The matrix (3, 3) that takes the cross product with `v` (3,) from the left.

    >>> skew([1, 2, 3])
    array([[ 0., -3.,  2.],
           [ 3.,  0., -1.],
           [-2.,  1.,  0.]])
    """
    return _of_shapes("skew", matrices.skew, (v, 3))


def diag(value: Any) -> np.ndarray:
    """The matrix (n, n) with the diagonal `value` (n,), or the diagonal of a matrix.

    >>> diag([1, 2])
    array([[1, 0],
           [0, 2]])
    """
    return on_arrays(np.diag, np.diag, value)


def eye(n: int) -> np.ndarray:
    """The identity matrix (n, n).

    >>> eye(2)
    array([[1., 0.],
           [0., 1.]])
    """
    return np.eye(n)


def zeros(n: int, m: int | None = None) -> np.ndarray:
    """A matrix (n, m) of zeros, or a vector (n,).

    >>> zeros(1, 2)
    array([[0., 0.]])
    """
    return np.zeros(n if m is None else (n, m))


def block(rows: Sequence[Sequence[Any]]) -> np.ndarray:
    """A matrix from rows of blocks. A vector is a column beside a matrix of its height, or a row.

    >>> block([[eye(2), [5, 6]], [[7, 8], 9]])
    array([[1., 0., 5.],
           [0., 1., 6.],
           [7., 8., 9.]])
    """
    is_nested = all(isinstance(row, list | tuple) for row in rows)
    whole = np.block([matrices.side_by_side(row) for row in (rows if is_nested else [rows])])
    return on_arrays(np.asarray, np.asarray, whole)


def concat(u: Any, v: Any, *more: Any) -> np.ndarray:
    """Vectors and numbers, joined into one vector.

    >>> concat([1, 2], 3)
    array([1, 2, 3])
    """
    return on_arrays(np.asarray, np.asarray, np.hstack([u, v, *more]))


def qmul(p: Any, q: Any) -> np.ndarray:
    """The Hamilton product of two quaternions (4,), scalar first.

    >>> qmul([0, 1, 0, 0], [0, 0, 1, 0])
    array([0., 0., 0., 1.])
    """
    return _of_shapes("qmul", vectors.multiply, (p, 4), (q, 4))


def conj(q: Any) -> np.ndarray:
    """The conjugate of a quaternion (4,), which is the opposite turn.

    >>> conj([0.5, 0.5, 0.5, 0.5])
    array([ 0.5, -0.5, -0.5, -0.5])
    """
    return _of_shapes("conj", vectors.conjugate, (q, 4))


def rotate(q: Any, v: Any) -> np.ndarray:
    """The vector `v` (3,) turned by the quaternion `q` (4,), whose length makes no difference.

    >>> rotate([1, 1, 1, 1], [1, 0, 0])
    array([0., 1., 0.])
    """
    return _of_shapes("rotate", quaternions.rotated, (q, 4), (v, 3))


def qexp(rotation_vector: Any) -> np.ndarray:
    """The quaternion (4,) of a rotation vector (3,), in rad.

    >>> qexp([0, 0, np.pi / 3])
    array([0.8660254, 0.       , 0.       , 0.5      ])
    """
    return _of_shapes("qexp", quaternions.from_rotation_vector, (rotation_vector, 3))


def qlog(q: Any) -> np.ndarray:
    """The rotation vector (3,) of a quaternion (4,), in rad, the short way round.

    >>> qlog([-1, 0, 0, -1])
    array([0.        , 0.        , 1.57079633])
    """
    return _of_shapes("qlog", quaternions.rotation_vector, (q, 4))
