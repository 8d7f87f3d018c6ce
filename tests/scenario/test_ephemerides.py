"""Orbits from an OEM, against a circle in closed form and SciPy's polynomials."""

import erfa
import numpy as np
import pytest
import yaml
from numpy.testing import assert_allclose, assert_array_equal
from scipy.interpolate import KroghInterpolator

import attsim

RADIUS = 7e6
RATE = np.sqrt(3.986004415e14 / RADIUS**3)
START = np.datetime64("2026-04-10T12:00:00", "ms")
BODY = {"body": {"inertia": [2, 3, 4]}, "output": {"columns": ["v_world"]}}
SWINGING = {"initial": {"frame": "lvlh"}, "torques": [{"type": "gravity_gradient"}]}
MINUTES = np.arange(0, 1801, 60.0)


def circle(t, phase=0.0):
    c, s = np.cos(RATE * t + phase), np.sin(RATE * t + phase)
    return RADIUS * np.column_stack(
        [c, 0.6 * s, 0.8 * s, *(RATE * np.array([-s, 0.6 * c, 0.8 * c]))]
    )


def date(t):
    return str(START + np.timedelta64(round(1000 * t), "ms"))


def segment(t=MINUTES, states=None, **keywords):
    usual = {"OBJECT_NAME": "A", "CENTER_NAME": "EARTH", "REF_FRAME": "GCRF", "TIME_SYSTEM": "UTC"}
    states = circle(t) if states is None else states
    lines = [f"{key} = {value}" for key, value in (usual | keywords).items()]
    rows = [" ".join(map(str, [date(at), *row / 1000])) for at, row in zip(t, states, strict=True)]
    return "\n".join(["META_START", *lines, "META_STOP", *rows])


@pytest.fixture
def scenario(tmp_path):
    def scenario(*segments, orbit=None, **time):
        (path := tmp_path / "orbit.oem").write_text("\n".join(["CCSDS_OEM_VERS = 2.0", *segments]))
        time = {"duration": 1800, "sample": 25} | time
        return BODY | {"orbit": {"file": str(path)} | (orbit or {}), "time": time}

    return scenario


def states(run):
    names = [prefix + axis for prefix in ("r", "v_world_") for axis in "xyz"]
    return np.column_stack([run.columns[name] for name in names])


def test_the_stored_samples_give_their_circle(root):
    stored = attsim.load(root / "tests/samples/v3/from_oem.yaml", {"output.columns": ["v_world"]})
    run = attsim.simulate(stored)
    assert_allclose(states(run), circle(run.t), atol=2e-3, rtol=0)
    assert not run.summary["warnings"]
    in_xml = attsim.load(stored, {"orbit.file": "oem.xml"})
    assert_array_equal(states(attsim.simulate(yaml.safe_load(in_xml.to_yaml()))), states(run))


@pytest.mark.parametrize(
    ("method", "degree", "rows"),
    [
        ("LINEAR", 1, [5, 6]),
        ("Lagrange", 3, [4, 5, 6, 7]),
        ("LAGRANGE", 2, [5, 6, 7]),
        ("HERMITE", 3, [5, 6]),
        ("HERMITE", 7, [4, 5, 6, 7]),
    ],
)
def test_it_is_interpolated_as_it_asks(scenario, method, degree, rows):
    rough = circle(MINUTES) + np.random.default_rng(1).normal(size=(31, 6))
    text = segment(states=rough, INTERPOLATION=method, INTERPOLATION_DEGREE=degree)
    run = attsim.simulate(scenario(text))
    if method == "HERMITE":
        curve = KroghInterpolator(np.repeat(MINUTES[rows], 2), rough[rows].reshape(-1, 3))
        expected = curve.derivatives(325.0, 2).ravel()
    else:
        expected = KroghInterpolator(MINUTES[rows], rough[rows])(325.0)
    assert_allclose(states(run)[13], expected, atol=1e-6, rtol=0)
    is_doubted = any("may be off by" in warning for warning in run.summary["warnings"])
    assert is_doubted == (method == "LINEAR")


def test_the_motion_is_that_on_the_same_orbit_from_a_state(scenario):
    given = scenario(segment()) | SWINGING | {"magnetic_field": {"model": "igrf"}}
    start = circle(np.zeros(1))[0].tolist()
    exact = given | {"orbit": {"position": start[:3], "velocity": start[3:]}}
    run = attsim.simulate(given, estimate_error=True)
    same = attsim.simulate(attsim.load(exact, {"time.epoch": date(0)}))
    assert_allclose(run.q, same.q, atol=1e-8)
    assert_allclose(run.columns["bx"], same.columns["bx"], atol=1e-12)
    assert_allclose(run.columns["sunlight"], same.columns["sunlight"], atol=1e-6)
    assert not run.summary["warnings"]


