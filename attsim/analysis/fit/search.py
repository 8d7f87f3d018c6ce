"""The whole search: from the guesses to the best fit.

1. An *attempt* starts at a guess, fits a growing span of the log (`widening.widen`), and ends with
   a fit to all the rows (`widening.polish`). Each of those fits is one `descent.descend`.
2. The search is local, so an attempt can end in a false minimum. Further attempts are made, more
   slowly or from other guesses, until one leaves only noise or two arrive at the same fit.
3. A log may say nothing about some combinations of the unknowns, such as the scale of a free body's
   inertia. `observability` finds these *blind* directions. One unknown of each is put back to its
   starting value and held there, and the rest are fitted again.
4. Attempts that ended elsewhere and fit about as well are the best fit's `rivals`.

Where the starting attitude is free and the log has no attitudes, `attitude_search` takes the place
of the first two steps. In the end, `mirrors` tests the axes of each measured vector.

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

from attsim.analysis.fit import deviations
from attsim.analysis.fit.attitude_search import (
    RoughFit,
    minima,
    minima_again,
    minima_closely,
    minima_over_rates,
    searched_attitude,
)
from attsim.analysis.fit.bounds import Variables
from attsim.analysis.fit.cost import Cost
from attsim.analysis.fit.descent import Estimate
from attsim.analysis.fit.likelihood import Likelihood
from attsim.analysis.fit.mirrors import mirrored
from attsim.analysis.fit.mismatch import Mismatch
from attsim.analysis.fit.observability import (
    FAINTEST,
    Blind,
    blind_directions,
    blind_scale,
    loose_directions,
    moved_to_start,
    without_false_wobble,
)
from attsim.analysis.fit.residuals import Residuals, residuals_of
from attsim.analysis.fit.rivals import fits_as_well, is_about_as_good, is_distinct, worse_by
from attsim.analysis.fit.verdict import is_poor
from attsim.analysis.fit.widening import (
    BOLD,
    CAUTIOUS,
    FINEST_NOISE,
    Pace,
    cost_of,
    follows,
    polish,
    widen,
)
from attsim.lazy import cached_property

# During the search the pull has a strength of 1. In the last fit it is so strong on the held
# unknowns that they cannot move, and so weak on the others that it does not bias them.
HOLDING_PULL = 1e4
FINAL_PULL = 1e-3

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
_POLISH_GAINS = 0.2  # the most chi-square, for each number of the log, that a rough fit has to gain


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

    @cached_property
    def numbers(self) -> int:
        """How many of the log's it is fitted to."""
        return int(self.mismatch.log.present[self.estimate.rows].sum())

    @cached_property
    def misfit(self) -> float:
        """In units of chi-square, for attempts that all follow the log: see `likelihood`."""
        log = self.mismatch.log
        faintest = FAINTEST * log.size
        least = np.clip(log.noise, faintest, np.maximum(log.weighing(faintest), faintest))
        return float(Likelihood(log, self.estimate.rows, least).of(self.estimate.residuals)[0])

    @cached_property
    def covariance(self) -> np.ndarray:
        """Of the unknowns. It is zero for those that are held."""
        log, estimate = self.mismatch.log, self.estimate
        found, is_free = np.zeros((len(estimate.point),) * 2), np.ones(len(estimate.point), bool)
        is_free[[part.held for part in self.blind]] = False
        # A missing torque shows in every channel, though it may stand out in only one.
        is_correlated = any(part.may_be_correlated for part in self.residuals.values())
        if is_free.any():
            weights = np.sqrt(self.cost.of(estimate.residuals)[1]) / self.cost.noise
            found[np.ix_(is_free, is_free)] = deviations.covariance(
                estimate.slopes.jacobian[is_free] * weights,
                estimate.residuals * weights,
                FINEST_NOISE * log.size / self.cost.noise,
                log.present[estimate.rows],
                [channel.columns for channel in log.channels] if is_correlated else [],
            )
        return found


