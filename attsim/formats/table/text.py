"""A table of text, as people and their programs save it."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

import numpy as np

from attsim.errors import InputError
from attsim.formats.input_file import DROP_ADVICE, InputFile
from attsim.formats.messages import about, shown
from attsim.formats.metadata import find_tag
from attsim.formats.numbers import number_or_nan, parse_plain_rows
from attsim.formats.row_checks import WRONG_WIDTH, Places
from attsim.formats.table.base import OPENING_ROWS, Rows, Seconds, column_name, converted
from attsim.formats.table.column_names import bare, nanoseconds_beside
from attsim.formats.table.decimal_marks import DecimalMarks
from attsim.formats.table.find_header import find_layout
from attsim.formats.table.lines import count_values, filled, holds_no_row, numbered_lines, split
from attsim.formats.table.packed_cells import find_packing
from attsim.formats.time.stamps import is_stamp
from attsim.lazy import cached_property
from attsim.text import counted

_REMARK = re.compile("(comment|note|remark|event|label|marker|annotation)s?")
Sets = Sequence[Sequence[int]]


class TextTable:
    def __init__(self, source: InputFile) -> None:
        self.source, self.options = source, source.options
        self._blocks = source.blocks()
        if packing := find_packing(source.opening):
            self._blocks = packing.unpacked(self._blocks)
        opening = next(self._blocks, (1, ""))[1]
        if not opening.strip():
            raise InputError(f"{source.path}: the file is empty")
        wanted = [name for name in self.options.columns.values() if not name.isdigit()]
        with about(source.path):
            self.layout = find_layout(opening, wanted)
        self._first_block = opening.split("\n", self.layout.first_line - 1)[-1]
        self.headers, self.preamble = self.layout.headers, self.layout.preamble
        self.labels: Mapping[str, str] = find_tag(self.preamble)
        self._places, self._marks = Places(source), DecimalMarks()
        self._footer: tuple[int, str] | None = None
        self._foreign_rows = 0
        self._opening_rows = self._whole_opening_rows()

    def opening(self, column: int) -> list[tuple[str, str]]:
        cells = self._stamps([row for _, row in self._opening_rows], column)
        found = [
            (cell, f"line {line}")
            for cell, (line, row) in zip(cells, self._opening_rows, strict=True)
            if row[column].strip()
        ]
        values = [
            each for each in found if np.isfinite(number_or_nan(each[0])) or is_stamp(each[0])
        ]
        return values or found

    def read(self, time: int | None, seconds: Seconds, sets: Sets, extra: Sequence[int]) -> Rows:
        values = bytearray()  # this grows in place, which an array does not
        first, block = self.layout.first_line, self._first_block
        while block:
            last = block
            values += self._read_block(first, block, time, seconds, sets, extra).tobytes()
            first, block = next(self._blocks, (0, ""))
        if not values:
            topic = f" that name {shown(self.options.topic)}" if self.options.topic else ""
            raise InputError(f"{self.source.path}: there are no rows of numbers{topic}")
        if doubt := self._marks.doubt():
            raise self.source.error(*doubt)
        self.source.notes += self._closing_notes(last)
        return Rows(np.frombuffer(values).reshape(len(self._places.numbers), -1), self._places)

    def _whole_opening_rows(self) -> list[tuple[int, list[str]]]:
        rows = islice(self._cells(self.layout.first_line, self._first_block), OPENING_ROWS)
        whole = [(line, self._padded(cells)) for line, _, cells in rows]
        if whole and not self.options.puts_off_faults and (fault := self._misfit(whole[0][1])):
            is_alone = 2 * sum(bool(self._misfit(cells)) for _, cells in whole) <= len(whole)
            raise self.source.error(whole[0][0], fault + DROP_ADVICE * is_alone)
        return [(line, cells) for line, cells in whole if not self._misfit(cells)]

    def _closing_notes(self, last_block: str) -> Iterator[str]:
        if self._foreign_rows:
            yield f"skipped {counted(self._foreign_rows, 'row')} with values only in other columns"
        if self._footer:
            line, text = self._footer
            yield f"ignored the text below the table, from line {line}: {shown(text)!r}"
        elif not holds_no_row(last_block.rpartition("\n")[2]):
            place = self._places.of(-1)
            yield f"{place} has no line end; if the file was cut short, so is its last value"

    def _read_block(
        self,
        first: int,
        block: str,
        time: int | None,
        seconds: Seconds,
        sets: Sets,
        extra: Sequence[int],
    ) -> np.ndarray:
        places, needed = self._places, [column for columns in sets for column in columns]
        is_plain = seconds is None and nanoseconds_beside(self.headers, time or 0) is None
        if is_plain and self.layout.separator == "," and not (self._footer or self.options.topic):
            plain = parse_plain_rows(block, len(self.headers))
            if plain is not None:
                places.numbers.extend(range(first, first + len(plain)))
                return plain[:, [time or 0, *needed, *extra]]
        start = len(places.numbers)
        rows = self._rows(first, block, time, needed)
        lines = places.numbers[start:].tolist()

        def numbers(column: int, cells: list[str], convert: Seconds = None) -> np.ndarray:
            self._marks.see(cells, lines)
            return converted(cells, convert, column_name(self.headers, column), places, start)

        parts = [
            np.zeros(len(rows))
            if time is None
            else numbers(time, self._stamps(rows, time), seconds)
        ]
        for columns in sets:
            absent = [
                at
                for at, row in enumerate(rows)
                if _lacks(row, columns) and not _lacks(row, needed)
            ]
            for column in columns:
                cells = [row[column] for row in rows]
                for at in absent:
                    cells[at] = "0"
                parts.append(numbers(column, cells))
                parts[-1][absent] = np.nan
        parts += [np.array([number_or_nan(row[column]) for row in rows]) for column in extra]
        return np.column_stack(parts)

    def _cells(self, first: int, block: str) -> Iterator[tuple[int, str, list[str]]]:
        """The lines that may be rows. With a topic, only those that have it in a cell."""
        for line, text in numbered_lines(block, first):
            if not holds_no_row(text) and text not in self.layout.header_lines:
                cells = split(text, self.layout.separator)
                if not self.options.topic or self.options.topic in map(str.strip, cells):
                    yield line, text, cells

    def _rows(self, first: int, block: str, time: int | None, needed: list[int]) -> list[list[str]]:
        rows, places, width = [], self._places, len(self.headers)

        def add_faulty(line: int, fault: str) -> None:
            places.numbers.append(line)
            places.reject(len(places.numbers) - 1, WRONG_WIDTH, fault)
            rows.append([""] * width)

        for line, text, cells in self._cells(first, block):
            if text[0].isalpha() and filled(cells) < width and count_values(cells) < 2:
                self._footer = self._footer or (line, text)
                continue
            if self._footer:
                add_faulty(self._footer[0], f"{shown(self._footer[1])!r} is not a row of numbers")
                self._footer = None
            if len(cells) != width and (fault := self._misfit(cells := self._padded(cells))):
                add_faulty(line, fault)
            elif _lacks(cells, needed) and any(
                c.strip() for at, c in enumerate(cells) if at != time
            ):
                self._foreign_rows += 1
            else:
                places.numbers.append(line)
                rows.append(cells)
        return rows

    def _padded(self, cells: list[str]) -> list[str]:
        """A row may leave out the remarks at its end."""
        lacking = self.headers[len(cells) :]
        is_remark = all(_REMARK.fullmatch(bare(name)) for name in lacking)
        return cells + [""] * len(lacking) if is_remark else cells

    def _misfit(self, cells: list[str]) -> str | None:
        width = len(self.headers)
        if filled(cells) <= width <= len(cells):
            return None
        if len(cells) < width:
            cause = "a value is missing, or the file was cut short"
        elif self.layout.separator == ",":
            cause = "with decimal commas, separate the columns by semicolons"
        else:
            cause = "a cell may have a separator in it"
        count = len(cells) if len(cells) < width else filled(cells)
        return f"the row has {count} of {width} columns; {cause}"

    @cached_property
    def _date_column(self) -> int | None:
        return next((at for at, name in enumerate(self.headers) if bare(name) == "date"), None)

    def _stamps(self, rows: list[list[str]], column: int) -> list[str]:
        """The cells of the time column, joined with a column of dates or of nanoseconds."""
        if (fine := nanoseconds_beside(self.headers, column)) is not None:
            return [_with_nanoseconds(row[column].strip(), row[fine].strip()) for row in rows]
        first = self._opening_rows[0][1][column] if self._opening_rows else ""
        if self._date_column is not None and re.match(r"\s*\d\d?:", first):
            return [f"{row[self._date_column].strip()} {row[column].strip()}" for row in rows]
        return [row[column] for row in rows]


def _lacks(row: list[str], columns: Sequence[int]) -> bool:
    return not row[columns[0]].strip() and not any(row[column].strip() for column in columns)


def _with_nanoseconds(seconds: str, nanoseconds: str) -> str:
    """Cells that are not two counts give text that is no number, and so are reported."""
    seconds, nanoseconds = seconds.removesuffix(".0"), nanoseconds.removesuffix(".0")
    if nanoseconds.isdecimal() and len(nanoseconds) <= 9:
        return f"{seconds}.{nanoseconds:0>9}"
    return f"{seconds} s + {nanoseconds} ns"
