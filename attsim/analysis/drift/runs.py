"""Runs integrators beside the converged solution, block by block, and keeps their errors."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from time import thread_time
from typing import Any

import numpy as np

from attsim.engine.integrators.methods import REPRESENTATIONS
from attsim.models import Integrator, Problem, Time
from attsim.rotations import angle_between
from attsim.scenario import Scenario
from attsim.simulation import Run, converged
from attsim.trajectory import Trajectory

# Past this many steps, measuring each would take several times as long as the study itself.
MOST_SAMPLES = 2_000_000
HISTORY_POINTS = 500
QUANTITIES = (
    *("attitude_error", "constraint_error", "rate_error"),
    *("energy_drift", "momentum_drift", "angle_to_quaternion"),
)


@dataclass(frozen=True, eq=False)
class DriftRun:
    """One set-up and its largest errors. What does not apply is None.

    status: `ok`, `singular` or `failed`; the errors of the last two are those up to `final_time`,
        or None if they stopped before the end of their first step.
    max_energy_drift, max_momentum_drift: from the converged values, relative to their largest.
    max_angle_to_quaternion: from the quaternion run with the same method, step and policy.
    seconds: the best time of a run that writes no rows.
    samples: at how many times the errors were measured.
    history: `t`, and each quantity's largest value since the `t` before.
    """

    representation: str
    method: str
    step: float | None
    tolerance: float | None
    renormalize: str
    status: str
    max_attitude_error: float | None
    max_constraint_error: float | None
    max_rate_error: float | None
    max_energy_drift: float | None
    max_momentum_drift: float | None
    max_angle_to_quaternion: float | None
    steps: int
    evaluations: int
    seconds: float
    samples: int
    final_time: float
    message: str | None
    history: Mapping[str, np.ndarray] = field(repr=False)
    start_time: float = field(default=0.0, repr=False)

    @property
    def family(self) -> tuple[str, str, str]:
        """What stays the same as the step or tolerance changes."""
        return self.method, self.representation, self.renormalize

    def to_dict(self) -> dict[str, Any]:
        return {f.name: getattr(self, f.name) for f in fields(self) if f.repr}


def measure(
    scenario: Scenario, group: Sequence[Integrator], progress: Callable[[float], None]
) -> list[DriftRun]:
    """The runs of integrators that share a method and a step."""
    costs = []
    for done, integrator in enumerate(group):
        costs.append(_cost(varied(scenario, integrator=integrator), done, len(group), progress))
    time = _measuring_times(scenario.problem, group[0], max(cost["steps"] for cost in costs))
    truth = Run(converged(varied(scenario, time=time)))
    followers = [_Follower(varied(scenario, time=time, integrator=each)) for each in group]
    peaks = {"energy_drift": 0.0, "momentum_drift": 0.0}
    start = scenario.problem.time.first
    for block in truth:
        for follower in followers:
            follower.advance(block)
        _compare_with_quaternions(followers)
        for name, size in _sizes(scenario.problem, block).items():
            peaks[name] = max(peaks[name], size)
        progress(0.25 + 0.75 * (block.t[-1] - start) / (time.duration - start))
    if truth.failure:
        raise truth.failure
    return [f.result(cost, peaks) for f, cost in zip(followers, costs, strict=True)]


def varied(scenario: Scenario, **changes: Any) -> Scenario:
    return replace(scenario, problem=replace(scenario.problem, **changes), output_columns=())


def _cost(
    scenario: Scenario, done: int, total: int, progress: Callable[[float], None]
) -> dict[str, Any]:
    """The summary of a run with no rows on the way, and its best time if it is short."""
    duration = scenario.problem.time.duration
    bare = varied(scenario, time=Time(duration, sample=duration))
    summary = _timed(Run(bare, progress=lambda part: progress((done + part) / total / 4)))
    repeats = 0 if summary["seconds"] > 1 else 1 if summary["seconds"] > 0.01 else 4
    times = [summary["seconds"], *(_timed(Run(bare))["seconds"] for _ in range(repeats))]
    return summary | {"seconds": min(times)}


def _timed(run: Run) -> dict[str, Any]:
    """Its summary, less the time lost to other programs where the processor's clock shows that."""
    started = thread_time()
    for _ in run:
        pass
    busy, summary = thread_time() - started, run.summary
    return summary | {"seconds": min(summary["seconds"], busy or math.inf)}


