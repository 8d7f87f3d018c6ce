"""Reading the sections of the environment."""

import pytest
import yaml

import attsim
from attsim.scenario.resolved import resolved_yaml

FIRST = "1 25544U 98067A   19343.69339541  .00001764  00000-0  38792-4 0  9991"
SECOND = "2 25544  51.6439 211.2001 0007417  17.6667  85.6398 15.50103472202482"
OTHER = "2 28872  96.4736 157.9986 0303955 244.0492 110.6523 16.46015938 10708"
BASE = {"body": {"inertia": [2, 3, 4]}, "time": {"duration": 100}}
TLE, CIRCLE = {"orbit": {"tle": [FIRST, SECOND]}}, {"orbit": {"altitude": "500 km"}}
IGRF = {"magnetic_field": {"model": "igrf"}}
PLATE = {"type": "plate", "area": "600 cm^2", "normal": [0, 0, 1], "position": [0, 1, 0]}
LIGHT = {"surfaces": [PLATE], "torques": [{"type": "solar_pressure"}]}


def on(epoch, **more):
    return {"time": {"duration": 100, "epoch": epoch, **more}}


def pointing(first, second, body=(1, 0, 0)):
    target = {"align": {"body": [0, 0, 1], "with": first}}
    target["constrain"] = {"body": list(body), "with": second}
    return {"control": {"type": "pd", "kp": 1, "kd": 1, "period": 1, "target": target}}


@pytest.mark.parametrize(
    "text",
    [
        f"{FIRST}\n{SECOND}",
        f"ISS (ZARYA)   \r\n{FIRST}  \r\n{SECOND}\r\n\r\n",
        f"\ufeff0 ISS\n{FIRST}\n{SECOND}     0.0 1440.0 20.0\n",
    ],
)
def test_a_tle_in_a_file_or_written_out(tmp_path, text):
    (tmp_path / "iss.tle").write_text(text, encoding="utf-8", newline="")
    for value in (
        str(tmp_path / "iss.tle"),
        text.lstrip("\ufeff"),
        text.lstrip("\ufeff").splitlines(),
    ):
        scenario = attsim.load(BASE | {"orbit": {"tle": value}})
        assert scenario.problem.orbit.tle == (FIRST, SECOND)
        assert scenario.epoch_ns == 1575909509363424000


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        (
            {"orbit": {"tle": [FIRST, SECOND[:-1] + "3"]}},
            "orbit.tle: line 2 ends in the checksum 3",
        ),
        ({"orbit": {"tle": [" ".join(FIRST.split()), SECOND]}}, "line 1 has 63 characters"),
        ({"orbit": {"tle": [SECOND, FIRST]}}, "line 1 must start with `1 `"),
        ({"orbit": {"tle": [FIRST, OTHER]}}, "two satellites, 25544 and 28872"),
        ({"orbit": {"tle": [FIRST, SECOND.replace("0007417", "OOO7417")]}}, "possible number"),
        ({"orbit": {"tle": "absent.tle"}}, "absent.tle"),
        ({"orbit": {"tle": [FIRST, SECOND], "j2": True}}, "orbit.j2: a `tle` gives the whole"),
        ({"orbit": {"altitude": 5e5, "a": 7e6}}, "exclude each other"),
        (CIRCLE | IGRF, "magnetic_field.model: this needs the date"),
        (LIGHT, "torques.0.type: this needs the date.*or a fixed `sun.direction`"),
        (TLE | {"frames": {"world": "TEME"}}, "frames.world: is the GCRS"),
        (TLE | on("2019-12-10", system="MET"), "time.system: must be one of UTC"),
        (TLE | {"magnetic_field": {"model": "igrf", "degree": 14}}, "from 1 to 13"),
        (TLE | {"torques": [{"type": "drag"}]}, "needs an `atmosphere`"),
        (TLE | {"surfaces": [PLATE | {"specular": 0.6, "diffuse": 0.6}]}, "add up to over 1"),
        (TLE | pointing("sun", "sun"), "constrain.with: is in line"),
        (TLE | pointing("sun", "nadir", body=(0, 0, -2)), "constrain.body: is in line"),
        (TLE | pointing("field", "nadir"), "align.with: this needs a `magnetic_field`"),
        (TLE | pointing({"lat": 52, "lon": 0}, "nadir"), "with.lat.*write `deg`"),
        (TLE | pointing("venus", "nadir"), "sun, nadir, velocity"),
    ],
)
def test_faults_are_named(sections, message):
    with pytest.raises(attsim.InputError, match=message):
        attsim.load(BASE | sections)


def test_a_faulty_tle_is_not_also_a_missing_date():
    with pytest.raises(attsim.InputError, match="checksum") as caught:
        attsim.load(BASE | LIGHT | {"orbit": {"tle": [FIRST, SECOND[:-1] + "3"]}})
    assert "needs the date" not in str(caught.value)


@pytest.mark.parametrize(
    ("sections", "note"),
    [
        (TLE | on("2020-02-01"), "53 days from the TLE's epoch"),
        (TLE | on("2019-11-01"), "39 days from the TLE's epoch"),
        (CIRCLE | IGRF | on("2031-07-01"), "reaches 2031.5"),
        (CIRCLE | IGRF | on("1890-01-01"), "reaches 1890.0"),
        (TLE | {"magnetic_field": {"model": "dipole"}}, "ignores the date"),
        ({"orbit": {"altitude": 500}}, "write `km`"),
        (TLE | LIGHT | {"surfaces": [PLATE | {"position": [0, 0, 0]}]}, "no torque"),
        ({"orbit": {"a": 4e6, "mu": 4.28e13}, "sun": {"direction": [1, 0, 0]}}, "the Earth's"),
    ],
)
def test_doubts_are_noted(sections, note):
    (found,) = attsim.load(BASE | sections).notes
    assert note in found


def test_the_resolved_scenario_is_the_same_scenario(root):
    scenario = attsim.load(root / "tests/samples/v1-additions/environment.yaml")
    assert not scenario.notes
    written = resolved_yaml(scenario)
    assert resolved_yaml(attsim.load(yaml.safe_load(written))) == written
    assert "mean_anomaly" in written
    assert "bstar" not in written
