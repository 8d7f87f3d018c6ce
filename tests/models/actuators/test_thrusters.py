"""Pulses against SciPy's integration, and the sharing of a torque against its `nnls`."""

import numpy as np
import pytest
from scipy.optimize import nnls

import attsim
from attsim.models.actuators.thrust_sharing import duties

THRUSTER = {"position": [0.5, 0.2, 0], "direction": [0, 0, 1], "force": 1, "min_on_time": "20 ms"}
BRICK = {"body": {"inertia": [2, 3, 4]}, "initial": {"rate": [0.01, 0.02, 0.03]}}


def firing(on_time):
    return {
        "type": "law",
        "period": 0.1,
        "command": {"thrusters": f"where(t < 0.05, {on_time}, 0)"},
    }


@pytest.mark.parametrize("integrator", [{}, {"method": "rk4", "step": 0.03}])
def test_a_pulse_lasts_for_its_on_time(simulate, integrator):
    run = simulate(
        **BRICK,
        thrusters=[THRUSTER],
        control=firing(0.23),
        time={"duration": 5, "sample": 1},
        integrator=integrator,
    )
    assert run.w[-1] == pytest.approx([0.034199980257, -0.014990445831, 0.030669313795], abs=1e-12)
    assert run.summary["control"]["total_impulse"] == pytest.approx(0.23, abs=1e-15)
    assert run.columns["thruster1_impulse"] == pytest.approx([0] + [0.23] * 5)


@pytest.mark.parametrize(("on_time", "said"), [(0.019, "min_on_time"), (-1, "negative")])
def test_a_pulse_that_cannot_be_given_is_reported(simulate, on_time, said):
    run = simulate(**BRICK, thrusters=[THRUSTER], control=firing(on_time), time={"duration": 1})
    assert run.summary["control"]["total_impulse"] == 0 and said in run.summary["warnings"][0]


def test_sharing_comes_as_near_as_any_thrusts_can():
    random = np.random.default_rng(0)
    for count in [1, 2, 3, 4, 6, 8, 12] * 60:
        arms = random.normal(size=(count, 3)) * random.uniform(0.02, 1, 3)
        if random.random() < 0.3:  # along the axes, with twins and with directions left out
            arms = np.eye(3)[random.integers(3, size=count)] * random.choice([-1, 1], (count, 1))
        wanted, found = random.normal(size=3), [0.0] * count
        duties([*arms.ravel().tolist(), *wanted.tolist()], found, count)
        nearest = arms.T @ nnls(arms.T, wanted)[0]
        assert min(found) >= 0 and arms.T @ found == pytest.approx(nearest, abs=1e-5)


def test_a_torque_is_given_as_its_impulse_or_reported():
    random = np.random.default_rng(1)
    positions, directions = random.normal(size=(2, 5, 3))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    arms = 2 * np.cross(positions, directions)
    thrusters = [
        {"position": p, "direction": d, "force": 2}
        for p, d in zip(positions.tolist(), directions.tolist(), strict=True)
    ]
    scenario = attsim.load({**BRICK, "thrusters": thrusters, "time": {"duration": 1}})

    def given(torque):
        sim = attsim.Simulator(scenario)
        sim.step(0.5, command={"torque": torque})
        on_times = [sim.values[f"thruster{n}_impulse"] / 2 for n in range(1, 6)]
        return arms.T @ on_times / 0.5, sim.warnings

    possible = arms.T @ [0.1, 0, 0.2, 0, 0.05]
    assert given(possible) == (pytest.approx(possible, abs=1e-12), [])
    torque, (warning,) = given(100 * possible)
    assert np.cross(torque, possible) == pytest.approx(0, abs=1e-12) and "whole period" in warning
    for thruster in thrusters[3:]:
        thruster["force"] = 0
    scenario = attsim.load({**BRICK, "thrusters": thrusters, "time": {"duration": 1}})
    assert "no mix" in given(-0.01 * arms[0])[1][0]
