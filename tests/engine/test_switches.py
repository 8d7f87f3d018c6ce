"""Corners and jumps are found exactly, and the motion sticks, slides and lets go."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq

import attsim

METHODS = {
    "taylor": ({}, 1e-11),
    "dop853": ({"method": "dop853"}, 1e-10),
    "radau": ({"method": "radau"}, 1e-10),
    "gauss6": ({"method": "gauss6", "step": 0.02}, 1e-10),
    "rk4": ({"method": "rk4", "step": 0.002, "representation": "matrix"}, 1e-9),
    "splitting4": ({"method": "splitting4", "step": 0.01}, 1e-8),
}


def scenario(torque, duration, rate=0.0, angle=0.0, **sections):
    return {
        "body": {"inertia": [1, 1, 1]},
        "initial": {"rate": [0, 0, rate], "attitude": {"rotation_vector": [0, 0, angle]}},
        "torques": [{"type": "expression", "torque": ["0", "0", torque]}],
        "time": {"duration": duration, "sample": duration / 100},
        **sections,
    }


def angles(run):
    return np.unwrap(2 * np.arctan2(run.q[..., 3], run.q[..., 0]), period=4 * math.pi)


@pytest.fixture(params=METHODS)
def about_z(request):
    """Runs a unit body about z, and checks its rate and angle against functions of time."""
    integrator, bound = METHODS[request.param]

    def check(*arguments, expect, **options):
        run = attsim.simulate(scenario(*arguments, integrator=integrator, **options))
        rate, angle = np.transpose([expect(t) for t in run.t])
        assert np.abs(run.w[:, 2] - rate).max() < bound
        assert np.abs(angles(run) - angle).max() < bound
        return run

    return check


def test_friction_stops_the_body_and_holds_it(about_z):
    def expect(t):
        t = min(t, 2)
        return 1 - t / 2, t - t * t / 4

    run = about_z("-0.5*sign(wz)", 5, rate=1, expect=expect)
    torque = run.columns["tz"]
    assert (torque[run.t < 2] == -0.5).all() and np.abs(torque[run.t > 2]).max() < 1e-12


def test_a_stuck_body_lets_go_when_the_friction_stops(about_z):
    def expect(t):
        t = max(t - 5, 0)
        return t / 10, t**2 / 20

    about_z("0.1 - where(t < 5, 0.5, 0)*sign(wz)", 10, expect=expect)


@pytest.mark.parametrize("sense", [1, -1])
@pytest.mark.parametrize("friction", ["0.5*sign(wz)", "where(wz > 0, 0.5, -0.5)"])
def test_a_stuck_body_lets_go_at_the_right_instant(about_z, friction, sense):
    def expect(t):
        t = max(t - 5, 0)
        return sense * t**2 / 20, sense * t**3 / 60

    about_z(f"{sense}*0.1*t - {friction}", 10, expect=expect)


def test_a_relay_slides_along_its_switching_line(about_z):
    t1 = math.sqrt(3) - 1

    def expect(t):
        return (-t, 1 - t * t / 2) if t < t1 else np.array([-1, 1]) * t1 * math.exp(t1 - t)

    about_z("-sign(2*atan2(qz, qw) + wz)", 6, angle=1, expect=expect)


def test_a_spring_with_friction_swings_and_then_sticks(about_z):
    def expect(t):  # each half swing is about a centre that friction displaces
        swing = min(int(t / math.pi), 3)
        centre, start = 0.15 * (-1) ** swing, (1 - 0.3 * swing) * (-1) ** swing
        phase = t - swing * math.pi if swing < 3 else 0
        return -(start - centre) * math.sin(phase), centre + (start - centre) * math.cos(phase)

    about_z("-2*atan2(qz, qw) - 0.15*sign(wz)", 12, angle=1, expect=expect)


def test_a_deadband_is_entered_and_held_against_a_push(about_z):
    def expect(t):
        return (1 - t / 2, t - t * t / 4) if t < 1.6 else (0.2, 0.96 + 0.2 * (t - 1.6))

    about_z("0.5 - where(abs(wz) > 0.2, sign(wz), 0)", 4, rate=1, expect=expect)


def test_the_motion_sticks_on_a_step_of_a_floor(about_z):
    def expect(t):  # the push falls from 1.5 to 0.5, and then would be -0.5
        if t < 2 / 3:
            return 1.5 * t, 0.75 * t * t
        s = min(t - 2 / 3, 2)
        return 1 + s / 2, 1 / 3 + s + s * s / 4 + 2 * (t - 2 / 3 - s)

    about_z("1.5 - floor(wz)", 4, expect=expect)


@pytest.mark.parametrize(
    ("formula", "duration", "rate"),
    [
        ("where((t>-1)+(t>-2), 1, 5)", 1, 1),
        ("where((t>1)+(t>2), 1, 5)", 3, 7),
        ("where(max(t - 1, 0), 1, 5)", 3, 7),
        ("sign(wx) + step(wy) + 2*(wx > 0)", 3, 3),
        ("t % 0.25", 10, 1.25),
        ("ceil(-t)", 3, -3),
        ("sign(sin(50*t))", math.pi * 1.02, math.pi / 50),
        ("(t % 10 < 1e-3)", 1000, 0.1),
        ("1e3*(sin(t) > 0.99999999)", 7, 2e3 * math.acos(0.99999999)),
        ("clip(t - 1, 0, 1) + min(t, 1, 3 - t)", 3, 3.5),
        ("atan2(sin(t), cos(t))", 4, 8 - math.tau * (4 - math.pi)),
        ("((t - 2)**3 > 0)", 5, 3),
        ("where(t > 1, sqrt(t - 1), 0)", 5, 16 / 3),
        ("floor(t + 5000*sign(t - 1))", 3, 5003),
        ("(t - 1)/abs(t - 1)", 3, 1),
        ("sign(tan(t))", math.tau + 1, 1),
        ("(tan(t) > 1)", math.tau, math.pi / 2),
    ],
)
@pytest.mark.parametrize("method", ["taylor", "dop853"])
def test_every_jump_in_time_is_found(formula, duration, rate, method):
    run = attsim.simulate(scenario(formula, duration, integrator=method))
    # A cube is flat to round-off for 1e-5 s, and a graze moves with the root of the error.
    bound = 1e-4 if "**3" in formula or "0.9999" in formula else 1e-9
    assert run.w[-1, 2] == pytest.approx(rate, rel=bound)


@pytest.mark.parametrize("integrator", [{}, {"max_step": 0.01}, {"method": "dop853"}], ids=str)
def test_a_function_that_only_touches_a_jump_does_not_cross_it(integrator):
    run = attsim.simulate(scenario("ceil(sin(t))", 200 * math.pi, integrator=integrator))
    assert run.w[-1, 2] == pytest.approx(100 * math.pi, abs=1e-10)


@pytest.mark.parametrize("method", ["taylor", "dop853"])
@pytest.mark.parametrize(
    "friction",
    [
        "0.5*wz/abs(wz)",
        "0.5*sign(wz**3)",
        "0.5*sign(max(wz, 0))",
        "where(abs(wz) > 0, 0.5*sign(wz), 0)",
        "(0.3*sign(wz) + 0.2*sign(sin(wz)))",
    ],
)
def test_friction_holds_however_it_is_written(friction, method):
    run = attsim.simulate(scenario(f"0.1*t - {friction}", 10, integrator=method))
    assert run.w[:, 2] == pytest.approx(np.maximum(run.t - 5, 0) ** 2 / 20, abs=1e-10)


def on_x_and_z(x, z):
    torques = [{"type": "expression", "torque": [x, "0", z]}]
    return attsim.simulate(scenario("0", 10, torques=torques))


def test_three_brakes_share_the_load_of_two_axes():
    shared = " - 0.2*sign(wx + wz)"
    run = on_x_and_z("0.05*t - 0.5*sign(wx)" + shared, "0.1*t - 0.5*sign(wz)" + shared)
    assert run.w[:, 2] == pytest.approx(np.maximum(run.t - 7, 0) ** 2 / 20, abs=1e-10)
    assert run.summary["warnings"] == []


def test_a_sliding_that_the_equations_do_not_decide_is_warned_of():
    run = on_x_and_z("0.01*t - sign(wx)", "0.005*t - (0.5 + 0.2*sign(wx))*sign(wz)")
    assert "two switches at once" in run.summary["warnings"][0]


def test_a_run_says_when_another_method_took_steps_for_taylor():
    run = attsim.simulate(scenario("sqrt(t)", 4))
    assert run.w[-1, 2] == pytest.approx(16 / 3, rel=1e-11)
    assert run.summary["method"] == "taylor" and "dop853 took" in run.summary["notes"][0]


def test_a_microsecond_late_in_a_long_run_is_not_lost():
    window = {"type": "constant", "torque": [0, 0, 1000], "start": 1e9, "stop": 1e9 + 1e-6}
    run = attsim.simulate(scenario("0", 1e9 + 1, torques=[window]))
    assert run.w[-1, 2] == pytest.approx(1000 * (1e9 + 1e-6 - 1e9), rel=1e-12)
    assert "rounded" in run.summary["warnings"][0]


def by_time_stepping(inertia, w, push, limits, duration, count):
    """Moreau's implicit steps, which need no switches at all. They are of first order."""
    h, friction = duration / count, np.zeros(3)
    inverse = np.linalg.inv(inertia)
    for step in range(count):
        free = w + h * inverse @ (push((step + 0.5) * h) - np.cross(w, inertia @ w))
        for _ in range(8):
            for axis in range(3):
                after = free[axis] + h * inverse[axis] @ friction
                wanted = friction[axis] - after / (h * inverse[axis, axis])
                friction[axis] = min(max(wanted, -limits[axis]), limits[axis])
        w = free + h * inverse @ friction
        yield w


