"""The keys that say how to read a file, and the time system of its dates."""

import numpy as np
import pytest

import attsim
from attsim.analysis.compare.reference import read_reference

ROWS = "".join(f"2026-01-01T12:00:{s:02d},0,0,{s}\n" for s in range(60))


def test_a_refusal_names_the_key_that_reads_the_rest(load, refusal, save):
    motion = {"type": "rates", "file": save("wx,wy,wz\n0,0,1\n0,0,nan\n0,0,3\n0,0,4\n", "a.csv")}
    assert "`interval: 50 Hz`" in refusal(motion=motion, time=None)
    motion["interval"] = "50 Hz"
    assert "write `drop_bad_rows: true`" in refusal(motion=motion, time=None)
    scenario = load(motion=motion | {"drop_bad_rows": True, "stop": "40 ms"}, time=None)
    assert np.asarray(scenario.problem.motion.times).tolist() == [0, 0.04]
    again = attsim.load(save(scenario.to_yaml()))
    assert np.array_equal(again.problem.motion.values, [[0, 0, 1], [0, 0, 3]])


@pytest.mark.parametrize(("system", "ahead"), [("TAI", 37), ("GPS", 18), ("UTC", 0)])
def test_dates_are_converted_to_the_scenarios_system(load, save, system, ahead):
    time = {"epoch": "2026-01-01T12:00:05", "system": "UTC", "duration": 1}
    log, table = (save(f"time ({system}),{x}x,{x}y,{x}z\n{ROWS}", f"{x}.csv") for x in "wt")
    motion = load(motion={"type": "rates", "file": log}, time=time).problem.motion
    driven = load(torques=[{"type": "table", "file": table}], time=time, reference={"file": log})
    for times in (motion.times, driven.problem.torques[0].times, read_reference(driven)[0].t):
        assert times[5 + ahead] == 0


def test_a_log_gives_the_run_its_time_system(load, save):
    log = save(f"time (TAI),wx,wy,wz\n{ROWS}", "a.csv")
    scenario = load(motion={"type": "rates", "file": log, "start": 10}, time=None)
    assert (scenario.epoch_ns, scenario.time_system) == (1_767_268_810 * 10**9, "TAI")


def test_the_keys_of_a_reference_in_a_stored_scenario(root):
    scenario = attsim.load(root / "tests/samples/v1-additions/scenarios/file_keys.yaml")
    reference, _ = read_reference(scenario)
    assert reference.t.tolist() == [0.25, 0.75] and reference.w[:, 2].tolist() == [0.5, 0.5]
