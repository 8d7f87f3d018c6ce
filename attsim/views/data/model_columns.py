"""Panels of the columns that models and users add, whatever they are called.

A column is drawn with its group in the summary's `column_groups`. Failing that it is drawn in the
`Plot` that a model declared for its name, which serves files that have no summary, and failing that
under its own name.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from attsim.models.descriptions import Plot, plots
from attsim.text import clipped, counted
from attsim.trajectory import Trajectory
from attsim.views.data.between_rows import TURNED
from attsim.views.data.colors import COLORS, INK
from attsim.views.data.metric_panels import metric_columns
from attsim.views.data.panel import Display, Panel, Series
from attsim.views.data.thinning import COARSE_ROWS

_MOST_PANELS = 24  # of one topic
_TITLE_LETTERS, _LABEL_LETTERS, _UNIT_LETTERS = 48, 16, 12
_COMPONENT = re.compile(r"(.+?)(?:_w?|(?<=^b))([xyz])|(.+)_(\d+)", re.DOTALL)
_ENTRY = re.compile(r"(.+)_\d+_\d+", re.DOTALL)
# No model logs these. They have panels of their own, or repeat the attitude.
_SHOWN_ELSEWHERE = (
    r"energy|constraint_error|[hta][xyz]"
    rf"|yaw|pitch|roll|r[123][123]|{TURNED}|{COARSE_ROWS}|(world|lvlh) .* angle [123]"
)


@dataclass(frozen=True)
class _Group:
    topic: str
    title: str
    quantity: str = "Value"
    unit: str = ""
    columns: Sequence[str] = ()
    plot: Plot | None = None
    is_diagonal: bool = False  # of a matrix, whose columns then count as one vector
    is_matrix: bool = False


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
    rules = {
        plot.columns: _Group(plot.topic, plot.title, plot.quantity, plot.unit, plot=plot)
        for plot in plots()
        if plot.topic
    }
    apart = [plot.columns for plot in plots() if not plot.topic]
    shown_elsewhere = re.compile("|".join([_SHOWN_ELSEWHERE, *apart]))
    # The sources of torque may be thousands, so their columns are looked up and not matched.
    known, patterns, source_ranks = list(rules.values()), list(rules), {}
    for source in (summary.get("torque_budget") or {}).get("sources") or ():
        source_ranks.update({f"{source}_{axis}": len(known) for axis in "xyz"})
        known.append(_Group("torque", f"Torque of {source}", "Torque", "N m"))
    declared = {
        name: (group["title"], group.get("unit"))
        for group in summary.get("column_groups") or ()
        for name in group["columns"]
    }
    of_metrics = metric_columns(summary)
    matrices = [group for group in summary.get("column_groups") or () if "plotted" in group]
    diagonals = {name for group in matrices for name in group["plotted"]}
    entries = {name for name, (title, _) in declared.items() if _is_entry(name, title)}
    unplotted = {name for group in matrices for name in group["columns"]} - diagonals
    members: dict[_Group, list[str]] = {}
    ranked = sorted(
        (_rank(name, patterns, source_ranks.get(name, len(known))), n, name)
        for n, name in enumerate(trajectory.columns)
    )
    for rank, _, name in ranked:
        if name in unplotted:
            continue
        if name in of_metrics or (name not in declared and shown_elsewhere.fullmatch(name)):
            continue
        group = known[rank] if rank < len(known) else _Group("states", _vector_name(name) or name)
        if name in declared:
            title, unit = declared[name]
            group = replace(group, title=title or group.title, unit=unit or group.unit)
        if name in diagonals:
            group = replace(group, title=f"Diagonal of {group.title}", is_diagonal=True)
        elif name in entries:
            group = replace(group, is_matrix=True)
        members.setdefault(group, []).append(name)
    return [replace(group, columns=names) for group, names in members.items()]


def _is_entry(name: str, matrix: str | None) -> bool:
    match = _ENTRY.fullmatch(name)
    return bool(match and match[1] == matrix)


def _rank(name: str, patterns: Sequence[str], otherwise: int) -> int:
    matches = (rank for rank, pattern in enumerate(patterns) if re.fullmatch(pattern, name))
    return next(matches, otherwise)


def _parts(group: _Group) -> Iterator[_Group]:
    """A group for each vector, and none with more curves than there are colours."""
    vectors: dict[str, list[str]] = {}
    for name in group.columns:
        vectors.setdefault("" if group.is_diagonal else _vector_name(name), []).append(name)
    for vector, names in vectors.items():
        vector = f"row {vector.rpartition('_')[2]}" if group.is_matrix else vector
        title = f"{group.title}: {vector}" if vector and len(vectors) > 1 else group.title
        count = math.ceil(len(names) / len(COLORS))
        for number, some in enumerate(np.array_split(names, count), 1):
            which = f", {number} of {count}" if count > 1 else ""
            title = clipped(title, _TITLE_LETTERS)
            yield replace(group, title=title + which, columns=some.tolist())


def _panel(group: _Group, trajectory: Trajectory, display: Display) -> Panel:
    factor, unit = 1.0, clipped(group.unit, _UNIT_LETTERS)
    plot = group.plot
    if unit in ("rad", "rad/s") and not (plot and plot.keeps_radians):
        factor, unit = display.factor, unit.replace("rad", display.unit)
    colors = (INK, *COLORS) if group.columns[0].endswith("_qw") else COLORS
    labels = [_label(name, plot) for name in group.columns]
    if group.is_matrix:
        labels = [",".join(name.split("_")[-2:]) for name in group.columns]
    if len(labels) > 3 and plot:  # "wheel 1" becomes "1", or the labels would hide the title
        labels = [label.rpartition(" ")[2] for label in labels]
    series = [
        Series(label, trajectory.columns[name] * factor, color)
        for name, label, color in zip(group.columns, labels, colors, strict=False)
    ]
    includes = [0, 1] if unit == "0 to 1" else []
    notice = ""
    if plot and plot.notice:
        notice = max(plot.notice(name, trajectory.columns) for name in group.columns)
    return Panel(group.title, group.quantity, unit, trajectory, series, notice, includes=includes)


def _vector_name(name: str) -> str:
    """`ball` for `ball_x` or `ball_0`, and nothing for a column that is no component."""
    match = _COMPONENT.fullmatch(name)
    return (match[1] or match[3]) if match else ""


def _label(name: str, plot: Plot | None) -> str:
    if plot and (match := re.fullmatch(plot.columns, name)) and match.groups():
        return " ".join(filter(None, match.groups()))
    if match := _COMPONENT.fullmatch(name):
        return match[2] or match[4]
    return clipped(name, _LABEL_LETTERS)
