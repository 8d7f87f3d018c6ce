"""A titled figure of panels.

Its margins are fixed, since matplotlib's layout engines would double the time that it takes.
"""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from attsim.trajectory import Trajectory
from attsim.views.data.colors import COLORS, MUTED, NOTICE, SIZE
from attsim.views.data.constants import without_constants
from attsim.views.data.metric_panels import LIMIT_COLOR
from attsim.views.data.overlay import Overlay
from attsim.views.data.panel import Panel, readable
from attsim.views.figures import curves
from attsim.views.figures.event_marks import mark_events, name_events
from attsim.views.figures.style import DASHES, plain
from attsim.views.figures.ticks import draw_ticks_quickly, locator

WIDTH = 11.0  # inches, as are the rest
_LEFT, _RIGHT, _BOTTOM, _ABOVE_PANEL = 1.05, 0.3, 0.6, 0.62
_HEADING, _LEGEND_ROW, _NOTICE_ROW = 0.65, 0.22, 0.2
_PANEL_HEIGHTS = {1: 4.2, 2: 2.6, 3: 1.75}
_LEGEND_LETTERS = 125  # to a row, of which a sample of the line takes 9
_NOTICE_LETTERS = 155  # to a row
_HALF_LETTERS = 52  # of a title and its legend, over a panel of half the width
_MOST_SPLIT = 4  # An overlay gives each component a panel of its own, up to this many.
_OVERLAY_COLORS = tuple(COLORS[i] for i in (2, 3, 1, 4, 6, 5, 0))


def overlay_look(index: int) -> dict[str, Any]:
    """Dashes as well as colour, so that a curve still shows under one that matches it."""
    return {
        "color": _OVERLAY_COLORS[index % len(_OVERLAY_COLORS)],
        "linestyle": DASHES[index % len(DASHES)],
    }


def draw_heading(
    figure: Figure,
    title: str,
    shown: Overlay,
    body_height: float,
    notices: Sequence[str] = (),
    remark: str = "",
) -> None:
    """Size the figure for a body of this height, and write above that what it shows."""
    names = [one.name for one in shown.trajectories]
    if len(names) == 1:
        notices = [*_failure(shown.trajectories[0]), *notices]
    keys = _legend_keys(shown)
    legend_columns = _LEGEND_LETTERS // (9 + max(len(str(key.get_label())) for key in keys))
    legend_rows = math.ceil(len(keys) / legend_columns)
    top_of_notices = _HEADING + _LEGEND_ROW * (legend_rows - 1)
    lines = [*((notice, NOTICE) for notice in notices), *((row, MUTED) for row in _rows(remark))]
    height = body_height + top_of_notices + _NOTICE_ROW * len(lines)
    figure.set_size_inches(WIDTH, height)

    def write(text: str, depth: float, **look: Any) -> None:
        figure.text(0.25 / WIDTH, 1 - depth / height, text, va="top", **look)

    if len(names) == 1:
        write(f"{plain(names[0], 85 - len(title))}: {title}", 0.15, fontsize=13, fontweight="bold")
        write(plain(_caption(shown.trajectories[0]), 140), 0.42, color=MUTED)
    else:
        write(title[0].upper() + title[1:], 0.15, fontsize=13, fontweight="bold")
        figure.legend(
            handles=keys,
            loc="upper left",
            bbox_to_anchor=(0.15 / WIDTH, 1 - 0.36 / height),
            ncols=legend_columns,
            handlelength=3,
            borderaxespad=0.2,
        )
    for row, (line, color) in enumerate(lines):
        write(line, top_of_notices + _NOTICE_ROW * row, color=color, fontsize=8.5)


def place_axes(
    figure: Figure, left: float, bottom: float, width: float, height: float, **options: Any
) -> Axes:
    """New axes at a place given in inches."""
    across, up = figure.get_size_inches()
    return figure.add_axes((left / across, bottom / up, width / across, height / up), **options)


def draw_single(figure: Figure, title: str, shown: Overlay, panels: Sequence[Panel]) -> None:
    """One trajectory, with each panel's components together."""
    panels, constants = without_constants(readable(panels))
    wide = any(map(_needs_width, panels))
    axes = _grid(figure, title, shown, len(panels), remark=constants, wide=wide)
    for ax, panel in zip(axes, panels, strict=True):
        lines = [curves.draw_series(ax, panel, series) for series in panel.series]
        lines += curves.draw_moments(ax, panel)
        curves.label_axes(ax, panel)
        curves.add_legend(ax, lines)
        mark_events(ax, panel.trajectory)
        if panel.notice:
            curves.add_notice(ax, textwrap.fill(panel.notice, int(16 * _inches(ax))))
    name_events(axes[0], [(shown.trajectories[0], MUTED)])
    _fit_labels(axes)


