"""Keeps tables in memory and in the engine's cache on disk, under a digest of what made them."""

from __future__ import annotations

import hashlib
import io
import logging
import threading
from collections import OrderedDict
from collections.abc import Sequence

import numpy as np

from attsim.engine.codegen import cache
from attsim.forking import fork_safe_lock
from attsim.meshes.compiled import sources_digest
from attsim.meshes.mesh import Mesh
from attsim.meshes.table import Demand, PressureTable, tabulated

Placed = tuple[Mesh, np.ndarray, np.ndarray]  # with the matrix that turns it, and its origin

_MOST_BYTES_IN_MEMORY = 256 * 2**20
_SILENT_SECONDS = 2.0

_tables: OrderedDict[str, PressureTable] = OrderedDict()
_lock = fork_safe_lock()  # so that an ensemble's threads do not each make the same table


def table_of(placed: Sequence[Placed], demand: Demand) -> PressureTable:
    hashed = hashlib.sha256(repr((sources_digest(), demand)).encode())
    for mesh, turn, origin in placed:
        hashed.update(mesh.digest.encode() + turn.tobytes() + origin.tobytes())
    name = f"meshes.table.{hashed.hexdigest()[:32]}"
    with _lock:
        if name not in _tables:
            content = cache.stored(name, lambda: _made(placed, demand))
            with np.load(io.BytesIO(content), allow_pickle=False) as arrays:
                _tables[name] = PressureTable(**arrays)
        _tables.move_to_end(name)
        table = _tables[name]
        while (
            sum(part.nbytes for each in _tables.values() for part in each) > _MOST_BYTES_IN_MEMORY
        ):
            _tables.popitem(last=False)
        return table


def _made(placed: Sequence[Placed], demand: Demand) -> bytes:
    triangles = sum(len(mesh.faces) for mesh, _, _ in placed)
    purpose = " again, more finely, for the error estimate" if demand.variant else ""
    message = f"Working out the shade on {triangles:,} triangles{purpose}. This is done once."
    notice = threading.Timer(_SILENT_SECONDS, logging.getLogger("attsim").warning, [message])
    notice.start()
    try:
        meshes = [mesh.placed(turn, origin) for mesh, turn, origin in placed]
        table = tabulated(meshes, demand)
    finally:
        notice.cancel()
    content = io.BytesIO()
    np.savez(content, **table._asdict())
    return content.getvalue()
