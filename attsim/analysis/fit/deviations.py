"""The covariance of a fit, for residuals that need not be white or alike in every row."""

from __future__ import annotations

import numpy as np
from scipy.fft import dct
from scipy.ndimage import uniform_filter1d
from scipy.special import chdtrc, ndtr

_STUDENT = 9 / 7  # the variance of Student's t, for a variance taken from 3 terms on 3 axes


def chance_if_white(values: np.ndarray) -> float:
    """How often white noise would look as correlated as these residuals (rows, 3), roughly."""
    values = values[:, values.any(axis=0)]
    if len(values) < 4 or not values.size:
        return 1.0
    values = values / np.sqrt((values**2).mean(axis=0))
    neighbours = ndtr(-(values[1:] * values[:-1]).sum() / np.sqrt(values.size))
    # A slow wave or a vibration may hide in the noise, but stands out in its own octave.
    edges = [0, *(len(values) >> np.arange(len(values).bit_length() - 2, 0, -1))]
    counts = np.diff([*edges, len(values)])
    octaves = np.add.reduceat(dct(values, axis=0, norm="ortho") ** 2, edges, axis=0)
    of_each_axis = chdtrc(counts[:, None], octaves).min() * octaves.size
    of_all_axes = chdtrc(counts * values.shape[1], octaves.sum(axis=1)).min() * len(counts)
    return float(min(neighbours, of_each_axis, of_all_axes))


def covariance(
    jacobian: np.ndarray, residuals: np.ndarray, correlated: bool, least: np.ndarray
) -> np.ndarray:
    """jacobian: (unknowns, rows, columns), and residuals, both over their noise and weighted.

    least: the least noise of each column that is believed.

    This is a sandwich estimate: each residual's variance is taken from its neighbours. They are
    neighbours in time if the residuals are white. If not, they are neighbours in frequency,
    since the cosine transform of steady noise has independent terms whatever its colour.
    """
    if correlated:
        jacobian, residuals = (dct(part, axis=-2, norm="ortho") for part in (jacobian, residuals))
    basis, triangle = np.linalg.qr(jacobian.reshape(len(jacobian), -1).T)
    # A fit absorbs this share of each residual, which therefore understates the noise there.
    absorbed = np.einsum("ij,ij->i", basis, basis).reshape(residuals.shape)
    left = np.maximum(1 - absorbed, 0.02)
    if correlated:
        variances = _STUDENT * uniform_filter1d((residuals / left) ** 2, 3, axis=0, mode="nearest")
    else:
        variances = uniform_filter1d(residuals**2 / left, 9, axis=0)
    response = np.linalg.solve(triangle, basis.T)
    spread = response * np.sqrt(np.maximum(variances, least**2)).ravel()
    # A fit that a bound or round-off stopped short is also unsure by the step that it has left.
    step = response @ residuals.ravel()
    return spread @ spread.T + np.outer(step, step)
