import numpy as np
import pytest
from scipy import stats
from scipy.fft import idct

from attsim.analysis.fit.deviations import covariance


def test_a_variance_from_nine_terms_is_widened_as_students_t_is():
    """With a flat spectrum of ones, least squares gives a variance of 1 / n."""
    rows = 4000
    spectrum = np.empty((rows, 3))
    spread_evenly = np.random.default_rng(1).choice([-1.0, 1.0], (rows, 3))
    spectrum[: rows // 2] = spread_evenly[: rows // 2]  # and the rest opposed, so no step is left
    spectrum[rows // 2 :] = -spread_evenly[rows // 2 :]
    jacobian, residuals = (idct(each, axis=0, norm="ortho") for each in (spread_evenly, spectrum))
    found = covariance(jacobian[None], residuals, correlated=True, least=np.zeros(3))
    assert found.item() * 3 * rows == pytest.approx(stats.t(df=9).var(), rel=1e-3)
