"""PX4's ULog, through pyulog. One topic is one table."""

from __future__ import annotations

import io
from contextlib import redirect_stdout

from attsim.errors import InputError
from attsim.formats.input_file import InputFile
from attsim.formats.messages import choices, damaged, extra_module, shown
from attsim.formats.table.arrays import ArrayTable
from attsim.formats.table.column_names import holds_motion
from attsim.formats.table.producers import px4_columns

_RATE_TOPICS = ("vehicle_angular_velocity", "sensor_combined", "sensor_gyro")


def recognizes(source: InputFile) -> bool:
    return source.magic.startswith(b"ULog\x01\x12\x35")


def open_table(source: InputFile) -> ArrayTable:
    topics = _topics(source)
    attitude = ("vehicle_attitude",)
    usual = _RATE_TOPICS + attitude if source.options.rates_only else attitude + _RATE_TOPICS
    name = source.options.topic or next((name for name in usual if name in topics), "")
    if name not in topics:
        fitting = [n for n in topics if _columns(n, topics[n]) or holds_motion(topics[n])]
        advice = f"pass {choices('--topic', fitting or topics)}" if topics else "it has no data"
        raise InputError(f"{source.path}: the log has no topic {shown(name or usual[0])}; {advice}")
    if not source.options.topic:
        others = choices("--topic", [other for other in usual if other in topics and other != name])
        source.notes.append(
            f"read the topic {name}" + f"; for another, pass {others}" * bool(others)
        )
    table = ArrayTable(source, topics[name])
    columns = {"t": "timestamp"} | _columns(name, topics[name])
    table.options = source.options.with_defaults(columns, {"t": "us", "rate": "rad/s"})
    return table


def _columns(topic: str, fields: dict) -> dict[str, str]:
    is_rate_topic = "angular_velocity" in topic or topic.startswith("sensor_gyro")
    return px4_columns(list(fields), is_rate_topic)


def _topics(source: InputFile) -> dict[str, dict]:
    """A second instance of a topic is `name_1`, as in the files of ulog2csv."""
    pyulog = extra_module("pyulog", "ulog", f"{source.path}: a PX4 ULog")
    try:
        with redirect_stdout(io.StringIO()):  # pyulog prints its warnings
            log = pyulog.ULog(source.stream)
    except MemoryError:
        raise
    except Exception as error:  # it raises whatever a damaged file leads to
        raise damaged(source.path, "ULog", error) from None
    if log.file_corruption:
        source.notes.append("parts of the log are damaged, and were skipped")
    return {
        each.name + f"_{each.multi_id}" * bool(each.multi_id): each.data for each in log.data_list
    }
