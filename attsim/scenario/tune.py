"""The `tune` section: the metric to make best, and the numbers that may change for it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from attsim.models import Problem
from attsim.models.keys.faults import Fault, Faults, each, listed, nearest, refuse, shown
from attsim.models.keys.kind import Context
from attsim.models.keys.quantities import Direction, Quantity
from attsim.models.keys.section import Section, optional, required
from attsim.models.keys.values import Text, Whole
from attsim.scenario.ensemble.attitude_forms import written_at
from attsim.scenario.ensemble.entries import Later
from attsim.scenario.ensemble.keys import Key
from attsim.scenario.ensemble.paths import KeysContext, clash, read_with_keys
from attsim.scenario.ensemble.section import ByPath, Seed
from attsim.scenario.fit.free_keys import FreeKey

MOST_NUMBERS = 50
USUAL_GENERATIONS = 500


@dataclass(frozen=True, eq=False)
class Range:
    """`low` and `high` have an entry for each of the key's numbers."""

    free: FreeKey
    low: np.ndarray
    high: np.ndarray

    @property
    def is_never_negative(self) -> bool:
        return _is_never_negative(self.free.key)

    def written(self, numbers: np.ndarray) -> float | list[float]:
        return float(numbers[0]) if len(numbers) == 1 else numbers.tolist()

    def write_into(self, resolved: dict[str, Any], numbers: np.ndarray) -> None:
        """Gives the key, in a resolved scenario, the form in which its path means the same."""
        key = self.free.key
        if key.is_tied:
            parent, _, last = key.field.name.rpartition(".")
            written_at(resolved, parent)[last] = self.written(numbers)
        else:
            self.free.write_into(resolved, numbers)


@dataclass(frozen=True, eq=False)
class TuneSpec:
    objective: str
    is_maximized: bool
    ranges: tuple[Range, ...]
    seed: int = 0
    generations: int = USUAL_GENERATIONS

    def resolved(self) -> dict[str, Any]:
        """The section that reads back as this."""
        within = {
            one.free.path: [one.written(one.low), one.written(one.high)] for one in self.ranges
        }
        aim = "maximize" if self.is_maximized else "minimize"
        search = {"seed": self.seed, "generations": self.generations}
        return {aim: self.objective, "within": within, **search}

    def keep_written_forms(self, resolved: dict[str, Any]) -> None:
        for one in self.ranges:
            if np.isfinite(one.free.nominal).all():
                one.write_into(resolved, one.free.nominal)


def _read_range(key: Key, given: Any, context: Context) -> Range:
    assert isinstance(context, KeysContext) and context.keys
    context.keys.refuse_if_only_swept(key)
    _refuse_if_not_tunable(key)
    assert isinstance(key.declared, Quantity)
    declared, is_whole = key.declared, key.takes_one_for_all
    key = key.diagonal() if key.is_tensor else key
    reader = Quantity(declared.unit, *dict.fromkeys([(), key.entries.shape]))
    low, high = each(_two_ends(given), lambda end: np.asarray(reader.numbers(end), dtype=float))
    if not (low < high).all():
        refuse("the first end must be below the second")
    if _is_never_negative(key) and (low < 0).any():
        refuse("cannot be negative, so its range must start from 0 or above")
    if is_whole and key.entries.size > 1 and low.ndim == high.ndim == 0:
        key = replace(key, is_tied=_is_one_number(key))
    if key.entries.size < key.field.nominal.size and np.isnan(key.field.nominal).any():
        refuse(f"is a part of `{key.field.name}`, which has no value; give it one in the scenario")
    free = FreeKey(key.name, key)
    return Range(free, *(np.broadcast_to(end.ravel(), len(free.nominal)) for end in (low, high)))


def _is_never_negative(key: Key) -> bool:
    return (
        isinstance(key.declared, Quantity) and bool(key.declared.sign) and not key.field.is_tensor
    )


