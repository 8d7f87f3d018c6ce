"""Tables whose makers have conventions that the header does not state: PX4, TUM and others.

EuRoC needs nothing here: its names give axes and units, and its stamps can only be nanoseconds.
"""

from __future__ import annotations

import re

import numpy as np

from attsim.errors import InputError
from attsim.formats.numbers import is_number, number
from attsim.formats.table import column_names
from attsim.formats.table.columns import GROUPS, Hints
from attsim.formats.table.find_header import SPACES
from attsim.formats.table.text import Table, TextTable
from attsim.formats.time.stamps import is_stamp

_PX4_FIELDS = {"q[0]", "timestamp_sample", "gyro_rad[0]", "rollspeed"}
_TUM_COLUMNS = {"t": "1", "qx": "5", "qy": "6", "qz": "7", "qw": "8"}


def with_dialect(table: Table, hints: Hints) -> Hints:
    """The user's hints, laid over those that the maker of the table implies."""
    names = [name.lower() for name in table.headers]
    if _is_px4(table, names):
        indexed = {name: f"q[{index}]" for index, name in enumerate(GROUPS["quaternion"])}
        columns = indexed if "q[0]" in names and not hints.maps("quaternion") else {}
        if "xyz_derivative[0]" in names and not hints.maps("rate"):  # vehicle_angular_velocity
            columns |= {name: f"xyz[{index}]" for index, name in enumerate(GROUPS["rate"])}
        in_microseconds = hints.columns.get("t", "timestamp").lower().startswith("timestamp") or (
            hints.columns["t"] == str(names.index("timestamp") + 1)
        )
        units = {"t": "us"} if in_microseconds else {}
        if "rollspeed" in names:
            units["rate"] = "rad/s"
        return Hints(columns | dict(hints.columns), units | dict(hints.units))
    if not hints.columns and isinstance(table, TextTable) and _is_unheaded_tum(table):
        return Hints(_TUM_COLUMNS, hints.units)
    if "t" in hints.columns or not any(names):
        return hints
    columns, units = _unusual_time(table, names)
    return Hints(columns | dict(hints.columns), units | dict(hints.units))


def _unusual_time(table: Table, names: list[str]) -> tuple[dict[str, str], dict[str, str]]:
    """The column and unit of a time that its name alone does not settle."""
    ranks = {
        at: rank
        for at, name in enumerate(table.headers)
        if (rank := column_names.time_rank(name)) is not None
    }
    if not ranks and "sampletimefine" in names:  # Xsens counts at 10 kHz
        return {"t": str(names.index("sampletimefine") + 1)}, {"t": "0.1 ms"}
    if not ranks:  # pandas leaves an index of dates unnamed
        index = names.index("__index_level_0__") if "__index_level_0__" in names else 0
        return ({"t": str(index + 1)} if is_stamp(table.first(index)[0]) else {}), {}
    for column in list(ranks)[:20] if isinstance(table, TextTable) else ():
        is_best = ranks[column] == min(ranks.values())
        if is_best and column_names.nanoseconds_beside(table.headers, column) is not None:
            return {"t": str(column + 1)}, {}
    return {}, {}


def _is_px4(table: Table, names: list[str]) -> bool:
    if "timestamp" not in names or not _PX4_FIELDS.intersection(names):
        return False
    first = table.first(names.index("timestamp"))[0].strip()
    # Someone who turned the microseconds into seconds or dates may have kept the header.
    return not (is_stamp(first) or re.fullmatch(r"\d+[.,]\d*[1-9]\d*|0[.,]0+", first))


def _is_unheaded_tum(table: TextTable) -> bool:
    """Eight numbers between spaces that end in a unit quaternion."""
    row = table.layout.first_row
    if any(table.headers) or table.layout.separator not in (SPACES, "\t") or len(row) != 8:
        return False
    if not all(map(is_number, row)):
        return False
    try:
        values = np.array([number(cell) for cell in row])
    except InputError:
        return False
    leading, closing = (abs(np.linalg.norm(part) - 1) < 0.01 for part in (values[1:5], values[4:]))
    # `t qw qx qy qz wx wy wz` has eight columns too. An unmoved TUM pose passes for it, though.
    return bool(closing and (not leading or not values[1:4].any()))
