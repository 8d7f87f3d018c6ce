"""Singularities of the representations, and the policies that keep the others on SO(3)."""

import math

import numpy as np
import pytest

import attsim
from attsim.engine.integrators.methods import POLICIES, REPRESENTATIONS

SPHERE = {"inertia": [1, 1, 1]}
METHODS = [{"method": "rk4", "step": 0.01}, {"method": "dop853"}]
PAIRS = [(name, policy) for name in REPRESENTATIONS for policy in POLICIES]


def spin(simulate, **integrator):
    return simulate(
        body=SPHERE,
        initial={"attitude": {"rotation_vector": [1, 0, 0]}, "rate": [0, 0.6, 0.8]},
        time={"duration": 10, "sample": 0.1},
        integrator={"method": "euler", "step": 0.1, **integrator},
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("representation", ["mrp", "rotation_vector", "matrix", "two_columns"])
def test_whole_turns_keep_the_sign_continuous(simulate, representation, method):
    run = simulate(
        body=SPHERE,
        initial={"rate": [0, 0.6, 0.8]},
        time={"duration": 30},
        integrator={**method, "representation": representation},
    )
    sine = np.sin(run.t / 2)
    expected = np.column_stack([np.cos(run.t / 2), 0 * sine, 0.6 * sine, 0.8 * sine])
    assert run.q == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("representation", "start", "time", "reason"),
    [
        ("gibbs", 0, math.pi, "half turn"),
        ("gibbs", math.pi, 0, "half turn"),
        ("euler_angles", 0, math.pi / 2, "gimbal lock"),
        ("axis_angle", 1, 2 * math.pi - 1, "axis is undefined"),
        ("axis_angle", -1, 1, "axis is undefined"),
    ],
)
def test_a_singularity_stops_the_run_with_its_time(
    simulate, method, representation, start, time, reason
):
    with pytest.raises(attsim.SimulationError, match=reason) as failure:
        simulate(
            body=SPHERE,
            initial={"attitude": {"rotation_vector": [0, start, 0]}, "rate": [0, 1, 0]},
            time={"duration": 10},
            integrator={**method, "representation": representation},
        )
    assert failure.value.time == pytest.approx(time, abs=0.01)
    kept = failure.value.trajectory
    assert kept.summary["status"] == "failed" and time - 0.2 < kept.t[-1] <= time


@pytest.mark.parametrize(("representation", "policy"), PAIRS)
def test_a_policy_works_or_is_refused(simulate, representation, policy):
    chosen = {"representation": representation, "step": 0.01}
    if policy not in REPRESENTATIONS[representation].policies:
        with pytest.raises(
            attsim.InputError, match=f"{policy} has no meaning for {representation}"
        ):
            spin(simulate, **chosen, renormalize=policy)
    elif policy != "none":
        left, mended = (
            spin(simulate, **chosen, renormalize=name).columns["constraint_error"]
            for name in ("none", policy)
        )
        assert 0 < mended.max() < left.max() / 100


@pytest.mark.parametrize("representation", ["quaternion", "matrix", "two_columns", "axis_angle"])
def test_feedback_costs_no_accuracy(simulate, angle, tumbler, representation):
    chosen = {"method": "rk4", "step": 0.05, "representation": representation}
    left, mended = (
        simulate(**tumbler.sections, integrator={**chosen, "renormalize": name})
        for name in ("none", "feedback")
    )
    assert mended.columns["constraint_error"][-1] < left.columns["constraint_error"][-1] / 3
    assert angle(mended.q, tumbler.q).max() < 1.1 * angle(left.q, tumbler.q).max()


def test_feedback_has_a_default_gain_without_a_fixed_step(simulate):
    left, mended = (
        simulate(
            body={"inertia": [1, 1, 1]},
            initial={"rate": [0, 0, 1]},
            time={"duration": 1000, "sample": 1000},  # no rows from the interpolant
            integrator={"method": "dop853", "tolerance": 1e-8, "renormalize": name},
        ).summary["max_constraint_error"]
        for name in ("none", "feedback")
    )
    assert mended < left / 10


@pytest.mark.parametrize("every", [1, 4])
def test_every_lets_the_error_build_for_so_many_steps(simulate, every):
    run = spin(simulate, renormalize={"method": "project", "every": every})
    steps_since = np.arange(100) % every + 1
    assert run.columns["constraint_error"][1:] == pytest.approx(1.0025 ** (steps_since / 2) - 1)


def test_a_threshold_waits_until_it_is_passed(simulate):
    run = spin(simulate, renormalize={"method": "project", "threshold": 0.003})
    steps_since = np.arange(100) % 3 + 1
    assert run.columns["constraint_error"][1:] == pytest.approx(1.0025 ** (steps_since / 2) - 1)


def test_a_rotator_departs_by_the_frobenius_norm(simulate):
    run = spin(simulate, representation="matrix", renormalize="none")
    assert run.columns["constraint_error"] == pytest.approx(2**0.5 * (1.01 ** np.arange(101) - 1))
    assert np.linalg.norm(run.q, axis=1) == pytest.approx(1, abs=1e-15)
