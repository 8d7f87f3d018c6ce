"""Finding the table in a text file: its separator, its header and its first row."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import islice, zip_longest

from attsim.errors import InputError
from attsim.formats.numbers import is_number
from attsim.formats.table.column_names import bare, is_known, time_rank
from attsim.formats.table.lines import (
    COMMENT,
    SPACES,
    count_values,
    filled,
    holds_no_row,
    numbered_lines,
    split,
)
from attsim.limits import HEADER_LINES, TABLE_COLUMNS
from attsim.units import is_unit

_SEPARATORS = ("\t", ";", ",", "|", SPACES)
_KINDS = ("time", "angle", "rate", "torque")
_SAMPLE_ROWS = 30
_HEADER_CANDIDATES = 40
_SPACED_NAME = re.compile(r'"([^"]*)"|((?i:date +time\b)|[^\s(\[]+(?:\s*[(\[][^)\]]{0,40}[)\]])*)')


@dataclass(frozen=True)
class Layout:
    separator: str
    headers: list[str]  # empty names if the file has no header
    header_lines: tuple[str, ...]
    first_line: int
    preamble: str
    header_end: int  # the number of the header's last line, or 0


def find_layout(opening: str, wanted: Collection[str], is_sheet: bool = False) -> Layout:
    """`wanted` are names that the user expects in the header."""
    lines = dict(islice(numbered_lines(opening, 1), HEADER_LINES + _SAMPLE_ROWS))
    separator, sample = _sample_rows(lines)
    header = _find_header(lines, sample, separator, wanted, is_sheet)
    fits = header and _fits(header[1], _typical(lines, sample, separator))
    if separator == "\t" and not fits and not is_sheet:
        aligned = _find_header(lines, sample, SPACES, wanted)  # tabs may only line columns up
        if aligned and _fits(aligned[1], _typical(lines, sample, SPACES)):
            separator, header = SPACES, aligned
    numbers: list[int] = []  # of the header's lines
    if header is None:
        first = _first_unheaded_row(lines, sample, separator)
        names = [""] * filled(_typical(lines, sample, separator))
    else:
        numbers, names = _with_other_half(lines, *header, separator)
        names, first = _below_header(lines, numbers[-1], names, separator)
        row = split(lines[first], separator)
        width = filled(_typical(lines, sample, separator))
        if separator != SPACES and len(split(lines[numbers[-1]], separator)) == width:
            names += [""] * (width - len(names))  # the last columns have no names
        if (
            filled(row) == len(names) + 1
            and re.match(r'"\d+"', lines[first])
            and '"' in lines[header[0]]
        ):
            names = ["", *names]  # R names its rows, and gives that column no header
    if len(names) > TABLE_COLUMNS:
        raise InputError(f"the table has more than the limit of {TABLE_COLUMNS:,} columns")
    preamble = "\n".join(line for number, line in lines.items() if number < first)
    header_lines = tuple(lines[number] for number in numbers)
    return Layout(separator, names, header_lines, first, preamble, max(numbers, default=0))


def _sample_rows(lines: dict[int, str]) -> tuple[str, list[int]]:
    """The separator of the first lines that are mostly numbers, and those lines."""
    found: dict[int, tuple[str, int]] = {}
    for number, line in lines.items():
        if len(found) == _SAMPLE_ROWS:
            break
        if holds_no_row(line):
            continue
        counts = {separator: count_values(split(line, separator)) for separator in _SEPARATORS}
        separator = max(counts, key=counts.__getitem__)
        if counts[separator] >= 2:
            found[number] = separator, counts[separator]
    alone = [] if found else [number for number, line in lines.items() if is_number(line)]
    if len(alone) > 1:  # one column, whose times an interval may give
        return ";", alone[:_SAMPLE_ROWS]
    if not found:
        raise InputError(
            "there are no rows of numbers"
            + (f" in the first {HEADER_LINES:,} lines" if len(lines) > HEADER_LINES else "")
            + "; expected a table with a row for each time, or an AEM, STK, NPZ or Parquet file"
        )
    votes: Counter[str] = Counter()
    for separator, count in found.values():
        votes[separator] += count**2  # a title with a number or two in it must not outvote a row
    separator = votes.most_common(1)[0][0]
    most = max(count for own, count in found.values() if own == separator)
    return separator, [
        n for n, (own, count) in found.items() if own == separator and 2 * count > most
    ]


def _typical(lines: dict[int, str], sample: list[int], separator: str) -> list[str]:
    rows = [split(lines[number], separator) for number in sample]
    widths = Counter(map(filled, rows))
    return max(rows, key=lambda cells: (widths[filled(cells)], filled(cells)))


def _fits(names: list[str], row: list[str]) -> bool:
    return filled(row) <= len(names) <= len(row)


def _find_header(
    lines: dict[int, str],
    sample: list[int],
    separator: str,
    wanted: Collection[str],
    is_sheet: bool = False,
) -> tuple[int, list[str]] | None:
    """The line above the rows that is most like a header, and its names."""
    row, wanted = _typical(lines, sample, separator), {bare(name) for name in wanted}
    above = [n for n, line in lines.items() if n < sample[-1] and n not in sample and line.strip()]
    best, found = (False, 0), None
    nearest = sorted(above, key=lambda number: (number > sample[0], abs(number - sample[0])))
    for number in nearest[:_HEADER_CANDIDATES]:
        comment = COMMENT.match(lines[number])
        ways = list(readings(lines[number], separator))
        if (
            separator == "\t"
            and len(ways[0]) > 1
            and (is_sheet or (_fits(ways[0], row) and all(ways[0])))
        ):
            del ways[1:]  # the tabs part the names, so the blanks are within them
        for names in ways:
            if 2 * count_values(names) >= len(names) or not any(map(bare, names[:100])):
                continue
            known = sum(bare(name) in wanted or is_known(name) for name in set(names[:200]) if name)
            fits = _fits(names, row)
            is_text = not comment and not count_values(names) and not are_units(names)
            unnamed = fits and is_text and number < sample[0]
            if (known >= 2 and fits) or (known >= 3 and not comment) or unnamed:
                rank = (fits and known >= 2, 2 * known + fits + (not comment))
                if rank > best:
                    best, found = rank, (number, names)
    return found


def readings(line: str, separator: str) -> Iterator[list[str]]:
    """A header's names. It may have another separator than the rows, as `savetxt` leaves it."""
    line = re.sub(r'^(\s*"?)(?:[#%!]+|//) *(?:(?i:columns|fields|format) *: *)?', r"\1", line)
    ways = [] if separator == SPACES else [split(line, separator)]
    if separator in (SPACES, "\t") or separator not in line:
        spaced = [quoted or plain for quoted, plain in _SPACED_NAME.findall(line)]
        ways += [split(line, ","), spaced, re.split(r"\s{2,}|\t", line.strip())]
    for names in ways:
        yield [name.strip().strip("'") for name in names[: filled(names)]]


