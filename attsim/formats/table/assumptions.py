"""Notes on a table that can be read, but whose header leaves room for another reading."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from attsim.formats.column_groups import GROUPS, KIND_OF_GROUP
from attsim.formats.table import column_names
from attsim.formats.table.columns import Columns
from attsim.formats.table.lookalikes import Lookalike, Lookalikes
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
        return []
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


def about_unread(
    search: Lookalikes, columns: Columns, has_attitude: bool, has_rate: bool
) -> list[str]:
    """A comparison of attitudes alone must not pass for one of rates too, nor the reverse."""
    told = " ".join(note for note in columns.notes if note.startswith("ignored"))
    unread = {
        "an attitude": [] if has_attitude else search.attitudes(),
        "body rates": [] if has_rate else search.rates(),
    }
    notes = []
    for what, sets in unread.items():
        found = next((each for each in sets if not _may_be_flags(search, columns, each)), None)
        if found and f" {columns.listed([min(found.columns)])}," not in told:
            offers = " or ".join(search.offers(found)).removesuffix("  (rates)")
            notes.append(
                f"ignored {columns.listed(sorted(found.columns))}: they are not named as {what}; "
                f"if they are such, pass {offers.replace('  (', ' (')}"
            )
    return notes


def _may_be_flags(search: Lookalikes, columns: Columns, found: Lookalike) -> bool:
    """A 1 among zeros has unit length, and so has a direction beside a zero."""
    if found.group != "quaternion":
        return False
    names = [column_names.bare(columns.names[column]) for column in found.columns]
    if all(re.search("quat|orient|(^|_)q", name) for name in names):
        return False
    values = search.values(found.columns)
    return not (values % 1).any() or len({re.sub(r"[wxyz\d]", "", name) for name in names}) > 1
