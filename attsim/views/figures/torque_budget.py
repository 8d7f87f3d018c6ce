"""The torque budget as bars, on logarithmic axes since sources differ by powers of ten."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from attsim.views.data.colors import COLORS
from attsim.views.data.overlay import Overlay
from attsim.views.data.torque_budget import HEADINGS, budget, budget_title
from attsim.views.figures import panel_grid
from attsim.views.figures.style import plain

_MOST_BARS, _MOST_DECADES = 40, 8
_LEFT, _GAP, _BAR = 2.4, 0.35, 0.42  # inches


def draw_figure(figure: Figure, shown: Overlay) -> None:
    several = len(shown.trajectories) > 1
    sources = [
        (f"{plain(run.name, 12)}: {plain(name, 14)}" if several else plain(name, 28), one, index)
        for index, run in enumerate(shown.trajectories)
        for name, one in budget(run.summary).items()
    ]
    more = len(sources) - _MOST_BARS
    notices = [f"The summary holds {more:,} more sources."] if more > 0 else []
    names, figures, runs = zip(*sources[:_MOST_BARS], strict=True)
    colors = [panel_grid.overlay_look(index)["color"] for index in runs] if several else COLORS[2]
    keys = [key for key in HEADINGS if any(key in one for one in figures)] or ["peak"]
    title = "torque budget" if several else budget_title(shown.trajectories[0].summary).lower()
    height = _BAR * len(names) + 0.2
    panel_grid.draw_heading(figure, title, shown, height + 1.0, notices)
    width = (panel_grid.WIDTH - _LEFT) / len(keys)
    for column, key in enumerate(keys):
        ax = panel_grid.place_axes(figure, _LEFT + column * width, 0.45, width - _GAP, height)
        _draw_bars(ax, np.array([one.get(key, np.nan) for one in figures]), colors)
        ax.set_title(HEADINGS[key], loc="left", y=1)
        ax.set_yticks(range(len(names)) if column == 0 else [], names if column == 0 else [])


def _draw_bars(ax: Axes, values: np.ndarray, colors: Sequence[str] | str) -> None:
    sizes = values[values > 0] if (values > 0).any() else np.ones(1)
    low = max(sizes.min() / 10, sizes.max() / 10**_MOST_DECADES)
    ends = np.fmax(values, low)
    bars = ax.barh(range(len(values)), ends - low, left=low, height=0.6, color=colors)
    ax.bar_label(bars, ["n/a" if np.isnan(v) else f"{v:.3g}" for v in values], padding=4)
    room_for_labels = (sizes.max() / low) ** 0.45
    ax.set(xscale="log", xlim=(low, sizes.max() * room_for_labels), ylim=(len(values) - 0.4, -0.6))
    ax.xaxis.set_major_locator(LogLocator(numticks=5))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"1e{np.log10(value):.0f}"))
    ax.xaxis.set_minor_locator(NullLocator())
    ax.grid(axis="y", visible=False)
