"""When a fit's runs start.

If the state at the start is unknown, it is best fitted where the log begins. The orbit, the Sun and
every function of time must then be as they are at that time, so the run starts there on the
scenario's own clock, by `initial.time`. Where nothing depends on the time, the log is moved to
t = 0 instead.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from attsim.analysis.fit.dependence import Dependence, dependence_of
from attsim.analysis.fit.history import history_until
from attsim.analysis.fit.measurements import Measurements
from attsim.analysis.fit.placing import Placed, measurements_of, placed
from attsim.models import Time
from attsim.models.late_start import keys_that_move
from attsim.scenario import Scenario, load
from attsim.scenario.ensemble.attitude_forms import written_at
from attsim.scenario.fit.free_keys import FreeKey

ATTITUDE, RATE = "initial.attitude", "initial.rate"

_OWN_TIMES = "`reference.time_offset: 0` says that its times are the scenario's own"

_NEAR_START = 0.5  # rad turned before the log's first row
_TIME_ROUNDING = 1e-9  # a row that is outside the run by this share of its length still counts


@dataclass(frozen=True, eq=False)
class Start:
    """scenario: with the start and the files' offsets that were chosen, so that it repeats them.

    missing: the keys of `initial` that matter, and that the scenario leaves out.
    offset: what was added to the reference's times.
    free_with_a_past: the free starting values that would have changed before a late start.
    is_fallback: whether it counts only if it fits far better than the starts before it.
    """

    scenario: Scenario
    log: Measurements
    placed: Placed
    missing: list[str]
    dependence: Dependence
    offset: float
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    free_with_a_past: list[str] = field(default_factory=list)
    is_fallback: bool = False


def rows_within(times: np.ndarray, time: Time) -> np.ndarray:
    slack = _TIME_ROUNDING * time.length
    return np.flatnonzero((times >= time.first - slack) & (times <= time.duration + slack))


def first_row(log: Measurements, time: Time) -> int:
    return max(min(int(np.searchsorted(log.t, time.first)), len(log.t) - 3), 0)


def begins_at_start(reference: Measurements, time: Time) -> bool:
    """Whether a reference's first row is so near the start that it is a fair guess at it."""
    first = first_row(reference, time)
    rate, wait = np.linalg.norm(reference.start(first)[RATE]), reference.t[first] - time.first
    return bool(rate * wait < _NEAR_START or wait <= 2 * np.diff(reference.t[first:])[0])


def starts_of(scenario: Scenario, keys: Sequence[FreeKey], is_arc: bool) -> list[Start]:
    """One start; or more, where only fitting each can tell the log's clock or its attitude."""
    # Scenarios with neither measurements nor arcs must go on giving what they always gave.
    is_plain = not (is_arc or measurements_of(scenario))
    starts = _starts_in_time(scenario, keys, is_plain)
    if scenario.problem.initial.time:
        starts = [_with_history(each, keys, scenario.problem.initial.time) for each in starts]
    if not (is_plain and _assumes_attitude(starts[0], keys)):
        return starts
    warning = (
        f"The scenario gives no `{ATTITUDE}`, so it was held at the identity, but the fitted "
        "values depend on it. No other attitude was found to fit much better, yet one may fit as "
        f"well with other values. Give `{ATTITUDE}` if it is known, or else add it to `fit.free`."
    )
    held = [replace(each, warnings=[*each.warnings, warning]) for each in starts]
    freed = [replace(each, missing=[ATTITUDE, *each.missing], is_fallback=True) for each in starts]
    return [*held, *freed]


def _assumes_attitude(start: Start, keys: Sequence[FreeKey]) -> bool:
    """Whether the rates of a log without attitudes hang on an attitude that nobody has given."""
    scenario = start.scenario
    is_free = any(key.key.field.name == ATTITUDE for key in keys)
    if is_free or start.log.q is not None or scenario.problem.is_prescribed:
        return False
    return start.dependence.feels_attitude and written_at(scenario.written, ATTITUDE) is None


