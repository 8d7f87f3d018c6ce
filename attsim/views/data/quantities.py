"""The panels that a thinned trajectory can give. Each is None where it lacks the data."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from attsim import rotations
from attsim.resampling import missed_rate
from attsim.trajectory import Trajectory
from attsim.views.data.between_rows import spins_unlogged, unwrapped_euler
from attsim.views.data.colors import COLORS, INK, SIZE
from attsim.views.data.panel import Display, Panel, Series
from attsim.views.data.thinning import COARSE_ROWS, LVLH, euler_columns, stacked

PanelMaker = Callable[[Trajectory, Display], Panel | None]

_ALIASED = "The body turns far between rows, so these curves can look slower than it is."
_MISSED = "The body turned faster between rows, so these curves look slower than it was."
_WRAPPED = "Not unwrapped: the rows are too far apart to count whole turns."
_LOCK = "Comes near gimbal lock, where the first and last angles swing fast."
_NEAR_LOCK = np.radians(5)
_WINDING = np.radians(720)
_STEADY, _DWARFED = 1e-9, 0.12  # How much the rates vary, as a share of the greatest


def quaternion(trajectory: Trajectory, display: Display) -> Panel | None:
    if trajectory.q is None:
        return None
    series = [Series("qw", trajectory.q[:, 0], INK), *components("q", trajectory.q[:, 1:])]
    notice = _aliasing(trajectory)
    return Panel("Quaternion, body to world", "Component", "unitless", trajectory, series, notice)


def euler_angles(trajectory: Trajectory, display: Display) -> Panel | None:
    return None if trajectory.q is None else _euler(trajectory, display, "world", "Euler angles")


def lvlh_angles(trajectory: Trajectory, display: Display) -> Panel | None:
    q = stacked(trajectory, LVLH)
    return None if q is None else _euler(replace(trajectory, q=q), display, "lvlh", "In LVLH")


def rates(trajectory: Trajectory, display: Display) -> Panel | None:
    if trajectory.w is None:
        return None
    w = trajectory.w * display.factor
    series = [Series("|ω|", np.linalg.norm(w, axis=1), SIZE), *components("ω", w)]
    panel = Panel("Body rates", "Rate", f"{display.unit}/s", trajectory, series)
    wobble, size = np.ptp(w, axis=0).max(), np.abs(w).max()
    if wobble <= _STEADY * size:
        return replace(panel, notice=_MISSED if missed_rate(trajectory) else "")
    lopsided = wobble < _DWARFED * size or sum(map(panel.is_dense, series)) > 1
    return replace(panel, notice=_aliasing(trajectory), lopsided=lopsided)


def acceleration(trajectory: Trajectory, display: Display) -> Panel | None:
    title, unit = "Angular acceleration, body axes", f"{display.unit}/s²"
    return _vector(trajectory, "a", title, "Acceleration", unit, display.factor)


def torque(trajectory: Trajectory, display: Display) -> Panel | None:
    prescribed = "ax" in trajectory.columns
    title = "Torque that the motion needs" if prescribed else "Torque"
    panel = _vector(trajectory, "t", f"{title}, body axes", "Torque", "N m")
    acts = panel is not None and any(one.values.any() for one in panel.series)
    return panel if acts or prescribed else None


def pointing_error(trajectory: Trajectory, display: Display) -> Panel | None:
    if "pointing_error" not in trajectory.columns:
        return None
    series = [Series("error", trajectory.columns["pointing_error"] * display.factor, COLORS[2])]
    return Panel(
        "Pointing error", "Error", display.unit, trajectory, series, includes=[0], may_be_log=True
    )


def components(symbol: str, vectors: np.ndarray) -> list[Series]:
    return [Series(symbol + axis, vectors[:, i], COLORS[i]) for i, axis in enumerate("xyz")]


def _aliasing(trajectory: Trajectory) -> str:
    if trajectory.columns[COARSE_ROWS][-1]:
        return _ALIASED
    return _MISSED if missed_rate(trajectory) else ""


def _vector(
    trajectory: Trajectory, prefix: str, title: str, quantity: str, unit: str, factor: float = 1.0
) -> Panel | None:
    vectors = stacked(trajectory, [prefix + axis for axis in "xyz"])
    if vectors is None:
        return None
    return Panel(title, quantity, unit, trajectory, components("", vectors * factor))


def _euler(trajectory: Trajectory, display: Display, frame: str, title: str) -> Panel:
    assert trajectory.q is not None
    angles = stacked(trajectory, euler_columns(frame, display.sequence, display.axes))
    if angles is None:
        angles = unwrapped_euler(trajectory, display.sequence, display.axes)
    lost = bool(np.isnan(angles).any()) or spins_unlogged(trajectory)
    if lost:
        angles = rotations.euler_from_quaternion(trajectory.q, display.sequence, display.axes)
    letters = _letters(display)
    labels = _angle_names(letters, display.axes)
    colors = [COLORS["XYZ".index(letter)] for letter in letters]
    if letters[0] == letters[2]:
        colors[2] = COLORS[3]
    series = list(map(Series, labels, angles.T * display.factor, colors))
    notice = _WRAPPED if lost else _LOCK if _passes_lock(angles, letters) else ""
    winds = bool(np.ptp(angles) > _WINDING)
    title = f"{title}, {display.axes} {letters}"
    return Panel(
        title, "Angle", display.unit, trajectory, series, notice, dots=lost, lopsided=winds
    )


def _letters(display: Display) -> str:
    """The sequence in letters, however it was written: the axes that it turns about."""
    turns = rotations.quaternion_from_euler(np.eye(3), display.sequence, display.axes)
    return "".join("XYZ"[axis] for axis in turns[:, 1:].argmax(axis=1))


def _angle_names(letters: str, axes: str) -> Sequence[str]:
    if (letters, axes) == ("ZYX", "intrinsic"):
        return "yaw (Z)", "pitch (Y)", "roll (X)"
    return [f"{nth} ({axis})" for nth, axis in zip(("1st", "2nd", "3rd"), letters, strict=True)]


def _passes_lock(angles: np.ndarray, letters: str) -> bool:
    distance = np.sin(angles[:, 1]) if letters[0] == letters[2] else np.cos(angles[:, 1])
    return bool((np.abs(distance) < _NEAR_LOCK).any())
