"""TLEs as they occur, the OMM in its four forms, and the choice among many sets."""

import json
from importlib.resources import files

import numpy as np
import pytest
import yaml
from numpy.testing import assert_allclose, assert_array_equal
from sgp4.api import Satrec
from sgp4.io import fix_checksum

import attsim

BASE = {"body": {"inertia": [2, 3, 4]}, "time": {"duration": 60, "sample": 30}}
FIRST = "1 43210U 24001A   26100.50000000  .00001000  00000-0  25000-3 0  9992"
SECOND = "2 43210  97.4000 120.0000 0012000  80.0000 200.0000 15.20000000123451"
IN_SGP4 = {
    "bstar": "bstar",
    "eccentricity": "ecco",
    "argument_of_periapsis": "argpo",
    "inclination": "inclo",
    "mean_anomaly": "mo",
    "raan": "nodeo",
}


@pytest.fixture
def samples(root):
    return root / "tests/samples/v3"


def load(tle, epoch=None, **keys):
    time = BASE["time"] | ({"epoch": epoch} if epoch else {})
    tle = tle if isinstance(tle, list) else str(tle)
    return attsim.load(BASE | {"orbit": {"tle": tle, **keys}, "time": time})


def changed(*pairs):
    text = f"{FIRST}\n{SECOND}"
    for old, new in pairs:
        assert old in text
        text = text.replace(old, new)
    return [fix_checksum(line) for line in text.split("\n")]


def positions(scenario):
    run = attsim.simulate(scenario)
    return np.column_stack([run.columns[name] for name in ("rx", "ry", "rz")])


def date(scenario):
    return np.datetime64(scenario.epoch_ns, "ns")


def test_vallados_sets_are_read_as_sgp4_reads_them():
    text = files("sgp4").joinpath("SGP4-VER.TLE").read_text()
    lines = [fix_checksum(line[:68]) for line in text.splitlines() if line[:2] in ("1 ", "2 ")]
    for pair in zip(lines[::2], lines[1::2], strict=True):
        scenario, theirs = load(list(pair)), Satrec.twoline2rv(*pair)
        orbit = scenario.problem.orbit
        for ours, name in IN_SGP4.items():
            assert getattr(orbit, ours) == getattr(theirs, name)
        assert orbit.mean_motion == theirs.no_kozai / 60
        days = theirs.jdsatepoch - 2440587.5 + theirs.jdsatepochF
        assert scenario.epoch_ns / 86400e9 == pytest.approx(days, abs=1e-10)


@pytest.mark.parametrize(
    ("old", "new", "epoch"),
    [
        ("26100.5", " 6100.5", "2006-04-10T12"),
        ("26100.5", "26  1.5", "2026-01-01T12"),
        ("26100.5", " 6 32.5", "2006-02-01T12"),
        ("26100.50000000", "26100.5       ", "2026-04-10T12"),
        ("26100.5", "26000.5", "2025-12-31T12"),
        ("26100.5", "57300.5", "1957-10-27T12"),
    ],
)
def test_the_epoch_of_a_tle(old, new, epoch):
    assert date(load(changed((old, new)))) == np.datetime64(epoch)


@pytest.mark.parametrize(
    ("old", "new", "name", "value"),
    [
        (" 25000-3", "87000-10", "bstar", 8.7e-11),
        ("  25000-3", "-87000-10", "bstar", -8.7e-11),
        (" 25000-3", "  2500-3", "bstar", 2.5e-5),
        (" 25000-3", "-25000 0", "bstar", -0.25),
        (" 25000-3", "        ", "bstar", 0),
        (" 00000-0", "        ", "bstar", 2.5e-4),
        ("0012000", "  12000", "eccentricity", 0.0012),
        (" 97.4000", "   .4000", "inclination", np.radians(0.4)),
    ],
)
def test_the_numbers_of_a_tle(old, new, name, value):
    orbit = load(changed((old, new))).problem.orbit
    assert getattr(orbit, name) == pytest.approx(value, rel=1e-14, abs=0)


