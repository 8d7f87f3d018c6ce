"""Pulses from the environment are met, radau converges, and a hopeless run ends promptly."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import attsim

PERIGEE = {
    "body": {"inertia": [1000, 1200, 1500]},
    "initial": {"rate": [0, 0, 1e-5]},
    "orbit": {"a": "26600 km", "e": 0.75, "nu": 2.8},
    "atmosphere": {
        "model": "exponential",
        "density": 3e-12,
        "altitude": "400 km",
        "scale_height": "40 km",
    },
    "surfaces": [{"type": "box", "size": [1, 1, 1], "position": [1, 0, 0]}],
    "torques": [{"type": "drag"}],
    "time": {"duration": 43175},
}
ADAPTIVE = [
    {"method": method, "tolerance": tolerance}
    for method in ("auto", "dop853", "radau")
    for tolerance in (1e-12, 1e-8)
]


@pytest.mark.parametrize("integrator", ADAPTIVE, ids=str)
def test_the_air_at_perigee_is_met(simulate, integrator):
    run = simulate(**PERIGEE, integrator=integrator)
    assert run.columns["hz"][-1] == pytest.approx(-1.727244, abs=2e-6)  # by SciPy


@pytest.mark.parametrize("integrator", ["auto", "radau"])
def test_a_stiff_run_from_rest_meets_the_air_at_perigee(simulate, integrator):
    changes = {
        "initial": {},
        "dampers": [{"inertia": 0.01, "coefficient": 1}],
        "orbit": PERIGEE["orbit"] | {"nu": 2},
        "atmosphere": PERIGEE["atmosphere"] | {"scale_height": "60 km"},
    }
    run = simulate(**PERIGEE | changes, integrator=integrator)
    assert run.summary["method"] == "radau"
    assert run.columns["hz"][-1] == pytest.approx(-0.670881, abs=2e-6)  # by SciPy's Radau


@pytest.mark.parametrize("method", ["auto", "dop853", "radau"])
def test_the_gravity_gradient_of_a_very_eccentric_orbit_is_met(simulate, method):
    """SciPy integrates the pitch by the true anomaly, in which the perigee is no pulse."""
    mu, a, e, start, difference = 4e14, 7e8, 0.99, 3.1, 1e-6
    p = a * (1 - e * e)

    def by_anomaly(anomaly, state):
        distance = p / (1 + e * np.cos(anomaly))
        torque = 1.5 * mu * difference * np.sin(2 * (anomaly - state[0])) / distance**3
        return np.array([state[1], torque]) * distance**2 / np.sqrt(mu * p)

    span = start, start + 2 * np.pi
    pitch = solve_ivp(by_anomaly, span, [0.6, 0], "DOP853", rtol=1e-12, atol=1e-22).y[0, -1]
    run = simulate(
        body={"inertia": [1, 1 + difference, 1]},
        initial={"attitude": {"rotation_vector": [0, 0, 0.6]}},
        orbit={"a": a, "e": e, "nu": start, "mu": mu},
        torques=[{"type": "gravity_gradient"}],
        time={"duration": 2 * np.pi * np.sqrt(a**3 / mu)},
        integrator={"method": method, "tolerance": 1e-6},
    )
    turned = 2 * np.arctan2(run.q[-1, 3], run.q[-1, 0]) - 0.6
    assert turned == pytest.approx(pitch - 0.6, rel=1e-2)


@pytest.mark.parametrize("coefficient", [3e5, 3e11])
@pytest.mark.parametrize("integrator", ["auto", "radau"])
def test_a_locked_damper_turns_with_the_body(by_scipy, integrator, coefficient):
    rate = [0.3, -0.2, 0.1]
    run = attsim.simulate(
        {
            "body": {"inertia": [2, 3, 4]},
            "initial": {"rate": rate},
            "dampers": [{"inertia": 0.2, "coefficient": coefficient}],
            "time": {"duration": 6},
            "integrator": integrator,
        },
        estimate_error=True,
    )
    rigid = by_scipy([2.2, 3.2, 4.2], [1, 0, 0, 0], rate, lambda *_: np.zeros(3), [0, 6])[1]
    assert run.w[-1] == pytest.approx(rigid[-1], abs=0.01 / coefficient + 1e-11)
    assert run.summary["warnings"] == []


def test_radau_converges_where_the_slopes_are_mostly_round_off(simulate):
    """Three times the rate and x change only by the sine, and x keeps within 1e-7 of the rate."""
    run = simulate(
        body={"inertia": [1, 1, 1]},
        initial={"rate": [0, 0, 1]},
        states={"x": {"initial": 1, "derivative": "3e7*wz - 3e7*x + sin(t)"}},
        torques=[{"type": "expression", "torque": [0, 0, "1e7*x - 1e7*wz"]}],
        time={"duration": 10},
    )
    assert 3 * run.w[:, 2] + run.columns["x"] == pytest.approx(5 - np.cos(run.t), abs=1e-8)


TUMBLES_AWAY = {
    "body": {"inertia": [2, 3, 4]},
    "initial": {"rate": [3, 2, 1]},
    "torques": [{"type": "expression", "torque": ["0.01*sin(wx)", 0, 0]}],
    "time": {"duration": 100},
    "integrator": {"method": "euler", "step": 0.1},
}


def failure_of(scenario):
    with pytest.raises(attsim.SimulationError, match="diverged") as raised:
        attsim.simulate(scenario)
    return raised.value.time


@pytest.mark.parametrize(("event", "early"), [("t - 50", 0), ("sin(wx) - 2", 0.5)])
def test_a_fixed_step_diverges_as_promptly_with_an_event(event, early):
    """An event that follows the runaway rate cannot be looked for in the last few steps."""
    alone = failure_of(TUMBLES_AWAY)
    assert alone - early <= failure_of(TUMBLES_AWAY | {"events": [{"when": event}]}) <= alone


def with_friction(method):
    return {
        "body": {"inertia": [1, 1, 1]},
        "torques": [{"type": "expression", "torque": "-0.5*w/max(norm(w), 1e-9) + [0, 0, 0.1*t]"}],
        "time": {"duration": 10},
        "integrator": {"method": method, "step": 0.002},
    }


def test_a_fixed_step_that_is_too_long_for_a_corners_branch_says_so():
    run = attsim.simulate(with_friction("rk4"))
    assert run.w[-1, 2] == pytest.approx(1.25, abs=0.5 * 0.002)  # what friction does in one step
    assert run.summary["steps"] < 20_000
    assert any("too stiff" in warning for warning in run.summary["warnings"])


def test_a_fixed_step_that_would_crawl_across_a_corner_is_stopped():
    with pytest.raises(attsim.SimulationError, match="too stiff for the step") as raised:
        attsim.simulate(with_friction("euler"))
    assert raised.value.time < 0.01


def test_a_quick_corner_in_time_is_not_taken_for_a_stiff_branch(simulate):
    run = simulate(
        body={"inertia": [1, 1, 1]},
        torques=[{"type": "expression", "torque": [0, 0, "abs(sin(1000*pi*t))"]}],
        time={"duration": 1},
        integrator={"method": "gauss6", "step": 0.01},
    )
    assert run.w[-1, 2] == pytest.approx(2 / np.pi, rel=1e-3)
    assert run.summary["warnings"] == []
