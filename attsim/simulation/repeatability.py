"""Finds out whether a Python function gives the same values whenever it gets the same arguments."""

from __future__ import annotations

import contextlib
import dis
import math
import re
import time
from collections.abc import Callable, Sequence
from enum import IntEnum
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from attsim.engine.symbolic.graph import Graph, Scalar
from attsim.engine.symbolic.vectors import Vector
from attsim.errors import InputError
from attsim.simulation.function_memory import Memory, codes_in
from attsim.simulation.tracing import trace

# Values that differ by less than this share of the torque count as the same. A solver inside the
# function that starts from its last result, for example, ends slightly elsewhere each time.
NEAR_ROUND_OFF = 1e-8

# Limits on the examination's work.
_MOST_CALLS, _MOST_TRACES, _MOST_MEMORIES, _MOST_SECONDS = 5000, 300, 16, 1.0
_TRACES_TO_SETTLE = 8  # a function that still changes after this many traces counts as random
_SIGNS_OF_STATE = re.compile(r"rand|rng|rvs|secrets|uuid|time|clock|now|^(next|pop|len|read\w*)$")
_STORES = {"STORE_DEREF", "STORE_GLOBAL", "STORE_ATTR", "STORE_SUBSCR"}
_PLAIN = (int, float, str, np.ndarray, np.generic, np.ufunc, type(None))


class Habit(IntEnum):
    """What a function's value depends on besides its arguments, from the best to the worst."""

    NOTHING = 0
    PERHAPS_A_MEMORY = 1  # it keeps earlier values, which may change no more than round-off
    A_MEMORY = 2  # such as a relay's position: asked again and again, it comes to one answer
    CHANCE = 3  # random numbers or a count of the calls, which no adaptive method can follow


def differ(one: Sequence[float], other: Sequence[float], allowed: float) -> bool:
    return one != other and not np.allclose(one, other, rtol=0, atol=allowed, equal_nan=True)


