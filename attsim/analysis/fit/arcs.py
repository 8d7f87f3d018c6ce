"""The search for a fit to several arcs.

1. Each arc is fitted alone, as any log is, with a search over its attitude if it needs one.
2. The values that the longest arcs found for the shared keys are tried on all the arcs, until all
   are followed. Each arc sets out from whichever of its own solutions suits those values best.
3. From the best of those, and from any rival of theirs, all the arcs are fitted together (`joint`).
4. An arc that is then not followed is searched again, from the shared values of the others.
5. If some arc has rivals by itself, all are searched again at the shared values and their opposite.

The constants are our own choices.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from attsim.analysis.fit import joint, wording
from attsim.analysis.fit.arc_scenarios import arc_tasks
from attsim.analysis.fit.arcs_result import joined
from attsim.analysis.fit.attitude_search import minima, searched_attitude
from attsim.analysis.fit.descent import Estimate
from attsim.analysis.fit.joint import Arc
from attsim.analysis.fit.joint_deviations import Agreement, blind_in_each, with_deviations
from attsim.analysis.fit.mismatch import Mismatch
from attsim.analysis.fit.observability import moved_to_start
from attsim.analysis.fit.one_log import OneLog, result_of
from attsim.analysis.fit.result import Fit
from attsim.analysis.fit.rivals import is_about_as_good, is_distinct
from attsim.analysis.fit.search import FINAL_PULL, HOLDING_PULL, Attempt, Search
from attsim.analysis.fit.unknowns import Unknown, Unknowns
from attsim.scenario import Scenario

_LEADING_ARCS = 3  # whose shared values are tried
_MOST_RIVALS = 3  # of the first of those
_SHARE_ALONE = 0.8  # of the progress bar, for fitting the arcs one by one
_ROUGH_GAIN = 1.0  # in chi-square, at which an arc's fit to trial values ends
# An arc's attitude is searched for again if the joint fit makes its residuals this much larger.
_MUCH_LARGER = 3.0


class Arcs:
    """It has a `result` at any time: until the end, that of each arc alone."""

    def __init__(self, scenario: Scenario, free: Sequence[str] | None) -> None:
        self._scenario, self._plan = scenario, arc_tasks(scenario, free)
        self._alone = [OneLog([task], 1 / len(self._plan.tasks)) for task in self._plan.tasks]
        first = [unknown for unknown, _ in self._plan.tasks[0].guesses[0].unknowns]
        self._shared = Unknowns(first[: len(self._plan.shared)])
        self._solutions: list[Agreement] = []
        self._is_done = False

    def run(self, progress: Callable[[float], None]) -> None:
        def report(index: int, done: float) -> None:
            progress(_SHARE_ALONE * (index + done) / len(self._alone))

        for index, alone in enumerate(self._alone):
            alone.run(partial(report, index))
        searches = [alone.search for alone in self._alone]
        if all(search.best for search in searches):
            self._solutions = self._together(searches)
        self._is_done = True
        progress(1.0)

    def result(self) -> Fit:
        if not self._solutions:
            fits = [alone.result() for alone in self._alone]
            return joined(self._scenario, self._plan, fits, None, self._is_done)
        best, *rivals = self._solutions
        fits = [
            result_of(task, attempt, [each.attempts[index] for each in rivals], own.search.mirrored)
            for index, (task, attempt, own) in enumerate(
                zip(self._plan.tasks, best.attempts, self._alone, strict=True)
            )
        ]
        return joined(self._scenario, self._plan, fits, best, self._is_done)

    def _together(self, searches: list[Search]) -> list[Agreement]:
        """The best solution, and then its rivals."""
        options = [self._options(search) for search in searches]
        if not all(options):
            return []
        leading = sorted(options, key=lambda own: _promise(own[0]), reverse=True)[:_LEADING_ARCS]
        tried = []
        for own in leading:
            if arcs := _all_at(own[0], options):
                tried.append(arcs)
                if all(_attempt(arc).follows for arc in arcs):
                    break
        starts = sorted(tried, key=_misfit)[:1]
        starts += filter(None, (_all_at(rival, options) for rival in leading[0][1:][:_MOST_RIVALS]))
        found = [joint.fitted_roughly(arcs, _pull) for arcs in starts]
        if not found:
            return []
        found.sort(key=_misfit)
        found[0] = self._with_lost_arcs_found(found[0], options)
        if any(len(own) > 1 for own in options):
            found += self._with_other_attitudes(found[0], options)
        finals = sorted((_finished(arcs, searches) for arcs in found), key=_misfit_of)
        solutions = finals[:1]
        for other in finals[1:]:
            if _fits_as_well(other, finals[0]) and all(_differs(other, s) for s in solutions):
                solutions.append(other)
        return solutions + self._own_rivals(solutions, options)

    def _with_other_attitudes(self, arcs: list[Arc], options: list[list[Arc]]) -> list[list[Arc]]:
        """Fits from these shared values and from their opposite, with each attitude searched anew.

        An arc that cannot decide by itself has found its attitudes for other shared values, so
        they may all be wrong for these. The opposite reverses each vector whose sign is in doubt.
        """
        shared = arcs[0].point[: len(self._shared)]
        opposite = shared.copy()
        for unknown, place in self._shared:
            ours = unknown.numbers(shared[place])
            theirs = (unknown.numbers(option.point[place]) for own in options for option in own)
            if type(unknown) is Unknown and any(ours @ each < 0 for each in theirs):
                opposite[place] = unknown.changes_to(-ours)
        found = []
        for values in [shared] if np.array_equal(shared, opposite) else [shared, opposite]:
            turned = [_best_at(values, [arc, *self._turned(arc, values)]) for arc in arcs]
            if all(turned):
                found.append(joint.fitted_roughly([arc for arc in turned if arc], _pull))
        return found

    def _turned(self, arc: Arc, shared: np.ndarray) -> list[Arc]:
        """The arc at its best attitude for these shared values, if it has one of its own."""
        attitude = searched_attitude(arc.mismatch)
        if attitude is None or attitude.start < len(shared):
            return []
        near = np.concatenate([shared, arc.point[len(shared) :]])
        found = minima(arc.mismatch, attitude, near, held=len(shared))[:1]
        turned = (replace(arc, mismatch=mismatch).at(point) for mismatch, point in found)
        return [each for each in turned if each]

    def _own_rivals(self, known: list[Agreement], options: list[list[Arc]]) -> list[Agreement]:
        """One more solution, in which each arc that can takes another value of its own keys."""
        best = known[0]
        attempts = list(best.attempts)
        for index, (ours, own) in enumerate(zip(best.attempts, options, strict=True)):
            shared = ours.estimate.point[: len(self._shared)]
            for option in own if len(own) > 1 else ():
                if not (arc := option.moved(shared, _ROUGH_GAIN)):
                    continue
                other = replace(ours, mismatch=arc.mismatch, estimate=arc.estimate)
                worse = other.misfit - ours.misfit
                is_new = all(is_distinct(other, each.attempts[index]) for each in known)
                if other.follows and is_about_as_good(worse, ours) and is_new:
                    attempts[index] = other
                    break
        return [] if attempts == best.attempts else [replace(best, attempts=attempts)]

    def _options(self, search: Search) -> list[Arc]:
        attempts = [search.best, *search.rivals]
        return [arc for attempt in attempts if attempt and (arc := self._as_arc(attempt))]

    def _as_arc(self, attempt: Attempt) -> Arc | None:
        """The attempt, with its shared unknowns counted from the same values in all arcs."""
        old, point = attempt.mismatch, attempt.estimate.point.copy()
        unknowns = [unknown for unknown, _ in old.unknowns]
        for index, (common, place) in enumerate(self._shared):
            start = unknowns[index].start if common.key.is_of_reference else common.start
            numbers = unknowns[index].numbers(point[place])
            unknowns[index] = replace(unknowns[index], start=start, unit=common.unit)
            point[place] = unknowns[index].changes_to(numbers)
        mismatch = Mismatch(old.problem, Unknowns(unknowns), old.log)
        mismatch.aim_nudges(point, attempt.estimate.slopes.jacobian)
        if (slopes := mismatch.slopes(point, attempt.estimate.rows)) is None:
            return None
        estimate = Estimate(point, attempt.estimate.rows, slopes, attempt.estimate.converged)
        arc = Arc(mismatch, estimate, attempt.cost, len(self._shared))
        return arc.weighed(_pull(arc), is_rough=True)

    def _with_lost_arcs_found(self, arcs: list[Arc], options: list[list[Arc]]) -> list[Arc]:
        """An arc alone may end in a false minimum, which the others' values lead it out of."""
        shared, found = arcs[0].point[: len(self._shared)], list(arcs)
        for index, (arc, own) in enumerate(zip(arcs, options, strict=True)):
            ours, alone = _attempt(arc), _attempt(own[0])
            is_larger = any(
                part.typical > _MUCH_LARGER * alone.residuals[name].typical
                for name, part in ours.residuals.items()
                if name in alone.residuals and not part.is_negligible
            )
            may_be_turned = is_larger and searched_attitude(arc.mismatch) is not None
            if not len(shared) or (ours.follows and not may_be_turned):
                continue
            guesses = self._plan.tasks[index].guesses
            search = Search([self._starting_from(shared, guess) for guess in guesses])
            search.run(lambda _: None)
            again = _best_at(shared, self._options(search))
            if again and _attempt(again).misfit < ours.misfit:
                found[index] = again
        return arcs if found == arcs else joint.fitted_roughly(found, _pull)

    def _starting_from(self, shared: np.ndarray, guess: Mismatch) -> Mismatch:
        unknowns: list[Unknown] = [unknown for unknown, _ in guess.unknowns]
        for index, (common, place) in enumerate(self._shared):
            if not common.key.is_of_reference:
                unknowns[index] = replace(unknowns[index], start=common.numbers(shared[place]))
        return Mismatch(guess.problem, Unknowns(unknowns), guess.log)


