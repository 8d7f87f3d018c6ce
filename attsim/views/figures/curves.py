"""Draws panels on matplotlib axes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from attsim.views.data.colors import COLORS, NOTICE, SIZE
from attsim.views.data.panel import Panel, Series, lone_points
from attsim.views.data.thinning import FULL_ROWS
from attsim.views.figures.style import plain
from attsim.views.figures.ticks import TickFormatter, locator, use_decades

_POINTS = 2048  # of a thinned curve: the least and the greatest value for each pixel or so
_NOTICE_ROW = 11.0  # points
SMALL_PRINT: dict[str, Any] = {
    "fontsize": 8.5,
    "bbox": {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 1},
}


def draw_series(ax: Axes, panel: Panel, series: Series, **line: Any) -> Line2D:
    t, values = panel.curve(series, FULL_ROWS if len(series.values) <= FULL_ROWS else _POINTS)
    look: dict[str, Any] = {"color": series.color, "label": plain(series.label)}
    if series.is_level:
        look["linewidth"] = 1.2
        line["linestyle"] = "--"
    elif panel.dots:
        look.update(marker="o", markersize=2.5, markeredgewidth=0)
        line["linestyle"] = "none"
    elif (lone := lone_points(values)).any():
        look.update(marker="o", markersize=4, markevery=lone)
    elif panel.is_dense(series):
        look.update(linewidth=0.8, alpha=0.7)
    elif series.color == SIZE:
        look.update(linewidth=3)  # so that it shows from under a component that equals it
    (drawn,) = ax.plot(t, values, **look | line)
    return drawn


def draw_moments(ax: Axes, panel: Panel) -> list[Line2D]:
    """One that lies beyond the run has only its entry in the legend."""
    lines = []
    for moment in panel.moments:
        look: dict[str, Any] = {"color": moment.color, "ls": "--", "label": plain(moment.label)}
        is_within = moment in panel.moments_within
        lines.append(ax.axvline(moment.time, **look) if is_within else Line2D([], [], **look))
    return lines


def label_axes(ax: Axes, panel: Panel) -> None:
    """Title, units and ticks. The range stays automatic, so that more can be drawn later."""
    low, high = panel.limits
    ax.update_datalim([(0, low), (0, high)], updatex=False)
    ax.margins(x=0, y=0.06)
    # With y given, no time goes on seeking the title's place.
    ax.set_title(plain(panel.title), loc="left", y=1)
    ax.set_ylabel(plain(panel.axis_label))
    degrees = 1.25 * (high - low) if panel.unit == "deg" else 0
    ax.yaxis.set_major_locator(locator(6, degrees=degrees))
    ax.xaxis.set_major_formatter(TickFormatter())
    ax.yaxis.set_major_formatter(TickFormatter())
    if panel.is_log:
        start, end = ax.dataLim.intervalx  # Values nearer to zero than `low` run off the bottom.
        ax.dataLim.set_points(np.array([[start, low], [end, high]]))
        use_decades(ax)


def add_legend(ax: Axes, lines: Sequence[Line2D]) -> None:
    """On the title's line, where it hides no data."""
    if 1 < len(lines) <= len(COLORS):
        legend = ax.legend(
            handles=lines,
            loc="lower right",
            bbox_to_anchor=(1, 1),
            ncols=len(lines),
            borderaxespad=0,
            borderpad=0.3,
            columnspacing=1.0,
            handlelength=1.3,
            handletextpad=0.4,
            markerscale=2,
        )
        for sample in legend.get_lines():
            sample.set(alpha=1, linewidth=2)


def add_notice(ax: Axes, text: str) -> None:
    """Above the curves, in room made for it."""
    make_room(ax, above=_NOTICE_ROW * len(text.splitlines()))
    ax.text(0.008, 0.985, text, transform=ax.transAxes, va="top", color=NOTICE, **SMALL_PRINT)


def make_room(ax: Axes, *, above: float = 0, below: float = 0) -> None:
    """Widen the automatic range, so that about so many points are left free of curves."""
    scale = ax.yaxis.get_transform()
    low, high = scale.transform(ax.dataLim.intervaly)
    height = ax.bbox.height * 72 / ax.figure.dpi
    per_point = (high - low) / max(height - above - below, height / 2)
    ends = scale.inverted().transform([low - below * per_point, high + above * per_point])
    ax.update_datalim([(0, end) for end in ends], updatex=False)
    ax.autoscale_view(scalex=False)
