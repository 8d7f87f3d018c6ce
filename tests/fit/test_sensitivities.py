"""Derivatives of a run, against closed forms and the variational equations."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import attsim


def hat(v):
    return np.cross(np.eye(3), v)


def test_a_symmetric_top_has_the_closed_form():
    top = {"body": {"inertia": [3, 3, 4]}, "initial": {"rate": [0.1, 0, 1]}}
    s = attsim.sensitivities(top | {"time": {"duration": 10}}, ["initial.rate"])
    for row in (1, 500, -1):
        a = s.t[row] / 3
        cos, sin = np.cos(a), np.sin(a)
        expected = [[cos, -sin, -0.1 * a * sin], [sin, cos, 0.1 * a * cos], [0, 0, 1]]
        np.testing.assert_allclose(s.rate["initial.rate"][row], expected, atol=1e-10)
    assert s.attitude["initial.rate"].shape == (1001, 3, 3)


@pytest.mark.parametrize(("speed", "damping"), [(1, 0.05), (1, 0), (1, 1e-13), (1e-4, 0), (300, 1)])
def test_every_block_agrees_with_the_variational_equations(speed, damping):
    moments, start = np.array([2.0, 3, 4]), speed * np.array([0.4, 1, 0.3])

    def slope(t, y):
        w, (turn, change) = y[:3], y[3:].reshape(2, 3, 10)
        acceleration = (np.cross(moments * w, w) - damping * w) / moments
        by_rate = hat(moments * w) - hat(w) * moments - damping * np.eye(3)
        direct = np.column_stack([np.zeros((3, 6)), -hat(w) * w - np.diag(acceleration), -w])
        changing = (by_rate @ change + direct) / moments[:, None]
        return np.r_[acceleration, (change - hat(w) @ turn).ravel(), changing.ravel()]

    keys = ["initial.attitude", "initial.rate", "body.inertia", "torques.0.coefficient"]
    scenario = {
        "body": {"inertia": moments},
        "initial": {"rate": start, "attitude": {"rotation_vector": [0.3, -1, 2]}},
        "torques": [{"type": "damping", "coefficient": damping}],
        "time": {"duration": 20 / speed, "sample": 4 / speed},
    }
    s = attsim.sensitivities(scenario, keys)
    y = np.r_[start, np.eye(6, 10).ravel()]
    solved = solve_ivp(slope, (0, s.t[-1]), y, "DOP853", s.t, rtol=1e-11, atol=1e-14 * speed)
    expected = solved.y.T[:, 3:].reshape(-1, 2, 3, 10)
    for part, found in enumerate([s.attitude, s.rate]):
        errors = np.abs(np.concatenate([found[key] for key in keys], axis=-1) - expected[:, part])
        sizes = np.abs(expected[:, part]).max(axis=(0, 1))
        assert (errors.max(axis=(0, 1)) < 1e-8 * np.where(sizes > 0, sizes, speed)).all()


def test_a_key_at_its_bound_is_differenced_one_way():
    rod = {"type": "cylinder", "mass": 1, "radius": 1, "height": 0}
    scenario = {"body": {"parts": [rod]}, "initial": {"rate": [0.1, 0, 1]}, "time": {"duration": 1}}
    s = attsim.sensitivities(scenario, "body.parts.0.height")
    assert np.abs(s.rate["body.parts.0.height"]).max() < 1e-7  # it enters by its square


def test_the_rows_end_where_an_event_stops_the_run():
    scenario = {
        "body": {"inertia": [1, 1, 2]},
        "torques": [{"type": "constant", "torque": [0, 0, 1]}],
        "events": [{"when": "wz - 1", "stop": True}],
        "time": {"duration": 10},
    }
    s = attsim.sensitivities(scenario, ["torques.0.torque.2"])
    assert s.t[-1] == pytest.approx(2)
    np.testing.assert_allclose(s.rate["torques.0.torque.2"][:, 2, 0], s.t / 2, atol=1e-10)
    np.testing.assert_allclose(s.attitude["torques.0.torque.2"][:, 2, 0], s.t**2 / 4, atol=1e-10)


def test_a_chaotic_motion_is_not_claimed_to_be_accurate(caplog):
    weight = {
        "type": "gravity",
        "mass": 1,
        "center_of_mass": [0.25] * 3,
        "acceleration": [0, 0, -8],
    }
    scenario = {
        "body": {"inertia": [2, 3, 4]},
        "initial": {"rate": [1, 0.5, 0.3]},
        "torques": [weight],
        "time": {"duration": 200},
    }
    assert (
        attsim.sensitivities(scenario, ["initial.rate.0"]).error_estimate["initial.rate.0"] > 1e-6
    )
    assert "good only to" in caplog.text


def test_a_corner_is_not_averaged_away_in_silence():
    push = {"type": "constant", "torque": [0, 0, 1], "start": 0}  # an earlier start changes nothing
    scenario = {"body": {"inertia": [1, 1, 2]}, "torques": [push], "time": {"duration": 2}}
    assert attsim.sensitivities(scenario, "torques.0.start").error_estimate["torques.0.start"] > 0.5
