"""Sensors and the noise torque: their statistics, and what a reading may depend on."""

import numpy as np
import pytest
import yaml
from scipy import stats
from scipy.spatial.transform import Rotation

import attsim

SPHERE = {"inertia": [1, 1, 1]}
NOISY = {
    "body": {"inertia": [2, 3, 4]},
    "torques": [{"type": "noise", "deviation": 1e-2, "period": 0.3, "seed": 1}],
    "sensors": {"seed": 1, "gyro": {"noise": 1e-2, "bias_walk": 1e-3}, "attitude": {"noise": 1e-2}},
    "control": {"type": "pd", "kp": 2, "kd": 4, "period": 0.1},
    "time": {"duration": 5},
}


def columns(run, prefix, axes="xyz"):
    return np.column_stack([run.columns[prefix + axis] for axis in axes])


def watching(**formulas):
    memory = {name: {"initial": [0, 0, 0], "next": text} for name, text in formulas.items()}
    return {"type": "law", "period": 0.1, "memory": memory}


def test_the_gyro_has_the_allan_variance_of_its_noise_and_walk(simulate):
    run = simulate(
        body=SPHERE,
        sensors={"seed": 3, "gyro": {"noise": 1e-4, "bias": [0, 0, 1e-3], "bias_walk": 2e-5}},
        control=watching(gyro="w"),
        time={"duration": 20000, "sample": 0.1},
    )
    read = columns(run, "gyro_")[1:]
    assert read[:10].mean(axis=0) == pytest.approx([0, 0, 1e-3], abs=1.5e-4) and not run.w.any()
    for count in 1, 10, 100:
        means, tau = read.reshape(-1, count, 3).mean(axis=1), count * 0.1
        expected = 1e-8 * 0.1 / tau + 4e-10 * tau / 3
        within = 4 * (2 / means.size) ** 0.5 + 1e-3
        assert (np.diff(means, axis=0) ** 2).mean() / 2 == pytest.approx(expected, rel=within)


def test_noise_is_normal_and_its_streams_are_unrelated(simulate):
    noise = {"type": "noise", "deviation": [1, 2, 3], "period": 0.1}
    run = simulate(
        body={"inertia": [1e6, 1e6, 1e6]},
        torques=[noise, noise],
        sensors={"gyro": {"noise": 1}},
        control=watching(gyro="w"),
        time={"duration": 2000, "sample": 0.1},
    )
    draws = np.c_[columns(run, "t") / [1, 2, 3] / 2**0.5, columns(run, "gyro_") - run.w]
    assert stats.kstest(draws.ravel(), "norm").pvalue > 0.01
    with_earlier = np.corrcoef(np.c_[draws[1:], draws[:-1]].T)
    assert np.abs(with_earlier - np.eye(12)).max() < 4 / len(draws) ** 0.5


def test_a_controller_sees_the_readings_in_all_that_follows_from_them(simulate):
    run = simulate(
        body={"inertia": [[2, 0.1, 0], [0.1, 3, 0.2], [0, 0.2, 4]]},
        initial={"rate": [0.1, 0.2, 0.3]},
        magnetic_field={"model": "uniform", "field": [0, 0, 1]},
        define={"up": "to_body(b_world)"},
        sensors={
            "gyro": {"bias": [0.5, 0, 0]},
            "attitude": {"noise": 0.1},
            "magnetometer": {"bias": [0, 0.25, 0]},
        },
        control={
            **watching(e="attitude_error", r="rate_error", u="up", b="b_body"),
            "target": {"quaternion_wxyz": [1, 0, 0, 0]},
        },
        time={"duration": 100, "sample": 0.1},
    )
    sensed = Rotation.from_quat(columns(run, "sensed_q", "wxyz"), scalar_first=True)
    assert (run.rotation.inv() * sensed).as_rotvec().std() == pytest.approx(0.1, rel=0.05)
    assert columns(run, "e_") == pytest.approx(sensed.as_rotvec(), abs=1e-12)
    assert columns(run, "u_") == pytest.approx(sensed.inv().apply([0, 0, 1]), abs=1e-12)
    assert columns(run, "r_") - run.w == pytest.approx(np.tile([0.5, 0, 0], (1001, 1)))
    field = run.rotation.inv().apply([0, 0, 1]) + np.array([0, 0.25, 0])
    assert columns(run, "b_") == pytest.approx(field, abs=1e-12)
    assert run.columns["pointing_error"] == pytest.approx(run.rotation.magnitude(), abs=1e-12)


def test_noise_depends_on_the_seed_and_not_on_the_steps():
    run = attsim.simulate(NOISY, estimate_error=True)
    assert run.summary["attitude_error_estimate"] < 1e-12
    other = attsim.simulate({**NOISY, "integrator": {"method": "rk4", "step": 0.007}})
    assert other.w == pytest.approx(run.w, abs=1e-10)
    reseeded = attsim.simulate({**NOISY, "sensors": {**NOISY["sensors"], "seed": 2}})
    assert np.abs(reseeded.w - run.w).max() > 1e-3


def test_each_member_has_its_own_noise_wherever_it_runs():
    result = attsim.simulate_ensemble({**NOISY, "ensemble": {"runs": 40}}, estimate_error=True)
    fewer = attsim.simulate_ensemble({**NOISY, "ensemble": {"runs": 9}}, workers=1)
    assert np.array_equal(result.w[:9], fewer.w) and len(np.unique(result.w[:, 0])) == 40
    assert result.summary["attitude_error_estimate"] < 1e-12
    written = yaml.safe_load(result.member(33).to_yaml())
    assert attsim.simulate(written).w[-1] == pytest.approx(result.w[33], abs=1e-13)


def test_a_simulator_reads_the_sensors_at_each_step():
    scenario = {"body": SPHERE, "sensors": {"gyro": {"noise": 1}}, "time": {"duration": 0.3}}
    sim, read = attsim.Simulator(scenario), []
    for _ in range(4):
        read.append(sim.readings["w"])
        sim.step(0.1)
    run = attsim.simulate({**scenario, "control": watching(g="w")}, times=[0, 0.1, 0.2, 0.3])
    assert np.array_equal(read, columns(run, "g_")) and not sim.values["w"].any()
    assert "no effect" in attsim.simulate(scenario).summary["warnings"][0]
