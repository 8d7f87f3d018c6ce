"""Plotting from Python. No function changes a matplotlib setting."""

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
    """Plot the quaternion's four components against time in seconds, and return the axes.

    trajectory: one with (n, 4) attitudes, or a list of them to overlay.
    ax: the matplotlib axes to draw on. By default those of a new pyplot figure.
    line: further keywords of `Axes.plot`, such as `linewidth`.

    >>> import attsim
    >>> tumble = {"body": {"inertia": [2, 3, 4]}, "initial": {"rate": [0.1, 1, 0.1]}}
    >>> run = attsim.simulate(attsim.load(tumble | {"time": {"duration": 20}}))
    >>> [line.get_label() for line in attsim.plot_attitude(run).lines]
    ['qw', 'qx', 'qy', 'qz']
    """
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
    """Plot unwrapped Euler angles against time in seconds, and return the axes.

    trajectory: one with (n, 4) attitudes, or a list of them to overlay.
    ax: the matplotlib axes to draw on. By default those of a new pyplot figure.
    sequence: the axes of the three turns, such as `ZYX`, `ZXZ` or `313`.
    axes: whether those are the body's (`intrinsic`) or the world's (`extrinsic`).
    degrees: whether to show degrees rather than radians.
    line: further keywords of `Axes.plot`, such as `linewidth`.

    >>> import attsim
    >>> tumble = {"body": {"inertia": [2, 3, 4]}, "initial": {"rate": [0.1, 1, 0.1]}}
    >>> run = attsim.simulate(attsim.load(tumble | {"time": {"duration": 20}}))
    >>> attsim.plot_euler_angles(run, sequence="YXZ").get_ylabel()
    'Angle (deg)'
    """
    display = Display(sequence, axes, degrees)
    return _plot(quantities.euler_angles, "attitude", trajectory, ax, display, line)


def plot_rates(
    trajectory: Trajectories, ax: Axes | None = None, *, degrees: bool = True, **line: Any
) -> Axes:
    """Plot the body rates and their size against time in seconds, and return the axes.

    trajectory: one with (n, 3) rates in rad/s, or a list of them to overlay.
    ax: the matplotlib axes to draw on. By default those of a new pyplot figure.
    degrees: whether to show deg/s rather than rad/s.
    line: further keywords of `Axes.plot`, such as `linewidth`.

    >>> import attsim
    >>> tumble = {"body": {"inertia": [2, 3, 4]}, "initial": {"rate": [0.1, 1, 0.1]}}
    >>> run = attsim.simulate(attsim.load(tumble | {"time": {"duration": 20}}))
    >>> attsim.plot_rates(run, degrees=False).get_ylabel()
    'Rate (rad/s)'
    """
    return _plot(quantities.rates, "rates", trajectory, ax, Display(degrees=degrees), line)


def plot_invariants(trajectory: Trajectories, ax: Axes | None = None, **line: Any) -> Axes:
    """Plot the drift of the conserved quantities against time in seconds, and return the axes.

    A change is relative where the quantity has a scale, and otherwise in J or N m s.

    trajectory: one with the columns `energy` or `hx hy hz`, or a list of them to overlay.
    ax: the matplotlib axes to draw on. By default those of a new pyplot figure.
    line: further keywords of `Axes.plot`, such as `linewidth`.

    >>> import attsim
    >>> tumble = {"body": {"inertia": [2, 3, 4]}, "initial": {"rate": [0.1, 1, 0.1]}}
    >>> run = attsim.simulate(attsim.load(tumble | {"time": {"duration": 20}}))
    >>> attsim.plot_invariants(run).get_ylabel()
    'Change (relative)'
    """
    return _plot(invariants.combined, "energy or momentum", trajectory, ax, Display(), line)


def plot_polhode(
    trajectory: Trajectories, ax: Axes | None = None, *, degrees: bool = True, **line: Any
) -> Axes:
    """Plot the rate vector's path in body axes on its energy ellipsoid, and return the 3D axes.

    The ellipsoid needs the inertia, which a run has in its summary.

    trajectory: one with (n, 3) rates in rad/s, or a list of them to overlay.
    ax: the 3D matplotlib axes to draw on. By default those of a new pyplot figure.
    degrees: whether to show deg/s rather than rad/s.
    line: further keywords of `Axes.plot`, such as `linewidth`.

    >>> import attsim
    >>> tumble = {"body": {"inertia": [2, 3, 4]}, "initial": {"rate": [0.1, 1, 0.1]}}
    >>> run = attsim.simulate(attsim.load(tumble | {"time": {"duration": 20}}))
    >>> attsim.plot_polhode(run).get_zlabel()
    'ωz (deg/s)'
    """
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
