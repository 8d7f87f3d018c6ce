import numpy as np
import pytest
from scipy.integrate import solve_ivp

import attsim

FUEL = [4, 5, 6], "-0.01*t*[1, 1, 1]", [0.1, 0.2, 0.3]


def scenario(inertia, add, rate, momentum, duration, **more):
    body = {"inertia": inertia, "changing_inertia": {"add": add, "momentum": momentum}}
    return {"body": body, "initial": {"rate": rate}, "time": {"duration": duration}, **more}


@pytest.mark.parametrize(
    ("case", "final"),
    [
        (
            ([3, 3, 4], ["0.02*t", "0.02*t", "0.05*t"], [0.1, 0, 1], "kept", 40),
            [-0.051063093678, 0.060210027775, 2 / 3],
        ),
        # From Basilisk 2.12.1.
        ((*FUEL, "carried_away", 100), [0.157953637939, -0.130366735898, 0.315208686249]),
        ((*FUEL, "kept", 100), [0.21261045656, 0.149906796615, 0.381241046117]),
        (([4, 5, 6], [0, 0, "2*step(t - 3)"], [0, 0, 1], "kept", 5), [0, 0, 0.75]),
    ],
)
def test_known_rates(case, final):
    run = attsim.simulate(scenario(*case))
    np.testing.assert_allclose(run.w[-1], final, atol=2e-12)
    drift = run.summary["drift"]
    assert not drift["energy"]["conserved"]
    assert drift["momentum"]["conserved"] == (case[3] == "kept")
    assert (drift["momentum"]["max_relative_change"] < 1e-12) == (case[3] == "kept")


@pytest.mark.parametrize("momentum", ["kept", "carried_away"])
def test_a_whole_tensor_with_a_wheel_and_a_torque(momentum):
    nominal = np.array([[4, 0.3, 0.1], [0.3, 5, -0.2], [0.1, -0.2, 6]])
    shape, torque = np.array([[1, 0.2, 0], [0.2, 0.5, 0], [0, 0, 1]]), np.array([0.1, 0, 0.05])

    def slope(t, w):
        inertia, change = nominal + shape * np.exp(-t), -shape * np.exp(-t)
        turning = torque - np.cross(w, inertia @ w + [1, 0, 0])
        return np.linalg.solve(inertia, turning - (momentum == "kept") * change @ w)

    w = solve_ivp(slope, (0, 5), [0.1, 0.2, 0.3], "DOP853", rtol=1e-13, atol=1e-15).y[:, -1]
    add = [[f"{entry}*x" for entry in row] for row in shape]
    more = {
        "states": {"x": {"initial": 1, "derivative": "-x"}},
        "wheels": [{"axis": [1, 0, 0], "momentum": 1}],
        "torques": [{"type": "constant", "torque": list(torque)}],
    }
    run = attsim.simulate(scenario(nominal.tolist(), add, [0.1, 0.2, 0.3], momentum, 5, **more))
    np.testing.assert_allclose(run.w[[0, -1]], [[0.1, 0.2, 0.3], w], atol=1e-12)
    assert run.columns["energy"][-1] == pytest.approx(w @ (nominal + shape * np.exp(-5)) @ w / 2)


@pytest.mark.parametrize(
    ("add", "said"),
    [
        ("-0.01*t*[1, 1, 1]", r"t = 300 s.*\(1, 2, 3\) break the triangle"),
        ("-0.01*t*[4, 5, 6]", r"t = 100 s.*above zero"),
        ([-5, 0, 0], r"t = 0 s.*\(-1, 5, 6\)"),
    ],
)
def test_an_unphysical_inertia_ends_the_run(add, said):
    with pytest.raises(attsim.SimulationError, match=said):
        attsim.simulate(scenario([4, 5, 6], add, FUEL[2], "kept", 400))


def test_only_the_members_that_become_unphysical_fail():
    more = {"parameters": {"k": 0}, "ensemble": {"sweep": {"parameters.k": [0.02, 0.001, 0.01]}}}
    sections = scenario([4, 5, 6], "-k*t*[1, 1, 1]", FUEL[2], "kept", 400, **more)
    members = attsim.simulate_ensemble(sections, workers=1).members
    assert list(members["status"]) == ["failed", "ok", "failed"]
    assert "t = 150 s" in members["message"][0]
    assert "(1, 2, 3)" in members["message"][2]


@pytest.mark.parametrize(
    ("add", "more", "said"),
    [
        ([[0, "t", 0], ["2*t", 0, 0], [0, 0, 0]], {}, "add.1.0: the tensor is symmetric"),
        ([0, 0, "wz"], {}, "add.2: .*depends only on t, q"),
        ([0, 0, "t"], {"integrator": "exact"}, "constant inertia"),
        ([0, 0, "t"], {"integrator": {"method": "splitting2", "step": 1}}, "constant inertia"),
        ([0, 0, "t"], {"motion": {"type": "rates", "rate": [0, 0, 1]}}, "place of dynamics"),
    ],
)
def test_refusals(add, more, said):
    with pytest.raises(attsim.InputError, match=said):
        attsim.load(scenario([4, 5, 6], add, [0, 0, 0], "kept", 1, **more))
