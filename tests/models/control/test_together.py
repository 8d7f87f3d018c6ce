"""A stored scenario with every actuator, sensor and controller, through the rest of attsim."""

import numpy as np
import pytest
import yaml

import attsim
from attsim.views.data.model_columns import column_panels
from attsim.views.data.panel import Display

VARY = {
    "wheels.0.axis": {"normal": 0.01},
    "wheels.0.fails_at": {"uniform": 2},
    "wheels.0.speed": {"normal": 10},
    "wheels.0.friction.coulomb": {"uniform": 1e-3},
    "thrusters.0.direction": {"normal": 0.01},
    "thrusters.0.force": {"uniform": 0.1},
    "cmgs.0.momentum": {"uniform": 0.1},
    "cmgs.0.gimbal_axis": {"normal": 0.002},
    "torques.0.period": {"uniform": 0.02},
    "sensors.gyro.noise": {"uniform": 1e-5},
    "control.0.period": {"uniform": 0.4},
    "control.1.ki": {"uniform": 0.05},
    "control.1.unload.gain": {"uniform": 1e-4},
    "control.2.memory.total.initial": {"normal": 0.1},
}


@pytest.fixture(scope="module")
def path(root):
    return root / "tests/samples/v1-additions/scenarios/actuators.yaml"


def test_the_resolved_scenario_repeats_the_run(path):
    run = attsim.simulate(path, estimate_error=True)
    assert run.summary["control"]["handovers"] == pytest.approx([2, 4])
    assert run.summary["attitude_error_estimate"] < 1e-11
    again = attsim.simulate(yaml.safe_load(attsim.load(path).to_yaml()))
    assert again.w == pytest.approx(run.w, abs=1e-14)


def test_a_member_in_a_pack_equals_its_own_run(path):
    ensemble = {"runs": 12, "vary": VARY, "sweep": {"sensors.seed": [1, 2]}}
    result = attsim.simulate_ensemble(attsim.load(path, {"ensemble": ensemble}))
    assert result.ok.all() and np.ptp(result.metrics["handover1_time"]) > 0.1
    for number in 2, 23:
        run = attsim.simulate(result.member(number))
        assert run.w[-1] == pytest.approx(result.w[number], abs=1e-11)
        for name in "total_impulse", "time_command_unmet":
            assert run.summary["control"][name] == pytest.approx(result.metrics[name][number])


def test_an_ensemble_says_who_fell_short(path):
    ensemble = {"sweep": {"time.duration": [1, 3, 6]}}
    result = attsim.simulate_ensemble(attsim.load(path, {"ensemble": ensemble}))
    said = [finding["sentence"] for finding in result.summary["findings"]]
    assert "The actuators did not always meet the command in 2 members." in said
    assert "1 member had not reached handover 1 by the end." in said
    assert "2 members had not reached handover 2 by the end." in said


@pytest.mark.parametrize(("sample", "is_said"), [(0.01, False), (0.25, True)])
def test_the_plot_of_forces_says_when_it_misses_pulses(path, sample, is_said):
    run = attsim.simulate(attsim.load(path, {"time.sample": sample}))
    notices = {panel.title: panel.notice for panel in column_panels("control", run, Display())}
    assert bool(notices["Thruster forces"]) == is_said
