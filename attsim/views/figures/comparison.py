"""The error of a result from its reference, against time."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from attsim.errors import InputError
from attsim.views.data.colors import COLORS, INK
from attsim.views.data.panel import lone_points
from attsim.views.data.thinning import FULL_ROWS, LARGEST, peak_rows
from attsim.views.figures import curves
from attsim.views.figures.style import new_figure

if TYPE_CHECKING:
    from attsim.analysis.compare.comparison import Comparison


def draw_comparison(comparison: Comparison) -> Figure:
    quantities = [
        ("Attitude error", "rad", comparison.attitude_error, comparison.attitude_tol),
        ("Rate error", "rad/s", comparison.rate_error, comparison.rate_tol),
    ]
    present = [
        (name, unit, e, tol) for name, unit, e, tol in quantities if e is not None and len(e)
    ]
    if not present:
        raise InputError("nothing to plot: the two trajectories have nothing in common")
    title = f"Comparison with the reference: {'passed' if comparison.passed else 'failed'}"
    figure, axes = new_figure(len(present), title=title, sharex=True, squeeze=False)
    for ax, (name, unit, error, tolerance) in zip(axes.flat, present, strict=True):
        _draw_error(ax, comparison.t, error, tolerance)
        ax.set(title=name, ylabel=f"Error ({unit})")
    axes[-1, 0].set_xlabel("Time (s)")
    return figure


def _draw_error(ax: Axes, t: np.ndarray, error: np.ndarray, tolerance: float) -> None:
    """On a logarithmic axis, at the foot of which errors of zero are drawn."""
    levels = np.append(error, tolerance)
    levels = levels[(levels > 0) & (levels < LARGEST)]
    least, most = (levels.min(), levels.max()) if len(levels) else (1e-16, 1e-16)
    floor = max(least, most * 1e-18) / (10 if np.any(error > 0) else 1000)
    rows = peak_rows(t, [error]) if len(t) > FULL_ROWS else slice(None)
    values = np.clip(error[rows], floor, LARGEST)
    label = f"error, at most {np.fmax.reduce(error):.2e}"
    lines = ax.plot(t[rows], values, color=COLORS[2], label=label, clip_on=False)
    if (lone := lone_points(values)).any():
        lines[0].set(marker="o", markersize=3, markevery=lone)
    if 0 < tolerance < LARGEST:
        lines.append(ax.axhline(tolerance, color=INK, ls="--", label=f"tolerance {tolerance:.3g}"))
    if len(failing := np.flatnonzero(~(error <= tolerance))):
        first = t[failing[0]]
        lines.append(ax.axvline(first, color=COLORS[0], label=f"first failure, {first:.6g} s"))
    ax.set(yscale="log", ylim=(floor, most * 10))
    ax.margins(x=0.01)
    curves.add_legend(ax, lines)
