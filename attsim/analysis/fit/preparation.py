"""From a scenario and the paths to free, to a log and the guesses to start from."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from attsim.analysis.fit.guessing import rates_from
from attsim.analysis.fit.measurements import Measurements
from attsim.analysis.fit.mismatch import Mismatch
from attsim.analysis.fit.placing import measurements_of
from attsim.analysis.fit.repeats import columns_fitted_twice
from attsim.analysis.fit.starting import (
    RATE,
    Start,
    begins_at_start,
    first_row,
    rows_within,
    starts_of,
)
from attsim.analysis.fit.trials import for_many_runs
from attsim.analysis.fit.unknowns import Correction, Unknown, Unknowns, unknown_of
from attsim.errors import InputError
from attsim.models import Problem
from attsim.scenario import Scenario
from attsim.scenario.fit.free_keys import RATE_BIAS, TIME_OFFSET, FreeKey
from attsim.scenario.fit.section import free_keys
from attsim.text import counted

_SPARE_NUMBERS = 6  # beyond one for each unknown; the noise is estimated from them
_FEWEST_ROWS = 4
_OTHER_UNIT = 3000  # values this many times their formula's are hardly in its unit

# For the size of a key that starts at zero: the values that are tried, a list to a batch of runs,
# until one moves some rows by this share of the log's size.
_STEPS_FROM_ZERO = [1e-18, 1e-15, 1e-12], [1e-9], [1e-6], [1e-3], [1.0], [1e3], [1e6], [1e9]
_CLEAR_EFFECT, _ROWS_FOR_UNITS = 1e-6, 50

Values = dict[str, np.ndarray]  # starting values, by the names of the scenario's fields


@dataclass(frozen=True, eq=False)
class Task:
    """scenario: with the start that was chosen for its runs.

    guesses: the same unknowns from different starting values, the most promising first.
    start: how the log was placed, and what was chosen for it.
    """

    scenario: Scenario
    guesses: list[Mismatch]
    notes: list[str]
    warnings: list[str]
    start: Start


def prepare(scenario: Scenario, paths: Sequence[str] | None, is_arc: bool = False) -> list[Task]:
    """One task; or more, where only fitting each can tell the log's clock or its attitude."""
    keys = list(scenario.fit) if paths is None else free_keys(scenario, paths)
    if not keys:
        raise InputError(
            f"{scenario.path or scenario.name}: nothing is free to fit. Name the keys with --free, "
            "or add a section such as `fit: {free: [body.inertia, initial.rate]}`"
        )
    tasks = []
    for start in starts_of(scenario, keys, is_arc):
        try:
            tasks.append(_task(start, keys))
        except InputError:
            if not start.is_fallback:  # the log may be too short for its further unknowns
                raise
    return tasks


def _task(start: Start, keys: list[FreeKey]) -> Task:
    scenario, log, notes = start.scenario, start.log, start.notes
    _check_log(start, keys)
    named = {key.key.field.name for key in keys}
    if added := [path for path in start.missing if path not in named]:
        keys = [*keys, *free_keys(scenario, added)]
        which = " and ".join(f"`{path}`" for path in added)
        notes = [*notes, f"The scenario gives no {which}: taken from the log, and fitted as well."]
    _check_rows(start, keys)

    bias = scenario.reference and scenario.reference.rate_bias
    bases = {TIME_OFFSET: [start.offset], RATE_BIAS: bias or [0.0, 0.0, 0.0]}
    written = [
        Correction(key, np.array(bases[key.path])) if key.is_of_reference else unknown_of(key)
        for key in keys
    ]
    starts = [
        Unknowns([_started(unknown, values) for unknown in written])
        for values in _starting_values(start, keys)
    ]
    problem = scenario.problem
    if problem.measured and log.q is None and not (start.dependence.on_attitude or problem.motion):
        problem = replace(problem, measured=replace(problem.measured, ignores_attitude=True))
        scenario = replace(scenario, problem=problem)
    problem = for_many_runs(problem, log.formulas)
    first = _with_units(Mismatch(problem, starts[0], log))
    units = {unknown.key: unknown.unit for unknown, _ in first.unknowns}
    others = [Unknowns([replace(u, unit=units[u.key]) for u, _ in start]) for start in starts[1:]]
    guesses = [first, *(Mismatch(problem, unknowns, log) for unknowns in others)]
    warnings = [*start.warnings, *columns_fitted_twice(log), *_lacking_units(first)]
    return Task(scenario, guesses, notes, warnings, start)


def _lacking_units(mismatch: Mismatch) -> Iterator[str]:
    """A vector such as the field has about the right size in any attitude, so a guess tells it."""
    log, origin = mismatch.log, np.zeros(len(mismatch.unknowns))
    bare = [each for each in log.channels if each.reads_attitude and not each.unit]
    if not bare:
        return
    rows = _some_of_each_channel(log, mismatch.rows_within(origin))
    guessed = mismatch.residuals(origin[None], rows)[0] + log.values[rows]
    for channel in bare:
        ours = np.nan_to_num(np.abs(guessed[:, channel.columns])).max()
        if 0 < _OTHER_UNIT * ours < (theirs := log.size[channel.columns][0]):
            yield (
                f"`{channel.name}` has no `unit`, so it was read as SI, but its values are about "
                f"{theirs / ours:.0e} times those of its formula at the first guess. If they are "
                "in a unit such as nT, give it as the measurement's `unit`."
            )


