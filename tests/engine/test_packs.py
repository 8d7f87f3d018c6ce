"""A pack must notice all that one body would, and no member may depend on its neighbours."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import attsim

UNIT = {"body": {"inertia": [1, 1, 1]}, "initial": {"rate": [0, 0, 1]}}
RATES = np.linspace(0.5, 3, 11)


def sweep(torque, duration, rates=RATES, **sections):
    return attsim.simulate_ensemble(
        {
            **UNIT,
            "torques": [{"type": "expression", "torque": [0, 0, torque]}],
            "time": {"duration": duration},
            "ensemble": {"sweep": {"initial.rate.2": list(rates)}},
            **sections,
        },
        workers=1,
    )


def test_a_pulse_after_many_quiet_steps_is_felt():
    result = sweep("exp(-((t - 150.3)/0.01)**2)", 200)
    assert_allclose(result.w[:, 2], RATES + 0.01 * np.sqrt(np.pi), rtol=1e-11)


def test_functions_of_whole_packs_are_accurate():
    result = sweep("sin(3*t) + tanh(t - 20)*exp(-(t - 20)**2)", 40)
    assert_allclose(result.w[:, 2], RATES + (1 - np.cos(120)) / 3, rtol=1e-12)


def test_the_budget_of_steps_holds():
    result = sweep("0", 1000, integrator={"max_steps": 50})
    assert_array_equal(result.metrics["steps"], 50)
    assert (result.status == "failed").all()


def test_a_state_that_grows_without_bound_fails():
    result = sweep("0", 200, states={"x": {"initial": 1, "derivative": "x*wz"}})
    assert_array_equal(result.status == "failed", np.log(1e60) < RATES * 200)


@pytest.mark.parametrize("tolerance", [1e-8, 1e-13])
def test_no_member_depends_on_its_neighbours(tolerance):
    torque, integrator = "-0.3*tanh(qz + wz) + sin(t)", {"tolerance": tolerance}
    together = sweep(torque, 60, integrator=integrator)
    alone = sweep(torque, 60, RATES[[7, 2]], integrator=integrator)
    assert_array_equal(alone.q, together.q[[7, 2]])
