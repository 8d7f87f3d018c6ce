"""A slide is looked at again whenever anything jumps, and ends, goes on or rests as it should.

Every run is checked against its formulas as well, and must bring no warning.
"""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import attsim

METHODS = {
    "taylor": ({}, 1e-10),
    "dop853": ({"method": "dop853"}, 1e-10),
    "radau": ({"method": "radau", "tolerance": 1e-10}, 1e-8),
    "rk4": ({"method": "rk4", "step": 0.007}, 1e-8),
}
ANGLE = {"x": {"initial": 0, "derivative": "wz"}}
TIME_OPTIMAL = "-sign(x + wz*abs(wz)/2)"


def about_z(torque, rate=0.0, **sections):
    return {
        "body": {"inertia": [1, 1, 1]},
        "initial": {"rate": [0, 0, rate]},
        "torques": [{"type": "expression", "torque": [0, 0, torque]}],
        "time": {"duration": 10, "sample": 0.125},
        **sections,
    }


def checked(scenario):
    run = attsim.simulate(scenario, estimate_error=True)
    assert run.summary["warnings"] == []
    return run


@pytest.fixture(params=METHODS)
def each_method(request):
    """Runs a scenario, and gives a function that compares with the method's bound too."""
    integrator, bound = METHODS[request.param]

    def run(scenario):
        found = checked(scenario | {"integrator": integrator})
        return found, lambda expected: pytest.approx(expected, abs=bound)

    return run


def test_a_relay_follows_a_step_in_its_setpoint(each_method):
    run, close_to = each_method(about_z("-0.5*sign(wz - (t > 5))", rate=0.2))
    assert run.w[:, 2] == close_to(np.interp(run.t, [0, 0.4, 5, 7], [0.2, 0, 0, 1]))


def test_a_step_in_the_setpoint_that_is_barely_above_the_tolerance_is_followed():
    run = checked(about_z("-0.5*sign(wz - 1e-10*(t > 5))", rate=0.2))
    assert run.w[-1, 2] == pytest.approx(1e-10, abs=1e-14)


def test_a_stuck_wheel_slips_when_the_inertia_jumps(each_method):
    grows = {"add": ["t > 5"] * 3, "momentum": "kept"}
    wheel = {"axis": [0, 0, 1], "inertia": 0.1, "speed": 0.5, "friction": {"coulomb": 0.05}}
    body = {"inertia": [1, 1, 1], "changing_inertia": grows}
    run, close_to = each_method(about_z("0", rate=1, body=body, wheels=[wheel], torques=[]))
    assert run.w[-1, 2] == close_to(1.15 / 2.1)
    assert run.columns["wheel1_speed"][-1] == close_to(0)


@pytest.mark.parametrize("push", [0.2, -0.2])
def test_a_switch_that_turns_to_repel_is_left_the_way_its_own_value_pushes(each_method, push):
    run, close_to = each_method(about_z(f"{push} - 0.5*sign(5 - t)*sign(wz)", rate=0.5))
    assert run.w[-1, 2] == close_to(math.copysign(3.5, push))


@pytest.mark.parametrize(
    ("torque", "rate"),
    [
        ("0.1*t - t*sign(wz)", 0),
        ("0.1*max(t - 5, 0) - (t < 5)*(1 + t)*sign(wz)", 1.25),
    ],
)
def test_a_gain_that_starts_from_zero_or_falls_to_it(each_method, torque, rate):
    run, close_to = each_method(about_z(torque))
    assert run.w[-1, 2] == close_to(rate)


def test_a_relay_inside_a_clip_sticks_and_lets_go(each_method):
    run, close_to = each_method(about_z("0.2 + 0.04*t + clip(-sign(wz) - wz, -0.5, 0.5)", 0.5))
    before = np.maximum(0.5 - 0.3 * run.t + 0.02 * run.t**2, 0) * (run.t < 2)
    assert run.w[:, 2] == close_to(before + 0.02 * np.maximum(run.t - 7.5, 0) ** 2)