def test_doubtful_tles_load_with_a_note():
    assert "no checksum" in load([FIRST[:68], SECOND[:68]]).notes[0]
    assert "no checksum" in load([FIRST[:61], SECOND[:63]]).notes[0]
    assert "SGP4-XP" in load(changed(("-3 0 ", "-3 4 "))).notes[0]
    assert "write `deg`" in load([FIRST, SECOND], inclination=97.4).notes[0]
    assert "write `deg`" in load([FIRST, SECOND], raan=120).notes[0]
    with pytest.raises(attsim.InputError, match="line 2 has 68 characters"):
        load([FIRST, SECOND.replace("120.0", "12.0")])


def test_a_date_before_sgp4_can_reach_is_no_decay():
    lines = changed((" 25000-3", " 45000-1"), ("15.20", "15.92"))
    with pytest.raises(attsim.SimulationError, match="SGP4 cannot go back that far"):
        attsim.simulate(load(lines, "2026-04-05T12:00:00"))


def test_a_date_inside_a_leap_second_is_that_instant():
    lines = changed(("26100.5", "16366.5"))
    inside = positions(load(lines, "2016-12-31T23:59:60.5"))
    in_tai = attsim.load(load(lines, "2017-01-01T00:00:36.5"), {"time.system": "TAI"})
    assert_array_equal(inside, positions(in_tai))
    distance = np.linalg.norm(Satrec.twoline2rv(*lines).sgp4_tsince(43200.5 / 60)[1])
    assert np.linalg.norm(inside[0]) == pytest.approx(1000 * distance, abs=1e-3)


@pytest.mark.parametrize("name", ["omm.json", "omm.kvn", "omm.xml", "group.csv"])
def test_an_omm_is_the_tle_with_its_elements(samples, name):
    scenario = load(samples / name, "2026-04-10T12:00:00", object=100123)
    expected = positions(load([FIRST, SECOND]))
    assert_allclose(positions(scenario), expected, atol=1e-6, rtol=0)
    resolved = yaml.safe_load(scenario.to_yaml())
    assert list(resolved["orbit"]) == ["tle"]
    assert_array_equal(positions(resolved), positions(scenario))


def test_the_stored_scenario_opens(samples):
    assert attsim.load(samples / "from_omm.yaml").problem.orbit.raan == np.radians(120)


def test_json_may_hold_text_and_be_wrapped(samples, tmp_path):
    fields = json.loads((samples / "omm.json").read_text())[0]
    wrapped = {"data": [{"omm": {key.lower(): str(value) for key, value in fields.items()}}]}
    (tmp_path / "omm").write_text(f"```json\n{json.dumps(wrapped)}\n```".replace("123", "123.0"))
    assert load(tmp_path / "omm", object=100123).problem.orbit.raan == np.radians(120)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("omm.kvn", "THEORY = SGP4", "THEORY = SGP4-XP", "SGP4-XP"),
        ("omm.json", '"EPHEMERIS_TYPE": 0', '"EPHEMERIS_TYPE": 4', "SGP4-XP"),
        ("omm.kvn", "THEORY = SGP4", "THEORY = DSST", "THEORY is DSST"),
        ("omm.xml", ">TEME<", ">EME2000<", "REF_FRAME is EME2000"),
        ("omm.kvn", "BSTAR", "BSTARR", "has no BSTAR.*BSTARR a misspelling"),
        ("omm.kvn", "[deg]", "[km]", "INCLINATION: .*km"),
        ("omm.kvn", "= .0012", "= 1.2", "eccentricity from 0 to below 1"),
        ("omm.kvn", "OMM_VERS", "OPM_VERS", "this is a CCSDS OPM"),
        ("omm.json", "]", "", r"line \d+: the JSON is malformed"),
        ("omm.xml", "</ndm>", "", r"line \d+: the XML is malformed"),
        ("group.csv", ",.31E-3,.1E-4,0", "", "line 4: the row has 14 cells"),
    ],
)
def test_a_faulty_omm_is_refused(samples, tmp_path, name, old, new, message):
    (tmp_path / name).write_text((samples / name).read_text().replace(old, new))
    with pytest.raises(attsim.InputError, match=f"orbit.tle: .*{name}.*{message}"):
        load(tmp_path / name)