class Examination:
    """Calls a function in ways that show its habit. Each leaves the function's memory as it was.

    writes: whether any call so far has changed the memory, if only to keep a log or a cache.
    is_suspect: whether it reaches anything that could be a memory.
    """

    def __init__(self, function: Any) -> None:
        self._function, self.memory, self.writes = function, Memory(function), False
        self.is_suspect = _may_keep_state(function, set())
        self._first: tuple[Callable[[], list[float]], list[float]] | None = None

    def afresh(self, call: Callable[[], Any]) -> Any:
        try:
            return call()
        finally:
            self._put_back()

    def note_first_call(self, call: Callable[[], list[float]]) -> None:
        """Made before any other, since those may trip a latch that cannot be put back."""
        with contextlib.suppress(Exception):  # the motion may never come to this state
            self._first = call, self.afresh(call)

    def was_altered(self) -> bool:
        """Whether the examination itself has changed what the function gives."""
        if self._first is None:
            return False
        call, value = self._first
        try:
            return differ(self.afresh(call), value, NEAR_ROUND_OFF * max(map(abs, value)))
        except Exception:
            return True

    def of_calls(
        self, calls: Sequence[Callable[[], list[float]]], firsts: list[list[float]], followed: float
    ) -> Habit:
        """The habit that repeated plain calls show. Each should give its first value again.

        They are repeated up to thousands of times, since a random event may be rare.

        followed: the share of the torque by which it may jitter while the integrator can still
            follow it. It is infinite for a fixed step.
        """
        if not (self.is_suspect or self.writes or differ(self.afresh(calls[0]), firsts[0], 0)):
            return Habit.NOTHING
        size = np.abs(np.nan_to_num(firsts, posinf=0, neginf=0)).max()
        repeats = _MOST_CALLS // len(calls)
        habit = Habit.NOTHING
        try:
            for call, first in zip(calls, firsts, strict=True):
                values: list[list[float]] = []
                deadline = time.perf_counter() + _MOST_SECONDS / len(calls)
                while len(values) < repeats:
                    values.append(call())
                    if not habit and differ(values[-1], first, NEAR_ROUND_OFF * size):
                        habit = Habit.A_MEMORY
                        # A fixed step needs to know no more. Further calls could use up an
                        # iterator, which cannot be put back.
                        if followed == math.inf:
                            return habit
                    if time.perf_counter() > deadline:
                        break
                # A filter settles within the first half of these calls. Random values never do.
                allowed = max(followed, NEAR_ROUND_OFF) * size
                later = values[len(values) // 2 :]
                if habit and any(differ(value, later[0], allowed) for value in later):
                    return Habit.CHANCE
        except Exception:  # where the same arguments gave a value before
            return max(habit, Habit.PERHAPS_A_MEMORY)
        finally:
            self._put_back()
        return habit

    def of_traces(self, graph: Graph, path: Callable[[], Vector], first: Vector) -> Habit:
        """The habit that traces show. They take every branch, even those that no call reached."""
        if not (self.is_suspect or self.writes):
            return Habit.NOTHING
        try:
            habit = self._from_each_memory(graph, path, _contents(first))
            self.memory.put_back()
            if habit is not Habit.PERHAPS_A_MEMORY:
                habit = max(habit, self._again_and_again(graph, path, _contents(first)))
            return habit
        except Exception:  # what one path has left makes another fail
            return Habit.PERHAPS_A_MEMORY
        finally:
            self._put_back()

    def _from_each_memory(self, graph: Graph, path: Callable[[], Vector], expected: Any) -> Habit:
        """Traces the function from each memory that any of its paths can leave behind."""
        memories, deadline = [self.memory], time.process_time() + _MOST_SECONDS

        def from_memory() -> Vector:
            memory.put_back()
            result = path()
            if len(memories) < _MOST_MEMORIES and not any(each.is_unchanged() for each in memories):
                memories.append(Memory(self._function))
            return result

        with contextlib.suppress(InputError):  # the graph is full of the traces' constants
            for memory in memories:
                if _contents(trace(graph, from_memory)) != expected:
                    return Habit.PERHAPS_A_MEMORY if memory.has_symbols else Habit.A_MEMORY
                if time.process_time() > deadline:
                    break
        return Habit.NOTHING

    def _again_and_again(self, graph: Graph, path: Callable[[], Vector], expected: Any) -> Habit:
        habit, deadline = Habit.NOTHING, time.process_time() + _MOST_SECONDS / 10
        with contextlib.suppress(InputError):
            for turn in range(_MOST_TRACES):
                if (found := _contents(trace(graph, path))) != expected:
                    if Memory(self._function).has_symbols:
                        return Habit.PERHAPS_A_MEMORY
                    if habit and turn >= _TRACES_TO_SETTLE:
                        return Habit.CHANCE
                    habit, expected = Habit.A_MEMORY, found
                if time.process_time() > deadline:
                    break
        return habit

    def _put_back(self) -> None:
        if not self.memory.is_unchanged():
            self.writes = True
            self.memory.put_back()


def _contents(vector: Sequence[Scalar] | Vector) -> list[Any]:
    return [(each.terms, each.offset) for each in vector]


def _may_keep_state(value: Any, seen: set[int]) -> bool:
    """Whether a value could hold a memory, and so needs the repeated calls of an examination.

    It is false only for plain data, and for functions that store nothing and reach only such data.
    """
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
    codes = list(codes_in(value.__code__))
    names = [name for code in codes for name in code.co_names]
    if any(map(_SIGNS_OF_STATE.search, names)) or any(
        each.opname in _STORES for code in codes for each in dis.get_instructions(code)
    ):
        return True
    reached = [value.__defaults__, value.__kwdefaults__, *map(value.__globals__.get, names)]
    reached += [cell.cell_contents for cell in value.__closure__ or ()]
    return any(_may_keep_state(each, seen) for each in reached)
