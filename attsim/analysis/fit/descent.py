"""One descent to the nearest best fit over some rows, by SciPy's trust-region least squares."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from attsim.analysis.fit.bounds import Variables
from attsim.analysis.fit.cost import Cost, forgiving
from attsim.analysis.fit.mismatch import Mismatch, Slopes

_FIRM_PULL = 3.0
_SHORT, _CORRECTIONS = 0.2, 4  # a correction against its step, and how many one step gets


@dataclass(frozen=True, eq=False)
class Estimate:
    point: np.ndarray
    rows: np.ndarray
    slopes: Slopes
    converged: bool = False

    @property
    def residuals(self) -> np.ndarray:
        return self.slopes.residuals


class _Trial(NamedTuple):
    """A point's cost, and its linear model: a step costs |jacobian step + reachable|^2 + a rest."""

    variables: np.ndarray
    point: np.ndarray
    slopes: Slopes
    total: float
    jacobian: np.ndarray
    reachable: np.ndarray

    @property
    def gain(self) -> float:
        """What the best step would take off the cost."""
        return float(self.reachable @ self.reachable)


class _Arrived(Exception):
    """The next step would gain too little to be worth its runs."""


class _OutOfBounds(Exception):
    pass


def descend(
    mismatch: Mismatch, start: Estimate, cost: Cost, gain: float, most_steps: int
) -> Estimate:
    """Go on until a step would lower the cost by less than `gain`."""
    # Bounds shorten every step of SciPy's method, so they wait until a step would cross one.
    descent = _Descent(mismatch, start, cost, gain, bounded=False)
    try:
        converged = descent.run(most_steps)
    except _OutOfBounds:
        descent = _Descent(mismatch, descent.estimate(False), cost, gain, bounded=True)
        converged = descent.run(most_steps)
    return descent.estimate(converged)


class _Descent:
    def __init__(
        self, mismatch: Mismatch, start: Estimate, cost: Cost, gain: float, bounded: bool
    ) -> None:
        self._mismatch, self._rows, self._cost, self._gain = mismatch, start.rows, cost, gain
        self._variables = Variables(mismatch.unknowns, start.point, mismatch.keeps_triangle)
        self._lower = self._variables.lower if bounded else np.full(len(start.point), -np.inf)
        self._best = self._folded(np.zeros(len(start.point)), start.point, start.slopes)
        # SciPy's first step is as long as its first guess, so its variables are ours plus 1.
        self._shift = np.ones(len(start.point))

    def estimate(self, converged: bool) -> Estimate:
        return Estimate(self._best.point, self._rows, self._best.slopes, converged)

    def run(self, most_steps: int) -> bool:
        """Whether it converged."""
        self._is_first = True
        with suppress(_Arrived):
            self._accept(self._best)
            outcome = least_squares(
                self._residuals,
                self._shift.copy(),
                lambda _: self._latest.jacobian,
                bounds=(self._lower + 1, np.inf),
                ftol=1e-3 * self._gain / self._best.slopes.residuals.size,
                xtol=1e-13,
                gtol=None,
                max_nfev=most_steps,
            )
            return outcome.status > 0
        return True

    def _residuals(self, theirs: np.ndarray) -> np.ndarray:
        """A vector with the robust cost as its square, and with the trial's Jacobian."""
        trial = self._best if self._is_first else self._corrected(theirs - self._shift)
        if trial is None:
            return np.full(len(theirs) + 1, np.inf)
        if trial.total < self._best.total:
            self._shift = theirs - trial.variables
            self._accept(trial)
        self._latest, self._is_first = trial, False
        rest = trial.total - trial.gain
        return np.append(trial.reachable, np.sqrt(max(rest, 0.0)))

    def _accept(self, trial: _Trial) -> None:
        self._best = trial
        if trial.gain < self._gain:
            raise _Arrived
        self._mismatch.aim_nudges(trial.point, trial.slopes.jacobian)

    def _corrected(self, variables: np.ndarray) -> _Trial | None:
        """The trial there, moved down to the floor of the valley that the step was meant to follow.

        Near a flip, good fits lie along a valley so narrow and curved that any straight step ends
        far up its wall, and SciPy alone would creep. The way down is short beside the step.
        """
        short = _SHORT * np.linalg.norm(variables - self._best.variables)
        movable = np.isinf(self._lower)
        trial = self._trial(variables)
        for _ in range(_CORRECTIONS * movable.any()):
            if trial is None or trial.total < self._best.total - 0.75 * self._best.gain:
                break
            left, gains, right = np.linalg.svd(trial.jacobian[:, movable], full_matrices=False)
            parts = left[:-1].T @ trial.reachable
            steep = np.abs(parts) < short * gains
            if parts[steep] @ parts[steep] < max(
                self._gain, 0.1 * (trial.total - self._best.total)
            ):
                break
            variables = trial.variables.copy()
            variables[movable] -= parts[steep] / gains[steep] @ right[steep]
            lower = self._trial(variables)
            if lower is None or lower.total >= trial.total:
                break
            trial = lower
        return trial

    def _trial(self, variables: np.ndarray) -> _Trial | None:
        if np.isinf(self._lower).all() and (variables < self._variables.lower).any():
            raise _OutOfBounds
        point = self._variables.point(variables)
        if self._variables.has_other_limits and not self._mismatch.is_possible(point):
            return None
        slopes = self._mismatch.slopes(point, self._rows)
        return slopes and self._folded(variables, point, slopes)

    def _folded(self, variables: np.ndarray, point: np.ndarray, slopes: Slopes) -> _Trial:
        """The rows are folded into the triangle of a QR factorization.

        So SciPy's work does not grow with the log, and the loss can apply to a whole rate or
        attitude, where SciPy's own would take each component alone.
        """
        total, weights = self._cost.of(slopes.residuals)
        weighted = np.concatenate([slopes.jacobian, slopes.residuals[None]])
        weighted *= np.sqrt(weights) / self._cost.noise
        # The pull fades with the distance, so that a guess may be wrong many times over.
        pulled = self._cost.pull * point
        pull_costs, pull_weights = forgiving((pulled / _FIRM_PULL) ** 2)
        pulls = np.vstack([np.diag(self._cost.pull), pulled]) * np.sqrt(pull_weights)
        matrix = np.hstack([weighted.reshape(len(weighted), -1), pulls]).T
        triangle = np.asarray(np.linalg.qr(matrix, "r"))
        jacobian = triangle[:, :-1] @ self._variables.slopes(variables)
        total += _FIRM_PULL**2 * pull_costs.sum()
        return _Trial(variables, point, slopes, float(total), jacobian, triangle[:-1, -1])
