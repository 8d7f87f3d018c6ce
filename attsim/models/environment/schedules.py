"""Hands functions of time from libraries to the engine, as fitted pieces in blocks.

Knots are multiples of a power of two, counted from t = 0. So different functions share most of
theirs, and neither the length of the run nor the other members change a member's fit.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from attsim.errors import SimulationError
from attsim.models.fitted_pieces import DEGREE, OfTime, Pieces, fit_pieces

# Seconds in a block. Members with fits of their own get shorter ones, to bound the memory.
_SHARED_BLOCK, _OWN_BLOCK = 2.0**17, 2.0**14
_PAST_THE_END = 1.0


@dataclass(frozen=True)
class Fit:
    """`between(edges, tolerance)` may raise `SimulationError`, at the time when its values end.

    spacing: of the edges, in s: about as long a piece as will meet the tolerance.
    """

    between: Callable[[np.ndarray, float], Pieces]
    spacing: float
    tolerance: float

    @classmethod
    def of(cls, function: OfTime, spacing: float, tolerance: float) -> Fit:
        """For a smooth function, with a tolerance that is relative to its size."""
        return cls(partial(fit_pieces, function), spacing, tolerance)

    def refined(self) -> Fit:
        """Closer and on other knots, so that the two fits share none of their errors."""
        return Fit(self.between, self.spacing * 0.75, self.tolerance / 10)

    def covering(self, start: float, stop: float) -> tuple[Pieces | None, SimulationError | None]:
        """Pieces that cover the span, or as much of it as comes before a failure."""
        first, last = math.floor(start / self.spacing), math.ceil(stop / self.spacing)
        edges, failure = self.spacing * np.arange(first, last + 1), None
        while failure is None or failure.time > start:
            try:
                return self.between(edges, self.tolerance), failure
            except SimulationError as error:
                edges, failure = np.append(edges[edges < error.time], error.time), error
        return None, failure


class Blocks:
    """fits: one for each distinct member. which: each member's, or None if all share the one."""

    def __init__(
        self, fits: Sequence[Fit], which: np.ndarray | None, channels: int, duration: float
    ) -> None:
        self._fits, self._which, self._channels, self._duration = fits, which, channels, duration
        self._failures: dict[int, SimulationError] = {}
        self._last: tuple[float, np.ndarray, np.ndarray] | None = None

    def __call__(self, t: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        length = _SHARED_BLOCK if self._which is None else _OWN_BLOCK
        start, stop = t // length * length, (t // length + 1) * length
        if t < self._duration + _PAST_THE_END:
            stop = min(stop, self._duration + _PAST_THE_END)
        rows = 0 if self._which is None else self._which
        # Members that fail inside a block each ask for it once more.
        if not (last := self._last) or last[0] != stop:
            knots, pieces = self._side_by_side(start, stop)
            last = stop, knots[rows], pieces[rows]
            self._last = last if self._failures else None
        until = np.full(len(self._fits), stop)
        for row, failure in self._failures.items():
            until[row] = min(stop, failure.time) if t < failure.time else math.nan
        return last[1], last[2], until[rows]

    def explanation(self, time: float, member: int) -> str | None:
        failure = self._failures.get(0 if self._which is None else self._which[member])
        return str(failure) if failure and time >= failure.time * (1 - 1e-12) else None

    def _side_by_side(self, start: float, stop: float) -> tuple[np.ndarray, np.ndarray]:
        """The knots that a member does not need never come."""
        fitted: dict[int, Pieces] = {}
        for row, fit in enumerate(self._fits):
            if row not in self._failures or start < self._failures[row].time:
                found, failure = fit.covering(start, stop)
                fitted |= {row: found} if found else {}
                self._failures |= {row: failure} if failure else {}
        count = max((len(each.coefficients) for each in fitted.values()), default=1)
        knots = np.full((len(self._fits), count), math.inf)
        pieces = np.zeros((*knots.shape, DEGREE + 1, self._channels))
        for row, each in fitted.items():
            used = slice(len(each.coefficients))
            knots[row, used], pieces[row, used] = each.edges[:-1], each.coefficients
        return knots, pieces