class Search:
    """`latest` and `best` are kept up to date, for a search that is interrupted."""

    def __init__(self, guesses: Sequence[Mismatch]) -> None:
        self._guesses = guesses
        self.latest = guesses[0], np.zeros(len(guesses[0].unknowns))
        self.best: Attempt | None = None
        self.rivals: list[Attempt] = []
        self.mirrored: list[str] = []  # the measurements whose axes seem to be

    def run(self, progress: Callable[[float], None]) -> None:
        calls = count(1)

        def report() -> None:
            # Nobody knows how many runs it will take, so the bar slows as it fills.
            progress(1 - _USUAL_CALLS / (_USUAL_CALLS + next(calls)))

        for mismatch in self._guesses:
            mismatch.after_runs = report
        attempts = self._from_all_attitudes()
        if not attempts:
            for mismatch, point, pace in self._starts():
                if attempt := self._attempt(mismatch, point, pace, _pull(mismatch, point, 1.0)):
                    attempts.append(attempt)
                    self.best = min(attempts, key=lambda attempt: attempt.rank)
                    if _is_settled(self.best, attempts):
                        break
        if self.best and self.best.follows:
            others = [attempt for attempt in attempts if attempt is not self.best]
            self.best = self._final(self.best)
            if others:
                self.best, *self.rivals = self._with_rivals(self.best, others)
        self.mirrored = list(mirrored(self.best)) if self.best else []
        progress(1.0)

    def _from_all_attitudes(self) -> list[Attempt]:
        """An attempt for each good minimum over SO(3). There are none if no search is needed."""
        attempts: list[Attempt] = []
        if (attitude := searched_attitude(self._guesses[0])) is None:
            return attempts
        first = self._guesses[0]

        def add(found: list[RoughFit], is_thorough: bool = False) -> None:
            for mismatch, point in found:
                if attempt := _from_rough_fit(mismatch, point, None if is_thorough else self.best):
                    attempts.append(attempt)
                    self.best = min(attempts, key=lambda each: (not each.follows, each.misfit))

        for guess in self._guesses:
            add(minima(guess, attitude), is_thorough=guess is first)
            # The guesses differ in their rates, of which a gyro leaves little doubt.
            if self.best and (self.best.explains if guess.log.w is None else self.best.follows):
                break
        if first.log.w is None:
            if not (self.best and self.best.explains):
                add(minima_over_rates(first, attitude))
            is_one_number = first.log.values.shape[1] == 1
            if is_one_number or not self.best or any(map(is_poor, self.best.residuals.values())):
                add(minima_closely(first, attitude))
            # From a poor rate most descents get lost, and with them the best fit's rivals.
            if self.best and self.best.follows:
                add(minima_again(self.best.mismatch, attitude, self.best.estimate.point))
        return attempts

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
        return _polished(mismatch, estimate, pull) if estimate else None

    def _final(self, attempt: Attempt) -> Attempt:
        held = self._holding_blind_directions(attempt)
        if _is_much_worse(attempt.estimate, held.estimate, held.cost):
            # Holding led to a much better fit. So the blind directions were found at a false
            # minimum, and must be found again.
            held = self._holding_blind_directions(held)
        return held

    def _with_rivals(self, best: Attempt, others: list[Attempt]) -> list[Attempt]:
        """The final fit of each distinct solution that is about as good, the best first."""
        solutions = [best]

        def is_new(other: Attempt) -> bool:
            return fits_as_well(other, best) and all(is_distinct(other, s) for s in solutions)

        for other in sorted(others, key=lambda attempt: attempt.misfit):
            # It is tested twice, since the final fit takes runs and may lead to a known solution.
            if is_new(other) and is_new(final := self._final(other)):
                solutions.append(final)
        first = min(solutions, key=lambda each: (not each.estimate.converged, each.misfit))
        rivals = [each for each in solutions if each is not first and fits_as_well(each, first)]
        return [first, *sorted(rivals, key=lambda each: each.misfit)]

    def _holding_blind_directions(self, attempt: Attempt) -> Attempt:
        """The attempt again, with one unknown of each blind direction held."""
        mismatch, cost = attempt.mismatch, attempt.cost
        scale = blind_scale(mismatch, attempt.estimate)
        point = moved_to_start(without_false_wobble(mismatch, attempt.estimate, cost), scale)
        estimate = _with_central_slopes(mismatch, attempt.estimate, point) or attempt.estimate
        blind = blind_directions(mismatch, estimate, cost, scale)
        held = self._holding(mismatch, estimate, cost, blind)
        # Each round holds at least one more unknown, so this ends.
        while loose := loose_directions(mismatch, held.estimate.point, held.covariance):
            held = self._holding(mismatch, held.estimate, held.cost, [*held.blind, *loose])
        return held

    def _holding(
        self, mismatch: Mismatch, estimate: Estimate, cost: Cost, blind: list[Blind]
    ) -> Attempt:
        """Moving along a truly blind direction costs nothing.

        If the fit does get much worse, the estimate's own values are kept, and the result says so.
        """
        pull = _pull(mismatch, estimate.point, FINAL_PULL)
        pull[[part.held for part in blind]] *= HOLDING_PULL / FINAL_PULL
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
        moved = moved_to_start(estimate.point, blind)
        if np.array_equal(moved, estimate.point):
            yield estimate
        elif mismatch.is_possible(moved):
            yield _with_central_slopes(mismatch, estimate, moved)
        origin = np.zeros(len(moved))
        rough = np.maximum(pull, _pull(mismatch, origin, 1.0))
        if found := self._attempt(mismatch, origin, CAUTIOUS, rough):
            yield _with_central_slopes(
                mismatch, found.estimate, moved_to_start(found.estimate.point, blind)
            )


