"""A log that starts late meets the orbit, the Sun and every function of time as they are then."""

import numpy as np
import pytest

import attsim
from attsim.analysis.compare.regression import check_reference

START, SPAN, AMOUNT = 2400.0, 60, 0.004
EPOCH = "2026-03-20T12:00:00"
MOMENTS = [0.5, 0.75, 1.0]
MU, RADIUS = 3.986004418e14, 7e6

# Each kind of torque, the path of its amount, and its closed form for an amount of 1.
TIMED = {
    "formula": (
        {"type": "expression", "torque": [0, 0, "k * sin(t / 7)"]},
        "parameters.k",
        lambda t: np.sin(t / 7),
    ),
    "window": (
        {"type": "constant", "torque": [0, 0, 0], "start": 2420, "stop": 2440},
        "torques.0.torque.2",
        lambda t: float(2420 <= t < 2440),
    ),
    "table": (
        {"type": "expression", "torque": [0, 0, "k * ramp(t)"]},
        "parameters.k",
        lambda t: np.interp(t, [2400, 2460], [-1, 1]),
    ),
}


@pytest.fixture
def late(logged, motion):
    def write(kind, duration=START + SPAN):
        torque, path, shape = TIMED[kind]
        t, q, w = motion(hertz=1, torque=lambda t, q, w: [0, 0, AMOUNT * shape(START + t)])
        scenario = logged((START + t, q, w), 1e-4, inertia=MOMENTS, torques=[torque])
        scenario |= {"parameters": {"k": 0}, "time": {"duration": duration}}
        tables = {"ramp": {"at": [2400, 2460], "values": [-1, 1]}}
        return scenario | {"tables": tables, "fit": {"free": [path]}}, path

    return write


@pytest.mark.parametrize("kind", TIMED)
def test_functions_of_time_are_those_at_the_logs_own_times(late, kind, assert_near, tmp_path):
    scenario, path = late(kind)
    fit = attsim.fit(scenario)
    assert_near(fit.parameters[path], AMOUNT, 1e-5)
    (tmp_path / "fitted.yaml").write_text(fit.scenario.to_yaml(), encoding="utf-8")
    again = attsim.load(tmp_path / "fitted.yaml")
    run = attsim.simulate(again, times=fit.log.t)
    assert run.t[0] == START
    assert np.sqrt(3 * np.mean((run.w - fit.log.w) ** 2)) == pytest.approx(fit.rms_rate_error)
    assert check_reference(attsim.load(again, {"reference.tolerance": 1e-3})).passed


def test_a_log_beyond_the_run_is_tried_on_both_clocks(late, assert_near):
    scenario, path = late("formula", duration=SPAN)
    fit = attsim.fit(scenario)
    assert_near(fit.parameters[path], AMOUNT, 1e-5)
    assert fit.log.t[0] == START

    scenario["torques"] = [{"type": "expression", "torque": [0, 0, "k * sin((t + 2400) / 7)"]}]
    fit = attsim.fit(scenario)
    assert_near(fit.parameters[path], AMOUNT, 1e-5)
    assert fit.log.t[0] == 0
    assert any("`reference.time_offset: 0`" in note for note in fit.notes)


def test_moving_a_log_under_an_exact_start_is_warned_of(late):
    scenario, _ = late("formula", duration=SPAN)
    fit = attsim.fit(scenario | {"initial": {"rate": [0.3, 0.2, 0.4]}})
    assert any("although the scenario depends on the time" in each for each in fit.warnings)


def test_a_free_body_still_starts_at_zero(logged, motion):
    t, q, w = motion(duration=20, hertz=2)
    scenario = logged((t + 100, q, w), inertia=MOMENTS)
    fit = attsim.fit(scenario, ["initial.rate"])
    assert (fit.log.t[0], fit.scenario.reference.time_offset) == (0, -100)


@pytest.mark.parametrize("dated", [False, True])
def test_the_orbit_has_moved_on_and_can_be_fitted(dated, tmp_path, random, assert_near):
    """A body at rest in the world sees the nadir of a circular orbit go round."""
    t = START + np.arange(0, 600, 20.0)
    angle = np.sqrt(MU / RADIUS**3) * t + 0.3
    nadir = random.normal(-np.column_stack([np.cos(angle), np.sin(angle)]), 1e-4)
    stamps = np.datetime64(EPOCH) + t.astype("timedelta64[s]") if dated else t
    rows = [f"{stamp},{x},{y},0,0,0" for stamp, (x, y) in zip(stamps, nadir, strict=True)]
    (file := tmp_path / "log.csv").write_text("\n".join(["t,x,y,wx,wy,wz", *rows, ""]))
    fit = attsim.fit(
        {
            "body": {"inertia": [1, 1, 1]},
            "initial": {"attitude": {"quaternion_wxyz": [1, 0, 0, 0]}},
            "orbit": {"semi_major_axis": RADIUS, "true_anomaly": 0.2, "mu": MU},
            "time": {"duration": 600, "epoch": EPOCH},
            "fit": {
                "free": ["orbit.true_anomaly"],
                "measurements": [
                    {"file": file, "values": ["x", "y"], "formula": "nadir_body[0:2]"},
                    {"file": file, "values": ["wx", "wy", "wz"], "formula": "w", "noise": 1e-9},
                ],
            },
        }
    )
    assert_near(fit.parameters["orbit.true_anomaly"], 0.3, 1e-4)


def test_a_dated_log_gives_a_tle_its_epoch(root):
    fit = attsim.fit(
        attsim.load(
            root / "scenarios/fitting/beacons.yaml",
            {"fit.arcs": None, "reference.start": "2026-03-21T12:00:00"},
        )
    )
    assert "epoch: '2026-03-21T20:41:05'" in fit.scenario.to_yaml()
    dipole = fit.parameters["torques.0.dipole"]["value"]
    np.testing.assert_allclose(dipole, [0.012, -0.020, 0.035], atol=2e-3)


def test_a_dated_log_before_the_epoch_is_sent_to_that_key(root):
    changes = {"fit.arcs": None, "time.epoch": "2026-03-22T00:00:00"}
    with pytest.raises(attsim.InputError, match=r"or `time\.epoch`"):
        attsim.fit(attsim.load(root / "scenarios/fitting/beacons.yaml", changes))


@pytest.mark.parametrize(("first", "is_said"), [(0.0, False), (5.0, True)])
def test_a_window_that_differs_from_the_files_times_is_named(logged, motion, first, is_said):
    t, q, w = motion(duration=30, hertz=2)
    scenario = logged((t + first, q, w), inertia=MOMENTS)
    scenario["reference"] = {"file": scenario["reference"], "start": 10, "stop": 20}
    notes = attsim.fit(scenario | {"time": {"duration": 10}}, ["initial.rate"]).notes
    assert any("from 15 to 25 s on the file's own clock" in note for note in notes) == is_said
    assert any("own clock" in note for note in notes) == is_said
