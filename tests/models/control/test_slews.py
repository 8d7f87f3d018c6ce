"""Slews keep within their limits. The limits are measured on the body's own motion."""

import numpy as np
import pytest

import attsim

RATE, ACCELERATION = np.radians([1, 0.1])
SLEW = {"max_rate": "1 deg/s", "max_acceleration": "0.1 deg/s^2"}
PD = {"type": "pd", "kp": 2, "kd": 4, "period": 0.1, "slew": SLEW}
QUARTER = {"rotation_vector": [0, 0, "90 deg"]}
UNEVEN = {"inertia": [[4, 0.2, 0], [0.2, 5, -0.3], [0, -0.3, 3]]}
ORBIT = {"altitude": "500 km", "inclination": "50 deg"}


def scenario(control, duration, **sections):
    time = {"duration": duration, "sample": 0.1, "epoch": "2026-03-20T12:00:00"}
    return {"body": {"inertia": [4, 4, 4]}, "control": control, "time": time} | sections


def run(control, duration, **sections):
    return attsim.simulate(scenario(control, duration, **sections))


def assert_within_limits(result, slack=1e-3, since=0):
    assert np.linalg.norm(result.w[result.t >= since], axis=1).max() <= RATE * (1 + slack)
    assert np.linalg.norm(np.diff(result.w, axis=0), axis=1).max() / 0.1 <= ACCELERATION * (
        1 + slack
    )


def quickest_turn(t):
    """Through 90 deg, in deg."""
    t = np.clip(t, 0, 100)
    return np.select([t < 10, t < 90], [t**2 / 20, t - 5], 90 - (100 - t) ** 2 / 20)


@pytest.mark.parametrize("delay", [0, 3])
def test_from_rest_it_is_the_quickest_turn(delay):
    metrics = {"lag": {"of": "norm(attitude_error) + norm(rate_error)", "take": "max"}}
    result = run(PD | {"target": QUARTER, "delay": delay}, 110, metrics=metrics)
    expected = quickest_turn(result.t - delay / 10)
    assert np.degrees(2 * np.arcsin(result.q[:, 3])) == pytest.approx(expected, abs=1e-9)
    assert np.degrees(result.columns["pointing_error"]) == pytest.approx(90 - expected, abs=1e-9)
    assert result.summary["metrics"]["lag"]["value"] < 1e-11


def test_a_law_gets_the_torque_too():
    law = {"type": "law", "period": 0.1, "slew": SLEW, "target": QUARTER}
    result = run(law | {"command": {"torque": "-attitude_error - 4*rate_error"}}, 100)
    turned = np.degrees(2 * np.arcsin(result.q[:, 3]))
    assert turned == pytest.approx(quickest_turn(result.t), abs=1e-9)


def test_half_a_turn_is_about_one_axis_with_full_wheels():
    axis = np.array([1, 2, 2]) / 3
    wheels = [{"axis": row, "momentum": 0.5} for row in np.eye(3).tolist()]
    target = {"quaternion_wxyz": [0, *axis.tolist()]}
    result = run(PD | {"target": target}, 195, body=UNEVEN, wheels=wheels)
    assert_within_limits(result)
    assert abs(np.cross(result.w, axis)).max() < 1e-4 * RATE
    assert result.columns["pointing_error"][result.t >= 190].max() < 1e-6


TARGETS = {
    "nadir": "nadir",
    "free_roll": {"align": {"body": [1, 0, 0], "with": "velocity"}},
    "place": {
        "align": {"body": [0, 0, 1], "with": {"latitude": "40 deg", "longitude": "20 deg"}},
        "constrain": {"body": [0, 1, 0], "with": "orbit_normal"},
    },
    "motion": {"type": "axis", "axis": [1, 1, 0], "angle": "2 + 0.008*t + 0.05*sin(0.1*t)"},
}