def test_a_relay_whose_window_ends_while_it_slides(each_method):
    def slopes(t, y, mode):
        q, w = y[:4], y[4:]
        moments = np.array([2 + 0.05 * t, 2.7 + 0.05 * t, 3.1])
        turning = np.r_[-q[1:] @ w, q[0] * w + np.cross(q[1:], w)] / 2
        change = (np.array([0.3 * (mode == "pushed"), 0, 0]) - np.cross(w, moments * w)) / moments
        change[0] = -turning[1] / 0.6 if mode == "sliding" else change[0]
        return np.r_[turning, change]

    def line(t, y, mode):
        return y[1] - 0.1 + 0.6 * y[4]

    line.terminal = True
    t, y = 0.0, [1, 0, 0, 0, 0.1, -0.3, 0.2]
    for mode, until in ("pushed", 7), ("sliding", 7), ("free", 10):
        options = {"events": line if mode == "pushed" else None, "rtol": 1e-13, "atol": 1e-14}
        path = solve_ivp(slopes, (t, until), y, "DOP853", args=(mode,), **options)
        t, y = path.t[-1], path.y[:, -1]
    grows = {"add": ["0.05*t", "0.05*t", "0"], "momentum": "carried_away"}
    relay = {"type": "expression", "torque": ["-0.3*sign(qx - 0.1 + 0.6*wx)", 0, 0], "stop": 7}
    body = {"inertia": [2.0, 2.7, 3.1], "changing_inertia": grows}
    initial = {"rate": [0.1, -0.3, 0.2]}
    run, close_to = each_method(about_z("0", body=body, initial=initial, torques=[relay]))
    assert run.w[-1] == close_to(y[4:])


def test_a_time_optimal_slew_comes_to_rest(each_method):
    run, close_to = each_method(about_z(TIME_OPTIMAL, rate=1, states=ANGLE))
    turn, end = 1 + math.sqrt(0.5), 1 + math.sqrt(2)
    assert run.w[:, 2] == close_to(np.interp(run.t, [0, turn, end], [1, 1 - turn, 0]))
    assert run.columns["x"][run.t > end] == close_to(0)


@pytest.mark.parametrize(
    ("torque", "rate", "final"),
    [
        ("0.3 - sign(x + 0.5*wz*abs(wz))", 1, (0, 0)),
        ("0.3 - sign(x + 0.5*wz*abs(wz))", 0, (0, 0)),
        ("0.1 - sign(x + 0.8*wz*abs(wz))", 1, (0, 0)),  # it slides into the point of rest
        ("0.1 - sign(x + 0.2*wz*abs(wz))", -1, (0, 0)),  # it swings ever faster, as Fuller's does
        ("0.125*t - sign(x + wz*abs(wz)/2)", 0.3, (1 / 6, 0.25)),  # it is torn loose at 8 s
        ("-sign(x - (t > 5) + wz*abs(wz)/2)", 1, (1, 0)),
        ("-sign(x - 0.1*max(t - 5, 0) + wz*abs(wz)/2)", 1, (0.495, 0.1)),
        ("-sign(x + sign(wz)*wz**2/2)", 1, (0, 0)),
    ],
)
def test_other_slews_rest_for_as_long_as_they_should(each_method, torque, rate, final):
    run, close_to = each_method(about_z(torque, rate, states=ANGLE))
    assert (run.columns["x"][-1], run.w[-1, 2]) == close_to(final)


def test_eulers_swings_come_to_rest_within_its_error():
    euler = {"method": "euler", "step": 0.001}
    run = checked(about_z(TIME_OPTIMAL, rate=1, states=ANGLE, integrator=euler))
    assert np.abs(run.w[run.t > 3]).max() < 1e-12 and abs(run.columns["x"][-1]) < 1e-6


def test_slews_about_three_axes_all_come_to_rest():
    moments = {"x": 2, "y": 3, "z": 4}
    laws = [f"-sign(2*q{axis} + {own}*w{axis}*abs(w{axis})/2)" for axis, own in moments.items()]
    run = checked(
        {
            "body": {"inertia": list(moments.values())},
            "initial": {
                "rate": [0.1, -0.2, 0.3],
                "attitude": {"rotation_vector": [0.3, 0.2, -0.5]},
            },
            "torques": [{"type": "expression", "torque": laws}],
            "time": {"duration": 20},
        }
    )
    assert np.abs([*run.q[-1, 1:], *run.w[-1]]).max() < 1e-11


@pytest.mark.parametrize(
    ("torque", "sections", "angle", "rate"),
    [
        ("-0.5*sign(wz - (t > 5))", {}, lambda w: w * abs(w) + 4, 1),
        (TIME_OPTIMAL, {"states": ANGLE}, lambda w: 0 * w, 0),
    ],
)
def test_each_member_of_an_ensemble_settles_its_own_slides(torque, sections, angle, rate):
    rates = np.linspace(-2, 2, 11)
    sweep = {"sweep": {"initial.rate.2": rates.tolist()}}
    result = attsim.simulate_ensemble(about_z(torque, ensemble=sweep, **sections))
    assert result.w[:, 2] == pytest.approx(rate, abs=1e-11)
    assert result.q[:, 3] / result.q[:, 0] == pytest.approx(np.tan(angle(rates) / 2), abs=1e-8)
    assert result.summary["warnings"] == []


