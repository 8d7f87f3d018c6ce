"""Reads the columns that a user names, whatever they measure."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from attsim.errors import InputError
from attsim.formats import VectorTable, _opened, _read, row_checks
from attsim.formats.column_groups import GROUPS, KIND_OF_GROUP
from attsim.formats.header_units import unit_of_any_kind
from attsim.formats.input_file import InputFile
from attsim.formats.messages import about, shown
from attsim.formats.numbers import split_factor
from attsim.formats.options import PathLike, checked_options
from attsim.formats.registry import format_of
from attsim.formats.span import within_span
from attsim.formats.table.base import Table
from attsim.formats.table.columns import Columns
from attsim.formats.table.producers import with_conventions
from attsim.formats.table.timing import Timing, find_timing
from attsim.trajectory import Trajectory
from attsim.units import factors_of_any_kind

_STEP_ADVICE = "for a step, give each time once and use interpolation: hold"


def read_columns(
    path: PathLike,
    names: Sequence[str],
    unit: str | None = None,
    *,
    against: str | None = None,
    against_unit: str | None = None,
    **keys: Any,
) -> VectorTable:
    """The values (n, len(names)) in SI. The keys are those of `read_trajectory`.

    names: headers, numbers from 1, or attsim's own names such as `wx`, where those are mapped.
    unit: of all of them, perhaps with a factor. By default each header's, or else SI.
    against: a column that takes the place of the time.
    """
    with _opened(path, checked_options(**keys)) as source:
        entry = format_of(source)
        if entry.open_table:
            found = _of_table(entry.open_table(source), names, unit, against, against_unit)
            found = row_checks.noted(found, *source.notes, *entry.ignored(source.options))
        elif against:
            raise InputError(f"{path}: this is not a table, so it can be read only against time")
        else:
            found = _of_trajectory(source, names, unit)
        found = within_span(found, source)
    assert found.w is not None
    return VectorTable(found.t, found.w, found.epoch_ns, found.time_system, found.notes)


def _of_table(
    table: Table,
    names: Sequence[str],
    unit: str | None,
    against: str | None,
    against_unit: str | None,
) -> Trajectory:
    """The values take the place of the rate, whose checks they share."""
    with about(table.source.path):
        columns = Columns(table.headers, with_conventions(table))
        places = [_place_of(name, columns) for name in names]
        scales = [
            _scale(table.headers[place], unit or _unit_by_keys(name, columns), columns.notes)
            for name, place in zip(names, places, strict=True)
        ]
        if against:
            timing = Timing(column := _place_of(against, columns))
            stretch = _scale(table.headers[column], against_unit, columns.notes)
        else:
            _check_that_it_has_times(table, columns)
            timing, stretch = find_timing(table, columns), 1.0
    distinct = list(dict.fromkeys(places))
    rows = table.read(timing.column, timing.clock.seconds, [distinct], [])
    unchecked = Trajectory(
        timing.times(rows.values[:, 0], columns.notes) * stretch,
        w=rows.values[:, [1 + distinct.index(place) for place in places]] * scales,
        epoch_ns=timing.clock.epoch_ns,
        time_system=table.labels.get("time_system", timing.time_system),
        notes=tuple(columns.notes),
    )
    if against:
        unchecked = _with_rising_arguments(unchecked, rows.places, table.source, against)
    return row_checks.sound_rows(unchecked, rows.places, _STEP_ADVICE)


def _check_that_it_has_times(table: Table, columns: Columns) -> None:
    """The usual advice for a table with no header is about attitudes and rates."""
    if not (any(table.headers) or columns.options.columns or columns.options.interval):
        raise InputError(
            "the table has no header, so say which column is the time: pass --column t=1, say, "
            "or if none is, pass --interval 0.02"
        )


def _with_rising_arguments(
    found: Trajectory, places: row_checks.Places, source: InputFile, against: str
) -> Trajectory:
    """Arguments are no times, so they may as well fall."""
    steps = np.diff(found.t)
    if (steps < 0).all() and not places.faults and found.w is not None:
        return replace(found, t=found.t[::-1].copy(), w=found.w[::-1].copy())
    if (steps < 0).any() and not source.options.puts_off_faults and not places.faults:
        row = int(np.argmax(steps * np.sign(steps[0]) <= 0)) + 1
        raise InputError(
            f"{source.path}, {places.of(row)}: the column {shown(against)} must rise or fall all "
            "the way; sort the rows by it, and give each argument once"
        )
    return found


def _of_trajectory(source: InputFile, names: Sequence[str], unit: str | None) -> Trajectory:
    trajectory = _read(source)[0]
    there: dict[str, np.ndarray] = {}
    for group, values in ("quaternion", trajectory.q), ("rate", trajectory.w):
        if values is not None:
            there |= zip(GROUPS[group], values.T, strict=True)
    if missing := [name for name in names if name not in there]:
        raise InputError(f"{source.path}: this has {', '.join(there)}, and no {shown(missing[0])}")
    if unit:
        raise InputError(f"{source.path}: this format states its own units; remove `unit`")
    values = np.column_stack([there[name] for name in names])
    # Where one segment ends as the next begins, the next has the say.
    is_last = np.append(np.diff(trajectory.t) > 0, True)
    t, values = trajectory.t[is_last], values[is_last]
    return replace(trajectory, t=t, q=None, w=values, columns={}, segment_starts=())


def _place_of(name: str, columns: Columns) -> int:
    return columns._locate("the values", columns.options.columns.get(name, name))


def _unit_by_keys(name: str, columns: Columns) -> str | None:
    """What `units`, or the program that made the file, says of this column's kind."""
    units = columns.options.units
    for group, kind in KIND_OF_GROUP.items():
        if name in GROUPS[group] and kind in units:
            return units[kind]
    return None


def _scale(header: str, unit: str | None, notes: list[str]) -> float:
    """The factor to SI."""
    if unit:
        return unit_size(unit)
    if not (unit := unit_of_any_kind(header, notes)):
        return 1.0
    try:
        return unit_size(unit)
    except InputError as error:
        raise InputError(f"column {shown(header)}: {error}") from None


def unit_size(unit: str) -> float:
    """Of a unit of any kind, a bare factor, or both, as in `1/131 deg/s`."""
    count, name = split_factor(unit)
    if name.startswith("/"):  # as in 1/s
        count, name = None, unit
    sizes = factors_of_any_kind(name) if name else {1.0}
    if len(sizes) != 1 or count == 0:
        trouble = "has several meanings" if len(sizes) > 1 else "is not a unit that attsim knows"
        raise InputError(f"{unit[:40]!r} {trouble}; give `unit`, as a factor to SI if need be")
    return float(count or 1) * sizes.pop()
