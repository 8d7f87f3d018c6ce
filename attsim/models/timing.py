"""How long a run lasts, and when its rows fall."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from attsim.lazy import cached_property
from attsim.models.declarations import (
    INTERVAL,
    Kind,
    Number,
    Times,
    filled,
    key,
)
from attsim.models.frozen import frozen
from attsim.models.model import Checks, Model

if TYPE_CHECKING:
    from attsim.models.problem import Problem

DEFAULT_INTERVALS = 1000
_SHORTEST, _LONGEST = 1e-15, 1e15
# A row within the first share of the run, or the second of an interval, from the end is the last.
_SLIVER_OF_RUN, _SLIVER_OF_INTERVAL = 1e-14, 1e-9


@frozen
class Time(Model):
    """How long to run, and when to log.

    Rows fall at multiples of `sample`, or at `times`. The last is at `duration` either way.
    """

    READER = "settings.Time"
    IS_DYNAMICS = False
    HINTS = {
        **dict.fromkeys(
            ("dt", "step"),
            "say `sample` for the time between rows, or `integrator.step` for a method's step",
        ),
        **dict.fromkeys(("end", "stop", "t_end"), "unknown key; did you mean `duration`?"),
        "start": "a run starts at t = 0; `epoch` gives that instant a date. "
        "To start later on the same clock, say `initial.time`",
    }

    duration: Number = key(
        INTERVAL, "The length of the run, in s. Required, unless a motion's keys or file give it."
    )
    sample: Number | None = key(
        INTERVAL,
        "The time between rows, in s. Default: duration / 1000, or the rows of a motion's file.",
        default=None,
        varies=False,
    )
    times: np.ndarray | None = filled(Times(), default=None)
    first: float = filled(Kind(), default=0.0)  # the problem's `initial.time`

    def checks(self, problem: Problem) -> Checks:
        is_outside = (self.duration < _SHORTEST) | (self.duration > _LONGEST)
        message = f"must be between {_SHORTEST:g} and {_LONGEST:g} s"
        yield "duration", (self.duration > 0) & is_outside, message

    @cached_property
    def _interval(self) -> tuple[float, float]:
        return _ratio(float(self.length), None if self.sample is None else float(self.sample))

    @property
    def length(self) -> Number:
        """From the start of the run to its end."""
        return self.duration - self.first

    @property
    def interval(self) -> float:
        numerator, denominator = self._interval
        return numerator / denominator

    @cached_property
    def rows(self) -> int:
        if self.times is not None:
            return int(np.searchsorted(self.times, self.duration * (1 - _SLIVER_OF_RUN))) + 1
        intervals = self.length / self.interval * (1 - _SLIVER_OF_RUN) - _SLIVER_OF_INTERVAL
        return max(math.ceil(intervals), 1) + 1

    def row_times(self, first: int, count: int) -> np.ndarray:
        """Do not change the result: a short run's is kept for its next run."""
        return self._all_times if count == self.rows else self._times(first, count)

    @cached_property
    def _all_times(self) -> np.ndarray:
        return self._times(0, self.rows)

    def _times(self, first: int, count: int) -> np.ndarray:
        if self.times is None:
            numerator, denominator = self._interval
            times = np.arange(first, first + count, dtype=float) * numerator / denominator
        else:
            times = np.resize(self.times[first : first + count], count).astype(float)
        if self.first:
            times = times + self.first if self.times is None else np.maximum(times, self.first)
        if first + count == self.rows:
            times[-1] = self.duration
        return times


@lru_cache(maxsize=64)
def _ratio(duration: float, sample: float | None) -> tuple[float, float]:
    """The rows' interval, in whole numbers where it can be, so that 3 times 0.1 gives 0.3."""
    interval = float(Fraction(repr(duration)) / DEFAULT_INTERVALS) if sample is None else sample
    exact = Fraction(repr(interval))
    if exact.numerator < 10**7 and exact.denominator < 2**53:
        return float(exact.numerator), float(exact.denominator)
    return interval, 1.0
