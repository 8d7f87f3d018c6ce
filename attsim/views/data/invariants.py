"""Panels of the quantities that physics may conserve, and of how far they drift."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from attsim.trajectory import Trajectory
from attsim.views.data.colors import COLORS, INK, SIZE
from attsim.views.data.panel import Display, Panel, Series
from attsim.views.data.quantities import components
from attsim.views.data.thinning import MOMENTUM, stacked

_ROUND_OFF = 2e-15  # An axis reaches at least this far, so that rounding alone looks small.
_CHANGE_COLORS = {"vector": COLORS[2], "size": COLORS[3], "vertical": COLORS[4]}
_SUMMARY_NAMES = {
    "kinetic": "energy",
    "total": "total_energy",
    "vector": "momentum",
    "size": "momentum_size",
    "vertical": "vertical_momentum",
}


def energy(trajectory: Trajectory, display: Display) -> Panel | None:
    if "energy" not in trajectory.columns:
        return None
    kinetic = trajectory.columns["energy"]
    series, title = [Series("kinetic", kinetic, COLORS[0])], "Kinetic energy"
    if (potential := trajectory.columns.get("potential")) is not None:
        total = Series("total", kinetic + potential, INK)
        series, title = [*series, Series("potential", potential, COLORS[2]), total], "Energy"
    return Panel(title, "Energy", "J", trajectory, series, includes=[0])


def momentum(trajectory: Trajectory, display: Display) -> Panel | None:
    if (h := stacked(trajectory, MOMENTUM)) is None:
        return None
    series = [Series("|h|", np.hypot.reduce(h, axis=1), SIZE), *components("h", h)]
    return Panel("World momentum", "Momentum", "N m s", trajectory, series, includes=[0])


def energy_change(trajectory: Trajectory, display: Display) -> Panel | None:
    if (panel := energy(trajectory, display)) is None:
        return None
    whole = panel.series[-1]
    change = Series(whole.label, whole.values - whole.values[0], COLORS[0])
    return _change(trajectory, "Energy", "J", [change], abs(whole.values[0]))


def momentum_change(trajectory: Trajectory, display: Display) -> Panel | None:
    if (h := stacked(trajectory, MOMENTUM)) is None:
        return None
    size = np.hypot.reduce(h, axis=1)
    changes = {"vector": np.hypot.reduce(h - h[0], axis=1), "size": size - size[0]}
    if (vertical := _drift(trajectory, "vertical").get("axis")) is not None:
        changes["vertical"] = (h - h[0]) @ np.array(vertical)
    series = [Series(label, values, _CHANGE_COLORS[label]) for label, values in changes.items()]
    return _change(trajectory, "Momentum", "N m s", series, size[0])


def constraint_error(trajectory: Trajectory, display: Display) -> Panel | None:
    if "constraint_error" not in trajectory.columns:
        return None
    series = [Series("error", trajectory.columns["constraint_error"], COLORS[1])]
    title = "Departure from SO(3), before any renormalization"
    return Panel(title, "Error", "unitless", trajectory, series, includes=[0, _ROUND_OFF])


def combined(trajectory: Trajectory, display: Display) -> Panel | None:
    """Energy and momentum in one panel: the conserved ones, or all if none is known to be."""
    panels = [
        panel
        for make in (energy_change, momentum_change)
        if (panel := make(trajectory, display)) is not None
    ]
    if not panels:
        return None
    relative = [panel for panel in panels if panel.unit == "relative"]
    units = "relative" if relative else ", ".join(panel.unit for panel in panels)
    series = [
        Series(_SUMMARY_NAMES[one.label].replace("_", " "), one.values, one.color)
        for panel in relative or panels
        for one in panel.series
    ]
    title = "Drift" if relative else "Change"
    return Panel(title, "Change", units, trajectory, series, includes=_least_range(units))


def _drift(trajectory: Trajectory, label: str) -> Mapping[str, Any]:
    return (trajectory.summary.get("drift") or {}).get(_SUMMARY_NAMES[label]) or {}


def _change(
    trajectory: Trajectory, name: str, unit: str, series: list[Series], initial_size: float
) -> Panel:
    """Where some of the series are conserved, only those: the others would dwarf their drift."""
    conserved = [one for one in series if _drift(trajectory, one.label).get("conserved")]
    if conserved:
        only = f", {conserved[0].label}" if len(conserved) == 1 < len(series) else ""
        title, series = f"{name} drift{only}", conserved
        scales = [_scale(_drift(trajectory, one.label), initial_size) for one in series]
    elif _drift(trajectory, series[0].label):
        title, scales = f"{name}, not conserved", [0.0]
    else:
        title, scales = f"{name} change", [initial_size] * len(series)
    if all(scales):
        unit = "relative"
        series = [
            Series(one.label, one.values / scale, one.color)
            for one, scale in zip(series, scales, strict=True)
        ]
    return Panel(title, "Change", unit, trajectory, series, includes=_least_range(unit))


def _least_range(unit: str) -> list[float]:
    return [-_ROUND_OFF / 2, _ROUND_OFF / 2] if unit == "relative" else [0]


def _scale(drift: Mapping[str, Any], initial_size: float) -> float:
    """What the summary divides by, so that the plot shows its figure. Zero if there is nothing."""
    relative = drift.get("max_relative_change")
    if relative is None:
        return 0.0
    return drift["max_change"] / relative if relative else initial_size or 1.0
