"""Sensors and a law's memory, on a motion that is prescribed or recorded."""

import numpy as np
import pytest

import attsim

TURN = {"type": "axis", "axis": [0, 0, 1], "angle": "0.1*t**2"}
KEYS = [{"t": t, "attitude": {"rotation_vector": [0, 0, 0.1 * t**2]}} for t in range(5)]
SUMMING = {"type": "law", "period": 0.25, "memory": {"total": {"initial": 0, "next": "total + wz"}}}
TICKS = np.arange(16) * 0.25


def carrying(motion, **more):
    return {"motion": motion, "control": SUMMING, "time": {"duration": 3.9, "sample": 1.3}, **more}


@pytest.mark.parametrize(
    ("motion", "rates"),
    [
        (TURN, 0.2 * TICKS),
        ({"type": "slerp", "keys": KEYS}, 0.1 * (2 * np.floor(TICKS) + 1)),
        ({"type": "rates", "rate": [0, 0, "0.2*t"]}, 0.2 * TICKS),
    ],
)
def test_a_law_sees_every_tick_and_leaves_the_motion_alone(motion, rates):
    metrics = {"peak": {"of": "total", "take": "max"}}
    run = attsim.simulate(carrying(motion, metrics=metrics), estimate_error=True)
    bare = attsim.simulate(carrying(motion, control=None))
    assert run.columns["total"] == pytest.approx([rates[t >= TICKS].sum() for t in run.t])
    assert run.summary["metrics"]["peak"]["value"] == pytest.approx(rates.sum())
    assert run.summary["warnings"] == [] and run.summary["attitude_error_estimate"] < 1e-12
    assert run.summary["max_rate"] == pytest.approx(bare.summary["max_rate"])
    assert np.allclose(run.q, bare.q, 0, 1e-12) and np.allclose(run.w, bare.w, 0, 1e-12)
    assert np.allclose(run.columns["az"], bare.columns["az"])


def test_readings_replace_components_that_the_motion_leaves_at_zero():
    memory = {
        "seen": {"initial": [0, 0, 0], "next": "sun_body"},
        "turned": {"initial": [0, 0, 0], "next": "to_body([0, 0, 1])"},
        "rate": {"initial": [0, 0, 0], "next": "w"},
    }
    sensors = {"attitude": {"noise": 0.01}, "gyro": {"bias": [0.5, 0, 0]}}
    law = {"type": "law", "period": 1.3, "memory": memory}
    more = {"control": law, "sensors": sensors, "sun": {"direction": [0, 0, 1]}}
    columns = attsim.simulate(carrying(TURN, **more)).columns
    assert np.abs(columns["turned_x"]).min() > 1e-5
    assert columns["rate_x"] == pytest.approx(0.5) and columns["rate_y"] == pytest.approx(0)
    assert columns["seen_y"] == pytest.approx(columns["turned_y"], abs=1e-15)


@pytest.mark.parametrize("kind", ["slerp", "rates"])
def test_the_estimator_finds_a_bias_on_a_recorded_log(kind, tmp_path):
    tumble = {"body": {"inertia": [2, 3, 4]}, "initial": {"rate": [0.02, 0.01, -0.03]}}
    flown = attsim.simulate(tumble | {"time": {"duration": 200, "sample": 0.1}})
    attsim.write_trajectory(flown, tmp_path / "log.csv")
    scenario = {
        "motion": {"type": kind, "file": str(tmp_path / "log.csv")},
        "sensors": {"gyro": {"noise": 1e-4, "bias": [0, 2e-3, 0]}, "attitude": {"noise": 1e-3}},
        "estimator": {"type": "mekf", "period": 0.1, "attitude_std": 0.1, "bias_std": 0.01},
        "time": {"duration": 199},
    }
    run = attsim.simulate(scenario | {"define": {"seen": "q"}, "output": {"columns": ["seen"]}})
    columns = run.columns
    assert columns["seen_1"] == pytest.approx(run.q[:, 1], abs=1e-14)
    assert columns["estimated_bias_y"][-1] == pytest.approx(2e-3, abs=2e-5)
    for axis in "xyz":
        error, deviation = (columns[f"knowledge_{name}_{axis}"] for name in ("error", "std"))
        assert np.sqrt(np.mean((error / deviation)[100:] ** 2)) < 2


def test_a_log_is_both_the_motion_and_a_table(tmp_path):
    """Its stamps count from a boot, and both have t = 0 at its first row."""
    t = np.arange(41) * 0.1
    rows = np.column_stack([t + 1000, np.cos(t / 2), 0 * t, 0 * t, np.sin(t / 2), 2 * t])
    np.savetxt(log := tmp_path / "log.csv", rows, "%.17g", ",", header="t,qw,qx,qy,qz,volts")
    law = SUMMING | {"memory": {"total": {"initial": 0, "next": "total + volts(t)*wz"}}}
    tables = {"volts": {"file": str(log), "values": "volts"}}
    run = attsim.simulate(carrying({"type": "slerp", "file": str(log)}, control=law, tables=tables))
    assert run.columns["total"][-1] == pytest.approx(2 * TICKS.sum())


def test_members_carry_their_own_and_stop_at_their_events():
    more = {
        "parameters": {"k": 0.1},
        "events": [{"when": "wz - 0.6", "stop": True}],
        "metrics": {"summed": {"of": "total", "take": "final"}},
        "ensemble": {"runs": 9, "vary": {"parameters.k": {"uniform": 0.04}}},
    }
    result = attsim.simulate_ensemble(carrying(TURN | {"angle": "k*t**2"}, **more))
    k = result.values["parameters.k"]
    end = np.minimum(0.3 / k, 3.9)
    assert result.q[:, 3] == pytest.approx(np.sin(k * end**2 / 2))
    assert result.metrics["summed"] == pytest.approx(2 * k * ((end[:, None] > TICKS) @ TICKS))


def test_a_motion_with_no_value_keeps_its_earlier_rows():
    with pytest.raises(attsim.SimulationError, match="no finite value") as failed:
        attsim.simulate(carrying(TURN | {"angle": "sqrt(2.1 - t)"}))
    assert failed.value.trajectory.t.tolist() == [0, 1.3]


def test_a_law_that_commands_is_refused():
    with pytest.raises(attsim.InputError, match="only a `law` with no `command`"):
        attsim.load(carrying(TURN, control=SUMMING | {"command": {"torque": [0, 0, 1]}}))
