"""One descent to the nearest best fit over some rows, by SciPy's trust-region least squares.

SciPy's method is that of Branch, Coleman and Li, "A subspace, interior, and conjugate gradient
method for large-scale bound-constrained minimization problems" (1999). It chooses the steps. Three
things are added around it, all of them because a trial costs a batch of runs or has many rows:

- The rows are reduced to a small triangular system before SciPy sees them (`_Descent._folded`).
- A step that overshoots a curved valley is corrected, not thrown away (`_Descent._corrected`).
- The descent ends as soon as the linear model promises too little for another step.

Costs are in units of chi-square: near the minimum, a step that gains 1 moves the unknowns by one
standard deviation. The constants are our own choices.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from attsim.analysis.fit.bounds import Variables
from attsim.analysis.fit.cost import Cost, forgiving
from attsim.analysis.fit.mismatch import Mismatch, Slopes

# The cost of the pull toward the guess grows as a square up to about this many times the distance
# that costs 1, and only as a logarithm beyond.
FIRM_PULL = 3.0

# Corrections of a step. Each costs as many runs as the step itself.
_MOST_CORRECTIONS = 4
_LONGEST_CORRECTION = 0.2  # along any one direction, as a share of the step's length
# A step that achieves this share of the promised gain needs none. SciPy widens its trust region at
# the same ratio.
_GOOD_STEP = 0.75
_WORTH_CORRECTING = 0.1  # a correction must promise to undo this share of the step's rise in cost

# SciPy's own tests for the end are set far tighter than ours, so that they only end a descent that
# has stalled, at a bound or in round-off.
_STALLED_GAIN = 1e-3  # as a share of the gain at which we stop
_STALLED_STEP = 1e-13  # as a share of the keys' sizes


@dataclass(frozen=True, eq=False)
class Estimate:
    """A point, the rows of the log that it was fitted to, and the residuals' slopes there."""

    point: np.ndarray
    rows: np.ndarray
    slopes: Slopes
    converged: bool = False

    @property
    def residuals(self) -> np.ndarray:
        return self.slopes.residuals


class _Trial(NamedTuple):
    """A point that has been run, with its cost and the linear model of the cost around it.

    After a step, the model's cost is `|jacobian @ step + reachable|^2`, plus a rest that no step
    changes. So `reachable` is the part of the residuals that a step could remove.
    """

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
    """A step without bounds has crossed one, so the descent must go on with them."""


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
        # SciPy takes the length of its first guess as the radius of its first trust region. Our
        # variables start at zero, so SciPy's are ours plus this shift. The shift also takes up each
        # correction, of which SciPy knows nothing.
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
                # SciPy's ftol is relative to the cost, which is about 1 for each residual.
                ftol=_STALLED_GAIN * self._gain / self._best.slopes.residuals.size,
                xtol=_STALLED_STEP,
                gtol=None,
                max_nfev=most_steps,
            )
            return outcome.status > 0
        return True

    def _residuals(self, theirs: np.ndarray) -> np.ndarray:
        """What SciPy takes for the residuals, at its own variables.

        It is the trial's `reachable` and one more number, chosen so that the vector's square is the
        robust cost. A trial that cannot be run is infinite, which makes SciPy shorten the step.
        """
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
        """The trial at these variables, moved back down into the valley that the step has left.

        When a tumbling body is near a flip, good fits lie along a valley so narrow and curved that
        any straight step ends far up its wall. SciPy alone would reject such steps, and advance by
        tiny ones. But the way back down is short beside the step. So Gauss-Newton steps are taken
        from the trial, in the steep directions only, which keeps the progress along the valley.
        """
        short = _LONGEST_CORRECTION * np.linalg.norm(variables - self._best.variables)
        movable = np.isinf(self._lower)
        trial = self._trial(variables)
        for _ in range(_MOST_CORRECTIONS * movable.any()):
            if trial is None or trial.total < self._best.total - _GOOD_STEP * self._best.gain:
                break
            left, gains, right = np.linalg.svd(trial.jacobian[:, movable], full_matrices=False)
            # Along each singular direction, the Gauss-Newton step is `parts / gains` long. The
            # directions in which it is short are the valley's steep walls.
            parts = left[:-1].T @ trial.reachable
            steep = np.abs(parts) < short * gains
            if parts[steep] @ parts[steep] < max(
                self._gain, _WORTH_CORRECTING * (trial.total - self._best.total)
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
        """The trial, with all the rows reduced to the triangle of a QR factorization.

        The triangle gives the same least-squares steps as the rows do, so SciPy's work does not
        grow with the log. The robust loss enters as a weight on each row, as in iteratively
        reweighted least squares. It can thus apply to a whole rate or attitude, where SciPy's own
        loss would take each component alone.
        """
        total, weights = self._cost.of(slopes.residuals)
        weighted = np.concatenate([slopes.jacobian, slopes.residuals[None]])
        weighted *= np.sqrt(weights) / self._cost.noise
        # The pull fades with the distance, so that a guess may be wrong many times over.
        pulled = self._cost.pull * point
        pull_costs, pull_weights = forgiving((pulled / FIRM_PULL) ** 2)
        pulls = np.vstack([np.diag(self._cost.pull), pulled]) * np.sqrt(pull_weights)
        matrix = np.hstack([weighted.reshape(len(weighted), -1), pulls]).T
        triangle = np.asarray(np.linalg.qr(matrix, "r"))
        jacobian = triangle[:, :-1] @ self._variables.slopes(variables)
        total += FIRM_PULL**2 * pull_costs.sum()
        return _Trial(variables, point, slopes, float(total), jacobian, triangle[:-1, -1])
