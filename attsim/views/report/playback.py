"""The data from which the page plays a run back."""

from __future__ import annotations

from typing import Any

import numpy as np

from attsim.trajectory import Trajectory, keep_rows
from attsim.views.data import scene as scenes
from attsim.views.data.colors import COLORS
from attsim.views.data.scene import Scene, build_scene
from attsim.views.report.packing import packed

_MOST_ROWS = 12_000  # At up to 135 bytes each, this leaves room for the rest of the page.
_ARROW_STEP = 1e-4  # of the body's radius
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
    trajectory, lines = scene.trajectory, scene.shape.lines
    assert trajectory.q is not None
    return {
        "t": packed(trajectory.t, "<f8"),
        "q": packed(trajectory.q),
        "w": None if trajectory.w is None else packed(trajectory.w),
        "spins": packed(scene.spins) if scene.spins.any() else None,
        "turns": packed(scene.turns),
        "arrows": [
            {
                "label": arrow.label,
                "color": arrow.color,
                "inBody": arrow.in_body,
                "isTarget": arrow.is_target,
                "values": packed(np.round(arrow.values / _ARROW_STEP), "<i2"),
            }
            for arrow in scene.arrows
        ],
        "arrowStep": _ARROW_STEP,
        "faces": [face.round(4 if lines else 3).tolist() for face in scene.shape.faces],
        "lines": lines and [sum(1 << at for at, has in enumerate(own) if has) for own in lines],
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
