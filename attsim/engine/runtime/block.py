"""The memory that one machine writes a block of rows to."""

from __future__ import annotations

import math
import struct
from typing import Any, NamedTuple

import numpy as np

from attsim.engine import debugging
from attsim.engine.kernel_language import address
from attsim.engine.runtime.batch import Batch
from attsim.engine.runtime.memory import WORD_OF

# The eight fields of `machine.Rows` from `times` to `column_count`, which are set in one write
# because that is quicker.
_FIELDS, _FIRST_FIELD = struct.Struct("8q"), 8 * WORD_OF["rows.times"]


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
        # One buffer holds the times, the departures, q, w and the columns, in that order. They take
        # 1, 1, 4, 3 and `_width` floats for each row.
        self._buffer = buffer = np.empty((9 + self._width) * size)
        buffer[size - 1], buffer[: len(times)] = math.inf, times
        start, stride = address(buffer), 8 * size
        arrays = start + 2 * stride, start + 6 * stride, start + stride, start + 9 * stride
        machines: Any = batch.table.rows  # NumPy's types call an array a buffer only from 3.12 on
        _FIELDS.pack_into(machines, _FIRST_FIELD, start, 0, size, *arrays, self._width)
        batch.table["measures.are_taken"] = int(columns)
        if debugging.IS_ON:
            from attsim.engine.bounds import colour_parts

            widths = {0: 1, 1: 1, 2: 4, 6: 3, 9: self._width}  # by where each array begins
            parts = {at * size: (width * size, float) for at, width in widths.items()}
            colour_parts(start, len(buffer), parts)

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


def point_at_no_rows(batch: Batch) -> None:
    """Gives each member only the spare row that a stopping event needs."""
    room = {"rows.times": (1, math.inf), "rows.q": (4, 0.0), "rows.w": (3, 0.0)}
    batch.point({name: np.full((batch.count, size), fill) for name, (size, fill) in room.items()})
    batch.table["rows.count"] = 1
