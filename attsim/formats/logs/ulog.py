"""PX4's ULog, through pyulog. One topic is one table."""

from __future__ import annotations

import io
from contextlib import redirect_stdout
from typing import BinaryIO

import numpy as np

from attsim.errors import InputError
from attsim.formats.input_file import InputFile
from attsim.formats.messages import choices, damaged, extra_module, shown
from attsim.formats.table.base import Table
from attsim.formats.table.column_names import holds_motion
from attsim.formats.table.producers import px4_columns
from attsim.text import counted

_RATE_TOPICS = ("vehicle_angular_velocity", "sensor_combined", "sensor_gyro")
_PLAIN, _ENCRYPTED = b"ULog\x01\x12\x35", b"ULogEnc"
_LONG_WAIT = 10  # usual steps. A dropout that costs a topic fewer rows is bridged.
_MESSAGE_HEADER = 3  # bytes: a message's length and kind
_SECOND = 10**6  # in the counts of a timestamp


def recognizes(source: InputFile) -> bool:
    return source.magic.startswith((_PLAIN, _ENCRYPTED))


def open_table(source: InputFile) -> Table:
    from attsim.formats.logs.log_table import PX4_TIME, LogTable, mended_stamps

    topics, dropouts = _contents(source)
    attitude = ("vehicle_attitude",)
    usual = _RATE_TOPICS + attitude if source.options.rates_only else attitude + _RATE_TOPICS
    name = source.options.topic or next((name for name in usual if name in topics), "")
    if name not in topics:
        fitting = [n for n in topics if px4_columns(n, topics[n]) or holds_motion(topics[n])]
        lack = f"the log has no topic {shown(name or usual[0])}"
        if name or len(fitting) != 1:
            advice = f"pass {choices('--topic', fitting or topics)}" if topics else "it has no data"
            raise InputError(f"{source.path}: {lack}; {advice}")
        (name,) = fitting
        source.notes.append(f"read {shown(name)}, the only topic with a motion; {lack}")
    elif not source.options.topic:
        others = choices("--topic", [other for other in usual if other in topics and other != name])
        source.notes.append(
            f"read the topic {name}" + f"; for another, pass {others}" * bool(others)
        )
    columns = dict(topics[name])
    has_time = np.ones(len(next(iter(columns.values()), ())), bool)
    if PX4_TIME in columns and source.options.columns.get("t", PX4_TIME) == PX4_TIME:
        _, has_time = mended_stamps(source, columns[PX4_TIME], _SECOND)
    gaps = _rows_after(dropouts, columns.get(PX4_TIME, np.empty(0)))
    if gaps:
        source.notes.append(
            f"left a gap at {counted(len(gaps), 'dropout')} of the logger, "
            f"starting at row {gaps[0]}"
        )
    return LogTable(source, columns, has_time, topic=name, gaps=gaps)


def _rows_after(dropouts: list[int], stamps: np.ndarray) -> list[int]:
    """The numbers, from 1, of the rows that end a long wait in which the logger lost messages."""
    steps = np.diff(stamps.astype(float))
    waits = np.unique(np.searchsorted(stamps, np.array(dropouts, np.uint64), side="right") - 1)
    waits = waits[(waits >= 0) & (waits < len(steps))]
    return (waits[steps[waits] > _LONG_WAIT * np.median(steps)] + 2).tolist() if waits.size else []


class _WatchedStream:
    """pyulog stops without a word at a message that it cannot finish. Its last read tells."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream, self.seek, self.tell = stream, stream.seek, stream.tell
        self._asked, self._last = 0, b""

    def read(self, size: int) -> bytes:
        self._asked, self._last = size, self._stream.read(size)
        return self._last

    def close(self) -> None:
        """The stream is its opener's to close."""

    def unread_bytes(self) -> int:
        """None are left if it ended by finding no further message's header."""
        if self._asked == _MESSAGE_HEADER and not self._last:
            return 0
        start = self.tell() - len(self._last) - _MESSAGE_HEADER * (self._asked != _MESSAGE_HEADER)
        return self.seek(0, io.SEEK_END) - start


def _contents(source: InputFile) -> tuple[dict[str, dict], list[int]]:
    """The topics, and the last timestamp before each dropout.

    A second instance of a topic is `name_1`, as in the files of ulog2csv.
    """
    if source.magic.startswith(_ENCRYPTED):
        raise InputError(f"{source.path}: this ULog is encrypted; decrypt it with its key first")
    pyulog = extra_module("pyulog", "ulog", f"{source.path}: a PX4 ULog")
    stream = _WatchedStream(source.stream)
    try:
        with redirect_stdout(io.StringIO()):  # pyulog prints its warnings
            log = pyulog.ULog(stream)
    except MemoryError:
        raise
    except Exception as error:  # it raises whatever a damaged file leads to
        if "incompatible flag" in str(error).lower():
            fault = "this ULog uses a newer feature of the format; upgrade pyulog"
            raise InputError(f"{source.path}: {fault}") from None
        raise damaged(source.path, "ULog", error) from None
    if log.file_corruption:
        source.notes.append("parts of the log are damaged, and were skipped")
    if unread := stream.unread_bytes():
        source.notes.append(
            f"the log is cut short or damaged: its last {counted(unread, 'byte')} could not be read"
        )
    topics = {
        each.name + f"_{each.multi_id}" * bool(each.multi_id): each.data for each in log.data_list
    }
    return topics, [dropout.timestamp for dropout in log.dropouts]
