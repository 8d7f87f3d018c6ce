"""A table that is held as arrays: what NPZ and Parquet have in common."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from attsim.errors import InputError
from attsim.formats.metadata import labels_of
from attsim.formats.numbers import number
from attsim.formats.row_checks import Places
from attsim.formats.table.text import Rows, Seconds, column_name
from attsim.limits import TABLE_COLUMNS, UNPACKED_BYTES, UNPACKED_RATIO
from attsim.trajectory import Trajectory

METADATA = "attsim"
FORMAT_VERSION = 1


def metadata_text(trajectory: Trajectory) -> str:
    return json.dumps({"format_version": FORMAT_VERSION, **labels_of(trajectory)})


def damaged(path: Path, format_name: str, error: Exception) -> InputError:
    reason = " ".join(str(error).split())[:200]
    return InputError(f"{path}: the {format_name} file is damaged or cut short: {reason!r}")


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

    def __init__(self, path: Path, columns: Mapping[str, np.ndarray], metadata: str | None) -> None:
        self.path, self.headers, self._arrays = path, list(columns), list(columns.values())
        self.labels = self._labels(metadata)
        self.notes: list[str] = []
        if not columns or not len(self._arrays[0]):
            raise InputError(f"{path}: there are no rows of numbers")

    def _labels(self, metadata: str | None) -> Mapping[str, str]:
        try:
            labels = {key: str(value) for key, value in json.loads(metadata or "{}").items()}
        except (ValueError, AttributeError, RecursionError):
            raise InputError(f"{self.path}: its {METADATA!r} metadata is damaged") from None
        if labels.get("format_version", "1") != str(FORMAT_VERSION):
            raise InputError(f"{self.path}: a newer attsim wrote this file; upgrade to read it")
        return labels

    def first(self, column: int) -> tuple[str, str]:
        return str(self._column(column)[0]), "row 1"

    def read(self, needed: Sequence[int], extra: Sequence[int], seconds: Seconds) -> Rows:
        count = len(self._arrays[0])
        places = Places(self.path, np.arange(1, count + 1), "row")
        values = np.full((len(needed) + len(extra), count), np.nan)
        for index, column in enumerate(needed):
            values[index] = self._numbers(column, None if index else seconds)
            fault = f"{column_name(self.headers, column)}: the cell is empty or not a finite number"
            places.refuse(~np.isfinite(values[index]), lambda _, fault=fault: fault)  # type: ignore[misc]
        for index, column in enumerate(extra, len(needed)):
            if self._arrays[column].dtype.kind in "fiub":
                values[index] = self._arrays[column]
        return Rows(values.T, places, self.notes)

    def _column(self, column: int) -> np.ndarray:
        array = self._arrays[column]
        if array.dtype.kind == "m":
            return array.astype("timedelta64[ns]") / np.timedelta64(1, "s")
        return np.char.decode(array, "latin-1") if array.dtype.kind == "S" else array

    def _numbers(self, column: int, convert: Seconds) -> np.ndarray:
        array = self._column(column)
        if convert is None and array.dtype.kind in "fiu":
            return array
        values = np.empty(len(array))
        for row, cell in enumerate(array):
            try:
                values[row] = (convert or number)("" if cell is None else str(cell))
            except InputError as error:
                place = f"row {row + 1}: {column_name(self.headers, column)}"
                raise InputError(f"{self.path}, {place}: {error}") from None
        return values
