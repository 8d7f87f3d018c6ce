"""Puts trajectories on one time axis, ready to be drawn together."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from attsim.errors import InputError
from attsim.trajectory import Trajectory
from attsim.views.data.panel import Display
from attsim.views.data.thinning import thin

Trajectories = Trajectory | Sequence[Trajectory]


@dataclass(frozen=True)
class Overlay:
    """Thinned trajectories with names that tell them apart, and what their time axis means."""

    trajectories: Sequence[Trajectory]
    time_label: str


def overlay(given: Trajectories, display: Display) -> Overlay:
    """Aligned as a comparison aligns them: by epoch if all have one, else by their first rows."""
    listed = [given] if isinstance(given, Trajectory) else given
    if not isinstance(listed, Sequence) or not all(isinstance(one, Trajectory) for one in listed):
        raise InputError(
            "plot a trajectory or a list of them, as attsim.simulate and attsim.read_trajectory "
            f"return, not this {type(given).__name__}"
        )
    thinned = [thin(one, sequence=display.sequence, axes=display.axes) for one in listed]
    drawable = [one for one in thinned if len(one)]
    if not drawable:
        return Overlay([], "Time (s)")
    shifts, time_label = _alignment(drawable)
    reference = next((one.q[0] for one in drawable if one.q is not None), None)
    placed = [
        replace(_shifted(_same_sign(one, reference), shift), name=name)
        for one, shift, name in zip(drawable, shifts, _names(drawable), strict=True)
    ]
    return Overlay(placed, time_label)


def _alignment(trajectories: Sequence[Trajectory]) -> tuple[list[float], str]:
    first = trajectories[0]
    epochs = [one.epoch_ns for one in trajectories if one.epoch_ns is not None]
    if len(epochs) == len(trajectories):
        from attsim.formats.time.dates import format_epoch
        from attsim.formats.time.systems import seconds_between

        date = f"{format_epoch(epochs[0])} {first.time_system or ''}".strip()
        shifts = [
            seconds_between(epochs[0], epoch, first.time_system, one.time_system or "UTC")
            for epoch, one in zip(epochs, trajectories, strict=True)
        ]
        return shifts, f"Time since {date} (s)"
    start = float(first.t[0])
    # Tick labels on a clock that began long ago would differ only in their last digits.
    origin = 0.0 if abs(start) > 1e4 * np.ptp(first.t) > 0 else start
    shifts = [origin - one.t[0] for one in trajectories]
    return shifts, "Time since the first row (s)" if any(shifts) else "Time (s)"


def _shifted(trajectory: Trajectory, shift: float) -> Trajectory:
    if not shift:
        return trajectory
    summary = dict(trajectory.summary)
    if events := summary.get("events"):
        summary["events"] = [{**event, "time": event["time"] + shift} for event in events]
    if handovers := (summary.get("control") or {}).get("handovers"):
        summary["control"] = {**summary["control"], "handovers": [t + shift for t in handovers]}
    return replace(trajectory, t=trajectory.t + shift, summary=summary)


def _same_sign(trajectory: Trajectory, reference: np.ndarray | None) -> Trajectory:
    """q and -q are one attitude, and should lie on top of each other."""
    if trajectory.q is None or reference is None or trajectory.q[0] @ reference >= 0:
        return trajectory
    return replace(trajectory, q=-trajectory.q)


def _names(trajectories: Sequence[Trajectory]) -> list[str]:
    names = [one.name or one.summary.get("name") or "trajectory" for one in trajectories]
    counts = Counter(names)
    return [f"{name} ({i})" if counts[name] > 1 else name for i, name in enumerate(names, 1)]
