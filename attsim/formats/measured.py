"""Any columns of a table against its time, such as a magnetometer's or a panel's current."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from attsim import units
from attsim.errors import InputError
from attsim.formats import _opened, row_checks
from attsim.formats.column_groups import GROUPS
from attsim.formats.header_units import unit_of_any_kind
from attsim.formats.input_file import InputFile
from attsim.formats.messages import about, shown
from attsim.formats.named_columns import _of_trajectory, _place_of, unit_size
from attsim.formats.numbers import split_factor
from attsim.formats.options import PathLike, checked_options
from attsim.formats.registry import format_of
from attsim.formats.span import within_span
from attsim.formats.table import column_names
from attsim.formats.table.arrays import ArrayTable
from attsim.formats.table.base import Table
from attsim.formats.table.columns import Columns
from attsim.formats.table.producers import with_conventions
from attsim.formats.table.timing import find_timing
from attsim.trajectory import Trajectory

_IS_A_GAP = re.compile(r": (the cell is empty|'[-+]?nan' is not a finite number)$", re.IGNORECASE)
_ELECTRICAL = re.compile(r"[umk]?([AVW])")  # units that no key of a scenario has


@dataclass(frozen=True)
class MeasuredColumns:
    """values: (rows, columns) in SI, and NaN where a cell is blank.

    rows: their times, dates and notes. unit: the SI unit, or "" if it is not known.
    """

    rows: Trajectory
    values: np.ndarray
    unit: str
    labels: tuple[str, ...]


def size_and_si_unit(unit: str) -> tuple[float, str]:
    """Of any unit. For raw counts it may begin with a factor, or be nothing but one."""
    name = split_factor(unit)[1]
    kinds = units.kinds_of(name) if name else []
    electrical = _ELECTRICAL.fullmatch(name)
    in_si = units.KINDS[kinds[0]][0] if kinds else electrical[1] if electrical else ""
    return unit_size(unit), in_si


def read_measured(
    path: PathLike, names: Sequence[str], unit: str | None, **keys: Any
) -> MeasuredColumns:
    """The columns with these headers or numbers. The keys are those of `read_trajectory`.

    Without a `unit`, each is in the one that its header states, or else in SI. Of a file that is no
    table, such as a ROS bag, only the rate and the quaternion can be read: wx or qw, say.
    """
    options = checked_options(**keys)
    # Asking for the span from the first row puts faults off, so that gaps can be told from them.
    options = replace(options, start=options.start or 0.0)
    with _opened(path, options) as source:
        entry = format_of(source)
        if entry.open_table:
            rows, labels, stated = _from_table(entry.open_table(source), names, unit)
            rows = row_checks.noted(rows, *source.notes, *entry.ignored(options))
        else:
            rows, labels, stated = _from_motion(source, names, unit)
        rows = within_span(rows, source)
    with about(source.path):
        sizes, in_si = zip(*(size_and_si_unit(each or "") for each in stated), strict=True)
    values = np.column_stack(list(rows.columns.values())) * sizes
    for label, column in zip(labels, values.T, strict=True):
        if np.isnan(column).all():
            raise InputError(f"{source.path}: the column {label} has no number in these rows")
    shared = in_si[0] if len(set(in_si)) == 1 else ""
    return MeasuredColumns(replace(rows, w=None, columns={}), values, shared, labels)


_Found = tuple[Trajectory, tuple[str, ...], list[str | None]]  # with the labels and the units


def _from_table(table: Table, names: Sequence[str], unit: str | None) -> _Found:
    with about(table.source.path):
        columns = Columns(table.headers, with_conventions(table))
        timing = find_timing(table, columns)
        places = [_place(columns, name) for name in names]
        if len(set(places)) < len(places):
            raise InputError("`values` names one column twice")
        stated = [unit or _stated_unit(columns, place) for place in places]
    # In text, a cell that is no number is a fault to report. In an array, NaN is simply a gap.
    sets, extra = ([], places) if isinstance(table, ArrayTable) else ([[at] for at in places], [])
    rows = table.read(timing.column, timing.clock.seconds, sets, extra)
    t, values = timing.times(rows.values[:, 0], columns.notes), rows.values[:, 1:]
    faults = rows.places.faults
    for row in [row for row, (_, fault) in faults.items() if _IS_A_GAP.search(fault)]:
        if np.isfinite(t[row]):
            del faults[row]
    kept = ~np.isnan(values).all(axis=1)
    kept[list(faults)] = True
    if not kept.any():
        raise InputError(f"{table.source.path}: there is no number in {columns.listed(places)}")
    rows.places.keep(kept)
    found = Trajectory(
        t[kept],
        w=np.where(np.isnan(values[kept]), 0.0, values[kept]),  # for the checks that rates get
        columns={str(at): column for at, column in enumerate(values[kept].T)},
        epoch_ns=timing.clock.epoch_ns,
        time_system=table.labels.get("time_system", timing.time_system),
        notes=tuple(columns.notes),
    )
    labels = tuple(shown(table.headers[at]) or f"column {at + 1}" for at in places)
    return row_checks.sound_rows(found, rows.places), labels, stated


def _place(columns: Columns, name: str) -> int:
    """A header or a number. The names of a rate's axes also find them under other headers."""
    is_unknown = name not in columns.names and name not in columns.options.columns
    if is_unknown and name in GROUPS["rate"] and (rate := columns.group("rate")):
        return rate[GROUPS["rate"].index(name)]
    return _place_of(name, columns)


def _stated_unit(columns: Columns, place: int) -> str | None:
    header = columns.names[place]
    is_rate = column_names.member(header, "rate") or column_names.has_rate_unit(header)
    mapped = (name for name in GROUPS["rate"] if name in columns.options.columns)
    is_mapped = any(_place_of(name, columns) == place for name in mapped)
    if (is_rate or is_mapped) and "rate" in columns.options.units:
        return columns.options.units["rate"]
    stated = column_names.stated_unit(header, "rate" if is_rate else "angle")
    if not is_rate and (not stated or column_names.has_rate_unit(header)):
        stated = unit_of_any_kind(header, columns.notes)
    try:
        size_and_si_unit(stated or "")
    except InputError:
        columns.notes.append(
            f"took {shown(header)} as it stands, since attsim does not know its unit; "
            "the measurement's `unit` takes a factor"
        )
        return None
    return stated


def _from_motion(source: InputFile, names: Sequence[str], unit: str | None) -> _Found:
    motion = _of_trajectory(source, names, unit)
    assert motion.w is not None
    columns = {str(at): column for at, column in enumerate(motion.w.T)}
    stated = ["rad/s" if name in GROUPS["rate"] else None for name in names]
    return replace(motion, columns=columns), tuple(names), stated
