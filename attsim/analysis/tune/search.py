"""SciPy's differential evolution, over a whole generation at a time."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import NonlinearConstraint, OptimizeResult, differential_evolution

from attsim.analysis.tune.along_limits import AlongLimits
from attsim.analysis.tune.space import Space
from attsim.analysis.tune.trials import Trial, Trials
from attsim.scenario.tune import TuneSpec

POINTS_FOR_EACH_NUMBER = 16  # in a generation; a multiple of every pack's width

# The search has converged when its points are this close together, as a share of each range, or
# when their costs agree this well, or when so many generations have found nothing better.
_NARROW, _SAME_COST, _PATIENCE = 1e-3, 1e-8, 40
_NEAR_A_BOUND = 0.01


class Search:
    """population: the points of the latest generation.
    history: the best trial after each generation.
    is_in_doubt: the limits leave little room, and only one search reached the best point.
    """

    def __init__(self, spec: TuneSpec, space: Space, trials: Trials) -> None:
        self._spec, self._space, self._trials = spec, space, trials
        self.population = np.empty((0, len(space.names)))
        self.history: list[Trial] = []
        self.has_converged, self.is_in_doubt = False, False
        self.along_limits: AlongLimits | None = None
        self._done = 0.0

    def run(self, progress: Callable[[float], None]) -> None:
        def after_generation(intermediate_result: OptimizeResult) -> bool:
            self._record(intermediate_result.population)
            progress(self._done)
            return self.has_converged

        def asked(columns: np.ndarray) -> list[Trial]:
            return self._trials.at(np.atleast_2d(columns.T))

        def violations(columns: np.ndarray) -> np.ndarray:
            found = np.array([trial.violation for trial in asked(columns)])
            return found[None] if columns.ndim == 2 else found

        start = self._space.start()
        differential_evolution(
            lambda columns: np.array([trial.cost for trial in asked(columns)]),
            [(0, 1)] * len(self._space.names),
            constraints=NonlinearConstraint(violations, -np.inf, 0),
            x0=start,
            popsize=POINTS_FOR_EACH_NUMBER,
            maxiter=self._spec.generations,
            tol=0,
            atol=-1,  # so that only `after_generation` says when it has converged
            seed=np.random.default_rng(self._spec.seed),
            callback=after_generation,
            polish=False,
            updating="deferred",
            vectorized=True,
        )
        if self.has_converged:
            first = self._trials.all[: len(self.population)]
            self.along_limits = AlongLimits(self._trials, first, self.history[-1])
            self.is_in_doubt = not self.along_limits.improve()
        self._try_the_bounds()
        progress(1.0)

    def _record(self, population: np.ndarray) -> None:
        self.population, trials = population, self._trials.at(population)
        best = min(trials, key=lambda trial: trial.rank)
        self.history.append(best)
        width = float(np.ptp(population, axis=0).max())
        is_level = all(
            trial.violation == 0 and math.isclose(trial.cost, best.cost, rel_tol=_SAME_COST)
            for trial in trials
        )
        is_stalled = len(self.history) > _PATIENCE and _is_same(self.history[-_PATIENCE - 1], best)
        self.has_converged = width < _NARROW or is_level or is_stalled
        # The population narrows by about the same factor in each generation.
        narrowed = math.log(max(width, _NARROW)) / math.log(_NARROW)
        self._done = max(self._done, narrowed, len(self.history) / self._spec.generations)

    def _try_the_bounds(self) -> None:
        """The evolution only ever nears a bound, so each number that is near one is put on it."""
        best = min(self._trials.all, key=lambda trial: trial.rank)
        for axis in np.flatnonzero(np.abs(best.point - best.point.round()) < _NEAR_A_BOUND):
            point = best.point.copy()
            point[axis] = point[axis].round()
            best = min(*self._trials.at(point[None]), best, key=lambda trial: trial.rank)


def _is_same(earlier: Trial, later: Trial) -> bool:
    if later.violation:
        return math.isclose(earlier.violation, later.violation, rel_tol=_SAME_COST)
    return not earlier.violation and math.isclose(earlier.cost, later.cost, rel_tol=_SAME_COST)
