"""A table's rows stay at their own times and dates, and the run says when it leaves them."""

import numpy as np
import pytest
import yaml

import attsim

SPHERE = {"body": {"inertia": [1, 1, 1]}}


def log(tmp_path, header, rows):
    (path := tmp_path / "log.csv").write_text("\n".join([header, *rows, ""]))
    return str(path)


def saved(scenario):
    return yaml.safe_load(attsim.load(scenario).to_yaml())


@pytest.mark.parametrize("as_torque_table", [False, True])
def test_a_saved_table_keeps_its_dates_without_its_file(tmp_path, as_torque_table):
    """The torque is the seconds since midnight, so in 2 s the rate gains twice their mean."""
    rows = "2026-01-01T00:00:00,0,0,0", "2026-01-01T00:01:00,0,0,60"
    file = log(tmp_path, "time,tx,ty,tz", rows)
    scenario = SPHERE | {
        "tables": {"f": {"file": file, "values": "tz"}},
        "torques": [{"type": "expression", "torque": "[0, 0, f(t)]"}],
        "time": {"duration": 2, "epoch": "2026-01-01T00:00:10"},
        "ensemble": {"sweep": {"time.epoch": [-5, 20]}},
    }
    if as_torque_table:
        scenario |= {"tables": None, "torques": [{"type": "table", "file": file}]}
    loaded, text = attsim.load(scenario), saved(scenario)
    (tmp_path / "log.csv").unlink()
    for each in loaded, text:
        moved = attsim.load(each, {"time.epoch": "2026-01-01T00:00:40"})
        assert attsim.simulate(moved).w[-1, 2] == pytest.approx(82)
    members = attsim.simulate_ensemble(text)
    assert members.w[:, 2] == pytest.approx([12, 62])
    assert attsim.simulate(saved(members.member(1))).w[-1, 2] == pytest.approx(62)


@pytest.mark.parametrize(
    ("stamp", "time"),
    [
        (lambda row: f"{1000 + row / 10:.1f}", {}),
        (lambda row: f"{86400.037 + row / 10:.3f}", {}),
        (lambda row: f"2026-01-01T00:00:{row / 10:04.1f}", {"epoch": "2026-01-01T00:00:30"}),
    ],
)
def test_a_law_reads_each_row_of_a_late_log_once(tmp_path, stamp, time):
    file = log(tmp_path, "time,wx,wy,wz,k", (f"{stamp(row)},0,0,0.1,{row}" for row in range(500)))
    scenario = {
        "motion": {"type": "rates", "file": file},
        "tables": {"k": {"file": file, "values": "k", "interpolation": "hold"}},
        "control": {
            "type": "law",
            "period": 0.1,
            "memory": {"got": {"initial": 0, "next": "k(t)"}},
        },
        "time": time,
    }
    assert attsim.simulate(scenario).columns["got"].tolist() == list(range(300 * len(time), 500))


@pytest.mark.parametrize(
    ("stamps", "keys"),
    [([0, 1.4, 1.5, 3], {"interval": 1}), ([5000, 6000, 7000, 8000], {"units": {"t": "ms"}})],
)
def test_a_table_is_timed_as_the_motion_from_its_file_is(tmp_path, stamps, keys):
    file = log(tmp_path, "time,wx,wy,wz,a", (f"{t},0,0,0,{a}" for a, t in enumerate(stamps)))
    scenario = {
        "motion": {"type": "rates", "file": file, **keys},
        "tables": {"f": {"file": file, "values": "a"}},
        "define": {"p": "f(t)"},
        "output": {"columns": ["p"]},
    }
    assert attsim.simulate(scenario).columns["p"] == pytest.approx(np.arange(4))


def test_the_run_says_when_it_reads_outside_the_rows(tmp_path):
    def scenario(call, duration):
        return SPHERE | {
            "parameters": {"lag": 100},
            "tables": {"f": {"file": log(tmp_path, "time_s,a", ["0,0", "10,1"]), "values": "a"}},
            "torques": [{"type": "expression", "torque": [0, 0, call]}],
            "time": {"duration": duration},
        }

    assert "reads it from 0 to 16 s" in attsim.load(saved(scenario("f(t)", 16))).notes[0]
    assert "reads it from 100 to 105 s" in attsim.load(scenario("f(t + lag)", 5)).notes[0]
    assert not attsim.load(scenario("f(t/2)", 20)).notes
    simulator = attsim.Simulator(scenario("f(t)", 10))
    simulator.step(10)
    assert not simulator.warnings
    simulator.step(10)
    assert "reads it from 0 to 20 s" in simulator.warnings[0]
    swept = scenario("f(t + lag - 100)", 5) | {
        "ensemble": {"sweep": {"parameters.lag": [100, 150]}}
    }
    assert "reads it from 50 to 55 s" in str(attsim.simulate_ensemble(swept).summary["warnings"])
