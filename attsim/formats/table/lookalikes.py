"""Sets of columns that look like motion, by their values or loosely by their names.

Nothing is read on this evidence. It only finds what to offer in advice and to mention in notes.
A set counts only if the first rows of the table would pass the checks on its kind.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from attsim import rotations
from attsim.formats.column_groups import GROUPS
from attsim.formats.messages import shown
from attsim.formats.numbers import number_or_nan
from attsim.formats.row_checks import LENGTH_TOLERANCE, MATRIX_TOLERANCE
from attsim.formats.table import column_names
from attsim.formats.table.base import Table
from attsim.formats.table.columns import Columns
from attsim.lazy import cached_property

_MOST_COLUMNS = 400
_FULL_TURN_DEG = 360
_SOUND_SHARE = 0.9  # of the first rows; the others may be a logger's start
# The entries of a rotation, counted from its first: in a 3x4 or 4x4 pose, and in a 3x3 matrix.
_MATRIX_LAYOUTS = ([0, 1, 2, 4, 5, 6, 8, 9, 10], list(range(9)))
_ANGLE = re.compile("(?P<before>.*?)(?P<axis>yaw|heading|pitch|roll)(?P<after>.*)")
_AXIS = re.compile(r"(?P<before>.*)(?P<axis>[xyz0-3])(?P<after>(?:_[a-z]\w*)?)")
_RATE = re.compile(r"gyr|omega|ang.*(vel|rate)|(^|_)rates?(_|$)|^w(_?[xyz123]|_)")
_FLAG = re.compile(r"(^|_)(ok|enabled?|clipping|count|id)(_|$)")
_STATUS = re.compile("(^|_)(status|flags?|valid|healthy?)(_|$)")
_NO_ANGLE = re.compile("rate|speed|vel|torque|moment")


class Lookalike(NamedTuple):
    """`columns` are in the order of the names of `group`, except that a quaternion's may not be."""

    group: str
    columns: list[int]


