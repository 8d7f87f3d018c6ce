"""From a table to a trajectory, or to a vector against time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from attsim.formats import row_checks
from attsim.formats.column_groups import GROUPS, KIND_OF_GROUP
from attsim.formats.messages import about
from attsim.formats.metadata import labelled
from attsim.formats.options import ReadOptions
from attsim.formats.row_checks import Places
from attsim.formats.table import advice, assumptions, column_names
from attsim.formats.table.attitude import FORMS
from attsim.formats.table.base import Table
from attsim.formats.table.columns import Columns
from attsim.formats.table.lookalikes import Lookalikes, status_flags
from attsim.formats.table.producers import gyro_biases, reset_counters, with_conventions
from attsim.formats.table.rivals import chosen_attitude, chosen_rate
from attsim.formats.table.timing import find_timing
from attsim.text import counted
from attsim.trajectory import Trajectory, segment_starts


def trajectory_from_table(table: Table) -> tuple[Trajectory, float | None]:
    """Also gives the seconds in one count of the time's column: 1 if it holds no counts."""
    with about(table.source.path):
        columns = _columns(table, with_conventions(table))
        timing = find_timing(table, columns)
        rate = chosen_rate(table, columns, _find_rate)
        attitude = chosen_attitude(table, columns, rate)
        if not attitude and not rate:
            raise advice.no_motion(table, columns, timing.column)
        rate_scale = columns.scale(rate, "rate", "rate")
    turn = attitude.columns if attitude else []
    columns.mark_as_read(turn)
    search = Lookalikes(table, columns, taken=[timing.column, *turn, *rate])
    columns.notes += assumptions.about_unread(search, columns, bool(attitude), bool(rate))
    extra = _own_further_columns(table.headers, timing.column, [*turn, *rate])
    counters = reset_counters(table.headers) if attitude else []
    sets = [found for found in (turn, rate) if found]
    rows = table.read(timing.column, timing.clock.seconds, sets, [*extra.values(), *counters])
    _apply_signs(rows.values, columns, [*turn, *rate])
    stamps, values, w, further = np.split(rows.values, np.cumsum([1, len(turn), len(rate)]), 1)
    t, places = timing.times(stamps[:, 0], columns.notes), rows.places
    if attitude and rate:
        prefers_rate = columns.options.maps("rate") and not any(map(columns.options.maps, FORMS))
        kept, has_attitude, has_rate = _shared_rows(values, w, places, prefers_rate)
        if not kept.all():
            t, values, w, further = (part[kept] for part in (t, values, w, further))
            places.keep(kept)
        attitude, rate = attitude if has_attitude else None, rate if has_rate else []
    columns.notes += assumptions.about_rates(columns, rate, rate_scale, w, table.preamble)
    if rate and rate_scale:
        w *= rate_scale
    further, resets = np.split(further, [len(extra)], 1)
    named = dict(zip(extra, further.T, strict=True))
    segments = named.pop("segment", None)
    trajectory = Trajectory(
        t=t,
        q=attitude.quaternions(values, places) if attitude else None,
        w=w if rate else None,
        columns={name: values for name, values in named.items() if not np.isnan(values).all()},
        epoch_ns=timing.clock.epoch_ns,
        time_system=timing.time_system,
        segment_starts=() if segments is None else segment_starts(np.nan_to_num(segments)),
        notes=tuple(columns.notes),
    )
    trajectory = _parted_at_resets(labelled(trajectory, table.labels), resets, places)
    trajectory = row_checks.sound_rows(trajectory, places, rows.mixed_sources)
    return trajectory, float(timing.interval or timing.clock.tick or 1)


def _parted_at_resets(trajectory: Trajectory, counters: np.ndarray, places: Places) -> Trajectory:
    rows = (np.flatnonzero((abs(np.diff(counters, axis=0)) > 0).any(axis=1)) + 1).tolist()
    if not rows:
        return trajectory
    note = f"began a new segment at {counted(len(rows), 'reset')} of the estimator"
    parted = replace(trajectory, segment_starts=tuple(sorted({*trajectory.segment_starts, *rows})))
    return row_checks.noted(parted, f"{note}, starting at {places.of(rows[0])}")