def test_a_simulators_torque_moves_a_stuck_body():
    sim, rates = attsim.Simulator(about_z("-0.5*sign(wz)")), []
    for torque in 0.3, 0.8, 0, -0.6, 0.4:
        sim.step(1, torque=[0, 0, torque])
        rates.append(sim.w[2])
    assert rates == pytest.approx([0, 0.3, 0, -0.1, 0], abs=1e-12)


def test_a_simulators_command_frees_a_wheel_that_is_held_at_its_limit():
    wheel = {"axis": [0, 0, 1], "inertia": 0.1, "max_momentum": 0.5, "friction": {"coulomb": 0.1}}
    sim, momenta = attsim.Simulator(about_z("0", wheels=[wheel], torques=[])), []
    for motor in 1, 0.5, 0, 1, -0.2, 0, 0, 0.05:
        sim.step(1, command={"wheels": [motor]})
        momenta.append(sim.values["wheel1_momentum"])
    assert momenta == pytest.approx([0.5, 0.5, 0.4, 0.5, 0.2, 0.1, 0, 0], abs=1e-10)


@pytest.mark.parametrize(
    ("torque", "setpoint", "power"),
    [
        ("-sign(wz)*sqrt(abs(wz))", 0, 0.5),
        ("-sign(wz - 0.2)*sqrt(abs(wz - 0.2))", 0.2, 0.5),
        ("-sign(wz)*abs(wz)**0.25", 0, 0.25),
    ],
)
def test_a_push_that_fades_at_its_switch_arrives_and_gets_an_estimate(torque, setpoint, power):
    run = checked(about_z(torque, rate=1 + setpoint))
    expected = np.maximum(1 - (1 - power) * run.t, 0) ** (1 / (1 - power))
    assert run.w[:, 2] == pytest.approx(setpoint + expected, abs=1e-11)
    assert run.summary["attitude_error_estimate"] < 1e-10


def test_a_fixed_step_is_not_thrown_far_by_a_gain_that_vanishes():
    """The gain of a time-optimal law passes through zero while the other axes still move."""
    law = "-sign(2*q{0} + {1}*w{0}*abs(w{0}))"
    scenario = {
        "body": {"inertia": [[2, 0.25, -0.1], [0.25, 2.4, 0], [-0.1, 0, 1.6]]},
        "initial": {"rate": [-0.9, 0.5, 0.1]},
        "torques": [{"type": "expression", "torque": list(map(law.format, "xyz", [1, 1.1, 0.9]))}],
        "time": {"duration": 8, "sample": 0.01},
    }
    for step in np.linspace(0.01, 0.05, 20):
        run = attsim.simulate({**scenario, "integrator": {"method": "rk4", "step": float(step)}})
        # The law cannot change the rate by more than 1.3 rad/s^2, and a slide applies twice that.
        assert np.linalg.norm(np.diff(run.w, axis=0), axis=1).max() < 2 * 1.3 * step


RAMP = "-sign(x - 0.001*t + wz*abs(wz)/2)"  # its slide has a time constant of 1 ms


def test_a_slide_that_is_too_stiff_for_the_step_stays_near_its_switch():
    run = attsim.simulate(
        about_z(RAMP, 1, states=ANGLE, integrator={"method": "rk4", "step": 0.01})
    )
    assert run.columns["x"][-1] == pytest.approx(0.01, abs=0.01**2)


def test_a_fixed_step_that_strays_far_from_a_slide_says_so():
    euler = {"method": "euler", "step": 0.1}
    run = attsim.simulate(about_z("-sign(x + wz*abs(wz))", 1, states=ANGLE, integrator=euler))
    assert any("thrown off a jump" in each for each in run.summary["warnings"])


def test_sticking_on_more_jumps_than_can_slide_names_the_limit(monkeypatch):
    monkeypatch.setattr("attsim.limits.SLIDING_SWITCHES", 1)
    with pytest.raises(attsim.SimulationError, match="can stick or slide only on the first"):
        attsim.simulate(about_z("-0.1*sign(wz + 7) - sign(wz - 0.125)", 1))
