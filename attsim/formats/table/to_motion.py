"""From a table to a trajectory, or to a vector against time."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from attsim import rotations
from attsim.errors import InputError
from attsim.formats import row_checks
from attsim.formats.input_file import about
from attsim.formats.metadata import labelled
from attsim.formats.table import assumptions, column_names
from attsim.formats.table.columns import GROUPS, Columns, Hints
from attsim.formats.table.producers import with_dialect
from attsim.formats.table.text import Table, column_name
from attsim.formats.time.dates import is_date, parse_epoch
from attsim.formats.time.stamps import Clock, check_time_unit, clock_for, elapsed_clock, unix_clock
from attsim.trajectory import Trajectory, segment_starts

_ATTITUDES = ("quaternion", "matrix", "ypr", "euler")


@dataclass(frozen=True)
class VectorTable:
    """`values` (n, 3) in SI, at `t` (n,) seconds from `epoch_ns` where there is one."""

    t: np.ndarray
    values: np.ndarray
    epoch_ns: int | None = None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Attitude:
    """The columns that hold the attitude, and what is needed to read them."""

    form: str
    columns: list[int]
    scale: list[float] | None = None
    convention: tuple[str, str] = ("ZYX", "intrinsic")


def trajectory_from_table(table: Table, hints: Hints) -> Trajectory:
    hints = with_dialect(table, hints)
    with about(table.path):
        columns = Columns(table.headers, hints)
        time, rate = columns.time(), columns.group("rate") or _rate_by_its_unit(columns)
        attitude = _find_attitude(columns, rate)
        if not attitude and not rate:
            raise columns.missing("attitude or the rate", GROUPS["quaternion"] + GROUPS["rate"])
        rate_scale = columns.scale(rate, "rate", "rate")
    needed = [time, *(attitude.columns if attitude else ()), *rate]
    extra = _own_further_columns(table.headers, needed)
    clock = _clock(table, time, hints)
    rows = table.read(needed, list(extra.values()), clock.seconds)
    t, orientation, w, further = np.split(rows.values, [1, len(needed) - len(rate), len(needed)], 1)
    notes = assumptions.about_time(columns, time, t[:, 0], table.first(time)[0])
    notes += assumptions.about_rates(columns, rate, rate_scale, table.preamble)
    if rate_scale:
        w *= rate_scale
    kept = dict(zip(extra, further.T, strict=True))
    segments = kept.pop("segment", None)
    trajectory = Trajectory(
        t=t[:, 0].copy(),
        q=_quaternions(attitude, orientation, rows.places) if attitude else None,
        w=w if rate else None,
        columns={name: values for name, values in kept.items() if not np.isnan(values).all()},
        epoch_ns=clock.epoch_ns,
        time_system=column_names.stated_time_system(table.headers[time]),
        segment_starts=() if segments is None else segment_starts(np.nan_to_num(segments)),
        notes=(*columns.notes, *notes, *rows.notes),
    )
    return row_checks.in_order(labelled(trajectory, table.labels), rows.places)


def vectors_from_table(table: Table, kind: str, hints: Hints) -> VectorTable:
    hints = with_dialect(table, hints)
    if not hints.columns and table.headers == [""] * 4:
        hints = replace(hints, columns=dict(zip(("t", *GROUPS[kind]), "1234", strict=True)))
    with about(table.path):
        columns = Columns(table.headers, hints)
        time, vector = columns.time(), _find_vector(columns, kind)
        key = "angle" if kind == "increment" and "angle" in hints.units else kind
        scale = columns.scale(vector, key, column_names.KIND_OF_GROUP[kind])
    clock = _clock(table, time, hints)
    rows = table.read([time, *vector], [], clock.seconds)
    notes = assumptions.about_time(columns, time, rows.values[:, 0], table.first(time)[0])
    if not scale:
        notes += assumptions.about_unit(columns, vector, kind, table.preamble)
    # The checks are those of a rate, whatever the vector is.
    unchecked = Trajectory(rows.values[:, 0].copy(), w=rows.values[:, 1:] * (scale or 1.0))
    unchecked = row_checks.noted(unchecked, *columns.notes, *notes, *rows.notes)
    advice = (
        "for a step, give each time once and use interpolation: hold" if kind == "torque" else None
    )
    checked = row_checks.in_order(unchecked, rows.places, advice)
    assert checked.w is not None
    return VectorTable(checked.t, checked.w, clock.epoch_ns, checked.notes)


def _rate_by_its_unit(columns: Columns) -> list[int]:
    """Columns named only by their axes, such as `x (deg/s)`."""
    rates = [name if assumptions.has_rate_unit(name) else "" for name in columns.names]
    return Columns(rates, Hints()).group("rate", spelt_as="vector") or []


def _find_vector(columns: Columns, kind: str) -> list[int]:
    groups = ["increment", "rate"] if kind == "increment" else [kind]
    for group in sorted(groups, key=lambda group: not columns.hints.maps(group)):
        if found := columns.group(group):
            return found
    if len(columns.names) == 4 and (found := columns.group(kind, spelt_as="vector")):
        return found
    raise columns.missing(kind, GROUPS[kind])


def _find_attitude(columns: Columns, rate: Sequence[int]) -> _Attitude | None:
    for form in [form for form in _ATTITUDES if columns.hints.maps(form)] or _ATTITUDES:
        found = columns.group(form)
        if not found:
            continue
        listed = columns.listed(found)
        if form in ("ypr", "euler"):
            return _angles(columns, form, found, listed, rate)
        if not columns.hints.maps(form):
            first = column_names.bare(columns.names[found[0]])
            if form == "quaternion" and first.endswith("0"):
                columns.notes.append(f"read {listed} as a quaternion with its scalar part first")
            elif form == "matrix":
                columns.notes.append("read the matrix as body to world; --inverse reverses that")
        return _Attitude(form, found)
    return None


def _angles(
    columns: Columns, form: str, found: list[int], listed: str, rate: Sequence[int]
) -> _Attitude | None:
    hints, flags = columns.hints, " ".join(f"--column {name}=SOURCE" for name in GROUPS[form])
    if not hints.maps(form) and "euler" not in hints.units:
        if any("wrt" in column_names.bare(columns.names[column]).split("_") for column in rate):
            columns.notes.append(
                f"ignored {listed}: the rates name the frame that they are measured against, and "
                f"these may be against another; to use them, pass {flags}"
            )
            return None
        if form == "euler" and hints.maps("rate"):
            columns.notes.append(f"ignored {listed}: they state no sequence; see --unit euler=")
            return None
    attitude = _Attitude(form, found, columns.scale(found, "angle", "angle"))
    if "euler" in hints.units or form == "euler":
        sequence, axes = _convention(hints.units.get("euler", ""), listed)
        if form == "ypr":
            attitude = _in_sequence(attitude, sequence)
        attitude = replace(attitude, convention=(sequence, axes))
    if "euler" not in hints.units or not attitude.scale:
        unit = "" if attitude.scale else " in radians"
        sequence, axes = attitude.convention
        columns.notes.append(f"read {listed} as {axes} {sequence} angles{unit}")
    return attitude


def _convention(text: str, listed: str) -> tuple[str, str]:
    words = sorted(re.findall(r"[a-z0-9]+", text.lower()), key=len)
    sequence = row_checks.euler_sequence(words[0]) if words else None
    if not sequence or words[1:] not in (["intrinsic"], ["extrinsic"]):
        raise InputError(
            f"{listed} need a sequence and whether its axes turn with the body; "
            "pass one such as --unit euler=ZXZ-intrinsic or --unit euler=XYZ-extrinsic"
        )
    return sequence, words[1]


def _in_sequence(attitude: _Attitude, sequence: str) -> _Attitude:
    """Yaw, pitch and roll turn about Z, Y and X, whatever their order."""
    if len(set(sequence)) < 3:
        raise InputError(f"yaw, pitch and roll cannot be {sequence} angles; use angle1 to angle3")
    order = ["ZYX".index(axis) for axis in sequence]
    scale = attitude.scale and [attitude.scale[index] for index in order]
    return replace(attitude, columns=[attitude.columns[index] for index in order], scale=scale)


def _quaternions(attitude: _Attitude, values: np.ndarray, places: row_checks.Places) -> np.ndarray:
    if attitude.form == "quaternion":
        return row_checks.unit_quaternions(values, places)
    if attitude.form == "matrix":
        return row_checks.quaternions_from_matrices(values, places)
    if attitude.scale is None:
        sequence = attitude.convention[0]
        middle = np.pi if sequence[0] == sequence[2] else np.pi / 2
        places.refuse(
            np.max(abs(values) - [2 * np.pi, middle, 2 * np.pi], axis=1) > 0.01,
            lambda _: (
                "the angles have no unit and are large for radians; "
                "pass --unit angle=deg or --unit angle=rad"
            ),
        )
    q = rotations.quaternion_from_euler(values * (attitude.scale or 1.0), *attitude.convention)
    return rotations.continuous_signs(q)


def _own_further_columns(names: Sequence[str], needed: Sequence[int]) -> dict[str, int]:
    """Only under attsim's own header do names such as `tx` have a known meaning and unit."""
    if not {names[column].lower() for column in needed} <= {
        "t",
        *GROUPS["quaternion"],
        *GROUPS["rate"],
    }:
        return {}
    reserved = {"t", "q", "w", *GROUPS["quaternion"], *GROUPS["rate"]}
    return {
        "segment" if name.lower().startswith("segment[") else name: column
        for column, name in enumerate(names)
        if column not in needed and name[:1].isalpha() and name.isprintable()
        if name.lower() not in reserved
    }


def _clock(table: Table, column: int, hints: Hints) -> Clock:
    header, labels = table.headers[column], table.labels
    first, place = table.first(column)
    unit = hints.units.get("t") or column_names.stated_unit(header, "time")
    with about(f"{table.path}, {place}: {column_name(table.headers, column)}"):
        if labels and "t" not in hints.columns:
            epoch_ns = parse_epoch(labels["epoch"]) if "epoch" in labels else None
            if epoch_ns is not None and labels.get("stamps") == "unix":
                return unix_clock(epoch_ns)
            if epoch_ns is not None or "format_version" in labels:
                return elapsed_clock(unit or "s", epoch_ns)
        return _usable_clock(first, unit, column_names.stated_time_system(header))


def _usable_clock(first: str, unit: str | None, time_system: str | None) -> Clock:
    try:
        if unit:
            check_time_unit(unit)
    except InputError as error:
        if ":" not in first and not is_date(first):  # else it is a zone, or a pattern like hh:mm
            raise InputError(f"{error}, or pass --unit t=UNIT") from None
    return clock_for(first, unit, time_system)
