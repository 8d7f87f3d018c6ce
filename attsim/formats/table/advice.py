"""The flags to offer for a table whose header does not say which column is which."""

from __future__ import annotations

import numpy as np

from attsim.errors import InputError
from attsim.formats.column_groups import GROUPS
from attsim.formats.numbers import number_or_nan
from attsim.formats.table.base import Table
from attsim.formats.table.column_names import is_counter, time_rank
from attsim.formats.table.columns import Columns

GIVE_INTERVAL = 'pass the time between rows, as in --interval 0.02 or --interval "50 Hz"'
_MOST_COLUMNS = 60
_FORMS = (
    "qw qx qy qz, yaw pitch roll, angle1 to angle3, r11 to r33, or rx ry rz (a rotation vector)"
)


def first_row(table: Table) -> np.ndarray:
    openings = (table.opening(column) for column in range(min(len(table.headers), _MOST_COLUMNS)))
    return np.array([number_or_nan(cells[0][0]) if cells else np.nan for cells in openings])


def unit_runs(row: np.ndarray) -> list[int]:
    """The columns at which four numbers begin that could be a quaternion."""
    return [at for at in range(len(row) - 3) if abs(np.linalg.norm(row[at : at + 4]) - 1) < 0.01]


def no_time(table: Table, columns: Columns, counter: int | None) -> InputError:
    if not any(table.headers) and not columns.options.columns:
        return no_motion(table, columns)
    counts = "" if counter is None else f", and {columns.listed([counter])} only counts rows"
    return InputError(
        f"no column is named as the time{counts}; {GIVE_INTERVAL}. If a column holds the time, "
        f"pass --column t=SOURCE, where SOURCE is {columns.sources()}"
    )


def no_motion(table: Table, columns: Columns) -> InputError:
    """Offers whole sets of flags, going by the first row."""
    width, options = len(table.headers), columns.options
    row = first_row(table)
    for at, name in enumerate(table.headers[: len(row)]):
        if is_counter(name) or time_rank(name) is not None:
            row[at] = np.nan
    runs = unit_runs(row)
    is_unheaded = not any(table.headers)
    has_no_time = width == 3 or (width == 4 and bool(runs) and not _rises(table))
    time = ""
    if is_unheaded and not options.interval and "t" not in options.columns:
        time = "--interval 0.02 " if has_no_time else "--column t=1 "
    if len(runs) > 1 or (is_unheaded and not has_no_time and not options.interval):
        runs = [at for at in runs if at] or runs * (width > 4)
    offers = []
    if runs:
        four = list(range(runs[0], runs[0] + 4))
        for order, place in ((four, "first"), ([four[3], *four[:3]], "last")):
            offers.append(f"{columns.flags(GROUPS['quaternion'], order)}  (scalar {place})")
    elif is_unheaded and width >= 3:
        first = int(width > 3)
        offers.append(f"{columns.flags(GROUPS['rate'], range(first, first + 3))}  (rates)")
    fault = (
        "the table has no header, so say which column is which"
        if is_unheaded
        else "no column is named as the attitude or the rate"
    )
    if time.startswith("--interval"):
        fault += ", and the time between rows"
    return InputError(
        f"{fault}; pass --column NAME=SOURCE for each. The names are wx wy wz for the rate, and "
        f"for the attitude {_FORMS}. SOURCE is {columns.sources()}"
        + ". For example:" * bool(offers)
        + ", or".join(f"\n  {time}{offer}" for offer in offers)
    )


def _rises(table: Table) -> bool:
    """Whether the first column passes 1, as a time does and no part of a quaternion can."""
    return any(abs(number_or_nan(cell)) > 1.01 for cell, _ in table.opening(0))
