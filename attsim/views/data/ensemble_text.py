"""An ensemble in words and tables, the same in the terminal and in the report."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from attsim.text import counted

if TYPE_CHECKING:
    from attsim.ensemble import EnsembleResult

Table = tuple[str, list[str], list[list[str]]]  # caption, header, rows

_DEGREES = math.degrees(1)
_LEVELS = {
    "min": "least",
    "p5": "5 %",
    "p50": "median",
    "p95": "95 %",
    "p99": "99 %",
    "max": "greatest",
}
_CAUSES_NAMED = 3
_DRIVERS_NAMED, _LEAST_SHARE = 3, 0.005
_POOR_ACCURACY = 1e-4  # rad


@dataclass(frozen=True)
class Quantity:
    """`scale` takes an SI value to `unit`."""

    title: str
    unit: str = ""
    scale: float = 1.0

    @property
    def label(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title

    def shown(self, value: float | None) -> str:
        return "-" if value is None else f"{value * self.scale:.4g}"


# The most telling come first.
METRICS = {
    "pointing_error": Quantity("Final pointing error", "deg", _DEGREES),
    "settling_time": Quantity("Settling time", "s"),
    "overshoot": Quantity("Overshoot", "deg", _DEGREES),
    "time_in_saturation": Quantity("Time in saturation", "s"),
    "time_at_torque_limit": Quantity("Time at the torque limit", "s"),
    "time_command_unmet": Quantity("Time with a command unmet", "s"),
    "total_impulse": Quantity("Total impulse", "N s"),
    "least_cmg_singularity": Quantity("CMGs' least distance from singular"),
    **{f"handover{n}_time": Quantity(f"Time of handover {n}", "s") for n in range(1, 10)},
    "final_time": Quantity("Final time", "s"),
    "angle_from_nominal": Quantity("Final angle from nominal", "deg", _DEGREES),
    "rate": Quantity("Final rate", "deg/s", _DEGREES),
    "energy_drift": Quantity("Energy drift", "relative"),
    "momentum_drift": Quantity("Momentum drift", "relative"),
    "steps": Quantity("Steps"),
}
_NUMERICAL = ("energy_drift", "momentum_drift", "steps")  # these describe the integration


def telling_metrics(result: EnsembleResult) -> list[str]:
    """Those that differ between members; the integration's own only if it is what is varied."""
    described, spec = result.summary["percentiles"], result.scenario.ensemble
    differ = [n for n in METRICS if n in described and described[n]["min"] != described[n]["max"]]
    if not result.summary["ended_by_event"]:  # then the final time is only the given duration
        differ = [name for name in differ if name != "final_time"]
    if spec and any(key.name.startswith("integrator.") for key in spec.keys):
        return differ
    return [name for name in differ if name not in _NUMERICAL]


def verdict(result: EnsembleResult) -> list[str]:
    summary = result.summary
    lines = [_headline(summary), *_failures(summary)]
    if summary["succeeded"]:
        lines += [*_accuracy(summary), *_conservation(summary), *_settling(summary)]
        lines += [*_control(result), *_events(result), *_undriven(result)]
    if result.scenario.reference:
        lines.append("The reference was not checked: it is for the nominal run (`attsim check`).")
    return lines


def leading_tables(result: EnsembleResult) -> list[Table]:
    summary = result.summary
    if not summary["succeeded"]:
        return []
    return [_outcomes(summary), *_drivers(result), *_sweep(result)]


def further_tables(result: EnsembleResult) -> list[Table]:
    summary = result.summary
    tables = [_worst(summary), _causes(summary), _inputs(result)]
    return [table for table in tables if table[2]]


def _headline(summary: Mapping[str, Any]) -> str:
    members = counted(summary["members"], "member")
    if summary["grid_points"] > 1 and summary["runs"] > 1:
        members += f" ({summary['runs']:,} runs at each of {summary['grid_points']:,} grid points)"
    outcome = f"{summary['failed']:,} FAILED" if summary["failed"] else "none failed"
    how = f"{summary['method']}, seed {summary['seed']}, {summary['seconds']:.3g} s"
    return f"{summary['name']}: {members}, {outcome} ({how})."


def _failures(summary: Mapping[str, Any]) -> Iterator[str]:
    for cause in summary["failures"][:_CAUSES_NAMED]:
        first = f"member {cause['members'][0]}"
        who = f"{cause['count']:,} failed like {first}" if cause["count"] > 1 else f"{first} failed"
        yield f"{who[0].upper()}{who[1:]}: {cause['message']}"
    if summary["failed"] and summary["succeeded"]:
        yield f"The statistics describe only the {summary['succeeded']:,} that succeeded."


def _accuracy(summary: Mapping[str, Any]) -> Iterator[str]:
    estimate = summary["attitude_error_estimate"]
    if summary["method"] == "exact":
        yield "The motion is in closed form, so its only error is round-off."
        return
    if estimate is None:
        yield "There is no estimate of the attitude error; --member K gives one for a member."
        return
    numbers = summary["checked_members"]
    checked = f"member{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers))}"
    advice = " That is large: tighten the integrator." if estimate > _POOR_ACCURACY else ""
    yield f"The attitude error is about {estimate:.1e} rad, going by {checked}.{advice}"


def _conservation(summary: Mapping[str, Any]) -> Iterator[str]:
    for name in ("energy", "momentum"):
        worst = summary["percentiles"].get(f"{name}_drift", {}).get("max")
        if worst is not None:
            yield f"{name.capitalize()} should be conserved, and drifts by at most {worst:.1e}."