def _starts_in_time(scenario: Scenario, keys: Sequence[FreeKey], is_plain: bool) -> list[Start]:
    free = {key.key.field.name for key in keys}
    found, notes = placed(scenario), []
    if _wants_the_logs_date(scenario, found, is_plain):
        scenario = load(scenario, {"time.epoch": (date := _first_date(scenario, found))})
        found = placed(scenario)
        notes = [f"The run starts at the log's first row, so `time.epoch` is {date}."]
    dependence, log = dependence_of(scenario.problem, keys, found.log)
    matter = _start_keys(scenario, log, dependence, is_plain)
    missing = [path for path in matter if written_at(scenario.written, path) is None]
    notes = [*found.notes, *notes]
    start = Start(scenario, log, found, missing, dependence, found.alignment.offset, notes)
    if len(log.t) < 3:
        return [start]
    is_open = bool(missing) or (bool(matter) and all(path in free for path in matter))
    is_open &= not scenario.problem.initial.time
    if dependence.on_time and found.alignment.by == "first_row" and found.alignment.offset < 0:
        return _on_either_clock(start, keys, is_open, is_plain)
    if found.alignment.by == "first_row" and found.alignment.offset < 0 and _has_a_clock(start):
        start = replace(start, warnings=[_taken_as_the_start(start, "a state changes with time")])
    if _is_late(start, dependence, is_open, is_plain):
        is_timeless = not dependence.on_time and found.alignment.by != "epoch"
        is_exact = scenario.problem.integrator.method == "exact" and not dependence.on_time
        is_timeless &= not (_has_a_clock(start) and len(rows_within(log.t, scenario.problem.time)))
        if is_exact or is_timeless:
            return [_moved_to_zero(start, keys)]
        return [_started_late(start, keys)]
    if scenario.reference is None and not dependence.on_time and _is_astray(start):
        return [_moved_to_zero(start, keys)]
    return [start]


def _has_a_clock(start: Start) -> bool:
    """A state that runs by itself tells the time since t = 0, though no formula reads `t`."""
    clocks = start.dependence.self_driven - start.dependence.unfelt
    return not clocks.isdisjoint(keys_that_move(start.scenario.problem, start.log.t[0]))


def _taken_as_the_start(start: Start, although: str) -> str:
    return f"{_from_first_row(start)}, although {although}. {_OWN_TIMES}."


def _from_first_row(start: Start) -> str:
    own = start.scenario.problem.initial.time - start.offset
    return f"The log's first row, at {own:g} s on its own clock, was taken as the start of the run"


def _with_history(
    start: Start, keys: Sequence[FreeKey], time: float, carries: bool = False
) -> Start:
    past = history_until(time, start.scenario, keys, start.dependence, carries)
    return replace(
        start,
        scenario=past.scenario,
        notes=[*start.notes, *past.notes],
        warnings=[*start.warnings, *past.warnings],
        free_with_a_past=past.free,
    )


def _start_keys(
    scenario: Scenario, log: Measurements, dependence: Dependence, is_plain: bool
) -> list[str]:
    """The keys of `initial` that matter here."""
    problem = scenario.problem
    shows_attitude = log.q is not None or (dependence.on_attitude and not is_plain)
    matter = {ATTITUDE: shows_attitude and not problem.is_prescribed, RATE: problem.motion is None}
    return [path for path in matter if matter[path]]


def _wants_the_logs_date(scenario: Scenario, found: Placed, is_plain: bool) -> bool:
    """A TLE's epoch stands in for a missing `time.epoch`, but a dated log has the better one."""
    orbit, time = scenario.problem.orbit, scenario.problem.time
    if written_at(scenario.written, "time.epoch") is not None or not (orbit and orbit.is_dated):
        return False
    if found.alignment.by != "epoch" or found.first.epoch_ns is None or time.first:
        return False
    inside = len(rows_within(found.log.t, time))
    return not inside if is_plain else inside < len(found.log.t)


def _first_date(scenario: Scenario, found: Placed) -> str:
    from attsim.formats.time.dates import format_epoch
    from attsim.formats.time.systems import epoch_after

    rows = found.first
    assert rows.epoch_ns is not None
    systems = rows.time_system or "UTC", scenario.time_system or "UTC"
    return format_epoch(epoch_after(rows.epoch_ns, rows.t[0], *systems))


