"""What wheels, states and controllers did between t = 0 and the first row of a late log.

The body's motion in that time is unknown. So a starting value is *carried* to the log's first row,
by a run from t = 0, only if that motion has no part in it. Of all the others the fit warns.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from attsim.analysis.fit.dependence import Dependence
from attsim.analysis.fit.trials import Trials, budgeted
from attsim.models import Integrator, Problem
from attsim.models.formulas.syntax import definitions_that_call
from attsim.models.late_start import keys_that_move, parts_that_restart, quoted, what_is_skipped
from attsim.scenario import Scenario, load
from attsim.scenario.fit.free_keys import FreeKey

_TOLERANCE = 1e-12  # of the run from t = 0
# A carried value hangs on the free keys if moving those by about `_NUDGE` of their size moves it by
# `_UNMOVED` of its own.
_NUDGE, _UNMOVED = 1e-3, 1e-9


@dataclass(frozen=True, eq=False)
class History:
    """scenario: with the carried values in place. free: the fitted values that have a past."""

    scenario: Scenario
    free: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def history_until(
    time: float, scenario: Scenario, keys: Sequence[FreeKey], dependence: Dependence, carries: bool
) -> History:
    """carries: whether the scenario's values are those at t = 0 of the clock that `time` is on."""
    problem = scenario.problem
    moving = [path for path in keys_that_move(problem, time) if path not in dependence.unfelt]
    free = [path for path in moving if any(_is_all_of(key, path) for key in keys)]
    touched = {key.key.field.name for key in keys}
    knowable = [p for p in moving if carries and p not in touched and p in dependence.self_driven]
    if knowable and _states_read_beyond_a_table(problem, time):
        knowable = [path for path in knowable if not path.startswith("states.")]
    values, doubtful = _carried(problem, keys, knowable, time)
    notes = [f"Fitted as at t = {time:.9g} s, and not as at t = 0: {quoted(free)}."] * bool(free)
    if values:
        loaded = load(scenario, _as_changes(values)).problem
        carried = replace(problem, states=loaded.states, wheels=loaded.wheels)
        scenario = replace(scenario, problem=carried)
        notes.append(
            f"Carried from t = 0 to t = {time:.9g} s, and written so in the fitted scenario: "
            f"{quoted(list(values))}."
        )
    unknown = [path for path in moving if path not in values and path not in free]
    warnings = []
    if skipped := what_is_skipped(unknown, parts_that_restart(problem), time):
        advice = " If those values are not known, add the keys to `fit.free`." if unknown else ""
        warnings.append(skipped + advice)
    if doubtful:
        warnings.append(
            f"The value of {quoted(doubtful)} at t = {time:.9g} s hangs on free keys, but was "
            "worked out from their first guesses. Add it to `fit.free`, or fit again with the "
            "fitted values as the guesses until they stay."
        )
    return History(scenario, free, notes, warnings)


def _is_all_of(key: FreeKey, path: str) -> bool:
    return key.key.field.name == path == key.key.name


def _states_read_beyond_a_table(problem: Problem, time: float) -> bool:
    """A table of telemetry begins with the log, and says nothing of the time before."""
    short = {
        name
        for name, table in problem.tables.items()
        if any(caution.applies for caution in table.cautions(problem, time))
    }
    # The keys of the states are no names of formulas, so they cannot clash with a definition's.
    slopes = {f"states.{name}": state.derivative for name, state in problem.states.items()}
    return not definitions_that_call(short, {**problem.define, **slopes}).isdisjoint(slopes)


def _carried(
    problem: Problem, keys: Sequence[FreeKey], paths: list[str], time: float
) -> tuple[dict[str, np.ndarray], list[str]]:
    """Each key's value at this time, and those of the keys for which that hangs on a free one."""
    if not paths:
        return {}, []
    shapes, formulas = [], []
    for path in paths:
        section, name, _ = path.split(".")
        is_state = section == "states"
        shapes.append(np.shape(np.asarray(problem.states[name].initial)) if is_state else ())
        formulas.append(name if is_state else f"wheel{int(name) + 1}_momentum")
    random = np.random.default_rng(0)
    copies = {key: np.array([key.nominal, _nudged(key, random)]) for key in keys}
    # A log may begin years after t = 0. The run then gives up soon, and nothing is carried.
    brief = replace(problem, integrator=budgeted(Integrator().resolved(time), 0))
    runs = Trials(brief, _TOLERANCE, formulas).run(copies, np.array([time]))
    assert runs.readings is not None
    ends = np.cumsum([np.prod(shape, dtype=int) for shape in shapes])
    parts = np.split(runs.readings[:, -1], ends[:-1], axis=1)
    values, doubtful = {}, []
    for path, shape, (value, nudged) in zip(paths, shapes, parts, strict=True):
        if np.isfinite(value).all():
            values[path] = value.reshape(shape)
            if not np.abs(nudged - value).max() <= _UNMOVED * np.abs(value).max():
                doubtful.append(path)
    return values, doubtful


def _nudged(key: FreeKey, random: np.random.Generator) -> np.ndarray:
    """Each number by a share of its own, so that their ratios change too."""
    if key.is_attitude or key.is_inertia:  # these have constraints, and act on the body alone
        return key.nominal
    shares = _NUDGE * random.uniform(0.5, 1.0, len(key.nominal))
    return key.nominal + shares * np.where(key.nominal, key.nominal, _NUDGE)


def _as_changes(values: dict[str, np.ndarray]) -> dict[str, object]:
    """A wheel's momentum replaces its `speed`, which is against a rate that is yet to be fitted."""
    changes: dict[str, object] = {}
    for path, value in values.items():
        holder, _, name = path.rpartition(".")
        if name == "speed":
            changes |= {path: None, f"{holder}.momentum": value.tolist()}
        else:
            changes[path] = value.tolist()
    return changes
