"""One fit to several arcs, which share some unknowns and have others of their own.

Each arc's own unknowns are fitted anew at every trial of the shared ones, so that the descent only
sees the shared. That is variable projection: Golub and Pereyra, "Separable nonlinear least squares:
the variable projection method and its applications", Inverse Problems 19 (2003), with Kaufman's
Jacobian. No matrix holds more than one arc's rows, so the work grows as the number of arcs.

An arc's point has the shared unknowns first. The constants are our own choices.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from attsim.analysis.fit.cost import Cost, forgiving
from attsim.analysis.fit.descent import Estimate, descend
from attsim.analysis.fit.mismatch import Mismatch, Slopes
from attsim.analysis.fit.unknowns import Unknowns
from attsim.analysis.fit.widening import cost_of
from attsim.lazy import cached_property

# A descent ends when a step would gain less than this, in chi-square. An arc's own must be the
# finer, or what it leaves would be taken for the effect of the shared unknowns.
_SHARED_GAIN, _OWN_GAIN = 1e-2, 1e-3
_ROUGH_GAIN = 1.0
_SHARED_STEPS, _OWN_STEPS = 60, 20
_MOST_ROUNDS = 8  # of fitting, and then estimating each arc's noise anew
_NOISE_SETTLED = 0.25  # the rounds end when no noise changes its logarithm by this much


@dataclass(frozen=True, eq=False)
class Arc:
    """One arc at one point. shared: how many of its unknowns are.

    The pull of its `cost` on the shared unknowns is that of the whole fit, and counts only once.
    """

    mismatch: Mismatch
    estimate: Estimate
    cost: Cost
    shared: int

    @property
    def point(self) -> np.ndarray:
        return self.estimate.point

    @cached_property
    def total(self) -> float:
        return float(self.cost.of(self.estimate.residuals)[0])

    @cached_property
    def weights(self) -> np.ndarray:
        return np.sqrt(self.cost.of(self.estimate.residuals)[1]) / self.cost.noise

    @cached_property
    def _triangle(self) -> np.ndarray:
        """Of a QR factorization of the own slopes, the shared ones and the residuals, in turn."""
        slopes, count = self.estimate.slopes, len(self.point)
        terms = np.concatenate([np.roll(slopes.jacobian, -self.shared, 0), slopes.residuals[None]])
        own = np.arange(count - self.shared)
        pulls = np.zeros((count + 1, count + 1))
        pulls[own, own] = self.cost.pull[self.shared :]
        pulls[own, -1] = (self.cost.pull * self.point)[self.shared :]
        rows = (terms * self.weights).reshape(count + 1, -1).T
        return np.asarray(np.linalg.qr(np.vstack([rows, pulls]), "r"))

    @property
    def reduced(self) -> np.ndarray:
        """(shared, shared + 1): slopes and residuals, of what the own unknowns cannot imitate."""
        own = len(self.point) - self.shared
        return self._triangle[own:-1, own:]

    def following(self, shared: np.ndarray) -> np.ndarray:
        """The point with these shared unknowns, and own ones that make up for them if they can."""
        own, triangle = len(self.point) - self.shared, self._triangle
        effect = triangle[:own, own:-1] @ (shared - self.point[: self.shared])
        change = np.linalg.solve(triangle[:own, :own], effect)
        return np.concatenate([shared, self.point[self.shared :] - change])

    def at(self, point: np.ndarray, central: bool = False) -> Arc | None:
        slopes = self.mismatch.slopes(point, self.estimate.rows, central)
        return slopes and replace(self, estimate=replace(self.estimate, point=point, slopes=slopes))

    def moved(self, shared: np.ndarray, gain: float) -> Arc | None:
        """With these shared unknowns, and its own fitted to them. None if that cannot be run."""
        start: Arc | None = self
        if not np.array_equal(shared, self.point[: self.shared]):
            unmoved = np.concatenate([shared, self.point[self.shared :]])
            start = self.at(self.following(shared)) or self.at(unmoved)
        return start and _OwnUnknowns(start).fitted(gain)

    def weighed(self, pull: np.ndarray, is_rough: bool = False) -> Arc:
        """With its present residuals taken for its noise."""
        arc, rows = self, self.mismatch.rows_within(self.point)
        if len(rows) > 1 and not np.array_equal(rows, self.estimate.rows):  # by a time offset
            arc = replace(self, estimate=replace(self.estimate, rows=rows)).at(self.point) or self
        cost = cost_of(arc.estimate.residuals, arc.estimate.rows, self.mismatch.log, pull)
        return replace(arc, cost=replace(cost, loss=forgiving) if is_rough else cost)


def part_of(unknowns: Unknowns, numbers: slice) -> Unknowns:
    wanted = range(len(unknowns))[numbers]
    return Unknowns([unknown for unknown, place in unknowns if place.start in wanted])


class _OwnUnknowns:
    """What `descend` needs of a `Mismatch`, for an arc whose shared unknowns stand still."""

    def __init__(self, arc: Arc) -> None:
        self._start, self._own = arc, slice(arc.shared, None)
        self._tried = {arc.point[self._own].tobytes(): arc}
        self.unknowns = part_of(arc.mismatch.unknowns, self._own)
        self.keeps_triangle = arc.mismatch.keeps_triangle

    def fitted(self, gain: float) -> Arc:
        arc, own = self._start, self._own
        if not len(self.unknowns):
            return replace(arc, estimate=replace(arc.estimate, converged=True))
        start = Estimate(arc.point[own], arc.estimate.rows, self._own_slopes(arc))
        cost = replace(arc.cost, pull=arc.cost.pull[own])
        found = descend(cast(Mismatch, self), start, cost, gain, _OWN_STEPS)
        arc = self._tried[found.point.tobytes()]
        return replace(arc, estimate=replace(arc.estimate, converged=found.converged))

    def slopes(self, point: np.ndarray, rows: np.ndarray) -> Slopes | None:
        if (arc := self._start.at(self._whole(point))) is None:
            return None
        self._tried[point.tobytes()] = arc
        return self._own_slopes(arc)

    def is_possible(self, point: np.ndarray) -> bool:
        return self._start.mismatch.is_possible(self._whole(point))

    def aim_nudges(self, point: np.ndarray, jacobian: np.ndarray) -> None:
        arc = self._tried[point.tobytes()]
        arc.mismatch.aim_nudges(arc.point, arc.estimate.slopes.jacobian)

    def _whole(self, point: np.ndarray) -> np.ndarray:
        return np.concatenate([self._start.point[: self._start.shared], point])

    def _own_slopes(self, arc: Arc) -> Slopes:
        return Slopes(arc.estimate.residuals, arc.estimate.slopes.jacobian[self._own])


class _PlainSquares(Cost):
    """For rows that have been weighted already."""

    def of(self, residuals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return (residuals**2).sum(axis=(-2, -1)), np.ones_like(residuals)


class _SharedUnknowns:
    """What `descend` needs of a `Mismatch`, for the shared unknowns of all the arcs.

    Each arc stands as its `reduced` rows, and one more that makes up the rest of its cost.
    """

    def __init__(self, arcs: list[Arc], gain: float) -> None:
        self._arcs, self._own_gain = arcs, gain * _OWN_GAIN / _SHARED_GAIN
        self._gain, self._shared = gain, slice(None, arcs[0].shared)
        self._latest = arcs
        self.unknowns = part_of(arcs[0].mismatch.unknowns, self._shared)
        self.keeps_triangle = arcs[0].mismatch.keeps_triangle

    def fitted(self) -> tuple[list[Arc], bool]:
        """Also whether that converged."""
        self._arcs = [_OwnUnknowns(arc).fitted(self._own_gain) for arc in self._arcs]
        if not len(self.unknowns):
            return self._arcs, True
        first = self._arcs[0]
        cost = _PlainSquares(
            np.ones(1), forgiving, 1.0, first.cost.pull[self._shared], first.mismatch.log
        )
        start = Estimate(first.point[self._shared], np.arange(0), _as_slopes(self._arcs))
        found = descend(cast(Mismatch, self), start, cost, self._gain, _SHARED_STEPS)
        return self._at(found.point) or self._arcs, found.converged

    def slopes(self, point: np.ndarray, rows: np.ndarray) -> Slopes | None:
        arcs = self._at(point)
        return _as_slopes(arcs) if arcs else None

    def is_possible(self, point: np.ndarray) -> bool:
        first = self._arcs[0]
        return first.mismatch.is_possible(np.concatenate([point, first.point[first.shared :]]))

    def aim_nudges(self, point: np.ndarray, jacobian: np.ndarray) -> None:
        """The descent has accepted this point, so later trials set out from it."""
        self._arcs = self._at(point) or self._arcs

    def _at(self, point: np.ndarray) -> list[Arc] | None:
        for known in self._arcs, self._latest:
            if np.array_equal(known[0].point[self._shared], point):
                return known
        arcs = []
        for arc in self._arcs:
            if (moved := arc.moved(point, self._own_gain)) is None:
                return None
            arcs.append(moved)
        self._latest = arcs
        return arcs


def _as_slopes(arcs: Sequence[Arc]) -> Slopes:
    reduced = np.vstack([arc.reduced for arc in arcs])
    rest = sum(arc.total for arc in arcs) - reduced[:, -1] @ reduced[:, -1]
    rows = np.vstack([reduced, np.zeros(reduced.shape[1])])
    rows[-1, -1] = np.sqrt(max(rest, 0.0))
    return Slopes(rows[:, -1:], rows[:, :-1].T[..., None])


def fitted_roughly(arcs: Sequence[Arc], pull: Callable[[Arc], np.ndarray]) -> list[Arc]:
    """From shared values that may be far off, where large residuals are not yet outliers."""
    rough = [arc.weighed(pull(arc), is_rough=True) for arc in arcs]
    return _SharedUnknowns(rough, _ROUGH_GAIN).fitted()[0]


def polished(arcs: Sequence[Arc], pulls: Sequence[np.ndarray]) -> list[Arc]:
    """Fitting and weighting take turns until each arc's weights settle."""
    found = [arc.weighed(pull) for arc, pull in zip(arcs, pulls, strict=True)]
    for _ in range(_MOST_ROUNDS):
        fitted, converged = _SharedUnknowns(found, _SHARED_GAIN).fitted()
        found = [arc.weighed(pull) for arc, pull in zip(fitted, pulls, strict=True)]
        ratios = (now.cost.noise / then.cost.noise for now, then in zip(found, fitted, strict=True))
        if not converged or all(np.abs(np.log(each)).max() < _NOISE_SETTLED for each in ratios):
            break
    return [
        replace(arc, estimate=replace(arc.estimate, converged=converged and arc.estimate.converged))
        for arc in found
    ]
