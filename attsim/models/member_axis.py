"""The member axis: any number of a problem may hold a value for each member of an ensemble."""

import operator
from dataclasses import fields, is_dataclass, replace
from typing import Any, TypeVar

import numpy as np

# A field's annotation says how many axes one member's value has.
Number = Any
Vector = Any
Matrix = Any
_RANKS = {"Number": 0, "Vector": 1, "Matrix": 2}

Part = TypeVar("Part")


def select_members(part: Part, index: Any) -> Part:
    """One member, for a whole number; several, for an array of them. Shared parts stay as is."""
    if isinstance(part, tuple):
        items = tuple(select_members(item, index) for item in part)
        return part if all(map(operator.is_, items, part)) else items  # type: ignore[return-value]
    if not is_dataclass(part) or isinstance(part, type):
        return part
    changes = {}
    for field in fields(part):
        value = getattr(part, field.name)
        rank = _RANKS.get(str(field.type).split(" |")[0])
        if isinstance(value, np.ndarray) and rank is not None and value.ndim > rank:
            changes[field.name] = value[index]
        elif (selected := select_members(value, index)) is not value:
            changes[field.name] = selected
    return replace(part, **changes) if changes else part


def array(value: Any) -> np.ndarray:
    return np.asarray(value, dtype=float)


def unit(vectors: Any) -> np.ndarray:
    return array(vectors) / np.linalg.norm(vectors, axis=-1, keepdims=True)
