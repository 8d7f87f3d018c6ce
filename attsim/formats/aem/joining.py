"""The segments of a message, as one trajectory in order of time."""

from __future__ import annotations

import re
from dataclasses import replace
from itertools import accumulate, pairwise

import numpy as np

from attsim.errors import InputError
from attsim.formats.aem.motion import motion_of
from attsim.formats.aem.segment import PLACEHOLDERS, Message, Segment
from attsim.formats.frames import spelling
from attsim.formats.messages import choices, shown
from attsim.formats.row_checks import noted
from attsim.text import counted
from attsim.trajectory import Trajectory, join, keep_rows

_DESIGNATOR = re.compile(r"\d{4}-\d{3}[A-Z]{1,3}")


def trajectory_of(message: Message) -> Trajectory:
    segments = _of_one_object(message)
    motions = [motion_of(segment) for segment in segments]
    notes = [note for motion in motions for note in motion.notes] + _differences(motions)
    useable = _useable(segments, motions, notes)
    parts = _without_overlaps(useable, notes)
    if sum(map(len, useable)) < sum(map(len, motions)):
        parts = _spliced(parts)
    if len({part.w is None for part in parts}) > 1:
        notes.append("ignored the rates, since only some segments have them")
        parts = [replace(part, w=None) for part in parts]
    clock, first, whole = message.clock, motions[0], join(parts)
    assert clock
    if clock.is_elapsed:
        notes.append(f"read the times in {clock.time_system} as seconds with no date")
    frames = {
        name: None if name in message.placeholders and frame == PLACEHOLDERS[name] else frame
        for name, frame in (("world_frame", first.world_frame), ("body_frame", first.body_frame))
    }
    is_linear = segments[0].get("INTERPOLATION_METHOD") == "LINEAR"
    trajectory = Trajectory(
        whole.t,
        whole.q,
        whole.w,
        epoch_ns=clock.epoch_ns,
        time_system=clock.time_system if clock.epoch_ns is not None or clock.is_elapsed else None,
        world_frame=frames["world_frame"],
        body_frame=frames["body_frame"],
        segment_starts=tuple(accumulate(map(len, parts[:-1]))),
        object_name=segments[0].known("OBJECT_NAME"),
        object_id=segments[0].known("OBJECT_ID"),
        central_body=segments[0].known("CENTER_NAME"),
        frame_epoch=message.frame_epoch,
        interpolation="slerp" if is_linear and message.is_from_attsim else None,
    )
    return noted(trajectory, *notes, *clock.notes)


def _of_one_object(message: Message) -> list[Segment]:
    path, segments = message.source.path, message.segments
    if not segments:
        raise InputError(f"{path}: the message has no segments")
    chosen = [segment for segment in segments if segment.is_wanted]
    if chosen and not any(_differ(chosen[0], segment) for segment in chosen):
        return chosen
    names = dict.fromkeys(filter(None, (segment.known("OBJECT_NAME") for segment in segments)))
    if len(names) < 2 or (chosen and message.source.options.object):
        names = dict.fromkeys(filter(None, (s.known("OBJECT_ID") for s in segments))) or names
    wanted = shown(message.source.options.object or "")
    fault = "is about several objects" if chosen else f"has no object {wanted!r}"
    advice = f"pass {choices('--object', names)}" if names else "it names none"
    raise InputError(f"{path}: the message {fault}; {advice}")


def _differ(a: Segment, b: Segment) -> bool:
    """An international designator settles it. Other ids are too often one placeholder for all."""
    names, ids = (
        {spelling(value) for segment in (a, b) if (value := segment.known(key))}
        for key in ("OBJECT_NAME", "OBJECT_ID")
    )
    is_same = a.get("OBJECT_ID") == b.get("OBJECT_ID") and _DESIGNATOR.fullmatch(a.get("OBJECT_ID"))
    return not is_same and (len(names) > 1 or len(ids) > 1)


def _differences(motions: list[Trajectory]) -> list[str]:
    notes = []
    for name in ("world_frame", "body_frame"):
        spellings = (spelling(getattr(motion, name)) for motion in motions)
        values = dict.fromkeys("EME2000" if value == "J2000" else value for value in spellings)
        if len(values) > 1:
            what, listed = name.replace("_", " "), " and ".join(list(values)[:5])
            notes.append(f"the segments differ in {what} ({listed}), and nothing is converted")
    return notes


def _useable(
    segments: list[Segment], motions: list[Trajectory], notes: list[str]
) -> list[Trajectory]:
    """Without the rows that only pad a segment for its interpolation.

    Where a useable time falls between two rows, the outer one is needed to reach it, and is kept
    unless it lies among the useable times of another segment.
    """
    spans = np.array([s.useable_span(m.t) for s, m in zip(segments, motions, strict=True)])
    useable, dropped, outer = [], 0, 0
    for motion, (start, stop) in zip(motions, spans, strict=True):
        t = motion.t
        kept = (t >= start) & (t <= stop)
        for edge, side in ((start, 0), (stop, 1)):
            for row in np.flatnonzero((t[:-1] < edge) & (edge < t[1:])) + side:
                if not ((spans[:, 0] <= t[row]) & (t[row] <= spans[:, 1])).any():
                    kept[row], outer = True, outer + 1
        if not kept.any():
            notes.append("read the whole of a segment that has no row in its useable times")
            kept[:] = True
        dropped += int((~kept).sum())
        useable.append(motion if kept.all() else keep_rows(motion, kept))
    if dropped:
        notes.append(f"dropped {counted(dropped, 'row')} outside the useable times")
    if outer:
        notes.append(
            f"kept {counted(outer, 'row')} just outside the useable times, to reach their ends"
        )
    return useable


def _spliced(parts: list[Trajectory]) -> list[Trajectory]:
    """Segments that were cut to their useable times, and meet in the very same row, are one."""
    runs = [[parts[0]]]
    for before, part in pairwise(parts):
        pairs = zip((before.t, before.q, before.w), (part.t, part.q, part.w), strict=True)
        if all(
            a is b or (a is not None and b is not None and (a[-1] == b[0]).all()) for a, b in pairs
        ):
            runs[-1].append(keep_rows(part, slice(1, None)))
        else:
            runs.append([part])
    return [join(run) for run in runs]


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
