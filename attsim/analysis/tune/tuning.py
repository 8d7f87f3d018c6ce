"""From a scenario's `tune` section to its best point, confirmed by a run of its own."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Mapping
from typing import Any

from attsim.analysis.tune.result import Status, Tuning
from attsim.analysis.tune.search import Search
from attsim.analysis.tune.space import Space
from attsim.analysis.tune.trials import Trial, Trials
from attsim.ensemble.running import worker_count
from attsim.errors import InputError, SimulationError
from attsim.findings import Summary
from attsim.scenario import Scenario, load
from attsim.simulation import simulate
from attsim.trajectory import Trajectory

_MOST_CONFIRMATIONS = 4


def tune(
    scenario: Scenario | str | os.PathLike[str] | Mapping[str, Any],
    *,
    workers: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> Tuning:
    """Find the values in `tune.within` that make a metric best, and keep every metric's limit.

    workers: threads; the default is one for each core. The result is the same for any number.
    progress: called with a rough fraction of the search that is done.

    The result has `status`, the tuned `parameters` by path, the `metrics` there and the tuned
    `scenario`. If no point meets the limits, it is the best attempt, and nothing is raised.

    >>> import attsim
    >>> spin = {"body": {"inertia": [2, 3, 4]}, "time": {"duration": 1}}
    >>> spin["metrics"] = {"miss": {"of": "(w[2] - 0.3)**2", "take": "mean"}}
    >>> spin["tune"] = {"minimize": "miss", "within": {"initial.rate.2": [0, 1]}}
    >>> round(attsim.tune(spin).parameters["initial.rate.2"], 2)
    0.3
    """
    tuner = Tuner(load(scenario), workers)
    tuner.run(progress or (lambda done: None))
    return tuner.result()


class Tuner:
    """`result` gives the best so far, if `run` is interrupted."""

    def __init__(self, scenario: Scenario, workers: int | None) -> None:
        if scenario.tune is None:
            raise InputError(
                f"{scenario.path or scenario.name}: there is no `tune` section. Add one, such as "
                "`tune: {minimize: cost, within: {control.kp: [0.1, 10]}}`, where cost is one of "
                "its `metrics`"
            )
        self._scenario, self._spec = scenario, scenario.tune
        self._space = Space(self._spec)
        self._trials = Trials(scenario.problem, self._spec, self._space, worker_count(workers))
        self._search = Search(self._spec, self._space, self._trials)
        self._confirmed: tuple[Trial, Summary] | None = None
        self._scenarios: dict[bytes, Scenario] = {}
        self._runs_alone: list[Trajectory] = []

    @property
    def has_attempt(self) -> bool:
        return any(not trial.failure for trial in self._trials.all)

    def run(self, progress: Callable[[float], None]) -> None:
        self._search.run(progress)
        self._confirmed = self._confirm()

    def result(self) -> Tuning:
        best, summary = self._confirmed or (self._ranked()[0], {})
        scenario = self._scenario
        if not best.failure:
            scenario = self._scenario_of(best)
        metrics = summary.get("metrics") or self._as_in_a_summary(best)
        status: Status = "ok"
        if self._confirmed is None:
            status = "interrupted"
        elif best.failure:
            status = "failed"
        elif not self._is_feasible(metrics):
            status = "infeasible"
        search, trials = self._search, self._trials.all
        run = next((each for each in self._runs_alone if each.summary is summary), None)
        return Tuning(
            status, scenario, metrics, summary, self._spec, self._space, search, trials, best, run
        )

    def _ranked(self) -> list[Trial]:
        """Of equals, the latest comes first, since that is the one that was put on a bound."""
        latest_first = self._trials.all[::-1]
        return sorted(latest_first, key=lambda trial: trial.rank)

    def _confirm(self) -> tuple[Trial, Summary]:
        """The best point that keeps the limits when run alone, by more than its numerical error.

        The best point often lies right on a limit, and a run alone takes other steps than a member.
        """
        ranked = self._ranked()
        if ranked[0].failure:
            return ranked[0], {}
        attempts: list[tuple[Trial, Summary]] = []
        trial: Trial | None = ranked[0]
        while trial and len(attempts) < _MOST_CONFIRMATIONS:
            summary = self._run_alone(trial)
            attempts.append((trial, summary))
            room = self._room_needed(trial, summary["metrics"])
            if self._has_room(trial, room):
                return trial, summary
            if self._search.along_limits and not trial.violation:
                self._search.along_limits.retreat(trial, room)
            feasible = (each for each in self._ranked() if not each.violation)
            trial = next((each for each in feasible if self._has_room(each, room)), None)
        kept = (pair for pair in attempts if self._is_feasible(pair[1]["metrics"]))
        return next(kept, attempts[0])

    def _scenario_of(self, trial: Trial) -> Scenario:
        if (key := trial.point.tobytes()) not in self._scenarios:
            self._scenarios[key] = self._space.scenario_at(self._scenario, trial.point)
        return self._scenarios[key]

    def _run_alone(self, trial: Trial) -> Summary:
        scenario = self._scenario_of(trial)
        try:
            self._runs_alone.append(simulate(scenario, estimate_error=True))
            return self._runs_alone[-1].summary
        except SimulationError as failure:
            metrics = self._as_in_a_summary(trial._replace(metrics={}))
            return {"metrics": metrics, "warnings": [f"Run alone, the best point fails. {failure}"]}

    def _room_needed(self, trial: Trial, alone: Summary) -> dict[str, float]:
        """By limit, the margin that a trial needs for its run alone to be clear of that limit."""
        return {
            name: math.inf
            if (value := alone[name]["value"]) is None
            else 2 * (abs(value - trial.metrics[name]) + (alone[name]["error_estimate"] or 0))
            for name, metric in self._scenario.problem.metrics.items()
            if metric.has_limit
        }

    def _has_room(self, trial: Trial, room: Mapping[str, float]) -> bool:
        metrics = self._scenario.problem.metrics
        return all(metrics[name].margin(trial.metrics[name]) >= room[name] for name in room)

    def _is_feasible(self, metrics: Summary) -> bool:
        has_objective = metrics[self._spec.objective]["value"] is not None
        return has_objective and all(each["passed"] is not False for each in metrics.values())

    def _as_in_a_summary(self, trial: Trial) -> dict[str, dict[str, Any]]:
        found = {}
        for name, metric in self._scenario.problem.metrics.items():
            value = trial.metrics.get(name, math.nan)
            found[name] = {
                "value": None if math.isnan(value) else value,
                "error_estimate": None,
                "passed": bool(metric.meets(value)) if metric.has_limit else None,
            }
        return found
