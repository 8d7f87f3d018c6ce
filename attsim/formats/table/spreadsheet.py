"""Excel's XLSX and OpenDocument's ODS. A sheet is turned into text, for the one table reader."""

from __future__ import annotations

import csv
import datetime
import io
import re
import zipfile
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from attsim.errors import InputError
from attsim.formats.input_file import InputFile
from attsim.formats.messages import choices, damaged, extra_module, shown
from attsim.formats.table.arrays import check_unpacked_size
from attsim.formats.table.column_names import is_known
from attsim.formats.table.sheet_errors import error_rows
from attsim.formats.table.text import TextTable
from attsim.limits import SHEET_CELLS
from attsim.text import counted

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

# Both are ZIP archives, whose first member has its name at this offset.
_NAME_AT = 30
_FIRST_MEMBER = re.compile(
    rb"mimetype|META-INF/|Configurations2/|Thumbnails/|manifest\.rdf"
    rb"|(content|styles|meta|settings)\.xml|\[Content_Types\]|_rels/|docProps/|xl/|customXml/"
)
_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]{1,3})(\d{1,9})"[^>]*(?<!/)>')


def is_workbook(magic: bytes) -> bool:
    return magic.startswith(b"PK\x03\x04") and bool(_FIRST_MEMBER.match(magic, _NAME_AT))


def recognizes(source: InputFile) -> bool:
    return is_workbook(source.magic)


def open_table(source: InputFile) -> TextTable:
    """The sheet that `topic` names, or else the first whose header has the most columns to read."""
    content, topic = source.stream.read(), source.options.topic
    sheets, rows_topic = sheets_as_text(source.path, content), None
    if topic and topic not in sheets and "=" in topic:
        topic, rows_topic = None, topic
    if topic and topic not in sheets:
        raise InputError(
            f"{source.path}: no sheet with cells is named {shown(topic)!r}; "
            f"pass {choices('--topic', sheets)}"
        )
    tables = {}
    for name in sheets if len(sheets) > 1 and not topic else ():
        with suppress(InputError):  # a sheet of remarks
            tables[name] = _table(source, sheets[name], rows_topic)
    chosen = topic or max(tables or sheets, key=lambda name: _promise(tables.get(name)))
    table = _table(source, sheets[chosen], rows_topic)
    if len(tables) > 1:
        others = choices("--topic", (name for name in tables if name != chosen))
        source.notes.append(f"read the sheet {shown(chosen)!r}; for another, pass {others}")
    source.notes += _about_errors(content, chosen, sheets[chosen], table.layout.first_line)
    table.source.notes, table.source.bad_rows = source.notes, source.bad_rows
    return table


def _about_errors(content: bytes, sheet: str, text: str, first_line: int) -> list[str]:
    """A row of nothing but errors looks blank, and so would go unreported."""
    lines = enumerate(text.removesuffix("\n").split("\n"), 1)
    blank = [number for number, line in lines if not line.strip() and number >= first_line]
    errors = error_rows(content, sheet) if blank else {}
    if not (lost := [number for number in blank if number in errors]):
        return []
    return [
        f"skipped {counted(len(lost), 'row')} with nothing but errors, such as "
        f"{shown(errors[lost[0]])} in line {lost[0]}"
    ]


def sheets_as_text(path: Path, content: bytes) -> dict[str, str]:
    """Each sheet that has any cells, by its name. A line of its text is the row of that number.

    Hidden sheets come last.
    """
    calamine = extra_module("python_calamine", "spreadsheets", "a spreadsheet")
    try:
        _check_size(path, content)
        try:
            book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        except calamine.CalamineError:
            book = calamine.CalamineWorkbook.from_filelike(_packed_anew(content))
        visible = calamine.SheetVisibleEnum.Visible
        listed = sorted(book.sheets_metadata, key=lambda sheet: sheet.visible != visible)
        sheets = {each.name: _as_text(path, book.get_sheet_by_name(each.name)) for each in listed}
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except calamine.CalamineError:  # it does not tell the one cause from the other
        raise InputError(
            f"{path}: the workbook cannot be opened: it is damaged, or a sheet is too large; "
            "save the sheet as CSV"
        ) from None
    except BaseException as error:  # a panic in the library is no `Exception`
        raise damaged(path, "spreadsheet", Exception(error)) from None
    if not any(text.strip() for text in sheets.values()):
        raise InputError(f"{path}: the workbook has no cells with values")
    return {name: text for name, text in sheets.items() if text.strip()}


def _packed_anew(content: bytes) -> io.BytesIO:
    """The library refuses an archive whose two lists of members differ, if only in their dates."""
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(packed, "w") as new:
        for name in dict.fromkeys(old.namelist()):
            new.writestr(name, old.read(name))
    packed.seek(0)
    return packed


def _table(source: InputFile, text: str, topic: str | None) -> TextTable:
    options = replace(source.options, topic=topic)
    return TextTable(InputFile.of_text(source.path, text, options), is_sheet=True)


def _promise(table: TextTable | None) -> tuple[int, bool]:
    if table is None:
        return 0, False
    wanted = {name.lstrip("-") for name in table.options.columns.values()} & set(table.headers)
    return len(wanted), sum(map(is_known, table.headers)) > 3


def _check_size(path: Path, content: bytes) -> None:
    """The library lays a sheet out in full, and ends the process if the memory does not suffice."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        names = archive.namelist()
        if "content.xml" not in names and not any(name.startswith("xl/") for name in names):
            raise InputError(f"{path}: this is an office document, but no spreadsheet")
        check_unpacked_size(path, sum(member.file_size for member in archive.infolist()), 0)
        for name in names:
            cells = _CELL.findall(archive.read(name)) if name.startswith("xl/worksheets/") else ()
            last_column = max({letters for letters, _ in cells}, key=_column_number, default=b"")
            last_row = max((int(row) for _, row in cells), default=0)
            _check_extent(path, last_row, _column_number(last_column))


def _check_extent(path: Path, rows: int, columns: int) -> None:
    if rows * columns > SHEET_CELLS:
        raise InputError(
            f"{path}: a sheet reaches to row {rows:,} and column {columns:,}, which is over the "
            f"limit of {SHEET_CELLS:,} cells; clear any stray cell, or save it as CSV"
        )


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(letters[::-1]))


def _as_text(path: Path, sheet: CalamineSheet) -> str:
    """Empty columns on the left are kept, so that a column has the number that it has there."""
    last_row, last_column = sheet.end or (0, 0)
    _check_extent(path, last_row + 1, last_column + 1)
    text, rows = io.StringIO(), sheet.to_python(skip_empty_area=False)
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(
        map(_cell_text, row) for row in rows
    )
    return text.getvalue()


def _cell_text(value: object) -> str:
    if isinstance(value, bool):
        return str(int(value))
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds()} s"
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    return " ".join(str(value).split())
