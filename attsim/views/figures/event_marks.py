"""Marks a run's events, modes and eclipses on a plot against time."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.ticker import Locator

from attsim.trajectory import Trajectory
from attsim.views.data.colors import MUTED
from attsim.views.data.phases import eclipses, modes
from attsim.views.data.thinning import even_rows
from attsim.views.figures.curves import SMALL_PRINT, make_room
from attsim.views.figures.style import plain

_FULL_HEIGHT = 30  # More events would hide the curves, so they become ticks along the top.
_MOST_NAMES, _MOST_ROWS = 8, 3
_LETTER, _ROW, _GAP = 5.6, 13.0, 4.0  # points


def mark_events(ax: Axes, trajectory: Trajectory, color: str = MUTED) -> None:
    """A dashed line at each event, a solid one at each change of mode, and shade in eclipse."""
    events = [event["time"] for event in trajectory.summary.get("events") or ()]
    _mark_times(ax, np.sort(events), color, "dashed", "events")
    _mark_times(ax, np.array([time for time, _ in modes(trajectory)[1:]]), color, "solid", "modes")
    if len(spans := eclipses(trajectory)):
        corners = [[(start, 0), (end, 0), (end, 1), (start, 1)] for start, end in spans]
        shade = PolyCollection(corners, facecolors=color, alpha=0.13, linewidths=0, zorder=0)
        shade.set(transform=ax.get_xaxis_transform(), gid="eclipses")
        ax.add_collection(shade, autolim=False)


def _mark_times(ax: Axes, times: np.ndarray, color: str, dashes: Any, kind: str) -> None:
    if not len(times):
        return
    few = len(times) <= _FULL_HEIGHT
    marks = ax.vlines(
        times if few else times[even_rows(times, 1024)],
        0 if few else 0.96,
        1,
        transform=ax.get_xaxis_transform(),
        colors=color,
        linestyles=dashes if few else "solid",
        linewidth=0.9,
    )
    marks.set(gid=kind, clip_on=False)


def name_events(ax: Axes, runs: Iterable[tuple[Trajectory, str]]) -> None:
    """Name the marks, in their run's colour, in rows made below the curves.

    The first of each kind comes first. A mode's later entries are named where there is room left.
    """
    firsts, returns = [], []
    for run, color in runs:
        first_times, entries = dict(_first_times(run)), modes(run)
        firsts += [(time, plain(name, 28), color) for name, time in first_times.items()]
        if len(entries) <= _FULL_HEIGHT + 1:  # more have no lines that a name could stand by
            returns += [(t, plain(name, 28), color) for t, name in entries if t > first_times[name]]
    if not firsts:
        return
    width = ax.bbox.width * 72 / ax.figure.dpi
    start, end = ax.dataLim.intervalx
    rows: list[list[tuple[float, float]]] = [[] for _ in range(_MOST_ROWS)]
    for time, name, color in [*sorted(firsts)[:_MOST_NAMES], *sorted(returns)]:
        place, length = width * (time - start) / ((end - start) or 1), _LETTER * len(name) + _GAP
        on_left = place + length > width
        left = place - length if on_left else place
        for number, taken in enumerate(rows):
            if all(left >= high or left + length <= low for low, high in taken):
                taken.append((left, left + length))
                _write(ax, name, time, number, on_left, color)
                break
    make_room(ax, below=_ROW * sum(map(bool, rows)))
    ax.yaxis.set_major_locator(_NoNeedlessNegatives(ax, ax.yaxis.get_major_locator()))


class _NoNeedlessNegatives(Locator):
    """The room for names may reach below zero, where an energy or a size has no tick to show."""

    def __init__(self, ax: Axes, locator: Locator) -> None:
        self._ax, self._locator = ax, locator

    def __call__(self) -> Any:
        ticks = np.asarray(self._locator())
        signed = any((np.asarray(line.get_ydata()) < 0).any() for line in self._ax.lines)
        return ticks if signed else ticks[ticks >= 0]


def _first_times(trajectory: Trajectory) -> Iterable[tuple[str, float]]:
    marks = [(event["time"], event["name"]) for event in trajectory.summary.get("events") or ()]
    marks += modes(trajectory) + [(start, "eclipse") for start, _ in eclipses(trajectory)[:1]]
    return {name: time for time, name in reversed(marks)}.items()


def _write(ax: Axes, name: str, time: float, row: int, on_left: bool, color: str) -> None:
    ax.annotate(
        name,
        (time, 0),
        xycoords=("data", "axes fraction"),
        xytext=(-_GAP if on_left else _GAP, 3 + _ROW * row),
        textcoords="offset points",
        ha="right" if on_left else "left",
        va="bottom",
        color=color,
        annotation_clip=False,
        **SMALL_PRINT,
    )
