"""The covariance of a fit, for residuals that need not be white or alike in every row.

The textbook covariance, the inverse of J'J times one variance, is far too small when residuals are
correlated, as those of a real log usually are. This is a sandwich estimate instead, after MacKinnon
and White, "Some heteroskedasticity-consistent covariance matrix estimators with improved finite
sample properties", Journal of Econometrics 29 (1985). Residuals are scaled as in their HC2, which
makes up for the share that the fit has absorbed.

Averaging over neighbours, and the constants, are our own choices. `python -m benchmarks fits`
counts how often the truth lies within two standard deviations.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.fft import dct
from scipy.ndimage import uniform_filter1d
from scipy.special import chdtrc, ndtr, stdtrit

# The neighbours over which a variance is averaged. More make it steadier, but blur a burst of noise
# in time, or a peak of the spectrum.
_NEIGHBOURING_ROWS = 9
_NEIGHBOURING_FREQUENCIES = 5
# The axes of a sensor often have like spectra. So this share of each is the mean of them all.
_OF_ALL_AXES = 0.5
# Student's t has no variance with fewer degrees of freedom, and is the normal law with more.
_LEAST_FREEDOM, _MOST_FREEDOM = 3.0, 1e6
_LEAST_LEFT = 0.02  # keeps a residual that the fit absorbs entirely from dividing by zero
_FEWEST_ROWS = 4  # in which a correlation is looked for


def chance_if_white(values: np.ndarray) -> float:
    """How often white noise would look as correlated as these (rows, columns), roughly."""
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
    jacobian: np.ndarray,
    residuals: np.ndarray,
    least: np.ndarray,
    present: np.ndarray,
    correlated: Sequence[slice] = (),
) -> np.ndarray:
    """The covariance of the unknowns.

    jacobian: (unknowns, rows, columns), divided by the noise and weighted by the loss.
    residuals: (rows, columns), scaled likewise.
    least: for each column, the least noise that is believed.
    present: (rows, columns), false in the log's gaps.
    correlated: the columns of each channel whose residuals are not white.

    Each residual's variance is taken from its neighbours. They are neighbours in time if the
    residuals are white. If not, they are neighbours in frequency, since the cosine transform of
    steady noise has nearly independent terms whatever its spectrum.
    """
    terms, present = np.concatenate([jacobian, residuals[None]]), present.copy()
    for columns in correlated:
        for column in range(columns.start, columns.stop):
            # The spectrum of the rows that are there takes the first places of the column.
            spectrum = _spectrum(terms[:, present[:, column], column])
            present[:, column] = np.arange(len(present)) < spectrum.shape[1]
            terms[:, :, column] = 0.0
            terms[:, present[:, column], column] = spectrum
    jacobian, residuals = terms[:-1], terms[-1]
    basis, triangle = np.linalg.qr(jacobian.reshape(len(jacobian), -1).T)
    response = np.linalg.solve(triangle, basis.T)  # of each unknown to each residual
    # A fit absorbs a share of each residual, its leverage, so the residual understates the noise.
    absorbed = np.einsum("ij,ij->i", basis, basis).reshape(residuals.shape)
    left = np.maximum(1 - absorbed, _LEAST_LEFT)
    variances = _over_rows(residuals**2 / left, present)
    left *= present
    for columns in correlated:
        variances[:, columns] = _ratio(
            _over_frequencies(residuals[:, columns] ** 2), _over_frequencies(left[:, columns])
        )
    variances = np.maximum(variances, least**2)
    spread = response * np.sqrt(variances).ravel()
    if correlated:
        spread *= _student(spread.reshape(jacobian.shape) ** 2, left, correlated)[:, None]
    # A fit that a bound or round-off stopped short is also unsure by the step that it has left.
    step = response @ residuals.ravel()
    return spread @ spread.T + np.outer(step, step)


def _spectrum(values: np.ndarray) -> np.ndarray:
    return dct(values, axis=1, norm="ortho") if values.size else values


def _over_rows(values: np.ndarray, present: np.ndarray) -> np.ndarray:
    """The mean of each value's neighbours in its column. Gaps are closed up first."""
    if present.all():
        return uniform_filter1d(values, _NEIGHBOURING_ROWS, axis=0)
    means = np.zeros_like(values)
    for column, rows in enumerate(present.T):
        means[rows, column] = uniform_filter1d(values[rows, column], _NEIGHBOURING_ROWS)
    return means


def _over_frequencies(values: np.ndarray) -> np.ndarray:
    """The mean of each term's neighbours in the spectra (..., frequencies, axes) of one channel."""
    own = uniform_filter1d(values, _NEIGHBOURING_FREQUENCIES, axis=-2, mode="nearest")
    return (1 - _OF_ALL_AXES) * own + _OF_ALL_AXES * own.mean(axis=-1, keepdims=True)


def _ratio(above: np.ndarray, below: np.ndarray) -> np.ndarray:
    return above / np.maximum(below, _LEAST_LEFT / _NEIGHBOURING_FREQUENCIES)


def _student(shares: np.ndarray, left: np.ndarray, correlated: Sequence[slice]) -> np.ndarray:
    """For each unknown, the factor that makes two deviations hold the truth 95 times in 100.

    shares: (unknowns, rows, columns), what each term adds to the unknown's variance.

    An unknown may depend on only a few slow waves, whose size is then poorly known. Its variance is
    a weighted sum of squared residuals, so it is nearly chi-square, with the degrees of freedom of
    Satterthwaite's approximation. The error over the deviation then follows Student's t.
    """
    unsteadiness = np.zeros(len(shares))
    for columns in correlated:
        kept = left[:, columns]
        weights = _over_frequencies(_ratio(shares[..., columns], _over_frequencies(kept)))
        unsteadiness += (weights**2 * kept).sum(axis=(1, 2))
    with np.errstate(all="ignore"):
        freedom = shares.sum(axis=(1, 2)) ** 2 / unsteadiness
    return stdtrit(np.fmin(np.fmax(freedom, _LEAST_FREEDOM), _MOST_FREEDOM), ndtr(2)) / 2
