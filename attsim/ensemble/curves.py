"""A least-squares fit of an outcome by a sum of curves, one in each input, and its tests."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from scipy.special import fdtrc

_MOST_TERMS = 1000
_MEMBERS_A_TERM = 2
_OUTLYING = 2.5  # standard deviations
_LEAST_VARIANCE = 1e-14  # of an outcome of unit length: what is left of a perfect fit


class Curves:
    """Polynomials of `degree`, or of the highest one that the rows can fix. Perhaps none.

    inputs: (rows, columns) for each name, between -1 and 1.
    """

    def __init__(self, inputs: Mapping[str, np.ndarray], rows: int, degree: int) -> None:
        bases = _bases(inputs, rows, degree)
        ends = np.cumsum([0, *(basis.shape[1] for basis in bases.values())])
        self.places = dict(zip(bases, map(slice, ends[:-1], ends[1:]), strict=True))
        self._terms = np.hstack([np.empty((rows, 0)), *bases.values()])
        # Inputs that are copies of each other split their share evenly.
        self._inverse = np.linalg.pinv(self._terms.T @ self._terms, 1e-8, hermitian=True)
        self._freedom = max(rows - 1 - self._terms.shape[1], 1)

    def shares(self, outcome: np.ndarray) -> dict[str, float]:
        """Each curve's part of the variance, less what its terms would pick up by chance."""
        weights, residuals = self._fit(outcome)
        parts = weights**2 - residuals @ residuals / self._freedom * self._inverse.diagonal()
        return {name: float(parts[place].sum()) for name, place in self.places.items()}

    def chances(self, outcome: np.ndarray, level: float) -> dict[str, float]:
        """For each input, the p-value of the F test that its curve adds nothing to the others'.

        That test trusts an outlier too much, such as the one member that never settled. So a
        p-value below `level` is taken again without the outlier that does most for it.
        """
        weights, residuals = self._fit(outcome)
        variance = max(residuals @ residuals, _LEAST_VARIANCE) / self._freedom
        found = {}
        for name, place in self.places.items():
            whitening = _whitening(self._inverse[place, place])
            effect, count = weights[place] @ whitening, whitening.shape[1]
            chance = fdtrc(count, self._freedom, effect @ effect / count / variance)
            if chance < level:
                # Orthonormal columns for the part of this input's terms that the others lack.
                own = self._terms @ (self._inverse[:, place] @ whitening)
                effect = _without_an_outlier(effect, own, residuals + own @ effect)
                chance = fdtrc(count, self._freedom, effect @ effect / count / variance)
            found[name] = float(chance)
        return found

    def _fit(self, outcome: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The terms' weights and the residuals, for the outcome centred and of unit length."""
        centred = outcome - outcome.mean()
        centred /= np.linalg.norm(centred) or 1.0
        weights = self._inverse @ (self._terms.T @ centred)
        return weights, centred - self._terms @ weights


def _without_an_outlier(effect: np.ndarray, own: np.ndarray, left: np.ndarray) -> np.ndarray:
    """`effect` is the sum over the rows of `own` times what the other inputs have `left`."""
    is_outlying = np.abs(left) > _OUTLYING * left.std()
    contributions = own[is_outlying] * left[is_outlying, None]
    choices = np.vstack([effect, effect - contributions])
    return choices[np.linalg.norm(choices, axis=1).argmin()]


def _bases(inputs: Mapping[str, np.ndarray], rows: int, highest: int) -> dict[str, np.ndarray]:
    columns = sum(part.shape[1] for part in inputs.values())
    for degree in range(highest, 0, -1):
        if degree * columns <= _MOST_TERMS:
            bases = {name: _basis(part, degree) for name, part in inputs.items()}
            if _MEMBERS_A_TERM * sum(basis.shape[1] for basis in bases.values()) <= rows:
                return bases
    return {}


def _basis(values: np.ndarray, degree: int) -> np.ndarray:
    """Orthonormal polynomials with no constant among them."""
    powers = np.polynomial.legendre.legvander(values, degree)[..., 1:].reshape(len(values), -1)
    powers -= powers.mean(axis=0)
    return powers @ _whitening(powers.T @ powers)


def _whitening(covariance: np.ndarray) -> np.ndarray:
    """W such that W' C W is the identity, with a column for each direction that C has."""
    sizes, mixtures = np.linalg.eigh(covariance)
    kept = sizes > 1e-9 * sizes[-1]
    return mixtures[:, kept] / np.sqrt(sizes[kept])
