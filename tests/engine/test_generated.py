"""What is generated and when, further states under every method, and the limits on size."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import attsim
from attsim.engine.codegen import cache
from attsim.engine.integrators.methods import METHODS

FLAT_SPIN = {
    "body": {"inertia": [2, 3, 4]},
    "initial": {"rate": [1, 0.05, 0.05]},
    "dampers": [{"inertia": 0.2, "coefficient": 0.1}],
}


def test_a_change_of_numbers_generates_nothing(monkeypatch):
    def run(a, b):
        attsim.simulate(
            {
                "body": {"inertia": [2, 2 + a / 5, 3 + b / 5]},
                "initial": {"rate": [a, 0, b]},
                "torques": [
                    {"type": "expression", "torque": [f"{a}*sin({b}*t)", f"-sign(wy)/{b}", a]},
                    {"type": "damping", "coefficient": b, "start": a},
                ],
                "wheels": [{"axis": [1, a, b], "max_torque": a, "max_momentum": b}],
                "control": {"type": "pd", "kp": a, "kd": b, "period": a / 10},
                "dampers": [{"inertia": a, "coefficient": b}],
                "time": {"duration": 1 + a},
                "integrator": {"tolerance": 10.0 ** -(8 + b)},
            },
            estimate_error=True,
        )

    run(0.3, 0.7)
    monkeypatch.setattr(cache, "load", lambda name, _: pytest.fail(f"{name} was loaded anew"))
    for numbers in (1, 2), (2, 1), (0.5, 0.5), (1, 1):
        run(*numbers)


def test_the_code_in_memory_is_bounded(monkeypatch):
    monkeypatch.setattr(cache, "MOST_STRUCTURES", 2)
    monkeypatch.setattr(cache, "_structures", type(cache._structures)())
    kept = attsim.Simulator({**FLAT_SPIN, "time": {"duration": 1}})
    for count in 2, 3, 4:
        attsim.simulate(
            {**FLAT_SPIN, "dampers": FLAT_SPIN["dampers"] * count, "time": {"duration": 1}}
        )
    assert len(cache._structures) == 2
    kept.step(100)  # its code has left the cache, but not memory
    assert kept.w == pytest.approx([0.924468111393, 0.268785588208, -0.042754122596], abs=1e-11)


def test_a_damper_ends_in_a_flat_spin_and_keeps_the_momentum():
    run = attsim.simulate({**FLAT_SPIN, "time": {"duration": 5000}})
    assert abs(run.w[-1, 2]) == pytest.approx(0.5275676870308615, abs=1e-11)
    drift = run.summary["drift"]
    assert drift["momentum"]["conserved"] and drift["momentum"]["max_relative_change"] < 1e-11
    assert not drift["energy"]["conserved"] and (np.diff(run.columns["energy"]) < 1e-13).all()


@pytest.mark.parametrize("name", [name for name in METHODS if METHODS[name].control == "step"])
def test_further_states_have_the_methods_full_order(name):
    def slope(_, y):
        w, ball = y[:3], y[3:]
        drag = 0.1 * (ball - w)
        return np.r_[
            (drag - np.cross(w, [2, 3, 4] * w)) / [2, 3, 4], np.cross(ball, w) - drag / 0.2
        ]

    start = [0.5, 1, 0.7]
    truth = solve_ivp(slope, (0, 4), start * 2, "DOP853", rtol=3e-14, atol=1e-15).y[3:, -1]
    order = METHODS[name].order
    steps, errors = {1: 0.01, 2: 0.05}.get(order, 0.25) / np.array([1, 2, 4]), []
    for step in steps.tolist():
        sections = {"initial": {"rate": start}, "time": {"duration": 4}}
        run = attsim.simulate(
            {**FLAT_SPIN, **sections, "integrator": {"method": name, "step": step}}
        )
        errors.append(np.linalg.norm([run.columns[f"damper1_w{a}"][-1] for a in "xyz"] - truth))
    assert np.polyfit(np.log(steps), np.log(errors), 1)[0] == pytest.approx(order, abs=0.3)


def test_exact_refuses_further_states():
    with pytest.raises(attsim.InputError, match="would ignore `dampers`"):
        attsim.load({**FLAT_SPIN, "time": {"duration": 1}, "integrator": "exact"})