def _attempt(arc: Arc) -> Attempt:
    return Attempt(arc.mismatch, arc.estimate, arc.cost)


def _promise(arc: Arc) -> tuple[bool, int]:
    return _attempt(arc).follows, len(arc.estimate.rows)


def _misfit(arcs: Sequence[Arc]) -> float:
    return sum(_attempt(arc).misfit for arc in arcs)


def _misfit_of(solution: Agreement) -> float:
    return sum(attempt.misfit for attempt in solution.attempts)


def _pull(arc: Arc, strength: float = 1.0) -> np.ndarray:
    return strength / arc.mismatch.unknowns.reaches(arc.point)


def _best_at(shared: np.ndarray, options: list[Arc]) -> Arc | None:
    moved = [arc for option in options if (arc := option.moved(shared, _ROUGH_GAIN))]
    return min(moved, key=lambda arc: _attempt(arc).misfit, default=None)


def _all_at(leader: Arc, options: list[list[Arc]]) -> list[Arc] | None:
    """Every arc at the shared values of this one. None if one of them cannot be run there."""
    arcs = [_best_at(leader.point[: leader.shared], own) for own in options]
    return [arc for arc in arcs if arc] if all(arcs) else None


def _finished(arcs: list[Arc], searches: list[Search]) -> Agreement:
    """The last fit, with one unknown of each blind direction held at its starting value."""
    held = _tuned_to_noise(arcs, searches)
    arcs = _with_central_slopes(joint.polished(arcs, [_pull(arc) for arc in arcs]))
    blind = blind_in_each(arcs, held)
    pulls = [_pull(arc, FINAL_PULL) for arc in arcs]
    for pull, own in zip(pulls, blind, strict=True):
        pull[[part.held for part in own]] *= HOLDING_PULL / FINAL_PULL

    def at_start(arcs: list[Arc], central: bool) -> list[Arc] | None:
        points = [moved_to_start(arc.point, own) for arc, own in zip(arcs, blind, strict=True)]
        for point in points:
            point[: arcs[0].shared] = points[0][: arcs[0].shared]
        moved = [arc.at(point, central) for arc, point in zip(arcs, points, strict=True)]
        return [arc for arc in moved if arc] if all(moved) else None

    if start := at_start(arcs, central=False) if any(blind) else arcs:
        final = joint.polished(start, pulls)
        final = at_start(final, central=True) or _with_central_slopes(final)
        before = [_attempt(arc) for arc in arcs]
        if all(
            _attempt(arc).follows or not was.follows for arc, was in zip(final, before, strict=True)
        ):
            return with_deviations(final, blind)
    found = with_deviations(arcs, blind)
    return replace(found, attempts=[replace(each, at_start=False) for each in found.attempts])


def _with_central_slopes(arcs: list[Arc]) -> list[Arc]:
    return [arc.at(arc.point, central=True) or arc for arc in arcs]


def _tuned_to_noise(arcs: list[Arc], searches: list[Search]) -> list[list[int]]:
    """For each arc, the unknowns that a pure spin says nothing of, whatever their slopes claim."""
    alone = [
        {part.held for part in search.best.blind if not part.along}
        if search.best and search.best.blind and wording.is_pure_spin(search.best)
        else set()
        for search in searches
    ]
    shared = arcs[0].shared
    everywhere = {index for index in set.intersection(*alone) if index < shared}
    return [sorted(everywhere | {index for index in own if index >= shared}) for own in alone]


def _fits_as_well(other: Agreement, best: Agreement) -> bool:
    worse = _misfit_of(other) - _misfit_of(best)
    is_followed = all(attempt.follows for attempt in other.attempts)
    return is_followed and any(is_about_as_good(worse, attempt) for attempt in best.attempts)


def _differs(other: Agreement, known: Agreement) -> bool:
    return any(map(is_distinct, other.attempts, known.attempts))
