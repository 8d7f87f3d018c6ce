"""The sums over a mesh's faces from which every law of pressure follows, with no shade.

A face has the area A, the outward normal n and the centroid r, and c = max(n . s, 0) for a unit
vector s toward the source. The `SUMS` are, in this order, those of

    A c,   A c r,   A c n,   A c r x n,   A c^2 n,   A c^2 r x n.
"""

import numpy as np

from attsim.engine.codegen import machine_code
from attsim.engine.kernel_language import (
    Floats,
    Struct,
    Vector,
    lanes,
    load_pack,
    shifted,
    store_pack,
)
from attsim.meshes.compiled import run_kernel, structure
from attsim.meshes.mesh import Mesh, centroids, lengths, numbered, sums_by, vector_areas

SUMS = 16
AREA, MOMENT, NORMAL, TURNING, MIRRORED_NORMAL, MIRRORED_TURNING = 0, 1, 4, 7, 10, 13

_FACET_WORDS = 13  # n, and then what the first ten sums multiply by c
_NORMAL_STEPS = 2**14  # normals that agree to one part in this many are one
_FACETS_AT_ONCE = 4096  # they stay in the processor's cache while every direction passes

Triple = tuple[Vector, Vector, Vector]


class Summing(Struct):
    facets: Floats
    facet_count: int
    directions: Floats  # (3, stride)
    stride: int
    sums: Floats  # (SUMS, stride), which are added to


class Facets:
    """A mesh's faces, with those of one normal taken together, which the sums allow."""

    def __init__(self, mesh: Mesh) -> None:
        sides = mesh.sides()
        pushes, centres = vector_areas(mesh.vertices, sides), centroids(mesh.vertices, sides)
        areas = lengths(pushes)[:, None]
        steps = np.rint(pushes / np.maximum(areas, 1e-300) * _NORMAL_STEPS).astype(np.int64)
        groups = numbered(steps @ (4 * _NORMAL_STEPS) ** np.arange(3))
        parts = [areas, areas * centres, pushes, np.cross(centres, pushes)]
        weights = np.hstack([sums_by(groups, part) for part in parts])
        self.areas = weights[:, AREA]
        self.normals = weights[:, NORMAL:TURNING] / np.maximum(self.areas, 1e-300)[:, None]
        self._rows = np.ascontiguousarray(np.hstack([self.normals, weights]))

    def sums(self, directions: np.ndarray) -> np.ndarray:
        """(directions, SUMS)."""
        count = len(directions)
        stride = count + -count % machine_code.lanes()
        padded, sums = np.zeros((3, stride)), np.zeros((SUMS, stride))
        padded[:, :count] = directions.T
        for first in range(0, len(self._rows), _FACETS_AT_ONCE):
            rows = self._rows[first : first + _FACETS_AT_ONCE]
            given = {"facets": rows, "facet_count": len(rows), "directions": padded}
            run_kernel(sum_facets, structure(Summing, given | {"stride": stride, "sums": sums}))
        return sums[:, :count].T


def _added(sums: Triple, factor: Vector, values: Floats) -> Triple:
    return sums[0] + factor * values[0], sums[1] + factor * values[1], sums[2] + factor * values[2]


def _add_to(s: Summing, first: int, row: int, value: Vector) -> None:
    at = row * s.stride + first
    store_pack(s.sums, at, load_pack(s.sums, at) + value)


def _add_all_to(s: Summing, first: int, row: int, values: Triple) -> None:
    _add_to(s, first, row, values[0])
    _add_to(s, first, row + 1, values[1])
    _add_to(s, first, row + 2, values[2])


def sum_facets(s: Summing) -> int:
    """A kernel, with a direction in each lane."""
    for first in range(0, s.stride, lanes()):
        x, y = load_pack(s.directions, first), load_pack(s.directions, s.stride + first)
        z = load_pack(s.directions, 2 * s.stride + first)
        area = zero = x * 0.0
        moment = normal = turning = mirrored_normal = mirrored_turning = zero, zero, zero
        for index in range(s.facet_count):
            facet = shifted(s.facets, _FACET_WORDS * index)
            cosine = max(x * facet[0] + y * facet[1] + z * facet[2], zero)
            weights, square = shifted(facet, 3), cosine * cosine
            area += cosine * weights[AREA]
            moment = _added(moment, cosine, shifted(weights, MOMENT))
            normal = _added(normal, cosine, shifted(weights, NORMAL))
            turning = _added(turning, cosine, shifted(weights, TURNING))
            mirrored_normal = _added(mirrored_normal, square, shifted(weights, NORMAL))
            mirrored_turning = _added(mirrored_turning, square, shifted(weights, TURNING))
        _add_to(s, first, AREA, area)
        _add_all_to(s, first, MOMENT, moment)
        _add_all_to(s, first, NORMAL, normal)
        _add_all_to(s, first, TURNING, turning)
        _add_all_to(s, first, MIRRORED_NORMAL, mirrored_normal)
        _add_all_to(s, first, MIRRORED_TURNING, mirrored_turning)
    return 0
