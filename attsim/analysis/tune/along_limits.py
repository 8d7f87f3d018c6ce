"""Local searches that follow the limits, where the evolution cannot.

The evolution only keeps a step that lands within the limits. In a thin, curved band almost none
does, so it stops wherever it first got in. SLSQP knows the limits' slopes, and slides along them.
"""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from contextlib import suppress

import numpy as np
from scipy.optimize import minimize

from attsim.analysis.tune.trials import Trial, Trials
from attsim.models.own_metric import OwnMetric

_STEP = 1e-6  # of the differences, as a share of each range
_ROUND_OFF = 1e-12  # by which SLSQP may miss a bound
_INSET = 1e-7  # it aims this share of a limit inside it, so as to end clear of numerical error
_MORE_ROOM = 1.1  # than is needed, as the need changes a little from point to point
_MOST_ITERATIONS, _SAME_COST = 30, 1e-8
_FURTHER_STARTS, _STARTS_APART = 4, 0.1  # the distance is a share of a range
_CLEAR_GAIN = 1e-3  # as a share of how much worse a usual point is than the best
_FEW = 0.05  # of the first points, which are spread evenly


class _NoSlopeError(Exception):
    """A run near the point failed, or gave no value."""


class AlongLimits:
    """first: the trials of the first generation. evolved: the best that the evolution found."""

    def __init__(self, trials: Trials, first: list[Trial], evolved: Trial) -> None:
        self._trials, self._evolved = trials, evolved
        self._sides = _sides_of(trials.metrics)
        self._room: dict[str, float] = {}
        self._is_tight = np.mean([not trial.violation for trial in first]) < _FEW
        gaps = [abs(trial.cost - evolved.cost) for trial in first if np.isfinite(trial.cost)]
        self._usual_gap = float(np.median(gaps)) if gaps else 0.0

    def improve(self) -> bool:
        """Adds its points to the trials. False if no second search bears out the best of them."""
        evolved = self._evolved
        binds = any(trial.violation and not trial.failure for trial in self._trials.all)
        if not (self._sides and binds and 0 < self._usual_gap < np.inf):
            return True
        nearby = self._descend(evolved)
        if not self._is_tight and self.is_as_good(evolved, nearby):
            return True
        ends = [self._descend(start) for start in self._further_starts()]
        ends.append(min(evolved, nearby, key=lambda trial: trial.rank))
        best = min(ends, key=lambda trial: trial.rank)
        return bool(best.violation) or sum(self.is_as_good(end, best) for end in ends) > 1

    def retreat(self, start: Trial, room: Mapping[str, float]) -> None:
        """Adds points near `start` that keep each limit with this much to spare, in SI."""
        if np.isfinite([*room.values()]).all() and 0 < self._usual_gap < np.inf:
            self._room = {name: _MORE_ROOM * needed for name, needed in room.items()}
            self._descend(start)

    def is_as_good(self, trial: Trial, best: Trial) -> bool:
        return not trial.violation and trial.cost <= best.cost + _CLEAR_GAIN * self._usual_gap

    def _further_starts(self) -> list[Trial]:
        """Points apart from each other that nearly keep the limits; those that cost less first."""
        starts, evolved = [self._evolved], self._evolved
        ran = (trial for trial in self._trials.all if np.isfinite(trial.cost))
        for trial in sorted(ran, key=lambda trial: (trial.cost >= evolved.cost, trial.violation)):
            if all(np.abs(trial.point - start.point).max() > _STARTS_APART for start in starts):
                starts.append(trial)
            if len(starts) > _FURTHER_STARTS:
                break
        return starts[1:]

    def _descend(self, start: Trial) -> Trial:
        """The best point on the way down from `start`."""
        visited = [start]

        def linearized(point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            """The cost and then the margins, and their slopes, from one ensemble."""
            point = np.clip(point, 0, 1)
            point = np.where(np.abs(point - point.round()) < _ROUND_OFF, point.round(), point)
            steps = np.where(point > 0.5, -_STEP, _STEP)
            trials = self._trials.at(np.vstack([point, point + np.diag(steps)]))
            visited.extend(trials)
            rows = np.array([self._cost_and_margins(trial) for trial in trials])
            if not np.isfinite(rows).all():
                raise _NoSlopeError
            return rows[0], np.ascontiguousarray((rows[1:] - rows[0]).T / steps)

        with suppress(_NoSlopeError), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Values in x were outside bounds")
            minimize(
                lambda point: linearized(point)[0][0],
                start.point,
                jac=lambda point: linearized(point)[1][0],
                method="SLSQP",
                bounds=[(0, 1)] * len(start.point),
                constraints={
                    "type": "ineq",
                    "fun": lambda point: linearized(point)[0][1:],
                    "jac": lambda point: linearized(point)[1][1:],
                },
                options={"maxiter": _MOST_ITERATIONS, "ftol": _SAME_COST},
            )
        return min(visited, key=lambda trial: trial.rank)

    def _cost_and_margins(self, trial: Trial) -> list[float]:
        margins = (
            (sign * (trial.metrics[name] - limit) - self._room.get(name, 0)) / (abs(limit) or 1.0)
            - _INSET
            for name, limit, sign in self._sides
        )
        return [(trial.cost - self._evolved.cost) / self._usual_gap, *margins]


def _sides_of(metrics: Mapping[str, OwnMetric]) -> list[tuple[str, float, int]]:
    """Each limit's metric, its value, and the sign of the side that keeps it."""
    return [
        (name, float(limit), sign)
        for name, metric in metrics.items()
        for limit, sign in ((metric.at_least, 1), (metric.at_most, -1))
        if limit is not None
    ]