@pytest.mark.parametrize("wanted", [100124, "A0124", "sample b", "2026-001B", "26001B"])
def test_an_object_is_named_in_any_way(samples, wanted):
    assert load(samples / "group.csv", object=wanted).problem.orbit.eccentricity == 0.0015


def test_an_object_must_be_named_and_be_there(samples):
    with pytest.raises(attsim.InputError, match=r"holds 2 objects.*100123 \(SAMPLE A\), 100124"):
        load(samples / "group.csv")
    with pytest.raises(attsim.InputError, match=r"orbit\.object: .*has no object '7'"):
        load([FIRST, SECOND], object=7)
    debris = ["0 DEB", FIRST, SECOND, "0 DEB", *changed(("43210", "A0123"), ("001A", "001B"))]
    with pytest.raises(attsim.InputError, match="names 2 objects"):
        load(debris, object="deb")
    assert load(debris, object=100123).problem.orbit.tle[0].startswith("1 A0123")


@pytest.mark.parametrize(
    ("epoch", "day", "raan"),
    [(None, 14, 124), ("2026-04-12T11:00:00", 10, 120), ("2026-04-12T13:00:00", 14, 124)],
)
def test_the_set_nearest_to_the_epoch_is_taken_and_named(samples, epoch, day, raan):
    scenario = load(samples / "group.csv", epoch, object=100123, bstar=1e-4)
    assert (scenario.problem.orbit.raan, scenario.problem.orbit.bstar) == (np.radians(raan), 1e-4)
    assert f"from 2026-04-{day}T12:00:00 UTC" in scenario.notes[0]
    earlier = attsim.load(scenario, {"time.epoch": "2026-04-09"}).problem.orbit
    assert (earlier.raan, earlier.bstar) == (np.radians(120), 1e-4)


def test_a_long_history_stays_in_its_file_and_a_bad_set_is_left_out(tmp_path):
    sets = [changed(("26100.5", f"26{day}.5")) for day in range(100, 250)]
    sets[3][1] = SECOND[:-1] + "7"
    (path := tmp_path / "all.tle").write_text("\n".join(line for each in sets for line in each))
    scenario = load(path, "2026-04-20T13:00:00")
    assert "left out 1 of the element sets" in scenario.notes[0]
    assert "the set at line 7: line 2 ends in the checksum 7" in scenario.notes[0]
    resolved = yaml.safe_load(scenario.to_yaml())
    assert resolved["orbit"] == {"file": str(path)}
    assert attsim.load(resolved).problem.orbit.tle == tuple(sets[10])


def test_each_member_takes_the_set_nearest_to_its_own_date(samples):
    dates = ["2026-04-15T00:00:00", "2026-04-10T00:00:00", "2026-04-12T12:00:00", "2026-04-11"]
    nominal = load(samples / "group.csv", "2026-04-10T12:00:00", object=100123)
    nominal = attsim.load(nominal, {"initial.frame": "lvlh"})
    swept = attsim.load(nominal, {"ensemble": {"sweep": {"time.epoch": dates}}})
    result = attsim.simulate_ensemble(swept, workers=1)
    for number, own in enumerate(dates):
        alone = attsim.load(nominal, {"time.epoch": own})
        assert_allclose(result.q[number], attsim.simulate(alone).q[-1], atol=1e-9)
        assert result.member(number).notes == alone.notes