def _with_other_half(
    lines: dict[int, str], number: int, names: list[str], separator: str
) -> tuple[list[int], list[str]]:
    """A header may have two rows, the upper one naming groups of columns. Gives its lines too."""
    for top in (number, number - 1) if separator != SPACES else ():
        if top < 1 or top + 1 not in lines:
            continue
        upper, lower = ([c.strip(" #") for c in split(lines[n], separator)] for n in (top, top + 1))
        is_title = bool(upper[0]) and filled(upper) == 1
        if (
            is_title
            or count_values(lower)
            or are_units(lower)
            or not 1 < filled(upper) <= len(lower)
        ):
            continue
        joined, group = [], ""
        for above, below in zip_longest(
            upper, lower[: max(filled(upper), filled(lower))], fillvalue=""
        ):
            group = above or group
            is_whole = lower.count(below) == 1 and _is_telling(below)
            joined.append(below if is_whole else f"{group} {below}".strip() if below else above)
        if _count_telling(joined) > _count_telling(names):
            return [top, top + 1], joined[: filled(joined)]
    return [number], names


def are_units(cells: list[str]) -> bool:
    names = [cell.strip("()[] ") for cell in cells[:100] if cell.strip()]
    return 2 * sum(any(is_unit(name, kind) for kind in _KINDS) for name in names) > len(names)


def _is_telling(name: str) -> bool:
    """Known by more than the letter of an axis."""
    return is_known(name) and (len(bare(name)) > 1 or time_rank(name) is not None)


def _count_telling(names: list[str]) -> int:
    return sum(names.count(name) == 1 and _is_telling(name) for name in names[:200])


def _below_header(
    lines: dict[int, str], header_line: int, names: list[str], separator: str
) -> tuple[list[str], int]:
    """The names, with the units that a second row gives them, and the line of the first row."""
    below = (n for n, line in lines.items() if n > header_line and not holds_no_row(line))
    first = next(below)
    units = _units(split(lines[first], separator))
    if units and separator == SPACES and len(units) != len(names):
        raise InputError(f"line {first} needs a unit for each column; write - where there is none")
    if units:
        first = next(below, first)
    elif COMMENT.match(comment := lines[header_line + 1]):
        fitting = (cells for cells in readings(comment, separator) if len(cells) == len(names))
        units = _units(next(fitting, []))
    units += [""] * len(names)
    named = [f"{name} [{unit}]" if unit else name for name, unit in zip(names, units, strict=False)]
    return named, first


def _units(cells: list[str]) -> list[str]:
    """The units that a row gives, or nothing if it is not a row of units."""
    units = [cell.strip().strip("()[] ") for cell in cells]
    is_units = count_values([unit for unit in units if unit != "1"]) == 0 and any(
        unit != cell.strip() or unit == "-" or any(is_unit(unit, kind) for kind in _KINDS)
        for unit, cell in zip(units[:100], cells, strict=False)
    )
    return units if is_units else []


def _first_unheaded_row(lines: dict[int, str], sample: list[int], separator: str) -> int:
    """A damaged first row must be reported, not taken for a title."""
    for number, line in lines.items():
        if number == sample[0]:
            break
        if not holds_no_row(line):
            cells = split(line, separator)
            if len(cells) > 1 and 2 * count_values(cells) > filled(cells):
                return number
    return sample[0]
