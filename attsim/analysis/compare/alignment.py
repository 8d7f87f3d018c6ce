"""Putting a reference on the result's clock."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Literal

from attsim.errors import InputError
from attsim.interpolation import end_slack
from attsim.trajectory import Trajectory


@dataclass(frozen=True)
class Alignment:
    """`offset` seconds are added to the reference's times."""

    by: Literal["epoch", "first_row", "own_times", "time_offset"]
    offset: float


def align(
    result: Trajectory, reference: Trajectory, time_offset: float | None, own_times: bool = False
) -> Alignment:
    """By `time_offset`, by the epochs if both have one, or else by the first rows.

    With `own_times`, undated times that all lie within the result are taken as they stand.
    """
    if time_offset is not None:
        if not math.isfinite(time_offset):
            raise InputError(f"the time offset must be a finite number, not {time_offset}")
        return Alignment("time_offset", float(time_offset))
    if result.epoch_ns is not None and reference.epoch_ns is not None:
        from attsim.formats.time.systems import seconds_between

        systems = _time_systems(result, reference)
        return Alignment("epoch", seconds_between(result.epoch_ns, reference.epoch_ns, *systems))
    if not (len(result) and len(reference)):
        return Alignment("first_row", 0.0)
    if own_times and reference.epoch_ns is None:
        t = reference.t
        if t[0] > result.t[0] and t[-1] <= result.t[-1] + end_slack(t):
            return Alignment("own_times", 0.0)
    return Alignment("first_row", float(result.t[0] - reference.t[0]))


def on_result_clock(result: Trajectory, reference: Trajectory, alignment: Alignment) -> Trajectory:
    """The reference, with its times counted as the result counts its own."""
    t = reference.t
    if alignment.by == "epoch":
        from attsim.formats.time.systems import convert_elapsed

        assert reference.epoch_ns is not None
        ours, theirs = _time_systems(result, reference)
        t = convert_elapsed(t, reference.epoch_ns, theirs, ours)
    return replace(reference, t=t + alignment.offset, epoch_ns=result.epoch_ns)


def _time_systems(result: Trajectory, reference: Trajectory) -> tuple[str, str]:
    """A date that states no time system is in UTC."""
    return result.time_system or "UTC", reference.time_system or "UTC"


def label_warnings(result: Trajectory, reference: Trajectory, alignment: Alignment) -> list[str]:
    """What the two name differently, and could not be converted."""
    from attsim.formats import frames
    from attsim.formats.time.systems import can_convert, standard_name

    ours, theirs = _time_systems(result, reference)
    differences: dict[str, tuple[str, ...]] = {}
    warnings = []
    are_named, are_dated = result.time_system and reference.time_system, alignment.by == "epoch"
    if (are_named or are_dated) and standard_name(ours) != standard_name(theirs):
        if not (are_dated and can_convert(ours, theirs)):
            differences["time systems"] = ours, theirs
        elif not are_named:
            role, other = ("reference", ours) if result.time_system else ("result", theirs)
            warnings.append(
                f"The {role} names no time system, so its dates were taken as UTC and converted "
                f"to meet those in {other}."
            )
    if result.world_frame and reference.world_frame and not frames.same_world(result, reference):
        differences["world frames"] = tuple(map(frames.world_described, (result, reference)))
    bodies = result.body_frame or "", reference.body_frame or ""
    if all(bodies) and frames.spelling(bodies[0]) != frames.spelling(bodies[1]):
        differences["body frames"] = bodies
    return warnings + [
        f"The {what} differ: {ours} in the result, {theirs} in the reference. "
        "Nothing was converted."
        for what, (ours, theirs) in differences.items()
    ]
