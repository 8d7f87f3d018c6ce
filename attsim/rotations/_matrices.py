"""Rotation matrices (rotators), changes of frame, and SciPy's `Rotation`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from attsim.errors import InputError
from attsim.rotations._arrays import (
    EYE,
    apply,
    components,
    cross,
    determinant,
    dot,
    matrix,
    quaternion,
    refuse,
    shaped,
    unit,
)
from attsim.rotations._quaternions import canonical, near_unit, normalize

if TYPE_CHECKING:
    from scipy.spatial.transform import Rotation


def matrix_from_quaternion(q: ArrayLike) -> np.ndarray:
    """The rotator of q, whatever its length.

    q (..., 4) -> (..., 3, 3)

    >>> matrix_from_quaternion([0.5, 0.5, 0.5, 0.5])
    array([[0., 0., 1.],
           [1., 0., 0.],
           [0., 1., 0.]])
    """
    q = near_unit(q)
    w, x, y, z = components(q)
    ww, xx, yy, zz = w * w, x * x, y * y, z * z
    scaled = matrix(
        [
            [(ww + xx) - (yy + zz), 2 * (x * y - w * z), 2 * (x * z + w * y)],
            [2 * (x * y + w * z), (ww + yy) - (xx + zz), 2 * (y * z - w * x)],
            [2 * (x * z - w * y), 2 * (y * z + w * x), (ww + zz) - (xx + yy)],
        ]
    )
    return scaled / dot(q, q)[..., None]


def quaternion_from_matrix(m: ArrayLike) -> np.ndarray:
    """The unit quaternion, with w >= 0, by Spurrier's extraction.

    Pass a matrix that is far from orthogonal through `nearest_rotation` first.

    m (..., 3, 3) -> (..., 4)

    >>> quaternion_from_matrix([[0, 0, 1], [1, 0, 0], [0, 1, 0]])
    array([0.5, 0.5, 0.5, 0.5])
    """
    m = shaped(m, "m", 3, 3)
    refuse(determinant(m) <= 0, "the matrix is not a rotation: its determinant is not positive")
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = (components(m[..., k, :]) for k in range(3))
    # For a rotation this is 4 q q^T. The row with the largest diagonal entry is the most accurate.
    products = matrix(
        [
            [1 + xx + yy + zz, zy - yz, xz - zx, yx - xy],
            [zy - yz, 1 + xx - yy - zz, xy + yx, xz + zx],
            [xz - zx, xy + yx, 1 - xx + yy - zz, yz + zy],
            [yx - xy, xz + zx, yz + zy, 1 - xx - yy + zz],
        ]
    )
    best = np.argmax(np.diagonal(products, axis1=-2, axis2=-1), axis=-1)
    row = np.take_along_axis(products, best[..., None, None], axis=-2)[..., 0, :]
    return canonical(normalize(row))


def nearest_rotation(m: ArrayLike) -> np.ndarray:
    """The rotator closest to m in the Frobenius norm.

    m (..., 3, 3) -> (..., 3, 3)

    >>> nearest_rotation(np.diag([1.1, 0.9, 1]))
    array([[1., 0., 0.],
           [0., 1., 0.],
           [0., 0., 1.]])
    """
    m = shaped(m, "m", 3, 3)
    finite = np.isfinite(m).all(axis=(-2, -1), keepdims=True)
    left, _, right = np.linalg.svd(np.where(finite, m, EYE))
    left[..., 2] *= np.sign(determinant(left) * determinant(right))
    return np.where(finite, left @ right, np.nan)


def orthogonality_error(m: ArrayLike) -> np.ndarray:
    """The Frobenius norm of m^T m - I.

    m (..., 3, 3) -> (...)

    >>> orthogonality_error([np.eye(3), np.diag([1, 1, 2])])
    array([0., 3.])
    """
    m = shaped(m, "m", 3, 3)
    return np.linalg.norm(m.mT @ m - EYE, axis=(-2, -1))


def matrix_from_two_columns(first: ArrayLike, second: ArrayLike) -> np.ndarray:
    """The rotator with these first two columns, made orthonormal by Gram-Schmidt.

    first and second (..., 3) -> (..., 3, 3)

    >>> matrix_from_two_columns([0, 2, 0], [-1, 1, 0])
    array([[ 0., -1.,  0.],
           [ 1.,  0.,  0.],
           [ 0.,  0.,  1.]])
    """
    x = unit(shaped(first, "first", 3), "the first vector")
    normal = cross(x, shaped(second, "second", 3))
    y = unit(cross(normal, x), "the part of the second vector that is normal to the first")
    return np.stack(np.broadcast_arrays(x, y, cross(x, y)), axis=-1)


def matrix_from_two_rows(first: ArrayLike, second: ArrayLike) -> np.ndarray:
    """The rotator with these first two rows, made orthonormal by Gram-Schmidt.

    first and second (..., 3) -> (..., 3, 3)

    >>> matrix_from_two_rows([0, 2, 0], [-1, 1, 0])
    array([[ 0.,  1.,  0.],
           [-1.,  0.,  0.],
           [ 0.,  0.,  1.]])
    """
    return matrix_from_two_columns(first, second).mT


def transform_axial_vector(transform: ArrayLike, a: ArrayLike) -> np.ndarray:
    """A rotation vector, rate or torque in a frame where points become `transform @ u`.

    `transform` is orthogonal, and may be a reflection.

    transform (..., 3, 3), a (..., 3) -> (..., 3) in the unit of a

    >>> transform_axial_vector(np.diag([1, 1, -1]), [1, 2, 3])
    array([-1., -2.,  3.])
    """
    transform = shaped(transform, "transform", 3, 3)
    return np.sign(determinant(transform)) * apply(transform, shaped(a, "a", 3))


def transform_matrix(transform: ArrayLike, m: ArrayLike) -> np.ndarray:
    """A rotator, skew matrix or inertia tensor in the new frame: T m T^T.

    transform and m (..., 3, 3) -> (..., 3, 3)

    >>> transform_matrix([[0, -1, 0], [1, 0, 0], [0, 0, 1]], np.diag([2, 3, 4]))
    array([[3., 0., 0.],
           [0., 2., 0.],
           [0., 0., 4.]])
    """
    transform = shaped(transform, "transform", 3, 3)
    return transform @ shaped(m, "m", 3, 3) @ transform.mT


def transform_quaternion(transform: ArrayLike, q: ArrayLike) -> np.ndarray:
    """The rotation q in the new frame of the orthogonal matrix `transform`.

    transform (..., 3, 3), q (..., 4) -> (..., 4)

    >>> transform_quaternion(np.diag([1, 1, -1]), [0.5, 0.5, 0.5, 0.5])
    array([ 0.5, -0.5, -0.5,  0.5])
    """
    q = shaped(q, "q", 4)
    return quaternion(q[..., :1], transform_axial_vector(transform, q[..., 1:]))


def scipy_from_quaternion(q: ArrayLike) -> Rotation:
    """SciPy's `Rotation` whose `apply` takes body vectors to the world.

    q (..., 4) -> a `Rotation`

    >>> scipy_from_quaternion([0.5, 0.5, 0.5, 0.5]).apply([1, 0, 0])
    array([0., 1., 0.])
    """
    from scipy.spatial.transform import Rotation

    return Rotation.from_quat(normalize(q), scalar_first=True)


def quaternion_from_scipy(rotation: Rotation) -> np.ndarray:
    """The scalar-first quaternions of a SciPy `Rotation`.

    rotation of any shape -> (..., 4)

    >>> from scipy.spatial.transform import Rotation
    >>> quaternion_from_scipy(Rotation.from_euler("z", 90, degrees=True))
    array([0.70710678, 0.        , 0.        , 0.70710678])
    """
    if not hasattr(rotation, "as_quat"):
        raise InputError(f"rotation must be a SciPy Rotation, not {type(rotation).__name__}")
    return np.asarray(rotation.as_quat(scalar_first=True))
