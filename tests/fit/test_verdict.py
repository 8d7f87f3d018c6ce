"""How much of the motion a fit explains, and when it raises the alarm."""

import numpy as np
import pytest
from scipy.signal import lfilter

import attsim

ALARM = "does not explain the log"


def said(fit):
    return " ".join(finding["sentence"] for finding in fit.findings)


def wandering(random, rows, memory=0.98):
    """Noise with a deviation of 1 that changes slowly."""
    white = random.normal(size=(rows + 300, 3))
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], white, axis=0)[300:]


def test_the_share_that_is_explained_is_that_of_the_motion_about_its_mean(fitted, tumble):
    fit = fitted(tumble, 0.01)
    left = 0.01 * np.sqrt(3) / np.linalg.norm(tumble[2].std(axis=0))
    assert 1 - fit.explained == pytest.approx(left, rel=0.05)
    assert f"explains {fit.explained:.1%} of the motion in rate" in said(fit)
    assert (fit.explains_log, fit.warnings) == (True, [])


def test_the_shipped_toss_gets_no_warning(root):
    fit = attsim.fit(root / "scenarios/fitting/racquet.yaml")
    assert (fit.explains_log, fit.warnings) == (False, [])
    assert "more than white noise" in said(fit)


@pytest.mark.parametrize("rate", [(2, 15, 1.5), (0.1, 0.1, 15)], ids=["flips", "nearly steady"])
def test_a_quarter_of_a_per_cent_is_no_cause_for_alarm(fitted, motion, random, rate):
    t, q, w = motion((0.15, 0.88, 1), rate, duration=0.7, hertz=100)
    fit = fitted((t, q, w + 0.022 * wandering(random, len(t))), 2e-3, inertia=(0.3, 0.8, 1))
    assert fit.residuals["rate"].is_correlated
    assert ALARM not in said(fit)


@pytest.mark.parametrize(
    ("damping", "words"),
    [(2e-4, "more than white noise"), (2e-3, "only roughly"), (5e-3, ALARM)],
)
def test_the_verdict_on_a_missing_torque_goes_by_its_size(fitted, motion, damping, words):
    fit = fitted(motion(torque=lambda t, q, w: -damping * w))
    assert (fit.status, fit.explains_log) == ("ok", False)
    assert words in said(fit)
    assert (ALARM in said(fit)) == (words == ALARM)


def test_a_wrong_wobble_is_caught_beside_a_fast_spin(fitted, motion):
    """What is left is only 3 % of the rate, but it is the whole of the wobble."""
    t, q, w = motion(rate=(0, 0, 3), duration=20)
    wobble = 0.1 * np.column_stack([np.sin(5 * t), np.sin(7 * t), 0 * t])
    fit = fitted((t, q, w + wobble), free=["initial.rate"], inertia=(0.5, 0.75, 1))
    assert ALARM in said(fit)


def test_an_inertia_that_correlated_residuals_leave_open_is_held(fitted, motion):
    """White noise of their size would fix it, so the rule must go by the actual deviations."""
    truth = motion(
        (0.93, 0.075, 1), (7.5, 0.5, 1), 0.6, 100, torque=lambda t, q, w: -w * [0.4, 0.01, 0.05]
    )
    fit = fitted(truth, 0, inertia=np.diag([0.8, 0.3, 1]))
    assert np.nanmax(fit.parameters["body.inertia"]["std"]) < 0.3
    assert "cannot tell `body.inertia" in fit.unobservable[1]


def test_a_moment_that_is_smaller_than_its_deviation_is_named(fitted, motion):
    fit = fitted(motion((0.01, 0.995, 1), (1, 2, 1), duration=1), 0.1, inertia=(0.1, 0.95, 1))
    inertia = fit.parameters["body.inertia"]
    assert inertia["value"][0] < inertia["std"][0]
    assert "only an upper limit for the moment of `body.inertia` about x" in said(fit)
