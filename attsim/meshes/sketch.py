"""A mesh for drawing, which is thin and brief enough to go into a run's summary as text."""

from __future__ import annotations

import base64
from collections.abc import Mapping

import numpy as np
import orjson

from attsim.engine.codegen import cache
from attsim.meshes.compiled import sources_digest
from attsim.meshes.mesh import Mesh, lengths, vector_areas, without_loose_vertices
from attsim.meshes.thinning import thinned

_MOST_FACES = 1200
_TOLERANCE = 5e-4  # of its size, which is under a pixel
_KINDS = {"vertices": "<f4", "faces": "<u2"}


def sketch_of(mesh: Mesh) -> dict[str, str]:
    """Its `vertices` and `faces` in base64. A triangle with two sides is there twice."""
    name = f"meshes.sketch.{sources_digest()}.{mesh.digest[:32]}"
    return orjson.loads(cache.stored(name, lambda: orjson.dumps(_sketched(mesh))))


def _sketched(mesh: Mesh) -> dict[str, str]:
    size = float(lengths(np.ptp(mesh.bounds, axis=0)))
    mesh = thinned(mesh, _TOLERANCE * size, _MOST_FACES)
    # Thousands of separate pieces cannot be thinned enough, and the smallest are then left out.
    areas = lengths(vector_areas(mesh.vertices, mesh.faces))
    kept = np.argsort(-areas, kind="stable")[: 2 * _MOST_FACES]
    mesh = without_loose_vertices(mesh.vertices, mesh.faces[kept], mesh.two_sided[kept])
    arrays = {"vertices": mesh.vertices, "faces": mesh.sides()}
    return {
        name: base64.b64encode(values.astype(_KINDS[name]).tobytes()).decode()
        for name, values in arrays.items()
    }


def unpacked(sketch: Mapping[str, str]) -> tuple[np.ndarray, np.ndarray]:
    """The vertices and the faces."""
    vertices, faces = (
        np.frombuffer(base64.b64decode(sketch[name]), kind).reshape(-1, 3)
        for name, kind in _KINDS.items()
    )
    return vertices.astype(float), faces.astype(np.int64)
