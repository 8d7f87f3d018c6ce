"""The figures that the commands write."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure

from attsim.errors import InputError
from attsim.views.data import invariants, quantities
from attsim.views.data.overlay import Overlay, Trajectories, overlay
from attsim.views.data.panel import Display
from attsim.views.data.quantities import PanelMaker
from attsim.views.figures import panel_grid, polhode
from attsim.views.figures.comparison import draw_comparison
from attsim.views.figures.style import save, styled

if TYPE_CHECKING:
    from attsim.analysis.compare.comparison import Comparison

FORMATS = ("png", "svg", "pdf")

# By the stem of the file: the title, and the panels.
FIGURES: dict[str, tuple[str, Sequence[PanelMaker]]] = {
    "attitude": ("attitude", [quantities.quaternion, quantities.euler_angles]),
    "rates": ("angular velocity", [quantities.rates, quantities.acceleration]),
    "lvlh": ("attitude relative to the local orbit frame", [quantities.lvlh_angles]),
    "control": (
        "control",
        [
            quantities.pointing_error,
            quantities.command,
            quantities.dipole,
            quantities.wheel_momenta,
            quantities.wheel_torques,
        ],
    ),
    "torque": ("torque", [quantities.torque]),
    "invariants": (
        "conserved quantities",
        [
            invariants.energy,
            invariants.energy_change,
            invariants.momentum,
            invariants.momentum_change,
            invariants.constraint_error,
        ],
    ),
}


def write_figures(
    trajectories: Trajectories,
    folder: Path | str,
    *,
    format: str = "png",
    display: Display | None = None,
) -> list[Path]:
    """Write every figure that the data allows. Several trajectories are overlaid."""
    if format not in FORMATS:
        raise InputError(f"the format must be one of {', '.join(FORMATS)}, not {format!r}")
    display = display or Display()
    shown = overlay(trajectories, display)
    Path(folder).mkdir(parents=True, exist_ok=True)
    with styled(), np.errstate(all="ignore"):
        figures = draw_figures(shown, display)
        return [save(figure, Path(folder, f"{stem}.{format}")) for stem, figure in figures]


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
    shown: Overlay, display: Display, blank: Callable[[], Figure] = Figure
) -> Iterator[tuple[str, Figure]]:
    for stem, (title, makers) in FIGURES.items():
        made = (make(one, display) for make in makers for one in shown.trajectories)
        if panels := [panel for panel in made if panel is not None]:
            figure = blank()
            draw = (
                panel_grid.draw_overlaid if len(shown.trajectories) > 1 else panel_grid.draw_single
            )
            draw(figure, title, shown, panels)
            yield stem, figure
    if any(one.w is not None for one in shown.trajectories):
        figure = blank()
        polhode.draw_figure(figure, shown, display)
        yield "polhode", figure


def write_comparison_figure(comparison: Comparison, path: Path | str) -> Path:
    """The errors against time, with their tolerances and the first failure."""
    path = Path(path)
    if path.suffix[1:].lower() not in FORMATS:
        raise InputError(f"{path}: the name of a plot must end in .{', .'.join(FORMATS)}")
    with styled():
        return save(draw_comparison(comparison), path)
