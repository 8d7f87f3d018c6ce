"""Reads a scenario's reference and measurements, and puts them all on the scenario's clock."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import takewhile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from attsim.analysis.compare.alignment import Alignment, align, on_result_clock
from attsim.analysis.compare.reference import reference_as_written, span_of
from attsim.analysis.fit.measurements import Measurements, Series
from attsim.errors import InputError
from attsim.formats.measured import MeasuredColumns, read_measured
from attsim.formats.messages import with_keys_for_flags
from attsim.scenario import Scenario
from attsim.scenario.fit.measurements import Measurement
from attsim.trajectory import Trajectory

_SAME_INSTANT = 4  # roundings, within which the rows of two channels are one row


class Source(NamedTuple):
    """t: on the file's own clock, so that a row is the same however it is placed."""

    file: Path
    t: np.ndarray
    values: np.ndarray


@dataclass(frozen=True, eq=False)
class Placed:
    """alignment: the reference's, or else the first measurement's.

    offsets: what was added to each measurement's times.
    first: the earliest channel's rows as its file has them, with their dates.
    file: the one to name in messages.
    sources: the file and the rows of the reference, if there is one, and of each measurement.
    """

    log: Measurements
    alignment: Alignment
    offsets: list[float]
    first: Trajectory
    file: Path
    notes: list[str]
    sources: list[Source]


def measurements_of(scenario: Scenario) -> tuple[Measurement, ...]:
    return scenario.fit_plan.measurements if scenario.fit_plan else ()


def placed(scenario: Scenario) -> Placed:
    wanted, reference, run = measurements_of(scenario), scenario.reference, span_of(scenario)
    if reference is None and not wanted:
        raise InputError(
            f"{scenario.path or scenario.name}: there are no measurements. "
            "Add `reference: {file: LOG.csv}`, or `fit.measurements`"
        )
    files: list[tuple[Path, Trajectory, Alignment]] = []
    notes: list[str] = []
    if reference:
        motion = _reference(scenario)
        files.append((reference.file, motion, align(run, motion, reference.time_offset, True)))
        notes += [
            *_worth_saying(motion, bool(wanted)),
            *_span_taken(reference.file, motion, reference.file_keys),
        ]
    columns = []
    for index, measurement in enumerate(wanted):
        file, keys = _source(scenario, index)
        columns.append(read := _read(file, measurement, keys))
        files.append((file, read.rows, _alignment(run, read.rows, measurement, files)))
        said = [with_keys_for_flags(note) for note in _worth_saying(read.rows)]
        notes += [f"{file.name}: {note}" for note in said if note not in notes]
        notes += _span_taken(file, read.rows, keys)
    times = [on_result_clock(run, rows, alignment).t for _, rows, alignment in files]
    if len({rows.epoch_ns is None for _, rows, _ in files}) > 1 and run.epoch_ns is None:
        notes.append(
            "Some files have dates and others only seconds, and there is no `time.epoch` to relate "
            "them. The first dated row was taken as t = 0."
        )
    t = _joined(times)
    q = w = None
    if reference:
        q, w = (part if part is None else _at(t, times[0], part) for part in (motion.q, motion.w))
    own = slice(len(files) - len(wanted), None)
    names = _names(scenario, columns)
    series = tuple(
        Series(name, each.formula, _at(t, at, read.values), read.unit, read.labels, _noise(each))
        for name, each, read, at in zip(names, wanted, columns, times[own], strict=True)
    )
    values = [np.hstack([x for x in (motion.q, motion.w) if x is not None])] if reference else []
    values += [read.values for read in columns]
    return Placed(
        Measurements(t, q, w, series),
        files[0][2],
        [alignment.offset for _, _, alignment in files[own]],
        files[int(np.argmin([each[0] for each in times]))][1],
        files[0][0],
        list(dict.fromkeys(notes)),
        [Source(file, rows.t, each) for (file, rows, _), each in zip(files, values, strict=True)],
    )


def _reference(scenario: Scenario) -> Trajectory:
    """A table that lacks a whole rate or attitude may still have columns that can be fitted."""
    try:
        return reference_as_written(scenario)
    except InputError as error:
        if "`columns" not in str(error):
            raise
        raise InputError(
            f"{error}\nTo fit other columns, such as one axis of the rate, remove `reference` and "
            "give `fit.measurements: [{file: LOG.csv, values: wz, formula: wz}]`"
        ) from None


