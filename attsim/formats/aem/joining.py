"""The segments of a message, as one trajectory in order of time."""

from __future__ import annotations

from dataclasses import replace
from itertools import accumulate

from attsim.errors import InputError
from attsim.formats.aem.motion import motion_of
from attsim.formats.aem.segment import PLACEHOLDERS, Message
from attsim.formats.row_checks import noted
from attsim.text import counted
from attsim.trajectory import Trajectory, join, keep_rows


def trajectory_of(message: Message) -> Trajectory:
    if not message.segments:
        raise InputError(f"{message.source.path}: the message has no segments")
    motions = [motion_of(segment) for segment in message.segments]
    notes = [note for motion in motions for note in motion.notes] + _differences(motions)
    parts = _without_overlaps(motions, notes)
    if len({part.w is None for part in parts}) > 1:
        notes.append("ignored the rates, since only some segments have them")
        parts = [replace(part, w=None) for part in parts]
    assert message.clock
    first, whole = motions[0], join(parts)
    frames = {
        name: None if name in message.placeholders and frame == PLACEHOLDERS[name] else frame
        for name, frame in (("world_frame", first.world_frame), ("body_frame", first.body_frame))
    }
    trajectory = Trajectory(
        whole.t,
        whole.q,
        whole.w,
        epoch_ns=message.clock.epoch_ns,
        time_system=None if message.clock.epoch_ns is None else first.time_system,
        world_frame=frames["world_frame"],
        body_frame=frames["body_frame"],
        segment_starts=tuple(accumulate(map(len, parts[:-1]))),
    )
    return noted(trajectory, *notes)


def _differences(motions: list[Trajectory]) -> list[str]:
    notes = []
    for name in ("world_frame", "body_frame"):
        values = dict.fromkeys(getattr(motion, name).upper() for motion in motions)
        if len(values) > 1:
            what, listed = name.replace("_", " "), " and ".join(list(values)[:5])
            notes.append(f"the segments differ in {what} ({listed}), and nothing is converted")
    return notes


def _without_overlaps(motions: list[Trajectory], notes: list[str]) -> list[Trajectory]:
    """Where segments cover the same time, the one that starts first is kept."""
    parts: list[Trajectory] = []
    dropped: dict[int, int] = {}
    for number, motion in sorted(enumerate(motions, 1), key=lambda entry: entry[1].t[0]):
        if parts:
            end = parts[-1].t[-1]
            kept = (motion.t >= end) & (motion.t[-1] > end)
            if not kept.all():
                dropped[number] = int((~kept).sum())
            motion = keep_rows(motion, kept)
        if len(motion):
            parts.append(motion)
    if dropped:
        rows, numbers = (
            counted(sum(dropped.values()), "row"),
            ", ".join(map(str, sorted(dropped)[:10])),
        )
        notes.append(f"dropped {rows} at times that an earlier segment covers (segment {numbers})")
    return parts
