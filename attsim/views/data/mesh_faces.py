"""A mesh's sketch as faces to draw, with lines only along its rims and sharp edges."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from attsim.meshes.mesh import Edges, lengths, sums_by, vector_areas
from attsim.meshes.sketch import unpacked

_SMOOTH = np.cos(np.radians(50) / 2)  # faces that meet at a larger angle have a line between them
# Faces are drawn in the order of their centres' depths, which goes wrong for long ones.
_LONGEST_SIDE, _MOST_FACES = 0.06, 3000  # of the mesh's size


def mesh_faces(sketch: Mapping[str, str]) -> tuple[np.ndarray, np.ndarray]:
    """Triangles (n, 3, 3), and whether the side that starts at each corner has a line (n, 3)."""
    vertices, faces = unpacked(sketch)
    areas = vector_areas(vertices, faces)
    faces, areas = faces[lengths(areas) > 0], areas[lengths(areas) > 0]
    normals, edges = np.repeat(areas / lengths(areas)[:, None], 3, axis=0), Edges(faces)
    is_sharp = lengths(sums_by(edges.numbers, normals))[edges.numbers] < 2 * _SMOOTH
    # Within a sheet four triangles meet at each edge, two for each side.
    triangles, lines = vertices[faces], (is_sharp & (edges.sharing != 4)).reshape(-1, 3)
    longest = _LONGEST_SIDE * lengths(np.ptp(vertices, axis=0))
    while len(triangles) < _MOST_FACES:
        sides = lengths(np.roll(triangles, -1, axis=1) - triangles)
        is_long = sides.max(axis=1) > max(longest, 0.8 * sides.max())
        if not is_long.any():
            break
        halves, own = _halved(triangles[is_long], lines[is_long], sides[is_long].argmax(axis=1))
        triangles = np.concatenate([triangles[~is_long], halves])
        lines = np.concatenate([lines[~is_long], own])
    return triangles, lines


def _halved(
    triangles: np.ndarray, lines: np.ndarray, side: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    order = np.arange(len(side)), (side + np.arange(3)[:, None]) % 3
    (a, b, c), (ab, bc, ca) = triangles[order], lines[order]
    middle, inner = (a + b) / 2, np.zeros(len(side), bool)
    return (
        np.concatenate([np.stack([a, middle, c], axis=1), np.stack([middle, b, c], axis=1)]),
        np.concatenate([np.stack([ab, inner, ca], axis=1), np.stack([ab, bc, inner], axis=1)]),
    )
