"""`initial.time`: a run that starts after t = 0."""

import numpy as np
import pytest

import attsim

START, END = 100.05, 110.05
# With a torque of sin(t) about its spin, the body's rate has a closed form.
PUSHED = {
    "body": {"inertia": [2, 3, 4]},
    "initial": {"rate": [0, 0, 0.5], "time": START},
    "torques": [{"type": "expression", "torque": [0, 0, "sin(t) * sign(wz)"]}],
    "time": {"duration": END, "sample": 1},
}


def spin(t):
    return 0.5 + (np.cos(START) - np.cos(t)) / 4


def test_a_run_its_rows_and_its_metrics_begin_there():
    metrics = {"middle": {"of": "t", "take": "mean"}}
    run = attsim.simulate(PUSHED | {"metrics": metrics}, estimate_error=True)
    np.testing.assert_allclose(run.t, np.linspace(START, END, 11))
    np.testing.assert_allclose(run.w[:, 2], spin(run.t), atol=1e-11)
    assert run.summary["metrics"]["middle"]["value"] == pytest.approx((START + END) / 2)
    assert (run.summary["start_time"], run.summary["warnings"]) == (START, [])


def test_a_simulator_and_an_ensemble_begin_there():
    simulator = attsim.Simulator(PUSHED)
    simulator.step(2.0)
    assert (simulator.t, simulator.w[2]) == pytest.approx((START + 2, spin(START + 2)))
    vary = {"body.inertia.0": {"normal": 0.01}}
    result = attsim.simulate_ensemble(PUSHED | {"ensemble": {"runs": 8, "vary": vary}})
    assert result.envelopes.t[0] == START
    np.testing.assert_allclose(result.w[:, 2], spin(END), atol=1e-10)


def test_ticks_of_every_period_count_from_the_start():
    def run(start):
        pd = {"type": "pd", "kp": 1, "kd": 3, "period": 0.125}
        target = {"motion": {"type": "axis", "axis": [0, 0, 1], "angle": f"0.1 * (t - {start})**2"}}
        return attsim.simulate(
            {
                "body": {"inertia": [2, 3, 4]},
                "initial": {"rate": [0.1, 0, 0.2], "time": start},
                "sensors": {"gyro": {"noise": 1e-3, "period": 0.25}},
                "control": [pd | {"until": f"t > {start + 2.01}"}, pd | {"target": target}],
                "time": {"duration": start + 5, "sample": 1},
            }
        )

    np.testing.assert_allclose(run(START).w, run(0).w, atol=1e-9)


@pytest.mark.parametrize("j2", [False, True])
def test_the_local_frame_is_that_of_the_start(j2):
    orbit = {"altitude": "500 km", "inclination": 1.0, "j2": j2}
    late = {"initial": {"frame": "lvlh", "time": 2000}, "time": {"duration": 2010}}
    run = attsim.simulate({"body": {"inertia": [1, 1, 1]}, "orbit": orbit, **late})
    assert abs(run.columns["lvlh_qw"]).min() == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"time.duration": 50}, "must be before the end of the run"),
        ({"torques": None, "integrator": "exact"}, "needs a motion that is integrated"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(attsim.InputError, match=f"initial.time: {message}"):
        attsim.load(PUSHED, changes)
