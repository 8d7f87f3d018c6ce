"""The frames that a topic's messages name, and the choice of one pair of them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence
from typing import NamedTuple

from attsim.errors import InputError
from attsim.formats.input_file import InputFile
from attsim.formats.messages import choices, shown

_MOST_FRAMES = 12  # More, each in a message or two, are a counter that a driver has put there.


class Frames(NamedTuple):
    """A message's `header.frame_id` and `child_frame_id`; empty where it has none."""

    parent: str = ""
    child: str = ""

    @classmethod
    def of(cls, message: object) -> Frames:
        """ROS 1 allows a slash ahead of a name, which does not count."""
        parent = getattr(getattr(message, "header", None), "frame_id", "")
        return cls(str(parent).lstrip("/"), str(getattr(message, "child_frame_id", "")).lstrip("/"))

    def labels(self, fields: Collection[str], has_attitude: bool) -> dict[str, str]:
        """The header of a pose names its world. That of an IMU or of a rate names its own axes."""
        is_imu = any(name.startswith("linear_acceleration.") for name in fields)
        if self.child or (has_attitude and not is_imu):
            return {"world_frame": self.parent, "body_frame": self.child}
        return {"body_frame": self.parent}


def may_be_chosen(source: InputFile, frames: Frames) -> bool:
    """Whether `--object` leaves a message in the running, so that others need not be kept."""
    wanted = _wanted(source)
    return wanted is None or wanted in (*frames, ":".join(frames)) or not frames.parent


def chosen_frames(
    source: InputFile, topic: str, counts: Counter[Frames]
) -> tuple[Frames, Collection[Frames]]:
    """The frames to read, and the ways in which their messages give them."""
    wanted, named = _wanted(source), _named(counts)
    is_counter = len(named) > max(_MOST_FRAMES, counts.total() / 2)
    if wanted is None and is_counter and len({each.child for each in named}) == 1:
        source.notes.append("ignored the frame_id, which differs from message to message")
        return Frames("", named[0].child), counts
    fitting = named if wanted is None else _matching(wanted, named)
    if len(fitting) != 1:
        fault = "has several frames" if fitting else "has no such messages"
        names = [_shortest_name(each, named) for each in fitting or named]
        advice = f"; pass {choices('--object', names)}" * any(names)
        raise InputError(f"{source.path}: the topic {shown(topic)} {fault}{advice}")
    (frames,) = fitting
    unnamed = frames._replace(parent="")
    is_only_parent = sum(each.child == frames.child for each in named) == 1
    if frames.parent and unnamed in counts and is_only_parent:
        source.notes.append(f"took the messages with no frame_id to be in {shown(frames.parent)}")
        return frames, (frames, unnamed)
    return frames, (frames,)


def _wanted(source: InputFile) -> str | None:
    wanted = source.options.object
    return None if wanted is None else wanted.lstrip("/").replace(":/", ":")


def _named(pairs: Collection[Frames]) -> list[Frames]:
    """A blank frame_id is no frame of its own, where other messages fill it in."""
    with_parent = {each.child for each in pairs if each.parent}
    return [each for each in pairs if each.parent or each.child not in with_parent]


def _matching(wanted: str, pairs: Sequence[Frames]) -> list[Frames]:
    """By the child, or else by `parent:child`, or else by the parent."""
    return (
        [each for each in pairs if each.child == wanted]
        or [each for each in pairs if ":".join(each) == wanted]
        or [each for each in pairs if each.parent == wanted]
    )


def _shortest_name(frames: Frames, pairs: Sequence[Frames]) -> str:
    name = frames.child or frames.parent
    return name if not name or _matching(name, pairs) == [frames] else ":".join(frames)
