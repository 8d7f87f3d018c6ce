"""What a trajectory knows besides its rows, as text that any format has room for."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from urllib.parse import parse_qsl, urlencode

from attsim.formats.messages import shown
from attsim.formats.time.dates import format_epoch
from attsim.trajectory import Trajectory

_NAMES = (
    *("time_system", "world_frame", "body_frame", "frame_epoch"),
    *("object_name", "object_id", "central_body", "interpolation"),
)
_TAG = re.compile(r"\b(?:attsim|segment)\[([^\]\s]*)\]", re.IGNORECASE)


def labels_of(trajectory: Trajectory, *, segments: bool = True) -> dict[str, str]:
    labels = {} if trajectory.epoch_ns is None else {"epoch": format_epoch(trajectory.epoch_ns)}
    labels |= {name: value for name in _NAMES if (value := getattr(trajectory, name))}
    if segments and trajectory.segment_starts:
        labels["segment_starts"] = "-".join(map(str, trajectory.segment_starts))
        labels["rows"] = str(len(trajectory))
    return labels


def labelled(trajectory: Trajectory, labels: Mapping[str, str]) -> Trajectory:
    """With the frames, time system and segments that the labels give. The epoch is the clock's."""
    names: dict = {name: shown(labels[name]) for name in _NAMES if labels.get(name)}
    # Row numbers mean nothing in a file that has since gained or lost rows.
    if labels.get("rows") == str(len(trajectory)):
        starts = {int(row) for row in re.findall("[0-9]{1,12}", labels.get("segment_starts", ""))}
        names["segment_starts"] = tuple(sorted(row for row in starts if 0 < row < len(trajectory)))
    return replace(trajectory, **names)


def tag(word: str, labels: Mapping[str, str]) -> str:
    """One word with no space, comma or quote, for a column's name or a comment."""
    return f"{word}[{urlencode(labels, safe=':')}]"


def find_tag(text: str) -> dict[str, str]:
    match = _TAG.search(text)
    return {key.lower(): value for key, value in parse_qsl(match[1])} if match else {}
