"""A covariance that is held as its factors, P = L D L^T, and so cannot lose its sign.

L is unit lower triangular and D is diagonal. This is the UD filter of Bierman and Thornton, with
the states in reverse order. Each new entry of D is a sum or a product of positive numbers, whatever
the round-off, so the covariance stays positive even where a reading is a billion times better than
the estimate was. No step needs a square root or a branch.

The arithmetic is on symbols, where a zero costs nothing. So these general loops give code that has
only the operations which the structure of the matrices calls for.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from attsim.engine.symbolic import elementary, vectors
from attsim.engine.symbolic.graph import Scalar, array_of
from attsim.engine.symbolic.matrices import identity
from attsim.engine.symbolic.system import System
from attsim.engine.symbolic.vectors import Vector

# Added to each variance, so that a state which is known exactly gives no 0 / 0.
_LEAST_VARIANCE = 1e-60


class Source(NamedTuple):
    """An independent cause of error: what one unit of it does to each state, and its variance."""

    effect: Vector
    variance: Scalar


class Covariance(NamedTuple):
    lower: np.ndarray
    diagonal: Vector

    @classmethod
    def held(cls, system: System, variances: Sequence[Scalar | float]) -> Covariance:
        """Held values, which start with these variances and no correlation."""
        lower = identity(len(variances))
        below = np.tril_indices(len(variances), -1)
        lower[below] = system.held_vector([0.0] * len(below[0]))
        return cls(lower, system.held_vector(variances))

    @classmethod
    def of(cls, sources: Sequence[Source]) -> Covariance:
        """The sum of these, by Thornton's modified weighted Gram-Schmidt process."""
        rows = [vectors.computed(row) for row in np.array([each.effect for each in sources]).T]
        weights = vectors.computed(array_of([each.variance for each in sources]))
        lower, diagonal = identity(len(rows)), []
        for index in range(len(rows)):
            row = rows[index]
            weighted = row * weights
            diagonal.append(elementary.computed(row @ weighted + _LEAST_VARIANCE))
            inverse = 1 / diagonal[-1]
            for later in range(index + 1, len(rows)):
                lower[later, index] = share = (rows[later] @ weighted) * inverse
                rows[later] = vectors.computed(rows[later] - row * share)
        return cls(lower, array_of(diagonal))

    @property
    def numbers(self) -> Vector:
        """Those that can change, for an update."""
        return np.concatenate([self.lower[np.tril_indices(len(self.lower), -1)], self.diagonal])

    def of_first(self, count: int) -> Covariance:
        """Of the first few states alone."""
        return Covariance(self.lower[:count, :count], self.diagonal[:count])

    def through(self, transition: np.ndarray) -> list[Source]:
        """The sources of the error after it has been multiplied by a matrix."""
        return list(map(Source, (transition @ self.lower).T, self.diagonal))

    def variance_along(self, direction: Vector) -> Scalar:
        parts = vectors.computed(direction @ self.lower)
        return (parts * parts) @ self.diagonal

    @property
    def trace(self) -> Scalar:
        return elementary.computed((self.lower * self.lower).sum(axis=0) @ self.diagonal)

    def normalized_square(self, error: Vector, least_variance: Scalar) -> Scalar:
        """e^T P^-1 e, with `least_variance` added to each independent part of P."""
        parts = vectors.zeros(len(error))
        for index, row in enumerate(self.lower):
            parts[index] = elementary.computed(error[index] - row @ parts)
        return (parts * parts / (self.diagonal + least_variance)).sum()

    def measured(self, sensitivity: Vector, variance: Scalar) -> tuple[Covariance, Vector]:
        """The covariance after one scalar measurement, and the Kalman gain, by Bierman's method."""
        parts = vectors.computed(sensitivity @ self.lower)
        lower, diagonal, gain = self.lower.copy(), self.diagonal.copy(), vectors.zeros(len(parts))
        total = elementary.computed(variance)  # grows into the variance of the innovation
        for index in reversed(range(len(parts))):
            if (part := parts[index]).is_zero:
                continue
            weighted, column = diagonal[index] * part, self.lower[:, index]
            lower[:, index] = vectors.computed(column - gain * (part * (1 / total)))
            gain = vectors.computed(gain + column * weighted)
            before, total = total, elementary.computed(total + part * weighted)
            diagonal[index] *= before * (1 / total)
        return Covariance(lower, diagonal), gain * (1 / total)
