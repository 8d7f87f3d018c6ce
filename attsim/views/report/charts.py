"""Panels laid out for the page.

Curves are SVG paths in a box that stretches, and labels are placed by percentage, so the text keeps
its size on any screen.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from attsim.views.data import scales
from attsim.views.data.colors import COLORS, SIZE
from attsim.views.data.panel import Panel, Series, lone_points

BOX = 2000  # The side of the SVG's own coordinates
_POINTS_PER_CURVE, _POINTS_PER_PAGE = 1500, 60_000
_MARGIN = 0.06

Tick = tuple[float, str]  # percent along the axis, label


@dataclass(frozen=True)
class Curve:
    label: str
    color: str
    line: str
    dots: str
    kind: str  # its class in the style sheet


@dataclass(frozen=True)
class Chart:
    panel: Panel
    curves: list[Curve]
    ticks: list[Tick]

    @property
    def letters(self) -> int:
        """The length of the longest tick label, for which the page leaves room."""
        return max((len(label) for _, label in self.ticks), default=0)

    @property
    def has_legend(self) -> bool:
        return 1 < len(self.curves) <= len(COLORS)


def build_charts(panels: Sequence[Panel]) -> list[Chart]:
    count = sum(len(panel.series) for panel in panels)
    points = max(min(_POINTS_PER_CURVE, _POINTS_PER_PAGE // max(count, 1)), 2)
    return [_chart(panel, points) for panel in panels]


def percent_of_run(t: np.ndarray, times: Sequence[float] | np.ndarray) -> np.ndarray:
    return (np.asarray(times) - t[0]) / ((t[-1] - t[0]) or 1) * 100


def time_ticks(t: np.ndarray) -> list[Tick]:
    if t[-1] == t[0]:
        return [(0, scales.tick_labels([t[0]])[0])]
    return _ticks(t[0], t[-1], scales.locator(5).tick_values(t[0], t[-1]))


def _chart(panel: Panel, points: int) -> Chart:
    low, high = panel.limits
    low, high = low - _MARGIN * (high - low), high + _MARGIN * (high - low)
    curves = [_curve(panel, series, points, low, high) for series in panel.series]
    return Chart(panel, curves, _ticks(low, high, panel.locator(6).tick_values(low, high)))


def _ticks(low: float, high: float, candidates: Sequence[float]) -> list[Tick]:
    places = (np.array(candidates) - low) / (high - low) * 100
    inside = np.abs(places - 50) < 50.001
    labels = scales.tick_labels(np.array(candidates)[inside].tolist())
    return list(zip(places[inside].round(2).tolist(), labels, strict=True))


def _curve(panel: Panel, series: Series, points: int, low: float, high: float) -> Curve:
    t, values = panel.curve(series, points)
    x = percent_of_run(panel.trajectory.t, t) * BOX / 100
    y = (high - values) / (high - low) * BOX
    present = np.isfinite(values)
    lone = present if panel.dots else lone_points(values)
    joined = present & ~lone
    commands = np.where(np.append(False, joined[:-1]), "L", "M")
    line = "".join(map("{}{:.0f} {:.0f}".format, commands[joined], x[joined], y[joined]))
    dots = "".join(map("M{:.0f} {:.0f}h0".format, x[lone], y[lone]))
    kind = "dense" if panel.is_dense(series) else "size" if series.color == SIZE else "plain"
    return Curve(series.label, series.color, line, dots, kind)
