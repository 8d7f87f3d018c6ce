"""`radau`, and `auto` moving to it and back."""

import numpy as np
import pytest

import attsim

STIFF = {
    "body": {"inertia": [1e-6] * 3},
    "initial": {"rate": [0, 0, 1]},
    "torques": [{"type": "damping", "coefficient": 1}, {"type": "constant", "torque": [0, 0, 0.1]}],
    "time": {"duration": 3600},
}


def about_z(angle):
    return np.stack([np.cos(angle / 2), 0 * angle, 0 * angle, np.sin(angle / 2)], axis=-1)


@pytest.mark.parametrize("integrator", [{}, {"method": "radau"}, {"representation": "mrp"}])
def test_a_stiff_hour(angle, integrator):
    run = attsim.simulate({**STIFF, "integrator": integrator}, estimate_error=True)
    error = angle(run.q[1:], about_z(0.1 * run.t[1:] + 9e-7)).max()
    assert error < 1e-9 and run.w[1:, 2] == pytest.approx(0.1, rel=1e-12)
    assert error < max(2 * run.summary["attitude_error_estimate"], 1e-12)
    assert run.summary["method"] == "radau"
    assert any("stiff" in note for note in run.summary["notes"]) == ("method" not in integrator)


def test_auto_goes_back_when_the_stiffness_ends():
    torques = [{**STIFF["torques"][0], "stop": 10}, {**STIFF["torques"][1], "stop": 10}]
    run = attsim.simulate({**STIFF, "torques": torques})
    assert run.summary["method"] == "taylor" and run.summary["steps"] < 3000
    assert run.q[-1] == pytest.approx(about_z(np.array(360 + 9e-7)), abs=1e-9)


def test_a_quick_small_vibration_is_not_taken_for_stiffness():
    shake = {"type": "expression", "torque": ["0", "0", "-2e6*qz"]}
    run = attsim.simulate(
        {"body": {"inertia": [1, 1, 1]}, "initial": {"rate": [0, 0, 1e-3]}}
        | {"torques": [shake], "time": {"duration": 20}}
    )
    assert run.summary["notes"] == []
    assert run.w[:, 2] == pytest.approx(1e-3 * np.cos(1000 * run.t), abs=1e-10)


def test_only_the_stiff_members_of_a_pack_leave_it():
    sweep = {"sweep": {"torques.0.coefficient": [1, 1e-6, 2, 2e-6]}}
    sections = {**STIFF, "time": {"duration": 30}, "ensemble": sweep}
    sections["torques"] = [STIFF["torques"][0], {"type": "constant", "torque": [0, 0, 1e-7]}]
    result = attsim.simulate_ensemble(sections)
    damping = np.array([1, 1e-6, 2, 2e-6])
    final = 1e-7 / damping + (1 - 1e-7 / damping) * np.exp(-damping * 30e6)
    assert result.w[:, 2] == pytest.approx(final, rel=1e-9)


def test_auto_returns_to_radau_after_each_of_many_jumps():
    chase = {"type": "expression", "torque": ["0", "0", "-1e6*(wz - sign(sin(t)))"]}
    run = attsim.simulate(
        {"body": {"inertia": [1, 1, 1]}, "torques": [chase], "time": {"duration": 100}}
    )
    assert run.w[1:, 2] == pytest.approx(np.sign(np.sin(run.t[1:])), abs=1e-10)
    assert run.summary["steps"] < 50_000


def test_a_closed_form_has_no_note_of_stiffness():
    free = {**STIFF, "torques": [], "integrator": "exact"}
    assert attsim.simulate(free).summary["notes"] == []
