"""The figures that the commands write."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure

from attsim.errors import InputError
from attsim.trajectory import Trajectory
from attsim.views.data.overlay import Overlay, Trajectories, overlay
from attsim.views.data.panel import Display
from attsim.views.data.topics import FIGURES, TOPICS, topic_panels
from attsim.views.data.torque_budget import budget
from attsim.views.figures import panel_grid, polhode, torque_budget
from attsim.views.figures.comparison import draw_comparison
from attsim.views.figures.style import save, styled

if TYPE_CHECKING:
    from attsim.analysis.compare.comparison import Comparison

FORMATS = ("png", "svg", "pdf")


def write_figures(
    trajectories: Trajectories,
    folder: Path | str,
    *,
    format: str = "png",
    display: Display | None = None,
    stems: Sequence[str] = FIGURES,
) -> list[Path]:
    """Write every figure that the data allows. Several trajectories are overlaid."""
    if format not in FORMATS:
        raise InputError(f"the format must be one of {', '.join(FORMATS)}, not {format!r}")
    display = display or Display()
    shown = overlay(trajectories, display)
    Path(folder).mkdir(parents=True, exist_ok=True)
    with styled(), np.errstate(all="ignore"):
        figures = draw_figures(shown, display, stems=stems)
        return sorted(save(figure, Path(folder, f"{stem}.{format}")) for stem, figure in figures)


def write_metrics_figure(trajectory: Trajectory, path: Path) -> Path:
    """Each metric against time with its limits, for a run that has metrics."""
    display = Display()
    with styled(), np.errstate(all="ignore"):
        ((_, figure),) = draw_figures(overlay(trajectory, display), display, stems=["metrics"])
        return save(figure, path)


def show_figures(trajectories: Trajectories, display: Display) -> bool:
    """Open the figures in windows, and wait until they are closed. False if none can be opened."""
    from matplotlib import pyplot

    probe = pyplot.figure()
    has_windows = probe.canvas.required_interactive_framework is not None
    pyplot.close(probe)
    if has_windows:
        with styled(), np.errstate(all="ignore"):
            for stem, figure in draw_figures(
                overlay(trajectories, display), display, pyplot.figure
            ):
                if figure.canvas.manager is not None:
                    figure.canvas.manager.set_window_title(stem)
            pyplot.show()
    return has_windows


def draw_figures(
    shown: Overlay,
    display: Display,
    blank: Callable[[], Figure] = Figure,
    stems: Sequence[str] = FIGURES,
) -> Iterator[tuple[str, Figure]]:
    """Those of `stems` that the data allows."""
    for stem in stems:
        if draw := _drawer(stem, shown, display):
            figure = blank()
            draw(figure)
            yield stem, figure


def _drawer(stem: str, shown: Overlay, display: Display) -> Callable[[Figure], None] | None:
    runs = shown.trajectories
    if stem == "polhode":
        has_rates = any(one.w is not None for one in runs)
        return partial(polhode.draw_figure, shown=shown, display=display) if has_rates else None
    if stem == "torque_budget":
        has_budget = any(budget(one.summary) for one in runs)
        return partial(torque_budget.draw_figure, shown=shown) if has_budget else None
    panels = [panel for one in runs for panel in topic_panels(stem, one, display)]
    draw = panel_grid.draw_overlaid if len(runs) > 1 else panel_grid.draw_single
    return partial(draw, title=TOPICS[stem][0], shown=shown, panels=panels) if panels else None


def write_comparison_figure(comparison: Comparison, path: Path | str) -> Path:
    """The errors against time, with their tolerances and the first failure."""
    path = Path(path)
    if path.suffix[1:].lower() not in FORMATS:
        raise InputError(f"{path}: the name of a plot must end in .{', .'.join(FORMATS)}")
    with styled():
        return save(draw_comparison(comparison), path)