def _measuring_times(problem: Problem, integrator: Integrator, steps: int) -> Time:
    """The end of every step, since the scenario's samples could miss an error that oscillates."""
    end, length = problem.time.duration, problem.time.length
    if integrator.step is None:
        intervals = min(max(problem.time.rows - 1, steps, HISTORY_POINTS), MOST_SAMPLES)
        return Time(end, sample=length / intervals)
    step = min(integrator.step, length)
    # Knots and control ticks cut steps short, and the samples then follow at the same density.
    interval = step / max(round(steps * step / length), 1)
    stride = math.ceil(length / interval / MOST_SAMPLES) | 1  # odd, to stay out of round periods
    return Time(end, sample=interval * stride)


def _momentum(block: Trajectory) -> np.ndarray:
    return np.stack([block.columns[name] for name in ("hx", "hy", "hz")], axis=-1)


def _sizes(problem: Problem, truth: Trajectory) -> dict[str, float]:
    if problem.body is None:
        return {}
    # With wheels the total may be zero while the body carries a great deal.
    momenta = _momentum(truth), truth.w @ problem.body.tensor
    return {
        "energy_drift": float(truth.columns["energy"].max()),
        "momentum_drift": max(float(np.linalg.norm(h, axis=-1).max()) for h in momenta),
    }


class _Follower:
    """One run, kept in step with the converged solution. Its memory does not grow."""

    def __init__(self, scenario: Scenario) -> None:
        self._problem = scenario.problem
        self._run = Run(scenario)
        self._blocks = iter(self._run)
        self._history: dict[str, np.ndarray] = {}
        self._rows = 0
        self._first = 0
        self.q: Any = np.empty((0, 4))
        summary = self._run.summary
        self.form, self.policy = summary["representation"], summary["renormalize"] or "none"

    def advance(self, truth: Any) -> None:
        block: Any = next(self._blocks, None)
        self.q = self.q[:0] if block is None else block.q
        count = len(self.q)
        self._first, self._rows = self._rows, self._rows + count
        if not count:
            return
        self.record("t", block.t)
        self.record("attitude_error", angle_between(block.q, truth.q[:count]))
        self.record("constraint_error", block.columns["constraint_error"])
        if not self._problem.motion:
            self.record("rate_error", np.linalg.norm(block.w - truth.w[:count], axis=-1))
            self.record(
                "energy_drift", abs(block.columns["energy"] - truth.columns["energy"][:count])
            )
            moved = _momentum(block) - _momentum(truth)[:count]
            self.record("momentum_drift", np.linalg.norm(moved, axis=-1))

    def record(self, name: str, values: np.ndarray) -> None:
        """Folds values for the rows of the latest block into the history."""
        rows = self._first + np.arange(len(values))
        points = -(-rows * HISTORY_POINTS // (self._run.rows - 1))  # the first row stands alone
        starts = np.flatnonzero(np.diff(points, prepend=-1))
        kept = self._history.setdefault(name, np.full(HISTORY_POINTS + 1, np.nan))
        kept[points[starts]] = np.fmax(kept[points[starts]], np.maximum.reduceat(values, starts))

    def result(self, cost: Mapping[str, Any], scales: Mapping[str, float]) -> DriftRun:
        summary = self._run.summary
        filled = np.isfinite(self._history.get("t", np.empty(0)))
        history = {
            name: values[filled] / scales.get(name, 1.0)
            for name, values in self._history.items()
            if scales.get(name) != 0
        }
        largest: dict[str, Any] = {
            f"max_{name}": float(np.nanmax(history[name])) if name in history else None
            for name in QUANTITIES
        }
        largest["max_constraint_error"] = summary["max_constraint_error"]
        if self._rows < 2:  # an error of zero would pass for a perfect run
            largest = dict.fromkeys(largest)
        return DriftRun(
            **largest,
            **{key: summary[key] for key in ("method", "step", "tolerance", "message")},
            **{key: cost[key] for key in ("steps", "evaluations", "seconds")},
            representation=self.form,
            renormalize=self.policy,
            status=self._status(),
            samples=self._rows,
            final_time=self._run.failure.time if self._run.failure else summary["final_time"],
            history=history,
            start_time=summary.get("start_time", 0.0),
        )

    def _status(self) -> str:
        if self._run.failure is None:
            return "ok"
        singularity = REPRESENTATIONS[self.form].singularity
        return "singular" if singularity and singularity in str(self._run.failure) else "failed"


def _compare_with_quaternions(followers: Sequence[_Follower]) -> None:
    quaternions = {each.policy: each.q for each in followers if each.form == "quaternion"}
    for follower in followers:
        other = quaternions.get(follower.policy, ())
        count = min(len(other), len(follower.q))
        if count and follower.form != "quaternion":
            follower.record("angle_to_quaternion", angle_between(follower.q[:count], other[:count]))
