"""What a fit makes small."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

# From the squared distances of rows, in units of the loss's width: their costs and weights.
Loss = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]


def forgiving(squares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Cauchy's loss. A far row still pulls a little, as it may only show that the fit is rough."""
    return np.log1p(squares), 1 / (1 + squares)


def rejecting(squares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Nearly plain least squares within its width, and deaf to what lies far outside."""
    return np.arctan(squares), 1 / (1 + squares**2)


@dataclass(frozen=True, eq=False)
class Cost:
    """Chi-square under a robust loss, and a pull of the unknowns toward their starting values.

    noise: the deviation of each column. width: where the loss bends, in deviations.
    pull: for each unknown, one over the change that costs 1.
    """

    noise: np.ndarray
    loss: Loss
    width: float
    pull: np.ndarray

    def of(self, residuals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The log's share of the cost, and each residual's weight from 0 to 1."""
        scaled = (residuals / (self.noise * self.width)).reshape(*residuals.shape[:-1], -1, 3)
        costs, weights = self.loss(np.einsum("...i,...i", scaled, scaled))
        return self.width**2 * costs.sum(axis=(-2, -1)), np.repeat(weights, 3, axis=-1)
