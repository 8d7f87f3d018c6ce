"""What a run says of itself: its error estimate, its failures, and its rows however they come."""

import copy
import math
import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import attsim
from attsim.simulation.run import BLOCK_ROWS

SYMMETRIC = {
    "body": {"inertia": [2, 2, 3]},
    "initial": {"rate": [0.3, 0, 1]},
    "time": {"duration": 200},
}


def precession(t):
    """The symmetric body's attitude: a turn about its momentum, and one back about its axis."""
    turns = Rotation.from_rotvec(np.outer(t, [0.3, 0, 1.5])) * Rotation.from_rotvec(
        np.outer(t, [0, 0, -0.5])
    )
    return turns.as_quat(scalar_first=True)


def pushed(formula, **integrator):
    return {
        "body": {"inertia": [1, 1, 1]},
        "initial": {"rate": [0, 0, 1]},
        "torques": [{"type": "expression", "torque": ["0", "0", formula]}],
        "time": {"duration": 4, "sample": 0.1},
        "integrator": integrator,
    }


@pytest.mark.parametrize(
    "integrator",
    [
        *(
            {"method": name, "tolerance": size}
            for name in ("taylor", "dop853")
            for size in (1e-3, 1e-6, 1e-9)
        ),
        *(
            {"method": name, "step": 0.1}
            for name in ("euler", "rk4", "rkmk4", "gauss6", "splitting2")
        ),
        {"method": "rk4", "step": 0.1, "representation": "matrix", "renormalize": "none"},
    ],
    ids=str,
)
def test_the_estimate_is_within_a_factor_of_two(angle, integrator):
    run = attsim.simulate({**SYMMETRIC, "integrator": integrator}, estimate_error=True)
    error = angle(run.q, precession(run.t)).max()
    assert error > 1e-12, "round-off would hide a wrong estimate"
    assert 0.5 < run.summary["attitude_error_estimate"] / error < 2


def test_there_is_no_estimate_unless_asked():
    assert attsim.simulate(SYMMETRIC).summary["attitude_error_estimate"] is None


def test_a_step_over_a_singularity_is_not_trusted():
    run = attsim.simulate(pushed("1/(t - 1.03)", method="rk4", step=0.1), estimate_error=True)
    assert run.summary["attitude_error_estimate"] is None
    assert "do not trust" in run.summary["warnings"][-1]


@pytest.mark.parametrize(
    ("scenario", "time", "cause"),
    [
        (pushed("wz**3"), 0.5, "without bound"),
        (pushed("wz**3", method="dop853"), 0.5, "without bound"),
        (pushed("wz**2"), 1, "without bound"),
        (pushed("1/(t - 1)"), 1, "singular|no finite value"),
        (pushed("sqrt(2 - t)"), 2, "singular|no finite value"),
        (pushed("1/(t - 1)", method="dop853"), 1, "singular|no finite value"),
        (pushed("1/(t - 1.03)**2", method="radau"), 1.03, "singular|no finite value"),
        (pushed("-1000*wz", method="rk4", step=0.1), 0.2, "too long for rk4"),
        (pushed("sin(100*t)", max_steps=2), 0, "max_steps"),
    ],
)
def test_a_failure_gives_its_time_and_cause_and_keeps_its_rows(scenario, time, cause):
    with pytest.raises(attsim.SimulationError) as raised:
        attsim.simulate(scenario)
    failure, kept = raised.value, raised.value.trajectory
    assert failure.time == pytest.approx(time, abs=0.21) and re.search(cause, str(failure))
    assert len(kept) >= math.floor(failure.time * 10) and np.isfinite(kept.q).all()
    assert kept.summary["status"] == "failed" and kept.summary["message"] == str(failure)


def test_a_long_run_reports_its_progress_and_can_be_interrupted():
    seen = []

    def progress(fraction):
        seen.append(fraction)
        if len(seen) == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        attsim.simulate(
            {**SYMMETRIC, "integrator": {"method": "euler", "step": 1e-5}}, progress=progress
        )
    assert 0 < seen[0] < seen[1] < seen[2] < 0.1


@pytest.mark.parametrize("method", ["taylor", "dop853", "exact"])
def test_many_blocks_are_one_trajectory(method):
    time = {"duration": 200, "sample": 200 / (2 * BLOCK_ROWS + 5)}
    run = attsim.simulate({**SYMMETRIC, "time": time, "integrator": {"method": method}})
    assert len(run) == len(run.columns["energy"]) == run.summary["rows"] == 2 * BLOCK_ROWS + 6
    assert np.abs(run.q - precession(run.t)).max() < 1e-10