def _from_rough_fit(mismatch: Mismatch, point: np.ndarray, best: Attempt | None) -> Attempt | None:
    """None also if it is so far behind `best` that a polish would be wasted."""
    rows = mismatch.rows_within(point)
    if len(rows) < 2 or not (slopes := mismatch.slopes(point, rows)):
        return None
    start, pull = Estimate(point, rows, slopes), _pull(mismatch, point, 1.0)
    if best and best.follows:
        rough = Attempt(mismatch, start, cost_of(slopes.residuals, rows, mismatch.log, pull))
        if not is_about_as_good(worse_by(rough, best) - _POLISH_GAINS * best.numbers, best):
            return None
    return _polished(mismatch, start, pull)


def _polished(mismatch: Mismatch, start: Estimate, pull: np.ndarray) -> Attempt | None:
    """None if the runs fail before there is a fit to the whole log."""
    polished, cost = polish(mismatch, start, pull)
    is_whole = np.array_equal(polished.rows, mismatch.rows_within(polished.point))
    return Attempt(mismatch, polished, cost) if is_whole or polished.converged else None


def _finished(mismatch: Mismatch, start: Estimate, pull: np.ndarray, blind: list[Blind]) -> Attempt:
    """The last polish. If that moves the point, the held unknowns are put back exactly."""
    estimate, cost = polish(mismatch, start, pull)
    if estimate.slopes is not start.slopes:
        exact = moved_to_start(estimate.point, blind)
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
    is_sound = best.follows and not any(part.is_in_doubt for part in best.residuals.values())
    return best.explains or (alike > 1 and is_sound and best.estimate.converged)


def _is_much_worse(estimate: Estimate, before: Estimate, cost: Cost) -> bool:
    """Whether `estimate` costs more than `before` does, by more than noise could explain."""
    # By the row, since a fitted time offset may have moved some rows out of the run.
    now, earlier = (cost.of(part.residuals)[0] / len(part.rows) for part in (estimate, before))
    return bool((now - earlier) * len(before.rows) > _MUCH_WORSE)
