"""How well a run fits, by a measure that can compare runs whose residuals differ in size.

Chi-square cannot, since each fit takes its own residuals for the noise. With an unknown noise in
each channel, minus twice the logarithm of the likelihood is chi-square plus the logarithm of the
variance for each number. That is the *misfit*. Only differences of it have a meaning, and they are
in units of chi-square.

The noise is taken to follow Student's t, whose heavy tails keep a few outliers from making a close
fit seem no better than a loose one. Its scale is found by the usual EM iteration.
"""

from __future__ import annotations

import numpy as np

from attsim.analysis.fit.measurements import Measurements

_FREEDOM = 5.0  # of the t distribution: few enough to bear outliers, yet close to normal noise
_ITERATIONS = 3
# They start from this quantile of the residuals. The median would be zero for a sensor that is dark
# for half of the time.
_TYPICAL = 0.7


class Likelihood:
    """Of residuals (..., rows, columns) at some rows of a log.

    least: for each column, the least noise that is believed.
    """

    def __init__(self, log: Measurements, rows: np.ndarray, least: np.ndarray) -> None:
        self._channels = []
        for channel in log.channels:
            counts = log.present[rows, channel.columns].sum(axis=1)
            if counts.any():
                floor = float(np.mean(least[channel.columns] ** 2))
                self._channels.append((channel.columns, counts, floor))

    def of(self, residuals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The misfit, and the weight of each squared residual in a step that lowers it."""
        misfit, weights = np.zeros(residuals.shape[:-2]), np.zeros_like(residuals)
        for columns, counts, floor in self._channels:
            squares = (residuals[..., columns] ** 2).sum(axis=-1)
            each = np.sort(squares[..., counts > 0] / counts[counts > 0], axis=-1)
            variance = each[..., int(_TYPICAL * each.shape[-1]), None] + floor
            for _ in range(_ITERATIONS):
                kept = (_FREEDOM + counts) / (_FREEDOM + squares / variance)
                variance = (kept * squares).sum(axis=-1, keepdims=True) / counts.sum() + floor
            misfit += np.log1p(squares / (_FREEDOM * variance)) @ (_FREEDOM + counts)
            # The floor counts as a further residual. So a fit gains nothing by going below it.
            misfit += counts.sum() * (np.log(variance) + floor / variance)[..., 0]
            weights[..., columns] = (kept / variance)[..., None]
        return misfit, weights
