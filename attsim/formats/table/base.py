"""What the one table reader asks of a table, whether it is text or arrays."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from attsim.errors import InputError
from attsim.formats.input_file import DROP_ADVICE, InputFile
from attsim.formats.messages import shown
from attsim.formats.numbers import number, number_or_nan
from attsim.formats.options import ReadOptions
from attsim.formats.row_checks import NOT_A_NUMBER, Places
from attsim.formats.time.stamps import is_stamp

Seconds = Callable[[str], float] | None
OPENING_ROWS = 200


@dataclass(frozen=True)
class Rows:
    values: np.ndarray  # (n, columns asked for)
    places: Places
    mixed_sources: str | None = None  # what to say if several sensors take turns in the rows


class Table(Protocol):
    source: InputFile
    options: ReadOptions  # the user's, over whatever the kind of file implies
    headers: list[str]
    labels: Mapping[str, str]
    preamble: str  # the text above the rows

    def opening(self, column: int) -> list[tuple[str, str]]:
        """The first cells of a column that hold values, or else any text, and their places."""

    def read(
        self,
        time: int | None,
        seconds: Seconds,
        sets: Sequence[Sequence[int]],
        extra: Sequence[int],
    ) -> Rows:
        """The time (zero if there is none), the columns of `sets`, and then `extra`.

        `seconds` converts the time's cells. A row with a fault there or in a set is rejected, but
        a set that a row leaves empty while it fills another is NaN.
        So is any non-number in `extra`.
        """


def column_name(headers: Sequence[str], column: int) -> str:
    return f"column {shown(headers[column]) or column + 1}"


def converted(
    cells: list[str], convert: Seconds, name: str, places: Places, first: int
) -> np.ndarray:
    """The numbers in the cells of one column, from row `first` on. NaN where a row is rejected."""
    try:
        values = np.fromiter(map(convert or float, cells), float, len(cells))
        if np.isfinite(values).all():
            return values
    except ValueError:
        values = np.empty(len(cells))
    has_sound = any(np.isfinite(number_or_nan(cell)) or is_stamp(cell) for cell in cells)
    advice = DROP_ADVICE * (has_sound or first > 0)
    for index, cell in enumerate(cells):
        try:
            values[index] = (convert if convert and cell.strip() else number)(cell)
        except InputError as error:
            values[index] = np.nan
            places.reject(first + index, NOT_A_NUMBER, f"{name}: {error}", advice)
    return values
