"""The one table reader: named columns of numbers, from text or from arrays."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import numpy as np

from attsim.errors import InputError
from attsim.formats.input_file import Source, about, shown
from attsim.formats.metadata import find_tag
from attsim.formats.numbers import number, parse_plain_rows, plain_number
from attsim.formats.row_checks import Places
from attsim.formats.table.column_names import bare, nanoseconds_beside
from attsim.formats.table.find_header import (
    count_values,
    filled,
    find_layout,
    holds_no_row,
    numbered_lines,
    split,
)

Seconds = Callable[[str], float] | None
_REMARK = re.compile("(comment|note|remark|event|label|marker|annotation)s?")


@dataclass(frozen=True)
class Rows:
    values: np.ndarray  # (n, columns asked for)
    places: Places
    notes: list[str]


class Table(Protocol):
    path: Path
    headers: list[str]
    labels: Mapping[str, str]
    preamble: str  # the text above the rows

    def first(self, column: int) -> tuple[str, str]:
        """The first cell of a column, and where it stands."""

    def read(self, needed: Sequence[int], extra: Sequence[int], seconds: Seconds) -> Rows:
        """The `needed` columns, which must be finite, then `extra`, with NaN for any non-number.

        The first column is the time, and `seconds` converts its cells.
        """


def column_name(headers: Sequence[str], column: int) -> str:
    return f"column {shown(headers[column]) or column + 1}"


class TextTable:
    """A table as people save it."""

    def __init__(self, source: Source, wanted: Collection[str] = ()) -> None:
        self._source, self.path = source, source.path
        self._blocks = source.blocks()
        self._opening = next(self._blocks, (1, ""))[1]
        if not self._opening.strip():
            raise InputError(f"{self.path}: the file is empty")
        with about(self.path):
            self.layout = find_layout(self._opening, wanted)
        self.headers = self.layout.headers
        self.labels: Mapping[str, str] = find_tag(self.layout.preamble)
        self.preamble = self.layout.preamble
        self._marks = _DecimalMarks()
        self._footer: tuple[int, str] | None = None

    def first(self, column: int) -> tuple[str, str]:
        row, line = (
            self._full_row(self.layout.first_line, self.layout.first_row),
            self.layout.first_line,
        )
        return self._stamps([row], column)[0], f"line {line}"

    def read(self, needed: Sequence[int], extra: Sequence[int], seconds: Seconds) -> Rows:
        values, lines = bytearray(), bytearray()  # these grow in place, which arrays do not
        first = self.layout.first_line
        block: str = self._opening.split("\n", first - 1)[-1]
        while block:
            last = block
            numbers, part = self._read_block(first, block, needed, extra, seconds)
            values += part.tobytes()
            lines += numbers.tobytes()
            first, block = next(self._blocks, (0, ""))
        places = Places(self.path, np.frombuffer(lines, np.int64))
        if not lines:
            raise InputError(f"{self.path}: there are no rows of numbers")
        if doubt := self._marks.doubt():
            raise self._source.error(*doubt)
        table = np.frombuffer(values).reshape(len(places.numbers), -1)
        return Rows(table, places, self._closing_notes(last, places))

    def _closing_notes(self, last_block: str, places: Places) -> list[str]:
        if self._footer:
            line, text = self._footer
            return [f"ignored the text below the table, from line {line}: {shown(text)!r}"]
        if not holds_no_row(last_block.rpartition("\n")[2]):
            return [
                f"{places.of(-1)} has no line end; if the file was cut short, so is its last value"
            ]
        return []

    def _read_block(
        self, first: int, block: str, needed: Sequence[int], extra: Sequence[int], seconds: Seconds
    ) -> tuple[np.ndarray, np.ndarray]:
        is_plain_time = seconds is None and nanoseconds_beside(self.headers, needed[0]) is None
        if is_plain_time and self.layout.separator == "," and not self._footer:
            plain = parse_plain_rows(block, len(self.headers))
            if plain is not None:
                return np.arange(first, first + len(plain)), plain[:, [*needed, *extra]]
        lines, rows = self._split_block(first, block)
        values = np.empty((len(rows), len(needed) + len(extra)))
        for index, column in enumerate(needed):
            cells = self._stamps(rows, column) if index == 0 else [row[column] for row in rows]
            self._marks.see(cells, lines)
            values[:, index] = self._convert(cells, lines, column, None if index else seconds)
        for index, column in enumerate(extra, len(needed)):
            values[:, index] = [_number_or_nan(row[column]) for row in rows]
        return np.array(lines, np.int64), values

    def _split_block(self, first: int, block: str) -> tuple[list[int], list[list[str]]]:
        lines, rows = [], []
        for line, text in numbered_lines(block, first):
            if holds_no_row(text) or text == self.layout.header_text:
                continue
            cells = split(text, self.layout.separator)
            if text[0].isalpha() and filled(cells) < len(self.headers) and count_values(cells) < 2:
                self._footer = self._footer or (line, text)
                continue
            if self._footer:
                line, text = self._footer
                raise self._source.error(line, f"{shown(text)!r} is not a row of numbers")
            lines.append(line)
            rows.append(cells if len(cells) == len(self.headers) else self._full_row(line, cells))
        return lines, rows

    def _full_row(self, line: int, cells: list[str]) -> list[str]:
        width = len(self.headers)
        if filled(cells) <= width <= len(cells):
            return cells
        if len(cells) < width:
            if all(_REMARK.fullmatch(bare(name)) for name in self.headers[len(cells) :]):
                return cells + [""] * (width - len(cells))
            cause = "a value is missing, or the file was cut short"
        elif self.layout.separator == ",":
            cause = "with decimal commas, separate the columns by semicolons"
        else:
            cause = "a cell may have a separator in it"
        count = len(cells) if len(cells) < width else filled(cells)
        raise self._source.error(line, f"the row has {count} of {width} columns; {cause}")

    def _stamps(self, rows: list[list[str]], column: int) -> list[str]:
        """The cells of the time column, joined with a column of dates or of nanoseconds."""
        if (fine := nanoseconds_beside(self.headers, column)) is not None:
            return [_with_nanoseconds(row[column].strip(), row[fine].strip()) for row in rows]
        days = [index for index, name in enumerate(self.headers) if bare(name) == "date"]
        if days and re.match(r"\s*\d\d?:", self.layout.first_row[column]):
            return [f"{row[days[0]].strip()} {row[column].strip()}" for row in rows]
        return [row[column] for row in rows]

    def _convert(
        self, cells: list[str], lines: list[int], column: int, convert: Seconds
    ) -> np.ndarray:
        try:
            values = np.fromiter(map(convert or float, cells), float, len(cells))
            if np.isfinite(values).all():
                return values
        except ValueError:
            values = np.empty(len(cells))
        for index, cell in enumerate(cells):
            try:
                values[index] = (convert if convert and cell.strip() else number)(cell)
            except InputError as error:
                place = column_name(self.headers, column)
                raise self._source.error(lines[index], f"{place}: {error}") from None
        return values


def _with_nanoseconds(seconds: str, nanoseconds: str) -> str:
    """Cells that are not two counts give text that is no number, and so are reported."""
    seconds, nanoseconds = seconds.removesuffix(".0"), nanoseconds.removesuffix(".0")
    if nanoseconds.isdecimal() and len(nanoseconds) <= 9:
        return f"{seconds}.{nanoseconds:0>9}"
    return f"{seconds} s + {nanoseconds} ns"


def _number_or_nan(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        try:
            return float(plain_number(cell))
        except ValueError:
            return np.nan


class _DecimalMarks:
    """Watches for `1,234` among decimal points, or `1.234` among decimal commas."""

    _THOUSANDS = re.compile(r"\s*-?[1-9]\d{0,2}[.,]\d{3}\s*")

    def __init__(self) -> None:
        self._decimal: set[str] = set()
        self._doubtful: dict[str, tuple[int, str]] = {}

    def see(self, cells: list[str], lines: list[int]) -> None:
        for mark in {".", ","} - self._decimal:
            if mark not in "".join(cells):
                continue
            for cell, line in zip(cells, lines, strict=True):
                if mark in cell and ":" not in cell:
                    if not self._THOUSANDS.fullmatch(cell):
                        self._decimal.add(mark)
                        break
                    self._doubtful.setdefault(mark, (line, cell.strip()))

    def doubt(self) -> tuple[int, str] | None:
        if len(self._decimal | set(self._doubtful)) == 2:
            for mark, (line, cell) in self._doubtful.items():
                if mark not in self._decimal:
                    return line, (
                        f"{cell!r} could have a thousands separator, since other cells have the "
                        "other decimal mark; save the numbers without thousands separators"
                    )
        return None
