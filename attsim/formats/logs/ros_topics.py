"""One topic of an open bag, as a table: which topic, its numbers, its frames and its times."""

from __future__ import annotations

import re
from collections import Counter, defaultdict, deque
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from attsim.errors import InputError
from attsim.formats.input_file import InputFile
from attsim.formats.logs import ros_faults
from attsim.formats.logs.log_table import PX4_TIME, LogTable, mended_stamps
from attsim.formats.logs.ros_frames import Frames, chosen_frames, may_be_chosen
from attsim.formats.logs.ros_lists import Entry, entries, lists_in
from attsim.formats.messages import choices, shown
from attsim.formats.table.column_names import holds_motion, member
from attsim.formats.table.producers import px4_columns

_STAMP = "stamp [ns]"
_SECOND, _MICROSECOND = 10**9, 10**3  # in nanoseconds
_LONGEST_ARRAY = 9
_MOST_EMPTY = 1000  # messages that are searched for one whose lists have entries


class _Messages(NamedTuple):
    """Those of one topic and one pair of frames. Both kinds of time are in nanoseconds."""

    columns: dict[str, np.ndarray]
    stamps: np.ndarray
    recorded: np.ndarray
    frames: Frames


def table_of(source: InputFile, bag: Any) -> LogTable:
    topic = _topic(source, bag)
    return _table(source, _read(source, bag, topic), _px4_topic(bag, topic))


def _topic(source: InputFile, bag: Any) -> str:
    wanted = source.options.topic
    undefined = {
        link.topic: link.msgtype
        for link in bag.connections
        if link.msgtype not in bag.typestore.types
    }
    for topic in bag.topics if wanted else ():
        if topic.lstrip("/") != str(wanted).lstrip("/"):
            continue
        if topic in undefined:
            raise InputError(f"{source.path}: {ros_faults.without_definitions([undefined[topic]])}")
        return topic
    numbers, errors = _first_fields(bag, [topic for topic in bag.topics if topic not in undefined])
    plain = [topic for topic, names in numbers.items() if holds_motion(names) or "q[0]" in names]
    of_px4 = [t for t, names in numbers.items() if px4_columns(_px4_topic(bag, t), names)]
    # A plan or a cloud of guesses often lies beside the measured motion, and gives way to it.
    listed = [t for t in plain if _list_of_attitudes(bag, t) not in (None, "transforms")]
    plain = [topic for topic in plain if topic not in listed]
    fitting = list(dict.fromkeys(plain + of_px4 + listed))
    if not wanted and len(plain or of_px4 or listed) == 1:
        others = f"; for another, pass {choices('--topic', fitting[1:])}" if listed else ""
        source.notes.append(f"read the topic {shown(fitting[0])}" + others * (len(fitting) > 1))
        if undefined:
            others = ", ".join(map(shown, list(undefined)[:5]))
            source.notes.append(f"passed over {others}, for which the bag defines no type")
        return fitting[0]
    if not wanted and not fitting and undefined:
        raise InputError(f"{source.path}: {ros_faults.without_definitions(undefined.values())}")
    if not wanted and not fitting and errors:
        raise errors[0]
    fault = f"{'several topics' if fitting else 'no topic'} with an attitude or a rate"
    fault = f"no topic {shown(wanted)}" if wanted else fault
    advice = f"; pass {choices('--topic', fitting or bag.topics)}" * bool(bag.topics)
    raise InputError(f"{source.path}: the bag has {fault}{advice}")


def _first_fields(bag: Any, topics: list[str]) -> tuple[dict[str, list[str]], list[Exception]]:
    """The names of the numbers in each topic's first message, and why some cannot be read."""
    numbers, errors = {}, []
    for topic in topics:
        try:
            _, first = next(_messages(bag, topic), (0, None))
            numbers[topic] = [name for name, _ in _numbers(first)]
        except Exception as error:  # One topic's fault does not keep the others from being read.
            errors.append(error)
    return numbers, errors


def _px4_topic(bag: Any, topic: str) -> str:
    """PX4's own name for it, from its type: px4_msgs/msg/SensorGyro is sensor_gyro. Else empty."""
    package, _, name = (bag.topics[topic].msgtype or "").partition("/msg/")
    return re.sub("(?<=.)(?=[A-Z])", "_", name).lower() if package.startswith("px4") else ""


def _whole_messages(bag: Any, topic: str) -> Iterator[tuple[int, Any]]:
    for connection, recorded, raw in bag.messages(bag.topics[topic].connections):
        yield recorded, bag.deserialize(raw, connection.msgtype)


def _list_of_attitudes(bag: Any, topic: str) -> str | None:
    """The field that lists them, if the topic's messages have no motion outside their lists."""
    for _, message in islice(_whole_messages(bag, topic), _MOST_EMPTY):
        lists = lists_in(message)
        if "transforms" in lists:
            return "transforms"
        if not lists or holds_motion([name for name, _ in _numbers(message)]):
            return None
        for field, listed in lists.items():
            if listed and any(member(name, "quaternion") for name, _ in _numbers(listed[0])):
                return field
        if any(lists.values()):
            return None
    return None