def _is_late(start: Start, dependence: Dependence, is_open: bool, is_plain: bool) -> bool:
    log, time = start.log, start.scenario.problem.time
    if not is_open or log.t[0] <= _TIME_ROUNDING * time.length:
        return False
    if not is_plain or not len(rows_within(log.t, time)):
        return True
    if begins_at_start(log, time):
        return False
    if start.missing and start.placed.alignment.by == "own_times":
        return True
    # A short way back to t = 0 can be fitted, and the start is then reported for that time.
    return dependence.on_time and log.t[0] > log.t[-1] - log.t[0]


def _is_astray(start: Start) -> bool:
    """Whether plain seconds reach outside the run. A reference's then count from its first row."""
    has_offset = any(each.time_offset is not None for each in measurements_of(start.scenario))
    inside = len(rows_within(start.log.t, start.scenario.problem.time))
    return not has_offset and start.placed.alignment.by != "epoch" and inside < len(start.log.t)


def _on_either_clock(
    start: Start, keys: Sequence[FreeKey], is_open: bool, is_plain: bool
) -> list[Start]:
    """For plain seconds that reach beyond the run, which a reference counts from its first row."""
    scenario, own = start.scenario, -start.offset + start.scenario.problem.initial.time
    assert scenario.reference
    if not is_open:
        warning = _taken_as_the_start(start, "the scenario depends on the time")
        return [replace(start, warnings=[warning])]
    on_own = _started_late(_shifted(start, -start.offset), keys)
    if not is_plain:
        return [on_own]
    fits_better = "That fits at least as well as"
    moved = f"{_from_first_row(start)}. {fits_better} taking the log's own times; {_OWN_TIMES}."
    kept = f"{fits_better} moving the log to t = 0, which `reference.time_offset: {-own:g}` would."
    return [
        replace(start, notes=[*start.notes, moved]),
        replace(on_own, notes=[*on_own.notes, kept]),
    ]


def _started_late(start: Start, keys: Sequence[FreeKey]) -> Start:
    """A log that reaches beyond the end of the run gets the run's whole length from its start."""
    t, first = start.log.t, float(start.log.t[0])
    notes = [
        *start.notes,
        f"The run starts at the log's first row, at t = {first:.9g} s.",
        "`initial` is the state at the run's late start. The surroundings and every function of "
        "time are as they are then.",
    ]
    start = _with_history(replace(start, notes=notes), keys, first, carries=True)
    scenario, problem = start.scenario, start.scenario.problem
    inside, end = len(rows_within(t, problem.time)), problem.time.duration
    is_by_the_user = start.placed.alignment.by in ("epoch", "time_offset") and scenario.reference
    if inside < len(t) and not (inside and is_by_the_user):
        end += first
    time, initial = replace(problem.time, duration=end), replace(problem.initial, time=first)
    scenario = replace(scenario, problem=replace(problem, time=time, initial=initial))
    late = replace(start, scenario=scenario)
    return late if start.placed.alignment.by == "epoch" else _shifted(late, 0.0)


def _moved_to_zero(start: Start, keys: Sequence[FreeKey]) -> Start:
    first = float(start.log.t[0] - start.scenario.problem.initial.time)
    note = f"The run starts at the log's first row, which is at {start.log.t[0]:g} s."
    moved = replace(_shifted(start, -first), notes=[*start.notes, note])
    is_skipping = first > 0 and not start.scenario.problem.initial.time
    return _with_history(moved, keys, first) if is_skipping else moved


def _shifted(start: Start, shift: float) -> Start:
    """With every file's times later by `shift`, and that written into the scenario."""
    scenario, found = start.scenario, start.placed
    offsets = [offset + shift for offset in found.offsets]
    if reference := scenario.reference:
        scenario = replace(scenario, reference=replace(reference, time_offset=start.offset + shift))
    if scenario.fit_plan and shift:
        # A measurement without an offset of its own goes with the reference.
        measurements = tuple(
            each if reference and each.time_offset is None else replace(each, time_offset=offset)
            for each, offset in zip(scenario.fit_plan.measurements, offsets, strict=True)
        )
        scenario = replace(scenario, fit_plan=replace(scenario.fit_plan, measurements=measurements))
    return replace(
        start,
        scenario=scenario,
        log=replace(start.log, t=start.log.t + shift),
        placed=replace(found, offsets=offsets),
        offset=start.offset + shift,
    )
