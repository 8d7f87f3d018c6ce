"""From a scenario and the paths to free, to a log and the guesses to start from."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from attsim.analysis.compare.reference import read_reference
from attsim.analysis.fit.measurements import Measurements
from attsim.analysis.fit.mismatch import Mismatch, rows_within
from attsim.analysis.fit.unknowns import Correction, Unknown, Unknowns, unknown_of
from attsim.errors import InputError
from attsim.scenario import Scenario
from attsim.scenario.ensemble.attitude_forms import written_at
from attsim.scenario.fit.free_keys import RATE_BIAS, TIME_OFFSET, FreeKey
from attsim.scenario.fit.section import free_keys
from attsim.text import counted

_SPARE_NUMBERS = 6  # beyond one for each unknown; the noise is estimated from them
_NEAR_START = 0.5  # rad turned before the log's first row


@dataclass(frozen=True, eq=False)
class Task:
    """guesses: the same unknowns from different starting values, the most promising first.

    time_offset: added to the file's times, where the scenario's own alignment would not do.
    """

    scenario: Scenario
    guesses: list[Mismatch]
    time_offset: float | None
    notes: list[str]


def prepare(scenario: Scenario, paths: Sequence[str] | None) -> Task:
    where = scenario.path or scenario.name
    keys = list(scenario.fit) if paths is None else free_keys(scenario, paths)
    if not keys:
        raise InputError(
            f"{where}: nothing is free to fit. Name the keys with --free, or add a section such as "
            "`fit: {free: [body.inertia, initial.rate]}`"
        )
    if scenario.reference is None:
        raise InputError(f"{where}: there are no measurements. Add `reference: {{file: LOG.csv}}`")
    reference, alignment = read_reference(scenario)
    # Where two segments meet at one instant, the later one holds from then on.
    kept = np.diff(reference.t, append=np.inf) > 0
    parts = [part if part is None else part[kept] for part in (reference.q, reference.w)]
    log, notes = Measurements(reference.t[kept], *parts), list(reference.notes)
    _check_log(scenario, log, keys)

    missing = _missing_start(scenario, log)
    shift = 0.0
    if missing and alignment.by == "own_times" and not _begins_at_start(log):
        shift, log = log.t[0], replace(log, t=log.t - log.t[0])
        notes.append(f"The run starts at the log's first row, which is at {shift:g} s.")
    named = {key.key.field.name for key in keys}
    if added := [path for path in missing if path not in named]:
        keys += free_keys(scenario, added)
        which = " and ".join(f"`{path}`" for path in added)
        notes.append(f"The scenario gives no {which}: taken from the log, and fitted as well.")
    _check_rows(scenario, log, keys)

    offset = alignment.offset - shift
    bases = {TIME_OFFSET: [offset], RATE_BIAS: scenario.reference.rate_bias or [0.0, 0.0, 0.0]}
    written = Unknowns(
        [
            Correction(key, np.array(bases[key.path])) if key.is_of_reference else unknown_of(key)
            for key in keys
        ]
    )
    starts = [_from_log(written, log, scenario, missing)]
    if _begins_at_start(log):
        starts.insert(0, _from_log(written, log, scenario, ["initial.rate", "initial.attitude"]))
    first = _with_units(Mismatch(scenario.problem, starts[0], log))
    units = {unknown.key: unknown.unit for unknown, _ in first.unknowns}
    others = [Unknowns([replace(u, unit=units[u.key]) for u, _ in start]) for start in starts[1:]]
    guesses = [first, *(Mismatch(scenario.problem, unknowns, log) for unknowns in others)]
    return Task(scenario, guesses, offset if shift else None, notes)


def _check_log(scenario: Scenario, log: Measurements, keys: list[FreeKey]) -> None:
    assert scenario.reference
    if log.w is None and any(key.path == RATE_BIAS for key in keys):
        raise InputError(f"{scenario.reference.file}: it has no rates, so `{RATE_BIAS}` has no use")
    if len(log.t) < 3:
        raise InputError(
            f"{scenario.reference.file}: too little data: {counted(len(log.t), 'row')} to fit"
        )


def _check_rows(scenario: Scenario, log: Measurements, keys: list[FreeKey]) -> None:
    assert scenario.reference
    duration = scenario.problem.time.duration
    rows = len(rows_within(log.t, duration))
    numbers = sum(len(unknown_of(key).names) for key in keys)
    needed = max(-(-(numbers + _SPARE_NUMBERS) // (3 * len(log.channels))), 4)
    if rows >= needed:
        return
    advice = "Give a longer log, or free fewer keys"
    if rows < len(log.t):
        advice = (
            f"The log lasts from {log.t[0]:g} to {log.t[-1]:g} s of the run, which ends at "
            f"{duration:g} s; change `time.duration` or `{TIME_OFFSET}`"
        )
    raise InputError(
        f"{scenario.reference.file}: too little data: {counted(rows, 'row')} within the run, and "
        f"fitting {counted(numbers, 'number')} takes at least {needed}. {advice}"
    )


def _missing_start(scenario: Scenario, log: Measurements) -> list[str]:
    """The keys of `initial` that matter here, and that the scenario leaves out."""
    problem = scenario.problem
    matter = {
        "initial.attitude": log.q is not None and not problem.is_prescribed,
        "initial.rate": problem.motion is None,
    }
    return [path for path in matter if matter[path] and written_at(scenario.written, path) is None]


def _first_row(log: Measurements) -> int:
    return min(int(np.searchsorted(log.t, 0.0)), len(log.t) - 3)


def _begins_at_start(log: Measurements) -> bool:
    first = _first_row(log)
    rate = np.linalg.norm(log.start(first)["initial.rate"])
    return bool(rate * log.t[first] < _NEAR_START or log.t[first] <= 2 * np.diff(log.t[first:])[0])


def _from_log(
    unknowns: Unknowns, log: Measurements, scenario: Scenario, paths: Sequence[str]
) -> Unknowns:
    """The unknowns, with those of `paths` starting where the log does."""
    initial, found = scenario.problem.initial, log.start(_first_row(log))
    if initial.frame != "world":  # the first span finds a start in any other frame
        found = {}
    if initial.rate_frame != "body":
        found.pop("initial.rate", None)
    return Unknowns([_started(unknown, found, paths) for unknown, _ in unknowns])


def _started(unknown: Unknown, found: dict[str, np.ndarray], paths: Sequence[str]) -> Unknown:
    key = unknown.key.key
    if key.field.form or key.field.name not in found.keys() & paths:
        return unknown
    return replace(unknown, start=found[key.field.name][unknown.key.entries])


def _with_units(mismatch: Mismatch) -> Mismatch:
    """A key that starts at zero has no size, so it is given one that has a large effect."""
    log, origin = mismatch.log, np.zeros(len(mismatch.unknowns))
    within = mismatch.rows_within(origin)
    rows = within[:: len(within) // 50 + 1]
    sized = []
    for unknown, place in mismatch.unknowns:
        if unknown.needs_unit:
            unknown = replace(unknown, unit=_unit(mismatch, place, rows))
        sized.append(unknown)
    return Mismatch(mismatch.problem, Unknowns(sized), log)


def _unit(mismatch: Mismatch, place: slice, rows: np.ndarray) -> float:
    # From small to large, since a run with a wild value may take very long.
    for step in 10.0 ** np.arange(-18, 10, 3):
        points = np.vstack(
            [np.zeros(len(mismatch.unknowns)), np.eye(len(mismatch.unknowns))[place]]
        )
        found = mismatch.residuals(step * points, rows)
        effect = np.nan_to_num(np.abs(found[1:] - found[0]) / mismatch.log.size).max()
        if effect > 1e-6:
            return float(step / effect)
    return 1.0
