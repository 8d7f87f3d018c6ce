"""What the 3D views show, on the page and in the animation."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from attsim import rotations
from attsim.errors import InputError
from attsim.resampling import missed_rate
from attsim.trajectory import Trajectory
from attsim.views.data.between_rows import COARSE_TURN, gaps, spins, turns
from attsim.views.data.body_shape import Shape, body_shape
from attsim.views.data.colors import COLORS, INK, MUTED
from attsim.views.data.thinning import MOMENTUM, TARGET, stacked

# Lengths are in radii of the body.
AXIS_LENGTH = 1.25
_TARGET_LENGTH = 1.38
HALF_WIDTH = 1.8  # of the picture
AZIMUTH, ELEVATION = 0.6, 0.4  # rad, where the camera starts
FOLLOWABLE_TURN = np.radians(25)  # More from one picture to the next can deceive the eye.


@dataclass(frozen=True)
class Arrow:
    """A vector at every row, scaled to the length at which it is drawn."""

    label: str
    meaning: str
    color: str
    in_body: bool
    values: np.ndarray
    is_target: bool = False  # where a body axis should point, which is drawn dashed


@dataclass(frozen=True)
class Scene:
    trajectory: Trajectory
    shape: Shape
    arrows: list[Arrow]
    traced_axis: int
    spins: np.ndarray
    turns: np.ndarray

    @property
    def fastest(self) -> float:
        """The greatest rate, in rad/s, at which the body is seen to turn between rows."""
        dt = np.diff(self.trajectory.t)
        known = ~np.isnan(self.spins[:, 0]) & (dt > 0)
        return float((self.turns[known] / dt[known]).max(initial=0))

    @property
    def unknown(self) -> np.ndarray:
        """(n - 1,) True where the way to the next row is not known, though there is no gap."""
        return np.isnan(self.spins[:, 0]) & ~gaps(self.trajectory)

    @property
    def notice(self) -> str:
        """What to say where the rows are too far apart to show the motion by themselves."""
        if peak := missed_rate(self.trajectory):
            rate = f"{np.degrees(peak):.4g} deg/s"
            return f"Between rows the body turned at up to {rate}, faster than is shown here."
        most = self.turns.max(initial=0)
        if most <= COARSE_TURN:
            return ""
        whole = round(most / (2 * np.pi), 0)
        amount = f"{np.degrees(most):.0f}°" if whole <= 2 else f"{whole:,.6g} times"
        opening = f"The body turns up to {amount} between the rows shown"
        if self.unknown.any():
            return f"{opening}, so these are snapshots, and it may look slower than it is."
        return f"{opening}. Playback fills that in from the rates; stepping by rows does not."


def build_scene(trajectory: Trajectory) -> Scene:
    """From a thinned trajectory that has an attitude."""
    summary = trajectory.summary
    try:
        shape = body_shape(summary.get("body"), summary.get("surfaces") or ())
    except (LookupError, TypeError, ValueError) as error:  # it may have come from a file
        raise InputError(
            f"the summary's `body` or `surfaces` is damaged, and cannot be drawn: {error!r:.100}"
        ) from error
    arrows = [arrow for arrow in _arrows(trajectory) if arrow is not None]
    axis = _spin_axis(trajectory)
    return Scene(trajectory, shape, arrows, axis, spins(trajectory), turns(trajectory))


def _arrows(trajectory: Trajectory) -> list[Arrow | None]:
    position = stacked(trajectory, ("rx", "ry", "rz"))
    nadir = None if position is None else -position / np.linalg.norm(position, axis=1)[:, None]
    sun, field = (_in_world(trajectory, prefix) for prefix in ("sun_", "b"))
    return [
        _arrow("ω", "rate", INK, True, trajectory.w, 1.45),
        _arrow("h", "momentum", COLORS[4], False, _momentum(trajectory), 1.65),
        _arrow("nadir", "toward the planet", MUTED, False, nadir, 1.55),
        _arrow("Sun", "toward the Sun", COLORS[3], False, sun, 1.62),
        _arrow("B", "magnetic field", COLORS[5], False, field, 1.5),
        *_target_axes(trajectory),
    ]


def _in_world(trajectory: Trajectory, prefix: str) -> np.ndarray | None:
    """A vector of the environment. In world axes it changes slowly, however the body spins."""
    assert trajectory.q is not None
    vectors = stacked(trajectory, [prefix + axis for axis in "xyz"])
    return None if vectors is None else rotations.rotate(trajectory.q, _finite(vectors))


def _target_axes(trajectory: Trajectory) -> list[Arrow]:
    """Of no length in the rows at which no controller has a target."""
    if (q := stacked(trajectory, TARGET)) is None:
        return []
    aimed = np.abs(np.linalg.norm(q, axis=1, keepdims=True) - 1) < 0.01
    q = np.where(aimed, q, [1, 0, 0, 0])
    return [
        Arrow("", "target", color, False, aimed * rotations.rotate(q, _TARGET_LENGTH * axis), True)
        for axis, color in zip(np.eye(3), COLORS, strict=False)
        if aimed.any()
    ]


def _finite(values: np.ndarray) -> np.ndarray:
    return np.nan_to_num(values, posinf=0, neginf=0)


def _arrow(
    label: str, meaning: str, color: str, in_body: bool, values: np.ndarray | None, longest: float
) -> Arrow | None:
    if values is None:
        return None
    values = _finite(values)
    largest = np.hypot.reduce(values, axis=1).max()
    return Arrow(label, meaning, color, in_body, values / largest * longest) if largest else None


def _momentum(trajectory: Trajectory) -> np.ndarray | None:
    """None where body and wheels cancel, since round-off points nowhere."""
    h, body = stacked(trajectory, MOMENTUM), trajectory.summary.get("body")
    if h is None or not body or trajectory.w is None:
        return h
    own = np.abs(trajectory.w @ body["inertia"]).max()
    return h if np.abs(h).max() > 1e-6 * own else None


def _spin_axis(trajectory: Trajectory) -> int:
    """The axis whose trace says most: that of the spin, unless it never moves."""
    assert trajectory.q is not None
    if trajectory.w is None:
        return 2
    axis = int(np.abs(trajectory.w).mean(axis=0).argmax())
    tips = rotations.rotate(trajectory.q, np.eye(3)[axis])
    return axis if np.ptp(tips, axis=0).max() > 0.05 else (axis + 1) % 3
