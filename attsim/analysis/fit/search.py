"""The whole search: from guesses to the best fit, with what the log cannot fix held still."""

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
from attsim.analysis.fit.widening import BOLD, CAUTIOUS, Pace, follows, polish, widen
from attsim.lazy import cached_property

_HOLD = 1e4  # the pull on a held unknown, against that of a rough guess
_SLACK = 1e-3  # and on the others, at the end
_OTHER_GUESSES = 6
_USUAL_CALLS = 30
_ALIKE = 1.02  # the ratio of two misfits
_MUCH_WORSE = 100.0  # in chi-square


@dataclass(frozen=True, eq=False)
class Attempt:
    """A fit to the whole log. `blind` is what it holds, at the starting values if `at_start`."""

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
        is_nothing = all(part.is_all_of_signal for part in self.residuals.values())
        return follows(self.mismatch.log, self.estimate.residuals) and not is_nothing

    @property
    def explains(self) -> bool:
        is_noise = all(part.is_noise for part in self.residuals.values())
        return self.estimate.converged and is_noise and self.follows

    @cached_property
    def rank(self) -> float:
        """Less is better. Costs cannot be compared, as each attempt has a noise of its own."""
        floor = np.maximum(self.mismatch.log.noise, 1e-9 * self.mismatch.log.size)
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
            held = self._holding_the_unseen(self.best)
            if _is_much_worse(self.best.estimate, held.estimate, held.cost):
                held = self._holding_the_unseen(held)  # it was judged at a false minimum
            self.best = held
        progress(1.0)

    def _starts(self) -> Iterator[tuple[Mismatch, np.ndarray, Pace]]:
        first, last = self._guesses[0], self._guesses[-1]
        origin = np.zeros(len(first.unknowns))
        yield first, origin, BOLD
        yield last, origin, CAUTIOUS
        variables = Variables(first.unknowns, origin, first.keeps_triangle)
        is_guessed = [not name.startswith("initial.") for name in first.unknowns.names]
        draws = np.random.default_rng(0).normal(0, 0.3, (_OTHER_GUESSES, len(origin)))
        for draw, pace in zip(draws, cycle([CAUTIOUS, BOLD])):
            point = variables.point(np.maximum(draw * is_guessed, 0.9 * variables.lower))
            if first.is_possible(point):
                yield first, point, replace(pace, growth=(1.3, 3))

    def _attempt(
        self, mismatch: Mismatch, point: np.ndarray, pace: Pace, pull: np.ndarray
    ) -> Attempt | None:
        estimate = None
        for estimate in widen(mismatch, point, pace, pull):
            self.latest = mismatch, estimate.point
        if estimate is None:
            return None
        polished, cost = polish(mismatch, estimate, pull)
        is_whole = np.array_equal(polished.rows, mismatch.rows_within(polished.point))
        return Attempt(mismatch, polished, cost) if is_whole or polished.converged else None

    def _holding_the_unseen(self, attempt: Attempt) -> Attempt:
        mismatch, cost = attempt.mismatch, attempt.cost
        scale = blind_scale(mismatch, attempt.estimate)
        point = _moved_to_start(without_false_wobble(mismatch, attempt.estimate, cost), scale)
        estimate = _central(mismatch, attempt.estimate, point) or attempt.estimate
        blind = blind_directions(mismatch, estimate, cost, scale)
        pull = _pull(mismatch, estimate.point, _SLACK)
        pull[[part.held for part in blind]] *= _HOLD / _SLACK
        for held in filter(None, self._held_estimates(mismatch, estimate, blind, pull)):
            final = _finished(mismatch, held, pull, blind)
            if not _is_much_worse(final.estimate, estimate, cost):
                return final
        return Attempt(mismatch, estimate, cost, blind, at_start=False)

    def _held_estimates(
        self, mismatch: Mismatch, estimate: Estimate, blind: list[Blind], pull: np.ndarray
    ) -> Iterator[Estimate | None]:
        """Good fits with the held unknowns at their start: the one at hand, or else a new one."""
        moved = _moved_to_start(estimate.point, blind)
        if np.array_equal(moved, estimate.point):
            yield estimate
        elif mismatch.is_possible(moved):
            yield _central(mismatch, estimate, moved)
        origin = np.zeros(len(moved))
        rough = np.maximum(pull, _pull(mismatch, origin, 1.0))
        if found := self._attempt(mismatch, origin, CAUTIOUS, rough):
            yield _central(mismatch, found.estimate, _moved_to_start(found.estimate.point, blind))


def _moved_to_start(point: np.ndarray, blind: list[Blind]) -> np.ndarray:
    for part in reversed(blind):
        point = point - part.direction * point[part.held]
    return point


def _finished(mismatch: Mismatch, start: Estimate, pull: np.ndarray, blind: list[Blind]) -> Attempt:
    """The last polish, free of the pull toward the guess."""
    estimate, cost = polish(mismatch, start, pull)
    if estimate.slopes is not start.slopes:
        exact = _moved_to_start(estimate.point, blind)
        point = exact if mismatch.is_possible(exact) else estimate.point
        estimate = _central(mismatch, estimate, point) or estimate
    return Attempt(mismatch, estimate, cost, blind)


def _central(mismatch: Mismatch, near: Estimate, point: np.ndarray) -> Estimate | None:
    """At a point that fits as well as `near`, with the differences that deviations need."""
    mismatch.aim_nudges(near.point, near.slopes.jacobian)
    slopes = mismatch.slopes(point, near.rows, central=True)
    return replace(near, point=point, slopes=slopes) if slopes else None


def _pull(mismatch: Mismatch, point: np.ndarray, strength: float) -> np.ndarray:
    return strength / mismatch.unknowns.reaches(point)


def _is_settled(best: Attempt, attempts: list[Attempt]) -> bool:
    """If two ways lead to one fit, what it leaves over is the model's fault."""
    alike = sum(attempt.rank < best.rank * _ALIKE for attempt in attempts)
    return best.explains or (alike > 1 and best.follows and best.estimate.converged)


def _is_much_worse(estimate: Estimate, before: Estimate, cost: Cost) -> bool:
    # By the row, since a fitted time offset may have moved some rows out of the run.
    now, earlier = (cost.of(part.residuals)[0] / len(part.rows) for part in (estimate, before))
    return bool((now - earlier) * len(before.rows) > _MUCH_WORSE)
