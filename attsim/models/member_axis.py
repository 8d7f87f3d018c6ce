"""The member axis: any number of a problem may hold a value for each member of an ensemble."""

import operator
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from attsim.models.declarations import Kind, PerAxis, Several
from attsim.models.model import Model, declarations, dotted, entries, held

AnyModel = TypeVar("AnyModel", bound=Model)


def select_members(model: AnyModel, index: Any) -> AnyModel:
    """One member, for a whole number; several, for an array of them. Shared parts stay as is."""
    changes = {}
    for name, declaration in declarations(type(model)).items():
        value = getattr(model, name)
        if (selected := _selected(declaration.kind, value, index)) is not value:
            changes[name] = selected
    return replace(model, **changes) if changes else model  # type: ignore[type-var]


def _selected(kind: Kind, value: Any, index: Any) -> Any:
    kind = held(kind)
    if isinstance(value, Model):
        return select_members(value, index)
    if isinstance(kind, Several):
        if not isinstance(value, tuple | dict):
            return _selected(kind.item, value, index)
        items = value.values() if isinstance(value, dict) else value
        chosen = tuple(_selected(kind.item, item, index) for item in items)
        if all(map(operator.is_, chosen, items)):
            return value
        return dict(zip(value, chosen, strict=True)) if isinstance(value, dict) else chosen
    if isinstance(value, PerAxis):
        return type(value)(value.values[index]) if np.ndim(value.values) > value.RANK else value
    return value[index] if _has_members(kind, value) else value


def member_values(model: Model) -> list[np.ndarray]:
    """Those of its own numbers that have a member axis."""
    return [value for _, kind, value in entries(model) if _has_members(held(kind), value)]


def keys_with_members(model: Model) -> list[str]:
    """Those of its own keys that have a member axis."""
    return [
        dotted("", *route)
        for route, kind, value in entries(model)
        if _has_members(held(kind), value)
        or (isinstance(value, PerAxis) and np.ndim(value.values) > value.RANK)
    ]


def _has_members(kind: Kind, value: Any) -> bool:
    return isinstance(value, np.ndarray) and kind.rank is not None and value.ndim > kind.rank


def of_member(number: Any, member: Any) -> Any:
    """One member's value of a number that may be shared by all."""
    return number[member] if np.ndim(number) else number


def array(value: Any) -> np.ndarray:
    return np.asarray(value, dtype=float)


def unit(vectors: Any) -> np.ndarray:
    return array(vectors) / np.linalg.norm(vectors, axis=-1, keepdims=True)
