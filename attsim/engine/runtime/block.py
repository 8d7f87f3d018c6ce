"""The memory that one machine writes a block of rows to."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from attsim.engine.kernel_language import address
from attsim.engine.runtime.batch import Batch


class Block(NamedTuple):
    """Consecutive rows. `logged` has the machine's columns, or none if they were left for later."""

    t: np.ndarray
    q: np.ndarray
    w: np.ndarray
    departures: np.ndarray
    logged: np.ndarray
    acceleration: np.ndarray | None = None


class Rows:
    """Room for a row at each time. `spare` adds the row that a stopping event may need."""

    def __init__(self, batch: Batch, times: np.ndarray, *, spare: bool, columns: bool) -> None:
        self._size = size = len(times) + spare
        self._width = len(batch.blueprint.outputs.columns) if columns else 0
        self._buffer = buffer = np.empty((9 + self._width) * size)
        buffer[size - 1], buffer[: len(times)] = np.inf, times
        start, stride = address(buffer), 8 * size
        batch.table.update(
            {
                "rows.times": start,
                "rows.departures": start + stride,
                "rows.q": start + 2 * stride,
                "rows.w": start + 6 * stride,
                "rows.columns": start + 9 * stride,
                "rows.column_count": self._width,
                "rows.next": 0,
                "rows.count": size,
                "measures.are_taken": columns,
            }
        )

    def first(self, count: int) -> Block:
        """Views, not copies."""
        buffer, stride = self._buffer, 8 * self._size
        return Block(
            np.ndarray(count, float, buffer),
            np.ndarray((count, 4), float, buffer, 2 * stride),
            np.ndarray((count, 3), float, buffer, 6 * stride),
            np.ndarray(count, float, buffer, stride),
            np.ndarray((self._width, count), float, buffer, 9 * stride, (stride, 8)),
        )
