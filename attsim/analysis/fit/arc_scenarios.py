"""The scenario of each arc, and which keys the arcs share."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from attsim.analysis.fit.arc_spans import spans_of_measurements
from attsim.analysis.fit.preparation import Task, prepare
from attsim.analysis.fit.repeats import rows_in_several_arcs
from attsim.errors import InputError
from attsim.scenario import Scenario
from attsim.scenario.ensemble.attitude_forms import written_at
from attsim.scenario.fit.free_keys import FreeKey
from attsim.scenario.fit.section import free_keys, overlap
from attsim.scenario.loading import as_if_written


@dataclass(frozen=True)
class ArcTasks:
    """shared: the paths of the keys that the arcs share. They lead each task's unknowns."""

    tasks: list[Task]
    shared: list[str]
    notes: list[str]


def arc_tasks(scenario: Scenario, paths: Sequence[str] | None) -> ArcTasks:
    plan, where = scenario.fit_plan, scenario.path or scenario.name
    assert plan
    named = list(scenario.fit) if paths is None else free_keys(scenario, paths)
    own = free_keys(scenario, list(plan.free_in_each))
    named = [key for key in named if all(key.path != other.path for other in own)]
    for key in named:
        if other := next((other for other in own if overlap(key, other)), None):
            raise InputError(
                f"{where}: `{key.path}` is shared by the arcs, but has a number of `{other.path}`, "
                "which is in `free_in_each`; name the parts apart"
            )
    # Nobody could mean arcs to share a start that the scenario does not even give.
    unwritten = [key for key in named if _is_unwritten_start(scenario, key)]
    shared = [key for key in named if key not in unwritten]
    notes = [f"`{key.path}` has no value, so each arc has its own." for key in unwritten]
    tasks = []
    for index, changes in enumerate(plan.arcs):
        try:
            arc = _arc(scenario, changes)
            tasks += prepare(arc, [key.path for key in (*shared, *own, *unwritten)], is_arc=True)
            _check_shared(tasks[0], tasks[-1], len(shared))
        except InputError as error:
            lines = (line.removeprefix(f"{where}: ") for line in str(error).splitlines())
            raise InputError(
                "\n".join(f"{where}: fit.arcs.{index}: {line}" for line in lines)
            ) from None
    warnings = rows_in_several_arcs([task.start.placed.sources for task in tasks])
    warnings += _shared_though_moving(tasks, shared)
    tasks = [replace(task, warnings=[*task.warnings, *warnings]) for task in tasks]
    return ArcTasks(tasks, [key.path for key in shared], notes)


def _shared_though_moving(tasks: list[Task], shared: list[FreeKey]) -> list[str]:
    moving = {path for task in tasks for path in task.start.free_with_a_past}
    return [
        f"`{key.path}` is the value at each arc's own start, and changes with time, yet the arcs "
        "share it. Unless they all begin alike, move it to `free_in_each`."
        for key in shared
        if key.key.field.name in moving and len(tasks) > 1
    ]


def _is_unwritten_start(scenario: Scenario, key: FreeKey) -> bool:
    name = key.key.field.name
    return name.startswith("initial.") and written_at(scenario.written, name) is None


def _arc(scenario: Scenario, changes: Mapping[str, Any]) -> Scenario:
    """Measurements go with the reference to its span of time, and from its file to another."""
    assert scenario.fit_plan
    following = {
        f"fit.measurements.{index}.file": None
        for index, measurement in enumerate(scenario.fit_plan.measurements)
        if scenario.reference and measurement.file == scenario.reference.file
        if changes.get("reference.file")
    }
    fit = {"measurements": scenario.written["fit"].get("measurements")}
    values = {**scenario.written, "fit": fit if fit["measurements"] else None}
    values |= {"ensemble": None, "tune": None}
    arc = as_if_written(scenario, values, following | dict(changes))
    if spans := spans_of_measurements(arc, changes):
        arc = as_if_written(scenario, values, following | dict(changes) | spans)
    return replace(arc, name=scenario.name)


def _check_shared(first: Task, task: Task, count: int) -> None:
    pairs = zip(first.guesses[0].unknowns, task.guesses[0].unknowns, strict=False)
    for (ours, _), (theirs, _) in list(pairs)[:count]:
        if not np.array_equal(ours.key.nominal, theirs.key.nominal):
            raise InputError(
                f"`{ours.key.path}` is shared by the arcs, but this one gives it another value "
                "than the first does; move it to `free_in_each`, or give it one value"
            )
