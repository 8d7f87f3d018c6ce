"""Which column of a table holds the time: by its name, so long as it advances."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from attsim.errors import InputError
from attsim.formats.numbers import number_or_nan
from attsim.formats.table import column_names
from attsim.formats.table.base import Table
from attsim.formats.table.columns import Columns
from attsim.formats.time.stamps import is_stamp

_MOST_CANDIDATES = 20
# A clock changes in at least this share of the rows. One that changes in no more than the rest of
# them is stuck: it was rounded, or it is the date of something else.
_LIVELY = 0.8


def find_time(table: Table, columns: Columns) -> int | None:
    if (given := columns.given("t")) is not None:
        return given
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