def _is_path(bag: Any, topic: str) -> bool:
    return bag.topics[topic].msgtype == "nav_msgs/msg/Path"


def _messages(bag: Any, topic: str, whole: bool = False) -> Iterator[tuple[int, Any]]:
    """With the time at which each was recorded. Each entry of a list counts as a message."""
    field = None if whole else _list_of_attitudes(bag, topic)
    for recorded, message in _whole_messages(bag, topic):
        for each in entries(message, field) if field else [message]:
            yield recorded, each


def _last_path(source: InputFile, bag: Any, topic: str) -> Iterator[tuple[int, Any]]:
    """Each message of a Path is the whole path so far, with any revisions."""
    paths = (each for each in _whole_messages(bag, topic) if each[1].poses)
    for recorded, path in deque(paths, maxlen=1):
        if len(path.poses) > 1 and len(set(map(_stamp, path.poses))) == 1:
            raise InputError(
                f"{source.path}: the poses of the path {shown(topic)} have no times of their "
                "own, so it is a route and not a motion"
            )
        source.notes.append("read the poses of the topic's last path")
        yield from ((recorded, pose) for pose in path.poses)


def _chosen_messages(source: InputFile, bag: Any, topic: str) -> Iterator[tuple[int, Any]]:
    if _is_path(bag, topic):
        return _last_path(source, bag, topic)
    _, first = next(_whole_messages(bag, topic), (0, None))
    names_own_field = any(name in source.options.columns.values() for name, _ in _numbers(first))
    return _messages(bag, topic, whole=names_own_field)


def _read(source: InputFile, bag: Any, topic: str) -> _Messages:
    counts: Counter[Frames] = Counter()
    values: dict[Frames, dict[str, list]] = defaultdict(lambda: defaultdict(list))
    times: dict[Frames, list[tuple[int, int, int]]] = defaultdict(list)
    for number, (recorded, message) in enumerate(_chosen_messages(source, bag, topic)):
        frames = Frames.of(message)
        counts[frames] += 1
        if may_be_chosen(source, frames):
            times[frames].append((number, _stamp(message), recorded))
            for name, value in _numbers(message):
                values[frames][name].append(value)
    frames, spellings = chosen_frames(source, topic, counts)
    numbers, stamps, recorded = np.concatenate([times[each] for each in spellings]).T
    order = np.argsort(numbers)
    columns = {
        name: np.concatenate([values[each][name] for each in spellings])[order]
        for name in values[next(iter(spellings))].copy()
        if all(len(values[each][name]) == counts[each] for each in spellings)
    }
    return _Messages(columns, stamps[order], recorded[order], frames)


def _stamp(message: Any) -> int:
    """That of the header, or one that stands in its place. Zero if there is none."""
    header = getattr(message, "header", message)
    stamp = getattr(header, "stamp", None) or getattr(message, "timestamp", None)
    return stamp.sec * _SECOND + stamp.nanosec if stamp and hasattr(stamp, "nanosec") else 0


def _table(source: InputFile, messages: _Messages, px4_topic: str) -> LogTable:
    columns, stamps, recorded, frames = messages
    has_attitude = any(member(name, "quaternion") for name in columns)
    labels = frames.labels(columns, has_attitude)
    is_px4 = PX4_TIME in columns and bool(px4_topic or "q[0]" in columns)
    time = PX4_TIME if is_px4 else _STAMP
    if is_px4:  # PX4's messages have their own time
        stamps, recorded = columns[PX4_TIME], recorded // _MICROSECOND
    if not stamps.any():
        source.notes.append("the messages have no stamps, so the times are those of recording")
        stamps = recorded
    has_time = np.ones(len(stamps), bool)
    if source.options.columns.get("t", time) == time and stamps.dtype.kind in "iu":
        second = _SECOND // _MICROSECOND if is_px4 else _SECOND
        stamps, has_time = mended_stamps(source, stamps, second, recorded)
    table = LogTable(source, columns | {time: stamps}, has_time, labels, px4_topic * is_px4)
    if not is_px4:
        table.options = table.options.with_defaults({"t": _STAMP}, {"rate": "rad/s"})
    return table


def _numbers(value: Any, name: str = "") -> Iterator[tuple[str, Any]]:
    """A message's numbers under dotted names, such as `orientation.w`."""
    if isinstance(value, Entry):
        yield from _numbers(value.content)
    elif is_dataclass(value):
        for part in fields(value):
            if part.name != "header":
                yield from _numbers(getattr(value, part.name), f"{name}.{part.name}".lstrip("."))
    elif isinstance(value, np.ndarray) and len(value) <= _LONGEST_ARRAY:
        used = value[:1] if name.endswith("covariance") else value
        yield from ((f"{name}[{index}]", each) for index, each in enumerate(used.tolist()))
    elif isinstance(value, int | float):
        yield name, value
