"""The progress of a tuning, and the points that it tried."""

from __future__ import annotations

import math
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from attsim.views.data.colors import COLORS, INK, MUTED
from attsim.views.figures.style import new_figure, plain, save, styled

if TYPE_CHECKING:
    from attsim.analysis.tune.result import Tuning
    from attsim.analysis.tune.trials import Trial

_COLUMNS, _MOST_NUMBERS, _MOST_DOTS = 3, 11, 4000
_LOGARITHMIC_FROM = 30  # the ratio of the greatest value to the least


def write_search_figure(tuning: Tuning, path: Path) -> Path:
    panels = 1 + min(len(tuning.space.names), _MOST_NUMBERS)
    columns = min(panels, _COLUMNS)
    rows = math.ceil(panels / columns)
    mark = "" if tuning.status == "ok" else f" ({tuning.status.upper()})"
    title, size = f"Tuning of {tuning.scenario.name[:80]}{mark}", (10, 1.2 + 2.9 * rows)
    with styled():
        figure, grid = new_figure(rows, columns, title=title, size=size)
        axes = grid.ravel()
        _draw_progress(axes[0], tuning)
        for number, panel in enumerate(axes[1:panels]):
            _draw_points(panel, tuning, number)
        for panel in axes[panels:]:
            panel.remove()
        figure.legend(*axes[1].get_legend_handles_labels(), loc="outside lower center", ncols=3)
        return save(figure, path)


def _draw_progress(panel: Axes, tuning: Tuning) -> None:
    history = tuning.search.history
    _draw_trials(panel, tuning, np.arange(1, len(history) + 1), history)
    panel.set(title="The best so far", xlabel="Generation")


def _draw_points(panel: Axes, tuning: Tuning, number: int) -> None:
    space, trials = tuning.space, tuning.trials[:: len(tuning.trials) // _MOST_DOTS + 1]
    places = space.numbers(np.array([trial.point for trial in [*trials, tuning.best]]))[:, number]
    _draw_trials(panel, tuning, places[:-1], trials)
    panel.plot(places[-1:], _values(tuning, [tuning.best]), "*", color=INK, ms=11, label="best")
    for bound in space.low[number], space.high[number]:
        panel.axvline(bound, color=MUTED, lw=0.8, ls="--")
    unit = space.units[number]
    label = plain(space.names[number], 40) + f" ({unit})" * bool(unit)
    scale = "log" if space.is_logarithmic[number] else "linear"
    panel.set(title="Points tried", xlabel=label, xscale=scale)


def _draw_trials(panel: Axes, tuning: Tuning, x: np.ndarray, trials: list[Trial]) -> None:
    values, is_out = _values(tuning, trials), np.array([trial.violation > 0 for trial in trials])
    if is_out.any():
        panel.plot(x[is_out], values[is_out], "x", color=COLORS[0], ms=3, label="breaks a limit")
    panel.plot(x[~is_out], values[~is_out], "o", color=COLORS[2], ms=3, label="keeps the limits")
    known, metric = values[np.isfinite(values)], tuning.objective
    if len(known) and 0 < _LOGARITHMIC_FROM * known.min() < known.max():
        panel.set_yscale("log")
    panel.set_ylabel(plain(metric.name + f" ({metric.unit})" * bool(metric.unit), 40))


def _values(tuning: Tuning, trials: list[Trial]) -> np.ndarray:
    metric = tuning.objective
    return metric.scale * np.array([trial.metrics[metric.name] for trial in trials])