def _source(scenario: Scenario, index: int) -> tuple[Path, dict[str, Any]]:
    """A measurement in the reference's file is read as that is, unless it says otherwise."""
    measurement, reference = measurements_of(scenario)[index], scenario.reference
    if reference and measurement.file in (None, reference.file):
        keys = {**reference.file_keys, **measurement.file_keys}
        for name in {"columns", "units"} & keys.keys():
            keys[name] = {**reference.file_keys.get(name, {}), **keys[name]}
        return reference.file, keys
    if measurement.file is None:
        raise InputError(
            f"{scenario.path or scenario.name}: fit.measurements.{index}.file: is missing, and "
            "there is no `reference` whose file could be meant"
        )
    return measurement.file, dict(measurement.file_keys)


def _read(file: Path, measurement: Measurement, keys: dict[str, Any]) -> MeasuredColumns:
    try:
        return read_measured(file, measurement.values, measurement.unit, **keys)
    except InputError as error:
        raise InputError(with_keys_for_flags(str(error))) from None


def _worth_saying(rows: Trajectory, is_telemetry: bool = True) -> Iterator[str]:
    """Rows that hold only other sensors' values are the rule in telemetry."""
    return (note for note in rows.notes if not (is_telemetry and "only in other columns" in note))


def _noise(measurement: Measurement) -> np.ndarray | None:
    return None if measurement.noise is None else np.array(measurement.noise)


def _alignment(
    run: Trajectory,
    rows: Trajectory,
    measurement: Measurement,
    earlier: list[tuple[Path, Trajectory, Alignment]],
) -> Alignment:
    """Files with dates keep step with each other, and so do files with plain seconds."""
    is_dated = rows.epoch_ns is not None
    if measurement.time_offset is not None:
        return align(run, rows, measurement.time_offset)
    for index, (_, other, alignment) in enumerate(earlier):
        # A measurement's own offset mends its own clock. The reference's is the whole log's.
        leads = alignment.by != "time_offset" or (index == 0 and _is_reference(other))
        if leads and alignment.by != "epoch" and (other.epoch_ns is not None) == is_dated:
            apart = align(other, rows, None).offset if is_dated else 0.0
            return replace(alignment, offset=alignment.offset + apart)
    return align(run, rows, None) if is_dated else Alignment("own_times", 0.0)


def _is_reference(rows: Trajectory) -> bool:
    return rows.q is not None or rows.w is not None


def _span_taken(file: Path, rows: Trajectory, keys: Any) -> Iterator[str]:
    """`start` counts from the file's first row, which a plot of the file shows at its own time."""
    start, stop = keys.get("start"), keys.get("stop")
    if rows.epoch_ns is not None or not (start or stop) or len(rows) < 2:
        return
    if abs(rows.t[0] - (start or 0.0)) > rows.t[1] - rows.t[0]:
        yield (
            f"`start` and `stop` count from the first row of {file.name}, so the rows taken "
            f"are those from {rows.t[0]:.9g} to {rows.t[-1]:.9g} s on the file's own clock."
        )


def _joined(times: list[np.ndarray]) -> np.ndarray:
    t = np.unique(np.concatenate(times))
    if len(times) == 1:
        return t
    return t[np.diff(t, append=np.inf) > _SAME_INSTANT * np.spacing(np.abs(t).max())]


def _at(t: np.ndarray, own: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Values at their places among all the times. Of two at one instant, the later one holds."""
    spread = np.full((len(t), values.shape[1]), np.nan)
    kept = np.diff(own, append=np.inf) > 0
    spread[np.searchsorted(t, own[kept])] = values[kept]
    return spread


def _names(scenario: Scenario, columns: list[MeasuredColumns]) -> list[str]:
    """`mag` for the columns mag_x, mag_y and mag_z. No two are alike."""
    names: list[str] = []
    for index, (each, read) in enumerate(zip(measurements_of(scenario), columns, strict=True)):
        bare = [label.split(" [")[0].split(" (")[0] for label in read.labels]
        shared = takewhile(lambda letters: len(set(letters)) == 1, zip(*bare, strict=False))
        stem = "".join(letters[0] for letters in shared)
        name = each.name or stem.strip(" _.-[(") or f"measurement {index + 1}"
        while name in names or name in ("rate", "attitude"):
            name = f"{name} {index + 1}"
        names.append(name)
    return names