@pytest.mark.parametrize("method", ["taylor", "dop853"])
def test_friction_on_three_coupled_axes(method):
    inertia, limits = np.array([[2, 0.5, -0.3], [0.5, 3, 0.6], [-0.3, 0.6, 4]]), [0.5, 0.4, 0.6]
    pushes = "0.7*sin(t)", "0.3*cos(2*t)", "0.09*t"
    torque = [f"{p} - {c}*sign(w{a})" for p, c, a in zip(pushes, limits, "xyz", strict=True)]
    run = attsim.simulate(
        {
            "body": {"inertia": inertia.tolist()},
            "initial": {"rate": [0.2, -0.3, 0.1]},
            "torques": [{"type": "expression", "torque": torque}],
            "time": {"duration": 10, "sample": 0.5},
            "integrator": method,
        }
    )

    def push(t):
        return np.array([0.7 * math.sin(t), 0.3 * math.cos(2 * t), 0.09 * t])

    rates = np.array(list(by_time_stepping(inertia, run.w[0], push, limits, 10, 2000)))[99::100]
    assert np.abs(run.w[1:] - rates).max() < 1e-4
    stuck = np.abs(rates) < 1e-9
    assert set(stuck.sum(axis=1)) == {0, 1, 2, 3} and np.abs(run.w[1:][stuck]).max() < 1e-13


