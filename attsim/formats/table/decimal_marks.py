"""Telling a decimal mark from a thousands separator."""

import re


class DecimalMarks:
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
