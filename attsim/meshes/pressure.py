"""The force and torque on meshes that shade each other, from any one direction.

What meets a face is absorbed, scattered or mirrored, and each law of drag or light is a sum of
those three `WAYS`. With the notation of `sums.py`, their forces on a face are

    -A c s,   -A c n   and   -A c^2 n.
"""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from attsim.engine.interrupts import raise_if_cancelled
from attsim.meshes import scanning, sums
from attsim.meshes.compiled import run_kernel, structure
from attsim.meshes.mesh import (
    Edges,
    Mesh,
    centroids,
    directions_of,
    lengths,
    numbered,
    sums_by,
    vector_areas,
)
from attsim.meshes.thinning import thinned

WAYS = ABSORBED, SCATTERED, MIRRORED = range(3)
FORCE, TORQUE = range(2)

# These three are for a `fineness` of one. The shade is cast by thinned meshes, which keep within
# this share of the root of the area, unless they would then have too many faces.
_THINNING, _MOST_FACES = 3e-4, 8000
_LINES = 100  # across the view, or across a square of the mean shown area if that is finer

_WORK_AT_ONCE = 10**6  # for one call of the kernel: some hundredths of a second
_MOST_THREADS = 4
_TILTS = (np.arange(7) + 0.37) * math.pi / 7  # from which the lines' direction is chosen
_MAIN_EDGES = 12
_LARGE_FACET = 0.015  # of the whole area
_MOST_CREASES = 10
# Directions of edges, and normals of faces, count as the same if they agree to one part in these.
_EDGE_STEPS, _NORMAL_STEPS = 50, 500
_AHEAD = 1e-3  # a face must be this share of the radius in front of another, to shade it


