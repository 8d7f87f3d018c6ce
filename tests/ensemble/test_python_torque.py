"""A Python function as every member's torque."""

import math
import pickle

import numpy as np
import pytest

import attsim

SPINS = {"runs": 20, "vary": {"initial.rate.2": {"uniform": 0.5}}}
FUNCTIONS = {
    "traced": lambda s: -0.4 * s.w,
    "called back": lambda t, q, w: [0, 0, -0.4 * math.fsum(w)],
}
each_function = pytest.mark.parametrize("torque", FUNCTIONS.values(), ids=FUNCTIONS)


@pytest.fixture
def spins(scenario):
    return scenario(SPINS, initial={"rate": [0, 0, 1]})


def assert_damped(result):
    expected = result.values["initial.rate.2"] * math.exp(-0.4 * 2 / 4)
    np.testing.assert_allclose(result.w[:, 2], expected, rtol=1e-10)


@each_function
def test_every_member_gets_the_torque_on_any_number_of_threads(spins, torque, assert_same):
    result = attsim.simulate_ensemble(spins, torque=torque, workers=3, estimate_error=True)
    assert_damped(result)
    assert result.summary["attitude_error_estimate"] < 1e-9
    assert_same(
        result, attsim.simulate_ensemble(spins, torque=torque, workers=1, estimate_error=True)
    )


@each_function
def test_a_member_runs_again_with_its_torque_once(spins, torque):
    result = attsim.simulate_ensemble(spins, torque=torque)
    for again in (None, torque):
        run = attsim.simulate(result.member(3), torque=again)
        np.testing.assert_allclose(run.w[-1], result.w[3], rtol=1e-10)


@each_function
def test_a_result_pickles_without_a_lambda_and_then_asks_for_it(spins, torque, assert_same):
    result = attsim.simulate_ensemble(spins, torque=torque)
    twin = pickle.loads(pickle.dumps(result))
    assert_same(twin, result)
    with pytest.raises(attsim.InputError, match="pass it as torque="):
        attsim.simulate(twin.member(3))
    np.testing.assert_allclose(attsim.simulate(twin.member(3), torque=torque).w[-1], result.w[3])


def test_the_functions_own_error_reaches_the_caller(spins):
    with pytest.raises(ValueError, match="math domain error"):
        attsim.simulate_ensemble(spins, torque=lambda t, q, w: [0, 0, math.sqrt(1.9 - float(t))])
