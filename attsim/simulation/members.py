"""Many members of an ensemble at once, on SIMD packs where the method allows."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from attsim import rotations
from attsim.engine import layout
from attsim.engine.batch import Batch
from attsim.models import Pd, Problem
from attsim.models.member_axis import select_members
from attsim.models.motion.motion import Prescribed
from attsim.simulation.closed_form import ClosedForm
from attsim.simulation.failures import failure_of
from attsim.simulation.summary import conserved_quantities, control_metrics, drift_scales

_DRIFT_METRICS = {
    "energy": "energy_drift",
    "total_energy": "energy_drift",
    "momentum": "momentum_drift",
}
_WHEEL_METRICS = ("time_in_saturation", "time_at_torque_limit")
_NO_MACHINES = np.zeros(0, layout.Machine.dtype)


@dataclass
class Members:
    """Rows are evenly spaced over each member's duration.

    They are NaN after a failure, and hold the final state after a stopping event.
    """

    status: np.ndarray
    message: np.ndarray
    t: np.ndarray
    q: np.ndarray
    w: np.ndarray
    pointing_error: np.ndarray | None = None
    metrics: dict[str, np.ndarray] = field(default_factory=dict)


def warm_up(problem: Problem) -> None:
    """Compiles what these members need, so that workers find it ready."""
    with np.errstate(all="ignore"):
        Batch(select_members(problem, 0).blueprint, packed=True)


def simulate_members(problem: Problem, count: int, samples: int = 101) -> Members:
    """`problem` carries the member axis. No member's result depends on the others."""
    faults = problem.member_faults(count)
    possible = np.flatnonzero(faults == "")
    if len(possible) == count:
        return _simulate(problem, count, samples)
    nothing = np.full((count, samples, 4), np.nan)
    members = Members(
        np.full(count, "failed"),
        faults,
        _times(problem, count, samples),
        nothing,
        nothing[..., 1:].copy(),
    )
    if isinstance(problem.control, Pd):
        members.pointing_error = np.full((count, samples), np.nan)
    members.metrics = {name: np.full(count, np.nan) for name in _metrics(problem, _NO_MACHINES)}
    if len(possible):
        ran = _simulate(select_members(problem, possible), len(possible), samples)
        for name in ("status", "message", "q", "w", "pointing_error"):
            if getattr(ran, name) is not None:
                getattr(members, name)[possible] = getattr(ran, name)
        for name, values in ran.metrics.items():
            members.metrics[name][possible] = values
    return members


def _times(problem: Problem, count: int, samples: int) -> np.ndarray:
    durations = np.broadcast_to(problem.time.duration, count)
    return durations[:, None] * np.linspace(0, 1, samples)


def _simulate(problem: Problem, count: int, samples: int) -> Members:
    t = _times(problem, count, samples)
    # A row more than the samples, for the state at a stopping event.
    q, w = np.empty((count, samples + 1, 4)), np.empty((count, samples + 1, 3))
    message = np.full(count, "", dtype=object)
    integrate = _integrate if problem.settings.method.module else _evaluate
    machines, logged = integrate(problem, t, q, w, message)
    for member in np.flatnonzero(machines["row"] < samples):
        row = machines["row"][member]
        for rows in q, w, *([] if logged is None else [logged]):
            rows[member, row:] = np.nan if message[member] else rows[member, row - 1]
    members = Members(
        np.where(message == "", "ok", "failed"), message, t, q[:, :samples], w[:, :samples]
    )
    members.metrics = _metrics(problem, machines)
    if isinstance(problem.control, Pd):
        members.pointing_error = _pointing_error(problem.control, members, logged)
        members.metrics["pointing_error"] = members.pointing_error[:, -1]
    return members


def _integrate(
    problem: Problem, t: np.ndarray, q: np.ndarray, w: np.ndarray, message: np.ndarray
) -> tuple[np.ndarray, np.ndarray | None]:
    """Fills in the rows and messages. Returns the machines, and any logged pointing error."""
    count, rows = q.shape[:2]
    batch = Batch(problem.blueprint_for(count, only_signal="pointing_error"), packed=True)
    batch.point(times=np.column_stack([t, np.full(count, np.inf)]), q_rows=q, w_rows=w)
    batch.set(rows=rows)
    logged = None
    if batch.blueprint.dynamics.signals:
        batch.point(columns=(columns := np.empty((count, len(layout.COLUMNS) + 1, rows))))
        logged = columns[:, -1]
    batch.advance()
    for member in np.flatnonzero(batch.machines["status"] != layout.FINISHED):
        message[member] = str(failure_of(batch.machines[member], problem.settings))
    return batch.machines, logged


def _evaluate(
    problem: Problem, t: np.ndarray, q: np.ndarray, w: np.ndarray, message: np.ndarray
) -> tuple[np.ndarray, None]:
    machines = np.zeros(len(t), layout.Machine.dtype)
    for member, times in enumerate(t):
        source = ClosedForm(select_members(problem, member))
        block = source.rows(times, last=True)
        q[member, : len(block.t)], w[member, : len(block.t)] = block.q, block.w
        machines[member], message[member] = source.machine, str(source.failure or "")
    return machines, None


def _pointing_error(control: Pd, members: Members, logged: np.ndarray | None) -> np.ndarray:
    if logged is not None:
        return logged[:, :-1]
    assert isinstance(control.target, Prescribed)
    reached = np.minimum(members.t, members.metrics["final_time"][:, None])
    return rotations.angle_between(control.target_at(reached)[..., :4], members.q)


def _metrics(problem: Problem, machines: np.ndarray) -> dict[str, np.ndarray]:
    metrics = {"final_time": machines["t"], "steps": machines["steps"]}
    if problem.body:
        scales = drift_scales(machines, bool(problem.wheels))
        for name, conserved in conserved_quantities(problem).items():
            index = layout.WATCHED.index(name)
            if conserved and name in _DRIFT_METRICS:
                scale = np.where(scales[index] > 0, scales[index], 1.0)
                metrics[_DRIFT_METRICS[name]] = machines["change"][:, index] / scale
    control = control_metrics(problem, machines)
    if isinstance(problem.control, Pd):
        metrics["pointing_error"] = control["final_pointing_error"]
        metrics.update({name: control[name] for name in ("settling_time", "overshoot")})
    if problem.wheels:
        metrics.update({name: control[name] for name in _WHEEL_METRICS})
    return {name: np.array(values, dtype=float) for name, values in metrics.items()}
