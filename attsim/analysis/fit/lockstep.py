"""Many descents that take their steps together, so that each step is one ensemble of runs.

Setting a batch of runs up costs as much as hundreds of its members. So sixty descents in lockstep
take only a few times as long as one. SciPy's optimizers cannot be driven in that way, so the steps
are plain Levenberg-Marquardt ones (Marquardt, "An algorithm for least-squares estimation of
nonlinear parameters", 1963). They only have to find the valleys: `descent` finishes the work.

The descents move in the variables of `bounds.Variables`. The constants are our own choices.
"""

from __future__ import annotations

import numpy as np

from attsim import rotations
from attsim.analysis.fit.bounds import Variables
from attsim.analysis.fit.cost import forgiving
from attsim.analysis.fit.descent import FIRM_PULL
from attsim.analysis.fit.likelihood import Likelihood
from attsim.analysis.fit.mismatch import Mismatch

_NUDGE = 1e-7  # of a variable, for forward differences
# Marquardt's damping, as a share of the curvature along each variable, and its factors after a step
# that lowered the misfit and after one that did not.
_FIRST_DAMPING, _AFTER_A_GAIN, _AFTER_A_LOSS = 1e-4, 0.1, 5.0
_LONGEST_TURN = 1.0  # rad in one step, beyond which a linear model of a rotation is no guide
# The log's own noise is overestimated where its rows are far apart, so only this share of it is
# believed. Without any floor, a short span could be matched exactly in one channel at the cost of
# the others. The second floor is for a log without noise, as a share of its size.
_OF_LOG_NOISE, _OF_LOG_SIZE = 0.3, 1e-4


