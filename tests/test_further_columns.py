"""The columns that models and users add, as a Simulator, metrics, plots and `at` see them."""

import numpy as np
import pytest

import attsim
from attsim.views.data.model_columns import _groups

SPIN = {"body": {"inertia": [2, 3, 4]}, "initial": {"rate": [0.5, 0, 0]}, "time": {"duration": 2}}
DAMPED = {"torques": [{"type": "damping", "coefficient": 1}]}
FLYING = SPIN | {
    "orbit": {"altitude": 5e5, "inclination": "93 deg", "raan": "40 deg", "j2": True},
    "time": {"duration": 200, "epoch": "2026-06-21T00:00:00"},
}


def test_a_simulator_has_the_estimate_and_its_warnings():
    filtered = {
        "sensors": {"gyro": {}, "attitude": {}},
        "estimator": {"type": "mekf", "period": 0.5},
        "metrics": {"fastest": {"of": "norm(w)", "take": "max"}},
        "define": {"bad": "sqrt(-1 - t) * w"},
        "output": {"columns": ["torques", "bad"]},
    }
    sim = attsim.Simulator(SPIN | DAMPED | filtered)
    sim.step(1)
    assert [sim.values[f"estimated_q{axis}"] for axis in "wxyz"] == pytest.approx(sim.q, abs=1e-6)
    assert any("`bad_x`" in warning for warning in sim.warnings)


def test_a_metric_sees_what_output_asks_for():
    asking = {
        "define": {"G": "2 * w"},
        "output": {"columns": ["G", "torques"]},
        "metrics": {"a": {"of": "G_x", "take": "max"}, "b": {"of": "damping_x", "take": "min"}},
    }
    metrics = attsim.simulate(SPIN | DAMPED | asking).summary["metrics"]
    assert [metrics[name]["value"] for name in "ab"] == pytest.approx([1, -0.5])


def test_round_off_is_not_called_rough_but_a_tiny_rough_metric_is():
    metrics = {
        "unit": {"of": "norm(sun_world) - 1", "take": "max"},
        "same": {"of": "abs(norm(sun_world) - norm(sun_body))", "take": "integral"},
        "rough": {"of": "1e-20 * sin(1e13 * t)", "take": "mean"},
    }
    warnings = attsim.simulate(FLYING | {"metrics": metrics}).summary["warnings"]
    assert [each.split("`")[1] for each in warnings if "too rough" in each] == ["rough"]


def test_the_air_is_plotted_with_the_environment():
    run = attsim.simulate(FLYING | {"atmosphere": {"model": "constant", "density": 1e-12}})
    assert [each.topic for each in _groups(run) if "density" in each.columns] == ["environment"]
    assert [group["columns"] for group in run.summary["column_groups"]] == [["density"]]


def quaternions(run, prefix):
    return np.column_stack([run.columns[prefix + axis] for axis in "wxyz"])


def test_the_local_frame_keeps_its_sign():
    nadir = {
        "initial": {"frame": "lvlh"},
        "control": {"type": "pd", "kp": 0.02, "kd": 0.2, "period": 5, "target": "nadir"},
        "time": FLYING["time"] | {"duration": 7000, "sample": 10},
    }
    run = attsim.simulate(FLYING | nadir)
    for prefix in "target_q", "lvlh_q":
        q = quaternions(run, prefix)
        assert (q[1:] * q[:-1]).sum(axis=1).min() > 0.99


def test_a_target_between_rows_of_opposite_sign_is_halfway():
    t = np.arange(4.0)
    parts = np.array([np.cos(t / 10), np.sin(t / 10), 0 * t, 0 * t]) * [1, 1, -1, -1]
    columns = {f"target_q{axis}": part for axis, part in zip("wxyz", parts, strict=True)}
    run = attsim.Trajectory(t, w=np.zeros((4, 3)), columns=columns)
    assert quaternions(run.at(1.5), "target_q")[0] == pytest.approx(
        [np.cos(0.15), np.sin(0.15), 0, 0]
    )


def test_members_tell_round_off_from_roughness_too():
    metrics = {"unit": {"of": "norm(sun_world) - 1", "take": "max"}}
    sweep = {"sweep": {"initial.rate.0": [0.1, 0.2]}}
    members = attsim.simulate_ensemble(FLYING | {"metrics": metrics, "ensemble": sweep}, workers=1)
    assert members.metrics["unit"] == pytest.approx([0, 0], abs=1e-14)
    assert not [each for each in members.summary["warnings"] if "too rough" in each]
