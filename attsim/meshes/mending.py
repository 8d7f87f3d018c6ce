"""Makes a sound mesh of a file's triangles, and says what that took.

In a sound mesh each triangle has an area, and either faces out of a closed body or has two sides.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from attsim.errors import InputError
from attsim.meshes.bodies import bodies_of, consistent_patches, inside_out, opposed_patches
from attsim.meshes.holes import Holes
from attsim.meshes.mesh import (
    Edges,
    Mesh,
    lengths,
    numbered,
    vector_areas,
    without_loose_vertices,
)
from attsim.text import counted

_WELDING_BITS = 20  # corners within a millionth of the mesh's size are one
_NO_AREA = 1e-14  # of the square of the mesh's size


class Mended(NamedTuple):
    """notes: what was mended, as clauses.
    opening: where the file's surface is not closed, or nothing if it is.
    """

    mesh: Mesh
    notes: list[str]
    bodies: int
    opening: str


def mended(vertices: np.ndarray, faces: np.ndarray) -> Mended:
    given = without_loose_vertices(vertices, faces, np.zeros(len(faces), bool))
    size = float(np.ptp(given.bounds, axis=0).max())
    vertices, faces = _welded(given, size)
    faces = faces[_has_area(vertices, faces, size)]
    if not len(faces):
        raise InputError("none of its triangles has an area")
    without_area = len(given.faces) - len(faces)
    faces, doubled = _without_doubles(faces)

    edges = Edges(faces)
    patches, is_turned = consistent_patches(edges, lengths(vector_areas(vertices, faces)))
    if is_turned.any():
        faces = _turned(faces, is_turned)
        edges = Edges(faces)
    bodies = bodies_of(edges, patches)
    is_opposed, is_between = opposed_patches(vertices, faces, patches, bodies)
    if is_opposed.any():
        faces = _turned(faces, is_opposed)[~is_between]
        is_turned = (is_turned ^ is_opposed)[~is_between]
        edges = Edges(faces)
        bodies = bodies_of(edges, numbered(patches[~is_between]))
    holes = Holes(vertices, faces, edges, bodies)
    vertices, faces, bodies = holes.filled()
    is_sheet = holes.stays_open[bodies]
    is_inward = inside_out(vertices, faces, bodies) & ~is_sheet
    faces = _turned(faces, is_inward)

    own = slice(len(is_turned))  # without the triangles that fill holes
    has_area = _has_area(vertices, faces, size)
    counts = {
        "left out {} with no area": without_area,
        "left out {} given twice": doubled,
        "turned {} that faced inward": ((is_turned ^ is_inward[own]) & ~is_sheet[own]).sum(),
        "took {} in no closed body as a sheet with two sides": is_sheet.sum(),
    }
    notes = [
        text.format(counted(int(count), "triangle")) for text, count in counts.items() if count
    ]
    if holes.filled_count:
        notes.append(f"filled {counted(holes.filled_count, 'hole')}")
    is_filling = (np.arange(len(faces)) >= len(is_turned))[has_area]
    faces, two_sided, is_kept = _with_backs_merged(faces[has_area], is_sheet[has_area])
    opening = holes.described() if holes.filled_count or is_sheet.any() else ""
    mesh = without_loose_vertices(vertices, faces, two_sided)
    mesh = replace(mesh, filling_count=int(is_filling[is_kept].sum()))
    return Mended(mesh, notes, int(bodies.max()) + 1, opening)


def _has_area(vertices: np.ndarray, faces: np.ndarray, size: float) -> np.ndarray:
    return lengths(vector_areas(vertices, faces)) > _NO_AREA * size**2


def _turned(faces: np.ndarray, which: np.ndarray) -> np.ndarray:
    return np.where(which[:, None], faces[:, ::-1], faces)


def _welded(mesh: Mesh, size: float) -> tuple[np.ndarray, np.ndarray]:
    """The grid's step is a power of two, so that round numbers lie in the middle of its cells."""
    step = math.ldexp(1.0, math.frexp(size)[1] - _WELDING_BITS)
    keys = np.zeros(len(mesh.vertices), np.int64)
    for coordinates in mesh.vertices.T:
        cells = np.rint(coordinates / step)
        keys = keys << (_WELDING_BITS + 1) | (cells - cells.min()).astype(np.int64)
    _, firsts, numbers = np.unique(keys, return_index=True, return_inverse=True)
    return mesh.vertices[firsts], numbers[mesh.faces]


def _twin_numbers(faces: np.ndarray) -> np.ndarray:
    """Equal for triangles with the same corners, whichever way they face."""
    low, middle, high = np.sort(faces, axis=1).T
    count = int(high.max()) + 1
    return numbered(numbered(low * count + middle) * count + high)


def _firsts(numbers: np.ndarray) -> np.ndarray:
    is_first = np.zeros(len(numbers), bool)
    is_first[np.unique(numbers, return_index=True)[1]] = True
    return is_first


def _without_doubles(faces: np.ndarray) -> tuple[np.ndarray, int]:
    """Twins that lie back to back stay, as in a sheet or where two bodies touch, unless they are
    what keeps a surface from being closed.
    """
    twins = _twin_numbers(faces)
    if twins.max() + 1 == len(faces):
        return faces, 0
    is_anticlockwise = (faces < faces[:, [1, 2, 0]]).sum(axis=1) == 2
    is_kept = _firsts(2 * twins + is_anticlockwise)
    kept, twins = faces[is_kept], twins[is_kept]
    is_at_opening = Edges(kept).unmatched().reshape(-1, 3).any(axis=1)
    kept = kept[_firsts(twins) | ~is_at_opening]
    return kept, len(faces) - len(kept)


def _with_backs_merged(faces: np.ndarray, is_sheet: np.ndarray) -> tuple[np.ndarray, ...]:
    """Two triangles that lie back to back become one with two sides. Also gives which are kept."""
    twins = _twin_numbers(faces)
    is_first = _firsts(twins)
    return faces[is_first], (is_sheet | (np.bincount(twins)[twins] > 1))[is_first], is_first
