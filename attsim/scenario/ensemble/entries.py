"""One entry of `vary` or of `sweep`, read in the units and the shape of its key."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from attsim.models.declarations import Shape, Sign
from attsim.models.keys.containers import Nested
from attsim.models.keys.faults import each, refuse, shown, under
from attsim.models.keys.kind import Context, Definitions, Kind, Schema
from attsim.models.keys.quantities import Direction, Quantity
from attsim.models.keys.section import Section, optional, required
from attsim.models.keys.values import Choice, Flag, Whole
from attsim.scenario.ensemble.covariance import read_covariance
from attsim.scenario.ensemble.epoch import Epoch
from attsim.scenario.ensemble.keys import Key
from attsim.scenario.ensemble.spec import Sweep, Variation

MOST_VALUES = 10**6  # in one sweep

_SAY_THE_CENTRE = (
    "the centre is the scenario's own value; give `normal: SIGMA` or `uniform: HALF_WIDTH`"
)


class Later(Kind):
    """A quantity that is left as it is until its key's unit and shape are known."""

    def read(self, value: Any, context: Context) -> Any:
        return value

    def schema(self, definitions: Definitions) -> Schema:
        return {"type": ["number", "string", "array", "object"]}


class _Spread(Quantity):
    """A relative spread may be a percentage."""

    def _number(self, value: Any, factor: float) -> float:
        if isinstance(value, str) and (match := re.fullmatch(r"(.*)%\s*", value)):
            return super()._number(match[1], 0.01)
        return super()._number(value, factor)


def _quantity(key: Key, *shapes: Shape, sign: Sign = None, unbounded: bool = False) -> Quantity:
    assert isinstance(key.declared, Quantity)
    unbounded = unbounded and key.declared.unbounded
    return Quantity(key.declared.unit, *shapes, sign=sign, unbounded=unbounded)


def _shapes(key: Key) -> tuple[Shape, ...]:
    """One number for all the entries, or one for each; for a tensor, also its diagonal."""
    return tuple(dict.fromkeys([(), *([(3,)] if key.is_tensor else []), key.entries.shape]))


class Dispersion(Section):
    """How a key is spread about its nominal value."""

    FORMS = (("normal",), ("uniform",), ("covariance",), ("any",))
    QUALIFIERS: ClassVar[Mapping[str, tuple[str, ...]]] = {
        "relative": ("normal", "uniform", "covariance")
    }
    HINTS: ClassVar[Mapping[str, str]] = dict.fromkeys(
        ("mean", "std", "sigma", "gaussian", "min", "max", "low", "high"), _SAY_THE_CENTRE
    )

    normal: Any = optional(
        Later(),
        "The standard deviation: one for all components, or one each. For an attitude, that of "
        "each component of a rotation vector in body axes.",
    )
    uniform: Any = optional(Later(), "The half-width, given like `normal`.")
    covariance: Any = optional(
        Later(),
        "A matrix, for normal draws that are correlated. Its unit is the square of the key's.",
    )
    any: bool | None = optional(Flag(), "For an attitude: every orientation is equally likely.")
    relative: bool | None = optional(Flag(), "The spread is a fraction of each nominal value.")

    def build(self, context: Context) -> Dispersion:
        self.any = self.any or None
        return self

    def of(self, key: Key, context: Context) -> Variation:
        rarer = ["covariance"] * (self.covariance is not None)
        name, rule = self.one_of("normal", "uniform", *rarer, "any"), key.field.rule
        if rule == "count":
            refuse("is a whole number; list its values under `sweep`")
        if self.relative and rule == "attitude":
            refuse("has no meaning for an attitude; give an angle, such as `2 deg`", "relative")
        if name == "any":
            if rule != "attitude":
                refuse("is for attitudes; give `normal` or `uniform`", "any")
            return Variation(key, name, np.zeros(()))
        if name == "covariance":
            relative = bool(self.relative)
            key, matrix = under(
                name, lambda: read_covariance(key, self.covariance, relative, context)
            )
            return Variation(key, name, matrix, relative)
        spread = np.asarray(under(name, lambda: self._spread(getattr(self, name), key)))
        if key.is_tensor:
            key = under(name, lambda: _spread_entries(key, spread))
        return Variation(key, name, spread, bool(self.relative))

    def _spread(self, value: Any, key: Key) -> Any:
        if key.field.rule == "attitude":
            return Quantity("angle", (), (3,), sign="not negative").numbers(value)
        if self.relative:
            return _Spread(None, *_shapes(key), sign="not negative").numbers(value)
        if isinstance(value, str) and "%" in value:
            refuse("a percentage needs `relative: true` beside it")
        if isinstance(value, list) and len(value) == 2 and key.entries.shape != (2,):
            refuse(f"takes a spread, not the two ends {shown(value)}; {_SAY_THE_CENTRE}")
        return _quantity(key, *_shapes(key), sign="not negative").numbers(value)


def _spread_entries(key: Key, spread: np.ndarray) -> Key:
    """A tensor keeps the form that it has, unless the spread names more of its entries."""
    if spread.ndim == 2:
        if key.field.rule == "symmetric" and (spread != spread.T).any():
            refuse("must be symmetric, as the inertia is")
        return key
    if spread.ndim == 0 and not key.field.is_diagonal:
        return key
    is_one_number = key.field.rule != "symmetric" and np.ptp(key.diagonal().nominal) == 0
    return replace(key.diagonal(), is_tied=spread.ndim == 0 and bool(is_one_number))


