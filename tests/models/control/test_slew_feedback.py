"""Slews under laws that read their own command, and toward targets that recede."""

import numpy as np
import pytest

import attsim

SLEW = {"max_rate": "1 deg/s", "max_acceleration": "0.1 deg/s^2"}
FEEDBACK = "-0.02*attitude_error - 0.15*rate_error"
LAW = {"type": "law", "period": 0.1, "slew": SLEW, "target": {"rotation_vector": [0, 0, "20 deg"]}}
FILTER = LAW | {"command": {"torque": f"0.9*command {FEEDBACK}"}}


def run(control, duration, **sections):
    time = {"duration": duration, "sample": 0.1}
    return attsim.simulate(
        {"body": {"inertia": [4, 5, 3]}, "control": control, "time": time} | sections
    )


@pytest.mark.parametrize(("delay", "more"), [(0, {}), (2, {"until": "t > 100"})])
def test_a_filter_of_the_command_follows_the_path(delay, more):
    result = run(FILTER | {"delay": delay} | more, 35)
    t = result.t - delay / 10
    expected = np.clip(np.minimum(t, 30 - t) / 10, 0, 1)
    assert np.degrees(result.w[:, 2]) == pytest.approx(expected, abs=1e-9)


def test_a_condition_sees_the_slews_torque():
    idle = {"type": "law", "period": 0.1}
    result = run([FILTER | {"until": "command[2] < -1e-3"}, idle], 25)
    assert result.summary["control"]["handovers"] == pytest.approx([20.1])


@pytest.mark.parametrize(("rate", "is_warned"), [("w", True), ("rate_error", False)])
def test_an_observer_must_go_by_the_rate_error(rate, is_warned):
    memory = {"z": {"initial": [0, 0, 0], "next": f"0.9*z - 0.1*(command + inertia @ {rate})"}}
    command = {"torque": f"-z - inertia @ {rate} {FEEDBACK}"}
    result = run(LAW | {"memory": memory, "command": command}, 35)
    assert any("An observer" in each for each in result.summary["warnings"]) == is_warned
    assert (result.columns["pointing_error"][-1] < 1e-9) != is_warned


def test_a_filter_of_a_wheels_torque_is_warned_of():
    torque = f"[0, 0, -0.9*wheel1_torque] {FEEDBACK}"
    result = run(LAW | {"command": {"torque": torque}}, 1, wheels=[{"axis": [0, 0, 1]}])
    assert any("reads a wheel's torque" in each for each in result.summary["warnings"])


@pytest.mark.parametrize(
    ("start", "rate", "way"),
    [(170, 0.9, -1), (-80, -0.9, 1), (170, 1, -1), (3, 0.9, 1), (120, 0.2, 1)],
)
def test_a_receding_target_is_met_the_quicker_way(start, rate, way):
    motion = {"type": "axis", "axis": [0, 0, 1], "angle": f"radians({start} + {rate}*t)"}
    control = {"type": "pd", "kp": 2, "kd": 4, "period": 0.1, "slew": SLEW}
    result = run(control | {"target": {"motion": motion}, "settle_angle": 1e-6}, 200)
    # Up to the limit, on at that, and braking to the target's rate; all against the target.
    distance, speed = (way * start) % 360, 1 - way * rate
    expected = (distance + (1 + speed**2) / 0.2) / speed
    assert result.summary["control"]["settling_time"] == pytest.approx(expected, abs=0.3)
