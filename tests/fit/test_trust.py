"""What a fit says of itself: its deviations, what it cannot know, and what it does not explain."""

import numpy as np
import pytest
from scipy.signal import lfilter

import attsim
from attsim.analysis.fit.trials import Trials
from attsim.scenario.fit.section import free_keys


@pytest.mark.parametrize("memory", [0, 0.9], ids=["white", "correlated"])
def test_the_deviations_are_the_size_of_the_errors(fitted, motion, random, memory):
    t, q, w = motion((0.15, 0.88, 1), (2, 15, 1.5), duration=0.7, hertz=100)
    errors = []
    for _ in range(20):
        noise = lfilter([np.sqrt(1 - memory**2)], [1, -memory], random.normal(size=(200, 3)), 0)
        stamps = t + np.pad(random.uniform(-0.002, 0.002, len(t) - 2), 1)
        fit = fitted((stamps, q, w + 0.2 * noise[-len(t) :]), 0, inertia=(0.3, 0.8, 1))
        errors += list((fit.inertia_ratios["value"] - [0.15, 0.88]) / fit.inertia_ratios["std"])
    # Deviations that took the correlated noise for white would be over three times too small.
    assert 0.6 < np.sqrt(np.mean(np.square(errors))) < 1.5


def test_the_correlations_are_those_of_a_straight_line_fit(fitted, motion):
    fit = fitted(
        motion((1, 1, 1), (0, 0, 1), torque=lambda *_: [0, 0, 0.01]),
        free=["initial.rate.2", "torques.0.torque.2"],
        inertia=(1, 1, 1),
        torques=[{"type": "constant", "torque": [0, 0, 0.02]}],
    )
    assert fit.correlation_names == ["initial.rate.2", "torques.0.torque.2"]
    assert fit.correlation[0, 1] == pytest.approx(-np.sqrt(3) / 2, abs=0.03)
    assert fit.parameters["initial.rate.2"]["std"] == pytest.approx(2e-3 / np.sqrt(601), rel=0.15)


@pytest.mark.parametrize("axis", range(3))
@pytest.mark.parametrize("noise", [0, 1e-3])
def test_a_pure_spin_says_nothing_of_the_inertia(fitted, motion, axis, noise):
    fit = fitted(motion(rate=2 * np.eye(3)[axis], duration=20), noise)
    inertia = fit.parameters["body.inertia"]
    np.testing.assert_allclose(inertia["value"], [0.65, 0.53, 1], atol=1e-12)
    assert np.isnan(inertia["std"]).all()
    assert fit.inertia_ratios is None
    assert "turns about one axis only" in fit.unobservable[0]


def test_a_known_torque_on_a_pure_spin_fixes_that_one_moment(fitted, motion):
    fit = fitted(
        motion(rate=(0, 0, 1), duration=20, torque=lambda *_: [0, 0, 0.05]),
        inertia=(0.65, 0.53, 0.8),
        torques=[{"type": "constant", "torque": [0, 0, 0.05]}],
    )
    inertia = fit.parameters["body.inertia"]
    np.testing.assert_allclose(inertia["value"], [0.65, 0.53, 1], atol=1e-3)
    assert np.isnan(inertia["std"]).tolist() == [True, True, False]


def test_a_damping_shares_the_unknown_scale(fitted, motion):
    fit = fitted(
        motion(torque=lambda t, q, w: -0.01 * w),
        free=["body.inertia", "torques.0.coefficient"],
        inertia=(1.2, 1.3, 2),
        torques=[{"type": "damping", "coefficient": 0.005}],
    )
    assert fit.parameters["torques.0.coefficient"]["value"] == pytest.approx(0.02, rel=2e-3)
    assert "scale of `body.inertia`" in fit.unobservable[0]
    assert "`torques.0.coefficient`" in fit.unobservable[0]


def test_rates_alone_say_nothing_of_the_attitude(fitted, tumble):
    fit = fitted(tumble, free=["body.inertia", "initial.attitude"])
    attitude = fit.parameters["initial.attitude"]
    np.testing.assert_allclose(attitude["value"], [1, 0, 0, 0], atol=1e-12)
    assert np.isnan(attitude["std"]).all()
    assert "cannot fix `initial.attitude`" in fit.unobservable[1]


def test_a_knock_is_set_aside_and_named(fitted, tumble, assert_near):
    t, q, w = tumble
    fit = fitted((t, q, w + 0.5 * ((t > 19.95) & (t < 22.05))[:, None]))
    assert_near(fit.inertia_ratios, [0.5, 0.75], 2e-4)
    assert "from 20 to 22 s" in fit.warnings[0]


def test_a_log_without_noise_is_explained(fitted, tumble):
    fit = fitted(tumble, 0, 0)
    assert fit.explains_log
    np.testing.assert_allclose(fit.inertia_ratios["value"], [0.5, 0.75], atol=1e-9)


def test_a_log_of_nothing_but_noise_is_no_fit(fitted, tumble, caplog):
    t, q, w = (part[:60] for part in tumble)
    fit = fitted((t, q, 0 * w), 1.0)
    assert fit.status == "failed"
    assert np.isnan(fit.parameters["initial.rate"]["std"]).all()
    assert "did not converge" in caplog.text


def test_a_wild_trial_fails_soon():
    damped = {"type": "damping", "coefficient": 0.1}
    scenario = attsim.load(
        {"body": {"inertia": [2, 3, 4]}, "torques": [damped], "time": {"duration": 100}}
    )
    (key,) = free_keys(scenario, ["initial.rate"])
    trials, times = Trials(scenario.problem, 1e-12), np.array([0.0, 100])
    assert not trials.run({key: np.array([[0.1, 0.2, 0.3]])}, times).message[0]
    assert "steps" in trials.run({key: np.array([[1e4, 2e4, 3e4]])}, times).message[0]


def test_progress_rises_to_the_end(logged, tumble):
    shares = []
    attsim.fit(logged(tumble), ["body.inertia"], progress=shares.append)
    assert len(shares) > 5
    assert shares == sorted(shares)
    assert shares[-1] == 1
