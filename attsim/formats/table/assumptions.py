"""Notes on a table that can be read, but whose header leaves room for another reading."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from attsim.formats.column_groups import GROUPS, KIND_OF_GROUP
from attsim.formats.table import column_names
from attsim.formats.table.columns import Columns
from attsim.formats.table.lookalikes import Lookalikes
from attsim.formats.table.preamble import speaks_of_a_scale
from attsim.units import KINDS

_LARGEST_COUNT = 100  # Whole numbers beyond this are likelier a sensor's counts than radians.
_PART = re.compile(r"[xyz0-3]$|(?<![a-z])(ra|right|de|roll|twist)(?![gd])")
_OTHER_FORMS = {
    "Rodrigues parameters": re.compile(
        r"(.*_)?(mrps?|crps?|gibbs)(_[a-z]+)?_?[xyz0-3]|sigma_(b_?[nri]|b2n)_?[xyz0-3]"
    ),
    "right ascension, declination and roll": re.compile(
        r"(.*_)?(ra|right_ascension|dec?|declination|roll|twist)(_deg|_rad)?"
    ),
}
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
    notes = [] if has_attitude else about_other_forms(columns)
    for what, sets in unread.items():
        found = next((each for each in sets if not search.may_be_flags(each)), None)
        if found and f" {columns.listed([min(found.columns)])}," not in told:
            notes.append(
                f"ignored {columns.listed(sorted(found.columns))}: they are not named as {what}; "
                f"if they are such, pass {search.offer(found)}"
            )
    return notes


def about_other_forms(columns: Columns) -> list[str]:
    """Attitudes in forms that attsim does not read."""
    names = {at: column_names.bare(name) for at, name in columns.free()}
    for form, pattern in _OTHER_FORMS.items():
        found = [at for at, name in names.items() if pattern.fullmatch(name)]
        if len({match[0] for at in found if (match := _PART.search(names[at]))}) >= 3:
            return [
                f"ignored {columns.listed(found[:3])}: attsim does not read an attitude as {form}; "
                "convert it to a quaternion"
            ]
    return []


def about_magnetometer(columns: Columns, torque: Sequence[int]) -> list[str]:
    """`mx my mz` are moments on a balance, but the magnetic field in the log of an IMU."""
    names = [column_names.bare(name) for name in columns.names]
    if columns.options.maps("torque") or not re.fullmatch("m_?[x01]", names[torque[0]]):
        return []
    if not any(re.match("(a|g|acc[a-z]*|gyr[a-z]*)_?x(_|$)", name) for name in names):
        return []
    return [
        f"read {columns.listed(torque)} as the torque, but beside an IMU's columns they may be "
        f"the magnetic field; if they are not, pass {columns.flags(GROUPS['torque'], torque)}"
    ]
