"""Wheels with friction, failures and axes that leave a direction out, against closed forms."""

import numpy as np
import pytest

import attsim

PD = {"type": "pd", "kp": 2, "kd": 4, "period": 0.1}
TILTED = {"attitude": {"rotation_vector": [0.3, 0, 0]}}
PYRAMID = [[1.414, 0, 1], [-1.414, 0, 1], [0, 1.414, 1], [0, -1.414, 1]]
SPHERE = {"inertia": [4, 4, 4]}


def torque(run):
    return np.column_stack([run.columns[name] for name in ("tx", "ty", "tz")])


def test_a_wheel_coasts_down_and_sticks(simulate):
    friction = {"coulomb": 2e-3, "viscous": 1e-5}
    run = simulate(
        body={"inertia": [3, 3, 3.99]},
        wheels=[{"axis": [0, 0, 1], "inertia": 0.01, "speed": 300, "friction": friction}],
        events=[{"when": "wheel1_speed - 1e-7"}],
        time={"duration": 1500},
    )
    stops_at = np.log(1 + 300 * 1e-5 / 2e-3) / (1e-5 * (1 / 0.01 + 1 / 3.99))
    assert stops_at == pytest.approx(914.0000050445, abs=1e-9)
    assert run.summary["events"][0]["time"] == pytest.approx(stops_at, abs=1e-6)
    assert run.w[run.t > stops_at, 2] == pytest.approx(0.75, abs=1e-12)
    assert run.columns["wheel1_speed"][run.t > stops_at] == pytest.approx(0, abs=1e-10)
    assert run.columns["energy"][[0, -1]] == pytest.approx([450, 4 * 0.75**2 / 2])
    assert run.summary["drift"]["momentum"]["conserved"]
    assert not run.summary["drift"]["energy"]["conserved"]


def test_a_rubbing_wheel_breaks_away_fills_and_is_let_go(simulate):
    motor = [{"torque": 0.01, "stop": 1}, {"torque": 0.12, "start": 1, "stop": 9}]
    wheel = {"axis": [0, 0, 1], "inertia": 0.1, "friction": {"coulomb": 0.02}, "max_momentum": 0.5}
    run = simulate(
        body=SPHERE,
        wheels=[{**wheel, "torque": [*motor, {"torque": -0.08, "start": 9}]}],
        time={"duration": 12, "sample": 0.25},
    )
    expected = np.interp(run.t, [0, 1, 6, 9, 12], [0, 0, 0.5, 0.5, 0.2])
    assert run.columns["wheel1_momentum"] == pytest.approx(expected, abs=1e-12)
    assert run.columns["wheel1_torque"][run.t == 7] == pytest.approx(0.02)
    control = run.summary["control"]
    found = [control[k] for k in ("first_saturation_time", "time_in_saturation")]
    assert found == pytest.approx([6, 3], abs=1e-7)


def test_a_wheel_with_no_torque_takes_no_share(simulate):
    wheels = [{"axis": axis} for axis in PYRAMID]
    wheels[0]["max_torque"] = 0
    run = simulate(body=SPHERE, initial=TILTED, wheels=wheels, control=PD, time={"duration": 1})
    assert torque(run)[0] == pytest.approx([-2 * np.sin(0.15), 0, 0], abs=1e-14)
    assert not run.columns["wheel1_torque"].any() and not run.summary["warnings"]


def test_the_others_take_over_at_the_instant_of_a_failure(simulate):
    wheels = [{"axis": axis} for axis in PYRAMID]
    sections = {"body": SPHERE, "initial": TILTED, "control": PD, "time": {"duration": 3}}
    sound = simulate(wheels=wheels, **sections)
    wheels[0]["fails_at"] = 0.55
    run = simulate(wheels=wheels, **sections)
    assert torque(run) == pytest.approx(torque(sound), abs=1e-13)
    kept = np.interp(0.55, sound.t, sound.columns["wheel1_momentum"])
    assert run.columns["wheel1_momentum"][run.t > 0.55] == pytest.approx(kept, abs=1e-13)
    assert run.summary["control"]["time_command_unmet"] == 0

    wheels[1]["fails_at"] = 1.25
    summary = simulate(wheels=wheels, **sections).summary
    assert summary["control"]["time_command_unmet"] == pytest.approx(1.75)
    assert "do not span" in summary["warnings"][0]


def test_axes_do_not_span_what_only_their_rounding_does(simulate):
    in_plane = [[0.707, -0.707, 0], [0.408, 0.408, -0.816], [0.789, -0.211, -0.577]]
    wheels = [{"axis": axis} for axis in in_plane]
    run = simulate(body=SPHERE, initial=TILTED, wheels=wheels, control=PD, time={"duration": 1})
    expected = -2 * np.sin(0.15) * np.array([2, -1, -1]) / 3
    assert torque(run)[0] == pytest.approx(expected, abs=1e-3)
    rounding, unmet = run.summary["warnings"]
    assert "[0.58, 0.58, 0.58] only by the rounding" in rounding and "not met" in unmet


def test_clipping_earns_a_warning_only_if_it_lasts(simulate):
    wheels = [{"axis": axis, "max_torque": 0.1} for axis in np.eye(3).tolist()]
    sections = {"body": SPHERE, "initial": TILTED, "wheels": wheels, "control": PD}
    assert "max_torque" in simulate(**sections, time={"duration": 1}).summary["warnings"][0]
    summary = simulate(**sections, time={"duration": 30}).summary
    assert summary["control"]["time_command_unmet"] > 1 and not summary["warnings"]


@pytest.mark.parametrize("integrator", [{}, {"method": "dop853"}])
def test_rubbing_wheels_fill_stick_and_let_go_in_any_order(integrator):
    wheel = {
        "inertia": 0.01,
        "max_torque": 0.05,
        "max_momentum": 0.15,
        "friction": {"coulomb": 3e-3},
    }
    vary = {"initial.rate": {"normal": 0.03}, "initial.attitude": {"normal": 1}}
    result = attsim.simulate_ensemble(
        {
            "body": {"inertia": [4, 5, 3]},
            "wheels": [{"axis": axis, **wheel} for axis in PYRAMID],
            "control": {**PD, "ki": 0.1},
            "time": {"duration": 100},
            "integrator": integrator,
            "ensemble": {"runs": 40, "vary": vary},
        }
    )
    assert not result.failures and result.metrics["momentum_drift"].max() < 1e-11
    run = attsim.simulate(result.member(int(result.metrics["time_in_saturation"].argmax())))
    stored = np.abs([run.columns[f"wheel{n}_momentum"] for n in range(1, 5)])
    assert stored.max() == pytest.approx(0.15, abs=1e-12)
