"""A table without its constants, which a line of text says better."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

_FEWEST_ALIKE = 3  # cells of a row or a column. Two may be alike by chance.
_BLANKS = ("", "-", "n/a")
_NUMBER = re.compile(r"[-+]?[\d.]+(e[-+]?\d+)?")


class TidyTable(NamedTuple):
    caption: str
    header: list[str]
    rows: list[list[str]]
    remarks: list[str]  # what was taken out


def tidied(caption: str, header: Sequence[object], rows: Sequence[Sequence[object]]) -> TidyTable:
    """Rows of one number, and columns of one value, become remarks. Blank columns just go."""
    titles = [_text(cell) for cell in header]
    cells = [[_text(cell) for cell in row] + [""] * (len(titles) - len(row)) for row in rows]
    remarks = []
    if level := [f"{row[0]} is {value}" for row in cells if (value := _sole_number(row))]:
        remarks.append(f"The same in every column: {'; '.join(level)}.")
        cells = [row for row in cells if not _sole_number(row)]

    kept, constants = [], []
    for index, title in enumerate(titles):
        values = {row[index] for row in cells}
        if index and values <= set(_BLANKS):
            continue
        if title and len(values) == 1 and len(cells) >= _FEWEST_ALIKE:
            constants.append(f"{title} is {values.pop()}")
        else:
            kept.append(index)
    if constants:
        remarks.append(f"In every row, {'; '.join(constants)}.")
    cells = [[row[index] for index in kept] for row in cells] if kept else []
    return TidyTable(caption, [titles[index] for index in kept], cells, remarks)


def _text(cell: object) -> str:
    return "" if cell is None else str(cell)


def _sole_number(row: Sequence[str]) -> str:
    """The number that fills a row after its name, if one does."""
    filled = [cell for cell in row[1:] if cell not in _BLANKS]
    is_level = len(filled) >= _FEWEST_ALIKE and len(set(filled)) == 1
    return filled[0] if is_level and _NUMBER.fullmatch(filled[0]) else ""
