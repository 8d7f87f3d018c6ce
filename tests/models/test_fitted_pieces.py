"""Polynomial pieces, against the functions that they were fitted to."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from attsim.models.polynomials.fitted_pieces import fit_pieces

T = np.linspace(0, 100, 20001)
EDGES = np.array([0.0, 30, 100])


def wave(t):
    return 1e-5 * np.column_stack([np.cos(t), np.sin(t) * np.exp(np.cos(t / 3))])


@pytest.mark.parametrize("tolerance", [1e-4, 1e-8, 1e-12])
def test_a_smooth_function_is_met_to_the_tolerance_but_not_far_beyond(tolerance):
    error = np.abs(fit_pieces(wave, EDGES, tolerance)(T) - wave(T)).max() / np.abs(wave(T)).max()
    assert tolerance / 1e4 < error < 1.5 * tolerance


def test_pieces_are_in_rising_powers_of_the_time_since_their_knots():
    pieces = fit_pieces(lambda t: (t**2)[:, None], EDGES, 1e-12, degree=3)
    assert_array_equal(pieces.edges, EDGES)
    np.testing.assert_allclose(pieces.coefficients[1, :, 0], [900, 60, 1, 0], atol=1e-12)


def test_a_constant_is_exact():
    assert_array_equal(fit_pieces(lambda t: np.full((len(t), 1), 0.1), EDGES, 1e-9)(T), 0.1)


@pytest.mark.parametrize("shape", [np.abs, np.sign, lambda x: np.abs(x) ** 1.5])
def test_a_kink_or_a_jump_is_cornered(shape):
    def function(t):
        return shape(t - np.pi)[:, None]

    pieces = fit_pieces(function, EDGES, 1e-8, relative=False)
    assert np.abs(pieces(T) - function(T)).max() < 1e-7
    assert len(pieces.edges) < 60


def test_noise_above_the_tolerance_is_not_chased():
    pieces = fit_pieces(lambda t: wave(t).astype(np.float32).astype(float), EDGES, 1e-10)
    assert len(pieces.edges) < 400
    assert np.abs(pieces(T) - wave(T)).max() < 1e-11
