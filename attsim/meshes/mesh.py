"""A mesh of triangles, and how its triangles meet."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, replace

import numpy as np

from attsim.lazy import cached_property


@dataclass(frozen=True, eq=False)
class Mesh:
    """vertices: (n, 3).
    faces: (m, 3), the indices of each triangle's corners, anticlockwise as seen from outside.
    two_sided: (m,), true for a triangle of a sheet, whose back is outside too.
    filling_count: how many of the last faces are not the file's, but fill its holes.
    """

    vertices: np.ndarray
    faces: np.ndarray
    two_sided: np.ndarray
    filling_count: int = 0

    @cached_property
    def digest(self) -> str:
        hashed = hashlib.sha256(str(self.filling_count).encode())
        for part in self.vertices, self.faces, self.two_sided:
            hashed.update(np.ascontiguousarray(part).data)
        return hashed.hexdigest()

    @cached_property
    def bounds(self) -> np.ndarray:
        """The least and the greatest coordinates, as two rows."""
        return np.stack([self.vertices.min(axis=0), self.vertices.max(axis=0)])

    def sides(self) -> np.ndarray:
        """The faces, and then the backs of those that have two sides."""
        return np.concatenate([self.faces, self.faces[self.two_sided, ::-1]])

    def placed(self, turn: np.ndarray, origin: np.ndarray) -> Mesh:
        return replace(self, vertices=self.vertices @ turn.T + origin)


def without_loose_vertices(vertices: np.ndarray, faces: np.ndarray, two_sided: np.ndarray) -> Mesh:
    is_used = np.zeros(len(vertices), bool)
    is_used[faces] = True
    return Mesh(vertices[is_used], (np.cumsum(is_used) - 1)[faces], two_sided)


def vector_areas(vertices: np.ndarray, faces: np.ndarray) -> np.ndarray:
    """Each triangle's outward normal, times its area."""
    first = vertices[faces[:, 0]]
    return np.cross(vertices[faces[:, 1]] - first, vertices[faces[:, 2]] - first) / 2


def centroids(vertices: np.ndarray, faces: np.ndarray) -> np.ndarray:
    return (vertices[faces[:, 0]] + vertices[faces[:, 1]] + vertices[faces[:, 2]]) / 3


def lengths(vectors: np.ndarray) -> np.ndarray:
    return np.sqrt(np.einsum("...i,...i", vectors, vectors))


def directions_of(vectors: np.ndarray) -> np.ndarray:
    """Of unit length, but zero stays zero."""
    return vectors / np.maximum(lengths(vectors), 1e-300)[..., None]


def sums_by(groups: np.ndarray, rows: np.ndarray, count: int = 0) -> np.ndarray:
    """The sum of the rows of each group. Groups are numbered from zero."""
    return np.stack([np.bincount(groups, column, count) for column in rows.T], axis=-1)


def numbered(keys: np.ndarray) -> np.ndarray:
    """Numbers from zero, which are equal where the keys are."""
    return np.unique(keys, return_inverse=True)[1].reshape(keys.shape)


class Edges:
    """Each of these has an entry for each side of each triangle, so three for each face.

    starts, ends: its vertices, in the order of the triangle.
    numbers: equal where triangles share an edge.
    signs: 1 or -1, by the way in which the triangle runs along it.
    """

    def __init__(self, faces: np.ndarray) -> None:
        self.starts, self.ends = faces.ravel(), faces[:, [1, 2, 0]].ravel()
        low, high = np.minimum(self.starts, self.ends), np.maximum(self.starts, self.ends)
        self.numbers = numbered(low * (int(faces.max()) + 1) + high)
        self.signs = np.where(self.starts < self.ends, 1, -1).astype(np.int8)

    @cached_property
    def sharing(self) -> np.ndarray:
        """How many triangles have that edge."""
        return np.bincount(self.numbers)[self.numbers]

    def unmatched(self, groups: np.ndarray | None = None) -> np.ndarray:
        """Whether more triangles run along the edge one way than the other, as none do on a closed
        surface. With a group for each face, only the triangles of the same group count.
        """
        numbers = self.numbers
        if groups is not None and groups.any():
            numbers = numbered(np.repeat(groups, 3).astype(np.int64) * len(numbers) + numbers)
        return np.bincount(numbers, self.signs)[numbers] != 0
