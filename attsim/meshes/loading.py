"""From a file to a sound mesh in metres."""

from __future__ import annotations

import hashlib
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from attsim import files, limits
from attsim.errors import InputError
from attsim.meshes.mending import mended
from attsim.meshes.mesh import Mesh
from attsim.meshes.reading import read_triangles

_FARTHEST = 1e12  # in the file's unit; a coordinate beyond it is a sign of damage
_SIZES = 1e-7, 1e7  # in m


class Loaded(NamedTuple):
    """The last three are as in `Mended`."""

    mesh: Mesh
    sha256: str
    notes: tuple[str, ...]
    bodies: int
    opening: str


def load_mesh(path: Path, metres: float) -> Loaded:
    """`metres` is the length of the file's unit."""
    if path.exists() and not (path.is_file() or path.is_dir()):
        raise InputError(f"{path}: a mesh must be in an ordinary file")
    with files.open_bytes(path) as stream:
        if path.stat().st_size > limits.MESH_BYTES:
            raise InputError(
                f"{path}: the file is larger than the limit of {limits.MESH_BYTES:,} bytes"
            )
        sha256 = hashlib.file_digest(stream, "sha256").hexdigest()
    return _loaded(path, sha256, metres)


@lru_cache(maxsize=8)  # a scenario is read again for each change, and may name a file twice
def _loaded(path: Path, sha256: str, metres: float) -> Loaded:
    vertices, faces, notes = read_triangles(path)
    if (farthest := np.abs(vertices).max()) > _FARTHEST:
        raise InputError(f"{path}: it has a coordinate of {farthest:.3g}, so it must be damaged")
    try:
        sound = mended(vertices, faces)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    mesh = replace(sound.mesh, vertices=sound.mesh.vertices * metres)
    if not _SIZES[0] <= (size := np.ptp(mesh.bounds, axis=0).max()) <= _SIZES[1]:
        raise InputError(f"{path}: it is {size:.3g} m across, which cannot be; see its `unit`")
    if sound.notes:
        notes = [*notes, "; ".join(sound.notes)]
    return Loaded(mesh, sha256, tuple(notes), sound.bodies, sound.opening)
