"""The whole search: from the guesses to the best fit.

1. An *attempt* starts at a guess, fits a growing span of the log (`widening.widen`), and ends with
   a fit to all the rows (`widening.polish`). Each of those fits is one `descent.descend`.
2. The search is local, so an attempt can end in a false minimum. Further attempts are made, more
   slowly or from other guesses, until one leaves only noise or two arrive at the same fit.
3. A log may say nothing about some combinations of the unknowns, such as the scale of a free body's
   inertia. `observability` finds these *blind* directions. One unknown of each is put back to its
   starting value and held there, and the rest are fitted again.

A *point* is a vector of the unknowns' changes from their starting values. The *pull* is a term of
the cost that draws a point toward zero, as a prior would: see `cost.Cost`.

This strategy and its constants are our own. They trade the number of runs against how often a fit
finds the true minimum, which `python -m benchmarks fits` counts.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import count, cycle

import numpy as np

from attsim.analysis.fit.bounds import Variables
from attsim.analysis.fit.cost import Cost
from attsim.analysis.fit.descent import Estimate
from attsim.analysis.fit.mismatch import Mismatch
from attsim.analysis.fit.observability import (
    Blind,
    blind_directions,
    blind_scale,
    without_false_wobble,
)
from attsim.analysis.fit.residuals import Residuals, residuals_of
from attsim.analysis.fit.widening import BOLD, CAUTIOUS, FINEST_NOISE, Pace, follows, polish, widen
from attsim.lazy import cached_property

# During the search the pull has a strength of 1. In the last fit it is so strong on the held
# unknowns that they cannot move, and so weak on the others that it does not bias them.
_HOLDING_PULL = 1e4
_FINAL_PULL = 1e-3

# If the scenario's own guess fails at both paces, this many random ones are tried. Each costs a
# whole attempt.
_OTHER_GUESSES = 6
_GUESS_SPREAD = 0.3  # their standard deviation, as a share of each key's size
_TOWARD_BOUND = 0.9  # they go at most this share of the way to a bound
_OTHER_GROWTH = (1.3, 3)  # of their spans: between the growths of `CAUTIOUS` and `BOLD`

_USUAL_CALLS = 30  # batches of runs after which the progress bar is half full
_ALIKE = 1.02  # two attempts whose ranks are within this ratio count as the same fit
# A rise in chi-square that noise does not explain. It is a little over `observability.NOISE_PEAK`.
_MUCH_WORSE = 100.0


@dataclass(frozen=True, eq=False)
class Attempt:
    """A fit to the whole log.

    blind: the directions that the log does not fix.
    at_start: whether their held unknowns are at the starting values. False if no good fit was found
        with them there.
    """

    mismatch: Mismatch
    estimate: Estimate
    cost: Cost
    blind: Sequence[Blind] = field(default_factory=list)
    at_start: bool = True

    @cached_property
    def residuals(self) -> dict[str, Residuals]:
        return residuals_of(self.mismatch.log, self.estimate, self.cost)

    @cached_property
    def follows(self) -> bool:
        """Whether the run stays near the log, and accounts for more of it than chance would."""
        is_nothing = all(part.is_all_of_signal for part in self.residuals.values())
        return follows(self.mismatch.log, self.estimate) and not is_nothing

    @property
    def explains(self) -> bool:
        """Whether the fit has converged and left nothing but noise."""
        is_noise = all(part.is_noise for part in self.residuals.values())
        return self.estimate.converged and is_noise and self.follows

    @cached_property
    def rank(self) -> float:
        """A misfit by which attempts are compared. Less is better.

        Their costs cannot be compared, since each attempt weighs the rows by its own estimate of
        the noise. This uses the log's noise, which is the same for all.
        """
        floor = np.maximum(self.mismatch.log.noise, FINEST_NOISE * self.mismatch.log.size)
        misfit = float(np.log1p((self.estimate.residuals / floor) ** 2).mean())
        return misfit if self.estimate.converged else misfit * _ALIKE


class Search:
    """`latest` and `best` are kept up to date, for a search that is interrupted."""

    def __init__(self, guesses: Sequence[Mismatch]) -> None:
        self._guesses = guesses
        self.latest = guesses[0], np.zeros(len(guesses[0].unknowns))
        self.best: Attempt | None = None

    def run(self, progress: Callable[[float], None]) -> None:
        calls = count(1)

        def report() -> None:
            # Nobody knows how many runs it will take, so the bar slows as it fills.
            progress(1 - _USUAL_CALLS / (_USUAL_CALLS + next(calls)))

        for mismatch in self._guesses:
            mismatch.after_runs = report
        attempts: list[Attempt] = []
        for mismatch, point, pace in self._starts():
            if attempt := self._attempt(mismatch, point, pace, _pull(mismatch, point, 1.0)):
                attempts.append(attempt)
                self.best = min(attempts, key=lambda attempt: attempt.rank)
                if _is_settled(self.best, attempts):
                    break
        if self.best and self.best.follows:
            held = self._holding_blind_directions(self.best)
            if _is_much_worse(self.best.estimate, held.estimate, held.cost):
                # Holding led to a much better fit. So the blind directions were found at a false
                # minimum, and must be found again.
                held = self._holding_blind_directions(held)
            self.best = held
        progress(1.0)

    def _starts(self) -> Iterator[tuple[Mismatch, np.ndarray, Pace]]:
        """The guess, point and pace of each attempt, from the quickest to the most desperate."""
        first, last = self._guesses[0], self._guesses[-1]
        origin = np.zeros(len(first.unknowns))
        yield first, origin, BOLD
        yield last, origin, CAUTIOUS
        variables = Variables(first.unknowns, origin, first.keeps_triangle)
        is_guessed = [not name.startswith("initial.") for name in first.unknowns.names]
        draws = np.random.default_rng(0).normal(0, _GUESS_SPREAD, (_OTHER_GUESSES, len(origin)))
        for draw, pace in zip(draws, cycle([CAUTIOUS, BOLD])):
            point = variables.point(np.maximum(draw * is_guessed, _TOWARD_BOUND * variables.lower))
            if first.is_possible(point):
                yield first, point, replace(pace, growth=_OTHER_GROWTH)

    def _attempt(
        self, mismatch: Mismatch, point: np.ndarray, pace: Pace, pull: np.ndarray
    ) -> Attempt | None:
        """None if the runs fail before there is a fit to the whole log."""
        estimate = None
        for estimate in widen(mismatch, point, pace, pull):
            self.latest = mismatch, estimate.point
        if estimate is None:
            return None
        polished, cost = polish(mismatch, estimate, pull)
        is_whole = np.array_equal(polished.rows, mismatch.rows_within(polished.point))
        return Attempt(mismatch, polished, cost) if is_whole or polished.converged else None

    def _holding_blind_directions(self, attempt: Attempt) -> Attempt:
        """The final fit: the attempt again, with one unknown of each blind direction held.

        Moving along a truly blind direction costs nothing. If the fit does get much worse, the
        attempt's own values are kept, and the result says so by `at_start`.
        """
        mismatch, cost = attempt.mismatch, attempt.cost
        scale = blind_scale(mismatch, attempt.estimate)
        point = _moved_to_start(without_false_wobble(mismatch, attempt.estimate, cost), scale)
        estimate = _with_central_slopes(mismatch, attempt.estimate, point) or attempt.estimate
        blind = blind_directions(mismatch, estimate, cost, scale)
        pull = _pull(mismatch, estimate.point, _FINAL_PULL)
        pull[[part.held for part in blind]] *= _HOLDING_PULL / _FINAL_PULL
        for held in filter(None, self._held_estimates(mismatch, estimate, blind, pull)):
            final = _finished(mismatch, held, pull, blind)
            if not _is_much_worse(final.estimate, estimate, cost):
                return final
        return Attempt(mismatch, estimate, cost, blind, at_start=False)

    def _held_estimates(
        self, mismatch: Mismatch, estimate: Estimate, blind: list[Blind], pull: np.ndarray
    ) -> Iterator[Estimate | None]:
        """Candidates for a fit that has the held unknowns at their starting values.

        The first is the estimate in hand, moved along the blind directions. Those are straight only
        near the estimate, so a long move may spoil the fit. The second is a new attempt from the
        guess, with the unknowns held throughout. It is made only if it is asked for.
        """
        moved = _moved_to_start(estimate.point, blind)
        if np.array_equal(moved, estimate.point):
            yield estimate
        elif mismatch.is_possible(moved):
            yield _with_central_slopes(mismatch, estimate, moved)
        origin = np.zeros(len(moved))
        rough = np.maximum(pull, _pull(mismatch, origin, 1.0))
        if found := self._attempt(mismatch, origin, CAUTIOUS, rough):
            yield _with_central_slopes(
                mismatch, found.estimate, _moved_to_start(found.estimate.point, blind)
            )


def _moved_to_start(point: np.ndarray, blind: list[Blind]) -> np.ndarray:
    """Moves along each blind direction until its held unknown has its starting value."""
    for part in reversed(blind):
        point = point - part.direction * point[part.held]
    return point


def _finished(mismatch: Mismatch, start: Estimate, pull: np.ndarray, blind: list[Blind]) -> Attempt:
    """The last polish. If that moves the point, the held unknowns are put back exactly."""
    estimate, cost = polish(mismatch, start, pull)
    if estimate.slopes is not start.slopes:
        exact = _moved_to_start(estimate.point, blind)
        point = exact if mismatch.is_possible(exact) else estimate.point
        estimate = _with_central_slopes(mismatch, estimate, point) or estimate
    return Attempt(mismatch, estimate, cost, blind)


def _with_central_slopes(mismatch: Mismatch, near: Estimate, point: np.ndarray) -> Estimate | None:
    """The estimate at `point`, which should fit as well as `near` does.

    Its Jacobian is from central differences. Forward ones are good enough for a descent, but not
    for the standard deviations or the blind directions.
    """
    mismatch.aim_nudges(near.point, near.slopes.jacobian)
    slopes = mismatch.slopes(point, near.rows, central=True)
    return replace(near, point=point, slopes=slopes) if slopes else None


def _pull(mismatch: Mismatch, point: np.ndarray, strength: float) -> np.ndarray:
    """At a strength of 1, an unknown costs 1 when it is as far off as a rough guess may be."""
    return strength / mismatch.unknowns.reaches(point)


def _is_settled(best: Attempt, attempts: list[Attempt]) -> bool:
    """Whether further attempts would be in vain.

    They would if the best leaves only noise. They also would if two attempts have led to the same
    fit: what that leaves over is then the fault of the model, and not of the search.
    """
    alike = sum(attempt.rank < best.rank * _ALIKE for attempt in attempts)
    return best.explains or (alike > 1 and best.follows and best.estimate.converged)


def _is_much_worse(estimate: Estimate, before: Estimate, cost: Cost) -> bool:
    """Whether `estimate` costs more than `before` does, by more than noise could explain."""
    # By the row, since a fitted time offset may have moved some rows out of the run.
    now, earlier = (cost.of(part.residuals)[0] / len(part.rows) for part in (estimate, before))
    return bool((now - earlier) * len(before.rows) > _MUCH_WORSE)
