"""Of several sets of columns that could be the motion, the one to read, and a note on the rest."""

from __future__ import annotations

import re
from collections.abc import Callable

import numpy as np

from attsim.errors import InputError
from attsim.formats.column_groups import GROUPS
from attsim.formats.table import column_names
from attsim.formats.table.attitude import FORMS, AttitudeColumns, find_attitude
from attsim.formats.table.base import Table
from attsim.formats.table.columns import Columns
from attsim.formats.table.lookalikes import Lookalike, Lookalikes

_MOST_SETS = 5
# Words for what the body should do, for a part of it, or for a correction to its motion.
_ASIDE = re.compile(
    r"(^|_)(des|dem|demand(ed)?|ref|reference|sp|set|goal|tgt|commanded|nominal|planned|ff"
    r"|gimbal|cam|camera|mount|rwa?|wheels|rotor|motor|prop|joint"
    r"|delta|diff|init|initial|prev|previous|tare|offsets?|drift|noise|scale|temp|max|min)\d*(_|$)"
)
# Words that name the motion, its axes or its measurer, and so leave no doubt of what a set is.
_PLAIN = re.compile(
    r"(quat|quaternions?|orientation|attitude|att|rot|rotation|pose|element|euler|angles?|dcm"
    r"|mat|matrix|omega|gyro?|gyroscope|ang|angular|vel|velocity|twist|rates?|speed|vec|vector"
    r"|(yaw|heading|pitch|roll)(speed|rate)?|phi|theta|psi|scalar|real|body|imu|ahrs|sensor|field"
    r"|transform|true|truth|est|estimated?|meas|measured|raw|cal|sim|deg|rad|dps|sec|[a-z]?)"
    r"[wxyz]?\d*"
)


def chosen_rate(table: Table, columns: Columns, find: Callable[[Columns], list[int]]) -> list[int]:
    first = find(columns)
    if not first or columns.options.maps("rate") or _is_plain(columns, first):
        return first
    others = columns.without(first)
    for _ in range(_MOST_SETS if _is_aside(columns, first) else 0):
        try:
            second = find(others)
        except InputError:
            break
        if second and not _is_aside(columns, second):
            _pass_over(table, columns, "rate", second, Lookalike("rate", first))
            return second
        others = others.without(second)
    if rivals := Lookalikes(table, columns, taken=first).rates():
        _pass_over(table, columns, "rate", first, rivals[0])
    elif _has_a_fourth(columns, first):
        columns.notes.append(
            f"read {columns.listed(first)} as the body's rate, though more columns are numbered "
            "like them, as the speeds of rotors or wheels are"
        )
    return first


def chosen_attitude(table: Table, columns: Columns, rate: list[int]) -> AttitudeColumns | None:
    columns.withheld += _speed_named_w(table, columns)
    notes_before = list(columns.notes)
    first = find_attitude(columns, rate, Lookalikes(table, columns))
    if not first or any(map(columns.options.maps, FORMS)) or _is_plain(columns, first.columns):
        return first
    search = Lookalikes(table, columns, taken=[*first.columns, *rate])
    rivals = [each for each in search.attitudes() if not search.may_be_flags(each)]
    others = columns.without(first.columns)
    for _ in range(_MOST_SETS if _is_aside(columns, first.columns) else 0):
        others.notes = list(notes_before)
        try:
            second = find_attitude(others, rate, search)
        except InputError:  # such as q1 to q4, which do not say which is the scalar part
            break
        if not second:
            break
        if not _is_aside(columns, second.columns) and second.would_pass(search):
            columns.notes = others.notes
            passed_over = Lookalike(first.form, first.columns)
            _pass_over(table, columns, "attitude", second.columns, passed_over)
            return second
        others = others.without(second.columns)
    owner = _qualifiers(columns, first.columns)  # its own angles are no rival to a quaternion
    if rivals := [each for each in rivals if _qualifiers(columns, each.columns) != owner]:
        _pass_over(table, columns, "attitude", first.columns, rivals[0])
    return first


def _pass_over(
    table: Table, columns: Columns, what: str, read: list[int], rival: Lookalike
) -> None:
    search = Lookalikes(table, columns)
    is_ordered = rival.group != "quaternion" or columns.is_named_scalar(rival.columns[0])
    flags = (
        columns.flags(GROUPS[rival.group], rival.columns)
        if is_ordered and rival.group != "ypr"
        else search.offer(rival)
    )
    columns.notes.append(
        f"took the {what} from {columns.listed(read)}, and not from "
        f"{columns.listed(sorted(rival.columns))}; for those, pass {flags}"
    )


def _is_plain(columns: Columns, found: list[int]) -> bool:
    return not _qualifiers(columns, found) and not _is_aside(columns, found)


def _qualifiers(columns: Columns, found: list[int]) -> set[str]:
    words = column_names.bare(columns.names[found[0]]).split("_")
    return {word for word in words if not _PLAIN.fullmatch(word)}


def _is_aside(columns: Columns, found: list[int]) -> bool:
    name = column_names.bare(columns.names[found[0]])
    return bool(_ASIDE.search(name)) or _has_a_fourth(columns, found)


def _has_a_fourth(columns: Columns, found: list[int]) -> bool:
    """`omega1` to `omega4` are no vector."""
    own = column_names.member(columns.names[found[0]], "rate")
    if not own or not own.axis.isdigit():
        return False
    members = (column_names.member(name, "rate") for name in columns.names)
    numbers = {each.axis for each in members if each and each.family == own.family}
    return sum(axis.isdigit() for axis in numbers) > 3


def _speed_named_w(table: Table, columns: Columns) -> list[int]:
    """Beside `u` and `v`, `w` is a speed and `x y z` a position, unless they prove a quaternion."""
    places = {column_names.bare(name): at for at, name in columns.free()}
    if not set("uvwxyz") <= set(places) or columns.options.maps("quaternion"):
        return []
    four = [places[letter] for letter in "wxyz"]
    is_together = np.ptp(four) == 3
    is_unit = "quaternion" in columns.options.units or Lookalikes(table, columns).are_unit(four)
    return [] if is_together and is_unit else [places[letter] for letter in "uvwxyz"]
