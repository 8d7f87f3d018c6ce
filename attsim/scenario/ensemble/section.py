"""The `ensemble` section. Its paths and units can be checked only against a finished problem."""

from __future__ import annotations

import difflib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations, permutations
from pathlib import Path
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import GetJsonSchemaHandler

from attsim import limits
from attsim.errors import InputError
from attsim.models import Problem
from attsim.scenario.ensemble.entries import Dispersion, read_sweep, sweep_schema
from attsim.scenario.ensemble.keys import Key, Keys
from attsim.scenario.ensemble.spec import EnsembleSpec, Sweep, Variation
from attsim.scenario.reading.containers import Nested
from attsim.scenario.reading.faults import (
    MOST_FAULTS,
    Fault,
    Faults,
    faults_of,
    listed,
    refuse,
    shown,
)
from attsim.scenario.reading.quantities import Quantity
from attsim.scenario.reading.section import Context, Reader, Schema, Section, optional
from attsim.scenario.reading.values import Count

__all__ = ["EnsembleSection", "EnsembleSpec", "Sweep", "Variation", "read_ensemble"]

MOST_SAMPLES = 1001
MOST_KEYS = 500
MOST_NUMBERS = 300  # that one key may hold; each is a column of `members.csv`


@dataclass
class _Context(Context):
    keys: Keys | None = None


def read_ensemble(
    section: Mapping[str, Any], problem: Problem, document: Any = None
) -> tuple[EnsembleSpec | None, list[tuple[str, str]]]:
    """The section's meaning, or its faults as (dotted key, message).

    `document` is the whole scenario as written, which tells the form of its attitudes.
    """
    context = _Context(Path())
    context.keys = Keys(problem, document, context)
    try:
        return EnsembleSection.read(dict(section), context), []
    except InputError as error:
        faults = faults_of(error, "ensemble")
        return None, [(".".join(map(str, fault.key)), fault.message) for fault in faults]


class Seed(Reader):
    def read(self, value: Any, context: Context) -> int:
        number = Quantity(None).read(value, context)
        if not number.is_integer() or number < 0:
            refuse(f"must be a whole number from 0, not {shown(value)}")
        # A float would round a long seed, and two neighbours would become one.
        return int(value) if str(value).strip().isdecimal() else int(number)

    def schema(self, handler: GetJsonSchemaHandler) -> Schema:
        return {"type": ["integer", "string"], "minimum": 0, "pattern": "^\\s*\\+?[0-9.]"}


class ByPath(Reader):
    """A mapping from the dotted paths of numeric keys to what is done with each."""

    def __init__(
        self,
        read: Callable[[Key, Any, Context], Variation | Sweep],
        schema: Callable[[GetJsonSchemaHandler], Schema],
        example: str,
    ) -> None:
        self._read, self._schema, self._example = read, schema, example

    def read(self, value: Any, context: Context) -> dict[str, Any]:
        assert isinstance(context, _Context) and context.keys
        if not isinstance(value, dict):
            refuse(f"expected a mapping such as {self._example}, not {shown(value)}")
        if len(value) > MOST_KEYS:
            refuse(f"has {len(value)} keys, over the limit of {MOST_KEYS}")
        found, faults = {}, []
        for path, given in value.items():
            try:
                found[path] = self._read(_key(context.keys, path, given), given, context)
            except InputError as error:
                faults += faults_of(error, path)
            if len(faults) > MOST_FAULTS:
                break
        if faults:
            raise Faults(faults)
        return found

    def schema(self, handler: GetJsonSchemaHandler) -> Schema:
        return {"type": "object", "additionalProperties": self._schema(handler)}


def _key(keys: Keys, path: str, given: Any) -> Key:
    key = keys.find(path.strip()) or keys.find(path.strip().lower())
    if key is None:
        refuse(_why_not(keys, path[:200], given))
    if key.entries.size > MOST_NUMBERS:
        refuse(f"holds over {MOST_NUMBERS} numbers; name a row of it, such as `{path}.0`")
    return key


