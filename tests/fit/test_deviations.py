"""The covariance of a linear fit, against the scatter of its errors over many draws of noise."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter

from attsim.analysis.fit.deviations import covariance

ROWS = 70
NOISES = {
    "with a memory": lambda white: lfilter([1], [1, -0.9], white, axis=0),
    "smooth": lambda white: gaussian_filter1d(white, 8, axis=0),
}


@pytest.mark.parametrize("missing", [0, 0.3], ids=["whole", "with gaps"])
@pytest.mark.parametrize("noise", NOISES)
def test_slow_noise_gives_deviations_that_are_neither_narrow_nor_wide(random, noise, missing):
    present = np.repeat(random.random((ROWS, 1)) >= missing, 3, axis=1)
    slow = np.polynomial.legendre.legvander(np.linspace(-1, 1, ROWS), 4)
    jacobian = slow @ random.normal(size=(8, 5, 3)) * present
    matrix, errors, deviations = jacobian.reshape(8, -1).T, [], []
    for _ in range(200):
        drawn = (NOISES[noise](random.normal(size=(270, 3)))[100:-100] * present).ravel()
        errors.append(np.linalg.lstsq(matrix, drawn)[0])
        left = (drawn - matrix @ errors[-1]).reshape(ROWS, 3)
        found = covariance(jacobian, left, np.zeros(3), present, [slice(0, 3)])
        deviations.append(np.sqrt(found.diagonal()))
    assert 0.9 < np.mean(np.abs(errors) < 2 * np.array(deviations)) < 0.99
    assert (np.mean(deviations, axis=0) < 1.5 * np.std(errors, axis=0)).all()