@pytest.mark.parametrize("joined", ["abutting", "a millisecond apart", "padded", "in one segment"])
def test_segments_are_never_mixed(scenario, joined):
    early, late = MINUTES[:16], MINUTES[15:] + 1e-3 * (joined == "a millisecond apart")
    texts = segment(early), segment(late, circle(late, 1e-3))
    if joined == "padded":
        after = segment(states=circle(MINUTES, 1e-3), USEABLE_START_TIME=date(900))
        texts = segment(USEABLE_STOP_TIME=date(900)), after
    elif joined == "in one segment":
        texts = [segment(np.append(early, late), np.vstack([circle(early), circle(late, 1e-3)]))]
    control = {"type": "pd", "kp": 0.1, "kd": 1, "period": 1, "target": "nadir"}
    run = attsim.simulate(scenario(*texts, sample=7) | SWINGING | {"control": control})
    assert_allclose(states(run), circle(run.t, 1e-3 * (run.t > 900)), atol=0.02, rtol=0)
    assert abs(run.w).max() < 1.3 * RATE


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        ([segment(MINUTES[:11])], "ends at t = 600 s"),
        ([segment(USEABLE_STOP_TIME=date(600))], "ends at t = 600 s"),
        ([segment(MINUTES[:11]), segment(MINUTES[10:] + 1)], "gap from t = 600 s to 601 s"),
        ([segment(np.append(MINUTES[:11], MINUTES[25:]))], "gap from t = 600 s to 1500 s"),
        ([segment(np.append(MINUTES[:11], MINUTES[15:]))], "gap from t = 600 s to 900 s"),
    ],
)
def test_a_run_that_leaves_it_fails_there_and_keeps_its_rows(scenario, texts, message):
    given = attsim.load(scenario(*texts) | SWINGING)
    assert "only until t = 600 s" in given.notes[0]
    with pytest.raises(attsim.SimulationError, match=message) as caught:
        attsim.simulate(given)
    kept = caught.value.trajectory
    assert caught.value.time == pytest.approx(600)
    assert kept.t[-1] == pytest.approx(600)
    assert_allclose(states(kept), circle(kept.t), atol=0.02, rtol=0)


def test_a_pointing_motion_that_leaves_it_names_it_too(scenario):
    aims = {"align": {"body": [0, 0, 1], "with": "nadir"}}
    aims["constrain"] = {"body": [1, 0, 0], "with": "velocity"}
    given = scenario(segment(), duration=2000) | {"motion": {"type": "pointing", **aims}}
    with pytest.raises(attsim.SimulationError, match="The OEM ends at t = 1800 s"):
        attsim.simulate(given)
    swept = given | {"ensemble": {"sweep": {"time.epoch": [0, 300]}}}
    assert "ends at t = 1500 s" in attsim.simulate_ensemble(swept, workers=1).failures[1]


def test_members_have_their_own_dates_in_it(scenario):
    given = scenario(segment(), duration=600) | SWINGING
    sweep = {"sweep": {"time.epoch": [0, 130.5, 1200, 1500, -10]}}
    result = attsim.simulate_ensemble(given | {"ensemble": sweep}, workers=1)
    assert "ends at t = 300 s" in result.failures[3]
    assert "not covered by the orbit's OEM" in result.failures[4]
    for number, shift in enumerate([0, 130.5, 1200]):
        alone = attsim.simulate(attsim.load(given, {"time.epoch": date(shift)}))
        assert_allclose(result.q[number], alone.q[-1], atol=1e-10)


@pytest.mark.parametrize(("system", "ahead"), [("TAI", 37), ("TT", 69.184), ("GPS", 18)])
def test_its_time_system_is_converted(scenario, system, ahead):
    later = segment(MINUTES[15:] + ahead, circle(MINUTES[15:]), TIME_SYSTEM=system)
    run = attsim.simulate(scenario(segment(MINUTES[:16]), later, epoch=date(100), duration=1500))
    assert_allclose(states(run), circle(run.t + 100), atol=0.02, rtol=0)