def vectors_from_table(table: Table, kind: str) -> Trajectory:
    """The vector takes the place of the rate, whose checks it shares."""
    with about(table.source.path):
        columns = _columns(table, _in_plain_order(table, with_conventions(table), kind))
        timing = find_timing(table, columns)
        if kind == "rate":
            vector = chosen_rate(table, columns, lambda each: _find_vector(each, kind))
        else:
            vector = _find_vector(columns, kind)
        key = "angle" if kind == "increment" and "angle" in columns.options.units else kind
        scale = columns.scale(vector, key, KIND_OF_GROUP[kind])
    rows = table.read(timing.column, timing.clock.seconds, [vector], [])
    _apply_signs(rows.values, columns, vector)
    t, values = timing.times(rows.values[:, 0], columns.notes), rows.values[:, 1:]
    if kind == "torque" and not scale:
        columns.notes += assumptions.about_magnetometer(columns, vector)
    if not scale:
        columns.notes += assumptions.about_unit(columns, vector, kind, values, table.preamble)
    unchecked = Trajectory(
        t,
        w=values * (scale or 1.0),
        epoch_ns=timing.clock.epoch_ns,
        time_system=table.labels.get("time_system", timing.time_system),
        notes=tuple(columns.notes),
    )
    advice = "for a step, give each time once and use interpolation: hold"
    for_repeats = rows.mixed_sources or (advice if kind == "torque" else None)
    return row_checks.sound_rows(unchecked, rows.places, for_repeats)


def _apply_signs(values: np.ndarray, columns: Columns, read: list[int]) -> None:
    """`values` has the time, and then the columns that were `read`."""
    for at, column in enumerate(read, 1):
        if column in columns.negated:
            values[:, at] = 0.0 - values[:, at]  # a zero gets no sign


def _columns(table: Table, options: ReadOptions) -> Columns:
    columns = Columns(table.headers, options)
    columns.withheld += status_flags(table, columns)
    if not options.maps("rate") and (biases := gyro_biases(table)):
        columns.withheld += biases
        columns.notes.append(f"ignored {columns.listed(biases)}: they are the gyro's biases")
    return columns


def _shared_rows(
    attitude: np.ndarray, rate: np.ndarray, places: Places, prefers_rate: bool
) -> tuple[np.ndarray, bool, bool]:
    """The rows to keep where the two are logged apart, and whether those have each of the two."""
    has_attitude, has_rate = ~np.isnan(attitude[:, 0]), ~np.isnan(rate[:, 0])
    faulty = np.zeros(len(rate), bool)
    faulty[list(places.faults)] = True
    both, alone = has_attitude & has_rate, (has_attitude != has_rate) & ~faulty
    if alone.sum() < max(2, len(alone) // 10):
        fault = "the attitude or the rate is empty"
        places.reject_each(alone, row_checks.NOT_A_NUMBER, lambda _: fault)
        return np.ones(len(rate), bool), True, True
    if 2 * both.sum() > min(has_attitude.sum(), has_rate.sum()):
        skipped = counted(int(alone.sum()), "row")
        places.source.notes.append(f"skipped {skipped} with only the attitude or only the rate")
        return ~alone, True, True
    uses_rate = bool(has_rate.any() and (prefers_rate or not has_attitude.any()))
    places.source.notes.append(
        "the attitudes and the rates share too few rows, so only the "
        + ("rates were read" if uses_rate else "attitudes were; for the rates, name their columns")
    )
    return (has_rate if uses_rate else has_attitude) | faulty, not uses_rate, uses_rate


def _in_plain_order(table: Table, options: ReadOptions, kind: str) -> ReadOptions:
    """With no header, four columns are time, x, y and z; and three, with an interval, the axes."""
    names = ("t", *GROUPS[kind])[bool(options.interval and len(table.headers) == 3) :]
    if options.columns or table.headers != [""] * len(names):
        return options
    return replace(options, columns={name: str(at) for at, name in enumerate(names, 1)})


def _find_rate(columns: Columns) -> list[int]:
    return columns.group("rate") or _rate_by_its_unit(columns)


def _rate_by_its_unit(columns: Columns) -> list[int]:
    """Columns named only by their axes, such as `x (deg/s)`."""
    rates = [name if column_names.has_rate_unit(name) else "" for name in columns.names]
    return Columns(rates).without(columns.withheld).group("rate", spelt_as="vector") or []


def _find_vector(columns: Columns, kind: str) -> list[int]:
    groups = ["increment", "rate"] if kind == "increment" else [kind]
    for group in sorted(groups, key=lambda group: not columns.options.maps(group)):
        if found := columns.group(group):
            return found
    if len(columns.names) <= 4 and (found := columns.group(kind, spelt_as="vector")):
        return found
    if kind == "rate" and (found := _rate_by_its_unit(columns)):
        return found
    raise columns.missing(kind, GROUPS[kind])


def _own_further_columns(
    names: Sequence[str], time: int | None, motion: Sequence[int]
) -> dict[str, int]:
    """Only under attsim's own header do names such as `tx` have a known meaning and unit."""
    needed = [*motion] if time is None else [time, *motion]
    own = {"t", *GROUPS["quaternion"], *GROUPS["rate"]}
    if not {names[column].lower() for column in needed} <= own:
        return {}
    return {
        "segment" if name.lower().startswith("segment[") else name: column
        for column, name in enumerate(names)
        if column not in needed and name[:1].isalpha() and name.isprintable()
        if name.lower() not in {"q", "w", *own}
    }
