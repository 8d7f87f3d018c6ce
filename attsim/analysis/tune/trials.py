"""Running each generation as one ensemble, and keeping what every point gave."""

from __future__ import annotations

import time
from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from attsim.analysis.fit.trials import budgeted
from attsim.analysis.tune.kept_setup import FEWEST_POINTS, KeptSetup, can_keep
from attsim.analysis.tune.space import Space
from attsim.ensemble.chunk import Chunk
from attsim.ensemble.planning import LANES, Planner
from attsim.ensemble.threads import run_on_threads
from attsim.models import Problem
from attsim.scenario.tune import TuneSpec
from attsim.simulation import simulate_members

_WORTH_THREADS = 0.1  # s for a generation; a shorter one is mostly Python, which they cannot share
# The violation of a limit whose metric has no value, and of a run that failed. Both are worse than
# that of any value, which is a logarithm and so stays below 710.
_NO_VALUE, _FAILED = 1e3, 1e9


class Trial(NamedTuple):
    """violation: 0 if it keeps every limit. cost: the objective, signed so that less is better."""

    violation: float
    cost: float
    point: np.ndarray
    metrics: dict[str, float]
    failure: str

    @property
    def rank(self) -> tuple[float, float]:
        return self.violation, self.cost


class Trials:
    """No point is run twice, since SciPy asks for the constraints and the objective apart."""

    def __init__(self, problem: Problem, spec: TuneSpec, space: Space, workers: int) -> None:
        self._problem, self._spec, self._space, self._workers = problem, spec, space, workers
        self.metrics = problem.metrics
        self._tried: dict[bytes, Trial] = {}
        self._is_budgeted, self._is_slow = False, False
        self._may_keep = can_keep(problem, spec)
        self._kept: KeptSetup | None = None

    @property
    def all(self) -> list[Trial]:
        """In the order in which they were tried."""
        return list(self._tried.values())

    def at(self, points: np.ndarray) -> list[Trial]:
        new = {key: point for point in points if (key := point.tobytes()) not in self._tried}
        if new:
            self._tried |= zip(new, self._run(np.array(list(new.values()))), strict=True)
        return [self._tried[point.tobytes()] for point in points]

    def _run(self, points: np.ndarray) -> list[Trial]:
        failures: dict[int, str] = {}
        if (metrics := self._on_kept_setup(points)) is None:
            metrics, failures = self._afresh(points)
        return self._judged(points, metrics, failures)

    def _on_kept_setup(self, points: np.ndarray) -> dict[str, np.ndarray] | None:
        if not (self._may_keep and self._is_budgeted) or self._is_slow:
            return None
        if len(points) < FEWEST_POINTS * points.shape[1]:
            return None  # too few to be worth a generation's machines
        if not (self._kept and self._kept.can_run(len(points))):
            self._kept = KeptSetup(self._problem, self._space, points)
        metrics = self._kept.metrics_at(points)
        self._may_keep = metrics is not None
        return metrics

    def _afresh(self, points: np.ndarray) -> tuple[dict[str, np.ndarray], dict[int, str]]:
        count, names = len(points), [*self._problem.metrics, "steps", "final_time"]
        metrics = {name: np.full(count, np.nan) for name in names}
        failures: dict[int, str] = {}
        chunks = self._chunks(points)
        for chunk in chunks:
            failures |= chunk.failures
            for name in metrics.keys() & chunk.metrics.keys():
                metrics[name][chunk.members] = chunk.metrics[name]
        self._is_slow = sum(chunk.seconds for chunk in chunks) > _WORTH_THREADS
        for values in metrics.values():
            values[list(failures)] = np.nan
        self._budget_from(metrics["steps"], metrics["final_time"])
        return metrics, failures

    def _judged(
        self, points: np.ndarray, metrics: dict[str, np.ndarray], failures: dict[int, str]
    ) -> list[Trial]:
        costs = metrics[self._spec.objective] * (-1 if self._spec.is_maximized else 1)
        violations = self._violations(metrics) + _NO_VALUE * np.isnan(costs)
        violations[list(failures)] = _FAILED
        costs[np.isnan(costs)] = np.inf
        return [
            Trial(
                float(violations[k]),
                float(costs[k]),
                points[k],
                {name: float(metrics[name][k]) for name in self._problem.metrics},
                failures.get(k, ""),
            )
            for k in range(len(points))
        ]

    def _chunks(self, points: np.ndarray) -> list[Chunk]:
        def work(members: range) -> Chunk:
            began, count = time.perf_counter(), len(members)
            with np.errstate(all="ignore"):
                problem = self._space.members(self._problem, points[members])
                run = simulate_members(problem, count, samples=2)
            failures = {k: str(why) for k, why in zip(members, run.message, strict=True) if why}
            final = np.concatenate([run.q[:, -1], run.w[:, -1]], axis=1)
            return Chunk(members, final, run.metrics, failures, [], {}, time.perf_counter() - began)

        if self._workers == 1 or len(points) <= LANES or not self._is_slow:
            return [work(range(len(points)))]
        planner = Planner(np.zeros(len(points), dtype=bool), len(points), is_random=True)
        with closing(run_on_threads(work, planner, self._workers)) as chunks:
            return list(chunks)

    def _violations(self, metrics: dict[str, np.ndarray]) -> np.ndarray:
        """One sum for all the limits, so that any two points can be ranked."""
        total = np.zeros(len(metrics[self._spec.objective]))
        for name, metric in self._problem.metrics.items():
            if metric.has_limit:
                size = max(abs(metric.at_most or 0), abs(metric.at_least or 0)) or 1.0
                excess = np.maximum(-metric.margin(metrics[name]), 0) / size
                total += np.where(np.isfinite(excess), np.log1p(excess), _NO_VALUE)
        return total

    def _budget_from(self, steps: np.ndarray, ends: np.ndarray) -> None:
        time = self._problem.time
        if not self._is_budgeted and (has_run := ends > time.first).any():
            usual = np.median(steps[has_run] / (ends[has_run] - time.first)) * time.length
            integrator = budgeted(self._problem.resolved_integrator, float(usual))
            self._problem, self._is_budgeted = replace(self._problem, integrator=integrator), True
