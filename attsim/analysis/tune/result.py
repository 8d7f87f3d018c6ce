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

_ON_A_BOUND, _LOOSE = 1e-3, 0.25  # as shares of a range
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
        return f"{self.scenario.name}: {outcome}({effort})."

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
            "converged": self.search.has_converged,
            "generations": len(self.search.history),
            "runs": len(self.trials),
            "failed_runs": sum(bool(trial.failure) for trial in self.trials),
            "findings": as_written(self.findings()),
        }

    def findings(self) -> Iterator[Finding]:
        yield from (each for each in stored_in(self.run_summary) if each.title in self.metrics)
        for name, side in self.on_bound.items():
            sentence = f"`{name}` is on its {side} bound. A wider range may hold a better point."
            yield Finding("warning", "Bound", sentence)
        yield from self._convergence()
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

    def _convergence(self) -> Iterator[Finding]:
        if self.status in ("failed", "interrupted"):
            return
        if not self.search.has_converged:
            sentence = "It ran out of generations before it converged. Raise `tune.generations`."
            yield Finding("warning", "Search", sentence)
        elif self.status == "ok":
            widths = np.ptp(self.search.population, axis=0)
            for name in np.array(self.space.names)[widths > _LOOSE]:
                sentence = f"The search did not settle `{name}`: other values may do as well."
                yield Finding("warning", "Search", sentence)
