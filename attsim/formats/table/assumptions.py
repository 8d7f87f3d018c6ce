"""Notes on a table that can be read, but whose header leaves room for another reading."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from attsim.formats.column_groups import GROUPS, KIND_OF_GROUP
from attsim.formats.table import column_names
from attsim.formats.table.columns import Columns
from attsim.formats.table.preamble import speaks_of_a_scale
from attsim.units import KINDS

_LARGEST_COUNT = 100  # Whole numbers beyond this are likelier a sensor's counts than radians.
_OTHER_UNITS = re.compile(r"(?i)\b(?:deg|degrees?|rpm|dps|mn ?m|lbf?|ozf?)\b|\u00b0")


def about_rates(
    columns: Columns,
    rate: Sequence[int],
    scale: Sequence[float] | None,
    w: np.ndarray,
    preamble: str,
) -> list[str]:
    if not rate:
        return _unread_rates(columns)
    notes = [] if scale else about_unit(columns, rate, "rate", w, preamble)
    if not columns.options.maps("rate") and re.match(
        "roll_?rate", column_names.bare(columns.names[rate[0]])
    ):
        notes.append(f"read {columns.listed(rate)} as body rates, not as the angles' derivatives")
    return notes


def about_unit(
    columns: Columns, vector: Sequence[int], kind: str, values: np.ndarray, preamble: str
) -> list[str]:
    """No unit means SI under attsim's own names, unless a title speaks of another."""
    is_own = tuple(column_names.bare(columns.names[column]) for column in vector) == GROUPS[kind]
    is_settled = is_own or kind == "torque" or columns.options.maps(kind)
    titles = preamble.rpartition("\n")[0]
    si = KINDS[KIND_OF_GROUP[kind]][0]
    are_counts = (
        kind != "torque" and (abs(values) > _LARGEST_COUNT).any() and not (values % 1 > 0).any()
    )
    if are_counts or speaks_of_a_scale(titles):
        return [
            f"read {columns.listed(vector)} as {si}; if they are raw counts, give the size of one, "
            f'as in --unit "{kind}=0.001 {si}"'
        ]
    if is_settled and not _OTHER_UNITS.search(titles):
        return []
    return [f"read {columns.listed(vector)} as {si}; for another unit, pass --unit {kind}=UNIT"]


def _unread_rates(columns: Columns) -> list[str]:
    """A comparison of attitudes alone must not pass for one of rates too."""
    likely = [
        at
        for at, name in enumerate(columns.names)
        if column_names.has_rate_unit(name)
        or re.match("(w|omega)(_?[xyz123]|_)", column_names.bare(name))
        if not re.match("b_|.*bias", column_names.bare(name))
    ]
    if len(likely) < 3:
        return []
    return [
        f"ignored {columns.listed(likely[:6])}: they are not named as body rates; if they are "
        f"such, pass {columns.flags(GROUPS['rate'], likely[:3])}"
    ]
