"""The covariance of a fit, for residuals that need not be white or alike in every row.

The textbook covariance, the inverse of J'J times one variance, is far too small when residuals are
correlated, as those of a real log usually are. This is a sandwich estimate instead, after MacKinnon
and White, "Some heteroskedasticity-consistent covariance matrix estimators with improved finite
sample properties", Journal of Econometrics 29 (1985). White residuals are scaled as in their HC2,
and correlated ones as in the more cautious form that is known as HC3.

Averaging over neighbours, and the constants, are our own choices. `python -m benchmarks fits`
counts how often the truth lies within two standard deviations.
"""

from __future__ import annotations

import numpy as np
from scipy.fft import dct
from scipy.ndimage import uniform_filter1d
from scipy.special import chdtrc, ndtr

# The neighbours over which a variance is averaged. More make it steadier, but blur a burst of noise
# in time, or a peak of the spectrum.
_NEIGHBOURING_ROWS = 9
_NEIGHBOURING_FREQUENCIES = 3
# A variance from 3 frequencies on 3 axes has only 9 degrees of freedom. An error over such a
# deviation follows Student's t, whose variance is n / (n - 2).
_STUDENT = 9 / 7
_LEAST_LEFT = 0.02  # keeps a residual that the fit absorbs entirely from dividing by zero
_FEWEST_ROWS = 4  # in which a correlation is looked for


def chance_if_white(values: np.ndarray) -> float:
    """How often white noise would look as correlated as these residuals (rows, 3), roughly."""
    values = values[:, values.any(axis=0)]
    if len(values) < _FEWEST_ROWS or not values.size:
        return 1.0
    values = values / np.sqrt((values**2).mean(axis=0))
    # For white noise, the scaled sum of the products of neighbouring rows is standard normal.
    neighbours = ndtr(-(values[1:] * values[:-1]).sum() / np.sqrt(values.size))
    # A slow wave or a vibration may hide in the noise, but stands out in its own octave.
    # For white noise an octave's power is chi-square. The least chance is multiplied by the number
    # of octaves tried, which is Bonferroni's correction.
    edges = [0, *(len(values) >> np.arange(len(values).bit_length() - 2, 0, -1))]
    counts = np.diff([*edges, len(values)])
    octaves = np.add.reduceat(dct(values, axis=0, norm="ortho") ** 2, edges, axis=0)
    of_each_axis = chdtrc(counts[:, None], octaves).min() * octaves.size
    of_all_axes = chdtrc(counts * values.shape[1], octaves.sum(axis=1)).min() * len(counts)
    return float(min(neighbours, of_each_axis, of_all_axes))


def covariance(
    jacobian: np.ndarray, residuals: np.ndarray, correlated: bool, least: np.ndarray
) -> np.ndarray:
    """The covariance of the unknowns.

    jacobian: (unknowns, rows, columns), divided by the noise and weighted by the loss.
    residuals: (rows, columns), scaled likewise.
    least: for each column, the least noise that is believed.

    Each residual's variance is taken from its neighbours. They are neighbours in time if the
    residuals are white. If not, they are neighbours in frequency, since the cosine transform of
    steady noise has nearly independent terms whatever its spectrum.
    """
    if correlated:
        jacobian, residuals = (dct(part, axis=-2, norm="ortho") for part in (jacobian, residuals))
    basis, triangle = np.linalg.qr(jacobian.reshape(len(jacobian), -1).T)
    # A fit absorbs a share of each residual, its leverage, so the residual understates the noise.
    absorbed = np.einsum("ij,ij->i", basis, basis).reshape(residuals.shape)
    left = np.maximum(1 - absorbed, _LEAST_LEFT)
    if correlated:
        variances = _STUDENT * uniform_filter1d(
            (residuals / left) ** 2, _NEIGHBOURING_FREQUENCIES, axis=0, mode="nearest"
        )
    else:
        variances = uniform_filter1d(residuals**2 / left, _NEIGHBOURING_ROWS, axis=0)
    response = np.linalg.solve(triangle, basis.T)  # of each unknown to each residual
    spread = response * np.sqrt(np.maximum(variances, least**2)).ravel()
    # A fit that a bound or round-off stopped short is also unsure by the step that it has left.
    step = response @ residuals.ravel()
    return spread @ spread.T + np.outer(step, step)
