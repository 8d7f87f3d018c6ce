"""Users' parameters, definitions and states, through everything that takes a scenario."""

import numpy as np
import pytest
import yaml

import attsim
from attsim import ops

BALL = {
    "body": {"inertia": [2, 3, 4]},
    "initial": {"rate": [1, 0.05, 0.05]},
    "parameters": {"c": 0.1},
    "define": {"drag": "c*slip", "slip": "ball - w"},
    "states": {"ball": {"initial": [1, 0.05, 0.05], "derivative": "-cross(w, ball) - drag/0.2"}},
    "torques": [{"type": "expression", "torque": "drag"}],
    "time": {"duration": 100},
}
BALL_AT_100 = [0.924468111393, 0.268785588208, -0.042754122596]  # by SciPy


@pytest.mark.parametrize("method", ["auto", "dop853"])
def test_a_damper_of_ones_own_with_an_event_that_starts_in_round_off(method):
    events = [{"when": "norm(slip) - 1e-6", "stop": 3}]
    run = attsim.simulate(BALL | {"events": events, "integrator": method})
    np.testing.assert_allclose(run.w[-1], BALL_AT_100, atol=2e-12)
    # The slip first grows as fast as the free body's rate changes.
    (event,) = run.summary["events"]
    growth = np.linalg.norm([0.05**2 / 2, 0.1 / 3, 0.05 / 4])
    assert event["time"] == pytest.approx(1e-6 / growth, rel=1e-4)
    assert {"ball_x", "ball_y", "ball_z"} <= run.columns.keys()


@pytest.mark.parametrize("is_traced", [True, False])
def test_a_python_torque_sees_every_name(is_traced):
    def torque(s):
        if is_traced:
            return s.c * ops.unit(s.slip) * ops.norm(s.ball - s.w)
        return [s.c * float(each) for each in s.slip]

    run = attsim.simulate(BALL | {"torques": []}, torque=torque)
    np.testing.assert_allclose(run.w[-1], BALL_AT_100, atol=1e-11)
    assert (run.summary["method"] == "taylor") == is_traced


@pytest.mark.parametrize("size", [1e-20, 1, 1e20])
def test_a_state_of_any_size_is_as_accurate(simulate, size):
    states = {"x": {"initial": [size, 0], "derivative": ["-x[1]", "x[0]"]}}
    run = simulate(body=BALL["body"], states=states, time={"duration": 50})
    np.testing.assert_allclose(run.columns["x_0"] / size, np.cos(run.t), atol=1e-11)


def test_a_sweep_of_a_parameter_and_a_first_state(simulate):
    sections = {
        "body": {"inertia": [1, 1, 1]},
        "parameters": {"decay": 1, "axis": [0, 0, 1]},
        "states": {"x": {"initial": 1, "derivative": "-decay*x"}},
        "torques": [{"type": "expression", "torque": "x*axis"}],
        "time": {"duration": 2},
    }
    sweep = {"parameters.decay": [0.5, 3], "states.x.initial": [0, 2], "parameters.axis.2": [1, -4]}
    result = attsim.simulate_ensemble(sections | {"ensemble": {"sweep": sweep}}, workers=1)
    decay, first, size = (result.members[path] for path in sweep)
    expected = size * first * (1 - np.exp(-2 * decay)) / decay
    np.testing.assert_allclose(result.members["wz"], expected, atol=1e-12)


@pytest.mark.parametrize(
    "motion",
    [
        {"type": "axis", "axis": [0, 0, 1], "angle": "turn"},
        {"type": "angles", "sequence": "ZYX", "axes": "intrinsic", "angles": "turn*[1, 0, 0]"},
        {"type": "rates", "rate": "[0, 0, a*t]"},
    ],
)
def test_a_motion_takes_parameters(motion):
    sections = {"parameters": {"a": 0.5}, "define": {"turn": "a*t^2/2"}, "motion": motion}
    sections |= {"time": {"duration": 2}, "ensemble": {"sweep": {"parameters.a": [0, 0.1, 0.7]}}}
    run = attsim.simulate(attsim.load(sections, {"parameters.a": 0.25}))
    np.testing.assert_allclose(run.q[-1], [np.cos(0.25), 0, 0, np.sin(0.25)], atol=1e-13)
    members = attsim.simulate_ensemble(sections, workers=1).members
    np.testing.assert_allclose(members["qz"], np.sin([0, 0.1, 0.7]), atol=1e-13)


def test_a_fit_finds_a_parameter(tmp_path):
    short = BALL | {"time": {"duration": 20, "sample": 1}}
    attsim.write_trajectory(attsim.simulate(short), tmp_path / "log.csv")
    guess = short | {"parameters": {"c": 0.15}, "reference": str(tmp_path / "log.csv")}
    found = attsim.fit(guess, free=["parameters.c"])
    assert found.parameters["parameters.c"]["value"] == pytest.approx(0.1, rel=1e-6)


def test_the_sample_resolves_to_itself(root):
    scenario = attsim.load(root / "tests/samples/v1-additions/own_models.yaml")
    again = attsim.load(yaml.safe_load(scenario.to_yaml()))
    assert again.to_yaml() == scenario.to_yaml()
    run = attsim.simulate(again)
    np.testing.assert_array_equal(run.q, attsim.simulate(scenario).q)
    assert run.columns["izz"][-1] == pytest.approx(5, abs=1e-12)
