"""The user's own draws: a file with a path at the head of each column, and a row for each run."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np

from attsim import rotations
from attsim.errors import InputError
from attsim.files import as_text, read_bytes
from attsim.formats.numbers import is_number, numbers, plain_number
from attsim.formats.table.lines import filled, holds_no_row, numbered_lines, split
from attsim.formats.table.spreadsheet import is_workbook, sheets_as_text
from attsim.models.descriptions import figure_named
from attsim.models.keys.faults import Faults, faults_of, refuse, shown
from attsim.models.keys.kind import Context
from attsim.scenario.ensemble.entries import read_sweep
from attsim.scenario.ensemble.keys import Key, Keys
from attsim.scenario.ensemble.paths import clash, key_at
from attsim.scenario.ensemble.spec import DrawTable, Sweep
from attsim.scenario.reading.yaml_text import parse

MOST_BYTES = 256 * 2**20
_HEADER = re.compile(r"([^\s(]*?(?:\[\d+\])*)\s*(?:\((.+)\)|\[(\D.*)\])?")
_IGNORED = re.compile(r"|member|run|index|id|(name|label|note|comment|remark)s?")
_PATH = re.compile(r"[A-Za-z]\.[A-Za-z\d]")
_SUMMING = re.compile(
    r"(?i)((grand )?totals?|sum(me)?|mean|average|avg|median|std\.? ?(dev)?|gesamt|summary):?"
)
_FOOT_ROWS, _FEWEST_SUMMED = 5, 4
_QUATERNION = (".qw", ".qx", ".qy", ".qz")
_NORM_SLACK = 0.01
_NO_SEPARATOR = "\x1f"  # for a file of one column: a character that no cell holds


def read_table(path: Path, keys: Keys, context: Context) -> DrawTable:
    try:
        file = _File(path, context.notes)
        columns = list(_columns(file, keys, context))
    except Faults:
        raise
    except InputError as error:
        refuse(str(error))
    if not columns:
        refuse(f"{path}: no column is headed by a path, such as initial.rate.0")
    for one, other in combinations(columns, 2):
        if clash(one.key, other.key):
            refuse(f"{path}: `{one.key.name}` and `{other.key.name}` set the same number; keep one")
    if (row := _summing_row(file, columns)) is not None:
        context.notes.append(
            f"{path}, line {file.lines[row]}: this row looks like a total or an average of the "
            "others, but it runs as a member; delete it if it is none"
        )
    return DrawTable(path, tuple(columns))


def _summing_row(file: _File, columns: list[Sweep]) -> int | None:
    """The first row at the foot of the table that its label or its numbers show to be a summary."""
    foot = range(max(len(file.rows) - _FOOT_ROWS, 1), len(file.rows))
    values = np.hstack([column.values.reshape(len(file.rows), -1) for column in columns])
    for row in foot:
        if any(_SUMMING.fullmatch(cell.strip()) for cell in file.rows[row]):
            return row
        total = values[:row].sum(axis=0)
        # One column of a few whole numbers can add up by chance, as 1, 2 and 3 do.
        is_telling = row * np.count_nonzero(np.ptp(values[:row], axis=0)) > _FEWEST_SUMMED
        if is_telling and any(np.allclose(values[row], total / n, 1e-3, 0) for n in (1, row)):
            return row
    return None


def _text(path: Path, notes: list[str]) -> str:
    content = read_bytes(path, MOST_BYTES)
    if not is_workbook(content):
        return as_text(content, path)
    sheets = sheets_as_text(path, content)
    name = next((name for name, text in sheets.items() if _PATH.search(text)), next(iter(sheets)))
    if len(sheets) > 1:
        notes.append(f"{path}: the draws are those of the sheet {shown(name)}")
    return sheets[name]


class _File:
    def __init__(self, path: Path, notes: list[str]) -> None:
        self.path = path
        numbered = numbered_lines(_text(path, notes), 1)
        lines = [(n, line) for n, line in numbered if not holds_no_row(line) and line[:4] != "sep="]
        if not lines or not _PATH.search(lines[0][1]):
            refuse(f"{path}: the first line must name a path for each column")
        (self.header_line, header), rows = lines[0], lines[1:]
        if not rows:
            refuse(f"{path}: there are no rows below the header")
        spaced = " " if re.search(r"[\w)\]]\s+[a-z_]+\.", header) else _NO_SEPARATOR
        separator = next((mark for mark in "\t;," if mark in header.rstrip()), spaced)
        names = split(header, separator)
        self.headers = [name.strip() for name in names[: filled(names)]]
        self.lines = [number for number, _ in rows]
        self.rows = [split(line, separator) for _, line in rows]
        for number, row in zip(self.lines, self.rows, strict=True):
            if len(row) != len(self.headers) and not filled(row) <= len(self.headers) < len(row):
                refuse(
                    f"{path}, line {number}: the row has {len(row)} of {len(self.headers)} columns"
                )

    def cells(self, column: int) -> list[str]:
        return [row[column].strip() for row in self.rows]

    def refuse(self, row: int | None, header: str, message: str) -> Any:
        line = self.header_line if row is None else self.lines[row]
        refuse(f"{self.path}, line {line}: column {shown(header)}: {message}")


def _columns(file: _File, keys: Keys, context: Context) -> Iterator[Sweep]:
    # An earlier campaign's members.csv will do. Its results are the columns with no dot, and the
    # figures that are by name, such as `time_in_mode.safe`.
    is_members = file.headers[:2] == ["member", "status"]
    for index, header in enumerate(file.headers):
        is_result = is_members and ("." not in header or figure_named(header))
        if _IGNORED.fullmatch(header.lower()) or is_result:
            continue
        whole = keys.find(header[:-3]) if header.endswith(_QUATERNION) else None
        if whole and whole.field.rule == "attitude":
            yield from _attitudes(file, whole, header)
            continue
        match = _HEADER.fullmatch(header)
        path, unit = (match[1], match[2] or match[3]) if match else (header, None)
        try:
            key = key_at(keys, re.sub(r"\[(\d+)\]", r".\1", path))
            yield _column(key, file.cells(index), unit, context)
        except InputError as error:
            fault = next(iter(faults_of(error)))
            row = fault.key[0] if fault.key and isinstance(fault.key[0], int) else None
            file.refuse(row, header, fault.message)


def _column(key: Key, cells: list[str], unit: str | None, context: Context) -> Sweep:
    def read(values: list[Any]) -> Sweep:
        return read_sweep(key, {"value": values, "unit": unit} if unit else values, context)

    if key.field.rule != "count":
        with suppress(InputError):  # plain numbers are read at once, by what 1 would give
            values, one = np.array(numbers(cells)), read([1])
            if one.values.ndim == 1:
                return replace(one, values=values * one.values[0])
    return read([_value(row, cell) for row, cell in enumerate(cells)])


def _value(row: int, cell: str) -> Any:
    """Anything else that a scenario could hold: `5 deg/s`, a list, an attitude."""
    if not cell:
        refuse("the cell is empty", row)
    if is_number(cell):
        return plain_number(cell)
    try:
        return parse(cell).value if cell[0] in "[{" else cell
    except InputError:
        refuse(f"cannot read {shown(cell)}", row)


def _attitudes(file: _File, key: Key, header: str) -> Iterator[Sweep]:
    """One column for the four, given at the first of them."""
    headers = [header[:-3] + part for part in _QUATERNION]
    if [file.headers.count(name) for name in headers] != [1] * 4:
        file.refuse(None, header, f"a quaternion takes one column each of {', '.join(headers)}")
    if header != headers[0]:
        return
    q = np.empty((len(file.rows), 4))
    for part, name in enumerate(headers):
        for row, cell in enumerate(file.cells(file.headers.index(name))):
            if not is_number(cell):
                file.refuse(row, name, f"expected a number, not {shown(cell)}")
            q[row, part] = float(plain_number(cell))
    lengths = np.linalg.norm(q, axis=1)
    if len(bad := np.flatnonzero(~(np.abs(lengths - 1) <= _NORM_SLACK))):
        file.refuse(int(bad[0]), header, f"the quaternion's length is {lengths[bad[0]]:.6g}, not 1")
    is_unit = np.abs(lengths - 1)[:, None] < 1e-15  # so that a saved campaign repeats to the bit
    yield Sweep(key, np.where(is_unit, q, rotations.normalize(q)))
