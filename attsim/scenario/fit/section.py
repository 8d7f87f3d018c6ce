"""The `fit` section, and the paths that are given in its place."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from attsim.errors import InputError
from attsim.models import Problem
from attsim.models.keys.containers import ListOf, Nested
from attsim.models.keys.faults import Fault, Faults, faults_of, nearest, refuse, shown
from attsim.models.keys.kind import Context
from attsim.models.keys.section import Section, optional
from attsim.models.keys.values import Text
from attsim.scenario.ensemble.keys import Key, Keys
from attsim.scenario.ensemble.paths import KeysContext, clash, key_at, read_with_keys
from attsim.scenario.fit.free_keys import (
    COMPONENTS,
    RATE_BIAS,
    TIME_OFFSET,
    FreeKey,
    reference_key,
)
from attsim.scenario.fit.measurements import Measurement, MeasurementSection
from attsim.scenario.fit.plan import Changes, FitPlan

if TYPE_CHECKING:
    from attsim.scenario.scenario import Scenario

MOST_NUMBERS = 200
_NOT_MOTION = ("time.", "integrator.", "initial.time")


class FitSection(Section):
    """What `attsim fit` adjusts, so that the run matches `reference` and `measurements`."""

    HINTS: ClassVar[Mapping[str, str]] = dict.fromkeys(
        ("vary", "keys", "parameters", "params"), "unknown key; list the paths under `free`"
    )

    free: tuple[str, ...] | None = optional(
        ListOf(Text()),
        "Dotted paths, such as [body.inertia, initial.rate]: any that an ensemble can vary, "
        "reference.rate_bias and reference.time_offset.",
    )

    measurements: tuple[Measurement, ...] | None = optional(
        ListOf(Nested(MeasurementSection)),
        "Columns of files, each with the formula that they should match.",
    )

    arcs: tuple[dict[str, Any], ...] | None = optional(
        ListOf(Changes()),
        "A run for each, with these changes by dotted path, such as {reference.file: second.csv}. "
        "They share the keys in `free`.",
    )
    free_in_each: tuple[str, ...] | None = optional(
        ListOf(Text()), "Paths for which each of the `arcs` has a value of its own."
    )

    def build(self, context: Context) -> tuple[tuple[FreeKey, ...], FitPlan]:
        assert isinstance(context, KeysContext) and context.keys
        self.only_with("arcs", "free_in_each")
        if self.arcs is not None and not self.arcs:
            refuse("needs at least one arc, such as {reference.file: first.csv}", "arcs")
        if not (self.free or self.measurements or self.arcs):
            refuse("needs at least one path, such as body.inertia", "free")
        found, of_free = _free_keys(context.keys, self.free or ())
        own, of_own = _free_keys(context.keys, self.free_in_each or ())
        faults = [Fault(("free", index), message) for index, message in of_free]
        faults += [Fault(("free_in_each", index), message) for index, message in of_own]
        if faults:
            raise Faults(faults)
        own_paths = tuple(key.path for key in own)
        return tuple(found), FitPlan(self.measurements or (), self.arcs or (), own_paths)


def read_fit(
    section: Mapping[str, Any], problem: Problem, document: Any, context: Context
) -> tuple[tuple[FreeKey, ...], FitPlan | None, list[tuple[str, str]]]:
    """The section's free keys and the rest of it, or its faults as (dotted key, message)."""
    read, faults = read_with_keys(FitSection, "fit", section, problem, document, context)
    keys, plan = read or ((), None)
    return keys, plan, faults


def free_keys(scenario: Scenario, paths: Sequence[str]) -> list[FreeKey]:
    """For paths that come from the command line or from Python."""
    if not isinstance(paths, list | tuple) or not all(isinstance(path, str) for path in paths):
        raise InputError(
            f"give a list of dotted paths, such as ['body.inertia'], not {shown(paths)}"
        )
    found, faults = _free_keys(Keys(scenario.problem, scenario.written, Context(Path())), paths)
    if faults:
        raise InputError(
            "\n".join(f"{scenario.path or scenario.name}: {text}" for _, text in faults)
        )
    return found


def _free_keys(keys: Keys, paths: Sequence[str]) -> tuple[list[FreeKey], list[tuple[int, str]]]:
    found: list[FreeKey] = []
    faults = []
    for index, path in enumerate(map(str.strip, paths[: MOST_NUMBERS + 1])):
        if any(path == earlier.path for earlier in found):
            continue
        try:
            free = FreeKey(path, _key(keys, path))
            if same := next((other for other in found if overlap(free, other)), None):
                refuse(f"shares a number with `{same.path}`; keep one")
            if sum(len(other.nominal) for other in (*found, free)) > MOST_NUMBERS:
                refuse(f"makes over {MOST_NUMBERS} free numbers, which is the limit")
            found.append(free)
        except InputError as error:
            faults += [(index, f"`{path[:200]}` {fault.message}") for fault in faults_of(error)]
    return found, faults


def overlap(one: FreeKey, other: FreeKey) -> bool:
    return not one.is_of_reference and clash(one.key, other.key)


def _key(keys: Keys, path: str) -> Key:
    if path in (RATE_BIAS, TIME_OFFSET):
        return reference_key(path)
    if path.startswith("reference") or (
        nearest(path, (RATE_BIAS, TIME_OFFSET)) and "." not in path
    ):
        refuse(f"cannot be fitted; of the reference, `{RATE_BIAS}` and `{TIME_OFFSET}` can")
    if path.startswith("fit.measurements.") and path.endswith(".time_offset"):
        refuse(
            f"cannot be fitted. `{TIME_OFFSET}` can, and moves the reference and the measurements "
            "together; or fit with a few values of this one, and compare the residuals"
        )
    if path.startswith(_NOT_MOTION):
        refuse("says how the run is computed, and is no property of the body or its surroundings")
    key = key_at(keys, path)
    keys.refuse_if_only_swept(key)
    if key.field.rule == "count":
        refuse("is a whole number, which has no slope to follow")
    if key.sign is None:
        refuse(
            "is a product of inertia, whose sign is never guessed; give the inertia's `products`, "
            f"or name the matrix entry `{key.name}`"
        )
    if not np.isfinite(key.nominal).all():
        refuse("has no value to start from; give it one in the scenario")
    return _as_written(key) if key.name == key.field.name else key


def _as_written(key: Key) -> Key:
    """Three moments stay three moments, and one number for all the axes stays one."""
    axes = _axes(key.field.written)
    if key.field.is_diagonal and axes != 2:
        key = key.diagonal()
    is_tied = axes == 0 and key.entries.size > 1 and np.ptp(key.nominal) == 0
    return replace(key, is_tied=bool(is_tied))


def _axes(written: Any) -> int | None:
    """Of a quantity: 0 for a number, 1 for a vector, 2 for a matrix. None if it is not there."""
    if isinstance(written, dict):
        components = sum(name.lower() in COMPONENTS for name in written)
        return (1 if components == 3 else 2) if components else _axes(written.get("value"))
    if isinstance(written, list | np.ndarray):
        return 1 + (_axes(written[0]) or 0)
    return None if written is None else 0
