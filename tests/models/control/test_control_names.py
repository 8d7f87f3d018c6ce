"""What formulas see of the control, and a stored mission that uses all of it."""

import numpy as np
import pytest
import yaml

import attsim

BASE = {"body": {"inertia": [1, 1, 1]}, "time": {"duration": 4, "sample": 1}}
FIELD = {"model": "uniform", "field": [0, 0, 0]}
PD = {"type": "pd", "kp": 2, "kd": 4, "period": 1}


def law(**command):
    return {"type": "law", "period": 1, "command": command}


@pytest.mark.parametrize(
    ("command", "column"),
    [
        ({"torque": "command + [0, 0, 1]"}, "command_z"),
        ({"dipole": "dipole + [0, 0, 1]"}, "dipole_z"),
        ({"wheels": "wheel1_torque + 1"}, "wheel1_torque"),
    ],
)
def test_a_tick_sees_what_stood_before_it_also_from_another_mode(simulate, command, column):
    control = [law(**command) | {"until": "t >= 2"}, law(**command)]
    run = simulate(**BASE, control=control, wheels=[{"axis": [0, 0, 1]}], magnetic_field=FIELD)
    assert run.columns[column].tolist() == [1, 2, 3, 4, 5]


def test_a_torque_sees_the_present_command_and_mode(simulate):
    control = [law(torque=[0, 0, 1]) | {"until": "t >= 1"}, law(torque=[0, 0, 2])]
    torques = [{"type": "expression", "torque": "command*mode"}]
    assert simulate(**BASE, control=control, torques=torques).w[-1, 2] == pytest.approx(1 + 3 * 4)


@pytest.mark.parametrize(
    "target", [{"rotation_vector": [0, 0, 0]}, {"type": "axis", "axis": [1, 0, 0], "angle": 0}]
)
def test_the_pointing_error_serves_conditions_events_and_columns(simulate, target):
    coast = law() | {"target": target, "until": "pointing_error > 0.15"}
    run = simulate(
        **BASE,
        control=coast,
        initial={"rate": [0, 0.1, 0]},
        events=[{"when": "pointing_error - 0.25"}],
        output={"columns": ["pointing_error", "mode"]},
    )
    assert run.summary["control"]["handovers"] == [2]
    assert run.summary["events"][0]["time"] == pytest.approx(2.5)
    assert run.columns["pointing_error"] == pytest.approx(0.1 * run.t)


def test_a_users_own_names_keep_their_meaning(simulate):
    own = law(torque="command*mode*wheel1_torque", dipole="[dipole, 0, 0]")
    own["memory"] = {"mode": {"initial": 2, "next": "mode"}}
    names = {"parameters": {"dipole": 7, "wheel1_torque": 3}, "define": {"command": [0, 0, 1]}}
    run = simulate(**BASE, **names, control=own, wheels=[{"axis": [0, 0, 1]}], magnetic_field=FIELD)
    assert (run.columns["command_z"][-1], run.columns["dipole_x"][-1]) == (6, 7)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("dipole[0]", "`dipole` needs a `control` that commands a `dipole`"),
        ("pointing_error", "`pointing_error` needs a `control` with a `target`"),
        ("wheel1_torque", "wheels"),
    ],
)
def test_a_name_says_what_it_needs(simulate, formula, message):
    with pytest.raises(attsim.InputError, match=message):
        simulate(**BASE, control=law(torque=[0, 0, formula]))


def test_a_stored_mission_follows_the_sunlight(root):
    path = root / "tests/samples/v3/modes.yaml"
    changes = {"control.night.slew.max_rate": "2 deg/s", "control.1.go_to.safe": "norm(w) > 0.2"}
    scenario = attsim.load(yaml.safe_load(attsim.load(path, changes).to_yaml()))
    run = attsim.simulate(scenario)
    is_night = run.columns["sunlight"] < 0.5
    assert np.sum((run.columns["mode"] == 2) != is_night) <= 1
    assert run.summary["control"]["entries"] == {"safe": 1, "day": 3, "night": 2}
    assert np.linalg.norm(run.w[is_night], axis=1).max() == pytest.approx(np.radians(2), rel=0.01)
    assert all(metric["passed"] for metric in run.summary["metrics"].values())


def test_a_simulator_tells_the_mode():
    control = [law() | {"name": "a", "go_to": {"b": "t >= 2"}}, PD | {"name": "b"}]
    simulator = attsim.Simulator(BASE | {"control": control})
    simulator.step(2.5)
    assert simulator.values["mode"] == 1
    assert simulator.control["time_in_mode"] == {"a": 2, "b": 0.5}
