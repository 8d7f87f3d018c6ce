"""The findings of an ensemble."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from attsim.ensemble import outcomes
from attsim.ensemble.drivers import Design
from attsim.ensemble.verdict import requirement_findings
from attsim.findings import LARGE_ERROR, Finding, Summary, remarks
from attsim.models.control.scores import hold_finding, settling_of_members
from attsim.models.descriptions import Metric
from attsim.text import counted

if TYPE_CHECKING:
    from attsim.ensemble.result import EnsembleResult

_CAUSES_NAMED = 3


def ensemble_findings(result: EnsembleResult, summary: Summary) -> Iterator[Finding]:
    """`summary` has every key but `findings`."""
    yield from requirement_findings(summary, outcomes.of_user(result.scenario.problem.metrics))
    yield from _failures(summary)
    if summary["succeeded"]:
        yield _accuracy(summary)
        for name, metric in result.described.items():
            if name == "settling_time" and np.isnan(result.metrics[name][result._holds]).any():
                yield from _settling_with_holds(result)
            elif metric.in_ensemble and (
                finding := metric.in_ensemble(metric, result.metrics[name][result.ok])
            ):
                yield finding
        yield from _events(result, summary)
        yield from _undriven(result, summary)
    if result.scenario.reference:
        sentence = "The reference was not checked: it is for the nominal run (`attsim check`)."
        yield Finding("info", "Reference", sentence)
    yield from remarks(summary["warnings"])


def telling_metrics(result: EnsembleResult, summary: Summary) -> list[Metric]:
    """Those that differ between members; the integration's own only if it is what is varied."""
    spec, left_out = result.scenario.ensemble, list[Metric]()
    if not summary["ended_by_event"]:  # then the final time is only the given duration
        left_out.append(outcomes.FINAL_TIME)
    if not (spec and any(key.name.startswith("integrator.") for key in spec.keys)):
        left_out += outcomes.NUMERICAL
    spreads = summary["percentiles"]
    return [
        metric
        for name, metric in result.described.items()
        if metric not in left_out and spreads[name]["min"] != spreads[name]["max"]
    ]


def _settling_with_holds(result: EnsembleResult) -> Iterator[Finding]:
    """A member that starts on target has nothing to settle from, so its last error counts."""
    holds, whose = result._holds, "The largest final error is"
    worst = np.nanmax(result.metrics["pointing_error"][holds])
    if (turning := result.ok & ~holds).any():
        yield settling_of_members(result.metrics["settling_time"][turning], " with a turn to make")
        yield hold_finding(worst, whose, counted(int(holds.sum()), "member"))
    else:
        yield hold_finding(worst, whose)


def _failures(summary: Summary) -> Iterator[Finding]:
    for cause in summary["failures"][:_CAUSES_NAMED]:
        first = cause["members"][0]
        who = f"Member {first} failed"
        if cause["count"] > 1:
            who = f"{cause['count']:,} failed like member {first}"
        yield Finding("error", "Failures", f"{who}: {cause['message']}")
    if summary["failed"] and summary["succeeded"]:
        sentence = f"The statistics describe only the {summary['succeeded']:,} that succeeded."
        yield Finding("warning", "Statistics", sentence)


def _accuracy(summary: Summary) -> Finding:
    title, estimate = "Numerical error", summary["attitude_error_estimate"]
    if summary["method"] == "exact":
        sentence = "The motion is in closed form, so its only error is round-off."
        return Finding("info", title, sentence)
    if estimate is None:
        sentence = "There is no estimate of the numerical error; --member K gives one for a member."
        return Finding("info", title, sentence)
    numbers = summary["checked_members"]
    checked = f"member{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers))}"
    sentence = f"About {estimate:.1e} rad in attitude, going by {checked}."
    if estimate <= LARGE_ERROR:
        return Finding("good", title, sentence)
    return Finding("warning", title, f"{sentence} That is large; its warning says what would help.")


def _events(result: EnsembleResult, summary: Summary) -> Iterator[Finding]:
    if any(event.stop for event in result.scenario.problem.events):
        ended, members = summary["ended_by_event"], counted(summary["succeeded"], "member")
        yield Finding("info", "Events", f"A stopping event ended {ended:,} of {members} early.")


def _in_a_sentence(metric: Metric) -> str:
    if isinstance(metric, outcomes.UsersMetric):
        return f"`{metric.name}`"
    return metric.title[0].lower() + metric.title[1:]


def _undriven(result: EnsembleResult, summary: Summary) -> Iterator[Finding]:
    telling = telling_metrics(result, summary)
    undriven = [metric for metric in telling if summary["drivers"].get(metric.name) == []]
    if undriven and result.values:
        listed = ", ".join(map(_in_a_sentence, undriven))
        spec = result.scenario.ensemble
        if spec and Design.of(spec, result.scenario.problem).has_chance:
            sentence = (
                f"No input stands out from chance as a driver of: {listed}. The spread may come "
                "from noise or from inputs in combination, or the members may be too few to tell."
            )
        else:
            sentence = f"No simple curve in one input explains: {listed}. See the grid's table."
        yield Finding("info", "Drivers", sentence)
