"""The user's own metrics, against closed forms."""

import math

import numpy as np
import pytest

import attsim
from attsim.simulation.members import simulate_members

# A torsion spring: the angle about z is 0.1 sin(t), and wz is 0.1 cos(t). There are only two rows.
SPRING = {
    "body": {"inertia": [1, 1, 1]},
    "initial": {"rate": [0, 0, 0.1]},
    "define": {"turn": "2 * atan2(qz, qw)"},
    "torques": [{"type": "expression", "torque": [0, 0, "-turn"]}],
    "time": {"duration": 10, "sample": 10},
}
TAKEN = {
    "highest": ({"of": "turn", "take": "max"}, 0.1),
    "lowest": ({"of": "turn", "take": "min", "start": 1, "stop": 4}, 0.1 * math.sin(4)),
    "late": ({"of": "turn", "take": "max", "start": 2, "stop": 6}, 0.1 * math.sin(2)),
    "rectified": ({"of": "turn", "take": "mean", "while": "turn > 0"}, 0.2 / math.pi),
    "spread": ({"of": "turn", "take": "rms"}, 0.1 * math.sqrt(0.5 - math.sin(20) / 40)),
    "impulse": ({"of": "tz", "take": "integral"}, 0.1 * (math.cos(10) - 1)),
    "above": ({"of": "turn > 0.05", "take": "time_true"}, 4 * math.pi / 3),
    "below": ({"of": "turn < -0.05", "take": "first_time"}, 7 * math.pi / 6),
}
ALL_TAKES = SPRING | {"metrics": {name: metric for name, (metric, _) in TAKEN.items()}}


def summary_of(scenario, **options):
    return attsim.simulate(scenario, **options).summary


def finding(summary, title):
    return next(each for each in summary["findings"] if each["title"] == title)


@pytest.mark.parametrize("method", ["auto", "dop853"])
def test_each_take_is_over_the_motion(method):
    metrics = summary_of(ALL_TAKES | {"integrator": method}, estimate_error=True)["metrics"]
    for name, (_, expected) in TAKEN.items():
        assert metrics[name]["value"] == pytest.approx(expected, rel=1e-8), name
        assert 0 < metrics[name]["error_estimate"] < 1e-8
        assert metrics[name]["passed"] is None


def test_members_have_them_too():
    members = simulate_members(attsim.load(ALL_TAKES).problem, 5)
    for name, (_, expected) in TAKEN.items():
        np.testing.assert_allclose(members.metrics[name], [expected] * 5, rtol=1e-8)
