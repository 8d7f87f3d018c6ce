"""Running a scenario against the limits of its metrics."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from attsim.findings.of_metrics import metric_findings
from attsim.scenario import Scenario
from attsim.simulation.run import Run


class Limit(NamedTuple):
    """What became of one metric that has a limit."""

    name: str
    is_met: bool
    is_too_close: bool
    sentence: str


def has_limits(scenario: Scenario) -> bool:
    return any(metric.has_limit for metric in scenario.problem.metrics.values())


def check_limits(
    scenario: Scenario, progress: Callable[[float], None] | None = None
) -> tuple[list[Limit], list[str]]:
    """Also gives the run's warnings. It takes a second opinion, to tell what is too close."""
    run = Run(scenario, estimate_error=True, progress=progress)
    for _ in run:  # the rows are dropped as they come, so memory does not grow
        pass
    if run.failure:
        raise run.failure
    summary = run.summary
    taken, details = summary["metrics"], summary["metric_details"]
    limits = [
        Limit(name, taken[name]["passed"], details[name]["too_close"], sentence)
        for _, name, sentence in metric_findings(summary, with_limits=True)
    ]
    return limits, summary["warnings"]
