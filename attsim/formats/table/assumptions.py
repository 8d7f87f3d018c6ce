"""Notes on a table that can be read, but whose header leaves room for another reading."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from attsim.formats.numbers import is_number
from attsim.formats.table import column_names
from attsim.formats.table.columns import GROUPS, Columns
from attsim.units import KINDS, is_unit

_SPREADSHEET_DAYS = (36526, 54789)  # the years 2000 to 2049
_OTHER_UNITS = re.compile(r"(?i)\b(?:deg|degrees?|rpm|dps|mn ?m|lbf?|ozf?)\b|\u00b0")


def has_rate_unit(header: str) -> bool:
    """In brackets or spelt out: a bare `deg` in a name is taken for deg/s only on a known rate."""
    unit = column_names.stated_unit(header, "rate")
    is_angle = (
        is_unit(column_names.stated_unit(header, "angle") or "", "angle") and "/" not in header
    )
    return unit is not None and is_unit(unit, "rate") and not is_angle


def about_time(columns: Columns, time: int, t: np.ndarray, first: str) -> list[str]:
    """Bare numbers are seconds, but those of a logger or a spreadsheet often are not."""
    name = columns.names[time]
    if "t" in columns.hints.units or column_names.stated_unit(name, "time") or name == "t":
        return []
    if len(t) < 2 or not is_number(first):
        return []
    step = float(np.median(np.diff(t[:1000])))
    read = f"read {columns.listed([time])} as seconds, with rows {step:g} s apart"
    if step >= 5 and not (t[:1000] % 1).any():
        return [f"{read}; if it has another unit, pass one such as --unit t=ms"]
    if _SPREADSHEET_DAYS[0] <= t[0] < _SPREADSHEET_DAYS[1]:
        return [f"{read}; if it holds a spreadsheet's dates, pass --unit t=excel"]
    return []


def about_rates(
    columns: Columns, rate: Sequence[int], scale: Sequence[float] | None, preamble: str
) -> list[str]:
    if not rate:
        return _unread_rates(columns)
    notes = [] if scale else about_unit(columns, rate, "rate", preamble)
    if not columns.hints.maps("rate") and re.match(
        "roll_?rate", column_names.bare(columns.names[rate[0]])
    ):
        notes.append(f"read {columns.listed(rate)} as body rates, not as the angles' derivatives")
    return notes


def about_unit(columns: Columns, vector: Sequence[int], kind: str, preamble: str) -> list[str]:
    """No unit means SI under attsim's own names, unless a title speaks of another."""
    is_own = tuple(column_names.bare(columns.names[column]) for column in vector) == GROUPS[kind]
    is_settled = is_own or kind == "torque" or columns.hints.maps(kind)
    titles = preamble.rpartition("\n")[0]
    if is_settled and not _OTHER_UNITS.search(titles):
        return []
    si = KINDS[column_names.KIND_OF_GROUP[kind]][0]
    return [f"read {columns.listed(vector)} as {si}; for another unit, pass --unit {kind}=UNIT"]


def _unread_rates(columns: Columns) -> list[str]:
    """A comparison of attitudes alone must not pass for one of rates too."""
    likely = [
        at
        for at, name in enumerate(columns.names)
        if has_rate_unit(name) or re.match("(w|omega)(_?[xyz123]|_)", column_names.bare(name))
        if not re.match("b_|.*bias", column_names.bare(name))
    ]
    if len(likely) < 3:
        return []
    return [
        f"ignored {columns.listed(likely[:6])}: they are not named as body rates; if they are "
        "such, pass --column wx=SOURCE --column wy=SOURCE --column wz=SOURCE"
    ]
