"""Plotting from Python.

Each function takes a trajectory, or a list of them to overlay, and the axes to draw on. Without
axes it makes a pyplot figure. It returns the axes, and changes no matplotlib setting. Further
keywords, such as `linewidth`, go to `Axes.plot`.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.lines import Line2D

from attsim.errors import InputError
from attsim.views.data import invariants, quantities
from attsim.views.data.colors import MUTED
from attsim.views.data.overlay import Trajectories, overlay
from attsim.views.data.panel import Display
from attsim.views.data.quantities import PanelMaker
from attsim.views.figures import curves, polhode
from attsim.views.figures.event_marks import mark_events, name_events
from attsim.views.figures.style import DASHES, plain, styled


def plot_attitude(trajectory: Trajectories, ax: Axes | None = None, **line: Any) -> Axes:
    """Plot the quaternion's four components against time, and return the axes."""
    return _plot(quantities.quaternion, "attitude", trajectory, ax, Display(), line)


def plot_euler_angles(
    trajectory: Trajectories,
    ax: Axes | None = None,
    *,
    sequence: str = "ZYX",
    axes: str = "intrinsic",
    degrees: bool = True,
    **line: Any,
) -> Axes:
    """Plot unwrapped Euler angles against time, and return the axes.

    `axes` says whether the turns are about the body's axes (`intrinsic`) or the world's.
    """
    display = Display(sequence, axes, degrees)
    return _plot(quantities.euler_angles, "attitude", trajectory, ax, display, line)


def plot_rates(
    trajectory: Trajectories, ax: Axes | None = None, *, degrees: bool = True, **line: Any
) -> Axes:
    """Plot the body rates and their size against time, and return the axes."""
    return _plot(quantities.rates, "rates", trajectory, ax, Display(degrees=degrees), line)


def plot_invariants(trajectory: Trajectories, ax: Axes | None = None, **line: Any) -> Axes:
    """Plot the drift of the conserved quantities against time, and return the axes."""
    return _plot(invariants.combined, "energy or momentum", trajectory, ax, Display(), line)


def plot_polhode(
    trajectory: Trajectories, ax: Axes | None = None, *, degrees: bool = True, **line: Any
) -> Axes:
    """Plot the rate vector's path in body axes on its energy ellipsoid, and return the 3D axes."""
    display = Display(degrees=degrees)
    shown = overlay(trajectory, display)
    if all(one.w is None for one in shown.trajectories):
        raise InputError("nothing to plot: the trajectory has no rates")
    if ax is None:
        ax = _new_axes((7, 7), projection="3d")
    elif ax.name != "3d":
        raise InputError("a polhode needs 3D axes: make them with add_subplot(projection='3d')")
    lines = polhode.draw_in_space(ax, shown, display, **normalize_kwargs(line, Line2D))
    ax.legend(handles=lines, loc="upper left")
    return ax


def _plot(
    make: PanelMaker,
    needed: str,
    given: Trajectories,
    ax: Axes | None,
    display: Display,
    line: dict[str, Any],
) -> Axes:
    shown = overlay(given, display)
    with np.errstate(all="ignore"):
        panels = [panel for one in shown.trajectories if (panel := make(one, display))]
    if not panels:
        raise InputError(f"nothing to plot: the trajectory has no {needed}")
    ax = _new_axes((9, 4)) if ax is None else ax
    line = normalize_kwargs(line, Line2D)
    given_name = line.pop("label", "")
    for index, panel in enumerate(panels):
        name = given_name or (plain(panel.trajectory.name, 32) if len(panels) > 1 else "")
        for series in panel.series:
            look = {
                "linestyle": DASHES[index % len(DASHES)],
                "label": f"{name} {series.label}".strip(),
            }
            curves.draw_series(ax, panel, series, **look | line)
        curves.label_axes(ax, panel)
        mark_events(ax, panel.trajectory)
    name_events(ax, [(panel.trajectory, MUTED) for panel in panels])
    if notices := dict.fromkeys(panel.notice for panel in panels if panel.notice):
        curves.add_notice(ax, "\n".join(notices))
    ax.set_xlabel(plain(shown.time_label))
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return ax


def _new_axes(size: tuple[float, float], **subplot: Any) -> Axes:
    from matplotlib import pyplot

    # A first figure starts the backend, whose settings must outlast our style: without them a
    # notebook shows no figure again.
    figure = pyplot.figure(figsize=size, layout="constrained", facecolor="white")
    with styled():
        return figure.add_subplot(**subplot)
