"""A table that is held as arrays: what NPZ and Parquet have in common."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from attsim.errors import InputError
from attsim.formats.input_file import InputFile
from attsim.formats.metadata import labels_of
from attsim.formats.row_checks import NOT_A_NUMBER, Places
from attsim.formats.table.base import OPENING_ROWS, Rows, Seconds, column_name, converted
from attsim.formats.table.sources import mixed_sources
from attsim.limits import TABLE_COLUMNS, UNPACKED_BYTES, UNPACKED_RATIO
from attsim.trajectory import Trajectory

METADATA = "attsim"
FORMAT_VERSION = 1


def metadata_text(trajectory: Trajectory) -> str:
    return json.dumps({"format_version": FORMAT_VERSION, **labels_of(trajectory)})


def unpacked_limit(path: Path) -> int:
    return max(UNPACKED_BYTES, UNPACKED_RATIO * path.stat().st_size)


def check_unpacked_size(path: Path, size: int, columns: int) -> None:
    """Refuse a small file that would fill the memory."""
    if size > (limit := unpacked_limit(path)):
        raise InputError(f"{path}: it unpacks to {size:,} bytes, over the limit of {limit:,}")
    if columns > TABLE_COLUMNS:
        raise InputError(f"{path}: it has more than the limit of {TABLE_COLUMNS:,} columns")


class ArrayTable:
    """Columns of equal length."""

    preamble = ""

    def __init__(
        self, source: InputFile, columns: Mapping[str, np.ndarray], metadata: str | None = None
    ) -> None:
        self.source, self.options = source, source.options
        self.headers, self._arrays = list(columns), list(columns.values())
        self.labels = self._labels(metadata)
        if not columns or not len(self._arrays[0]):
            raise InputError(f"{source.path}: there are no rows of numbers")

    def _labels(self, metadata: str | None) -> Mapping[str, str]:
        try:
            labels = {key: str(value) for key, value in json.loads(metadata or "{}").items()}
        except (ValueError, AttributeError, RecursionError):
            raise InputError(f"{self.source.path}: its {METADATA!r} metadata is damaged") from None
        if labels.get("format_version", "1") != str(FORMAT_VERSION):
            raise InputError(
                f"{self.source.path}: a newer attsim wrote this file; upgrade to read it"
            )
        return labels

    def opening(self, column: int) -> list[tuple[str, str]]:
        cells = enumerate(map(str, self._column(column)[:OPENING_ROWS]), 1)
        return [(cell, f"row {row}") for row, cell in cells if cell not in ("nan", "NaT", "None")]

    def read(
        self,
        time: int | None,
        seconds: Seconds,
        sets: Sequence[Sequence[int]],
        extra: Sequence[int],
    ) -> Rows:
        count, places = len(self._arrays[0]), Places(self.source, "row")
        places.numbers.frombytes(np.arange(1, count + 1, dtype=np.int64).tobytes())
        needed = [time, *(column for columns in sets for column in columns)]
        values = np.zeros((len(needed) + len(extra), count))
        for index, column in enumerate(needed):
            if column is not None:
                values[index] = self._numbers(column, None if index else seconds, places)
        for index, column in enumerate(extra, len(needed)):
            is_numeric = self._arrays[column].dtype.kind in "fiub"
            values[index] = self._arrays[column] if is_numeric else np.nan
        if mixed := mixed_sources(self, sets[0][0] if sets else extra[0], can_choose=False):
            self.source.notes.append(mixed)
        return Rows(values.T, places, mixed)

    def _column(self, column: int) -> np.ndarray:
        array = self._arrays[column]
        if array.dtype.kind == "m":
            return array.astype("timedelta64[ns]") / np.timedelta64(1, "s")
        return np.char.decode(array, "latin-1") if array.dtype.kind == "S" else array

    def _numbers(self, column: int, convert: Seconds, places: Places) -> np.ndarray:
        array, name = self._column(column), column_name(self.headers, column)
        if convert is None and array.dtype.kind in "fiu":
            fault = f"{name}: the cell is empty or not a finite number"
            places.reject_each(~np.isfinite(array), NOT_A_NUMBER, lambda _: fault)
            return array
        cells = ["" if cell is None else str(cell) for cell in array]
        return converted(cells, convert, name, places, 0)
