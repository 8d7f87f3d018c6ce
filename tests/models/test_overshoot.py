"""A curve through samples with uneven times invents no motion."""

import numpy as np
import pytest
from scipy.interpolate import CubicSpline, PchipInterpolator

import attsim
from attsim.models.polynomials import piecewise, spline_overshoot


def along_z(values):
    return np.outer(values, [0, 0, 1])


def curve(times, values, t):
    spline = piecewise.interpolate(times, values, "cubic")
    return piecewise.evaluate(times, spline_overshoot.restrained(times, values, spline), t)


@pytest.mark.parametrize("seed", range(5))
def test_bunched_noisy_samples_bound_the_curve(seed):
    random = np.random.default_rng(seed)
    times = np.cumsum(random.choice([1e-6, 1e-4, 0.01, 0.02], 200))
    values = 0.5 + random.uniform(-0.01, 0.01, (200, 3))
    assert np.abs(curve(times, values, np.linspace(*times[[0, -1]], 20_000)) - 0.5).max() < 0.015


def test_near_a_bunch_it_is_scipys_monotone_cubic():
    times = np.array([0, 1, 2, 3, 3.001, 4.5, 5, 6, 7])
    values, t = along_z(np.sqrt(1 + np.arange(9))), np.linspace(1, 6, 99)
    np.testing.assert_allclose(curve(times, values, t), PchipInterpolator(times, values)(t))


@pytest.mark.parametrize("jitter", [0, 0.45])
def test_even_or_smooth_samples_keep_their_spline(jitter):
    random = np.random.default_rng(0)
    times, t = np.arange(60) + random.uniform(-jitter, jitter, 60), np.linspace(1, 58, 999)
    values = along_z(np.sin(times / 4) if jitter else times > 30)
    expected = CubicSpline(times, values)(t)
    np.testing.assert_allclose(curve(times, values, t), expected, atol=1e-14)


def test_a_gyro_log_and_a_torque_table_stay_near_their_samples_and_say_so():
    samples = {
        "times": [0, 0.04, 0.08, 0.08001, 0.11, 0.15, 0.2],
        "values": along_z([1, 1, 1, 1.1, 1.1, 1.1, 1.1]),
        "interpolation": "cubic",
    }
    time = {"duration": 0.2, "sample": 0.002}
    log = attsim.load({"motion": {"type": "rates"} | samples, "time": time})
    rates = attsim.simulate(log).w[:, 2]
    assert rates.min() > 1 - 1e-12 and rates.max() < 1.1 + 1e-12
    table = {"type": "table"} | samples
    driven = attsim.load({"body": {"inertia": [1, 1, 1]}, "torques": [table], "time": time})
    assert attsim.simulate(driven).w[-1, 2] == pytest.approx(0.08 + 0.12 * 1.1, abs=1e-6)
    assert all("monotone" in scenario.notes[0] for scenario in (log, driven))
