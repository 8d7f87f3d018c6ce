"""Stepping a body from an outside controller."""

import copy
import pickle

import numpy as np
import pytest

import attsim

SPHERE = {"body": {"inertia": [1, 1, 1]}, "time": {"duration": 1}}
INTEGRATORS = [{}, {"method": "dop853"}, {"method": "gauss6", "step": 0.03}]


@pytest.mark.parametrize("integrator", INTEGRATORS)
def test_an_outside_controller_agrees_with_scipy(by_scipy, angle, integrator):
    q, w = np.array([1.0, 0, 0, 0]), np.array([0.4, 1, 0.3])
    sim = attsim.Simulator(
        {
            "body": {"inertia": [2, 3, 4]},
            "initial": {"rate": w.tolist()},
            "torques": [{"type": "damping", "coefficient": 0.1}],
            "time": {"duration": 1},
            "integrator": integrator,
        }
    )
    for _ in range(12):  # past the scenario's duration, which is no limit
        sim.step(0.25, torque=-2 * sim.q[1:] - sim.w)
        held = -2 * q[1:] - w
        (_, q), (_, w) = by_scipy([2, 3, 4], q, w, lambda t, q, w, u=held: u - 0.1 * w, [0, 0.25])
    assert sim.t == 3
    assert angle(sim.q, q) < 1e-12 and sim.w == pytest.approx(w, abs=1e-12)


@pytest.mark.parametrize("integrator", INTEGRATORS)
def test_a_torque_lasts_for_its_step_alone(integrator):
    sim = attsim.Simulator({**SPHERE, "integrator": integrator})
    sim.step(2)
    sim.step(0.5, torque=[0, 0, 2])
    sim.step(0)
    sim.step(10)
    assert sim.w == pytest.approx([0, 0, 1])
    assert sim.q == pytest.approx([np.cos(10.25 / 2), 0, 0, np.sin(10.25 / 2)], abs=1e-11)


def test_time_does_not_drift():
    sim = attsim.Simulator(SPHERE)
    for _ in range(1000):
        sim.step(0.1)
    assert sim.t == 100


def test_an_event_stops_it():
    sim = attsim.Simulator(
        {**SPHERE, "events": [{"name": "fast", "when": "wz - 1.5", "stop": True}]}
    )
    sim.step(1, torque=[0, 0, 1])
    assert not sim.stopped
    sim.step(1, torque=[0, 0, 1])
    assert sim.stopped and sim.t == sim.events[0]["time"] == pytest.approx(1.5, abs=1e-14)
    with pytest.raises(attsim.InputError, match=r"stopped this simulation at t = 1\.5"):
        sim.step(1)


def test_two_simulators_of_one_scenario_are_apart():
    scenario = attsim.load(SPHERE)
    first, second = attsim.Simulator(scenario), attsim.Simulator(scenario)
    first.step(1, torque=[1, 0, 0])
    second.step(1)
    assert first.w[0] == pytest.approx(1) and not second.w.any()


@pytest.mark.parametrize(
    ("dt", "torque"),
    [(-1, None), (np.nan, None), ("1", None), (1, [1, 2]), (1, [0, 0, np.inf]), (1, "x")],
)
def test_a_bad_step_is_refused_and_changes_nothing(dt, torque):
    sim = attsim.Simulator(SPHERE)
    with pytest.raises(attsim.InputError):
        sim.step(dt, torque)
    assert sim.t == 0


EQUIPPED = {
    **SPHERE,
    "wheels": [{"axis": [0, 0, 1], "max_momentum": 1.5}],
    "thrusters": [{"position": [1, 0, 0], "direction": [0, 1, 0], "force": 2}],
    "parameters": {"k": 3},
    "define": {"spin": "k * wz"},
}


def test_commands_go_through_the_actuators_for_their_step():
    sim = attsim.Simulator(EQUIPPED)
    sim.step(1, command={"torque": [0, 0, 1]})
    sim.step(1)
    assert sim.values["h_wheels"] == pytest.approx([0, 0, -1]) and sim.values["spin"] == 3
    sim.step(1, command={"wheels": [-1], "thrusters": [1.25]})
    assert sim.w[2] == pytest.approx(3.5) and "max_momentum" in sim.warnings[0]
    for each in pickle.loads(pickle.dumps(sim)), copy.copy(sim), sim:
        each.step(1)
        assert each.w[2] == pytest.approx(4) and each.control["total_impulse"] == 2.5
        assert each.control["time_in_saturation"] == 0.5


def test_a_torque_goes_to_the_actuator_that_is_named():
    sim = attsim.Simulator(EQUIPPED, actuator="thrusters")
    sim.step(1, command={"torque": [0, 0, 1]})
    assert sim.values["thruster1_impulse"] == pytest.approx(1) and not sim.values["h_wheels"].any()
    with pytest.raises(attsim.InputError, match="actuator must be"):
        attsim.Simulator(EQUIPPED, actuator="cmgs")


@pytest.mark.parametrize(
    "command", [[0, 0, 1], {"force": 1}, {"gimbals": [1]}, {"wheels": [1, 2]}, {"wheels": np.nan}]
)
def test_a_bad_command_is_refused_and_changes_nothing(command):
    sim = attsim.Simulator(EQUIPPED)
    with pytest.raises(attsim.InputError):
        sim.step(1, [0, 0, 1], command=command)
    sim.step(1)
    assert sim.t == 1 and not sim.w.any()
