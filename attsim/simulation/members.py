"""Many members of an ensemble at once, on SIMD packs where the method allows."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from attsim.engine import machine
from attsim.engine.runtime.batch import Batch
from attsim.engine.runtime.blueprint import Blueprint
from attsim.engine.symbolic.exponents import MembersDifferError
from attsim.engine.symbolic.graph import Scalar
from attsim.models import Problem
from attsim.models.caution import Caution
from attsim.models.control.scores import KEPT_SETTLE_ANGLE, SETTLE_ANGLE
from attsim.models.craft import Craft
from attsim.models.member_axis import keys_with_members, select_members
from attsim.simulation.callback import callback_of
from attsim.simulation.cautions import cautions_of
from attsim.simulation.closed_form import motion_of_members, stop_times, stop_watcher
from attsim.simulation.drift import Drift, drifts
from attsim.simulation.failures import failures_of
from attsim.simulation.setup import Setup

if TYPE_CHECKING:
    from attsim.simulation.own_metrics import Taken

Reader = Callable[[Craft], list[Scalar]]

_DRIFT_METRICS = {
    "energy": "energy_drift",
    "total_energy": "energy_drift",
    "momentum": "momentum_drift",
}
# A model may forget to pass an array of the members' values through `scalar`. With 3 or 4 members,
# that array would be taken for a vector or a quaternion, and give wrong results in silence. So such
# a problem is also set up with 5 members, where the mistake raises an error that names it.
_LIKE_A_VECTOR, _UNLIKE_A_VECTOR = (3, 4), 5
_tried: set[tuple[type, str]] = set()


@dataclass
class Members:
    """Rows are NaN after a failure, and hold the final state after a stopping event.

    cautions: for each group that ran together, its members' places and what concerns them.
    """

    status: np.ndarray
    message: np.ndarray
    t: np.ndarray
    q: np.ndarray
    w: np.ndarray
    pointing_error: np.ndarray | None = None
    readings: np.ndarray | None = None
    metrics: dict[str, np.ndarray] = field(default_factory=dict)
    cautions: list[tuple[np.ndarray, list[Caution]]] = field(default_factory=list)

    def take(self, places: np.ndarray, some: Members) -> None:
        """Fills in those at these places, which were run apart."""
        if some.pointing_error is not None and self.pointing_error is None:
            self.pointing_error = np.full(self.t.shape, np.nan)
        if some.readings is not None and self.readings is None:
            self.readings = np.full((*self.t.shape, some.readings.shape[-1]), np.nan)
        for name in ("status", "message", "q", "w", "pointing_error", "readings"):
            if getattr(some, name) is not None:
                getattr(self, name)[places] = getattr(some, name)
        for name, values in some.metrics.items():
            self.metrics.setdefault(name, np.full(len(self.t), np.nan))[places] = values
        self.cautions += [(places[group], found) for group, found in some.cautions]


def warm_up(problem: Problem) -> None:
    """Compiles the kernels that these members need, so that workers find them ready."""
    with np.errstate(all="ignore"):
        setup = Setup(select_members(problem, 0))
        _own_metrics(setup, Batch(members_blueprint(setup, 1)))


def simulate_members(
    problem: Problem,
    count: int,
    samples: int = 101,
    *,
    times: np.ndarray | None = None,
    states_only: bool = False,
    read: Reader | None = None,
) -> Members:
    """`problem` carries the member axis. No member's result depends on the others.

    Rows are evenly spaced over each member's duration, or at rising `times`, (n,) or (count, n).
    `states_only` leaves out the pointing error and all metrics but `steps`, and sets up faster.
    With it, `read` gives further values to log, which become `readings` (count, n, values).
    """
    durations = np.broadcast_to(problem.time.duration, count)[:, None]
    start = problem.initial.time
    if times is None:
        times = start + (durations - start) * np.linspace(0, 1, samples)
    t = np.minimum(times, durations)
    faults = problem.member_faults(count)
    possible = np.flatnonzero(faults == "")
    groups = list(_in_groups(problem, t, possible, states_only, read))
    if groups and len(groups[0][0]) == count:
        return groups[0][1]
    nothing = np.full((*t.shape, 4), np.nan)
    members = Members(np.full(count, "failed"), faults, t, nothing, nothing[..., 1:].copy())
    for group, ran in groups:
        members.take(group, ran)
    return members


def _in_groups(
    problem: Problem, t: np.ndarray, chosen: np.ndarray, states_only: bool, read: Reader | None
) -> Iterator[tuple[np.ndarray, Members]]:
    """Runs the chosen members, all together unless some of them need code of their own."""
    try:
        if len(chosen) == len(t):
            yield chosen, _simulate(problem, t, states_only, read)
        elif len(chosen):
            yield chosen, _simulate(select_members(problem, chosen), t[chosen], states_only, read)
    except MembersDifferError as differ:
        for group in np.unique(differ.groups):
            yield from _in_groups(problem, t, chosen[differ.groups == group], states_only, read)


def members_blueprint(setup: Setup, count: int) -> Blueprint:
    return setup.blueprint_of(list(setup.craft.columns.keys() & {"pointing_error"}), count)


def point_at_rows(
    batch: Batch, t: np.ndarray, states_only: bool = False
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The times, and room for the attitudes, rates and columns.

    There is a row more than the samples, for the state at a stopping event.
    """
    count, samples = t.shape
    times = np.column_stack([t, np.full(count, np.inf)])
    q, w = np.empty((count, samples + 1, 4)), np.empty((count, samples + 1, 3))
    logged = np.empty((count, len(batch.blueprint.outputs.columns), samples + 1))
    batch.point({"rows.times": times, "rows.q": q, "rows.w": w, "rows.columns": logged})
    sizes = {"rows.count": samples + 1, "rows.column_count": logged.shape[1]}
    batch.table.update({**sizes, "measures.are_taken": not states_only})
    return times, q, w, logged


