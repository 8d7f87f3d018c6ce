"""The cost that a fit minimizes: chi-square, made robust against outliers.

A *loss* takes the place of the square in least squares, and grows more slowly far out. Its
derivative is the weight that a row has in the next step. The two losses here are those that
`scipy.optimize.least_squares` calls `cauchy` and `arctan`.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from attsim.analysis.fit.measurements import Measurements

# From the squared distances of rows, in units of the loss's width: their costs and weights.
Loss = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]


def forgiving(squares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Cauchy's loss. A far row still pulls a little, as it may only show that the fit is rough."""
    return np.log1p(squares), 1 / (1 + squares)


def rejecting(squares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The arctangent loss. It is nearly least squares within its width, and ignores far rows."""
    return np.arctan(squares), 1 / (1 + squares**2)


@dataclass(frozen=True, eq=False)
class Cost:
    """Chi-square under a robust loss, and a pull of the unknowns toward their starting values.

    The pull acts as a weak prior. It keeps an unknown near its guess while the rows in hand say
    little about it. `descent` adds its cost.

    noise: the standard deviation of each column.
    width: where the loss departs from a square, in standard deviations.
    pull: for each unknown, one over the change that costs 1.
    log: tells which columns belong together.
    """

    noise: np.ndarray
    loss: Loss
    width: float
    pull: np.ndarray
    log: Measurements

    def of(self, residuals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The cost of the residuals, without the pull, and each one's weight from 0 to 1.

        The columns of a channel share one weight, so that its row is an outlier as a whole or not
        at all.
        """
        membership = self.log.membership
        costs, weights = self.loss((residuals / (self.noise * self.width)) ** 2 @ membership)
        return self.width**2 * costs.sum(axis=(-2, -1)), weights @ membership.T
