"""The column that a user means by a name, and the sign or unit that is written with that name."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from attsim.errors import InputError
from attsim.formats.table.column_names import bare

MINUS = ("-", "\u2212", "\u2013")


class GivenColumn(NamedTuple):
    column: int
    is_negated: bool = False


def find_given(headers: Sequence[str], name: str, source: str) -> GivenColumn | None:
    """`name` is attsim's, for messages. A leading minus negates, unless the header has it too."""
    if source.startswith(MINUS) and source not in headers:
        signed = [header if header.startswith(MINUS) else "" for header in headers]
        if (column := _by_name(signed, name, source)) is not None:
            return GivenColumn(column)
        column = _by_name_or_number(headers, name, source[1:].strip())
        return None if column is None else GivenColumn(column, is_negated=True)
    column = _by_name_or_number(headers, name, source)
    return None if column is None else GivenColumn(column)


def _by_name_or_number(headers: Sequence[str], name: str, source: str) -> int | None:
    if (column := _by_name(headers, name, source)) is not None:
        return column
    if source.isdecimal() and len(source) < 10 and 1 <= int(source) <= len(headers):
        return int(source) - 1
    ends = [at for at, header in enumerate(headers) if header.endswith(f" {source}")]
    return ends[0] if len(ends) == 1 else None  # the lower half of a header of two rows


def _by_name(headers: Sequence[str], name: str, source: str) -> int | None:
    for form in (str, str.casefold, bare):
        wanted = form(source.lstrip("#% "))
        found = [
            at
            for at, header in enumerate(headers)
            if wanted and form(header) == wanted and not _have_opposite_signs(header, source)
        ]
        if len(found) == 1:
            return found[0]
        if found:
            # No flag sets a scenario's "the values".
            flag = "the number " if " " in name else f"--column {name}="
            numbers = " or ".join(f"{flag}{column + 1}" for column in found[:4])
            raise InputError(f"several columns are named {source!r}; pass {numbers}")
    return None


def _have_opposite_signs(one: str, other: str) -> bool:
    """As `sun+X` and `sun-X` have. A hyphen alone may only stand for a blank."""
    more_plus = one.count("+") - other.count("+")
    more_minus = sum(one.count(sign) - other.count(sign) for sign in MINUS)
    return more_plus * more_minus < 0
