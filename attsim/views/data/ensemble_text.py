"""An ensemble in words and tables, the same in the terminal and in the report."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from attsim.ensemble import findings, outcomes, verdict
from attsim.models.descriptions import Metric
from attsim.text import counted

if TYPE_CHECKING:
    from attsim.ensemble import EnsembleResult

Table = tuple[str, list[str], list[list[str]]]  # caption, header, rows

_LEVELS = {
    "min": "least",
    "p5": "5 %",
    "p50": "median",
    "p95": "95 %",
    "p99": "99 %",
    "max": "greatest",
}
_DRIVERS_NAMED, _LEAST_SHARE = 3, 0.005


@dataclass(frozen=True)
class Quantity:
    """`scale` takes an SI value to `unit`."""

    title: str
    unit: str = ""
    scale: float = 1.0

    @classmethod
    def of(cls, metric: Metric, title: str = "") -> Quantity:
        return cls(title or metric.title, metric.unit, metric.scale)

    @property
    def label(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title

    def shown(self, value: float | None) -> str:
        return "-" if value is None else f"{value * self.scale:.4g}"


def quantities(result: EnsembleResult) -> dict[str, Quantity]:
    """Of its metrics, the most telling first."""
    return {name: Quantity.of(each) for name, each in result.described.items()}


def telling_metrics(result: EnsembleResult) -> list[str]:
    return [metric.name for metric in findings.telling_metrics(result, result.summary)]


def leading_tables(result: EnsembleResult) -> list[Table]:
    summary = result.summary
    if not summary["succeeded"]:
        return []
    return [*_requirements(result), _outcomes(result), *_drivers(result), *_sweep(result)]


def further_tables(result: EnsembleResult) -> list[Table]:
    summary = result.summary
    tables = [_worst(result), _causes(summary), _inputs(result)]
    return [table for table in tables if table[2]]


def headline(summary: Mapping[str, Any]) -> str:
    members = counted(summary["members"], "member")
    if summary["grid_points"] > 1 and summary["runs"] > 1:
        members += f" ({summary['runs']:,} runs at each of {summary['grid_points']:,} grid points)"
    outcome = f"{summary['failed']:,} FAILED" if summary["failed"] else "none failed"
    how = f"{summary['method']}, seed {summary['seed']}, {summary['seconds']:.3g} s"
    return f"{summary['name']}: {members}, {outcome} ({how})."


def _requirements(result: EnsembleResult) -> Iterator[Table]:
    metrics = outcomes.of_user(result.scenario.problem.metrics)
    rows = [
        [
            name,
            "met" if entry["passed"] else "NOT MET",
            verdict.limit_in_words(entry, metrics[name]),
            verdict.percent(entry["share"]),
            verdict.percent(entry["share_at_least"]) if entry["independent_draws"] else "-",
            "-" if entry["margin"] is None else metrics[name].shown(entry["margin"]),
        ]
        for name, entry in result.summary["requirements"].items()
    ]
    if rows:
        yield "Requirements", ["", "verdict", "limit", "share", "at least", "margin"], rows


def _outcomes(result: EnsembleResult) -> Table:
    summary, rows = result.summary, []
    for name, quantity in quantities(result).items():
        if described := summary["percentiles"].get(name):
            worst = summary["worst"].get(name) if described["min"] != described["max"] else None
            levels = [quantity.shown(described[level]) for level in _LEVELS]
            rows.append([quantity.label, *levels, str(worst[0]["member"]) if worst else ""])
    return "Percentiles", ["", *_LEVELS.values(), "worst member"], rows


def _drivers(result: EnsembleResult) -> Iterator[Table]:
    ranked, shown, rows = result.summary["drivers"], quantities(result), []
    for name in filter(ranked.get, telling_metrics(result)):
        strong = [entry for entry in ranked[name] if entry["share"] >= _LEAST_SHARE]
        cells = [f"{entry['input']} {entry['share']:.0%}" for entry in strong[:_DRIVERS_NAMED]]
        cells = cells or [f"none above {_LEAST_SHARE:.1%}"]
        together = max(1 - sum(entry["share"] for entry in ranked[name]), 0)
        blanks = [""] * (_DRIVERS_NAMED - len(cells))
        rows.append([shown[name].title, *cells, *blanks, f"{together:.0%}"])
    if rows and len(result.values) > 1:
        header = ["", "strongest input", "2nd", "3rd", "the rest"]
        yield "What drives each outcome, as shares of its spread", header, rows


def _sweep(result: EnsembleResult) -> Iterator[Table]:
    points, names = result.summary["sweep"], telling_metrics(result)[:3]
    if not points:
        return
    # A median leaves out the members that have no value, so it needs the count of the others.
    metrics, shown = result.described.values(), quantities(result)
    own = result.scenario.problem.metrics
    reached = {
        metric.name: f"{metric.name} {metric.reached}" if metric.name in own else metric.reached
        for metric in metrics
        if metric.reached
    }
    rows = [
        [
            *map(written, point["values"].values()),
            str(point["succeeded"]),
            *(verdict.percent(each["share"]) for each in point["requirements"].values()),
            *(str(point["percentiles"][name]["count"]) for name in reached),
            *(shown[name].shown(point["percentiles"][name]["p50"]) for name in names),
        ]
        for point in points
    ]
    header = [
        *points[0]["values"],
        "succeeded",
        *(f"met {name}" for name in points[0]["requirements"]),
        *reached.values(),
        *(shown[n].label for n in names),
    ]
    medians = "Medians at each grid point" if result.summary["runs"] > 1 else "The grid"
    yield f"{medians} (swept values in SI units)", header, rows


def written(value: Any) -> str:
    """A swept value, in few digits."""
    if isinstance(value, dict):
        return written(*value.values())
    return f"[{', '.join(map(written, value))}]" if isinstance(value, list) else f"{value:.6g}"


def _worst(result: EnsembleResult) -> Table:
    summary, shown, rows = result.summary, quantities(result), []
    for name, entries in summary["worst"].items():
        described, quantity = summary["percentiles"][name], shown[name]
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