class Lockstep:
    """Descents from each row of `variables`. `attitude` is the place of the start's turn in them.

    origin: the point that they are pulled toward. Its attitude must be zero.
    offsets: (descents, n), from there to each start. They must leave the inertia alone.
    held: how many of the first unknowns stand still.

    misfit: of each descent at the latest rows, with the pull toward the guess.
    curvature: (descents, n, n), the Gauss-Newton matrix J'WJ, without that pull.
    """

    def __init__(
        self,
        mismatch: Mismatch,
        attitude: slice,
        origin: np.ndarray,
        offsets: np.ndarray,
        held: int = 0,
    ) -> None:
        self._mismatch, self._attitude, self._held = mismatch, attitude, held
        self._space = Variables(mismatch.unknowns, origin, mismatch.keeps_triangle)
        self._pull = mismatch.unknowns.sizes(origin) / mismatch.unknowns.reaches(origin)
        self._pull[attitude] = 0.0  # no attitude is more likely than another
        self.variables = offsets / mismatch.unknowns.sizes(origin)
        self.starts = np.arange(len(offsets))  # which of the offsets each descent came from

    @property
    def points(self) -> np.ndarray:
        return self._space.point(self.variables)

    def take_rows(self, rows: np.ndarray) -> None:
        """Measures every descent against these rows of the log, and drops those that fail there."""
        log = self._mismatch.log
        least = np.maximum(_OF_LOG_NOISE * log.noise, _OF_LOG_SIZE * log.size)
        self._rows, self._likelihood = rows, Likelihood(log, rows, least)
        self.misfit, self._gradient, self.curvature = self._measured(self.variables)
        self._damping = np.full(len(self.variables), _FIRST_DAMPING)
        self.keep(np.isfinite(self.misfit))

    def keep(self, which: np.ndarray) -> None:
        self.variables, self.starts = self.variables[which], self.starts[which]
        self.misfit, self._damping = self.misfit[which], self._damping[which]
        self._gradient, self.curvature = self._gradient[which], self.curvature[which]

    def step(self, gain: float) -> bool:
        """Moves each descent that promises to gain more than `gain`. False if none does."""
        steps, promised = self._steps()
        moving = np.flatnonzero(promised > gain)
        if not len(moving):
            return False
        tried = np.maximum(self._moved(self.variables[moving], steps[moving]), self._space.lower)
        misfit, gradient, curvature = self._measured(tried)
        is_better = misfit < self.misfit[moving]
        self._damping[moving] *= np.where(is_better, _AFTER_A_GAIN, _AFTER_A_LOSS)
        better = moving[is_better]
        self.variables[better], self.misfit[better] = tried[is_better], misfit[is_better]
        self._gradient[better], self.curvature[better] = gradient[is_better], curvature[is_better]
        return True

    def apart(self) -> np.ndarray:
        """(from, to, n): the step from each descent to each other one."""
        steps = self.variables[None] - self.variables[:, None]
        q = rotations.quaternion_from_rotation_vector(self.variables[:, self._attitude])
        steps[..., self._attitude] = _turn_of(
            rotations.multiply(rotations.conjugate(q)[:, None], q[None])
        )
        return steps

    def _steps(self) -> tuple[np.ndarray, np.ndarray]:
        """Each descent's damped step, and what the linear model says that it will gain."""
        stiffness = self._pull**2 * self._pull_loss(self.variables)[1]
        gradient = self._gradient + stiffness * self.variables
        stiffness[:, self._attitude] = 1 / _LONGEST_TURN**2
        diagonal = stiffness + self._damping[:, None] * np.einsum("sii->si", self.curvature)
        matrix = self.curvature + diagonal[:, None] * np.eye(diagonal.shape[1])
        # A variable that is pressed against its bound takes no part in the step.
        is_free = (self.variables > self._space.lower) | (gradient < 0)
        is_free[:, : self._held] = False
        is_used = (is_free[:, None] & is_free[..., None]) | np.eye(diagonal.shape[1], dtype=bool)
        steps = -np.linalg.solve(matrix * is_used, (gradient * is_free)[..., None])[..., 0]
        turned = np.linalg.norm(steps[:, self._attitude], axis=1, keepdims=True)
        steps /= np.maximum(turned / _LONGEST_TURN, 1.0)
        return steps, -(gradient * steps).sum(axis=1)

    def _measured(self, variables: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The misfit, half its gradient, and the curvature. The misfit is NaN if a run fails."""
        count, size = variables.shape
        nudges = _NUDGE * np.vstack([np.zeros(size), np.eye(size)])
        points = self._space.point(self._moved(variables[:, None], nudges).reshape(-1, size))
        found = self._mismatch.residuals(points, self._rows)
        found = found.reshape(count, size + 1, *found.shape[1:])
        has_failed = ~np.isfinite(found).all(axis=(1, 2, 3))
        found[has_failed] = 0.0
        misfit, weights = self._likelihood.of(found[:, 0])
        misfit += FIRM_PULL**2 * self._pull_loss(variables)[0].sum(axis=1)
        found[:, 1:] = (found[:, 1:] - found[:, :1]) / _NUDGE
        weighted = (found * np.sqrt(weights)[:, None]).reshape(count, size + 1, -1)
        products = weighted @ np.swapaxes(weighted, 1, 2)
        return np.where(has_failed, np.nan, misfit), products[:, 0, 1:], products[:, 1:, 1:]

    def _pull_loss(self, variables: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return forgiving((self._pull * variables / FIRM_PULL) ** 2)

    def _moved(self, variables: np.ndarray, steps: np.ndarray) -> np.ndarray:
        """The attitude's step is a turn in body axes, which is as good anywhere on SO(3)."""
        moved = variables + steps
        here, turn = (
            rotations.quaternion_from_rotation_vector(part[..., self._attitude])
            for part in (variables, steps)
        )
        moved[..., self._attitude] = _turn_of(rotations.multiply(here, turn))
        return moved


def _turn_of(q: np.ndarray) -> np.ndarray:
    return rotations.rotation_vector_from_quaternion(rotations.canonical(q))
