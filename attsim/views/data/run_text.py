"""A run's summary in words, for the top of its page."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from attsim.findings import STATUS, Finding, Summary, as_sentence
from attsim.findings.of_run import CONSERVABLE
from attsim.models.descriptions import findings_of, plots
from attsim.resampling import missed_rate
from attsim.text import counted
from attsim.trajectory import Trajectory

Table = tuple[str, Sequence[Any], Sequence[Sequence[Any]]]  # caption, header, rows


def run_verdict(trajectory: Trajectory) -> list[Finding]:
    """The run's findings, with what the page itself shows: which motion, and how much of it."""
    findings = findings_of(trajectory.summary)
    endings = [
        finding._replace(sentence=f"{finding.sentence} This page shows only the rows until then.")
        for finding in findings
        if finding.title == STATUS
    ]
    rest = [finding for finding in findings if finding.title != STATUS]
    metrics = trajectory.summary.get("metrics") or {}
    required = {name for name, metric in metrics.items() if metric.get("passed") is not None}
    first = [each for each in rest if each.title in required]
    rest = [each for each in rest if each not in first]
    return [*endings, *first, _simulated(trajectory), *_between_rows(trajectory), *rest]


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
    drifts = [
        _drift_row(name, drift)
        for name, drift in (summary.get("drift") or {}).items()
        if (drift.get("initial"), drift.get("max_change")) != (0, 0)  # a row of zeros
    ]
    drift_header = ["Quantity", "Initial", "Final", "Largest change", "Relative", "Should hold"]
    tables: list[Table] = [
        ("Events", ["Name", "Time (s)", "Direction", "Stops the run"], events),
        ("Energy and momentum", drift_header, drifts),
    ]
    return [table for table in tables if table[2]]


def _simulated(trajectory: Trajectory) -> Finding:
    duration = trajectory.t[-1] - trajectory.t[0] if len(trajectory) else 0
    detail = [*_inertia(trajectory.summary), *_integration(trajectory.summary)]
    if epoch := trajectory.summary.get("epoch"):
        start = _date_of_start(trajectory, epoch)
        detail.append(as_sentence(f"Starts at {start} {trajectory.time_system or ''}".strip()))
    return Finding(
        "info", "Simulated", " ".join([f"{duration:.6g} s of {_motion(trajectory)}.", *detail])
    )


def _date_of_start(trajectory: Trajectory, epoch: str) -> str:
    """The epoch is the date of t = 0, and a run may start later."""
    start, system = trajectory.summary.get("start_time"), trajectory.time_system
    if not start:
        return epoch
    from attsim.formats.time import dates, systems

    try:
        return dates.format_epoch(
            systems.epoch_after(dates.parse_epoch(epoch), start, system, system)
        )
    except (ValueError, OverflowError):  # beyond the calendar
        return f"{start:.9g} s after {epoch}"


def _motion(trajectory: Trajectory) -> str:
    columns, fittings = trajectory.columns, list(_fittings(trajectory))
    if "ax" in columns or "tx" not in columns:
        kind = "prescribed motion" if trajectory.summary else "motion"
    elif {"pointing_error", "dipole_x", "command_x", "mode"} & columns.keys():
        kind = "controlled motion"
    elif fittings:
        kind = "motion"
    else:
        momentum = (trajectory.summary.get("drift") or {}).get("momentum_size") or {}
        kind = "free motion" if momentum.get("conserved") else "motion under torque"
    fitted = f" with {' and '.join(fittings)}" if fittings else ""
    return kind + fitted + (" in orbit" if "rx" in columns else "")


def _fittings(trajectory: Trajectory) -> Iterator[str]:
    for plot in plots():
        if plot.one_for_each and (
            count := sum(bool(re.fullmatch(plot.columns, name)) for name in trajectory.columns)
        ):
            yield counted(count, plot.one_for_each)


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


def _between_rows(trajectory: Trajectory) -> Iterator[Finding]:
    if (peak := missed_rate(trajectory)) and trajectory.w is not None:
        logged = np.degrees(np.linalg.norm(trajectory.w, axis=1).max())
        detail = (
            f"Its rate reached {np.degrees(peak):.4g} deg/s ({peak:.4g} rad/s), but the rows show "
            f"at most {logged:.3g} deg/s. A smaller time.sample would show that motion."
        )
        yield Finding("warning", "Rows", f"The body turned between rows. {detail}")


def _drift_row(name: str, drift: Summary) -> list[str]:
    label, unit = CONSERVABLE.get(name, (name.replace("_", " "), "SI"))
    return [
        f"{label.capitalize()} ({unit})",
        *(_number(drift.get(key), ".9g") for key in ("initial", "final")),
        *(_number(drift.get(key), ".2e") for key in ("max_change", "max_relative_change")),
        "yes" if drift.get("conserved") else "no",
    ]


def _number(value: float | None, form: str) -> str:
    return "n/a" if value is None else format(value, form) if value else "0"
