"""A log against its fit, with the residuals below."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from attsim import rotations
from attsim.views.data.colors import COLORS, INK, MUTED
from attsim.views.data.thinning import peak_rows
from attsim.views.figures.style import new_figure, save, styled

if TYPE_CHECKING:
    from attsim.analysis.fit.residuals import Residuals
    from attsim.analysis.fit.result import Fit

_MOST_DOTS = 3000
_LABELS = {
    "rate": ("Body rate", "Rate (rad/s)", "rad/s", [f"$\\omega_{axis}$" for axis in "xyz"]),
    "attitude": ("Attitude", "Quaternion", "rad", [f"$q_{part}$" for part in "xyzw"]),
}


def write_fit_figures(fit: Fit, folder: Path) -> list[tuple[str, Path]]:
    """Each figure's caption and file."""
    with styled():
        return [
            (
                f"The log's {channel} against the fit, and the residuals. A trend or a wave in "
                "them is something that the model lacks.",
                save(_figure(fit, channel), folder / f"fit_{channel}.png"),
            )
            for channel in fit.residuals
            if channel in _LABELS
        ]


def _figure(fit: Fit, channel: str) -> Figure:
    topic, label, unit, names = _LABELS[channel]
    mark = "" if fit.status == "ok" else f" ({fit.status.upper()})"
    figure, (above, below) = new_figure(
        2, title=f"Fit of {fit.name[:80]}{mark}", size=(10, 7), sharex=True, height_ratios=(3, 2)
    )
    part = fit.residuals[channel]
    t = fit.log.t[part.rows]
    measured, fitted = _curves(fit, channel)
    dots = np.arange(len(t))[:: len(t) // _MOST_DOTS + 1]
    peaks = peak_rows(t, list(fitted.T)) if len(t) > _MOST_DOTS else dots
    size = 4.0 if len(dots) < 300 else 2.0
    for index, (name, color) in enumerate(zip(names, (*COLORS[:3], MUTED), strict=False)):
        above.plot(t[dots], measured[dots, index], "o", color=color, ms=size, mew=0, alpha=0.55)
        above.plot(t[peaks], fitted[peaks, index], color=color, lw=1.1, label=name)
    _limit(above, np.vstack([fitted, measured[~part.outliers]]))
    above.set(title=topic, ylabel=label)
    _draw_residuals(below, t, part, dots, size)
    title = "Fit less log" + (", as a rotation vector in body axes" * (channel == "attitude"))
    below.set(title=title, ylabel=f"Residual ({unit})", xlabel="Time (s)")
    key = [
        Line2D([], [], color=INK, marker="o", ms=4, ls="", label="log"),
        Line2D([], [], color=INK, lw=1.1, label="fit"),
    ]
    handles = [*above.get_legend_handles_labels()[0], *key, *below.get_legend_handles_labels()[0]]
    figure.legend(handles=handles, loc="outside lower center", ncols=len(handles))
    return figure


def _curves(fit: Fit, channel: str) -> tuple[np.ndarray, np.ndarray]:
    """The log and the fit, a column for each curve."""
    rows, residuals = fit.residuals[channel].rows, fit.residuals[channel].values
    if channel == "rate":
        assert fit.log.w is not None
        return fit.log.w[rows], fit.log.w[rows] + residuals
    assert fit.log.q is not None
    q = fit.log.q[rows]
    fitted = rotations.multiply(q, rotations.quaternion_from_rotation_vector(residuals))
    fitted = rotations.continuous_signs(fitted)
    measured = q * np.sign((q * fitted).sum(axis=1, keepdims=True))
    return np.roll(measured, -1, axis=1), np.roll(fitted, -1, axis=1)


def _draw_residuals(
    ax: Axes, t: np.ndarray, part: Residuals, dots: np.ndarray, size: float
) -> None:
    kept = dots[~part.outliers[dots]]
    for axis in range(3):
        ax.plot(t[kept], part.values[kept, axis], "o", color=COLORS[axis], ms=size, mew=0)
    ax.axhline(0, color=INK, lw=0.8)
    if part.outliers.any():  # they may be far off the scale, so only their times are marked
        times = t[part.outliers]
        times = times[:: len(times) // _MOST_DOTS + 1]
        place: dict[str, Any] = {"transform": ax.get_xaxis_transform(), "clip_on": False}
        ax.plot(times, np.zeros(len(times)), "x", color=INK, ms=4, label="outlier", **place)
    ax.margins(x=0.01)


def _limit(ax: Axes, values: np.ndarray) -> None:
    margin = 0.06 * np.ptp(values) or 1.0
    ax.set_ylim(values.min() - margin, values.max() + margin)
    ax.margins(x=0.01)
