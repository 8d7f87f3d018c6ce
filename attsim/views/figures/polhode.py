"""The polhode: the path of the rate vector in body axes, on the ellipsoid of constant energy."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedLocator, Locator
from mpl_toolkits.mplot3d.art3d import Line3D

from attsim import rotations
from attsim.trajectory import Trajectory
from attsim.views.data import scales
from attsim.views.data.colors import COLORS, INK, MUTED
from attsim.views.data.ellipsoid import Ellipsoid, energy_ellipsoid
from attsim.views.data.overlay import Overlay
from attsim.views.data.panel import Display, lone_points
from attsim.views.data.thinning import LARGEST
from attsim.views.figures import panel_grid
from attsim.views.figures.style import plain
from attsim.views.figures.ticks import TickFormatter, draw_ticks_quickly, locator

_LONGEST_CHORD = 0.25  # Of the path's extent. A longer line between rows would cut a corner.
_MESH, _EDGE, _FILL = "#a3b1c0", "#74869a", "#e9eff5"
_SEPARATRIX: dict[str, Any] = {"color": MUTED, "lw": 0.9, "dashes": (4, 3), "label": "separatrix"}
_VIEWS = [
    (up, 90.0 * quarter + side) for up in (28.0, -22.0) for quarter in range(4) for side in (22, 68)
]
_BODY_HEIGHT = 6.3  # inches


class _ViewLine(Line3D):
    """A line whose points depend on the direction to the viewer, who may turn the axes."""

    def __init__(self, points: Callable[[np.ndarray], np.ndarray], **look: Any) -> None:
        super().__init__([], [], [], **look)
        self._points = points

    def draw(self, renderer: Any) -> None:
        self.set_data_3d(self._points(_toward(self.axes.elev, self.axes.azim)))
        super().draw(renderer)


def draw_in_space(ax: Any, shown: Overlay, display: Display, **line: Any) -> list[Line2D]:
    """On 3D axes. The ellipsoid is that of the first trajectory whose inertia is known."""
    ellipsoid = _first_ellipsoid(shown, display)
    *paths, start = _draw_paths(ax, shown, display, [0, 1, 2], line)
    ax.view_init(*_best_view(np.array(paths[0].get_data_3d())))
    keys = [*paths, start]
    if ellipsoid is not None:
        if ellipsoid.free and len(paths) == 1:  # Any other path does not lie on it.
            keys[0] = _fade_behind(ax, paths[0], ellipsoid)
        keys += _draw_ellipsoid(ax, ellipsoid)
    reach = _reach(shown, ellipsoid, display)
    ax.set(xlim=(-reach, reach), ylim=(-reach, reach), zlim=(-reach, reach), proj_type="ortho")
    ax.set_box_aspect((1, 1, 1), zoom=0.92)
    # The labels of two axes would meet at a corner.
    ticks = [t for t in locator(5).tick_values(-reach, reach) if abs(t) < 0.92 * reach]
    letters = max(map(len, scales.tick_labels(ticks)))
    for index, axis in enumerate((ax.xaxis, ax.yaxis, ax.zaxis)):
        _label(axis, index, display, FixedLocator(ticks))
        axis.set_pane_color((0.975, 0.98, 0.985))
        # Tick labels are centred on their places, so long ones must stand further out.
        axis.set_tick_params(pad=1.2 * letters)
        axis.labelpad = 3 + 3 * letters
    ax.zaxis.set_rotate_label(False)
    ax.zaxis.label.set_rotation(90)
    return keys


def draw_figure(figure: Figure, shown: Overlay, display: Display) -> None:
    """The view in space, and beside it the views along the three body axes."""
    ellipsoid = _first_ellipsoid(shown, display)
    panel_grid.draw_heading(figure, "polhode, the rate vector in body axes", shown, _BODY_HEIGHT)
    space: Any = panel_grid.place_axes(figure, 0.9, 0.45, 6.2, 6.0, projection="3d")
    lines = draw_in_space(space, shown, display)
    if space.elev < 0:  # Seen from below, the labels are along the top.
        space.set_position(space.get_position(original=True).translated(0, -0.07))
    if len(shown.trajectories) > 1:
        named_in_heading = sum(one.w is not None for one in shown.trajectories)
        lines = lines[named_in_heading:]
    figure.legend(handles=lines, loc="lower left", bbox_to_anchor=(0.015, 0), ncols=len(lines))
    lows, highs = _side_limits(shown, _reach(shown, ellipsoid, display), display)
    for row, pair in enumerate(([0, 1], [0, 2], [1, 2])):
        ax = panel_grid.place_axes(figure, 8.85, 4.75 - 2.08 * row, 1.55, 1.55)
        if ellipsoid is not None:
            _draw_shadow(ax, ellipsoid, pair)
        _draw_paths(ax, shown, display, pair, {})
        ax.set(xlim=(lows[pair[0]], highs[pair[0]]), ylim=(lows[pair[1]], highs[pair[1]]))
        ax.tick_params(labelsize=8.5)
        _label(ax.xaxis, pair[0], display, locator(3))
        _label(ax.yaxis, pair[1], display, locator(3))
        ax.xaxis.set_label_coords(0.5, -0.17)
        letters = max(map(len, scales.tick_labels(ax.yaxis.get_majorticklocs().tolist())))
        ax.yaxis.set_label_coords(-0.09 - 0.05 * letters, 0.5)
        draw_ticks_quickly(ax)


def _first_ellipsoid(shown: Overlay, display: Display) -> Ellipsoid | None:
    return next(filter(None, (energy_ellipsoid(one, display) for one in shown.trajectories)), None)


def _reach(shown: Overlay, ellipsoid: Ellipsoid | None, display: Display) -> float:
    """Half the side of a cube about the origin that holds everything."""
    sizes = [
        np.abs(one.w).max() * display.factor for one in shown.trajectories if one.w is not None
    ]
    if ellipsoid is not None:
        sizes.append(np.linalg.norm(ellipsoid.semi_axes, axis=1).max())
    return float(max(sizes)) if max(sizes) > 1 / LARGEST else 1.0


def _side_limits(shown: Overlay, reach: float, display: Display) -> tuple[np.ndarray, np.ndarray]:
    """The whole ellipsoid or, if the path would be a speck on it, a close view of the path."""
    w = np.concatenate([one.w for one in shown.trajectories if one.w is not None]) * display.factor
    extent = np.ptp(w, axis=0).max()
    centre, half = np.zeros(3), 1.08 * reach
    if 1e-4 * reach < extent < 0.4 * reach:
        centre, half = (w.min(axis=0) + w.max(axis=0)) / 2, 0.7 * extent
    return centre - half, centre + half


def _draw_paths(
    ax: Axes, shown: Overlay, display: Display, picked: list[int], line: dict[str, Any]
) -> list[Any]:
    """Returns a line for each trajectory, and then the mark of a start."""
    lines, starts = [], []
    look: dict[str, Any]
    for index, one in enumerate(shown.trajectories):
        if one.w is None:
            continue
        alone = len(shown.trajectories) == 1
        look = {"color": COLORS[0], "label": "polhode"} if alone else panel_grid.overlay_look(index)
        path = _broken_path(one).T[picked] * display.factor
        if (lone := lone_points(path[0])).any():
            look.update(marker="o", markersize=2, markeredgewidth=0, markevery=lone)
        look = {"label": plain(one.name), "zorder": 3, **look, **line}
        lines += ax.plot(*path, **look)
        starts.append(path[:, 0])
    start = ax.plot(*np.transpose(starts), "o", color=INK, markersize=5, zorder=4, label="start")
    return lines + start


def _broken_path(trajectory: Trajectory) -> np.ndarray:
    """The rates, with NaN between rows that are too far apart to join."""
    w = trajectory.w
    assert w is not None
    chords = np.linalg.norm(np.diff(w, axis=0), axis=1)
    far = np.flatnonzero(chords > _LONGEST_CHORD * np.ptp(w, axis=0).max()) + 1
    return np.insert(w, np.union1d(far, trajectory.segment_starts).astype(int), np.nan, axis=0)


def _toward(elevation: float, azimuth: float) -> np.ndarray:
    angles = np.radians([azimuth, -elevation, 0])
    return rotations.matrix_from_euler(angles, "ZYX", "intrinsic")[:, 0]


def _best_view(path: np.ndarray) -> tuple[float, float]:
    """The elevation and azimuth from which the path is in front, and least edge-on."""
    points = path[:, np.isfinite(path[0])]
    points = points / (np.abs(points).max() or 1)
    _, directions = np.linalg.eigh(np.cov(points, bias=True))

    def merit(view: tuple[float, float]) -> float:
        toward = _toward(*view)
        from_below = view[0] < 0  # That is harder to read, and must be worth it.
        return np.mean(toward @ points) + 0.3 * abs(toward @ directions[:, 0]) - 0.4 * from_below

    return max(_VIEWS, key=merit)


def _fade_behind(ax: Any, whole: Any, ellipsoid: Ellipsoid, alpha: float = 0.3) -> Line2D:
    """Make a line faint, and draw the part of it that can be seen over it. Returns that part."""
    points = np.array(whole.get_data_3d())
    seen = _ViewLine(lambda toward: np.where(ellipsoid.hides(points, toward), np.nan, points))
    seen.update_from(whole)
    seen.set(zorder=whole.get_zorder(), markevery=whole.get_markevery())
    whole.set(alpha=alpha, label="_hidden")
    return ax.add_line(seen)


def _draw_ellipsoid(ax: Any, ellipsoid: Ellipsoid) -> list[Line2D]:
    (mesh,) = ax.plot(*ellipsoid.mesh(), color=_MESH, linewidth=0.6, zorder=1)
    _fade_behind(ax, mesh, ellipsoid, alpha=0.2)
    edge = _ViewLine(ellipsoid.outline, color=_EDGE, linewidth=1.1, label=ellipsoid.label)
    separatrices = [
        _fade_behind(ax, ax.plot(*curve, **_SEPARATRIX)[0], ellipsoid)
        for curve in ellipsoid.separatrices()
    ]
    return [ax.add_line(edge), *separatrices[:1]]


def _draw_shadow(ax: Axes, ellipsoid: Ellipsoid, pair: list[int]) -> None:
    outline = ellipsoid.outline(np.eye(3)[3 - sum(pair)])
    ax.fill(*outline[pair], facecolor=_FILL, edgecolor=_EDGE, linewidth=0.8)
    for curve in ellipsoid.separatrices():
        ax.plot(*curve[pair], **_SEPARATRIX)


def _label(axis: Any, index: int, display: Display, places: Locator) -> None:
    axis.set_label_text(f"ω{'xyz'[index]} ({display.unit}/s)")
    axis.set_major_locator(places)
    axis.set_major_formatter(TickFormatter())
