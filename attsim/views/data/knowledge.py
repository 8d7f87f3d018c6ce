"""The estimator's error about each body axis, between its own bounds of three deviations."""

from __future__ import annotations

import math

import numpy as np

from attsim.trajectory import Trajectory
from attsim.views.data.colors import COLORS, MUTED
from attsim.views.data.panel import Display, Panel, Series
from attsim.views.data.thinning import stacked

_DEVIATIONS = 3
# The filter starts far less sure than it soon becomes. So the scale is set by what follows this
# share of the time after acquisition, and reaches so many times as far.
_SETTLING_SHARE, _HEADROOM = 0.03, 2.0
_ARCSECONDS_BELOW = math.radians(0.05)


def knowledge_panel(axis: str, trajectory: Trajectory, display: Display) -> Panel | None:
    error, deviation = (trajectory.columns.get(f"knowledge_{n}_{axis}") for n in ("error", "std"))
    if error is None or deviation is None:
        return None
    bound = np.minimum(_DEVIATIONS * deviation, math.pi)
    sizes, t = np.fmax(np.abs(error), bound), trajectory.t
    acquired = (trajectory.summary.get("estimator") or {}).get("acquisition_time") or t[0]
    is_settled = t >= min(acquired + _SETTLING_SHARE * (t[-1] - acquired), t[-1])
    reach = _HEADROOM * np.fmax.reduce(sizes[is_settled])
    unit, factor = display.unit, display.factor
    if display.degrees and _largest_of_all_axes(trajectory, is_settled) < _ARCSECONDS_BELOW:
        unit, factor = "arcsec", 3600 * factor
    notice, error, bound = "", error * factor, bound * factor
    if len(beyond := np.flatnonzero(sizes > reach)):
        start = slice(beyond[-1] + 1)
        notice = (
            f"Too unsure to draw before t = {t[start.stop]:.6g} s; errors up to "
            f"{np.abs(error[start]).max():.3g} {unit}."
        )
        error[start] = bound[start] = np.nan
    series = [
        Series("error", error, COLORS["xyz".index(axis)]),
        Series("+3\N{GREEK SMALL LETTER SIGMA}", bound, MUTED, is_level=True),
        Series("\N{MINUS SIGN}3\N{GREEK SMALL LETTER SIGMA}", -bound, MUTED, is_level=True),
    ]
    return Panel(f"Knowledge error about {axis}", "Error", unit, trajectory, series, notice)


def knowledge_size(trajectory: Trajectory, display: Display) -> Panel | None:
    """On a logarithmic axis, this shows the start and the steady state beside a long coast."""
    error, deviation = (
        stacked(trajectory, [f"knowledge_{name}_{axis}" for axis in "xyz"])
        for name in ("error", "std")
    )
    if error is None or deviation is None:
        return None
    bound = np.minimum(_DEVIATIONS * np.linalg.norm(deviation, axis=1), math.pi)
    series = [
        Series("error", np.linalg.norm(error, axis=1) * display.factor, COLORS[3]),
        Series("3\N{GREEK SMALL LETTER SIGMA}", bound * display.factor, MUTED, is_level=True),
    ]
    title = "Size of the knowledge error"
    return Panel(title, "Error", display.unit, trajectory, series, includes=[0], may_be_log=True)


def _largest_of_all_axes(trajectory: Trajectory, rows: np.ndarray) -> float:
    """So that the three panels share a unit."""
    found = (trajectory.columns.get(f"knowledge_std_{axis}") for axis in "xyz")
    return _DEVIATIONS * max(np.fmax.reduce(each[rows]) for each in found if each is not None)
