"""Which column of a table holds the time: by its name, so long as it advances."""

from __future__ import annotations

import re
from itertools import pairwise

import numpy as np

from attsim.errors import InputError
from attsim.formats.numbers import number_or_nan
from attsim.formats.table import column_names
from attsim.formats.table.base import Table
from attsim.formats.table.columns import Columns
from attsim.formats.time.stamps import clock_for, is_stamp
from attsim.units import is_unit

_MOST_CANDIDATES = 20
# A clock changes in at least this share of the rows. One that changes in no more than the rest of
# them is stuck: it was rounded, or it is the date of something else.
_LIVELY = 0.8
_PLAIN_RANK = 3  # of `timestamp`; `t` and `time` come before it
# Two clocks agree if their spans differ by a power of ten, or by that and one of these.
_LONG_UNITS = np.array([1, 60, 1 / 60, 3600, 1 / 3600, 86400, 1 / 86400])
_SAME_DECADE = 0.01  # about 2 %
_FRACTION = re.compile(
    r"(.*_)?(sub_?sec(ond)?s?|frac(tion(al)?)?|[mun]s(ecs?)?|(milli|micro|nano)(s|_?sec(ond)?s?)?)"
)


def find_time(table: Table, columns: Columns) -> int | None:
    column = columns.given("t")
    if column is None and (column := _likeliest(table, columns)) is not None:
        column = _against_other_clocks(table, columns, column)
    if column is not None:
        columns.notes += _about_fraction(table, columns, column)
    return column


def _likeliest(table: Table, columns: Columns) -> int | None:
    ranks = {column: column_names.time_rank(name) for column, name in columns.free()}
    named = sorted((rank, column) for column, rank in ranks.items() if rank is not None)
    named = [(rank, column) for rank, column in named[:_MOST_CANDIDATES] if table.opening(column)]
    if not named:
        return None
    best = [column for rank, column in named if rank == named[0][0]]
    if all(_changes(table, column) <= 1 - _LIVELY for column in best):
        dated = [at for at in list(ranks)[:_MOST_CANDIDATES] if _holds_stamps(table, at)]
        for column in (*(column for _, column in named), *dated):
            if _changes(table, column) >= _LIVELY:
                columns.notes.append(
                    f"took the time from {columns.listed([column])}, since it advances from row to "
                    f"row, unlike {columns.listed(best)}"
                )
                return column
    if len(best) > 1:
        lively = [column for column in best if _changes(table, column) > 1 - _LIVELY]
        options = " or ".join(columns.flags(["t"], [column]) for column in (lively or best)[:2])
        raise InputError(f"several columns could be the time; pass {options}")
    return best[0]


def _against_other_clocks(table: Table, columns: Columns, column: int) -> int:
    """A capital T is as often a temperature, so it gives way to a clock that it disagrees with.

    One that rises from zero stands, as does any other name.
    Unless that name is a plain one, the clock that disagrees is mentioned.
    """
    header = columns.names[column]
    is_capital_t = re.fullmatch(r"T(\W.*)?", header) is not None
    if not is_capital_t and (column_names.time_rank(header) or 0) <= _PLAIN_RANK:
        return column
    if is_capital_t and is_unit(column_names.stated_unit(header, "time") or "", "time"):
        return column
    clocks = [at for at, name in columns.free() if at != column and _is_named_as_a_clock(name)]
    clocks.sort(key=lambda at: column_names.time_rank(columns.names[at]) or np.inf)
    running = [at for at in clocks[:_MOST_CANDIDATES] if _runs(table, at)]
    if not running or any(_keep_step(table, column, other) for other in running):
        return column
    counts_from_zero = _runs(table, column) and next(iter(_readings(table, column).values())) == 0
    gives_way = is_capital_t and not counts_from_zero
    taken, left = (running[0], column) if gives_way else (column, running[0])
    advice = f"; for that, pass {columns.flags(['t'], [left])}" * _runs(table, left)
    if not any(note.startswith("took the time") for note in columns.notes):
        columns.notes.append(
            f"took the time from {columns.listed([taken])}, and not from "
            f"{columns.listed([left])}, which runs differently{advice}"
        )
    return taken


def _is_named_as_a_clock(header: str) -> bool:
    return column_names.time_rank(header) is not None or "time" in header.lower()


def _runs(table: Table, column: int) -> bool:
    steps = np.diff(list(_readings(table, column).values()))
    return len(steps) > 0 and bool((steps > 0).mean() >= _LIVELY)


def _readings(table: Table, column: int) -> dict[str, float]:
    """The first numbers of a column, or the seconds of its first stamps, by their places."""
    cells = table.opening(column)
    try:
        clock = clock_for(cells[0][0], None, None) if _holds_stamps(table, column) else None
        seconds = (clock and clock.seconds) or number_or_nan
        return {place: seconds(cell) for cell, place in cells}
    except InputError:
        return {}


def _keep_step(table: Table, one: int, other: int) -> bool:
    """Whether two columns span the same time over the first rows, in some pair of units."""
    first, second = _readings(table, one), _readings(table, other)
    shared = [place for place in first if place in second]
    if len(shared) < 2:
        return False
    spans = [each[shared[-1]] - each[shared[0]] for each in (first, second)]
    if not (spans[0] > 0 and spans[1] > 0):
        return False
    decades = np.log10(spans[0] / spans[1] * _LONG_UNITS)
    return bool((abs(decades - decades.round()) < _SAME_DECADE).any())


def _about_fraction(table: Table, columns: Columns, column: int) -> list[str]:
    """Whole seconds, with their fraction in the next column."""
    beside = column + 1
    if beside not in dict(columns.free()) or not _FRACTION.fullmatch(
        column_names.bare(columns.names[beside])
    ):
        return []
    is_joined = column_names.nanoseconds_beside(columns.names, column) == beside
    is_whole = not any(re.search(r"[.,]0*[1-9]\d*$", cell) for cell, _ in table.opening(column))
    steps = np.diff(list(_readings(table, beside).values()))
    if is_joined or not is_whole or not steps.any():
        return []
    return [
        f"took the time from {columns.listed([column])} alone; if {columns.listed([beside])} "
        "holds the fraction of a second, add the two in one column"
    ]


def rises(table: Table, column: int) -> bool:
    """Whether the first rows of a column would do for a time."""
    if _holds_stamps(table, column):
        return True
    steps = np.diff([number_or_nan(cell) for cell, _ in table.opening(column)])
    return not len(steps) or bool((steps > 0).mean() >= _LIVELY)


def _changes(table: Table, column: int) -> float:
    """The share of the first rows in which a column differs from the row before."""
    cells = [cell for cell, _ in table.opening(column)]
    return float(np.mean([one != other for one, other in pairwise(cells)] or 1.0))


def _holds_stamps(table: Table, column: int) -> bool:
    return any(is_stamp(cell) for cell, _ in table.opening(column)[:1])
