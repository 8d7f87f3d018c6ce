"""Runs go on through points at which their equations are singular but their motion is not."""

import math

import numpy as np
import pytest

import attsim

ADAPTIVE = ["auto", "dop853", "radau"]
TERMINAL = "-sign(wz + sign(x)*abs(x)^0.7)"
WITH_A_ROOT = "-sign(wz + sign(x)*sqrt(2*abs(x)))"


def slew(torque, method="auto", duration=10, **integrator):
    return {
        "body": {"inertia": [1, 1, 1]},
        "states": {"x": {"initial": 1, "derivative": "wz"}},
        "torques": [{"type": "expression", "torque": [0, 0, torque]}],
        "time": {"duration": duration, "sample": 0.125},
        "integrator": {"method": method, **integrator},
    }


def checked(scenario):
    run = attsim.simulate(scenario, estimate_error=True)
    assert run.summary["warnings"] == []
    return run


def by_small_steps(acceleration, times, step=1e-4):
    """The angle, by a relay that is read once a step. Its error is about a step."""
    x, w, angles = 1.0, 0.0, []
    for index in range(round(times[-1] / step) + 1):
        angles.append(x)
        w += step * acceleration(index * step, x, w)
        x += step * w
    return np.array(angles)[np.rint(times / step).astype(int)]


def sign(value):
    return math.copysign(1, value)


def odd_power(value, exponent):
    return math.copysign(abs(value) ** exponent, value)


def late_state(derivative):
    return {
        "body": {"inertia": [1, 1, 1]},
        "states": {"x": {"initial": 0, "derivative": derivative}},
        "time": {"duration": 1e6 + 10},
        "integrator": {"method": "radau"},
    }


@pytest.mark.parametrize("power", [0.5, 1.5, 3.5])
def test_radau_follows_a_state_that_leaves_zero_late(power):
    run = attsim.simulate(late_state(f"max(t - 1e6, 0)^{power}"))
    assert run.columns["x"][-1] == pytest.approx(10 ** (power + 1) / (power + 1), rel=1e-9)


@pytest.mark.parametrize("power", [1, 2])
def test_radau_still_stops_at_a_late_pole(power):
    with pytest.raises(attsim.SimulationError, match="singular") as failure:
        attsim.simulate(late_state(f"1 / (1e6 - t)^{power}"))
    assert 1e6 - 0.01 < failure.value.time <= 1e6


@pytest.mark.parametrize("method", ADAPTIVE)
def test_a_terminal_slide_ends_at_rest(method):
    run = checked(slew(TERMINAL, method))
    # The full torque acts until t = x^0.7. From there, x^0.3 falls at a rate of 0.3.
    reached = 1.0
    for _ in range(200):
        reached = (reached + (1 - reached**2 / 2) ** 0.7) / 2
    root = (1 - reached**2 / 2) ** 0.3 - 0.3 * (run.t - reached)
    x = np.where(run.t < reached, 1 - run.t**2 / 2, np.maximum(root, 0) ** (1 / 0.3))
    assert np.abs(run.columns["x"] - x).max() < 1e-10
    assert abs(run.w[-1, 2]) < 1e-13


@pytest.mark.parametrize(
    ("method", "settings", "error"),
    [
        *((method, {}, 1e-10) for method in ADAPTIVE),
        ("rk4", {"step": 0.01}, 1e-6),
        ("euler", {"step": 0.01}, 0.03),
    ],
)
def test_the_time_optimal_law_may_be_written_with_a_root(method, settings, error):
    run = attsim.simulate(slew(WITH_A_ROOT, method, **settings))
    x = np.where(run.t < 1, 1 - run.t**2 / 2, np.maximum(2 - run.t, 0) ** 2 / 2)
    assert np.abs(run.columns["x"] - x).max() < error


@pytest.mark.parametrize(
    ("torque", "acceleration"),
    [
        (
            "-sign(x + wz*abs(wz)/1.6 - 0.01*sin(t))",
            lambda t, x, w: -sign(x + w * abs(w) / 1.6 - 0.01 * math.sin(t)),
        ),
        ("-sign(x + sign(wz)*abs(wz)^1.5)", lambda t, x, w: -sign(x + odd_power(w, 1.5))),
        (
            "-sign(wz + sign(x - step(t - 6))*abs(x - step(t - 6))^0.6) + 0.2*sin(t)",
            lambda t, x, w: -sign(w + odd_power(x - (t >= 6), 0.6)) + 0.2 * math.sin(t),
        ),
        (
            "-sign(wz + x + sign(x)*abs(x)^0.7) + 0.125*t",
            lambda t, x, w: -sign(w + x + odd_power(x, 0.7)) + 0.125 * t,
        ),
    ],
    ids=["moving setpoint", "power of the rate", "stepped setpoint", "overpowered"],
)
def test_a_rest_is_reached_and_left_as_by_brute_force(torque, acceleration):
    run = checked(slew(torque))
    assert np.abs(run.columns["x"] - by_small_steps(acceleration, run.t)).max() < 1e-3


def test_two_axes_come_to_rest_together():
    moments, step = np.array([2.0, 3, 4]), 1e-3
    run = checked(
        {
            "body": {"inertia": moments.tolist()},
            "initial": {
                "rate": [-0.08, -0.03, 0],
                "attitude": {"rotation_vector": [-0.1, 0.4, 0.3]},
            },
            "torques": [
                {"type": "expression", "torque": "-0.5*sign(2*q[1:4] + [2, 3, 4]*w*abs(w)/0.8)"}
            ],
            "time": {"duration": 5, "sample": 0.25},
        }
    )
    q, w, attitudes = run.q[0], run.w[0], []
    for _ in range(5001):
        attitudes.append(q)
        torque = -0.5 * np.sign(2 * q[1:] + moments * w * np.abs(w) / 0.8)
        w = w + step * (torque - np.cross(w, moments * w)) / moments
        q = q + step / 2 * np.array([-q[1:] @ w, *(q[0] * w + np.cross(q[1:], w))])
    assert np.abs(run.q - attitudes[::250]).max() < 5e-4
    assert np.abs(run.w[-1]).max() < 1e-13


def test_members_of_a_pack_come_to_rest():
    scenario = slew(TERMINAL) | {
        "ensemble": {"runs": 9, "vary": {"initial.rate.2": {"normal": 0.2}}}
    }
    result = attsim.simulate_ensemble(scenario, workers=1)
    assert result.ok.all()
    assert np.abs(result.w).max() < 1e-13


@pytest.mark.parametrize("angle", ["atan2(wz, -1)", "-atan2(-wz, -1)"])
def test_the_motion_sticks_on_the_cut_of_atan2(angle):
    def acceleration(t, x, w):
        return -math.atan2(w, -1) / 3 + 1.2 * math.sin(t)

    run = checked(slew(f"-({angle})/3 + 1.2*sin(t)") | {"initial": {"rate": [0, 0, 1e-6]}})
    assert np.abs(run.columns["x"] - by_small_steps(acceleration, run.t)).max() < 1e-3
    assert np.abs(run.w[4:8, 2]).max() < 1e-13  # until 1.2 sin(t) exceeds pi / 3
