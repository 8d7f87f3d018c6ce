"""Members go through ticks in vector form: as single runs do, and whatever their neighbours."""

import hashlib
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import attsim
from attsim.rotations import angle_between

SENSORS = {"gyro": {"noise": 1e-4, "bias_walk": 1e-5}, "attitude": {"noise": 1e-4}}
TUMBLING = {
    "body": {"inertia": [[2.1, 0.05, 0.0], [0.05, 2.6, 0.04], [0.0, 0.04, 1.7]]},
    "initial": {"rate": [0.02, -0.03, 0.05]},
    "time": {"duration": 40},
}
AXES = np.eye(3).tolist()
RUBBING = {"inertia": 1e-3, "max_torque": 0.02, "friction": {"coulomb": 1e-3, "viscous": 1e-6}}
# Wheels that stick and slip, a handover, a delay, and faces that turn into the wind.
IN_ORBIT = TUMBLING | {
    "orbit": {"altitude": "300 km", "inclination": "51 deg", "j2": True},
    "magnetic_field": {"model": "dipole"},
    "atmosphere": {"model": "constant", "density": 1e-10},
    "surfaces": [{"type": "box", "size": [1, 2, 3], "position": [0.1, 0.2, 0.3]}],
    "torques": [{"type": "drag"}],
    "wheels": [{"axis": axis, **RUBBING} for axis in AXES],
    "sensors": SENSORS | {"magnetometer": {"noise": 1e-7}},
    "control": [
        {"type": "bdot", "gain": 1e6, "period": 0.5, "max_dipole": 50, "until": "t > 300*abs(wz)"},
        {"type": "law", "period": 0.25, "delay": 1, "command": {"torque": "-0.2*w"}},
    ],
}
# Pulses of every length, shared out by a kernel with loops, beside a formula that is checked.
THRUSTING = TUMBLING | {
    "torques": [{"type": "expression", "torque": ["1e-3*sin(t)", 0, "-1e-2*wz"]}],
    "thrusters": [
        {
            "position": AXES[axis],
            "direction": np.multiply(sign, AXES[axis - 2]).tolist(),
            "force": 0.1,
        }
        for axis in range(3)
        for sign in (1, -1)
    ],
    "sensors": SENSORS,
    "control": {"type": "pd", "kp": 0.5, "kd": 1.5, "period": 0.2},
}
# A tick moves the switch of a relay, and some members go over to the stiff method and back.
SWITCHING = {
    "body": {"inertia": [1, 1, 1]},
    "parameters": {"damping": 1},
    "states": {"lag": {"initial": 0, "derivative": "damping*(wz - lag)"}},
    "torques": [{"type": "expression", "torque": [0, 0, "0.01*sign(goal - wz) - 0.01*lag"]}],
    "control": {"type": "law", "period": 5, "memory": {"goal": {"initial": 1, "next": "-goal"}}},
    "time": {"duration": 40},
}
CASES = {
    "in orbit": (IN_ORBIT, "initial.rate.2", np.linspace(-0.1, 0.1, 11)),
    "own orbits": (IN_ORBIT, "orbit.raan", np.linspace(0.1, 3, 11)),
    "own ticks": (THRUSTING, "control.period", np.linspace(0.15, 0.4, 11)),
    "switching": (SWITCHING, "parameters.damping", np.geomspace(0.1, 1e5, 11)),
}
FEW = [9, 2, 10]


def swept(scenario, key, values, workers=1):
    ensemble = {"sweep": {key: list(values)}}
    return attsim.simulate_ensemble(scenario | {"ensemble": ensemble}, workers=workers)


@pytest.mark.parametrize("case", CASES)
def test_a_member_moves_as_its_single_run_does(case):
    scenario, key, values = CASES[case]
    members = swept(scenario, key, values)
    assert (members.status == "ok").all()
    for member in FEW:
        own = {key: values[member]} | ({"sensors.member": member} if "sensors" in scenario else {})
        single = attsim.simulate(attsim.load(scenario, own))
        assert angle_between(members.q[member], single.q[-1]) < 1e-9
        assert_allclose(members.w[member], single.w[-1], rtol=0, atol=1e-10)


@pytest.mark.parametrize("case", CASES)
def test_a_member_has_the_same_bits_among_any_neighbours(case):
    scenario, key, values = CASES[case]
    first = swept(scenario, key, values)
    others = values[::-1].copy()
    others[FEW] = values[FEW]  # a member's noise goes by its number
    for second in swept(scenario, key, others), swept(scenario, key, others, workers=3):
        assert_array_equal(second.q[FEW], first.q[FEW])
        for name, metric in first.metrics.items():
            assert_array_equal(second.metrics[name][FEW], metric[FEW], name)


def test_a_switch_that_a_tick_moves_changes_sides_at_that_tick():
    """The rate runs up and down at 0.01 rad/s^2, turning round every 5 s."""
    relay = {"torques": [{"type": "expression", "torque": [0, 0, "0.01*sign(goal - wz)"]}]}
    scenario = SWITCHING | relay | {"time": {"duration": 38}}
    assert attsim.simulate(scenario).w[-1, 2] == pytest.approx(-0.02, abs=1e-14)
    rates = np.linspace(-0.3, 0.3, 9)
    assert_allclose(swept(scenario, "initial.rate.2", rates).w[:, 2], rates - 0.02, atol=1e-14)


def _mixed(bits):
    bits %= 2**64
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EB % 2**64
    return bits ^ bits >> 31


def released_normal(name, member, tick):
    """SplitMix64 and Box and Muller's method, in Python's own whole numbers."""
    golden, stream = 0x9E3779B97F4A7C15, int(hashlib.sha256(name.encode()).hexdigest()[:13], 16)
    start = _mixed(_mixed(stream) + member * golden)
    first = _mixed(start + tick * golden)
    radius = math.sqrt(-2 * math.log(((first >> 11) + 1) / 2**53))
    return radius * math.cos((_mixed(first ^ start) >> 11) * math.tau / 2**53)


def test_noise_has_its_released_values_for_one_body_and_in_a_pack():
    scenario = {
        "body": {"inertia": [1, 1, 1]},
        "torques": [{"type": "noise", "deviation": 1e-3, "period": 1, "seed": 5}],
        "time": {"duration": 20},
    }
    expected = [
        [sum(released_normal(f"5 torque 0 {axis}", run, k) for k in range(20)) for axis in "xyz"]
        for run in range(10)
    ]
    assert_allclose(1e3 * attsim.simulate(scenario).w[-1], expected[0], atol=1e-13)
    members = swept(scenario, "initial.rate.0", np.zeros(9))
    assert_allclose(1e3 * members.w, expected[1:], atol=1e-13)