class Pressure:
    """Errors are about in inverse proportion to `fineness`.

    lines: how many are laid across a view, which may be raised.
    work_done, work_of_each: so far, and lately for each direction, as `scanning.Scene` counts it.
        Unlike a time, this is the same on every machine.
    """

    def __init__(self, meshes: Sequence[Mesh], fineness: float) -> None:
        self._exact = [sums.Facets(mesh) for mesh in meshes]
        areas = [facets.areas.sum() for facets in self._exact]
        scale = math.sqrt(sum(areas))
        total = sum(len(mesh.faces) for mesh in meshes)
        meshes = [
            thinned(
                mesh,
                _THINNING * scale / fineness,
                round(
                    _MOST_FACES
                    * math.sqrt(fineness)
                    * max(len(mesh.faces) / total, 1 / len(meshes))
                ),
            )
            for mesh in meshes
        ]
        self._thinned = [sums.Facets(mesh) for mesh in meshes]

        firsts = np.cumsum([0, *(len(mesh.vertices) for mesh in meshes)])
        sides = [mesh.sides() + first for mesh, first in zip(meshes, firsts, strict=False)]
        self._vertices = vertices = np.concatenate([mesh.vertices for mesh in meshes])
        self._faces = faces = np.concatenate(sides)
        self._pushes = vector_areas(vertices, faces)
        self.radius = float(lengths(vertices).max())
        self.lines = _LINES * math.sqrt(fineness)
        # A closed surface shows a quarter of its area, on average over all directions.
        self._usual_width = scale / 2
        self.work_done, self.work_of_each = 0, float(len(faces) + _LINES)
        self._scene = {
            **{"vertices": vertices, "vertex_count": len(vertices)},
            **{"faces": faces, "face_count": len(faces), "mesh_count": len(meshes)},
            "normals": directions_of(self._pushes),
            "owners": np.repeat(np.arange(len(meshes)), list(map(len, sides))),
            "size": self.radius,
        }
        edges = Edges(faces)
        along = vertices[edges.ends] - vertices[edges.starts]
        self._main_edges = _commonest(directions_of(along), lengths(along) ** 2, _EDGE_STEPS)[
            :_MAIN_EDGES
        ]

    def __call__(self, directions: np.ndarray) -> np.ndarray:
        """(directions, meshes, way, force or torque, 3), for a pressure of one from each direction.

        Torques are about the origin.
        """
        exact = np.stack([facets.sums(directions) for facets in self._exact], axis=1)
        rough = np.stack([facets.sums(directions) for facets in self._thinned], axis=1)
        lit = rough - self._shaded(directions)
        # What thinning has lost counts by the share that is lit. So a mesh with no shade on it is
        # exact, and one that is wholly in the shade gets nothing.
        share = lit[..., sums.AREA] / np.maximum(rough[..., sums.AREA], 1e-300)
        total = lit + (exact - rough) * share.clip(0, 1)[..., None]

        source = directions[:, None]
        absorbed_force = total[..., sums.AREA, None] * source
        absorbed_torque = np.cross(total[..., sums.MOMENT : sums.NORMAL], source)
        found = np.concatenate(
            [absorbed_force, absorbed_torque, total[..., sums.NORMAL :]], axis=-1
        )
        return -found.reshape(*total.shape[:2], len(WAYS), 2, 3)

    def _shaded(self, directions: np.ndarray) -> np.ndarray:
        views = self._views(directions)
        found = np.zeros((len(views), len(self._exact), sums.SUMS))
        step, before = int(_WORK_AT_ONCE / self.work_of_each) + 1, self.work_done
        parts = [slice(first, first + step) for first in range(0, len(views), step)]
        pool = ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS))
        try:
            for work in pool.map(lambda part: self._scan(views[part], found[part]), parts):
                self.work_done += work
                raise_if_cancelled()
        finally:
            pool.shutdown(cancel_futures=True)
        self.work_of_each = (self.work_done - before) / len(views)
        return found

    def _scan(self, views: np.ndarray, found: np.ndarray) -> int:
        faces = len(self._faces)
        own = {
            **{"views": views, "view_count": len(views), "sums": found},
            **{"spacing": self._usual_width / self.lines, "least_lines": round(self.lines)},
            "projected": np.empty(2 * len(self._vertices)),
            "seen": np.empty(faces, scanning.Seen.dtype),
            "first_to_start": np.empty(scanning.MOST_LINES, np.int64),
            **{name: np.empty(faces, np.int64) for name in ("on_line", "covering")},
            "lefts": np.empty(faces + 3),
        }
        scene = structure(scanning.Scene, self._scene | own)
        run_kernel(scanning.scan_views, scene)
        return scene.record["work"].item()

    def _views(self, directions: np.ndarray) -> np.ndarray:
        """The lines avoid the directions of the long edges, along which the midpoint rule fails."""
        first = directions_of(np.cross(directions, np.eye(3)[np.abs(directions).argmin(axis=1)]))
        second = np.cross(directions, first)
        choices = np.cos(_TILTS)[:, None, None] * first + np.sin(_TILTS)[:, None, None] * second
        across = np.cross(directions, choices)
        weights, edges = lengths(self._main_edges), directions_of(self._main_edges)
        harm = (choices @ edges.T) ** 2 / (np.abs(across @ edges.T) + 1 / _LINES) @ weights
        best = harm.argmin(axis=0), np.arange(len(directions))
        return np.stack([choices[best], across[best], directions], axis=1)

    def creases(self) -> np.ndarray:
        """The normals of the large flat faces, the largest first. The pressure has a crease at the
        directions from which such a face is seen edge-on.
        """
        normals = np.concatenate([facets.normals for facets in self._exact])
        areas = np.concatenate([facets.areas for facets in self._exact])
        found = _commonest(normals, areas / areas.sum(), _NORMAL_STEPS)[:_MOST_CREASES]
        return directions_of(found[lengths(found) > _LARGE_FACET])

    def lines_of_sight(self, count: int) -> np.ndarray:
        """Up to `count` directions from which one face shades another.

        They join random pairs of faces. So they find the shade of a small part on a distant one,
        which falls from so few directions that an even spread would miss it.
        """
        areas, centres = lengths(self._pushes), centroids(self._vertices, self._faces)
        shares = np.cumsum(areas) / areas.sum()
        # Multiples of two irrational numbers fill the square of pairs evenly. These are 1 / p and 1
        # / p^2, for the root p of p^3 = p + 1.
        draws = np.arange(1, 4 * count + 1) * np.array([[0.7548776662], [0.5698402910]]) % 1
        shaded, shading = np.searchsorted(shares, draws * shares[-1])
        sights = centres[shading] - centres[shaded]
        ahead = np.einsum("ij,ij->i", sights, directions_of(self._pushes[shaded]))
        return directions_of(sights[ahead > _AHEAD * self.radius][:count])


def _commonest(directions: np.ndarray, weights: np.ndarray, steps: int) -> np.ndarray:
    """The weighted sums of unit vectors that agree to one part in `steps`, or are opposite, with
    the longest first.
    """
    any_oblique = np.array([0.8147, 0.4058, 0.1270])
    directions = directions * np.where(directions @ any_oblique < 0, -1, 1)[:, None]
    groups = numbered(np.rint(directions * steps).astype(np.int64) @ (4 * steps) ** np.arange(3))
    totals = sums_by(groups, directions * weights[:, None])
    return totals[np.argsort(-lengths(totals), kind="stable")]
