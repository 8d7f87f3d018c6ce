"""Each channel of a log against its fit, with the residuals below and the arcs side by side."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import cycle
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from attsim.views.data.colors import COLORS, INK, MUTED
from attsim.views.data.fit_curves import Curves, curves_of
from attsim.views.data.thinning import peak_rows
from attsim.views.figures.style import new_figure, plain, save, styled

if TYPE_CHECKING:
    from attsim.analysis.fit.result import Fit

_MOST_DOTS = 3000
_ARCS_IN_A_FIGURE = 3
_LEGEND_COLUMNS = 7
_PALETTE = (*COLORS[:3], MUTED, *COLORS[3:6])
# For the reference's channels: the title, the axis's label, and a name for each curve.
_LABELS = {
    "rate": ("Body rate", "Rate (rad/s)", [f"$\\omega_{axis}$" for axis in "xyz"]),
    "attitude": ("Attitude", "Quaternion", [f"$q_{part}$" for part in "xyzw"]),
}

Panel = tuple[int | None, Curves]  # with the number of its arc


def write_fit_figures(fit: Fit, folder: Path) -> list[tuple[str, Path]]:
    """Each figure's caption and file."""
    with styled():
        return [
            (
                f"The log's {channel} against the fit, and the residuals. A trend or a wave in "
                "them is something that the model lacks.",
                save(_figure(fit, channel, panels), folder / f"fit_{stem}.png"),
            )
            for channel, stem, panels in _pages(fit)
        ]


def _pages(fit: Fit) -> Iterator[tuple[str, str, list[Panel]]]:
    """A measurement's file goes by its number, since its name is any text."""
    arcs: list[tuple[int | None, dict[str, Curves]]] = [
        (number if fit.arc_fits else None, curves_of(arc))
        for number, arc in enumerate(fit.arc_fits or [fit], 1)
    ]
    measured = [channel for channel in fit.residuals if channel not in _LABELS]
    for channel in fit.residuals:
        stem = channel if channel in _LABELS else f"measurement_{measured.index(channel) + 1}"
        panels = [(number, curves[channel]) for number, curves in arcs if channel in curves]
        for first in range(0, len(panels), _ARCS_IN_A_FIGURE):
            page = f"_from_arc_{panels[first][0]}" * bool(first)
            yield channel, stem + page, panels[first : first + _ARCS_IN_A_FIGURE]


def _figure(fit: Fit, channel: str, panels: list[Panel]) -> Figure:
    first = panels[0][1]
    unit = f" ({first.unit})" if first.unit else ""
    topic, label, names = _LABELS.get(channel) or (
        plain(channel, 40),
        f"Measured{unit}",
        [plain(name, 24) for name in first.labels],
    )
    mark = "" if fit.status == "ok" else f" ({fit.status.upper()})"
    figure, axes = new_figure(
        2,
        len(panels),
        title=f"Fit of {fit.name[:80]}{mark}",
        size=(8 + 2 * len(panels), 7),
        sharex="col",
        squeeze=False,
        height_ratios=(3, 2),
    )
    how = ", as a rotation vector in body axes" * (channel == "attitude" and len(panels) == 1)
    for (number, curves), above, below in zip(panels, *axes, strict=True):
        _draw(above, below, curves, names)
        above.set(title=topic if number is None else f"{topic}, arc {number}")
        below.set(title=f"Fit less log{how}", xlabel="Time (s)")
    axes[0, 0].set(ylabel=label)
    axes[1, 0].set(ylabel=f"Residual{unit}")
    key = [
        Line2D([], [], color=INK, marker="o", ms=4, ls="", label="log"),
        Line2D([], [], color=INK, lw=1.1, label="fit"),
    ]
    outliers = [handle for ax in axes[1] for handle in ax.get_legend_handles_labels()[0]]
    handles = [*axes[0, 0].get_legend_handles_labels()[0][: len(_PALETTE)], *key, *outliers[:1]]
    columns = min(len(handles), _LEGEND_COLUMNS)
    figure.legend(handles=handles, loc="outside lower center", ncols=columns)
    return figure


def _draw(above: Axes, below: Axes, curves: Curves, names: list[str]) -> None:
    t, run_t, run = curves.t, curves.run_t, curves.run
    dots = np.arange(len(t))[:: len(t) // _MOST_DOTS + 1]
    peaks = peak_rows(run_t, list(run.T)) if len(run_t) > _MOST_DOTS else slice(None)
    style: dict[str, Any] = {"ms": 4.0 if len(dots) < 300 else 2.0, "mew": 0}
    for logged, fitted, name, color in zip(curves.logged.T, run.T, names, cycle(_PALETTE)):
        above.plot(t[dots], logged[dots], "o", color=color, alpha=0.55, **style)
        above.plot(run_t[peaks], fitted[peaks], color=color, lw=1.1, label=name)
    _limit(above, np.vstack([run, curves.logged[~curves.outliers]]))
    kept = dots[~curves.outliers[dots]]
    for residuals, color in zip(curves.residuals.T, cycle(_PALETTE)):
        below.plot(t[kept], residuals[kept], "o", color=color, **style)
    below.axhline(0, color=INK, lw=0.8)
    if curves.outliers.any():  # they may be far off the scale, so only their times are marked
        times = t[curves.outliers]
        times = times[:: len(times) // _MOST_DOTS + 1]
        place: dict[str, Any] = {"transform": below.get_xaxis_transform(), "clip_on": False}
        below.plot(times, np.zeros(len(times)), "x", color=INK, ms=4, label="outlier", **place)
    below.margins(x=0.01)


def _limit(ax: Axes, values: np.ndarray) -> None:
    values = values[np.isfinite(values)]
    margin = 0.06 * np.ptp(values) or 1.0
    ax.set_ylim(values.min() - margin, values.max() + margin)
    ax.margins(x=0.01)
