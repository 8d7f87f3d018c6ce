"""Panels of the columns that models and users add, whatever they are called.

A column is drawn with its group in the summary's `column_groups`. Failing that it is drawn by a
rule for its name, which serves files that have no summary, and failing that under its own name.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from attsim.text import clipped, counted
from attsim.trajectory import Trajectory
from attsim.views.data.between_rows import TURNED
from attsim.views.data.colors import COLORS, INK
from attsim.views.data.panel import Display, Panel, Series
from attsim.views.data.thinning import COARSE_ROWS

_MOST_PANELS = 24  # of one topic
_TITLE_LETTERS, _LABEL_LETTERS, _UNIT_LETTERS = 48, 16, 12
_MISSED = "Some pulses fall between rows; the impulses count them all."
_COMPONENT = re.compile(r"(.+?)(?:_w?|(?<=^b))([xyz])|(.+)_(\d+)", re.DOTALL)
_NUMBERED = re.compile(r"(wheel|thruster|cmg)(\d+)_[a-z]+")
# These have panels of their own, are marked on every plot, or repeat the attitude.
_SHOWN_ELSEWHERE = re.compile(
    r"energy|potential|constraint_error|[htar][xyz]|lvlh_q[wxyz]"
    rf"|yaw|pitch|roll|r[123][123]|{TURNED}|{COARSE_ROWS}|(world|lvlh) .* angle [123]"
)


@dataclass(frozen=True)
class _Group:
    topic: str
    title: str
    quantity: str = "Value"
    unit: str = ""
    columns: Sequence[str] = ()


_RULES = {
    r"command_[xyz]": _Group("control", "Commanded torque", "Torque", "N m"),
    r"target_q[wxyz]": _Group("control", "Target quaternion", "Component", "unitless"),
    r"dipole_[xyz]": _Group("control", "Magnetic dipole", "Dipole", "A m²"),
    r"wheel\d+_momentum": _Group("control", "Wheel momenta", "Momentum", "N m s"),
    r"wheel\d+_torque": _Group("control", "Wheel torques", "Torque", "N m"),
    r"wheel\d+_speed": _Group("control", "Wheel speeds", "Speed", "rad/s"),
    r"thruster\d+_force": _Group("control", "Thruster forces", "Force", "N"),
    r"thruster\d+_impulse": _Group("control", "Thruster impulses so far", "Impulse", "N s"),
    r"cmg\d+_angle": _Group("control", "Gimbal angles", "Angle", "rad"),
    r"cmg\d+_rate": _Group("control", "Gimbal rates", "Rate", "rad/s"),
    r"cmg_singularity": _Group("control", "CMGs' distance from singular", "Distance", "0 to 1"),
    r"sensed_q[wxyz]": _Group("control", "Attitude as sensed", "Component", "unitless"),
    r"sensed_w[xyz]": _Group("control", "Rate as sensed", "Rate", "rad/s"),
    r"sensed_b[xyz]": _Group("control", "Magnetic field as sensed", "Field", "T"),
    r"damper\d+_w[xyz]": _Group("rates", "Damper rates", "Rate", "rad/s"),
    r"sunlight": _Group("environment", "Sunlight", "Sunlight", "0 to 1"),
    r"sun_[xyz]": _Group("environment", "Direction of the Sun, body axes", "Component", "unitless"),
    r"b[xyz]": _Group("environment", "Magnetic field, body axes", "Field", "T"),
}


def column_panels(topic: str, trajectory: Trajectory, display: Display) -> list[Panel]:
    """The panels that belong to one of the figures in `topics.TOPICS`."""
    groups = (group for group in _groups(trajectory) if group.topic == topic)
    parts = [part for group in groups for part in _parts(group)]
    panels = [_panel(part, trajectory, display) for part in parts[:_MOST_PANELS]]
    if more := sum(len(part.columns) for part in parts[_MOST_PANELS:]):
        notice = f"There is no room to plot a further {counted(more, 'column')}."
        panels[-1] = replace(panels[-1], notice=notice)
    return panels


def _groups(trajectory: Trajectory) -> list[_Group]:
    """Each column in one group. Those that a rule knows come first, in the order of the rules."""
    summary = trajectory.summary
    rules = _RULES | {
        f"{re.escape(source)}_[xyz]": _Group("torque", f"Torque of {source}", "Torque", "N m")
        for source in (summary.get("torque_budget") or {}).get("sources") or ()
    }
    declared = {
        name: (group["title"], group.get("unit"))
        for group in summary.get("column_groups") or ()
        for name in group["columns"]
    }
    members: dict[_Group, list[str]] = {}
    ranked = sorted(
        (_rank(name, list(rules)), n, name) for n, name in enumerate(trajectory.columns)
    )
    for rank, _, name in ranked:
        if name in ("mode", "pointing_error") or (
            name not in declared and _SHOWN_ELSEWHERE.fullmatch(name)
        ):
            continue
        group = [*rules.values(), _Group("states", _vector_name(name) or name)][rank]
        if name in declared:
            title, unit = declared[name]
            group = replace(group, title=title or group.title, unit=unit or group.unit)
        members.setdefault(group, []).append(name)
    return [replace(group, columns=names) for group, names in members.items()]


def _rank(name: str, patterns: Sequence[str]) -> int:
    matches = (rank for rank, pattern in enumerate(patterns) if re.fullmatch(pattern, name))
    return next(matches, len(patterns))


def _parts(group: _Group) -> Iterator[_Group]:
    """A group for each vector, and none with more curves than there are colours."""
    vectors: dict[str, list[str]] = {}
    for name in group.columns:
        vectors.setdefault(_vector_name(name), []).append(name)
    for vector, names in vectors.items():
        title = f"{group.title}: {vector}" if vector and len(vectors) > 1 else group.title
        count = math.ceil(len(names) / len(COLORS))
        for number, some in enumerate(np.array_split(names, count), 1):
            which = f", {number} of {count}" if count > 1 else ""
            title = clipped(title, _TITLE_LETTERS)
            yield replace(group, title=title + which, columns=some.tolist())


def _panel(group: _Group, trajectory: Trajectory, display: Display) -> Panel:
    factor, unit = 1.0, clipped(group.unit, _UNIT_LETTERS)
    if unit in ("rad", "rad/s") and group.quantity != "Speed":  # Nobody gives a wheel's in deg/s.
        factor, unit = display.factor, unit.replace("rad", display.unit)
    colors = (INK, *COLORS) if group.columns[0].endswith("_qw") else COLORS
    labels = list(map(_label, group.columns))
    if len(labels) > 3 and all(map(_NUMBERED.fullmatch, group.columns)):  # or they hide the title
        labels = [label.partition(" ")[2] for label in labels]
    series = [
        Series(label, trajectory.columns[name] * factor, color)
        for name, label, color in zip(group.columns, labels, colors, strict=False)
    ]
    includes = [0, 1] if unit == "0 to 1" else []
    notice = _MISSED if any(_misses_pulses(name, trajectory) for name in group.columns) else ""
    return Panel(group.title, group.quantity, unit, trajectory, series, notice, includes=includes)


def _misses_pulses(name: str, trajectory: Trajectory) -> bool:
    """Whether a thruster gave an impulse between two rows at which it was off."""
    impulse = trajectory.columns.get(name.removesuffix("force") + "impulse")
    if impulse is None or not re.fullmatch(r"thruster\d+_force", name):
        return False
    is_off = trajectory.columns[name] == 0
    return bool((is_off[:-1] & is_off[1:] & (np.diff(impulse) > 0)).any())


def _vector_name(name: str) -> str:
    """`ball` for `ball_x` or `ball_0`, and nothing for a column that is no component."""
    match = _COMPONENT.fullmatch(name)
    return (match[1] or match[3]) if match else ""


def _label(name: str) -> str:
    if match := _COMPONENT.fullmatch(name):
        return match[2] or match[4]
    if match := _NUMBERED.fullmatch(name):
        return f"{match[1]} {match[2]}"
    return clipped(
        re.sub(r"^(target|sensed)_(?=q[wxyz]$)|^sensed_b(?=[xyz]$)", "", name), _LABEL_LETTERS
    )