def draw_overlaid(figure: Figure, title: str, shown: Overlay, panels: Sequence[Panel]) -> None:
    """Several trajectories, with each component on axes of its own."""
    groups: dict[tuple[str, str], list[Panel]] = {}
    for panel in panels:
        if panel.is_metric:  # Its runs share axes, though their values differ.
            panel = replace(panel, title=panel.title.rpartition(": ")[0])
        splits = 1 < len(panel.series) <= _MOST_SPLIT and not panel.is_metric
        for part in panel.split() if splits else [panel]:
            groups.setdefault((part.title, part.unit), []).append(part)
    wide = any(len(name) > _HALF_LETTERS for name, _ in groups)
    axes = _grid(figure, title, shown, len(groups), _shared_notices(panels), wide=wide)
    names = [one.name for one in shown.trajectories]
    for ax, parts in zip(axes, groups.values(), strict=True):
        for part in parts:
            look = overlay_look(names.index(part.trajectory.name))
            for series in part.series:
                is_own = series.color not in (LIMIT_COLOR, SIZE) or not part.is_metric
                curves.draw_series(ax, part, series, **(look if is_own else {}))
            curves.draw_moments(ax, part)
            mark_events(ax, part.trajectory, look["color"])
        every_series = [series for part in parts for series in part.series]
        curves.label_axes(ax, replace(parts[0], series=every_series))
    colors = [overlay_look(index)["color"] for index in range(len(names))]
    name_events(axes[0], zip(shown.trajectories, colors, strict=True))
    _fit_labels(axes)


def _needs_width(panel: Panel) -> bool:
    keys = [4 + 0.8 * len(one.label) for one in panel.series] if len(panel.series) > 1 else []
    return panel.is_metric or len(panel.title) + sum(keys) > _HALF_LETTERS


def _shared_notices(panels: Sequence[Panel]) -> list[str]:
    """Each notice once, after the names of the trajectories that it is about."""
    about: dict[str, list[str]] = {}
    for panel in panels:
        if panel.notice:
            about.setdefault(panel.notice, []).append(panel.trajectory.name)
    return [f"{plain(', '.join(names), 70)}: {notice}" for notice, names in about.items()]


def _grid(
    figure: Figure,
    title: str,
    shown: Overlay,
    count: int,
    notices: Sequence[str] = (),
    *,
    remark: str = "",
    wide: bool,
) -> list[Axes]:
    """Axes that share time, row by row. One that is left over takes the whole of the last row."""
    columns = 1 if count <= 4 or wide else 2
    rows = math.ceil(count / columns)
    panel_height = _PANEL_HEIGHTS.get(rows, 1.55)
    draw_heading(
        figure, title, shown, _BOTTOM + rows * (panel_height + _ABOVE_PANEL), notices, remark
    )
    axes: list[Axes] = []
    for index in range(count):
        row, column = divmod(index, columns)
        width = (WIDTH - _RIGHT) / min(columns, count - row * columns) - _LEFT
        left = _LEFT + column * (width + _LEFT)
        bottom = _BOTTOM + (rows - 1 - row) * (panel_height + _ABOVE_PANEL)
        shared = axes[0] if axes else None
        axes.append(place_axes(figure, left, bottom, width, panel_height, sharex=shared))
        # With its place given, no time goes on measuring the tick labels above it.
        axes[-1].xaxis.set_label_coords(0.5, -0.3 / panel_height)
        if row == rows - 1:
            axes[-1].set_xlabel(plain(shown.time_label))
        elif count % columns == 0:
            axes[-1].tick_params(labelbottom=False)
    axes[0].xaxis.set_major_locator(locator(8 if columns == 1 else 5))
    return axes


def _fit_labels(axes: Sequence[Axes]) -> None:
    """Axis labels in line, just clear of the longest tick label. The axes narrow if they must."""
    letters = max(
        len(text)
        for ax in axes
        for text in ax.yaxis.get_major_formatter().format_ticks(
            ax.yaxis.get_majorticklocs().tolist()
        )
    )
    gap = 0.17 + 0.085 * letters
    lacking = max(gap + 0.22 - _LEFT, 0) / WIDTH
    for ax in axes:
        left, bottom, width, height = ax.get_position().bounds
        ax.set_position((left + lacking, bottom, width - lacking, height))
        ax.yaxis.set_label_coords(-gap / _inches(ax), 0.5)
        draw_ticks_quickly(ax)


def _inches(ax: Axes) -> float:
    return ax.get_position().width * WIDTH


def _legend_keys(shown: Overlay) -> list[Line2D]:
    handles = []
    for index, one in enumerate(shown.trajectories):
        status = one.summary.get("status", "ok")
        label = plain(one.name, 40) + ("" if status == "ok" else f" ({plain(status, 12)})")
        handles.append(Line2D([], [], label=label, linewidth=2, **overlay_look(index)))
    return handles


def _failure(trajectory: Trajectory) -> list[str]:
    """The rows that say why a run is incomplete, if it is."""
    if (status := trajectory.summary.get("status", "ok")) == "ok":
        return []
    text = f"Incomplete run ({status}): {trajectory.summary.get('message') or 'it stopped early'}"
    return _rows(text)


def _rows(text: str) -> list[str]:
    rows = textwrap.wrap(text, _NOTICE_LETTERS, max_lines=3, placeholder=" …")
    return [plain(row, _NOTICE_LETTERS) for row in rows]


def _caption(trajectory: Trajectory) -> str:
    """Where the curves come from."""
    summary = trajectory.summary
    if summary.get("method") == "prescribed":
        return "prescribed motion"
    parts = [f"{key} {summary[key]}" for key in ("method", "tolerance") if summary.get(key)]
    if summary.get("step"):
        parts.append(f"step {summary['step']:g} s")
    if estimate := summary.get("attitude_error_estimate"):
        parts.append(f"numerical error about {estimate:.2g} rad")
    frames = {"world frame": trajectory.world_frame, "body frame": trajectory.body_frame}
    parts += [f"{role} {name}" for role, name in frames.items() if name]
    return "  ·  ".join(parts)