@pytest.mark.parametrize("frame", ["TOD", "MOD", "TEME", "ECLIPJ2000", "frozen"])
def test_its_axes_are_turned_to_the_worlds(scenario, frame):
    day, keywords = 2461141.0, {"REF_FRAME": frame}
    terrestrial, universal = (day, (MINUTES + 69.184) / 86400), (day, MINUTES / 86400)
    if frame == "frozen":
        keywords = {"REF_FRAME": "MOD", "REF_FRAME_EPOCH": "2010-01-01T12:00:00"}
        turn = erfa.pmat06(2455198.0, 66.184 / 86400)
    elif frame == "TEME":
        angle = erfa.gst06a(*universal, *terrestrial) - erfa.gmst82(*universal)
        turn = erfa.rz(angle, erfa.pnm06a(*terrestrial))
    elif frame == "ECLIPJ2000":
        turn = erfa.rx(erfa.obl80(2451545.0, 0.0), np.eye(3))
    else:
        turn = (erfa.pnm06a if frame == "TOD" else erfa.pmat06)(*terrestrial)
    turned = np.hstack([erfa.rxp(turn, part) for part in np.hsplit(circle(MINUTES), 2)])
    run = attsim.simulate(scenario(segment(states=turned, **keywords)))
    assert_allclose(states(run), circle(run.t), atol=0.02, rtol=0)


def test_its_centre_is_the_central_body(scenario):
    given = scenario(segment(CENTER_NAME="MARS BARYCENTER", REF_FRAME="ICRF"))
    run = attsim.simulate(given)
    to_sun = erfa.pn(-erfa.plan94(2461141.0, 0.0, 4)["p"])[1]
    assert_allclose([run.columns[f"sun_{axis}"][0] for axis in "xyz"], to_sun, atol=2e-4)
    with pytest.raises(attsim.InputError, match="the orbit is around Mars"):
        attsim.load(given | {"magnetic_field": {"model": "igrf"}})


def test_a_pass_by_the_moon_about_another_centre_is_noted(scenario):
    moon = erfa.moon98(2461141.0, (MINUTES + 69.184) / 86400)
    of_moon = erfa.DAU * np.hstack([moon["p"], moon["v"] / 86400])
    notes = attsim.load(scenario(segment(states=of_moon + circle(MINUTES)))).notes
    assert "passes 7000 km from the Moon's centre" in notes[0]


def test_an_object_is_chosen_and_covariances_are_passed_over(scenario):
    covariance = "COVARIANCE_START\nEPOCH = 2026-04-10T12:00:00\n1.0\n0.1 1.0\nCOVARIANCE_STOP"
    other = segment(states=np.hstack([circle(MINUTES, 1), np.ones((31, 3))]), OBJECT_NAME="B")
    given = attsim.load(scenario(segment(), covariance, other, orbit={"object": "b"}))
    run = attsim.simulate(yaml.safe_load(given.to_yaml()))
    assert_allclose(states(run), circle(run.t, 1), atol=0.02, rtol=0)


@pytest.mark.parametrize(
    ("texts", "keys", "message"),
    [
        ([segment(REF_FRAME="ITRF2014")], {}, "line 5: REF_FRAME is ITRF2014"),
        ([segment(CENTER_NAME="SUN")], {}, "line 4: CENTER_NAME is SUN"),
        ([segment(), segment(CENTER_NAME="MOON")], {}, "CENTER_NAME changes to MOON"),
        ([segment(TIME_SYSTEM="MET")], {}, "line 6: TIME_SYSTEM is MET"),
        ([segment(USEABLE_STOP_TIM=date(5))], {}, "did you mean USEABLE_STOP_TIME"),
        ([segment(MINUTES[[0, 2, 1]])], {}, "line 10: the time goes backward"),
        ([segment().rpartition(" ")[0]], {}, "line 38: a row needs a date and 6 or 9"),
        ([segment(states=1000 * circle(MINUTES))], {}, "an OEM is in km and km/s"),
        ([segment(), segment(OBJECT_NAME="B")], {}, "holds 2 objects"),
        ([segment()], {"epoch": date(-5)}, "time.epoch: is not covered.*from t = 5 s to 1805 s"),
        ([segment()], {"orbit": {"bstar": 0}}, "orbit.bstar: an OEM gives the whole orbit"),
        ([segment()], {"orbit": {"around": "moon"}}, "orbit.around: .* around the Earth"),
    ],
)
def test_refusals(scenario, texts, keys, message):
    with pytest.raises(attsim.InputError, match=message):
        attsim.load(scenario(*texts, **keys))
