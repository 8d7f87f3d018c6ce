"""Tables whose makers have conventions that the header does not state: PX4, TUM and others.

EuRoC needs nothing here: its names give axes and units, and its stamps can only be nanoseconds.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence

import numpy as np

from attsim.formats.column_groups import GROUPS
from attsim.formats.numbers import number_or_nan
from attsim.formats.options import ReadOptions
from attsim.formats.row_checks import LENGTH_TOLERANCE
from attsim.formats.table import column_names
from attsim.formats.table.base import Table
from attsim.formats.table.lines import SPACES
from attsim.formats.table.preamble import stated_scales
from attsim.formats.table.text import TextTable
from attsim.formats.time.stamps import is_stamp

_PX4_FIELDS = {"q[0]", "timestamp_sample", "gyro_rad[0]", "rollspeed", "thrust_body[0]"}
_RESET_COUNTERS = ("quat_reset_counter", "reset_counter", "reset_count_quat")
_ARDUPILOT_ANGLES = {"TimeUS", "Roll", "Pitch", "Yaw"}
_ARDUPILOT_FILTER = ("GX", "GY", "GZ", "VN", "VE", "VD")  # its messages EKF1, NKF1 and XKF1
_TUM_COLUMNS = {"t": "1", "qx": "5", "qy": "6", "qz": "7", "qw": "8"}
_COLUMNS_OF_42 = {
    "qbn": {"qx": "1", "qy": "2", "qz": "3", "qw": "4"},
    "wbn": {"wx": "1", "wy": "2", "wz": "3"},
}


def with_conventions(table: Table) -> ReadOptions:
    """The user's options, laid over those that the maker of the table implies."""
    options, names = _with_scales(table), [name.lower() for name in table.headers]
    if _is_px4(table, names):
        time = options.columns.get("t", "timestamp").lower()
        in_microseconds = time.startswith("timestamp") or time == str(names.index("timestamp") + 1)
        units = {"t": "us"} if in_microseconds else {}
        units |= {"rate": "rad/s"} if "rollspeed" in names else {}
        # Early versions give the rate and the acceleration the same header, but not the same file.
        topic = "angular_velocity" if "xyz_derivative[0]" in names else table.source.path.name
        return with_px4_columns(options, topic, names, units)
    if _ARDUPILOT_ANGLES.issubset(table.headers):
        options = options.with_defaults({}, {} if options.maps("ypr") else {"angle": "deg"})
    if not any(names):
        return options if options.columns else options.with_defaults(_unheaded(table), {})
    return options if "t" in options.columns else options.with_defaults(_unusual_time(table), {})


def gyro_biases(table: Table) -> list[int]:
    """ArduPilot's filter logs the biases under the names that other makers give the rates."""
    names = [name.rpartition(".")[2] for name in table.headers]
    if not set(_ARDUPILOT_FILTER).issubset(names):
        return []
    return [names.index(name) for name in _ARDUPILOT_FILTER[:3]]


def px4_columns(topic: str, names: Collection[str]) -> dict[str, str]:
    """The fields that only PX4's customs, or the topic's name, show to be an attitude or a rate."""
    array = "q_d" if "attitude_setpoint" in topic else "q"
    columns = {name: f"{array}[{index}]" for index, name in enumerate(GROUPS["quaternion"])}
    if "angular_velocity" in topic or "sensor_gyro" in topic:
        for index, name in enumerate(GROUPS["rate"]):
            columns[name] = f"xyz[{index}]" if "xyz[0]" in names else "xyz"[index]
    elif "rates_setpoint" in topic:
        columns |= dict(zip(GROUPS["rate"], ("roll", "pitch", "yaw"), strict=True))
    return {name: source for name, source in columns.items() if source in names}


def with_px4_columns(
    options: ReadOptions, topic: str, names: Collection[str], units: dict[str, str]
) -> ReadOptions:
    """A field that the user has named is not read a second time."""
    taken = set(options.columns.values())
    own = {key: name for key, name in px4_columns(topic, names).items() if name not in taken}
    return options.with_defaults(own, units)


def reset_counters(headers: Sequence[str]) -> list[int]:
    """An estimator counts the times that it has set its attitude anew, without any turn."""
    return [at for at, name in enumerate(headers) if name.rpartition(".")[2] in _RESET_COUNTERS]


def _with_scales(table: Table) -> ReadOptions:
    scales = stated_scales(table.preamble)
    used = [f"{name} as {unit}" for name, unit in scales.items() if name not in table.options.units]
    if used:
        table.source.notes.append(f"read one count of {' and of '.join(used)}, as the file states")
    order = re.search(r"(?m)^orientation,([XYZxyz]{3})\s*$", table.preamble)
    if scales and order and order[1] != "XYZ":
        table.source.notes.append(f"the axes are as logged; orientation {order[1]} is not applied")
    return table.options.with_defaults({}, scales)


def _unusual_time(table: Table) -> dict[str, str]:
    """The column of a time that its name alone does not settle."""
    ranks = {
        at: rank
        for at, name in enumerate(table.headers)
        if (rank := column_names.time_rank(name)) is not None
    }
    if not ranks:  # pandas leaves an index of dates unnamed
        names = table.headers
        index = names.index("__index_level_0__") if "__index_level_0__" in names else 0
        if not is_stamp(_first_cell(table, index)):
            return {}
        words = [column_names.bare(name) for name in names]
        partner = words[index].replace("date", "time")  # `rtcTime` goes with `rtcDate`
        if isinstance(table, TextTable) and partner in words and partner != words[index]:
            is_of_day = ":" in _first_cell(table, words.index(partner))
            index = words.index(partner) if is_of_day else index
        return {"t": str(index + 1)}
    for column in list(ranks)[:20] if isinstance(table, TextTable) else ():
        is_best = ranks[column] == min(ranks.values())
        if is_best and column_names.nanoseconds_beside(table.headers, column) is not None:
            return {"t": str(column + 1)}
    return {}


def _is_px4(table: Table, names: list[str]) -> bool:
    if "timestamp" not in names or not _PX4_FIELDS.intersection(names):
        return False
    first = _first_cell(table, names.index("timestamp"))
    # Someone who turned the microseconds into seconds or dates may have kept the header.
    return not (is_stamp(first) or re.fullmatch(r"\d+[.,]\d*[1-9]\d*|0[.,]0+", first))


def _unheaded(table: Table) -> dict[str, str]:
    """NASA's simulator 42 names a file after its contents. TUM's rows end in a unit quaternion."""
    path, width = table.source.path, len(table.headers)
    if path.suffix == ".42" and len(columns := _COLUMNS_OF_42.get(path.stem[-3:], {})) == width:
        table.source.notes.append(f"read the columns as 42 writes them: {', '.join(columns)}")
        return columns
    if not isinstance(table, TextTable) or table.layout.separator not in (SPACES, "\t"):
        return {}
    row = np.array([number_or_nan(_first_cell(table, column)) for column in range(min(width, 9))])
    if width != 8 or not np.isfinite(row).all():
        return {}
    is_unit = {at: abs(np.linalg.norm(row[at : at + 4]) - 1) < LENGTH_TOLERANCE for at in (1, 4)}
    # `t qw qx qy qz wx wy wz` has eight columns too. An unmoved TUM pose passes for it, though.
    return _TUM_COLUMNS if is_unit[4] and not (is_unit[1] and row[1:4].any()) else {}


def _first_cell(table: Table, column: int) -> str:
    return next((cell.strip() for cell, _ in table.opening(column)), "")