class Lookalikes:
    """Searches the columns of a table, but for those that are `taken`."""

    def __init__(self, table: Table, columns: Columns, taken: Collection[int | None] = ()) -> None:
        self._table, self._columns = table, columns
        self._free = {
            at: name
            for at, name in columns.free()[:_MOST_COLUMNS]
            if at not in taken
            and column_names.time_rank(name) is None
            and not column_names.is_counter(name)
        }

    @cached_property
    def _values(self) -> dict[int, np.ndarray]:
        """The first rows of each column, with NaN for a cell that holds no number."""
        cells = {at: self._table.opening(at) for at in self._free}
        places = dict.fromkeys(place for column in cells.values() for _, place in column)
        rows = {place: row for row, place in enumerate(places)}
        values = {at: np.full(len(rows), np.nan) for at in cells}
        for at, column in cells.items():
            for cell, place in column:
                values[at][rows[place]] = number_or_nan(cell)
        return {at: column for at, column in values.items() if np.isfinite(column).any()}

    def values(self, columns: list[int]) -> np.ndarray:
        """The first rows that have a number in each of these columns."""
        if not all(at in self._values for at in columns):
            return np.empty((0, len(columns)))
        values = np.column_stack([self._values[at] for at in columns])
        return values[np.isfinite(values).all(axis=1)]

    def are_unit(self, four: list[int]) -> bool:
        return _mostly(abs(np.linalg.norm(self.values(four), axis=1) - 1) <= LENGTH_TOLERANCE)

    def may_be_flags(self, found: Lookalike) -> bool:
        """A 1 among zeros has unit length, and so has a direction beside a zero."""
        if found.group != "quaternion":
            return False
        names = [column_names.bare(self._columns.names[column]) for column in found.columns]
        if all(re.search("quat|orient|(^|_)q", name) for name in names):
            return False
        stems = {re.sub(r"[wxyz\d]", "", name) for name in names}
        return not (self.values(found.columns) % 1).any() or len(stems) > 1

    def attitudes(self) -> list[Lookalike]:
        """The surest first, and no column twice.

        Nine numbers are seldom a rotation by chance, but four that straddle its rows are often near
        unit length.
        """
        found: list[Lookalike] = []
        for each in (*self._matrices(), *self._quaternions(), *self._angles()):
            span = set(range(min(each.columns), max(each.columns) + 1))
            if not any(span.intersection(other.columns) for other in found):
                found.append(each)
        return found

    def rates(self) -> list[Lookalike]:
        named = {
            at: name
            for at, name in self._free.items()
            if column_names.has_rate_unit(name) or _RATE.search(column_names.bare(name))
            if not column_names.is_derived(name) and not column_names.bare(name).startswith("b_")
            if not _FLAG.search(column_names.bare(name))
        }
        by_axis = _sets(named, _AXIS, ("xyz", "012", "123"))
        by_angle = _sets(named, _ANGLE, [("roll", "pitch", "yaw")])
        sets = [*by_axis, *by_angle] or [list(named)[:3]] * (len(named) >= 3)
        return [Lookalike("rate", columns) for columns in sets if len(self.values(columns))]

    def offer(self, found: Lookalike) -> str:
        """The same as `offers`, for the middle of a sentence."""
        return " or ".join(self.offers(found)).removesuffix("  (rates)").replace("  (", " (")

    def offers(self, found: Lookalike) -> list[str]:
        """The flags that read a set, each way that it could be meant."""
        flags, names = self._columns.flags, self._columns.names
        own = flags(GROUPS[found.group], found.columns)
        if found.group == "quaternion":
            return self._quaternion_offers(found.columns)
        if found.group == "ypr" and not column_names.has_angle_unit(names[found.columns[0]]):
            sizes = abs(self.values(found.columns))
            if (sizes[:, 1:] > _FULL_TURN_DEG).any():
                return [f'{own} --unit "angle=0.01 deg"  (if they count hundredths of a degree)']
            units = ["deg", "rad"] if (sizes <= [6.3, 1.58, 6.3]).all() else ["deg"]
            return [f"{own} --unit angle={unit}" for unit in units]
        return [own + {"matrix": "  (a matrix)", "rate": "  (rates)"}.get(found.group, "")]

    def _quaternion_offers(self, four: list[int]) -> list[str]:
        names = [self._columns.names[at] for at in four]
        orders = {"scalar first": four, "scalar last": [four[3], *four[:3]]}
        for place, order in orders.items():
            if re.search("(^|_|q)w(_|$)", column_names.bare(self._columns.names[order[0]])):
                orders = {place: order}
                break
        whole = names[0].removesuffix("[0]")
        is_packed = whole != names[0] and whole in self._columns.names
        which = f"a quaternion in each cell of {shown(whole)}, " * is_packed
        return [
            f"{self._columns.flags(GROUPS['quaternion'], order)}  ({which}{place})"
            for place, order in orders.items()
        ]

    def _matrices(self) -> Iterator[Lookalike]:
        for first in self._values:
            for layout in _MATRIX_LAYOUTS:
                columns = [first + offset for offset in layout]
                matrices = self.values(columns).reshape(-1, 3, 3)
                is_square = rotations.orthogonality_error(matrices) <= MATRIX_TOLERANCE
                if _mostly(is_square & (np.linalg.det(matrices) > 0)):
                    yield Lookalike("matrix", columns)

    def _quaternions(self) -> Iterator[Lookalike]:
        """Of runs that overlap, first the one whose names agree, or else is nearest to unit."""
        runs = []
        for first in self._values:
            columns = list(range(first, first + 4))
            excess = abs(np.linalg.norm(self.values(columns), axis=1) - 1)
            if _mostly(excess <= LENGTH_TOLERANCE):
                names = (column_names.bare(self._free[at]) for at in columns)
                stems = {re.sub(r"[wxyz\d]", "", name) for name in names}
                runs.append((len(stems), round(float(np.median(excess)), 6), columns))
        return (Lookalike("quaternion", columns) for *_, columns in sorted(runs))

    def _angles(self) -> Iterator[Lookalike]:
        named = {
            at: name
            for at, name in self._free.items()
            if not (column_names.is_derived(name) or column_names.has_rate_unit(name))
            if not _NO_ANGLE.search(name.lower())
        }
        for columns in _sets(named, _ANGLE, [GROUPS["ypr"], ("heading", "pitch", "roll")]):
            if len(self.values(columns)):
                yield Lookalike("ypr", columns)


def status_flags(table: Table, columns: Columns) -> list[int]:
    """Columns such as `gyro_status_x`, unless they hold more than yes and no."""
    named = (at for at, name in columns.free() if _STATUS.search(column_names.bare(name)))
    values = {at: np.array([number_or_nan(cell) for cell, _ in table.opening(at)]) for at in named}
    return [at for at, each in values.items() if np.isin(each[~np.isnan(each)], (0, 1)).all()]


def _mostly(passes: np.ndarray) -> bool:
    return len(passes) > 0 and passes.mean() >= _SOUND_SHARE


def _sets(
    names: dict[int, str], form: re.Pattern[str], orders: Collection[Collection[str]]
) -> Iterator[list[int]]:
    """Columns whose names differ only in their axes, which are those of one of the orders."""
    families: dict[tuple[str, str], dict[str, int]] = {}
    for at, name in names.items():
        if match := form.fullmatch(column_names.bare(name)):
            families.setdefault((match["before"], match["after"]), {}).setdefault(match["axis"], at)
    for axes in families.values():
        if order := next((order for order in orders if set(order) <= set(axes)), None):
            yield [axes[axis] for axis in order]
