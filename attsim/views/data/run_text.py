"""A run's summary in words, for the top of its page."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from attsim.resampling import missed_rate
from attsim.text import counted
from attsim.trajectory import Trajectory
from attsim.views.data.control_text import further_control
from attsim.views.data.torque_budget import budget

Summary = Mapping[str, Any]
Table = tuple[str, Sequence[Any], Sequence[Sequence[Any]]]  # caption, header, rows

_QUANTITIES = {
    "energy": ("kinetic energy", "J"),
    "total_energy": ("total energy", "J"),
    "momentum": ("momentum vector", "N m s"),
    "momentum_size": ("size of momentum", "N m s"),
    "vertical_momentum": ("vertical momentum", "N m s"),
}
# What deserves a second look: an error in rad, and a relative drift
_NOTABLE_ERROR, _NOTABLE_DRIFT = 1e-3, 1e-6
_LISTED, _MOST_SENTENCES = 5, 50


@dataclass(frozen=True)
class Finding:
    topic: str
    headline: str
    detail: str = ""
    tone: str = "plain"  # or good, caution, bad


def run_verdict(trajectory: Trajectory) -> list[Finding]:
    summary = trajectory.summary
    return [
        *_ending(summary),
        _simulated(trajectory),
        _error(summary),
        *_between_rows(trajectory),
        _conservation(summary),
        _reference(summary.get("reference")),
        *_control(summary.get("control") or {}, _wheels(trajectory)),
        *(
            Finding(label, "", text)
            for label, text in further_control(summary.get("control") or {})
        ),
        *_strongest_torque(summary),
        _events(summary.get("events") or []),
        *_sentences("Warning", summary.get("warnings") or [], "caution"),
        *_sentences("Note", summary.get("notes") or [], "plain"),
    ]


def run_tables(summary: Summary) -> list[Table]:
    events = [
        (
            event["name"],
            f"{event['time']:.12g}",
            event["direction"],
            "yes" if event["stop"] else "no",
        )
        for event in summary.get("events") or ()
    ]
    drifts = [_drift_row(name, drift) for name, drift in (summary.get("drift") or {}).items()]
    drift_header = ["Quantity", "Initial", "Final", "Largest change", "Relative", "Should hold"]
    tables: list[Table] = [
        ("Events", ["Name", "Time (s)", "Direction", "Stops the run"], events),
        ("Energy and momentum", drift_header, drifts),
    ]
    return [table for table in tables if table[2]]


def _ending(summary: Summary) -> Iterator[Finding]:
    if (status := summary.get("status", "ok")) != "ok":
        headline = f"{status.capitalize()} at t = {_number(summary.get('final_time'), '.6g')} s."
        detail = f"{_sentence(summary.get('message'))} This page shows only the rows until then."
        yield Finding("Status", headline, detail.strip(), "bad")


def _simulated(trajectory: Trajectory) -> Finding:
    duration = trajectory.t[-1] - trajectory.t[0] if len(trajectory) else 0
    detail = [*_inertia(trajectory.summary), *_integration(trajectory.summary)]
    if epoch := trajectory.summary.get("epoch"):
        detail.append(_sentence(f"Starts at {epoch} {trajectory.time_system or ''}".strip()))
    return Finding("Simulated", f"{duration:.6g} s of {_motion(trajectory)}.", " ".join(detail))


def _motion(trajectory: Trajectory) -> str:
    columns, wheels = trajectory.columns, _wheels(trajectory)
    if "ax" in columns or "tx" not in columns:
        kind = "prescribed motion" if trajectory.summary else "motion"
    elif {"pointing_error", "dipole_x", "command_x", "mode"} & columns.keys():
        kind = "controlled motion"
    elif wheels:
        kind = "motion"
    else:
        momentum = (trajectory.summary.get("drift") or {}).get("momentum_size") or {}
        kind = "free motion" if momentum.get("conserved") else "motion under torque"
    with_wheels = f" with {counted(wheels, 'wheel')}" if wheels else ""
    return kind + with_wheels + (" in orbit" if "rx" in columns else "")


def _wheels(trajectory: Trajectory) -> int:
    return sum(bool(re.fullmatch(r"wheel\d+_momentum", name)) for name in trajectory.columns)


def _inertia(summary: Summary) -> Iterator[str]:
    if (inertia := (summary.get("body") or {}).get("inertia")) is not None:
        moments = ", ".join(f"{moment:.4g}" for moment in np.linalg.eigvalsh(inertia))
        yield f"Principal moments {moments} kg m²."


def _integration(summary: Summary) -> Iterator[str]:
    if summary.get("method") in (None, "prescribed"):
        return
    text = f"Method {summary['method']}"
    if summary.get("tolerance"):
        text += f" at tolerance {summary['tolerance']:g}"
    if summary.get("step"):
        text += f" with a step of {summary['step']:g} s"
    if summary.get("steps"):
        text += f", {counted(summary['steps'], 'step')}"
    yield text + "."


def _error(summary: Summary) -> Finding:
    topic, estimate = "Attitude error", summary.get("attitude_error_estimate")
    if estimate is None:
        return Finding(topic, "", "Not estimated.")
    if summary.get("method") == "prescribed":
        return Finding(topic, "", "Only round-off: the motion is evaluated, not integrated.")
    degrees = float(f"{np.degrees(estimate):.2g}")
    headline = f"About {estimate:.2g} rad ({degrees:g}°)." if estimate else "Too small to measure."
    detail = "The largest over the run, estimated from a much tighter solution."
    return Finding(topic, headline, detail, "good" if estimate < _NOTABLE_ERROR else "caution")


def _between_rows(trajectory: Trajectory) -> Iterator[Finding]:
    if (peak := missed_rate(trajectory)) and trajectory.w is not None:
        logged = np.degrees(np.linalg.norm(trajectory.w, axis=1).max())
        detail = (
            f"Its rate reached {np.degrees(peak):.4g} deg/s ({peak:.4g} rad/s), but the rows show "
            f"at most {logged:.3g} deg/s. A smaller time.sample would show that motion."
        )
        yield Finding("Rows", "The body turned between rows.", detail, "caution")


def _strongest_torque(summary: Summary) -> Iterator[Finding]:
    if len(sources := budget(summary)) < 2:
        return
    name, figures = next(iter(sources.items()))
    detail = f"Its rms is {_number(figures.get('rms'), '.3g')} N m."
    momenta = {key: one.get("momentum_per_orbit", 0) for key, one in sources.items()}
    if momenta[most := max(momenta, key=momenta.__getitem__)]:
        detail += f" The most momentum builds up from {most}: {momenta[most]:.3g} N m s an orbit."
    yield Finding("Torques", f"The strongest is {name}.", detail)


def _sentences(topic: str, texts: Sequence[str], tone: str) -> Iterator[Finding]:
    yield from (Finding(topic, "", text, tone) for text in texts[:_MOST_SENTENCES])
    if (more := len(texts) - _MOST_SENTENCES) > 0:
        yield Finding(topic, "", f"And {more:,} more, in summary.json.", tone)


def _conservation(summary: Summary) -> Finding:
    drifts = summary.get("drift") or {}
    held = {_quantity(name)[0]: (name, d) for name, d in drifts.items() if d.get("conserved")}
    if not held:
        return Finding("Conserved", "", "Nothing is expected to stay constant here.")
    worst = max(drift.get("max_relative_change") or 0 for _, drift in held.values())
    amounts = "; ".join(f"{label} {_drift_amount(*entry)}" for label, entry in held.items())
    detail = f"Largest change: {amounts}."
    if worst < _NOTABLE_DRIFT:
        return Finding("Conserved", "Held.", detail, "good")
    amount = f"{100 * worst:.3g}%" if worst < 9 else f"{worst:.3g} times its size"
    return Finding("Conserved", f"Drifted by {amount}.", detail, "caution")


def _drift_amount(name: str, drift: Summary) -> str:
    if drift.get("max_relative_change") is None:
        return f"{_number(drift.get('max_change'), '.1e')} {_quantity(name)[1]}"
    return f"{_number(drift['max_relative_change'], '.1e')} relative"


def _reference(check: Summary | None) -> Finding:
    if not check:
        return Finding("Reference", "", "Not checked against one.")
    errors = [
        f"{name} {check[f'max_{name}_error']:.1e} {unit}"
        for name, unit in (("attitude", "rad"), ("rate", "rad/s"))
        if check.get(f"max_{name}_error") is not None
    ]
    detail = ""
    if errors:
        detail = f"Largest error over {counted(check['samples'], 'sample')}: {', '.join(errors)}."
    if check.get("passed"):
        return Finding("Reference", "Passed.", detail, "good")
    time = check.get("first_failure_time")
    headline = "Failed." if time is None else f"Failed, first at t = {time:.6g} s."
    reasons = [*check.get("failures", ()), *check.get("likely_causes", ())]
    return Finding("Reference", headline, " ".join(map(_sentence, reasons)) or detail, "bad")


def _control(control: Summary, wheels: int) -> Iterator[Finding]:
    headline, tone, details = "", "plain", []
    if (final := control.get("final_pointing_error")) is not None:
        within = f"within {np.degrees(control['settle_angle']):.3g}°"
        headline, tone = f"Did not settle {within}.", "caution"
        if (settled := control.get("settling_time")) is not None:
            headline, tone = f"Settled {within} at t = {settled:.4g} s.", "good"
        details.append(f"Final pointing error {np.degrees(final):.3g}°.")
    if control.get("overshoot") is not None:
        details.append(f"Overshoot {np.degrees(control['overshoot']):.3g}°.")
    saturated = control.get("time_in_saturation")
    if saturated or (wheels and saturated is not None):
        details.append(f"Time in saturation {saturated:.4g} s.")
    if details:
        yield Finding(
            "Control" if headline or not wheels else "Wheels", headline, " ".join(details), tone
        )


def _events(events: Sequence[Summary]) -> Finding:
    if not events:
        return Finding("Events", "", "None.")
    listed = [f"{event['name'][:60]} at {event['time']:.6g} s" for event in events[:_LISTED]]
    more = f", and {len(events) - _LISTED:,} more" if len(events) > _LISTED else ""
    stops = [f" The run was stopped by {event['name'][:60]}." for event in events if event["stop"]]
    detail = ", ".join(listed) + more + "." + "".join(stops[-1:])
    return Finding("Events", counted(len(events), "event") + ":", detail)


def _drift_row(name: str, drift: Summary) -> list[str]:
    label, unit = _quantity(name)
    return [
        f"{label.capitalize()} ({unit})",
        *(_number(drift.get(key), ".9g") for key in ("initial", "final")),
        *(_number(drift.get(key), ".2e") for key in ("max_change", "max_relative_change")),
        "yes" if drift.get("conserved") else "no",
    ]


def _quantity(name: str) -> tuple[str, str]:
    return _QUANTITIES.get(name, (name.replace("_", " "), "SI"))


def _number(value: float | None, form: str) -> str:
    return "n/a" if value is None else format(value, form) if value else "0"


def _sentence(text: str | None) -> str:
    return f"{text[0].upper()}{text[1:].rstrip('.')}." if text else ""
