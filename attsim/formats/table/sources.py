"""Tables in which the rows of several sensors take turns, with a column that tells them apart."""

from __future__ import annotations

import re
from itertools import pairwise

from attsim.formats.messages import choices, shown
from attsim.formats.table.base import Table
from attsim.formats.table.column_names import bare

_LABEL = re.compile(
    r"(.*_)?(id|instance|sensor|device|imu|source|node|topic|tracker|marker|body|object|name"
    r"|address|mac|serial|channel)(_(no|num|number|index|idx|type))?|i|c|core"
)
_MOST_SOURCES = 16
_FEWEST_TURNS = 3
_TURNS_PER_ROW = 0.1  # a label that changes less often marks phases of one recording


def names_a_source(header: str) -> bool:
    return _LABEL.fullmatch(bare(header)) is not None


def mixed_sources(table: Table, needed: int, can_choose: bool) -> str | None:
    """What to say if sources take turns in the first rows that fill the column `needed`."""
    for column, header in enumerate(table.headers):
        if column == needed or not names_a_source(header):
            continue
        rows = {place for _, place in table.opening(needed)}
        labels = [cell.strip() for cell, place in table.opening(column) if place in rows]
        kinds = list(dict.fromkeys(labels))
        turns = sum(one != other for one, other in pairwise(labels))
        are_few = len(kinds) <= min(_MOST_SOURCES, len(labels) / 2)
        are_labels = not any(re.fullmatch(r"-.*|\d*[.,]\d*[1-9].*", kind) for kind in kinds)
        if are_few and are_labels and turns >= max(_FEWEST_TURNS, _TURNS_PER_ROW * len(labels)):
            way = (
                f"pass {choices('--topic', (f'{header}={kind}' for kind in kinds))}"
                if can_choose
                else "save its rows alone"
            )
            return (
                f"the rows take turns between {len(kinds)} values of {shown(header)}, as if from "
                f"several sensors; to read one, {way}"
            )
    return None
