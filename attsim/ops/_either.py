"""Chooses between an operation's form for plain numbers and its form for symbols."""

from collections.abc import Callable
from typing import Any

import numpy as np

from attsim.engine.symbolic.graph import array_of
from attsim.engine.symbolic.traced import applying, as_traced, settled


def is_symbolic(*values: Any) -> bool:
    return any(np.asarray(value).dtype == object for value in values)


def on_each(numeric: Callable[..., Any], symbolic: Callable[..., Any], *values: Any) -> Any:
    if is_symbolic(*values):
        return np.frompyfunc(applying(symbolic), len(values), 1)(*values)
    return numeric(*values)


def on_arrays(numeric: Callable[..., Any], symbolic: Callable[..., Any], *values: Any) -> Any:
    if is_symbolic(*values):
        return as_traced(symbolic(*map(_symbols, values)))
    return numeric(*values)


def _symbols(value: Any) -> np.ndarray:
    entries = np.asarray(value, object)
    return array_of(list(map(settled, entries.flat))).reshape(entries.shape)


def on_constants(symbolic: Callable[..., Any], *values: Any) -> Any:
    """Symbols that are constants work themselves out."""
    found = symbolic(*(_symbols(np.asarray(value, float)) for value in values))
    return np.vectorize(lambda each: each.offset, otypes=[float])(found)[()]
