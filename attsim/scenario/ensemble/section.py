"""The `ensemble` section. Its paths and units can be checked only against a finished problem."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from itertools import combinations, permutations
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from attsim import limits
from attsim.models import Problem
from attsim.models.control.routes import controllers_of
from attsim.models.keys.containers import Nested
from attsim.models.keys.faults import (
    Fault,
    Faults,
    each_by_key,
    refuse,
    shown,
    under,
)
from attsim.models.keys.kind import Context, Definitions, Kind, Schema
from attsim.models.keys.quantities import Quantity
from attsim.models.keys.section import Section, optional
from attsim.models.keys.values import File, Whole
from attsim.scenario.ensemble.entries import Dispersion, SweptValues, read_sweep
from attsim.scenario.ensemble.keys import Key
from attsim.scenario.ensemble.paths import KeysContext, clash, key_at, read_with_keys
from attsim.scenario.ensemble.spec import EnsembleSpec, Sweep, Variation

__all__ = ["EnsembleSection", "EnsembleSpec", "Sweep", "Variation", "read_ensemble"]

MOST_SAMPLES = 1001
MOST_KEYS = 500


def read_ensemble(
    section: Mapping[str, Any], problem: Problem, document: Any, context: Context
) -> tuple[EnsembleSpec | None, list[tuple[str, str]]]:
    """The section's meaning, or its faults as (dotted key, message)."""
    return read_with_keys(EnsembleSection, "ensemble", section, problem, document, context)


class Seed(Kind):
    def read(self, value: Any, context: Context) -> int:
        number = Quantity(None).read(value, context)
        if not number.is_integer() or number < 0:
            refuse(f"must be a whole number from 0, not {shown(value)}")
        # A float would round a long seed, and two neighbours would become one.
        return int(value) if str(value).strip().isdecimal() else int(number)

    def schema(self, definitions: Definitions) -> Schema:
        return {"type": ["integer", "string"], "minimum": 0, "pattern": "^\\s*\\+?[0-9.]"}


class Share(Kind):
    """A fraction or a percentage."""

    def read(self, value: Any, context: Context) -> float:
        is_percentage = isinstance(value, str) and value.rstrip().endswith("%")
        share = Quantity(None).read(value.rstrip()[:-1] if is_percentage else value, context)
        if is_percentage:
            share = round(share / 100, 15)  # so that 99.9% is 0.999
        if not 0 < share <= 1:
            refuse(f"must be above 0 and at most 100%, such as 99% or 0.99, not {shown(value)}")
        return float(share)

    def schema(self, definitions: Definitions) -> Schema:
        return {"type": ["number", "string"], "exclusiveMinimum": 0, "maximum": 1}


class ByPath(Kind):
    """A mapping from the dotted paths of numeric keys to what is done with each."""

    def __init__(
        self,
        read: Callable[[Key, Any, Context], Any],
        entry: Kind,
        example: str,
    ) -> None:
        self._read, self._entry, self._example = read, entry, example

    def read(self, value: Any, context: Context) -> dict[str, Any]:
        assert isinstance(context, KeysContext) and context.keys
        if not isinstance(value, dict):
            refuse(f"expected a mapping such as {self._example}, not {shown(value)}")
        if len(value) > MOST_KEYS:
            refuse(f"has {len(value)} keys, over the limit of {MOST_KEYS}")
        keys = context.keys
        return each_by_key(
            value.items(), lambda path, given: self._read(key_at(keys, path, given), given, context)
        )

    def schema(self, definitions: Definitions) -> Schema:
        return {"type": "object", "additionalProperties": self._entry.schema(definitions)}

    def entry_kind(self) -> Kind:
        return self._entry


def _read_variation(key: Key, value: Any, context: Context) -> Variation:
    if not isinstance(value, dict):
        advice = "; a list of values to try goes under `sweep`" if isinstance(value, list) else ""
        refuse(f"expected {{normal: ...}} or {{uniform: ...}}, not {shown(value)}{advice}")
    assert isinstance(context, KeysContext) and context.keys
    context.keys.refuse_if_only_swept(key)
    return Dispersion.read(value, context).of(key, context)


Vary = ByPath(_read_variation, Nested(Dispersion), "{initial.rate: {normal: 0.01}}")
Grid = ByPath(read_sweep, SweptValues(), "{control.kp: [1, 2, 4]}")


