"""Watches a function that is called back, for a memory that shows only in the run itself."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from attsim.models.craft import Craft
from attsim.simulation.function_memory import Memory, lock
from attsim.simulation.repeatability import NEAR_ROUND_OFF, differ

HAS_A_MEMORY = (
    "The torque function gave different values for the same arguments, so it has a memory or is "
    "random. It is called at times that go back and forth, and an ensemble's members share it, so "
    "the result depends on the integrator's steps, and has no error estimate. Step a Simulator "
    "for a controller with a memory, or use the `noise` torque."
)
# The fewest calls from one comparison to the next. It is a prime, so that the comparisons fall on
# each stage of a step in turn. It is added once more for each so many places in the memory.
_CALLS_BETWEEN_LOOKS, _PLACES_PER_INTERVAL = 17, 20


class WatchedFunction:
    """Now and then, it compares a value with what the function would have given before the run.

    writes: whether it is known to change its memory, which other threads may share.
    """

    def __init__(
        self,
        craft: Craft,
        function: Any,
        call: Callable[[Sequence[float]], list[float]],
        writes: bool,
    ) -> None:
        self._function, self._call, self._writes = function, call, writes
        self._warnings = craft.warnings
        with lock():
            self._at_start = Memory(function)
        self._calls_to_go, self._size = _CALLS_BETWEEN_LOOKS, self._at_start.size
        self._peak = 0.0

    def __call__(self, numbers: Sequence[float]) -> list[float]:
        self._calls_to_go -= 1
        if self._calls_to_go == 0 and HAS_A_MEMORY not in self._warnings:
            with lock():
                return self._watched(numbers)
        if not self._writes:
            return self._call(numbers)
        with lock():
            return self._call(numbers)

    def _watched(self, numbers: Sequence[float]) -> list[float]:
        afresh = None if self._at_start.is_unchanged() else self._afresh(numbers)
        # A look takes time in proportion to the memory, so a large one is looked at less often.
        self._calls_to_go = _CALLS_BETWEEN_LOOKS * (1 + self._size // _PLACES_PER_INTERVAL)
        value = self._call(numbers)
        if afresh is not None:
            self._peak = max(self._peak, np.abs(np.nan_to_num(value, posinf=0, neginf=0)).max())
            if differ(value, afresh, NEAR_ROUND_OFF * self._peak):
                self._warnings.append(HAS_A_MEMORY)
        return value

    def _afresh(self, numbers: Sequence[float]) -> list[float] | None:
        present, self._writes = Memory(self._function), True
        self._size = present.size
        try:
            self._at_start.put_back()
            return self._call(numbers)
        except Exception:  # the run itself never makes this call
            return None
        finally:
            self._at_start.put_back()  # for what only the old memory reaches
            present.put_back()


def has_memory(craft: Craft) -> bool:
    """Whether the torque function has shown a memory, which a second run would disturb."""
    return HAS_A_MEMORY in craft.warnings