def _simulate(problem: Problem, t: np.ndarray, states_only: bool, read: Reader | None) -> Members:
    count, samples = t.shape
    with np.errstate(all="ignore"):
        setup = Setup(replace(problem, member_count=count))
        if count in _LIKE_A_VECTOR:
            _try_another_count(problem, count)
        if states_only:
            batch = Batch(setup.bare_blueprint_of(count, read(setup.craft) if read else ()))
        else:
            batch = Batch(members_blueprint(setup, count))
    times, q, w, logged = point_at_rows(batch, t, states_only and not read)
    message = np.full(count, "", dtype=object)
    watcher, read_own_metrics = None, None if states_only else _own_metrics(setup, batch)
    if setup.settings.method.module:
        _integrate(setup, batch, times, message)
        if problem.is_prescribed:  # as in `closed_form.Carrying`
            reached = np.minimum(times, batch.table.each("clock.t")[:, None])
            q[:], w[:], _ = motion_of_members(setup.problem, reached, message)
    else:
        watcher = stop_watcher(setup.problem)
        if watcher:
            np.minimum(times[:, :-1], stop_times(watcher)[:, None], out=times[:, :-1])
        _evaluate(setup, batch, times, message)

    written = batch.table.each("rows.next")
    if len(short := np.flatnonzero(written < samples)):
        last = np.minimum(np.arange(samples + 1), written[short, None] - 1)
        is_lost = (np.arange(samples + 1) > last) & (message[short, None] != "")
        for rows in q, w, np.swapaxes(logged, 1, 2):
            rows[short] = np.where(is_lost[..., None], np.nan, rows[short[:, None], last])
    status = np.where(message == "", "ok", "failed")
    members = Members(status, message, t, q[:, :samples], w[:, :samples])
    if states_only:
        members.readings = np.swapaxes(logged, 1, 2)[:, :samples] if read else None
        members.metrics = {"steps": batch.table.each("progress.steps").astype(float)}
        return members
    members.pointing_error = logged[:, 0, :samples] if logged.shape[1] else None
    for columns in setup.craft.row_columns:
        reached = np.minimum(t, batch.table.each("clock.t")[:, None])
        members.pointing_error = columns(reached, members.q).get("pointing_error")
    finals, drifted = batch.finals(), drifts(setup, batch)
    members.metrics = _metrics(setup, batch, finals, drifted, members.pointing_error)
    cautions = list(cautions_of(setup, batch, finals, drifted, watcher))
    if read_own_metrics:
        from attsim.simulation import own_metrics

        taken = read_own_metrics()
        for name, each in taken.items():
            members.metrics[name] = np.where(message == "", each.value, np.nan)
        cautions += own_metrics.cautions_of(taken)
    members.cautions = [(np.arange(count), cautions)]
    return members


def _own_metrics(setup: Setup, batch: Batch) -> Callable[[], dict[str, Taken]] | None:
    """Starts to follow the user's metrics, and gives what reads them after the run."""
    if not setup.problem.metrics:
        return None
    from attsim.simulation import own_metrics

    if setup.settings.method.module:
        return own_metrics.MetricMeter(setup.craft, batch).read
    return lambda: own_metrics.of_members_in_closed_form(setup.problem)


def _try_another_count(problem: Problem, count: int) -> None:
    """Sets the problem up with `_UNLIKE_A_VECTOR` members, once in a process for each key."""
    models = (model for _, model in problem.models(nested=True))
    varied = {(type(model), key) for model in models for key in keys_with_members(model)}
    if not varied <= _tried:
        more = select_members(problem, np.arange(_UNLIKE_A_VECTOR) % count)
        Craft(replace(more, member_count=_UNLIKE_A_VECTOR)).assemble()
        _tried.update(varied)


def _integrate(setup: Setup, batch: Batch, times: np.ndarray, message: np.ndarray) -> None:
    if callback := callback_of(setup.craft):
        batch.table["equations.callback"] = callback.address
        callback.during(batch.advance)
    else:
        batch.advance()
    failed = np.flatnonzero(batch.table.each("status") != machine.FINISHED)
    message[failed] = list(map(str, failures_of(setup, batch, failed)))


def _evaluate(setup: Setup, batch: Batch, times: np.ndarray, message: np.ndarray) -> None:
    q, w, counts = motion_of_members(setup.problem, times[:, :-1], message)
    batch.log_given(q, w, counts)
    failed = np.flatnonzero(batch.table.each("rows.next") < counts)
    message[failed] = list(map(str, failures_of(setup, batch, failed)))


def _metrics(
    setup: Setup,
    batch: Batch,
    finals: np.ndarray,
    drifted: dict[str, Drift],
    pointing_error: np.ndarray | None,
) -> dict[str, np.ndarray]:
    table = batch.table
    metrics = {"final_time": table.each("clock.t"), "steps": table.each("progress.steps")}
    for name, drift in drifted.items():
        if drift.is_conserved and name in _DRIFT_METRICS:
            metrics[_DRIFT_METRICS[name]] = drift.change / np.where(drift.scale > 0, drift.scale, 1)
    if pointing_error is not None:
        metrics["pointing_error"] = pointing_error[:, -1]
    for (name, result), values in zip(setup.craft.results.items(), finals.T, strict=True):
        if result.is_metric:
            metrics[name] = values
        elif name == SETTLE_ANGLE.name:
            metrics[KEPT_SETTLE_ANGLE] = values
    return {name: np.array(values, dtype=float) for name, values in metrics.items()}
