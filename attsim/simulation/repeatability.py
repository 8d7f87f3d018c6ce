"""Finds out whether a Python function gives the same values whenever it gets the same arguments."""

from __future__ import annotations

import contextlib
import dis
import re
import time
from collections.abc import Callable, Iterator, Sequence
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from attsim.engine.symbolic.graph import Scalar
from attsim.engine.symbolic.vectors import Vector
from attsim.errors import InputError

_MOST_CALLS, _MOST_TRACES, _MOST_SECONDS = 5000, 300, 1.0
_SIGNS_OF_STATE = re.compile(r"rand|rng|rvs|secrets|uuid|time|clock|now|^(next|pop|len|read\w*)$")
_STORES = {"STORE_DEREF", "STORE_GLOBAL", "STORE_ATTR", "STORE_SUBSCR"}
_PLAIN = (int, float, str, np.ndarray, np.generic, np.ufunc, type(None))


def is_repeatable(function: Any, call: Callable[[int], Any], first: list[Any]) -> bool:
    """`call(i)` should give `first[i]` again. A rare event needs thousands of calls to show."""
    calls = _MOST_CALLS if _may_keep_state(function, set()) else 1
    deadline = time.perf_counter() + _MOST_SECONDS
    for turn in range(calls):
        probe = turn % len(first)
        if not np.array_equal(call(probe), first[probe], equal_nan=True):
            return False
        if time.perf_counter() > deadline:
            break
    return True


def traces_alike(function: Any, trace: Callable[[], Vector], first: Sequence[Scalar]) -> bool:
    """A trace takes every branch, and so shows randomness where no plain call went."""
    deadline = time.process_time() + _MOST_SECONDS / 10
    expected = [(each.terms, each.offset) for each in first]
    with contextlib.suppress(InputError):  # the graph is full of the traces' constants
        for _ in range(_MOST_TRACES if _may_keep_state(function, set()) else 0):
            if [(each.terms, each.offset) for each in trace()] != expected:
                return False
            if time.process_time() > deadline:
                break
    return True


def _may_keep_state(value: Any, seen: set[int]) -> bool:
    """False only for plain data, and plain functions of it, which are spared those calls."""
    if id(value) in seen or isinstance(value, _PLAIN):
        return False
    seen.add(id(value))
    if isinstance(value, list | tuple | dict):
        items = value.values() if isinstance(value, dict) else value
        return any(_may_keep_state(item, seen) for item in items)
    home = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", None)
    if str(home).partition(".")[0] in ("attsim", "math", "numpy") and "random" not in str(home):
        return hasattr(value, "__self__") and _may_keep_state(value.__self__, seen)
    if not isinstance(value, FunctionType):
        return True
    codes = list(_codes(value.__code__))
    names = [name for code in codes for name in code.co_names]
    if any(map(_SIGNS_OF_STATE.search, names)) or any(
        each.opname in _STORES for code in codes for each in dis.get_instructions(code)
    ):
        return True
    reached = [value.__defaults__, value.__kwdefaults__, *map(value.__globals__.get, names)]
    reached += [cell.cell_contents for cell in value.__closure__ or ()]
    return any(_may_keep_state(each, seen) for each in reached)


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _codes(inner)
