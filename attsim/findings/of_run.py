"""The findings of a run, from its summary alone, whichever release saved that."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence

from attsim.findings import (
    LARGE_DRIFT,
    LARGE_ERROR,
    STATUS,
    Finding,
    Summary,
    as_sentence,
    drift_in_words,
    remarks,
)
from attsim.findings.of_metrics import metric_findings
from attsim.text import clipped, counted

# The title and the unit of each entry of a summary's `drift`.
CONSERVABLE = {
    "energy": ("Kinetic energy", "J"),
    "total_energy": ("Total energy", "J"),
    "momentum": ("Momentum", "N m s"),
    "momentum_size": ("Size of momentum", "N m s"),
    "vertical_momentum": ("Vertical momentum", "N m s"),
}
_EVENTS_LISTED, _NAME_LETTERS = 5, 60


def run_findings(summary: Summary, of_models: Iterable[Finding] = ()) -> list[Finding]:
    """`models.descriptions.findings_of` supplies what the models have to say."""
    reference = summary.get("reference") or {}
    warnings = [*(summary.get("warnings") or ()), *reference.get("warnings", ())]
    return [
        *ending(summary),
        *metric_findings(summary, with_limits=True),
        *metric_findings(summary, with_limits=False),
        *_numerical_error(summary),
        *_conservation(summary.get("drift") or {}),
        *_strongest_torque((summary.get("torque_budget") or {}).get("sources") or {}),
        *of_models,
        *_events(summary.get("events") or []),
        *_reference(reference),
        *remarks(warnings, summary.get("notes") or ()),
    ]


def ending(summary: Summary) -> Iterator[Finding]:
    """Nothing, for a run that reached its end."""
    if (status := summary.get("status", "ok")) != "ok":
        time = summary.get("final_time")
        when = "" if time is None else f" at t = {time:.6g} s"
        opening, message = f"{status.capitalize()}{when}.", as_sentence(summary.get("message"))
        is_repeated = message.startswith(f"{status.capitalize()} at ")
        yield Finding("error", STATUS, message if is_repeated else f"{opening} {message}".strip())


def _numerical_error(summary: Summary) -> Iterator[Finding]:
    title, estimate = "Numerical error", summary.get("attitude_error_estimate")
    if estimate is None:
        return
    if summary.get("method") == "prescribed" and not estimate:
        yield Finding("info", title, "Only round-off: the motion is evaluated, not integrated.")
        return
    degrees = float(f"{math.degrees(estimate):.2g}")
    size = f"About {estimate:.2g} rad ({degrees:g} deg)." if estimate else "Too small to measure."
    sentence = f"{size} Estimated for the attitude, the largest over the run."
    yield Finding("good" if estimate <= LARGE_ERROR else "warning", title, sentence)


def _conservation(drifts: Summary) -> Iterator[Finding]:
    for name, (title, unit) in CONSERVABLE.items():
        drift = drifts.get(name)
        if not drift or drift.get("max_change") is None:
            continue
        relative = drift.get("max_relative_change")
        first, last = (_number(drift.get(key), ".6g") for key in ("initial", "final"))
        course = f"From {first} to {last} {unit}."
        if not drift.get("conserved"):
            if name in ("energy", "momentum"):
                yield Finding("info", title, course)
        elif name == "momentum_size" and (drifts.get("momentum") or {}).get("conserved"):
            continue  # the vector says it all
        elif relative is None:  # it is zero, so there is nothing to measure its change against
            yield Finding("info", title, f"Conserved to {drift['max_change']:.1e} {unit}.")
        elif relative <= LARGE_DRIFT:
            yield Finding("good", title, f"Conserved to {relative:.1e} (relative).")
        else:
            sentence = f"Should be constant, but drifted by {drift_in_words(relative)}."
            yield Finding("warning", title, sentence if first == last else f"{sentence} {course}")


def _strongest_torque(sources: Summary) -> Iterator[Finding]:
    if len(sources) < 2:
        return
    name, rms = _greatest(sources, "rms")
    if not rms:
        return
    sentence = f"The strongest is {name}. Its rms is {rms:.3g} N m."
    name, momentum = _greatest(sources, "momentum_per_orbit")
    if momentum:
        sentence += f" The most momentum builds up from {name}: {momentum:.3g} N m s an orbit."
    yield Finding("info", "Torques", sentence)


def _greatest(sources: Summary, key: str) -> tuple[str, float]:
    values = {name: figures.get(key) or 0.0 for name, figures in sources.items()}
    known = [(name, value) for name, value in values.items() if math.isfinite(value)]
    return max(known, key=lambda pair: pair[1], default=("", 0.0))


def _events(events: Sequence[Summary]) -> Iterator[Finding]:
    """The last is always among them, since it may have stopped the run."""
    shown = events if len(events) <= _EVENTS_LISTED else [*events[: _EVENTS_LISTED - 1], events[-1]]
    for event in shown:
        name = clipped(event["name"], _NAME_LETTERS)
        stop = ", which stopped the run" if event["stop"] else ""
        yield Finding("info", "Event", f"{name} at t = {event['time']:.9g} s{stop}.")
    if more := len(events) - len(shown):
        yield Finding("info", "Events", f"And {more:,} more in summary.json.")


def _reference(check: Summary) -> Iterator[Finding]:
    if not check:
        return
    errors = [
        f"{name} {check[f'max_{name}_error']:.1e} {unit}"
        for name, unit in (("attitude", "rad"), ("rate", "rad/s"))
        if check.get(f"max_{name}_error") is not None
    ]
    largest = ""
    if errors:
        largest = f" Largest error over {counted(check['samples'], 'sample')}: {', '.join(errors)}."
    if check.get("passed"):
        yield Finding("good", "Reference", f"The check passed.{largest}")
        return
    time = check.get("first_failure_time")
    when = "" if time is None else f", first at t = {time:.6g} s"
    yield Finding("error", "Reference", f"The check FAILED{when}.{largest}")
    for failure in check.get("failures", ()):
        yield Finding("info", "What failed", as_sentence(failure))
    for cause in check.get("likely_causes", ()):
        yield Finding("info", "Likely cause", as_sentence(cause))


def _number(value: float | None, form: str) -> str:
    return "n/a" if value is None else format(value, form)