def _refuse_if_not_tunable(key: Key) -> None:
    if key.name.startswith(("integrator.", "metrics.")):
        refuse("says how the run is computed or judged, and is no part of the design")
    if key.field.rule == "count":
        refuse("is a whole number; try its values with `ensemble.sweep`")
    if key.field.rule == "attitude":
        refuse(
            "an attitude has no range; write it as Euler angles or as an axis and an angle, and "
            f"name those, such as `{key.name}.euler.angles.0`"
        )
    if isinstance(key.declared, Direction) and key.entries.ndim:
        refuse(f"a direction has no range; name a component, such as `{key.name}.0`")
    if key.entries.ndim > 1 and not (key.is_tensor and key.field.is_diagonal):
        refuse(f"is a matrix; name its entries, such as `{key.name}.0.1`")
    if key.sign != 1:
        refuse(f"is a product of inertia; name the matrix entry `{key.name}`")


def _two_ends(given: Any) -> list[Any]:
    has_unit = isinstance(given, dict) and set(given) <= {"value", "unit"}
    ends = given.get("value") if has_unit else given
    if not isinstance(ends, list | np.ndarray) or len(ends) != 2:
        refuse(f"expected [least, greatest], such as [0.1, 10], not {shown(given)}")
    return [given | {"value": end} if has_unit else end for end in ends]


def _is_one_number(key: Key) -> bool:
    """A gain that is one number for all the axes stays one number."""
    written = key.field.written
    written = written.get("value") if isinstance(written, dict) else written
    is_listed = isinstance(written, list | np.ndarray)
    return not (is_listed or key.field.rule == "symmetric" or np.ptp(key.nominal) > 0)


class TuneSection(Section):
    """What `attsim tune` adjusts, to make one metric best while all keep their limits."""

    ONE_OF = ("minimize", "maximize")
    FORMS = (("minimize",), ("maximize",))
    ALIASES: ClassVar[Mapping[str, str]] = {"minimise": "minimize", "maximise": "maximize"}
    HINTS: ClassVar[Mapping[str, str]] = dict.fromkeys(
        ("bounds", "vary", "free", "parameters"), "unknown key; the ranges go under `within`"
    )

    minimize: str | None = optional(Text(), "The name of the metric to make least.")
    maximize: str | None = optional(Text(), "The name of the metric to make greatest.")
    within: dict[str, Range] = required(
        ByPath(_read_range, Later(), "{control.kp: [0.1, 10]}"),
        "The range of each number that may change, by its dotted path: {control.kp: [0.1, 10]}.",
    )
    seed: int | None = optional(Seed(), "It decides the points that are tried. Default 0.")
    generations: int | None = optional(
        Whole(), f"The most that the search may take. Default {USUAL_GENERATIONS}."
    )

    def build(self, context: Context) -> TuneSpec:
        assert isinstance(context, KeysContext) and context.keys
        aim = self.one_of("minimize", "maximize")
        faults = [*self._aim_faults(aim, context.keys.problem), *self._range_faults()]
        if faults:
            raise Faults(faults)
        ranges = tuple(
            replace(one, free=FreeKey(path, one.free.key)) for path, one in self.within.items()
        )
        search = self.given("minimize", "maximize", "within")
        return TuneSpec(getattr(self, aim), aim == "maximize", ranges, **search)

    def _aim_faults(self, aim: str, problem: Problem) -> Iterator[Fault]:
        if (name := getattr(self, aim)) in problem.metrics:
            return
        if close := nearest(name, problem.metrics):
            advice = f"did you mean `{close}`?"
        elif problem.metrics:
            advice = f"choose {listed(f'`{each}`' for each in problem.metrics)}"
        else:
            advice = "add one, such as `metrics: {cost: {of: pointing_error, take: rms}}`"
        yield Fault((aim,), f"{shown(name)} is not the name of a metric; {advice}")

    def _range_faults(self) -> Iterator[Fault]:
        count = sum(len(one.low) for one in self.within.values())
        if not 0 < count <= MOST_NUMBERS:
            yield Fault(("within",), f"must give from 1 to {MOST_NUMBERS} numbers, not {count}")
            return
        for (first, one), (path, other) in combinations(self.within.items(), 2):
            if clash(one.free.key, other.free.key):
                yield Fault(("within", path), f"shares a number with `{first}`; keep one")


def read_tune(
    section: Mapping[str, Any], problem: Problem, document: Any
) -> tuple[TuneSpec | None, list[tuple[str, str]]]:
    """The section's meaning, or its faults as (dotted key, message)."""
    return read_with_keys(TuneSection, "tune", section, problem, document, Context(Path()))
