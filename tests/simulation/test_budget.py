"""The torque budget, where its torques are hard to follow."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import attsim
from attsim.simulation import Run

PERIOD = math.tau * math.sqrt(7e6**3 / 3.986004415e14)
# So heavy that no torque here turns it, or has a say in the steps.
STILL = {"body": {"inertia": [1e30, 1e30, 1e30]}, "orbit": {"a": 7e6}}
STILL["time"] = {"duration": 20 * PERIOD, "sample": 20 * PERIOD}


def sources(run):
    return run.summary["torque_budget"]["sources"]


@pytest.mark.parametrize("count", [1, 9], ids=["alone", "sharing code"])
@pytest.mark.parametrize("method", ["taylor", "dop853"])
def test_torques_too_weak_to_shorten_a_step(count, method):
    stops = PERIOD * (20 - np.arange(count))
    wave = {"type": "sine", "amplitude": [3e-9, 0, 4e-9], "period": 100}
    torques = [wave | {"stop": stop} for stop in stops.tolist()]
    run = attsim.simulate(STILL | {"torques": torques, "integrator": method})
    rate = math.tau * 0.01
    for found, stop in zip(sources(run).values(), stops, strict=True):
        squares = stop / 2 - math.sin(2 * rate * stop) / (4 * rate)
        impulse = (1 - math.cos(rate * stop)) / rate
        expected = 5e-9 * np.array([1, math.sqrt(squares / (20 * PERIOD)), impulse / 20])
        # The impulse is what is left when a thousand swings have cancelled.
        round_off = 1e-12 * 5e-9 * PERIOD
        assert_allclose(list(found.values()), expected, rtol=1e-8, atol=round_off)


def test_a_budget_taken_in_the_run_is_that_taken_afterwards():
    scenario = {
        "body": {"inertia": [2, 3, 4]},
        "orbit": {"a": 7e6},
        "torques": [{"type": "gravity_gradient"}],
        "wheels": [{"axis": axis} for axis in np.eye(3).tolist()],
        "control": {"type": "pd", "kp": 0.2, "kd": 1, "period": 0.5},
        "initial": {"rate": [0.01, 0.02, 0.03]},
        "time": {"duration": 500},
    }
    streamed, plain = Run(scenario), attsim.simulate(scenario)
    assert np.array_equal(np.concatenate([block.q for block in streamed]), plain.q)
    assert streamed.summary["evaluations"] == plain.summary["evaluations"]
    assert sources(streamed) == sources(plain)
    assert list(sources(plain)) == ["gravity_gradient"]


def test_a_function_in_single_precision_is_not_called_without_end():
    calls = []

    def torque(t, q, w):
        calls.append(t)
        return np.array([0, 0, math.sin(math.pi * float(t) / 600)], np.float32)

    run = attsim.simulate(STILL | {"time": {"duration": 600}}, torque=torque)
    before = len(calls)
    (found,) = sources(run).values()
    assert list(found.values()) == pytest.approx([1, 0.5**0.5, 2 * PERIOD / math.pi], rel=1e-6)
    assert len(calls) < 3 * before


def test_a_torque_that_is_too_rough_to_follow_is_owned_up_to():
    def torque(t, q, w):
        return [0, 0, float(int(float(t) * 1e7) % 2)]

    steps = {"integrator": {"method": "rk4", "step": 50}, "time": {"duration": 100}}
    warnings = attsim.simulate(STILL | steps, torque=torque).summary["warnings"]
    assert any("too rough to follow" in warning for warning in warnings)


def test_a_torque_without_a_value_between_steps_leaves_no_budget():
    gap = {"type": "expression", "torque": ["sqrt(cos(t / 4 * 2 * pi) + 0.5)", "0", "0"]}
    steps = {"integrator": {"method": "euler", "step": 4}, "time": {"duration": 8, "sample": 4}}
    summary = attsim.simulate(STILL | steps | {"torques": [gap]}).summary
    assert summary["torque_budget"] is None
    assert "expression had no finite value" in summary["notes"][-1]


def test_many_faces_in_the_light_against_dense_rows():
    normals = np.random.default_rng(1).normal(size=(30, 3)).tolist()
    plates = [
        {"type": "plate", "area": 0.1, "normal": n, "position": [0.1, n[0], 0]} for n in normals
    ]
    scenario = {
        "body": {"inertia": [2, 3, 4]},
        "initial": {"rate": [0.03, 0.02, -0.08]},
        "orbit": {"a": 7e6},
        "sun": {"direction": [1, 0, 0]},
        "surfaces": plates,
        "torques": [{"type": "solar_pressure"}],
        "time": {"duration": 200, "sample": 0.01},
    }
    run = attsim.simulate(scenario)
    squares = sum(run.columns[f"t{axis}"] ** 2 for axis in "xyz")
    found = sources(run)["solar_pressure"]
    assert found["rms"] == pytest.approx(math.sqrt(np.trapezoid(squares, run.t) / 200), 1e-6, 0)
    assert found["peak"] == pytest.approx(math.sqrt(squares.max()), rel=1e-4, abs=0)
