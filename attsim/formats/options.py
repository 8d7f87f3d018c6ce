"""What a user says about a file, by flags, by a scenario's keys or by Python's keywords."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path

from attsim.errors import InputError
from attsim.formats.column_groups import GROUPS, KIND_OF_GROUP
from attsim.formats.messages import about
from attsim.formats.numbers import split_factor, unit_factor
from attsim.formats.time import dates
from attsim.formats.time.stamps import check_time_unit, tick
from attsim.units import is_unit

COLUMN_NAMES = ("t", *(name for names in GROUPS.values() for name in names))
UNIT_NAMES = ("t", "rate", "angle", "torque", "increment", "euler", "quaternion")
_FREQUENCIES = {"hz": 1, "fps": 1, "khz": 1000}

PathLike = str | os.PathLike[str]


@dataclass(frozen=True)
class ReadOptions:
    """`start` and `stop` are seconds from the first row, or the text of a date."""

    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    start: float | str | None = None
    stop: float | str | None = None
    drop_bad_rows: bool = False
    interval: Fraction | None = None
    topic: str | None = None
    kernel: tuple[Path, ...] = ()
    object: str | None = None
    rates_only: bool = False  # the caller has no use for attitudes

    @property
    def puts_off_faults(self) -> bool:
        """A faulty row stops nothing yet, since it may be dropped or lie outside the span."""
        return self.drop_bad_rows or self.start is not None or self.stop is not None

    def maps(self, group: str) -> bool:
        return any(name in self.columns for name in GROUPS[group])

    def with_defaults(self, columns: Mapping[str, str], units: Mapping[str, str]) -> ReadOptions:
        """With further columns and units, for the quantities that the user has left open."""
        taken = {name for group, names in GROUPS.items() if self.maps(group) for name in names}
        free = {name: source for name, source in columns.items() if name not in taken}
        return replace(self, columns={**free, **self.columns}, units={**units, **self.units})


def checked_options(
    *,
    columns: Mapping[str, object] | None = None,
    units: Mapping[str, object] | None = None,
    start: object = None,
    stop: object = None,
    drop_bad_rows: bool | None = False,
    interval: object = None,
    topic: str | None = None,
    kernel: PathLike | Sequence[PathLike] | None = None,
    object: str | int | None = None,
) -> ReadOptions:
    kernels = [kernel] if isinstance(kernel, str | os.PathLike) else kernel or ()
    return ReadOptions(
        _keyed(columns, COLUMN_NAMES, "column"),
        _checked_units(_keyed(units, UNIT_NAMES, "unit")),
        None if start is None else checked_limit(start, "start"),
        None if stop is None else checked_limit(stop, "stop"),
        bool(drop_bad_rows),
        None if interval is None else checked_interval(interval),
        topic,
        tuple(map(Path, kernels)),
        None if object is None else str(object),
    )


def checked_limit(value: object, name: str) -> float | str:
    """An end of the span to read."""
    text = str(value).strip()
    if dates.is_date(text):
        dates.parse_date(text)
        return text
    count, unit = split_factor(text)
    if count is None or count < 0 or not is_unit(unit or "s", "time"):
        raise InputError(
            f"{name} takes the seconds from the first row, such as 6.5 or '2 min', or a date such "
            f"as 2024-03-01T12:00:00, and not {text[:60]!r}"
        )
    return float(count * Fraction(tick(unit or "s")))


def checked_interval(value: object) -> Fraction:
    """The seconds between rows, from `0.02`, `20 ms`, `1/120` or `50 Hz`."""
    count, unit = split_factor(str(value))
    if count and count > 0 and unit.lower() in _FREQUENCIES:
        return 1 / (count * _FREQUENCIES[unit.lower()])
    if count and count > 0 and is_unit(unit or "s", "time"):
        return count * Fraction(tick(unit or "s"))
    raise InputError(
        "interval takes the time between rows, such as 0.02, 1/120 or '50 Hz', "
        f"and not {str(value)[:60]!r}"
    )


def _checked_units(units: dict[str, str]) -> dict[str, str]:
    for name, unit in units.items():
        with about(f"the unit for {name}"):
            if name == "t":
                check_time_unit(unit)
            elif name != "euler":
                unit_factor(unit, KIND_OF_GROUP.get(name, name))
    return units


def _keyed(given: Mapping[str, object] | None, names: Sequence[str], what: str) -> dict[str, str]:
    keyed = {}
    for key, value in (given or {}).items():
        name = str(key).strip().lower()
        name = {"time": "t", "w": "rate" if what == "unit" else "w"}.get(name, name)
        if name not in names:
            raise InputError(f"{key!r} is not a name to give a {what} for; use {', '.join(names)}")
        keyed[name] = str(value).strip()
    return keyed