def _why_not(keys: Keys, path: str, given: Any) -> str:
    if path == "time.sample":
        return "does not change the motion; `ensemble.samples` sets the rows of the envelopes"
    if (section := path.partition(".")[0]) in keys.absent:
        return f"this scenario has no `{section}`; add it, with the nominal values"
    inside = [name for name in keys.by_path if name.startswith(f"{path}.")]
    if inside:
        nested = [f"{path}.{name}" for name in (given if isinstance(given, dict) else ())]
        choices = [name for name in nested if name in inside] or inside[:8]
        return f"is a section; give the whole path of a number, such as {_quoted(choices)}"
    whole = next(
        (name for name in sorted(keys.by_path, reverse=True) if path.startswith(f"{name}.")), None
    )
    if whole and keys.by_path[whole].field.rule == "attitude":
        forms = [name for name in keys.by_path if name.startswith(f"{whole}.")]
        return f"cannot vary in the attitude as it is written; use {_quoted([whole, *forms])}"
    endings = [name for name in keys.by_path if name.endswith(f".{path}")]
    close = endings or difflib.get_close_matches(path.lower(), list(keys.paths()), n=1, cutoff=0)
    indices = " (entries count from 0)" if any(map(str.isdecimal, path.split("."))) else ""
    return f"is not a numeric key of this scenario{indices}; the nearest is `{close[0]}`"


def _quoted(paths: list[str]) -> str:
    return listed(f"`{path}`" for path in paths)


def _read_variation(key: Key, value: Any, context: Context) -> Variation:
    if not isinstance(value, dict):
        advice = "; a list of values to try goes under `sweep`" if isinstance(value, list) else ""
        refuse(f"expected {{normal: ...}} or {{uniform: ...}}, not {shown(value)}{advice}")
    return Dispersion.read(value, context).of(key, context)


Vary = ByPath(_read_variation, Nested(Dispersion).schema, "{initial.rate: {normal: 0.01}}")
Grid = ByPath(read_sweep, sweep_schema, "{control.kp: [1, 2, 4]}")


class EnsembleSection(Section):
    """Random dispersions and sweeps of a scenario's numbers."""

    HINTS: ClassVar[Mapping[str, str]] = dict.fromkeys(
        ("members", "count", "n", "size", "trials"), "unknown key; the number of them is `runs`"
    )

    runs: Count | None = optional("How many random runs, at each grid point. Required with `vary`.")
    seed: Annotated[int, Seed()] | None = optional("It decides every draw. Default 0.")
    vary: Annotated[Any, Vary] | None = optional(
        "Dispersions about the nominal values, by the dotted path of any numeric key."
    )
    sweep: Annotated[Any, Grid] | None = optional(
        "Values to try, by dotted path. Their grid is crossed with the random runs."
    )
    samples: Count | None = optional("The rows of the envelopes against time. Default 101.")

    def build(self, context: Context) -> EnsembleSpec:
        vary, sweep = self.vary or {}, self.sweep or {}
        spec = EnsembleSpec(
            vary=tuple(vary.values()), sweep=tuple(sweep.values()), **self.given("vary", "sweep")
        )
        faults = [*self._size_faults(spec), *_overlaps(vary, sweep), *_unvaried(vary, spec)]
        if faults:
            raise Faults(faults)
        return spec

    def _size_faults(self, spec: EnsembleSpec) -> Iterator[Fault]:
        if spec.vary and self.runs is None:
            yield Fault(("runs",), "is missing. It is how many random runs to make, such as 1000")
        if not spec.keys and self.runs is None:
            yield Fault((), "needs `runs` and `vary`, or `sweep`")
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
        if _clash(one.key, other.key):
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


def _clash(one: Key, other: Key) -> bool:
    if one.field is other.field:
        return bool(np.isin(one.entries, other.entries).any())
    return one.field.route == other.field.route


def _unvaried(vary: dict[str, Variation], spec: EnsembleSpec) -> Iterator[Fault]:
    """Dispersions that have no nominal value to act on."""
    swept = {sweep.key.field for sweep in spec.sweep}
    for path, variation in vary.items():
        nominal = variation.key.nominal
        if variation.key.field in swept:
            continue
        if not np.isfinite(nominal).all():
            yield Fault(("vary", path), "has no value to vary about; give it one in the scenario")
        elif variation.relative and not nominal.any():
            message = "the nominal value is zero, so nothing would vary; give an absolute spread"
            yield Fault(("vary", path, "relative"), message)
