"""A table of text, as people and their programs save it."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import islice

import numpy as np

from attsim.errors import InputError
from attsim.formats.input_file import DROP_ADVICE, InputFile
from attsim.formats.messages import about, shown
from attsim.formats.metadata import find_tag
from attsim.formats.numbers import is_number, number_or_nan, parse_plain_rows
from attsim.formats.row_checks import WRONG_WIDTH, Places
from attsim.formats.table.base import OPENING_ROWS, Rows, Seconds, column_name, converted
from attsim.formats.table.column_names import bare, nanoseconds_beside, time_rank
from attsim.formats.table.decimal_marks import DecimalMarks
from attsim.formats.table.find_header import find_layout
from attsim.formats.table.lines import (
    COMMENT,
    count_values,
    filled,
    holds_no_row,
    numbered_lines,
    split,
)
from attsim.formats.table.packed_cells import find_packing
from attsim.formats.table.second_header import SecondHeader, second_header
from attsim.formats.table.sources import mixed_sources, names_a_source
from attsim.formats.time.stamps import is_stamp
from attsim.lazy import cached_property
from attsim.text import counted

_REMARK = re.compile("(comment|note|remark|event|label|marker|annotation)s?")
_OTHER_HEADER = "another header above it"
Sets = Sequence[Sequence[int]]


class TextTable:
    def __init__(self, source: InputFile, is_sheet: bool = False) -> None:
        self.source, self.options = source, source.options
        self._blocks = source.blocks()
        if packing := find_packing(source.opening):
            self._blocks = packing.unpacked(self._blocks)
        opening = next(self._blocks, (1, ""))[1]
        if not opening.strip():
            raise InputError(f"{source.path}: the file is empty")
        wanted = [name for name in self.options.columns.values() if not is_number(name)]
        with about(source.path):
            self.layout = find_layout(opening, wanted, is_sheet)
        if len(self.layout.headers) == 1 and not self.options.interval:
            raise InputError(
                f"{source.path}: the table has only one column; expected the time and the values, "
                "or else the time between rows, as in --interval 0.02"
            )
        self.is_sheet = is_sheet and self.layout.separator == "\t"
        *self._lines_above, self._first_block = opening.split("\n", self.layout.first_line - 1)
        self.headers, self.preamble = self.layout.headers, self.layout.preamble
        self.labels: Mapping[str, str] = find_tag(self.preamble)
        self._places, self._marks = Places(source), DecimalMarks()
        self._footer: tuple[int, str] | None = None
        self._foreign_rows = 0
        self._marked_rows: list[int] = []
        self._second_header: SecondHeader | None = None  # the one above the line being read
        self._headers_in_force: dict[int, SecondHeader] = {}  # all that had rows below them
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
        for line in range(self.layout.header_end + 1, first) if self.layout.header_end else ():
            self._count_if_marked_row(line, self._lines_above[line - 1])
        while block:
            last = block
            values += self._read_block(first, block, time, seconds, sets, extra).tobytes()
            first, block = next(self._blocks, (0, ""))
        if not values:
            raise InputError(f"{self.source.path}: {self._no_rows()}")
        if doubt := self._marks.doubt():
            raise self.source.error(*doubt)
        self.source.notes += self._closing_notes(last)
        if mixed := mixed_sources(self, sets[0][0], can_choose=not self.options.topic):
            self.source.notes.append(mixed)
        numbers = np.frombuffer(values).reshape(len(self._places.numbers), -1)
        return Rows(numbers, self._places, mixed)

    def lack_of_rows(self) -> str | None:
        """Why none of the first lines is a row, if none is."""
        if self._opening_rows:
            return None
        for line, _, cells in self._cells(self.layout.first_line, self._first_block):
            return f"line {line}: {self._misfit(cells)}; none of the first rows is whole"
        return self._no_rows()

    def _no_rows(self) -> str:
        topic = f" that name {shown(self.options.topic)}" if self.options.topic else ""
        return f"there are no rows of numbers{topic}"

    def _whole_opening_rows(self) -> list[tuple[int, list[str]]]:
        rows = islice(self._cells(self.layout.first_line, self._first_block), OPENING_ROWS)
        whole = [(line, self._padded(cells)) for line, _, cells in rows]
        if whole and not self.options.puts_off_faults and (fault := self._misfit(whole[0][1])):
            is_alone = 2 * sum(bool(self._misfit(cells)) for _, cells in whole) <= len(whole)
            raise self.source.error(whole[0][0], fault + DROP_ADVICE * is_alone)
        return [(line, cells) for line, cells in whole if not self._misfit(cells)]

    def _closing_notes(self, last_block: str) -> Iterator[str]:
        if marked := self._marked_rows:
            yield (
                f"skipped {counted(len(marked), 'line')} with the shape of a row, from line "
                f"{marked[0]}: a line that begins with #, %, ! or // is a comment"
            )
        for header in islice(self._headers_in_force.values(), 3):
            yield (
                f"the header at line {header.line} has the columns in another order, which was "
                "followed from there"
                if header.order
                else f"{header.fault}, but all rows were read by the first; split the file there"
            )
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
        needs_care = self._footer or self._second_header or self.options.topic
        if is_plain and self.layout.separator == "," and not needs_care:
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

    def _cells(
        self, first: int, block: str, see_text: Callable[[int, str], bool] | None = None
    ) -> Iterator[tuple[int, str, list[str]]]:
        """The lines that may be rows, and are of the topic.

        `see_text` is shown each line that begins with no digit, and says whether to leave it out.
        """
        for line, text in numbered_lines(block, first):
            if not text[:1].isdigit() and see_text and see_text(line, text):
                continue
            if holds_no_row(text) or text in self.layout.header_lines:
                continue
            cells = split(text, self.layout.separator)
            if self.is_sheet:
                del cells[len(self.headers) :]  # remarks beside the table
                if not filled(cells):
                    continue
            if not self.options.topic or self._is_of_topic(cells):
                yield line, text, cells

    def _is_of_topic(self, cells: list[str]) -> bool:
        columns, value = self._topic
        if columns:
            return any(cells[at].strip() == value for at in columns if at < len(cells))
        return value in map(str.strip, cells)

    @cached_property
    def _topic(self) -> tuple[list[int], str]:
        """The columns in which to look, or none for all, and the value to look for.

        A number may turn up in any column by chance, so it is sought in those that name a source.
        """
        topic = self.options.topic or ""
        name, _, value = topic.rpartition("=")
        if name and name in self.headers:
            return [self.headers.index(name)], value
        labels = [at for at, header in enumerate(self.headers) if names_a_source(header)]
        if not labels or not is_number(topic):
            return [], topic
        lines = islice(numbered_lines(self._first_block, 0), OPENING_ROWS)
        rows = [split(text, self.layout.separator) for _, text in lines]
        held = [at for at in labels if any(row[at:][:1] == [topic] for row in rows)]
        return held[:1], topic

    def _see_text(self, line: int, text: str, needed: list[int]) -> bool:
        """Keeps track of headers and of rows behind a comment's mark. True for a header."""
        if text in self.layout.header_lines:
            self._second_header = None
            return True
        cells = split(text, self.layout.separator)
        if COMMENT.match(text):
            self._count_if_marked_row(line, text)
        elif any(map(is_number, cells)):
            return False
        header = second_header(self.layout, line, text, needed, bool(self.options.topic))
        if header and not header.changes_nothing:
            self._second_header = header
        elif header and header.has_names:
            self._second_header = None
        return header is not None

    def _count_if_marked_row(self, line: int, text: str) -> None:
        if not self._opening_rows or not (mark := COMMENT.match(text)):
            return
        usual = max(2, count_values(self._opening_rows[0][1]) - 1)
        for cells in (split(each, self.layout.separator) for each in (text, text[mark.end() :])):
            cells = cells[: len(self.headers)] if self.is_sheet else self._padded(cells)
            numbers_columns = [cell.strip("#%! ") for cell in cells[:3]] == ["1", "2", "3"]
            is_row = not self._misfit(cells) and count_values(cells) >= usual
            is_wanted = not self.options.topic or self._is_of_topic(cells)
            if is_row and is_wanted and not (numbers_columns and line < self.layout.first_line):
                self._marked_rows.append(line)
                return

    def _rows(self, first: int, block: str, time: int | None, needed: list[int]) -> list[list[str]]:
        rows, places, width = [], self._places, len(self.headers)
        used = needed if time is None else [time, *needed]

        def add_faulty(line: int, fault: str, cause: str = WRONG_WIDTH) -> None:
            places.numbers.append(line)
            places.reject(len(places.numbers) - 1, cause, fault)
            rows.append([""] * width)

        for line, text, cells in self._cells(first, block, partial(self._see_text, needed=used)):
            if text[0].isalpha() and filled(cells) < width and count_values(cells) < 2:
                self._footer = self._footer or (line, " ".join(text.split()))
                continue
            if header := self._second_header:
                if header.order is None and not header.is_comment:
                    add_faulty(line, f"{header.fault}; split the file there", _OTHER_HEADER)
                    self._footer = None
                    continue
                self._headers_in_force[header.line] = header
                if header.order and not self._misfit(cells):
                    cells = [cells[at] for at in header.order]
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

    def _date_column(self, time: int) -> int | None:
        """`Date`; or `rtcDate` for `rtcTime`, if the table opens with it or its order is given."""
        names = [bare(name) for name in self.headers]
        wanted, partner = ["date"], names[time].replace("time", "date")
        has_order = self.options.units.get("t", "").lower() in ("dmy", "mdy")
        is_alone = not self.options.columns and time_rank(self.headers[time]) is None
        if partner != names[time] and (has_order or (is_alone and partner == names[0])):
            wanted.insert(0, partner)
        return next((names.index(name) for name in wanted if name in names), None)

    def _stamps(self, rows: list[list[str]], column: int) -> list[str]:
        """The cells of the time column, joined with a column of dates or of nanoseconds."""
        if (fine := nanoseconds_beside(self.headers, column)) is not None:
            return [_with_nanoseconds(row[column].strip(), row[fine].strip()) for row in rows]
        first = self._opening_rows[0][1][column] if self._opening_rows else ""
        if re.match(r"\s*\d\d?:", first) and (date := self._date_column(column)) is not None:
            return [f"{row[date].strip()} {row[column].strip()}" for row in rows]
        return [row[column] for row in rows]


def _lacks(row: list[str], columns: Sequence[int]) -> bool:
    return not row[columns[0]].strip() and not any(row[column].strip() for column in columns)


def _with_nanoseconds(seconds: str, nanoseconds: str) -> str:
    """Cells that are not two counts give text that is no number, and so are reported."""
    seconds, nanoseconds = seconds.removesuffix(".0"), nanoseconds.removesuffix(".0")
    if nanoseconds.isdecimal() and len(nanoseconds) <= 9:
        return f"{seconds}.{nanoseconds:0>9}"
    return f"{seconds} s + {nanoseconds} ns"
