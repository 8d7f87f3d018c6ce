"""The data from which `templates/charts.js` draws the plots against time, at any zoom."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from attsim.text import clipped
from attsim.trajectory import Trajectory
from attsim.views.data.colors import SIZE
from attsim.views.data.panel import Panel, Series
from attsim.views.data.phases import eclipses, modes
from attsim.views.data.thinning import even_rows
from attsim.views.report.packing import packed

BOX = 2000  # The side of a plot, in its SVG's own coordinates
_TIME_STEPS = 2**32 - 1  # A time is packed as so many parts of the run.
_LETTERS_PER_NUMBER = 16 / 3  # four bytes, in base64
_LETTERS_PER_CURVE = 400  # besides its numbers
_LEAD_SHARES = 4  # of the room, for each curve of the first plot
_MOST_MARKS, _MOST_NAMES = 8192, 200
_OUTLINE_POINTS, _OUTLINE_POINTS_PER_PAGE = 400, 10_000


def marks(trajectory: Trajectory) -> dict[str, Any]:
    """What every plot marks. Where there are very many of a kind, they are spread over the run."""
    events = trajectory.summary.get("events") or ()
    times, spans, starts = (
        np.sort([e["time"] for e in events]),
        eclipses(trajectory),
        modes(trajectory),
    )
    entry_times = np.array([time for time, _ in starts])
    return {
        "events": packed(times[_spread(times)], "<f8"),
        "eventNames": [(e["time"], clipped(e["name"], 60)) for e in events[:_MOST_NAMES]],
        "eclipses": packed(spans[_spread(spans[:, 0])], "<f8"),
        "modes": [starts[at] for at in np.arange(len(starts))[_spread(entry_times)]],
    }


def chart_data(panels: Sequence[Panel], rows: int, room: int) -> dict[str, Any]:
    """In about `room` letters, for a run of so many rows.

    A curve that fits whole shares the run's times. Any other keeps its peaks, with their times.
    """
    counts = [len(panel.series) for panel in panels]
    numbers = (room - _LETTERS_PER_CURVE * sum(counts)) / _LETTERS_PER_NUMBER
    # The shared times take as much room as the longest whole curve.
    share = max(int(numbers / (sum(counts) + (_LEAD_SHARES - 1) * counts[0] + _LEAD_SHARES)), 8)
    charts = [
        {
            "degrees": panel.unit == "deg",
            "dots": panel.dots,
            "includes": list(panel.includes),
            "logFloor": panel.limits[0] if panel.is_log else None,
            "moments": panel.moments_within,
            "curves": [
                _curve(panel, one, share * (1 if n else _LEAD_SHARES)) for one in panel.series
            ],
        }
        for n, panel in enumerate(panels)
    ]
    lead = panels[0]
    any_whole = len(lead.trajectory) <= share * _LEAD_SHARES
    t = lead.curve(lead.series[0], len(lead.trajectory))[0] if any_whole else np.empty(0)
    return {"rows": rows, "times": _packed_times(lead, t), "box": BOX, "charts": charts}


def outlines(panels: Sequence[Panel]) -> list[list[str]]:
    """A rough SVG path for each curve, which shows where scripts may not run."""
    count = sum(len(panel.series) for panel in panels)
    points = min(_OUTLINE_POINTS, _OUTLINE_POINTS_PER_PAGE // count)
    return [[_outline(panel, series, points) for series in panel.series] for panel in panels]


def _curve(panel: Panel, series: Series, numbers: int) -> dict[str, Any]:
    whole = len(panel.trajectory) <= numbers
    t, values = panel.curve(series, numbers)
    if not whole and 2 * len(t) > numbers:
        t, values = panel.curve(series, numbers // 2)
    scale = float(np.fmax.reduce(np.abs(values), initial=0)) or 1.0  # Floats have a short range.
    return {
        "label": series.label,
        "color": series.color,
        "isSize": series.color == SIZE,
        "isLevel": series.is_level,
        "times": None if whole else _packed_times(panel, t),
        "values": packed(values / scale),
        "scale": scale,
    }


def _packed_times(panel: Panel, t: np.ndarray) -> str:
    return packed(np.round(_part_of_run(panel, t) * _TIME_STEPS), "<u4")


def _part_of_run(panel: Panel, t: np.ndarray) -> np.ndarray:
    start, end = panel.trajectory.t[[0, -1]]
    return (t - start) / ((end - start) or 1)


def _spread(times: np.ndarray) -> np.ndarray | slice:
    return even_rows(times, _MOST_MARKS) if len(times) > _MOST_MARKS else slice(None)


def _outline(panel: Panel, series: Series, points: int) -> str:
    t, values = panel.curve(series, points)
    present = np.isfinite(values)
    commands = np.where(np.append(False, present[:-1]), "L", "M")[present]
    x, y = BOX * _part_of_run(panel, t[present]), BOX * (1 - panel.heights(values[present]))
    return "".join(map("{}{:.0f} {:.0f}".format, commands.tolist(), x.tolist(), y.tolist()))
