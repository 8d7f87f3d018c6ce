"""The data from which the page plays a run back."""

from __future__ import annotations

import base64
from typing import Any

import numpy as np

from attsim.trajectory import Trajectory, keep_rows
from attsim.views.data import scene as scenes
from attsim.views.data.colors import COLORS
from attsim.views.data.scene import Scene, build_scene

_MOST_ROWS = 12_000  # At up to 120 bytes each, this leaves room for the rest of the page.
_EASY_SECONDS = 20  # How long a slow run takes to play at first
_EASY_RATE = np.pi  # rad per second of viewing
_EASY_SNAPSHOTS = 4  # per second of viewing


def page_scene(trajectory: Trajectory) -> Scene:
    """The scene at logged rows, spread evenly in time if there are too many to carry."""
    if len(trajectory) > _MOST_ROWS:
        t = trajectory.t
        rows = np.searchsorted(t, np.linspace(t[0], t[-1], _MOST_ROWS))
        trajectory = keep_rows(trajectory, np.unique(rows))
    return build_scene(trajectory)


def page_data(scene: Scene) -> dict[str, Any]:
    """What `templates/motion.js` and `templates/view.js` read."""
    trajectory = scene.trajectory
    assert trajectory.q is not None
    return {
        "t": _packed(trajectory.t, "<f8"),
        "q": _packed(trajectory.q),
        "w": None if trajectory.w is None else _packed(trajectory.w),
        "spins": _packed(scene.spins),
        "turns": _packed(scene.turns),
        "arrows": [
            {"label": a.label, "color": a.color, "inBody": a.in_body, "values": _packed(a.values)}
            for a in scene.arrows
        ],
        "faces": [face.round(3).tolist() for face in scene.shape.faces],
        "axisColors": COLORS[:3],
        "axisLength": scenes.AXIS_LENGTH,
        "halfWidth": scenes.HALF_WIDTH,
        "camera": {"azimuth": scenes.AZIMUTH, "elevation": scenes.ELEVATION},
        "fastest": scene.fastest,
        "followableTurn": scenes.FOLLOWABLE_TURN,
    }


def speeds(scene: Scene) -> tuple[list[float], float]:
    """The speeds on offer, in simulated seconds per second, and one that is easy to follow."""
    t = scene.trajectory.t
    if not t[-1] > t[0]:
        return [1.0], 1.0
    whole = (t[-1] - t[0]) / _EASY_SECONDS
    easy = whole
    if scene.fastest:
        easy = min(easy, _EASY_RATE / scene.fastest)
    elif scene.unknown.any():
        easy = min(easy, _EASY_SNAPSHOTS * float(np.median(np.diff(t))) or easy)
    decades = range(int(np.floor(np.log10(easy))) - 2, int(np.ceil(np.log10(whole))) + 2)
    ladder = [float(f"{digit}e{decade}") for decade in decades for digit in (1, 2, 5)]
    offered = {speed for speed in ladder if easy / 30 <= speed <= whole * 10}
    return sorted(offered | {1.0}), max(speed for speed in offered if speed <= easy * 1.01)


def _packed(values: np.ndarray, kind: str = "<f4") -> str:
    return base64.b64encode(values.astype(kind).tobytes()).decode()
