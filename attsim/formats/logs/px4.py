"""What PX4's topics hold, whether they come in a ULog or in a ROS bag."""

from __future__ import annotations

from collections.abc import Collection

from attsim.formats.column_groups import GROUPS
from attsim.formats.options import ReadOptions
from attsim.formats.table.producers import px4_columns

TIME = "timestamp"  # in microseconds
_AXES = ("roll", "pitch", "yaw")
_RESET_COUNTERS = ("quat_reset_counter", "reset_counter", "reset_count_quat")


def motion_columns(topic: str, names: Collection[str]) -> dict[str, str]:
    """The fields that only the topic's name shows to be an attitude or a rate."""
    is_rate_topic = "angular_velocity" in topic or topic.startswith("sensor_gyro")
    columns = px4_columns(list(names), is_rate_topic)
    if "rates_setpoint" in topic and set(_AXES) <= set(names):
        columns |= dict(zip(GROUPS["rate"], _AXES, strict=True))
    if "attitude_setpoint" in topic and "q_d[0]" in names:
        columns |= {name: f"q_d[{index}]" for index, name in enumerate(GROUPS["quaternion"])}
    return columns


def with_topics_columns(options: ReadOptions, topic: str, names: Collection[str]) -> ReadOptions:
    """The user's options over PX4's. A field that the user has named is not read a second time."""
    taken = set(options.columns.values())
    own = {key: name for key, name in motion_columns(topic, names).items() if name not in taken}
    return options.with_defaults({"t": TIME} | own, {"t": "us", "rate": "rad/s"})


def doubts(topic: str, names: Collection[str]) -> list[str]:
    is_sticks = topic.startswith("manual_control") and set(_AXES) <= set(names)
    return [f"roll, pitch and yaw of {topic} are positions of the sticks, not angles"] * is_sticks


def is_reset_counter(name: str) -> bool:
    """An estimator counts the times that it has set its attitude anew, without any turn."""
    return name.rpartition(".")[2] in _RESET_COUNTERS