@pytest.mark.parametrize("target", TARGETS)
def test_a_turning_body_meets_a_moving_target(target):
    sections = {"body": UNEVEN, "orbit": ORBIT, "initial": {"rate": [0.01, -0.012, 0.005]}}
    result = run(PD | {"target": TARGETS[target]}, 400, **sections)
    assert_within_limits(result)
    assert result.columns["pointing_error"][result.t > 350].max() < 1e-6
    assert not result.summary["warnings"]


def test_a_target_that_jumps_under_way():
    turns = {0: [0, 0, 1.5], 30: [1, 0, 0], 70: [0, -0.5, 0]}
    keys = [{"t": t, "attitude": {"rotation_vector": turn}} for t, turn in turns.items()]
    target = {"type": "setpoint", "keys": keys}
    result = run(PD | {"target": target}, 200, body=UNEVEN)
    assert_within_limits(result)
    assert result.columns["pointing_error"][-1] < 1e-9 and not result.summary["warnings"]


def test_a_body_that_is_too_fast_is_braked_and_said_to_be():
    result = run(PD | {"target": QUARTER}, 300, initial={"rate": ["3 deg/s", 0, 0]})
    assert_within_limits(result, since=25)
    assert result.columns["pointing_error"][-1] < 1e-9
    (warning,) = result.summary["warnings"]
    assert "began with the body turning at 3 deg/s" in warning


@pytest.mark.parametrize(
    ("angle", "limit"), [("0.03*t", "max_rate"), ("0.01*sin(t)", "max_acceleration")]
)
def test_a_target_that_outruns_a_limit_is_said_to(angle, limit):
    result = run(PD | {"target": {"type": "axis", "axis": [0, 0, 1], "angle": angle}}, 60)
    assert_within_limits(result)
    (warning,) = result.summary["warnings"]
    assert f"the target itself outran `control.slew.{limit}`" in warning


def test_a_body_that_cannot_follow_is_said_not_to():
    wheels = [{"axis": [0, 0, 1], "max_torque": 0.003}]
    (warning,) = run(PD | {"target": QUARTER}, 300, wheels=wheels).summary["warnings"]
    assert "did not follow its slew, and turned at up to 1.6 deg/s" in warning


def test_each_entry_begins_a_slew():
    control = [
        PD | {"name": "out", "target": QUARTER, "go_to": {"back": "t % 240 > 119.95"}},
        PD | {"name": "back", "go_to": {"out": "t % 240 < 119.95"}},
    ]
    result = run(control, 350)
    phase = result.t % 240
    expected = quickest_turn(phase) - quickest_turn(phase - 120)
    assert np.degrees(2 * np.arcsin(result.q[:, 3])) == pytest.approx(expected, abs=1e-8)
    assert result.summary["control"]["settling_time"] == pytest.approx(334.1, abs=0.11)


def test_members_have_limits_of_their_own():
    rates = np.array([0.005, 0.01, 0.015])
    ensemble = {"sweep": {"control.slew.max_rate": rates.tolist()}}
    result = attsim.simulate_ensemble(scenario(PD | {"target": QUARTER}, 50, ensemble=ensemble))
    assert result.w[:, 2] == pytest.approx(rates, rel=1e-9)


@pytest.mark.parametrize("at", [0, 20])
def test_a_slew_does_not_change_the_margins(at):
    model = attsim.linearize(scenario(PD | {"delay": 1}, 30), at=at)
    assert model.margins["x"]["gain_db"] == pytest.approx(19.8865, abs=1e-4)
    assert model.margins["x"]["phase_deg"] == pytest.approx(67.5143, abs=1e-4)
    assert not model.warnings


def test_a_slew_that_has_met_nadir_is_a_steady_loop():
    wheels = [{"axis": row} for row in np.eye(3).tolist()]
    sections = {"orbit": ORBIT, "initial": {"frame": "lvlh"}, "wheels": wheels}
    model = attsim.linearize(scenario(PD | {"target": "nadir"}, 300, **sections))
    assert model.stable and not model.warnings


def test_a_slew_needs_a_target():
    with pytest.raises(
        attsim.InputError, match=r"control\.slew: needs a controller with a `target`"
    ):
        run({"type": "law", "period": 1, "slew": SLEW}, 1)
