"""The lines of a text table, and their cells."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator

from attsim.formats.numbers import is_number
from attsim.formats.time.stamps import is_stamp
from attsim.limits import TABLE_COLUMNS

SPACES = " "
# A spreadsheet's error, such as #N/A, is a cell and not a comment.
COMMENT = re.compile(r'\s*"?(?:#(?!N/A|[A-Z/0]+[!?]|#+[,;\t]-?\d)|%|//|!|```)[#%]*')
_BLANK = re.compile(r'[\s,;|"]*|(?=.*[-=_]{3})[\s|:+=_,;-]*')
_MONTH = "(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}"
_DAY = (
    rf"\d{{1,4}}[-/.]\d\d?[-/.]\d{{1,4}}|\d{{4}}-\d{{3}}|\d\d?[ -]{_MONTH}[ -]\d{{4}}"
    rf"|{_MONTH} +\d\d?,? \d{{4}}|\d{{4}}[ -]{_MONTH}[ -]\d\d?"
)
# A date is one cell, though it holds spaces.
_DATE = rf"(?:{_DAY}) +\d\d?:\d\S*(?: [AP]M\b)?(?: UTCG?\b)?"
_SPACED_CELL = re.compile(rf'"([^"]*)"|({_DATE}|\S+)')
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t])"(?:[^"]|"")*$')


def split(line: str, separator: str) -> list[str]:
    if " # " in line and '"' not in line:
        line = line.partition(" # ")[0]
    if separator == SPACES:
        if '"' in line or ":" in line:
            return [quoted or plain for quoted, plain in _SPACED_CELL.findall(line)]
        return line.split()
    if '"' in line:
        try:
            return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            pass
    return line.split(separator)


def holds_no_row(line: str) -> bool:
    """A comment, a blank line, bare separators or a rule."""
    if line[:1].isdigit():
        return False
    return bool(COMMENT.match(line) or _BLANK.fullmatch(line[:2000]))


def numbered_lines(block: str, first: int) -> Iterator[tuple[int, str]]:
    """The lines of a block. Those that a quoted cell runs across count as one."""
    lines = block.split("\n")
    for index, line in enumerate(lines):
        if line.count('"') % 2 and _OPEN_QUOTE.search(line[-1000:]):
            following = range(index + 1, min(index + 20, len(lines)))
            end = next((later for later in following if lines[later].count('"') % 2), index)
            line = " ".join(lines[index : end + 1])
            lines[index + 1 : end + 1] = [""] * (end - index)
        yield first + index, line


def count_values(cells: list[str]) -> int:
    return sum(is_number(cell) or is_stamp(cell) for cell in cells[:TABLE_COLUMNS])


def filled(cells: list[str]) -> int:
    """The number of cells, less the empty ones that trailing separators leave."""
    count = len(cells)
    while count and not cells[count - 1].strip():
        count -= 1
    return count
