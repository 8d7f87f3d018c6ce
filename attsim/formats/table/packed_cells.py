"""Tables with a whole vector in each cell, such as `0.7,0,0,0.7` between tabs, or `"[0, 0, 1]"`."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, pairwise

from attsim.formats.numbers import is_number
from attsim.formats.table.column_names import is_known, time_rank
from attsim.formats.table.lines import count_values, filled, holds_no_row, split
from attsim.lazy import cached_property

_OPENING_LINES = 300
_SIZES = (3, 4, 9)  # of a vector, a quaternion and a matrix
_HAS_VECTOR = re.compile(r'[\t;"]\W{0,4}\d[\d.eE+-]{0,30}[, ]+[-\d.][\d.eE+-]{0,30}[, ]+[-\d.]')


@dataclass(frozen=True)
class Packing:
    """`sizes` has the count of numbers in each packed column.

    Their parts become further columns, so that the others keep their numbers.
    """

    separator: str
    header: str
    sizes: dict[int, int]

    def unpacked(self, blocks: Iterator[tuple[int, str]]) -> Iterator[tuple[int, str]]:
        for first, block in blocks:
            yield first, "\n".join(map(self._line, block.split("\n")))

    @cached_property
    def _width(self) -> int:
        return filled(split(self.header, self.separator))

    def _line(self, line: str) -> str:
        cells = split(line, self.separator)
        if len(cells) <= max(self.sizes) or (line != self.header and holds_no_row(line)):
            return line
        cells = cells[: max(filled(cells), self._width)]  # less what trailing separators leave
        for column, size in self.sizes.items():
            if line == self.header:
                cells += [f"{cells[column].strip()}[{part}]" for part in range(size)]
            else:
                cells += _parts(cells[column]) or [""] * size
                cells[column] = "-"
        return "\t".join(cells)


def find_packing(opening: str) -> Packing | None:
    """None also for a table that has motion in columns of its own, whatever else it has."""
    lines = (line for line in opening.split("\n", _OPENING_LINES)[:-1] if line.strip())
    for header, row in islice(pairwise(lines), _OPENING_LINES):
        for separator in "\t;," if _HAS_VECTOR.search(row) else ():
            names, cells = split(header, separator), split(row, separator)
            if len(names) != len(cells) or len(names) < 2 or count_values(names):
                continue
            parts = {at: _parts(cell) for at, cell in enumerate(cells)}
            sizes = {at: len(each) for at, each in parts.items() if _is_vector(each)}
            plain = [name for at, name in enumerate(names) if at not in sizes]
            motion = [name for name in plain if is_known(name) and time_rank(name) is None]
            if sizes and not any(_is_vector(_parts(name)) for name in names):
                return Packing(separator, header, sizes) if len(motion) < 3 else None
    return None


def _parts(cell: str) -> list[str]:
    return re.findall(r"[^\s,\[\]()]+", cell)


def _is_vector(parts: list[str]) -> bool:
    return len(parts) in _SIZES and all(map(is_number, parts))
