"""Each member of an ensemble whose epoch varies is the single run at its own date."""

import numpy as np
import pytest
import yaml
from numpy.testing import assert_allclose, assert_array_equal

import attsim

EPOCH = "2016-12-30T23:55:00"  # a day before a leap second, and close to midnight
TLE = [
    "1 43210U 24001A   16366.50000000  .00001000  00000-0  25000-3 0  9995",
    "2 43210  97.4000 120.0000 0012000  80.0000 200.0000 15.20000000123451",
]
LIT = {
    "body": {"inertia": [0.02, 0.03, 0.04]},
    "initial": {"frame": "lvlh"},
    "surfaces": [{"type": "box", "size": [1, 1, 1], "position": [0, 0.1, 0]}],
    "torques": [{"type": "solar_pressure"}],
    "time": {"epoch": EPOCH, "duration": 400},
}
LOW = LIT | {
    "orbit": {"tle": TLE},
    "magnetic_field": {"model": "igrf"},
    "atmosphere": {"model": "msis", "f107": 150, "f107_mean": 140, "ap": 15},
    "torques": [*LIT["torques"], {"type": "drag"}, {"type": "magnetic", "dipole": [0.01, 0, 0]}],
}
MARS = LIT | {"orbit": {"altitude": 4e5, "around": "mars", "plane": "equator", "j2": True}}


def campaign(scenario, **ensemble):
    return attsim.simulate_ensemble(scenario | {"ensemble": ensemble}, workers=1)


def date_after(seconds):
    return str(np.datetime64(EPOCH, "ns") + np.timedelta64(round(seconds * 1e9), "ns"))


def assert_members_are_single_runs(scenario, result):
    assert result.ok.all()
    for number, shift in enumerate(result.values["time.epoch"]):
        alone = attsim.simulate(attsim.load(scenario, {"time.epoch": date_after(shift)}))
        assert_allclose(result.q[number], alone.q[-1], atol=1e-7)
        own = attsim.load(yaml.safe_load(result.member(number).to_yaml()))
        assert abs(own.epoch_ns - alone.epoch_ns) <= 4
        assert_allclose(attsim.simulate(own).q[-1], alone.q[-1], atol=1e-7)
    assert np.ptp(result.q, axis=0).max() > 1e-3


@pytest.mark.parametrize("scenario", [LOW, MARS, LIT | {"initial": {}}])
def test_members_are_the_single_runs_at_their_dates(scenario):
    result = campaign(scenario, runs=3, seed=1, vary={"time.epoch": {"uniform": "180 day"}})
    assert_members_are_single_runs(scenario, result)


def test_a_sweep_takes_dates_and_times_from_the_epoch():
    result = campaign(LOW, sweep={"time.epoch": ["2017-01-02T23:55:00", "-1 h", 0]})
    assert_array_equal(result.values["time.epoch"], [3 * 86400, -3600, 0])
    assert_members_are_single_runs(LOW, result)
    steps = {"from": EPOCH, "to": "2017-01-01T23:55:00", "count": 3}
    spec = attsim.load(LOW | {"ensemble": {"sweep": {"time.epoch": steps}}}).ensemble
    assert_array_equal(spec.sweep[0].values, [0, 86400, 2 * 86400])


def test_a_member_does_not_depend_on_the_others():
    few, more = (campaign(LOW, runs=n, vary={"time.epoch": {"normal": "9 day"}}) for n in (2, 5))
    assert_array_equal(few.q, more.q[:2])


@pytest.fixture
def log(tmp_path):
    rows = [f"{date_after(t)},0,0,{1e-6 * t + 1e-3}" for t in range(-200, 1001, 100)]
    (path := tmp_path / "log.csv").write_text("\n".join(["time,x,y,z", *rows]))
    return {"file": str(path), "columns": {"t": "time", "x": "x", "y": "y", "z": "z"}}


def test_a_dated_table_stays_on_its_dates(log):
    scenario = {"body": {"inertia": [20, 30, 40]}, "time": LIT["time"]}
    scenario["torques"] = [{"type": "table", "file": log["file"]}]
    result = campaign(scenario, sweep={"time.epoch": [-100, 0, 250]})
    assert_members_are_single_runs(scenario, result)
    middles = result.values["time.epoch"] + 200
    assert_allclose(result.w[:, 2], 400 * (1e-6 * middles + 1e-3) / 40, rtol=1e-10)


def test_formulas_see_each_members_tables_places_and_moon(log):
    scenario = LIT | {
        "orbit": {"altitude": 5e5},
        "tables": {"push": {"file": log["file"], "values": "z"}},
        "places": {"home": {"latitude": 1, "longitude": 2}},
        "torques": [
            {
                "type": "expression",
                "torque": "1e-3 * push(t) * (moon_body + [home_elevation, 0, 0])",
            }
        ],
    }
    assert_members_are_single_runs(scenario, campaign(scenario, sweep={"time.epoch": [-100, 250]}))


def test_a_member_outside_a_dated_motion_fails(log):
    scenario = {"motion": {"type": "rates", "file": log["file"]}, "time": LIT["time"]}
    assert_members_are_single_runs(scenario, campaign(scenario, sweep={"time.epoch": [-150, 30]}))
    result = campaign(scenario, sweep={"time.epoch": [0, -300]})
    assert list(result.failures) == [1]
    assert "does not hold time.epoch, 2016-12-30T23:50:00" in result.failures[1]


def test_warnings_and_failures_follow_each_members_date():
    result = campaign(LOW, sweep={"time.epoch": [0, "30 day", 1e12]})
    warnings = "\n".join(result.summary["warnings"])
    assert "namely member 1: the run goes 30 days from the TLE's epoch" in warnings
    assert "years 1000 to 3000" in result.failures[2]


def test_the_epoch_is_named_as_a_driver():
    scenario = LIT | {"initial": {}, "metrics": {"north": {"of": "sun_world[2]", "take": "final"}}}
    scenario["time"] = {"epoch": "2026-03-20", "duration": 1}
    vary = {"time.epoch": {"uniform": "60 day"}, "sun.flux": {"normal": 1}}
    drivers = campaign(scenario, runs=60, vary=vary).summary["drivers"]["north"]
    assert [driver["input"] for driver in drivers] == ["time.epoch"]


@pytest.mark.parametrize(
    ("time", "message"),
    [({"duration": 1}, "has no date to vary about"), (LIT["time"], "would change nothing")],
)
def test_an_epoch_that_cannot_vary_is_refused(time, message):
    vary = {"runs": 2, "vary": {"time.epoch": {"uniform": 1}}}
    with pytest.raises(attsim.InputError, match=message):
        attsim.load({"body": LIT["body"], "time": time, "ensemble": vary})


def test_the_stored_sample_runs(root):
    result = attsim.simulate_ensemble(root / "tests/samples/v3/around_the_moon.yaml", workers=1)
    assert result.ok.all()
    assert (abs(result.values["time.epoch"]) < 180 * 86400).all()
