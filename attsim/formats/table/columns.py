"""Which column is which: from what the user said, then from the header."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from copy import copy
from difflib import get_close_matches

from attsim.errors import InputError
from attsim.formats.column_groups import GROUPS
from attsim.formats.messages import shown
from attsim.formats.numbers import unit_factor
from attsim.formats.options import ReadOptions
from attsim.formats.table import column_names
from attsim.formats.table.given_column import GivenColumn, find_given
from attsim.units import factors_of_any_kind

# The ways to name the axes of a set, each in the order of the set's own names.
_VECTOR_AXES = [*map(tuple, ("xyz", "012", "123", "pqr", "lmn", "xy2")), ("roll", "pitch", "yaw")]
_SCALARS = ("w", "s", "c", "r", "scalar", "real", "0")
_AXES: dict[str, list[tuple[str, ...]]] = {
    "quaternion": [(scalar, *vector) for vector in ("xyz", "ijk", "123") for scalar in _SCALARS],
    "matrix": [tuple(i + j for i in axes for j in axes) for axes in ("123", "012", "xyz")],
    "ypr": [("yaw", "pitch", "roll"), ("heading", "pitch", "roll")],
    "euler": [*_VECTOR_AXES[:3], ("phi", "theta", "psi")],
}
_OWN_FAMILIES = {"quaternion": "q", "matrix": "r", "ypr": "", "rate": "w", "torque": "t"}
# These mean little unless the set is complete.
_LOOSE_FAMILIES = ("", "g", "a", "c", "d", "e", "m", "n", "pose")


class Columns:
    """Finds the columns of one table, and keeps notes on what it had to assume."""

    def __init__(self, names: Sequence[str], options: ReadOptions | None = None) -> None:
        self._headers, self.options = names, options or ReadOptions()
        self.names = list(names)  # with the units that the user has added
        self.negated: set[int] = set()
        self._incomplete: dict[str, list[int]] = {}  # the columns of each note on such a set
        self.notes: list[str] = []
        self.withheld: list[int] = []  # columns that are known to be other than their names suggest
        self._mapped = {
            name: self._map(name, source) for name, source in self.options.columns.items()
        }
        for name, column in self._mapped.items():
            if len(twins := [other for other, at in self._mapped.items() if at == column]) > 1:
                raise InputError(f"{name} and {twins[1]} are both given as column {column + 1}")

    def given(self, name: str) -> int | None:
        """The column that the user, or the table's maker, gave for one of attsim's names."""
        return self._mapped.get(name)

    def group(self, group: str, spelt_as: str | None = None) -> list[int] | None:
        """The columns of a set in its own order, or None if the table has no such set."""
        names = GROUPS[group]
        given = {name: self._mapped[name] for name in names if name in self._mapped}
        if len(given) == len(names):
            return [given[name] for name in names]
        families = self._families(spelt_as or group)
        if given:
            return self._completed(group, given, families)
        whole = {
            family: columns
            for family, axes in families.items()
            if (columns := self._whole(group, family, axes))
        }
        if not whole:
            self._refuse_incomplete(group, families)
            return None
        return self._choose(group, whole)

    def scale(self, columns: Sequence[int], key: str, kind: str) -> list[float] | None:
        """The factors to SI, or None if nothing states a unit."""
        stated = [column_names.stated_unit(self.names[column], kind) for column in columns]
        if key in self.options.units:
            return [unit_factor(self.options.units[key], kind)] * len(columns)
        shared = {unit for unit in stated if unit}
        if not shared:
            return None
        factors = []
        for column, unit in zip(columns, stated, strict=True):
            if unit is None and len(shared) > 1:
                raise InputError(
                    f"column {self._source(column)} has no unit; pass --unit {key}=UNIT"
                )
            try:
                factors.append(unit_factor(unit or next(iter(shared)), kind))
            except InputError as error:
                where = f"column {self._source(column)}"
                raise InputError(f"{where}: {error}, or pass --unit {key}=UNIT") from None
        return factors

    def listed(self, columns: Sequence[int]) -> str:
        return ", ".join(map(self._source, columns))

    def missing(self, what: str, names: Sequence[str]) -> InputError:
        flags = " ".join(f"--column {name}=SOURCE" for name in names)
        return InputError(
            f"no column is named as the {what}; pass {flags}, where SOURCE is {self.sources()}"
        )

    def sources(self) -> str:
        listed = ", ".join(shown(name) for name in self.names[:40] if name)
        more = ", ..." * (len(self.names) > 40)
        named = f" or one of: {listed}{more}" if any(self.names) else ", as there is no header"
        return f"a number from 1 to {len(self.names)}{named}"

    def free(self) -> list[tuple[int, str]]:
        taken = {*self._mapped.values(), *self.withheld}
        return [(column, name) for column, name in enumerate(self.names) if column not in taken]

    def without(self, columns: Sequence[int]) -> Columns:
        """A copy in which to look for another set."""
        rest = copy(self)
        rest.withheld, rest.notes = [*self.withheld, *columns], []
        return rest

    def is_named_scalar(self, column: int) -> bool:
        found = column_names.member(self.names[column], "quaternion")
        return found is not None and found.axis in _SCALARS and "[0]" not in self.names[column]

    def mark_as_read(self, columns: Sequence[int]) -> None:
        """Columns that fell short of one kind of set may have made up another."""
        untrue = {note for note, part in self._incomplete.items() if set(part) <= set(columns)}
        self.notes = [note for note in self.notes if note not in untrue]

    def _map(self, name: str, source: str) -> int:
        """The column for one of attsim's names, with any sign or unit that `source` adds to it."""
        column, is_negated = self._find(name, source)
        if is_negated and name == "t":
            self.notes.append(f"took the time from {self._source(column)}, and ignored the minus")
        elif is_negated:
            self.negated.add(column)
        if added := self._added_in_brackets(column, source):
            if not column_names.bracketed(self.names[column]) and factors_of_any_kind(added):
                self.names[column] += f" ({added})"
            else:
                self.notes.append(
                    f"took {self._source(column)} for {shown(source)!r}, and went by the header "
                    f"and not by {shown(added)!r}; for another unit, pass --unit KIND=UNIT"
                )
        return column

    def _locate(self, name: str, source: str) -> int:
        """For a caller that reads the column as it stands, and so can apply no sign or unit."""
        column, is_negated = self._find(name, source)
        if is_negated or self._added_in_brackets(column, source):
            raise InputError(
                f"there is no column {source!r} for {name}; give {self._source(column)!r}, "
                "and put a sign or a unit in `unit`"
            )
        return column

    def _added_in_brackets(self, column: int, source: str) -> str | None:
        own = column_names.bracketed(self._headers[column])
        return next((each for each in column_names.bracketed(source) if each not in own), None)

    def _find(self, name: str, source: str) -> GivenColumn:
        if found := find_given(self._headers, name, source):
            return found
        near = get_close_matches(source, [name[:200] for name in self.names], 1)
        raise InputError(
            f"there is no column {source!r} for {name}"
            + (f" (did you mean {near[0]!r}?)" if near else "")
            + f"; give {self.sources()}"
        )

    def _families(self, group: str) -> dict[str, dict[str, list[int]]]:
        families: dict[str, dict[str, list[int]]] = {}
        for column, name in self.free():
            if found := column_names.member(name, group):
                families.setdefault(found.family, {}).setdefault(found.axis, []).append(column)
        return families

    def _whole(self, group: str, family: str, axes: Mapping[str, list[int]]) -> list[int] | None:
        order = next((o for o in _AXES.get(group, _VECTOR_AXES) if set(o) <= set(axes)), None)
        if order is None or (group == "quaternion" and self._is_indexed(axes)):
            return None
        for name, axis in zip(GROUPS[group], order, strict=True):
            if len(axes[axis]) > 1:
                if family in _LOOSE_FAMILIES and group != "ypr":
                    return None
                options = " or ".join(f"--column {name}={at + 1}" for at in axes[axis][:4])
                raise InputError(f"several columns could be {name}; pass {options}")
        return [axes[axis][0] for axis in order]

    def _is_indexed(self, axes: Mapping[str, list[int]]) -> bool:
        """`q0` is the scalar by custom, but `q[0]` is only the first entry of an array."""
        return "4" in axes or ("0" in axes and "[0]" in self.names[axes["0"][0]])

    def _choose(self, group: str, whole: Mapping[str, list[int]]) -> list[int]:
        firm = {family: at for family, at in whole.items() if family not in _LOOSE_FAMILIES}
        options = list((firm or whole).values())
        if (own := _OWN_FAMILIES.get(group, group)) in (firm or whole):
            options = [whole[own]]
        if len(options) > 1:
            flags = "\n  or ".join(self.flags(GROUPS[group], columns) for columns in options[:4])
            raise InputError(f"several sets of columns could be the {group}; pass\n  {flags}")
        return options[0]

    def _completed(
        self, group: str, given: dict[str, int], families: Mapping[str, Mapping[str, list[int]]]
    ) -> list[int]:
        """The user's columns, with the rest of the set from the header."""
        names = GROUPS[group]
        absent = [name for name in names if name not in given]
        options = []
        for axes in families.values():
            orders = [dict(zip(names, o, strict=True)) for o in _AXES.get(group, _VECTOR_AXES)]
            if absent == ["qx", "qy", "qz"]:  # numbered, and the scalar is the one left out
                orders += [dict(zip(absent, digits, strict=True)) for digits in ("012", "234")]
            for order in orders:
                if all(len(axes.get(order[name], ())) == 1 for name in absent):
                    options.append({name: axes[order[name]][0] for name in absent})
                    break
        if len(options) != 1:
            raise self.missing(" and ".join(absent), absent)
        return [(given | options[0])[name] for name in names]

    def _refuse_incomplete(
        self, group: str, families: Mapping[str, Mapping[str, list[int]]]
    ) -> None:
        names = GROUPS[group]
        for family, axes in families.items():
            columns = [axes[axis][0] for axis in sorted(axes)]
            listed = self.listed(sorted(columns))
            is_numbered = len(axes) == 4 and "".join(axes).isdigit() and family != "e"
            if group == "quaternion" and is_numbered:
                raise InputError(
                    f"{listed} do not say which is the scalar part; pass\n"
                    f"  {self.flags(names, columns)}  (scalar first), or\n"
                    f"  {self.flags(names, [columns[3], *columns[:3]])}  (scalar last)"
                )
            if family == _OWN_FAMILIES.get(group) and len(axes) == len(names) - 1 and family:
                raise InputError(
                    f"the {group} needs {', '.join(names)}, and the table has only {listed}; "
                    "if the other column has another name, pass --column NAME=SOURCE"
                )
            if len(axes) > 1 and (family not in _LOOSE_FAMILIES or group == "ypr"):
                self.notes.append(f"ignored {listed}: they are not all of {', '.join(names)}")
                self._incomplete[self.notes[-1]] = columns

    def _source(self, column: int) -> str:
        return shown(self._headers[column]) or str(column + 1)

    def flags(self, names: Sequence[str], columns: Sequence[int]) -> str:
        def source(column: int) -> object:
            name = self.names[column]
            is_a_word = name.replace(".", "_").isidentifier()
            return name if is_a_word and self.names.count(name) == 1 else column + 1

        pairs = zip(names, columns, strict=True)
        return " ".join(f"--column {name}={source(column)}" for name, column in pairs)
