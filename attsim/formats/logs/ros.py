"""ROS 1 and ROS 2 bags and MCAP, through rosbags. One topic is one table."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

import numpy as np

from attsim.errors import InputError
from attsim.formats.input_file import InputFile
from attsim.formats.messages import choices, damaged, extra_module, shown
from attsim.formats.table.arrays import ArrayTable
from attsim.formats.table.column_names import holds_motion

_INDEX = "metadata.yaml"
_KINDS = {  # by their first bytes: the name, and the extension by which rosbags knows them
    b"#ROSBAG V": ("ROS 1 bag", ".bag"),
    b"\x89MCAP": ("MCAP", ".mcap"),
    b"SQLite format 3\0": ("ROS 2 bag (SQLite)", ".db3"),
    b"rosbag2_bagfile_information": ("ROS 2 bag", ".yaml"),
}
_STAMP = "stamp [ns]"
_LONGEST_ARRAY = 9


def recognizes(source: InputFile) -> bool:
    return source.magic.startswith(tuple(_KINDS))


def index_of(folder: Path) -> Path | None:
    """The file that stands for a ROS 2 bag's folder; None for any other folder."""
    is_bag = (folder / _INDEX).is_file() and not any(folder.glob("trajectory.*"))
    return folder / _INDEX if is_bag else None


def open_table(source: InputFile) -> ArrayTable:
    name, suffix = next(kind for magic, kind in _KINDS.items() if source.magic.startswith(magic))
    bags = extra_module("rosbags.highlevel", "ros", f"{source.path}: this {name} file")
    from rosbags.typesys import Stores, get_typestore

    if source.path.suffix != suffix:
        raise InputError(f"{source.path}: this is a {name} file; give its name the ending {suffix}")
    path = source.path.parent if suffix == ".yaml" else source.path
    try:
        with bags.AnyReader([path], default_typestore=get_typestore(Stores.LATEST)) as bag:
            columns = _columns(source, bag, _topic(source, bag))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # rosbags lets those of SQLite, struct and others through
        raise damaged(source.path, name, error) from None
    table = ArrayTable(source, columns)
    if _STAMP in columns:
        table.options = source.options.with_defaults({"t": _STAMP}, {"rate": "rad/s"})
    return table


def _topic(source: InputFile, bag: Any) -> str:
    wanted = source.options.topic
    for topic in bag.topics if wanted else ():
        if topic.lstrip("/") == str(wanted).lstrip("/"):
            return topic
    fitting = [topic for topic in bag.topics if _is_motion(bag, topic)]
    if not wanted and len(fitting) == 1:
        source.notes.append(f"read the topic {shown(fitting[0])}")
        return fitting[0]
    fault = f"{'several topics' if fitting else 'no topic'} with an attitude or a rate"
    fault = f"no topic {shown(wanted)}" if wanted else fault
    advice = f"; pass {choices('--topic', fitting or bag.topics)}" * bool(bag.topics)
    raise InputError(f"{source.path}: the bag has {fault}{advice}")


def _is_motion(bag: Any, topic: str) -> bool:
    try:
        names = [name for name, _ in _numbers(next(_messages(bag, topic))[1])]
    except Exception:  # no messages, or of a type that the bag does not define
        return False
    return holds_motion(names) or "q[0]" in names


def _messages(bag: Any, topic: str) -> Iterator[tuple[int, Any]]:
    """With the time at which each was recorded. Each transform of /tf counts as a message."""
    for connection, recorded, raw in bag.messages(bag.topics[topic].connections):
        message = bag.deserialize(raw, connection.msgtype)
        for each in getattr(message, "transforms", [message]):
            yield recorded, each


def _columns(source: InputFile, bag: Any, topic: str) -> dict[str, np.ndarray]:
    wanted = source.options.object
    children: dict[str, None] = {}
    values: dict[str, list] = {}
    stamps: list[tuple[int, int]] = []
    for recorded, message in _messages(bag, topic):
        child = getattr(message, "child_frame_id", "")
        children[child] = None
        if wanted is None or child.lstrip("/") == wanted.lstrip("/"):
            stamp = getattr(getattr(message, "header", None), "stamp", None)
            stamps.append((stamp.sec * 10**9 + stamp.nanosec if stamp else 0, recorded))
            for name, value in _numbers(message):
                values.setdefault(name, []).append(value)
    if not stamps or (wanted is None and len(children) > 1):
        fault = "has several frames" if stamps else "has no such messages"
        advice = f"; pass {choices('--object', children)}" * any(children)
        raise InputError(f"{source.path}: the topic {shown(topic)} {fault}{advice}")
    columns = {name: np.array(each) for name, each in values.items() if len(each) == len(stamps)}
    if "q[0]" not in columns or "timestamp" not in columns:  # PX4's messages have their own time
        own, recorded = np.array(stamps).T
        if not own.any():
            source.notes.append("the messages have no stamps, so the times are those of recording")
        columns[_STAMP] = own if own.any() else recorded
    return _without_unknown_parts(source, columns)


def _numbers(value: Any, name: str = "") -> Iterator[tuple[str, Any]]:
    """A message's numbers under dotted names, such as `orientation.w`."""
    if is_dataclass(value):
        for part in fields(value):
            if part.name != "header":
                yield from _numbers(getattr(value, part.name), f"{name}.{part.name}".lstrip("."))
    elif isinstance(value, np.ndarray) and len(value) <= _LONGEST_ARRAY:
        used = value[:1] if name.endswith("covariance") else value
        yield from ((f"{name}[{index}]", each) for index, each in enumerate(used.tolist()))
    elif isinstance(value, int | float):
        yield name, value


def _without_unknown_parts(
    source: InputFile, columns: dict[str, np.ndarray]
) -> dict[str, np.ndarray]:
    """An IMU marks what it does not measure by a covariance of -1, or by a zero quaternion."""
    for part in ("orientation", "angular_velocity"):
        names = [name for name in columns if name.startswith(f"{part}.")]
        is_zero = part == "orientation" and not any(columns[name].any() for name in names)
        if names and (is_zero or np.all(columns.get(f"{part}_covariance[0]", 0) == -1)):
            source.notes.append(f"ignored the {part}, which the messages leave unknown")
            columns = {name: values for name, values in columns.items() if name not in names}
    return columns
