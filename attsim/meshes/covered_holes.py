"""Leaves a hole unfilled where another mesh covers it.

One body may come as a file for each finish. What looks like a hole in one file is then a face of
another, and a filling would lie on that face and take a share of its light.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from attsim.meshes.mesh import Mesh, centroids, lengths, vector_areas

_TOUCHING = 1e-3  # of the root of a filling's area
_MOST_PAIRS = 10**8  # of a filling and a face. Beyond that, only the largest fillings are tried.


def without_covered_fillings(meshes: Sequence[Mesh]) -> list[Mesh]:
    return [
        _without_covered(mesh, [*meshes[:index], *meshes[index + 1 :]])
        if mesh.filling_count and len(meshes) > 1
        else mesh
        for index, mesh in enumerate(meshes)
    ]


def _without_covered(mesh: Mesh, others: Sequence[Mesh]) -> Mesh:
    first = len(mesh.faces) - mesh.filling_count
    areas = lengths(vector_areas(mesh.vertices, mesh.faces[first:]))
    centres = centroids(mesh.vertices, mesh.faces[first:])
    corners = np.concatenate(
        [each.vertices[each.faces[: len(each.faces) - each.filling_count]] for each in others]
    )
    low, high = corners.min(axis=1), corners.max(axis=1)
    is_kept = np.ones(len(mesh.faces), bool)
    for at in np.argsort(-areas)[: _MOST_PAIRS // len(corners)]:
        centre, reach = centres[at], _TOUCHING * np.sqrt(areas[at])
        is_near = ((low - reach <= centre) & (centre <= high + reach)).all(axis=1)
        is_kept[first + at] = not _touches(corners[is_near] - centre, reach)
    return Mesh(mesh.vertices, mesh.faces[is_kept], mesh.two_sided[is_kept])


def _touches(triangles: np.ndarray, reach: float) -> bool:
    """Whether the origin is within `reach` of the plane of any triangle, and of its inside."""
    sides = np.roll(triangles, -1, axis=1) - triangles
    normals = np.cross(sides[:, 0], sides[:, 1])
    normals /= lengths(normals)[:, None]
    heights = np.einsum("ij,ij->i", triangles[:, 0], normals)
    insets = np.einsum("ijk,ik->ij", np.cross(triangles, sides), normals) / lengths(sides)
    return bool(((np.abs(heights) < reach) & (insets > -reach).all(axis=1)).any())
