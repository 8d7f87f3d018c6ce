import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import attsim
from attsim.analysis.drift import runs as drift_runs

SPIN = {
    "body": {"inertia": [2, 3, 4]},
    "initial": {"rate": [0, 0, 1]},
    "time": {"duration": 100},
}
TUMBLE = SPIN | {"initial": {"rate": [0.4, 1, 0.3]}, "time": {"duration": 10}}
ONE = {"representations": "quaternion", "renormalize": "project"}


def rk4_factor(angle):
    """What one step of RK4 multiplies a steady turn by, as a complex number."""
    return sum((1j * angle) ** k / math.factorial(k) for k in range(5))


def setups(study):
    return [(run.representation, run.renormalize) for run in study.runs]


@pytest.fixture(scope="module")
def spin():
    return attsim.drift(SPIN)


def test_the_default_is_four_runs_of_rk4_at_the_sample_interval(spin):
    assert setups(spin) == [(f, p) for f in ("quaternion", "matrix") for p in ("none", "project")]
    assert {(run.method, run.step, run.status) for run in spin.runs} == {("rk4", 0.1, "ok")}


def test_rotator_against_quaternion(spin):
    errors = [run.max_attitude_error for run in spin.runs]
    assert errors == pytest.approx([5.204e-6, 5.204e-6, 8.304e-5, 8.304e-5], rel=1e-3)
    assert spin.max_rotator_quaternion_angle == pytest.approx(8.304e-5 - 5.204e-6, rel=1e-3)
    assert "the quaternion is 16 times as accurate as the rotator" in spin.finding


def test_renormalizing_mends_only_the_departure(spin):
    length, area = abs(rk4_factor(0.05)), abs(rk4_factor(0.1)) ** 2
    expected = [1 - length**1000, 1 - length, 2**0.5 * (1 - area**1000), 2**0.5 * (1 - area)]
    assert [run.max_constraint_error for run in spin.runs] == pytest.approx(expected, rel=1e-4)
    assert "its attitude error stays at 5.2e-06 rad" in spin.finding


def test_the_suggested_step_meets_the_tolerance(spin):
    assert spin.cheapest is None
    step = float(spin.finding.rpartition("about ")[2].split()[0])
    assert 5e-7 < attsim.drift(SPIN, steps=step, **ONE).runs[0].max_attitude_error < 1e-6


def test_the_scenarios_own_method_and_its_gain_of_energy():
    case = {"body": {"inertia": [2, 2, 3]}, "initial": {"rate": [0.3, 0, 1]}}
    study = attsim.drift(SPIN | case | {"integrator": {"method": "euler", "step": 0.1}})
    assert {run.method for run in study.runs} == {"euler"}
    gain = 0.09 * (1.0025**1000 - 1) / 1.59
    assert [run.max_energy_drift for run in study.runs] == pytest.approx([gain] * 4)


def test_the_policy_keeps_the_scenarios_options():
    seldom = {"method": "rk4", "step": 0.1, "renormalize": {"method": "project", "every": 10}}
    (run,) = attsim.drift(SPIN | {"integrator": seldom}, **ONE).runs
    assert run.max_constraint_error == pytest.approx(1 - abs(rk4_factor(0.05)) ** 10, rel=1e-4)


def test_errors_are_measured_between_the_samples():
    """Euler's method lags a sine by half a step, so its error is zero after each whole period."""
    swing = {"motion": {"type": "rates", "rate": ["0", "0", "cos(2*pi*t)"]}}
    time = {"time": {"duration": 4, "sample": 1}}
    (run,) = attsim.drift(swing | time, methods="euler", steps=0.01, **ONE).runs
    assert run.samples == 401 and run.max_attitude_error == pytest.approx(0.01, rel=1e-2)


def test_a_long_study_keeps_its_peaks_across_blocks():
    (run,) = attsim.drift(SPIN, methods="euler", steps=0.001, **ONE).runs
    lag = (0.001 - 2 * math.atan(0.0005)) * 1000 * run.history["t"]
    assert run.samples == 100_001 and len(lag) == drift_runs.HISTORY_POINTS + 1
    assert run.history["attitude_error"] == pytest.approx(lag, rel=1e-4)


def test_sparse_measurement_is_noted(monkeypatch):
    monkeypatch.setattr(drift_runs, "MOST_SAMPLES", 100)
    study = attsim.drift(SPIN, **ONE)
    assert study.runs[0].samples <= 101 and "evenly spread" in study.notes[0]


@pytest.mark.parametrize(("method", "order"), [("midpoint", 2), ("rk4", 4), ("gauss6", 6)])
def test_fitted_orders_leave_out_round_off(method, order):
    steps = [0.4, 0.2, 0.1, 0.02, 0.005, 0.001]
    (fit,) = attsim.drift(TUMBLE, methods=method, steps=steps, **ONE).orders
    assert fit.expected == order and fit.order == pytest.approx(order, abs=0.15)


def test_no_order_is_fitted_to_a_body_at_rest():
    study = attsim.drift(SPIN | {"initial": {}}, steps=[1, 0.5])
    assert {fit.order for fit in study.orders} == {None} and "round-off" in study.finding


def test_the_cheapest_takes_the_longest_step_that_will_do():
    study = attsim.drift(SPIN, steps=[0.2, 0.1, 0.05], tolerance=1e-5)
    best = study.cheapest
    assert (best.step, best.representation, best.renormalize) == (0.1, "quaternion", "project")
    assert study.finding.splitlines()[-1].startswith("The cheapest set-up that meets 1e-05 rad")
    assert best.evaluations == 4 * best.steps == 4000 and best.seconds > 0


