"""The flags to offer for a table whose header does not say which column is which."""

from __future__ import annotations

import re

from attsim.errors import InputError
from attsim.formats.table import time_column
from attsim.formats.table.base import Table
from attsim.formats.table.column_names import time_rank
from attsim.formats.table.columns import Columns
from attsim.formats.table.lookalikes import Lookalike, Lookalikes
from attsim.formats.table.text import TextTable

GIVE_INTERVAL = 'pass the time between rows, as in --interval 0.02 or --interval "50 Hz"'
_MOST_SETS = 3
_BARE_AXIS = re.compile(r"|[xyzXYZ]|xyz\[[012]\]")
_FORMS = (
    "qw qx qy qz, yaw pitch roll, angle1 to angle3, r11 to r33, or rx ry rz (a rotation vector)"
)


def no_time(table: Table, columns: Columns, counter: int | None) -> InputError:
    if isinstance(table, TextTable) and (lack := table.lack_of_rows()):
        return InputError(lack)
    if not any(table.headers) and not columns.options.columns:
        return no_motion(table, columns)
    empty = [at for at, name in columns.free() if time_rank(name) is not None]
    fault = "no column is named as the time"
    if empty:
        fault = f"the column {columns.listed(empty[:1])} is empty"
        if isinstance(table, TextTable) and table.is_sheet:
            fault += " (a formula has a value only once a spreadsheet program has saved it)"
    counts = "" if counter is None else f", and {columns.listed([counter])} only counts rows"
    return InputError(
        f"{fault}{counts}; {GIVE_INTERVAL}. If a column holds the time, "
        f"pass --column t=SOURCE, where SOURCE is {columns.sources()}"
    )


def no_motion(table: Table, columns: Columns, clock: int | None = None) -> InputError:
    """Offers whole sets of flags, with which the first rows would pass the checks.

    `clock` is the column that was taken for the time.
    """
    options, is_unheaded = columns.options, not any(table.headers)
    needs_time = is_unheaded and not options.interval and "t" not in options.columns
    may_be_time = needs_time and len(table.headers) > 3 and time_column.rises(table, 0)
    search = Lookalikes(table, columns, taken=[0] * may_be_time)
    sets = search.attitudes()
    if may_be_time and not sets:  # the first entry of an attitude may rise too
        whole = Lookalikes(table, columns)
        if sets := whole.attitudes():
            search, may_be_time = whole, False
    sets = sets or search.rates() or _three_numbers(table, search, first=int(may_be_time))
    time = ("--column t=1 " if may_be_time else "--interval 0.02 ") * needs_time
    if clock is not None and "t" not in options.columns and time_rank(table.headers[clock]) is None:
        time = f"{columns.flags(['t'], [clock])} "
    offers = [offer for found in sets[:_MOST_SETS] for offer in search.offers(found)]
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


def _three_numbers(table: Table, search: Lookalikes, first: int) -> list[Lookalike]:
    """Any numbers would pass as rates, so they are offered only where no name speaks against it."""
    bare = [at for at, name in enumerate(table.headers) if _BARE_AXIS.fullmatch(name)]
    columns = bare[first : first + 3]
    is_sound = len(columns) == 3 and len(search.values(columns))
    return [Lookalike("rate", columns)] if is_sound else []
