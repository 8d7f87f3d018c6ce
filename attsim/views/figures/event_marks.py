"""Marks a run's events on a plot against time."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import Locator

from attsim.trajectory import Trajectory
from attsim.views.data.colors import MUTED
from attsim.views.data.thinning import even_rows
from attsim.views.figures.curves import SMALL_PRINT, make_room
from attsim.views.figures.style import plain

_FULL_HEIGHT = 30  # More events would hide the curves, so they become ticks along the top.
_MOST_NAMES, _MOST_ROWS = 8, 3
_LETTER, _ROW, _GAP = 5.6, 13.0, 4.0  # points


def mark_events(ax: Axes, trajectory: Trajectory, color: str = MUTED) -> None:
    times = np.sort([event["time"] for event in trajectory.summary.get("events") or ()])
    if not len(times):
        return
    few = len(times) <= _FULL_HEIGHT
    marks = ax.vlines(
        times if few else times[even_rows(times, 1024)],
        0 if few else 0.96,
        1,
        transform=ax.get_xaxis_transform(),
        colors=color,
        linestyles="dashed" if few else "solid",
        linewidth=0.9,
    )
    marks.set(gid="events", clip_on=False)


def name_events(ax: Axes, runs: Iterable[tuple[Trajectory, str]]) -> None:
    """Name the first event of each kind, in its run's colour, in rows made below the curves."""
    firsts = sorted(
        (time, plain(name, 28), color) for run, color in runs for name, time in _first_times(run)
    )
    if not firsts:
        return
    width = ax.bbox.width * 72 / ax.figure.dpi
    start, end = ax.dataLim.intervalx
    rows: list[list[tuple[float, float]]] = [[] for _ in range(_MOST_ROWS)]
    for time, name, color in firsts[:_MOST_NAMES]:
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
    events = trajectory.summary.get("events") or ()
    return {event["name"]: event["time"] for event in reversed(events)}.items()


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