class Steps(Section):
    """Values from `start` to `stop`, both included."""

    ALIASES: ClassVar[Mapping[str, str]] = {"from": "start", "to": "stop"}

    start: Any = required(Later(), "The first value.")
    stop: Any = required(Later(), "The last value.")
    count: int = required(Whole(), "How many values.")
    spacing: str | None = optional(Choice("linear", "log"), "Default linear.")

    def build(self, context: Context) -> Steps:
        if not 2 <= self.count <= MOST_VALUES:
            refuse(f"must be from 2 to {MOST_VALUES:,}", "count")
        return self

    def of(self, key: Key, context: Context) -> np.ndarray:
        if key.field.rule in ("attitude", "count"):
            refuse("takes a list of values")
        start = under("start", lambda: _value(key, self.start, context, unbounded=False))
        stop = under("stop", lambda: _value(key, self.stop, context, unbounded=False))
        start, stop = _alike(key, [start, stop])
        if self.spacing != "log":
            return np.linspace(start, stop, self.count)
        if not (np.sign(start) * np.sign(stop) > 0).all():
            refuse("log needs two ends of the same sign, and neither zero", "spacing")
        return np.geomspace(start, stop, self.count)


def read_sweep(key: Key, given: Any, context: Context) -> Sweep:
    if key.sign is None:
        refuse(
            "the sign of a product of inertia is never guessed; give the inertia's `products`, "
            f"or sweep the matrix entry `{key.name}`"
        )
    if isinstance(given, dict) and SweptValues().section_for(given):
        values = Steps.read(given, context).of(key, context)
    else:
        items = _items(given)
        is_vector = key.entries.ndim == 1 and key.field.rule == "plain"
        has_own_reader = key.takes_one_for_all or isinstance(key.declared, Direction)
        if is_vector and not has_own_reader and all(map(np.isscalar, items)):
            refuse(
                f"each value must be a list of {key.entries.size} numbers; to sweep one of them, "
                f"name it, such as `{key.name}.0`"
            )
        values = _alike(key, each(items, lambda item: _value(key, item, context)))
    if key.is_tensor and values.ndim < 3:
        # The whole tensor is replaced, so products that it had must not stay behind.
        if key.field.is_diagonal:
            key = key.diagonal()
        else:
            values = np.array([_as_tensor(value) for value in values])
    is_tied = values.ndim == 1 and key.entries.ndim > 0
    return Sweep(replace(key, sign=1.0, is_tied=is_tied), key.sign * values + 0.0)


class SweptValues(Later):
    """One entry of `sweep`: a list of values, or `Steps`."""

    def section_for(self, mapping: Mapping[str, Any]) -> type[Section] | None:
        return None if {"value", "unit"} & set(mapping) else Steps

    def schema(self, definitions: Definitions) -> Schema:
        values = {"type": "array", "minItems": 1, "description": "The values to try."}
        unit = {"type": "string", "description": "The unit of all the values."}
        with_unit = {
            "type": "object",
            "properties": {"value": values, "unit": unit},
            "required": ["value"],
            "additionalProperties": False,
        }
        return {"anyOf": [values, with_unit, Nested(Steps).schema(definitions)]}


def _items(given: Any) -> list[Any]:
    has_unit = isinstance(given, dict) and set(given) <= {"value", "unit"}
    items = given.get("value") if has_unit else given
    if not isinstance(items, list | np.ndarray) or not len(items):
        refuse(
            "expected a list of values, {value: [...], unit: ...} or {from, to, count}, "
            f"not {shown(given)}"
        )
    items = items.tolist() if isinstance(items, np.ndarray) else items
    return [given | {"value": item} for item in items] if has_unit else items


def _value(key: Key, given: Any, context: Context, *, unbounded: bool = True) -> np.ndarray:
    rule = key.field.rule
    if isinstance(key.declared, Epoch):
        given = key.declared.as_shift(given)
    is_direction = isinstance(key.declared, Direction) and key.entries.ndim
    if rule in ("attitude", "count") or is_direction:
        return np.asarray(key.declared.read(given, context), dtype=float)
    if rule == "symmetric" and key.is_tensor:
        tensor = key.declared.read(given, context)
        return tensor if (tensor * (1 - np.eye(3))).any() else tensor.diagonal()
    shapes = _shapes(key) if key.takes_one_for_all else (key.entries.shape,)
    return np.asarray(_quantity(key, *shapes, unbounded=unbounded).numbers(given))


def _alike(key: Key, values: list[np.ndarray]) -> np.ndarray:
    """The values in the fullest form that any of them has."""
    fullest = max((value.shape for value in values), key=len)
    if key.is_tensor and len(fullest) == 2:
        return np.array([_as_tensor(value) for value in values])
    return np.array([np.broadcast_to(value, fullest) for value in values])


def _as_tensor(value: np.ndarray) -> np.ndarray:
    return value if value.ndim == 2 else value * np.eye(3)
