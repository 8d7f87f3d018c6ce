"""The body turning, as an animated GIF."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from PIL import Image

from attsim import rotations
from attsim.errors import InputError
from attsim.files import atomic_write
from attsim.trajectory import Trajectory
from attsim.views.animation.frame import FramePainter
from attsim.views.data.between_rows import attitudes_at
from attsim.views.data.scene import AXIS_LENGTH, FOLLOWABLE_TURN, Scene, build_scene
from attsim.views.data.thinning import thin

_FEWEST_FRAMES, _MOST_FRAMES, _MOST_SNAPSHOTS = 120, 360, 100
_FRAME_MS, _SNAPSHOT_MS = 50, 200
_EASY_TURN = FOLLOWABLE_TURN / 2  # per frame
_TRACE_STEPS = 4  # per frame
_TRACE_FRAMES = 120


def check_animation(trajectory: Trajectory, path: Path) -> None:
    if path.suffix.lower() != ".gif":
        raise InputError(f"{path}: the name of an animation must end in .gif")
    if trajectory.q is None or not len(trajectory):
        raise InputError(f"cannot animate {trajectory.name or 'a trajectory'}: it has no attitude")


def write_animation(trajectory: Trajectory, path: Path | str) -> Path:
    """The whole run or, if it holds more turns than a short film can show, its beginning."""
    path, trajectory = Path(path), thin(trajectory)
    check_animation(trajectory, path)
    with np.errstate(all="ignore"):
        scene = build_scene(trajectory)
        first, *rest = _frames(scene, frame_times(scene))
    duration = _SNAPSHOT_MS if scene.unknown.any() else _FRAME_MS
    with atomic_write(path) as temporary:
        first.save(
            temporary,
            "gif",
            save_all=True,
            append_images=rest,
            duration=duration,
            loop=0,
            optimize=False,
        )
    return path


def frame_times(scene: Scene) -> np.ndarray:
    """Close enough together for the eye to follow, where the motion between rows is known."""
    t = scene.trajectory.t
    if t[-1] == t[0]:
        return t[:1]
    if scene.unknown.any():
        return t[np.unique(np.linspace(0, len(t) - 1, _MOST_SNAPSHOTS).astype(int))]
    turn = scene.fastest * (t[-1] - t[0])
    if turn > FOLLOWABLE_TURN * (_MOST_FRAMES - 1):
        return t[0] + np.arange(_MOST_FRAMES) * _EASY_TURN / scene.fastest
    return np.linspace(t[0], t[-1], int(np.clip(turn / _EASY_TURN, _FEWEST_FRAMES, _MOST_FRAMES)))


def _frames(scene: Scene, times: np.ndarray) -> Iterator[Image.Image]:
    trajectory = scene.trajectory
    assert trajectory.q is not None
    snapshots = bool(scene.unknown.any())
    steps = 1 if snapshots else _TRACE_STEPS
    fine_times = (
        times if snapshots else np.linspace(times[0], times[-1], steps * len(times) - steps + 1)
    )
    attitudes = attitudes_at(trajectory, fine_times) if len(times) > 1 else trajectory.q
    tips = rotations.rotate(attitudes, AXIS_LENGTH * np.eye(3)[scene.traced_axis])
    painter = FramePainter(scene, _caption(scene, times))
    decimals = max(1 - int(np.floor(np.log10(np.ptp(times) / len(times) or 1))), 0)
    for frame, time in enumerate(times):
        now = frame * steps
        trace = tips[now if snapshots else max(now - _TRACE_FRAMES * steps, 0) : now + 1]
        yield painter.draw(time, f"t = {time:.{decimals}f} s", attitudes[now], trace)


def _caption(scene: Scene, times: np.ndarray) -> str:
    if scene.unknown.any():
        return scene.notice
    t = scene.trajectory.t
    if times[-1] < t[-1]:
        shown, whole = times[-1] - t[0], t[-1] - t[0]
        return f"The first {shown:.3g} s of {whole:.6g} s. All of it would be too fast to follow."
    return ""
