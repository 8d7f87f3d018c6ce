"""What tuning found, as data and in words."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from attsim._version import __version__
from attsim.analysis.tune.search import Search
from attsim.analysis.tune.space import Space
from attsim.analysis.tune.trials import Trial
from attsim.ensemble.outcomes import UsersMetric, of_user
from attsim.findings import Finding, Summary, as_written, remarks, stored_in
from attsim.scenario import Scenario
from attsim.scenario.tune import TuneSpec
from attsim.text import counted, html_table
from attsim.trajectory import Trajectory

FORMAT_VERSION = 1
Status = Literal["ok", "infeasible", "failed", "interrupted"]
Table = tuple[str, list[str], list[list[str]]]  # caption, header, rows

_ON_A_BOUND, _REFINED, _LOOSE = 1e-3, 0.02, 0.25  # as shares of a range
_OUTCOMES = {
    "ok": "",
    "infeasible": "NO POINT MEETS THE LIMITS. In the best attempt, ",
    "failed": "FAILED, as no run gave a result. ",
    "interrupted": "INTERRUPTED. In the best attempt so far, ",
}


@dataclass(frozen=True, eq=False, repr=False)
class Tuning:
    """The best point that was found.

    status: `ok`; `infeasible` if no point met the limits; `failed` if no run finished.
    scenario: with the tuned values in it.
    metrics: each one's `value`, `error_estimate` and `passed`, as a run of `scenario` gives them.
    run_summary: of that run. It is empty if the run failed or was not made.
    run: its trajectory, or None.
    """

    status: Status
    scenario: Scenario
    metrics: dict[str, dict[str, Any]]
    run_summary: Summary
    spec: TuneSpec
    space: Space
    search: Search
    trials: list[Trial]
    best: Trial
    run: Trajectory | None = None

    def __repr__(self) -> str:
        return f"<Tuning {self.scenario.name!r}, {self.status}, {self.parameters}>"

    def _repr_html_(self) -> str:
        tables = [html_table(caption, rows, header) for caption, header, rows in self.tables()]
        return html_table(self.headline, (each[1:] for each in self.findings())) + "".join(tables)

    @property
    def parameters(self) -> dict[str, float | list[float]]:
        """The tuned values in SI, by their paths."""
        by_range = self.space.by_range(self.best.point)
        return {one.free.path: one.written(numbers) for one, numbers in by_range.items()}

    @property
    def on_bound(self) -> dict[str, str]:
        """`lower` or `upper`, for each number that is at an end of its range."""
        places = zip(self.space.names, self.best.point, strict=True)
        return {
            name: "lower" if place < 0.5 else "upper"
            for name, place in places
            if min(place, 1 - place) < _ON_A_BOUND and self.status != "failed"
        }

    @property
    def objective(self) -> UsersMetric:
        return of_user(self.scenario.problem.metrics)[self.spec.objective]

    @property
    def headline(self) -> str:
        value = self.objective.shown(self.metrics[self.spec.objective]["value"])
        aim = "greatest " if self.spec.is_maximized else "least "
        effort = (
            f"{counted(len(self.trials), 'run')} in "
            f"{counted(len(self.search.history), 'generation')}"
        )
        found = f"the {aim * (self.status == 'ok')}{self.spec.objective} is {value} "
        outcome = _OUTCOMES[self.status] + found * (self.status != "failed")
        if self._lacks_objective:
            outcome = f"NO POINT GIVES A VALUE for {self.spec.objective} "
        return f"{self.scenario.name}: {outcome}({effort})."

    @property
    def _lacks_objective(self) -> bool:
        return self.status == "infeasible" and all(np.isinf(trial.cost) for trial in self.trials)

    @property
    def why_infeasible(self) -> str:
        if self._lacks_objective:
            return (
                f"no point gives a value for `{self.spec.objective}`. Check that the run reaches "
                "its `start`, and that what it waits for happens."
            )
        return "no point meets the limits. Widen the ranges in `tune.within`, or ease a limit."

    def to_dict(self) -> dict[str, Any]:
        """The contents of `tune.json`."""
        return {
            "format_version": FORMAT_VERSION,
            "attsim_version": __version__,
            "name": self.scenario.name,
            "status": self.status,
            "parameters": self.parameters,
            "metrics": self.metrics,
            "objective": self.spec.objective,
            "on_bound": self.on_bound,
            "converged": self.search.has_converged and not self.search.is_in_doubt,
            "generations": len(self.search.history),
            "runs": len(self.trials),
            "failed_runs": sum(bool(trial.failure) for trial in self.trials),
            "findings": as_written(self.findings()),
        }

    def findings(self) -> Iterator[Finding]:
        yield from (each for each in stored_in(self.run_summary) if each.title in self.metrics)
        yield from self._early_stop()
        yield from self._bounds()
        yield from self._convergence()
        yield from self._passed_over()
        if failures := [trial.failure for trial in self.trials if trial.failure]:
            sentence = f"{len(failures):,} of {counted(len(self.trials), 'run')} failed"
            level: Any = "error" if self.status == "failed" else "info"
            yield Finding(level, "Failures", f"{sentence}. The first: {failures[0]}")
        if self.scenario.ensemble:
            sentence = "Only the nominal case was tuned. Run the tuned scenario's ensemble too."
            yield Finding("info", "Ensemble", sentence)
        yield from remarks(self.run_summary.get("warnings", self.scenario.notes))

    def tables(self) -> list[Table]:
        space = self.space
        columns = space.numbers(self.best.point), space.nominal, space.low, space.high
        rows = [
            [name, *("-" if np.isnan(number) else f"{number:.6g}" for number in numbers), unit]
            for name, unit, *numbers in zip(space.names, space.units, *columns, strict=True)
        ]
        return [("Tuned values", ["", "tuned", "before", "from", "to", "unit"], rows)]

    @property
    def _was_refined(self) -> bool:
        """The best point lies away from where the evolution ended, whose spread says nothing."""
        return bool(np.abs(self.best.point - self.search.history[-1].point).max() > _REFINED)

    def _early_stop(self) -> Iterator[Finding]:
        for event in self.run_summary.get("events", ()):
            if event["stop"]:
                sentence = (
                    f"An event stopped the best run at t = {event['time']:.6g} s, so its metrics "
                    "cover only that time. The search may have favoured runs that stop early."
                )
                yield Finding("warning", "Event", sentence)

    def _bounds(self) -> Iterator[Finding]:
        cannot_fall = dict(zip(self.space.names, self.space.starts_at_its_least, strict=True))
        for name, side in self.on_bound.items():
            sentence = f"`{name}` is on its {side} bound"
            if side == "lower" and cannot_fall[name]:
                yield Finding("info", "Bound", f"{sentence}, 0, and cannot be negative.")
            elif not self._lacks_objective:
                advice = "A wider range may hold a better point."
                yield Finding("warning", "Bound", f"{sentence}. {advice}")

    def _passed_over(self) -> Iterator[Finding]:
        first, local = min(self.trials, key=lambda trial: trial.rank), self.search.along_limits
        if self.status == "ok" and local and not local.is_as_good(self.best, first):
            value = self.objective.shown(first.metrics[self.spec.objective])
            sentence = (
                f"A point that gives {value} was passed over, as it is within its numerical error "
                "of a limit. A more accurate `integrator` may let it count."
            )
            yield Finding("warning", "Search", sentence)

    def _convergence(self) -> Iterator[Finding]:
        if self.status in ("failed", "interrupted"):
            return
        if not self.search.has_converged:
            sentence = "It ran out of generations before it converged. Raise `tune.generations`."
            yield Finding("warning", "Search", sentence)
        elif self.status == "ok" and self.search.is_in_doubt:
            sentence = (
                "The limits leave little room, and only one of several searches reached this "
                "point. There may be a better one: try another `tune.seed`, or narrower ranges."
            )
            yield Finding("warning", "Search", sentence)
        elif self.status == "ok" and not self._was_refined:
            widths = np.ptp(self.search.population, axis=0)
            for name in np.array(self.space.names)[widths > _LOOSE]:
                sentence = f"The search did not settle `{name}`: other values may do as well."
                yield Finding("warning", "Search", sentence)