def _check_log(start: Start, keys: list[FreeKey]) -> None:
    scenario, log, file = start.scenario, start.log, start.placed.file
    paths, where = {key.path for key in keys}, scenario.path or scenario.name
    if scenario.reference is None and (wrong := paths & {RATE_BIAS, TIME_OFFSET}):
        raise InputError(
            f"{where}: `{min(wrong)}` is free, but there is no `reference`. A measurement's bias "
            "is a number in `parameters`, which its formula adds"
        )
    if log.w is None and RATE_BIAS in paths:
        raise InputError(f"{file}: it has no rates, so `{RATE_BIAS}` has no use")
    if TIME_OFFSET in paths and any(m.time_offset is not None for m in measurements_of(scenario)):
        raise InputError(
            f"{where}: a fitted `{TIME_OFFSET}` moves the measurements too, so they cannot have a "
            "`time_offset` of their own"
        )
    rows = len(log.reference_alone().t if scenario.reference else log.t)
    if rows < 3:
        raise InputError(f"{file}: too little data: {counted(rows, 'row')} to fit")


def _check_rows(start: Start, keys: list[FreeKey]) -> None:
    scenario, log, time = start.scenario, start.log, start.scenario.problem.time
    within = rows_within(log.t, time)
    numbers = sum(len(unknown_of(key).names) for key in keys)
    in_a_row = log.present[within if len(within) else slice(None)].sum(axis=1).mean()
    needed = max(int(np.ceil((numbers + _SPARE_NUMBERS) / in_a_row)), _FEWEST_ROWS)
    if len(within) < needed:
        advice = "Give a longer log, or free fewer keys"
        raise InputError(
            f"{start.placed.file}: too little data: {counted(len(within), 'row')} within the run, "
            f"and fitting {counted(numbers, 'number')} takes at least {needed}. "
            + (_where_it_lies(start, "The log", log.t) if len(within) < len(log.t) else advice)
        )
    for channel in log.channels:
        own = np.asarray(log.present[:, channel.columns].any(axis=1))
        if not own[within].any():
            raise InputError(
                f"{scenario.path or scenario.name}: no row of `{channel.name}` is within the run. "
                + _where_it_lies(start, "It", log.t[own])
            )


def _where_it_lies(start: Start, what: str, t: np.ndarray) -> str:
    key = f"`{TIME_OFFSET}`" if start.scenario.reference else "the measurement's `time_offset`"
    key = "`time.epoch`" if start.placed.alignment.by == "epoch" else key
    return (
        f"{what} lasts from {t[0]:g} to {t[-1]:g} s of the run, which ends at "
        f"{start.scenario.problem.time.duration:g} s; change `time.duration` or {key}"
    )


def _starting_values(start: Start, keys: list[FreeKey]) -> list[Values]:
    """For each guess, what the log suggests in place of the scenario's own values."""
    problem, log = start.scenario.problem, start.log
    if log.q is not None or log.w is not None:
        reference = log.reference_alone()
        found = _from_reference(problem, reference)
        guesses = [{path: found[path] for path in start.missing if path in found}]
        return [found, *guesses] if begins_at_start(reference, problem.time) else guesses
    guesses = []
    for key in (key for key in keys if key.key.field.name == RATE):
        for rate in rates_from(problem, log, key):
            whole = key.key.field.nominal.astype(float)
            whole[key.entries] = rate
            guesses.append({RATE: whole})
    if RATE in start.missing and guesses:
        return guesses
    # What a gyro reads is a better guess than the user's, but the turning of a vector is not.
    has_gyro = any(each.reads_rate and not each.reads_attitude for each in log.series)
    return [*guesses, {}] if has_gyro else [{}, *guesses]


def _from_reference(problem: Problem, reference: Measurements) -> Values:
    if problem.initial.frame != "world":  # the first span finds a start in any other frame
        return {}
    found = reference.start(first_row(reference, problem.time))
    if problem.initial.rate_frame != "body":
        del found[RATE]
    return found


def _started(unknown: Unknown, values: Values) -> Unknown:
    field = unknown.key.key.field
    if field.form or field.name not in values:
        return unknown
    return replace(unknown, start=values[field.name][unknown.key.entries])


def _with_units(mismatch: Mismatch) -> Mismatch:
    """A key that starts at zero has no size, so it is given one that has a large effect."""
    log, origin = mismatch.log, np.zeros(len(mismatch.unknowns))
    within = mismatch.rows_within(origin)
    rows = _some_of_each_channel(log, within)
    waiting = {unknown.key: place for unknown, place in mismatch.unknowns if unknown.needs_unit}
    units: dict[FreeKey, float] = {}
    # From small to large, since a run with a wild value may take very long.
    for steps in _STEPS_FROM_ZERO:
        if not waiting:
            break
        numbers = np.concatenate([np.arange(len(origin))[place] for place in waiting.values()])
        nudges = np.multiply.outer(steps, np.eye(len(origin))[numbers]).reshape(-1, len(origin))
        found = mismatch.residuals(np.vstack([origin, nudges]), rows)
        moved = np.nan_to_num(np.abs(found[1:] - found[0]) / log.size).max(axis=(1, 2))
        effects = np.zeros((len(steps), len(origin)))
        effects[:, numbers] = moved.reshape(len(steps), -1)
        for key, place in list(waiting.items()):
            for step, effect in zip(steps, effects[:, place].max(axis=1), strict=True):
                if effect > _CLEAR_EFFECT:
                    units[key] = float(step / effect)
                    del waiting[key]
                    break
    sized = [replace(each, unit=units.get(each.key, each.unit)) for each, _ in mismatch.unknowns]
    return Mismatch(mismatch.problem, Unknowns(sized), log)


def _some_of_each_channel(log: Measurements, rows: np.ndarray) -> np.ndarray:
    own = (rows[log.present[rows, channel.columns].any(axis=1)] for channel in log.channels)
    return np.unique(np.concatenate([each[:: len(each) // _ROWS_FOR_UNITS + 1] for each in own]))