class EnsembleSection(Section):
    """Random dispersions and sweeps of a scenario's numbers."""

    HINTS: ClassVar[Mapping[str, str]] = dict.fromkeys(
        ("members", "count", "n", "size", "trials"), "unknown key; the number of them is `runs`"
    )

    runs: int | None = optional(
        Whole(),
        "How many random runs, at each grid point. Required with `vary`. Default: a table's rows.",
    )
    seed: int | None = optional(Seed(), "It decides every draw. Default 0.")
    vary: Any = optional(
        Vary, "Dispersions about the nominal values, by the dotted path of any numeric key."
    )
    sweep: Any = optional(
        Grid, "Values to try, by dotted path. Their grid is crossed with the random runs."
    )
    table: Path | None = optional(
        File(),
        "Your own draws: a table with a path at the head of each column, and a run in each row.",
    )
    samples: int | None = optional(Whole(), "The rows of the envelopes against time. Default 101.")
    must_pass: float | None = optional(
        Share(), "The share of members that must meet each limit in `metrics`. Default: all."
    )

    def build(self, context: Context) -> EnsembleSpec:
        vary, sweep = self.vary or {}, self.sweep or {}
        given = self.given("vary", "sweep", "table")
        if self.table is not None:
            given = under("table", lambda: self._tabled(context)) | given
        spec = EnsembleSpec(vary=tuple(vary.values()), sweep=tuple(sweep.values()), **given)
        faults = [*self._size_faults(spec), *_overlaps(vary, sweep), *_unvaried(vary, spec)]
        faults += _table_faults(spec)
        assert isinstance(context, KeysContext) and context.keys
        if self.must_pass is not None and not spec.limited_metrics(context.keys.problem):
            message = "has no limit to apply to; give one of the `metrics` `at_most` or `at_least`"
            faults.append(Fault(("must_pass",), message))
        if faults:
            raise Faults(faults)
        has_slew = any(each.slew for each in controllers_of(context.keys.problem))
        if has_slew and any(key.name.startswith("body.") for key in spec.keys):
            context.notes.append(
                "A `slew` feeds forward the torque for each member's own inertia, as if that were "
                "known on board. With a wrong inertia the body would follow it less closely."
            )
        return spec

    def _tabled(self, context: Context) -> dict[str, Any]:
        from attsim.scenario.ensemble.table import read_table

        assert isinstance(context, KeysContext) and context.keys and self.table
        table = read_table(self.table, context.keys, context)
        if self.runs is not None and self.runs < len(table):
            context.notes.append(
                f"`ensemble.runs` takes only the first {self.runs:,} of the {len(table):,} rows "
                f"of {table.file}"
            )
        return {"table": table, "runs": len(table)}

    def _size_faults(self, spec: EnsembleSpec) -> Iterator[Fault]:
        if spec.vary and self.runs is None and not spec.table:
            yield Fault(("runs",), "is missing. It is how many random runs to make, such as 1000")
        if not spec.keys and self.runs is None:
            yield Fault((), "needs `runs` and `vary`, or `sweep`, or `table`")
        if spec.size > limits.ENSEMBLE_MEMBERS:
            yield Fault(
                ("runs",) if spec.runs > 1 else ("sweep",),
                f"this gives {spec.size:,} members, over the limit of {limits.ENSEMBLE_MEMBERS:,}",
            )
        if not 2 <= spec.samples <= MOST_SAMPLES:
            yield Fault(("samples",), f"must be from 2 to {MOST_SAMPLES}, not {spec.samples}")


def _overlaps(vary: dict[str, Variation], sweep: dict[str, Sweep]) -> Iterator[Fault]:
    """Dispersions add up, and add to a sweep. Two sweeps of one number cannot both hold."""
    first_named: dict[str, str] = {}
    for path, variation in vary.items():
        if (first := first_named.setdefault(variation.key.name, path)) != path:
            yield Fault(("vary", path), f"means the same as `{first}`; keep one")
    for (first, one), (path, other) in combinations(sweep.items(), 2):
        if clash(one.key, other.key):
            yield Fault(("sweep", path), f"sets a number that `{first}` sets too; keep one")
    # `any` and a sweep of whole attitudes each leave nothing of what came before them.
    everything: list[tuple[str, Variation | Sweep]] = [*vary.items(), *sweep.items()]
    for (path, whole), (other_path, lost) in permutations(everything, 2):
        is_any = isinstance(whole, Variation) and whole.distribution == "any"
        is_listed = isinstance(whole, Sweep) and whole.key.field.rule == "attitude"
        is_parameter = isinstance(lost, Variation) and lost.key.field.form is not None
        if whole.key.field.route == lost.key.field.route and (
            is_any or (is_listed and is_parameter)
        ):
            key = ("vary" if is_any else "sweep", path)
            yield Fault(key, f"replaces the whole attitude, so `{other_path}` would be ignored")


def _table_faults(spec: EnsembleSpec) -> Iterator[Fault]:
    if spec.table and spec.runs > len(spec.table):
        yield Fault(("runs",), f"is more than the table's {len(spec.table):,} rows; leave it out")
    others: list[Sweep | Variation] = [*spec.sweep, *spec.vary]
    for column in spec.listed:
        for other in others:
            if isinstance(other, Sweep):
                is_lost = clash(column.key, other.key)
            else:  # a dispersion adds to the column, unless one of them makes a new attitude
                is_form = column.key.field.rule == "attitude" and other.key.field.form is not None
                is_same = column.key.field.route == other.key.field.route
                is_lost = is_same and (is_form or other.distribution == "any")
            if is_lost:
                both = f"its column `{column.key.name}` and `{other.key.name}`"
                yield Fault(("table",), f"{both} set the same number; keep one")


def _unvaried(vary: dict[str, Variation], spec: EnsembleSpec) -> Iterator[Fault]:
    """Dispersions that have no nominal value to act on."""
    swept = {sweep.key.field for sweep in (*spec.sweep, *spec.listed)}
    for path, variation in vary.items():
        nominal = variation.key.nominal
        if variation.key.field in swept:
            continue
        if not np.isfinite(nominal).all():
            yield Fault(("vary", path), "has no value to vary about; give it one in the scenario")
        elif variation.relative and not nominal.any():
            message = "the nominal value is zero, so nothing would vary; give an absolute spread"
            yield Fault(("vary", path, "relative"), message)
