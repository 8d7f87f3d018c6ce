"""From a rough guess to the truth, on logs that SciPy made."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import attsim

RATIOS = [0.5, 0.75]


def test_a_tumble_gives_the_two_ratios_and_not_the_scale(fitted, tumble, assert_near):
    fit = fitted(tumble)
    assert (fit.status, fit.explains_log, fit.warnings) == ("ok", True, [])
    assert_near(fit.inertia_ratios, RATIOS, 2e-4)
    assert_near(fit.parameters["initial.rate"], [0.3, 0.2, 0.4], 1e-4)
    inertia = fit.parameters["body.inertia"]
    np.testing.assert_allclose(inertia["std"], [1.3e-4, 1e-4, np.nan], rtol=0.15)
    assert inertia["value"][2] == 1
    assert len(fit.unobservable) == 1
    assert "the scale of `body.inertia`" in fit.unobservable[0]
    assert fit.rms_rate_error == pytest.approx(np.sqrt(3) * 1e-3, rel=0.05)
    assert fit.rms_attitude_error is None


@pytest.mark.parametrize("first_row", [0, 33], ids=["from a spin", "from within a flip"])
def test_many_flips_are_followed_from_a_rough_guess(fitted, motion, assert_near, first_row):
    t, q, w = (part[first_row:] for part in motion(rate=(0.02, 3, 0.02), duration=200, hertz=5))
    assert np.count_nonzero(np.diff(np.sign(w[:, 1]))) > 15
    fit = fitted((t - t[0], q, w), 1e-2)
    assert_near(fit.inertia_ratios, RATIOS, 5e-4)
    assert fit.parameters["body.inertia"]["value"][2] == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize("rate_noise", [None, 1e-3], ids=["alone", "with rates"])
def test_attitudes_give_the_start_that_the_scenario_lacks(fitted, motion, angle, rate_noise):
    start = Rotation.from_rotvec([2.0, -2.2, 0.9]).as_quat(scalar_first=True)
    fit = fitted(motion(q=start), rate_noise, 1e-3, free=["body.inertia"])
    attitude = fit.parameters["initial.attitude"]
    assert angle(attitude["value"], start) < 4 * np.linalg.norm(attitude["angle_std"]) < 2e-3
    np.testing.assert_allclose(fit.inertia_ratios["value"], RATIOS, atol=3e-4)
    assert "taken from the log" in fit.notes[0]


def test_a_log_that_starts_late_is_where_the_run_starts(fitted, tumble, assert_near):
    t, q, w = (part[300:] for part in tumble)
    fit = fitted((t, q, w))
    assert_near(fit.parameters["initial.rate"], w[0], 1e-3)
    assert fit.scenario.reference.time_offset == -30


def test_a_full_tensor_is_found_from_a_diagonal_guess(fitted, motion):
    tensor = np.array([[2, 0.3, -0.2], [0.3, 3, 0.15], [-0.2, 0.15, 4]])
    fit = fitted(motion(tensor, (0.5, 1, 0.3)), inertia=np.diag([2.6, 2.5, 4]))
    found = fit.parameters["body.inertia"]
    assert np.nanmax(np.abs(found["value"] - tensor) / found["std"]) < 4
    assert np.nanmax(found["std"]) < 1e-3


@pytest.mark.parametrize("guess", [(1, 2, 3), np.diag([1.5, 1.7, 2.9])], ids=["moments", "tensor"])
def test_an_inertia_stays_physical_where_the_log_would_not_have_it(fitted, motion, guess):
    fit = fitted(motion((1, 2, 3.03), (0.5, 1, 0.3), duration=10), inertia=guess)
    least, middle, most = np.linalg.eigvalsh(fit.scenario.problem.body.tensor)
    assert 0 <= least + middle - most < 1e-5
    assert any("edge of what is physical" in warning for warning in fit.warnings)


@pytest.mark.parametrize("size", [0.02, 50])
def test_outliers_on_one_side_do_not_drag_the_result(fitted, tumble, random, assert_near, size):
    t, q, w = tumble
    wild = random.random(len(t)) < 0.1
    wild[0] = True
    fit = fitted((t, q, w + size * wild[:, None]))
    assert_near(fit.inertia_ratios, RATIOS, 2e-4)
    assert (fit.residuals["rate"].outliers == wild).all()
    assert fit.explains_log


def test_attitudes_that_are_half_a_turn_off_are_outliers(fitted, tumble, assert_near):
    t, q, w = tumble
    swapped = Rotation.from_quat(q, scalar_first=True) * Rotation.from_rotvec([np.pi, 0, 0])
    q = np.where(np.arange(len(t))[:, None] % 23 == 11, swapped.as_quat(scalar_first=True), q)
    assert_near(fitted((t, q, w), None, 1e-3).inertia_ratios, RATIOS, 1e-4)


@pytest.mark.parametrize("guess", [0, 1e-4, 0.5])
def test_a_damping_is_found_from_any_guess(fitted, motion, assert_near, guess):
    key = "torques.0.coefficient"
    fit = fitted(
        motion(torque=lambda t, q, w: -0.01 * w),
        free=[key, "initial.rate"],
        inertia=(0.5, 0.75, 1),
        torques=[{"type": "damping", "coefficient": guess}],
    )
    assert_near(fit.parameters[key], 0.01, 1e-5)
    assert fit.unobservable == []


def test_a_dipole_is_found_from_zero(fitted, motion, assert_near):
    dipole, field = np.array([20, -30, 10]), np.array([0, 1e-5, 4e-5])

    def torque(t, q, w):
        return np.cross(dipole, Rotation.from_quat(q, scalar_first=True).inv().apply(field))

    fit = fitted(
        motion(torque=torque, duration=40),
        free=["torques.0.dipole", "initial.rate"],
        inertia=(0.5, 0.75, 1),
        torques=[{"type": "magnetic", "dipole": [0, 0, 0]}],
        magnetic_field={"model": "uniform", "field": field},
    )
    assert_near(fit.parameters["torques.0.dipole"], dipole, 1)


def test_a_gyros_bias_and_a_clocks_offset_go_into_the_reference(logged, tumble, assert_near):
    t, q, w = (part[7:] for part in tumble)
    bias = [0.01, -0.02, 0.03]
    guess = logged((t - t[0], q, w + bias), inertia=(0.5, 0.75, 1), initial={"rate": tumble[2][0]})
    guess["reference"] = {
        "file": guess["reference"],
        "rate_bias": [0.01, 0, 0],
        "time_offset": -0.5,
    }
    fit = attsim.fit(guess, ["reference.rate_bias", "reference.time_offset"])
    assert_near(fit.parameters["reference.rate_bias"], bias, 1e-4)
    assert_near(fit.parameters["reference.time_offset"], 0.7, 1e-3)
    assert fit.scenario.reference.time_offset == fit.parameters["reference.time_offset"]["value"]
    assert fit.scenario.reference.rate_bias == pytest.approx(bias, abs=3e-4)


def test_a_real_gyros_bias_is_found_from_motion_capture(data):
    fit = attsim.fit(
        {
            "motion": {"type": "rates", "file": str(data / "euroc/imu.csv")},
            "time": {"duration": 10},
            "reference": str(data / "euroc/groundtruth.csv"),
        },
        ["motion.bias"],
    )
    published = [-0.002153, 0.020744, 0.075806]
    np.testing.assert_allclose(fit.parameters["motion.bias"]["value"], published, atol=1e-3)


def test_a_users_own_parameter_is_found(fitted, motion, assert_near):
    fit = fitted(
        motion(torque=lambda t, q, w: -0.02 * w * np.linalg.norm(w)),
        free=["parameters.c"],
        inertia=(0.5, 0.75, 1),
        parameters={"c": 0.5},
        torques=[{"type": "expression", "torque": "-c * w * norm(w)"}],
    )
    assert_near(fit.parameters["parameters.c"], 0.02, 1e-4)
