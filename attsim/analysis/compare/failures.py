"""The ways in which a result can fall short of its reference, each with its wording."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from attsim import rotations
from attsim.interpolation import Samples
from attsim.trajectory import Trajectory


@dataclass(frozen=True)
class Fault:
    text: str
    time: float | None = None


@dataclass(frozen=True)
class Errors:
    """The errors of one quantity. NaN counts as the worst there is."""

    name: str
    unit: str
    tolerance: float
    t: np.ndarray
    values: np.ndarray | None

    def figures(self) -> tuple[float | None, float | None, float | None]:
        """The largest, the root mean square, and the time of the largest."""
        if self.values is None or not len(self.values):
            return None, None, None
        worst = int(np.argmax(self.values))
        rms = np.sqrt(np.mean(self.values**2))
        return float(self.values[worst]), float(rms), float(self.t[worst])

    def faults(self) -> list[Fault]:
        if self.values is None or not (over := self.values > self.tolerance).any():
            return []
        first, worst = self.t[over][0], np.nanargmax(self.values)
        text = (
            f"The {self.name} error first exceeds {self.tolerance:.3g} {self.unit} at "
            f"t = {first:.9g} s; the worst is {self.values[worst]:.3g} {self.unit}, at "
            f"t = {self.t[worst]:.9g} s."
        )
        return [Fault(text, float(first))]


def errors(found: Samples, reference: Trajectory) -> tuple[np.ndarray | None, np.ndarray | None]:
    """The attitude and rate errors at the rows that are covered."""
    rows, attitude, rate = found.covered, None, None
    if found.q is not None and reference.q is not None:
        attitude = rotations.angle_between(found.q[rows], reference.q[rows])
    if found.w is not None and reference.w is not None:
        rate = np.linalg.norm(found.w[rows] - reference.w[rows], axis=1)
    return attitude, rate


def not_numbers(role: str, trajectory: Trajectory, times: np.ndarray) -> list[Fault]:
    good = np.isfinite(trajectory.t)
    for values in (trajectory.q, trajectory.w):
        if values is not None:
            good &= np.isfinite(values).all(axis=1)
    if good.all():
        return []
    first = float(times[~good][0])
    text = f"The {role} holds NaN or infinity, first at t = {first:.9g} s."
    return [Fault(text, first if math.isfinite(first) else None)]


def nothing_in_common(
    result: Trajectory, reference: Trajectory, times: np.ndarray, found: Samples
) -> list[Fault]:
    if not (len(result) and len(reference)):
        reason = f"the {'reference' if len(result) else 'result'} has no rows"
    elif not _held(result) & _held(reference):
        ours, theirs = (" and ".join(sorted(_held(x))) or "times" for x in (result, reference))
        reason = f"the result has only {ours}, and the reference only {theirs}"
    elif not found.covered.any():
        reason = f"the result covers {_span(result.t)}, and the reference {_span(times)}"
    else:
        return []
    return [Fault(f"There is nothing in common to compare: {reason}.")]


def uncovered(result: Trajectory, times: np.ndarray, found: Samples) -> list[Fault]:
    if found.covered.all() or not found.covered.any():
        return []
    missed = times[~found.covered]
    start, end = result.t.min(), result.t.max()
    places = {
        f"starts at t = {start:.9g} s, after the reference does": missed[missed < start],
        "has a gap between segments": missed[(missed >= start) & (missed <= end)],
        f"ends at t = {end:.9g} s, before the reference does": missed[missed > end],
    }
    return [
        Fault(
            f"The result {place}: it lacks {len(rows)} of the {len(times)} rows, {_span(rows)}.",
            float(rows[0]),
        )
        for place, rows in places.items()
        if len(rows)
    ]


def unfinished(result: Trajectory, reference: Trajectory) -> list[Fault]:
    return [
        Fault(f"The {role} is from a run that did not finish: its status is {status}.")
        for role, trajectory in (("result", result), ("reference", reference))
        if (status := trajectory.summary.get("status", "ok")) != "ok"
    ]


def not_compared(result: Trajectory, reference: Trajectory) -> list[str]:
    return [
        f"The reference's {name} was not compared: the result has none."
        for name in _held(reference) - _held(result)
        if _held(result) & _held(reference)
    ]


def _held(trajectory: Trajectory) -> set[str]:
    parts = {"attitude": trajectory.q, "rate": trajectory.w}
    return {name for name, values in parts.items() if values is not None}


def _span(t: np.ndarray) -> str:
    return f"t = {t.min():.9g} to {t.max():.9g} s" if len(t) > 1 else f"t = {t[0]:.9g} s"