def _settling(summary: Mapping[str, Any]) -> Iterator[str]:
    if settling := summary["percentiles"].get("settling_time"):
        if not settling["count"]:
            yield "No member had settled by the end."
        elif late := summary["succeeded"] - settling["count"]:
            count = counted(late, "member")
            yield f"{count} had not settled by the end. The settling times are of the others."
        else:
            yield "Every successful member settled."


def _control(result: EnsembleResult) -> Iterator[str]:
    metrics, ok = result.metrics, result.ok
    unmet = metrics.get("time_command_unmet")
    if unmet is not None and (count := int((unmet[ok] > 0).sum())):
        yield f"The actuators did not always meet the command in {counted(count, 'member')}."
    for name, times in metrics.items():
        if name.startswith("handover") and (count := int(np.isnan(times[ok]).sum())):
            number = name.removeprefix("handover").removesuffix("_time")
            yield f"{counted(count, 'member')} had not reached handover {number} by the end."


def _events(result: EnsembleResult) -> Iterator[str]:
    if any(event.stop for event in result.scenario.problem.events):
        ended, succeeded = (result.summary[name] for name in ("ended_by_event", "succeeded"))
        yield f"A stopping event ended {ended:,} of {counted(succeeded, 'member')} early."


def _outcomes(summary: Mapping[str, Any]) -> Table:
    rows = []
    for name, quantity in METRICS.items():
        if described := summary["percentiles"].get(name):
            worst = summary["worst"].get(name) if described["min"] != described["max"] else None
            levels = [quantity.shown(described[level]) for level in _LEVELS]
            rows.append([quantity.label, *levels, str(worst[0]["member"]) if worst else ""])
    return "Percentiles", ["", *_LEVELS.values(), "worst member"], rows


def _undriven(result: EnsembleResult) -> Iterator[str]:
    ranked = result.summary["drivers"]
    titles = [METRICS[name].title for name in telling_metrics(result) if ranked.get(name) == []]
    if titles and result.values:
        listed = ", ".join(title[0].lower() + title[1:] for title in titles)
        yield (
            f"No input stands out from chance as a driver of: {listed}. The spread may come from "
            "noise or from inputs in combination, or the members may be too few to tell."
        )


def _drivers(result: EnsembleResult) -> Iterator[Table]:
    ranked, rows = result.summary["drivers"], []
    for name in filter(ranked.get, telling_metrics(result)):
        strong = [entry for entry in ranked[name] if entry["share"] >= _LEAST_SHARE]
        cells = [f"{entry['input']} {entry['share']:.0%}" for entry in strong[:_DRIVERS_NAMED]]
        cells = cells or [f"none above {_LEAST_SHARE:.1%}"]
        together = max(1 - sum(entry["share"] for entry in ranked[name]), 0)
        blanks = [""] * (_DRIVERS_NAMED - len(cells))
        rows.append([METRICS[name].title, *cells, *blanks, f"{together:.0%}"])
    if rows and len(result.values) > 1:
        header = ["", "strongest input", "2nd", "3rd", "the rest"]
        yield "What drives each outcome, as shares of its spread", header, rows


def _sweep(result: EnsembleResult) -> Iterator[Table]:
    points, names = result.summary["sweep"], telling_metrics(result)[:3]
    if not points:
        return
    # A median settling time leaves out those that never settled, so it needs their count.
    settled = ["settled"] * ("settling_time" in result.metrics)
    rows = [
        [
            *map(written, point["values"].values()),
            str(point["succeeded"]),
            *(str(point["percentiles"]["settling_time"]["count"]) for _ in settled),
            *(METRICS[name].shown(point["percentiles"][name]["p50"]) for name in names),
        ]
        for point in points
    ]
    header = [*points[0]["values"], "succeeded", *settled, *(METRICS[n].label for n in names)]
    medians = "Medians at each grid point" if result.summary["runs"] > 1 else "The grid"
    yield f"{medians} (swept values in SI units)", header, rows


def written(value: Any) -> str:
    """A swept value, in few digits."""
    if isinstance(value, dict):
        return written(*value.values())
    return f"[{', '.join(map(written, value))}]" if isinstance(value, list) else f"{value:.6g}"


def _worst(summary: Mapping[str, Any]) -> Table:
    rows = []
    for name, entries in summary["worst"].items():
        described, quantity = summary["percentiles"][name], METRICS[name]
        if entries and (described["min"] != described["max"] or entries[0]["value"] is None):
            values = [e["value"] for e in entries]
            texts = ["never" if value is None else quantity.shown(value) for value in values]
            cells = [f"{e['member']}: {text}" for e, text in zip(entries, texts, strict=True)]
            rows.append([quantity.label, *cells])
    width = max(map(len, rows), default=1)
    header = ["", "worst", "2nd", "3rd", "4th", "5th"][:width]
    rows = [row + [""] * (width - len(row)) for row in rows]
    return "The worst members, as member: value. Rerun one with --member K", header, rows


def _causes(summary: Mapping[str, Any]) -> Table:
    rows = [
        [f"{cause['count']:,}", ", ".join(map(str, cause["members"])), cause["message"]]
        for cause in summary["failures"]
    ]
    return "Failures", ["count", "first members", "the first one's cause"], rows


def _inputs(result: EnsembleResult) -> Table:
    described, levels = result.summary["percentiles"], ("mean", "std", "min", "max")
    rows = [
        [name, *(Quantity(name).shown(described[name][level]) for level in levels)]
        for name in result.values
        if described[name]["count"]
    ]
    header = ["", "mean", "standard deviation", "least", "greatest"]
    return "What the successful members were given (SI units)", header, rows