def test_nothing_is_said_to_beat_the_converged_solution():
    study = attsim.drift(TUMBLE, methods="exact", tolerance=1e-17)
    assert len(study.runs) == 1 and study.cheapest is None and "can be shown" in study.finding


def test_adaptive_methods_go_through_tolerances():
    runs = attsim.drift(TUMBLE, methods="taylor", steps=[0.2, 0.1], **ONE).runs
    assert [run.tolerance for run in runs] == [1e-4, 1e-6, 1e-8, 1e-10, 1e-12]
    assert runs[0].max_attitude_error > 1e4 * runs[-1].max_attitude_error


def test_a_singularity_is_a_rows_status():
    pitching = SPIN | {"initial": {"rate": [0, 1, 0]}, "time": {"duration": 8, "sample": 0.01}}
    study = attsim.drift(pitching, representations="all", renormalize="none")
    stops = {run.representation: run for run in study.runs if run.status != "ok"}
    assert len(study.runs) == 8 and {run.status for run in stops.values()} == {"singular"}
    times = {name: run.final_time for name, run in stops.items()}
    expected = {"gibbs": math.pi, "euler_angles": math.pi / 2, "axis_angle": 0}
    assert times == pytest.approx(expected, abs=0.02)
    assert stops["axis_angle"].max_attitude_error is None
    assert "gimbal lock" in stops["euler_angles"].message and "gibbs meets" in study.finding


def test_a_run_that_diverges_is_a_row_too():
    stiff = SPIN | {"torques": [{"type": "damping", "coefficient": 400}]}
    study = attsim.drift(stiff, steps=[0.1, 0.01], **ONE)
    assert [run.status for run in study.runs] == ["failed", "ok"] and study.status == "ok"


def test_pairings_with_no_meaning_are_left_out_and_named():
    study = attsim.drift(
        TUMBLE, representations=["quaternion", "rotator", "mrp"], renormalize="gram_schmidt"
    )
    assert setups(study) == [("matrix", "gram_schmidt"), ("mrp", "none")]
    assert study.notes == ("Left out: gram_schmidt has no meaning for quaternion.",)


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"representations": "mrp", "renormalize": "project"}, "no meaning for mrp"),
        ({"representations": "gibbs", "methods": "rkmk4"}, "integrates only"),
        ({"representations": "quaternon"}, "Did you mean quaternion"),
        ({"methods": []}, "unknown method"),
        ({"steps": [0.1, -1]}, "above zero"),
        ({"steps": "15"}, "numbers"),
        ({"steps": 1000}, "longer than the whole run"),
        ({"steps": 1e-12}, "max_steps"),
        ({"tolerance": math.nan}, "above zero"),
    ],
)
def test_bad_choices(choices, message):
    with pytest.raises(attsim.InputError, match=message):
        attsim.drift(SPIN, **choices)


def test_a_prescribed_attitude_is_refused():
    turn = {"motion": {"type": "axis", "axis": [0, 0, 1], "angle": "t"}, "time": {"duration": 1}}
    with pytest.raises(attsim.InputError, match="nothing drifts"):
        attsim.drift(turn)


def test_coning_against_its_closed_form(root):
    file = root / "scenarios/coning.yaml"
    run = attsim.simulate(attsim.load(file, ["integrator.method=rk4", "integrator.step=0.01"]))
    axes = np.stack([np.cos(10 * run.t), np.sin(10 * run.t), 0 * run.t], axis=1)
    error = (run.rotation.inv() * Rotation.from_rotvec(0.1 * axes)).magnitude().max()
    (row,) = attsim.drift(file, **ONE).runs
    assert row.max_attitude_error == pytest.approx(error, rel=1e-5)
    assert row.max_rate_error is None and row.max_energy_drift is None


@pytest.mark.parametrize(("kind", "value"), [("rate", 1), ("increment", 0.1)])
def test_a_gyro_log_is_stepped_at_its_own_rows(tmp_path, kind, value):
    log = tmp_path / "gyro.csv"
    log.write_text("t,wx,wy,wz\n" + "".join(f"{k / 10},0,0,{value}\n" for k in range(1001)))
    study = attsim.drift({"motion": {"type": "rates", "file": str(log), "kind": kind}})
    errors = [run.max_attitude_error for run in study.runs[::2]]
    assert errors == pytest.approx([5.204e-6, 8.304e-5], rel=2e-3)


def test_control_ticks_cut_long_steps_short(root):
    study = attsim.drift(root / "scenarios/wheel_slew.yaml", steps=[1, 0.25, 0.125], **ONE)
    (fit,) = study.orders
    assert fit.steps == (0.25, 0.125) and fit.order == pytest.approx(4, abs=0.3)
    assert "cuts a step of 1 s short" in study.notes[0] and study.reference_error > 1e-16


def test_a_stopping_event_ends_every_run():
    slowing = {
        "torques": [{"type": "damping", "coefficient": 1}],
        "events": [{"name": "slow", "when": "wz - 0.5", "stop": True}],
    }
    study = attsim.drift(SPIN | slowing)
    assert [run.final_time for run in study.runs] == pytest.approx([4 * math.log(2)] * 4)
    assert "an event stops" in study.notes[0]


def test_progress_rises_to_one():
    seen = []
    attsim.drift(SPIN, steps=[0.2, 0.1], progress=seen.append)
    assert seen == sorted(seen) and seen[-1] == pytest.approx(1)