def test_each_member_of_a_pack_has_switches_of_its_own():
    sweep = {"sweep": {"initial.rate.2": np.linspace(-2, 2, 21).tolist()}}
    result = attsim.simulate_ensemble(scenario("-0.5*sign(wz)", 3, ensemble=sweep))
    start = np.linspace(-2, 2, 21)
    moving = np.minimum(2 * np.abs(start), 3)
    angle = np.sign(start) * (np.abs(start) * moving - moving**2 / 4)
    assert result.summary["method"] == "taylor"
    assert np.abs(result.w[:, 2] - np.sign(start) * (np.abs(start) - moving / 2)).max() < 1e-13
    assert np.abs(result.q[:, 3] - np.sin(angle / 2)).max() < 1e-12


def test_a_relay_keeps_its_limit_cycle():
    run = attsim.simulate(scenario("-sign(qz)", 1000, rate=1))
    assert run.summary["switchings"] in (499, 500, 501)
    assert run.w[:, 2] == pytest.approx(np.abs(run.t % 4 - 2) - 1, abs=1e-9)


@pytest.mark.parametrize("method", ["taylor", "dop853"])
def test_switches_that_pile_up_stop_the_run_and_say_so(method):
    # Each swing is a third as far as the last, so all of them are over in a finite time.
    with pytest.raises(attsim.SimulationError, match="switches pile up") as raised:
        attsim.simulate(scenario("-sign(qz) - 0.5*sign(wz)", 10, rate=1, integrator=method))
    swing = 1 / 1.5 + math.sqrt(2 / 3 / 0.5)
    assert raised.value.time == pytest.approx(
        brentq(lambda t: t * (1 - 3**-0.5) - swing, 0, 9), 1e-4
    )


@pytest.mark.parametrize("method", ["taylor", "dop853", "radau", "gauss6"])
def test_the_round_off_of_a_stuck_body_is_no_motion(method):
    grip = "(0.5 + 0.1*exp(-abs(wz)/0.01))*sign(wz) - norm(w)*wz"
    torque = ["0.4*sin(t) - 0.5*sign(wx)", "0.1*cos(t) - 0.5*sign(wy)", f"0.003*t - {grip}"]
    run = attsim.simulate(
        {
            "body": {"inertia": [[2, 0.5, -0.3], [0.5, 3, 0.6], [-0.3, 0.6, 4]]},
            "torques": [{"type": "expression", "torque": torque}],
            "events": [{"name": name, "when": name} for name in ("wx", "wz", "qy")],
            "time": {"duration": 50},
            "integrator": {**METHODS[method][0], "max_steps": 10_000},
        }
    )
    assert np.abs(run.w).max() < 1e-13 and run.summary["events"] == []


@pytest.mark.parametrize("method", ["taylor", "dop853"])
@pytest.mark.parametrize(("sign", "warns"), [("+", True), ("-", False)])
def test_opposed_jumps_on_one_surface_are_not_decided_in_silence(simulate, method, sign, warns):
    torque = f"0.1*t - 0.3*sign(wz) {sign} 0.2*sign(sin(wz))"
    run = simulate(
        body={"inertia": [1, 1, 1]},
        torques=[{"type": "expression", "torque": [0, 0, torque]}],
        time={"duration": 6},
        integrator=method,
    )
    assert any("one of many" in warning for warning in run.summary["warnings"]) == warns
