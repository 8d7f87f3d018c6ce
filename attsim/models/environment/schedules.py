"""Hands functions of time from libraries to the engine, as fitted pieces in blocks.

Knots are multiples of a power of two, counted from t = 0. So different functions share most of
theirs, and neither the length of the run nor the other members change a member's fit.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from attsim.errors import SimulationError
from attsim.models.declarations import Number
from attsim.models.member_axis import of_member
from attsim.models.polynomials.fitted_pieces import DEGREE, MemberPieces, OfTime, Times, fit_members

# Seconds in a block. Members with fits of their own get shorter ones, to bound the memory.
_SHARED_BLOCK, _OWN_BLOCK = 2.0**17, 2.0**14
_PAST_THE_END = 1.0
# Members are fitted in groups of about this many pieces, whose samples stay in the cache.
_PIECES_AT_ONCE = 1024

Failures = dict[int, SimulationError]  # by member
# A second opinion's pieces are this share as long, and its tolerance is this many times tighter.
_REFINED_SPACING, _TIGHTER = 0.75, 10


@dataclass(frozen=True)
class Fit:
    """`between(edges, tolerance)` may raise `SimulationError`, at the time when its values end.

    spacing: of the edges, in s: about as long a piece as will meet the tolerance.
    Each member may have a spacing and a tolerance of its own.
    why_no_value: what to say of a run that fails where the function is NaN.
    """

    between: Callable[[Times, Number], MemberPieces]
    spacing: Number
    tolerance: Number
    why_no_value: str | None = None

    @classmethod
    def of(cls, function: OfTime, spacing: Number, tolerance: Number) -> Fit:
        """For a smooth function, with a tolerance that is relative to its size."""
        return cls(partial(fit_members, function), spacing, tolerance)

    def refined(self) -> Fit:
        """Closer and on other knots, so that the two fits share none of their errors."""
        spacing, tolerance = self.spacing * _REFINED_SPACING, self.tolerance / _TIGHTER
        return replace(self, spacing=spacing, tolerance=tolerance)

    def covering(
        self, start: float, stop: float, members: np.ndarray
    ) -> tuple[list[MemberPieces], Failures]:
        """Pieces that cover the span, or as much of it as comes before a member's failure.

        Each member is in one part of the list at most.
        """
        spacing = np.broadcast_to(of_member(self.spacing, members), members.shape)
        counts = (np.ceil(stop / spacing) - np.floor(start / spacing)).astype(int) + 1
        changes = np.flatnonzero(np.diff(np.cumsum(counts) // _PIECES_AT_ONCE)) + 1
        waiting = np.split(np.arange(len(members)), changes) if len(members) else []
        found, failures = [], {}
        while waiting:
            group = waiting.pop()
            places, member = Times.counted(members[group], counts[group])
            apart = of_member(self.spacing, member)
            edges = Times((np.floor(start / apart) + places) * apart, member)
            try:
                found.append(self.between(edges, self.tolerance))
            except SimulationError as error:
                if len(group) > 1:  # halving the group finds those that fail
                    waiting += np.array_split(group, 2)
                else:
                    pieces, failures[int(member[0])] = self._before(error, start, edges)
                    found += [pieces] if pieces else []
        return found, failures

    def _before(
        self, failure: SimulationError, start: float, edges: Times
    ) -> tuple[MemberPieces | None, SimulationError]:
        """One member's pieces up to its first failure, which may be earlier than this one."""
        while failure.time > start:
            kept = np.append(edges.t[edges.t < failure.time], failure.time)
            edges = Times.of_one(kept, edges.member[0])
            try:
                return self.between(edges, self.tolerance), failure
            except SimulationError as error:
                failure = error
        return None, failure


class Blocks:
    """fit: for the distinct members. which: each member's among them, or None if there is one.

    keeps: whether every block is kept, for further runs.
    """

    def __init__(
        self,
        fit: Fit,
        which: np.ndarray | None,
        channels: int,
        duration: float,
        keeps: bool = False,
    ) -> None:
        if keeps:
            self._side_by_side = cache(self._side_by_side)  # type: ignore[method-assign]
        self._fit, self._which, self._channels, self._duration = fit, which, channels, duration
        self._count = 1 if which is None else int(which.max()) + 1
        self._failures: Failures = {}
        self._without_value: set[tuple[int, float]] = set()  # the rows and knots of such pieces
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
        until = np.full(self._count, stop)
        for row, failure in self._failures.items():
            until[row] = min(stop, failure.time) if t < failure.time else math.nan
        return last[1], last[2], until[rows]

    def explanation(self, time: float, member: int) -> str | None:
        row = 0 if self._which is None else self._which[member]
        if any(row == own and math.isclose(time, knot) for own, knot in self._without_value):
            return self._fit.why_no_value
        failure = self._failures.get(row)
        return str(failure) if failure and time >= failure.time * (1 - 1e-12) else None

    def _side_by_side(self, start: float, stop: float) -> tuple[np.ndarray, np.ndarray]:
        """Knots and pieces with a row for each member. Short rows are padded by infinite knots."""
        lost = [row for row, failure in self._failures.items() if failure.time <= start]
        found, failures = self._fit.covering(start, stop, np.delete(np.arange(self._count), lost))
        self._failures = self._failures | failures
        count = max((np.bincount(part.member).max() for part in found), default=1)
        knots = np.full((self._count, count), math.inf)
        pieces = np.zeros((*knots.shape, DEGREE + 1, self._channels))
        for part in found:
            place = np.arange(len(part.member)) - np.searchsorted(part.member, part.member)
            knots[part.member, place], pieces[part.member, place] = part.knots, part.coefficients
        if self._fit.why_no_value:
            is_lost = ~np.isfinite(pieces).all(axis=(2, 3))
            self._without_value |= set(zip(np.nonzero(is_lost)[0], knots[is_lost], strict=True))
        return knots, pieces