def test_the_sign_is_continuous_between_sparse_rows():
    run = attsim.simulate({**SYMMETRIC, "time": {"duration": 200, "sample": 5}})
    assert ((run.q[1:] * run.q[:-1]).sum(axis=1) > 0).all()


def test_rows_fall_at_given_times(angle):
    run = attsim.simulate(SYMMETRIC, times=[0.5, 0.5, math.pi, 199])
    assert run.t.tolist() == [0.5, 0.5, math.pi, 199]
    assert angle(run.q, precession(run.t)).max() < 1e-11


@pytest.mark.parametrize("times", [[2, 1], [-1], [201], [], [[1]], [math.nan], "soon"])
def test_bad_times_are_refused(times):
    with pytest.raises(attsim.InputError, match="times must be"):
        attsim.simulate(SYMMETRIC, times=times)


def test_columns_that_are_read_late_are_those_of_the_run():
    run = attsim.simulate(SYMMETRIC)
    run.w[:] = 0
    assert copy.deepcopy(run).columns["energy"] == pytest.approx(1.59, abs=1e-12)
    assert run.columns["hx"] == pytest.approx(0.6, abs=1e-11)
    assert run.summary["drift"]["energy"]["conserved"]


def test_threads_may_share_a_scenario():
    scenario = attsim.load(SYMMETRIC)
    with ThreadPoolExecutor(4) as pool:
        runs = list(pool.map(attsim.simulate, [scenario] * 40))
    assert all(np.array_equal(run.q, runs[0].q) for run in runs)


def test_chaos_shows_even_when_max_step_sets_every_step():
    weight = {"mass": 1, "center_of_mass": [0.25] * 3, "acceleration": [0, 0, -8]}
    run = attsim.simulate(
        {
            "body": {"inertia": [2, 3, 4]},
            "initial": {"rate": [1, 0.5, 0.3]},
            "torques": [{"type": "gravity", **weight}],
            "time": {"duration": 200},
            "integrator": {"method": "dop853", "max_step": 0.01},
        },
        estimate_error=True,
    )
    assert run.summary["attitude_error_estimate"] > 0.1
    assert "no tolerance will help" in run.summary["warnings"][-1]


@pytest.mark.parametrize("method", ["auto", "dop853", "exact"])
@pytest.mark.parametrize("turn", [[0.3, 0.5, 0.7], [1, -0.2, 0.4], [0, 0, 0.5]])
def test_the_rounding_of_the_principal_axes_shows(method, turn):
    axes = Rotation.from_rotvec(turn).as_matrix()
    sections = {"body": {"inertia": axes @ np.diag([2, 3, 4]) @ axes.T}, "time": {"duration": 130}}
    sections |= {"initial": {"rate": axes[:, 1]}, "integrator": method}
    summary = attsim.simulate(sections, estimate_error=True).summary
    if turn[0]:
        assert summary["attitude_error_estimate"] > 0.1
        assert "no tolerance will help" in summary["warnings"][-1]
    else:  # wz is exactly zero, but the flip needs only wx
        assert summary["attitude_error_estimate"] > 1e-3


def test_a_spin_exactly_on_the_middle_axis_raises_no_alarm():
    sections = {"body": {"inertia": [2, 3, 4]}, "initial": {"rate": [0, 1, 0]}}
    summary = attsim.simulate({**sections, "time": {"duration": 200}}, estimate_error=True).summary
    assert summary["attitude_error_estimate"] < 1e-11 and summary["warnings"] == []


def test_a_long_step_is_not_blamed_on_round_off():
    run = attsim.simulate(
        {**SYMMETRIC, "integrator": {"method": "rk4", "step": 0.5}}, estimate_error=True
    )
    assert "Shorten the step" in run.summary["warnings"][-1]


@pytest.mark.parametrize("method", ["taylor", "dop853"])
@pytest.mark.parametrize(
    ("formula", "peak"),
    [
        ("10*(1 <= t < 3) - 10*(3 <= t < 5)", 21),
        ("sin(0.2*pi*t)", 1 + 10 / math.pi),
        ("5 - t", 13.5),
    ],
)
def test_the_peak_rate_is_taken_over_the_motion(method, formula, peak):
    run = attsim.simulate(
        {**pushed(formula, method=method), "time": {"duration": 10, "sample": 10}}
    )
    assert run.summary["max_rate"] == pytest.approx(peak, rel=1e-8)
    energy = run.summary["drift"]["energy"]
    assert energy["max_change"] == pytest.approx((peak**2 - 1) / 2, rel=1e-8)
    assert energy["final"] == pytest.approx(0.5)
