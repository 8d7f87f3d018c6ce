"""The Sun, the Moon and places on the Earth, against ERFA called directly."""

import erfa
import numpy as np
import pytest

import attsim
from attsim import rotations

SVALBARD = {"latitude": "78.2 deg", "longitude": "15.4 deg", "altitude": "500 m"}
NAMES = ["sun_world", "moon_world", "moon_body"]
NAMES += [f"svalbard_{suffix}" for suffix in ("world", "body", "range", "elevation")]
SCENARIO = {
    "body": {"inertia": [2, 3, 4]},
    "initial": {"rate": [0.001, 0.002, 0]},
    "orbit": {"altitude": "600 km", "inclination": "97 deg"},
    "places": {"svalbard": SVALBARD},
    "time": {"epoch": "2026-03-20T12:00:00", "duration": "3 h", "sample": "10 min"},
    "output": {"columns": NAMES},
}


def vector(run, name):
    return np.column_stack([run.columns[f"{name}{axis}"] for axis in "xyz"])


def unit(v):
    return v / np.linalg.norm(v, axis=-1, keepdims=True)


def dates(t):
    """UT1, which is taken for UTC, and TT."""
    day, fraction = erfa.dtf2d("UTC", 2026, 3, 20, 12, 0, 0)
    utc = day, fraction + np.asarray(t) / 86400
    return utc, erfa.taitt(*erfa.utctai(*utc))


def moon(t):
    return erfa.moon98(*dates(t)[1])["p"] * erfa.DAU


def station(t, position):
    """From the craft to Svalbard in world axes, and the craft's elevation."""
    ut1, tt = dates(t)
    to_fixed, (lon, lat) = erfa.c2t06a(*tt, *ut1, 0, 0), np.radians([15.4, 78.2])
    from_station = erfa.rxp(to_fixed, position) - erfa.gd2gc(1, lon, lat, 500)
    return -erfa.trxp(to_fixed, from_station), np.arcsin(unit(from_station) @ erfa.s2c(lon, lat))


def test_directions_range_and_elevation():
    run = attsim.simulate(SCENARIO)
    r, back = vector(run, "r"), rotations.conjugate(run.q)
    earth, barycentric = erfa.epv00(*dates(run.t)[1])
    distance, speed = np.linalg.norm(earth["p"], axis=1), barycentric["v"] / erfa.DC
    sun = erfa.ab(-unit(earth["p"]), speed, distance, np.sqrt(1 - (speed**2).sum(axis=1)))
    to_station, elevation = station(run.t, r)
    wanted = {
        "sun_world_": unit(sun * distance[:, None] * erfa.DAU - r),
        "moon_world_": unit(moon(run.t) - r),
        "moon_body_": rotations.rotate(back, unit(moon(run.t) - r)),
        "svalbard_world_": unit(to_station),
        "svalbard_body_": rotations.rotate(back, unit(to_station)),
    }
    for name, directions in wanted.items():
        assert np.abs(vector(run, name) - directions).max() < 1e-9, name
    assert run.columns["svalbard_range"] == pytest.approx(erfa.pm(to_station), abs=1e-3)
    assert run.columns["svalbard_elevation"] == pytest.approx(elevation, abs=1e-9)
    assert elevation.min() < 0 < elevation.max()


def test_members_see_them_on_their_own_dates():
    finals = {
        "lunar": "moon_world[0]",
        "height": "svalbard_elevation",
        "x": "rx",
        "y": "ry",
        "z": "rz",
    }
    more = {
        "metrics": {name: {"of": of, "take": "final"} for name, of in finals.items()},
        "ensemble": {"runs": 5, "vary": {"time.epoch": {"uniform": "10 day"}}},
    }
    result = attsim.simulate_ensemble(SCENARIO | more)
    t = 3 * 3600 + result.values["time.epoch"]
    r = np.column_stack([result.metrics[axis] for axis in "xyz"])
    assert result.metrics["lunar"] == pytest.approx(unit(moon(t) - r)[:, 0], abs=1e-8)
    assert result.metrics["height"] == pytest.approx(station(t, r)[1], abs=1e-8)


def test_around_the_moon_it_is_below_and_places_are_refused():
    lunar = SCENARIO | {"orbit": {"altitude": "100 km", "around": "moon"}}
    run = attsim.simulate(lunar | {"places": None, "output": {"columns": ["moon_world"]}})
    assert np.abs(vector(run, "moon_world_") + unit(vector(run, "r"))).max() < 1e-9
    with pytest.raises(attsim.InputError, match=r"places.svalbard: .* around the Moon"):
        attsim.load(lunar)


@pytest.mark.parametrize(
    ("direction", "name"),
    [
        ("Moon", "moon_world_"),
        ("svalbard", "svalbard_world_"),
        ({"world": "5*moon_world"}, "moon_world_"),
    ],
)
def test_a_target_points_at_them(direction, name):
    target = {"align": {"body": [0, 0, 1], "with": direction}}
    control = {"type": "pd", "kp": 0.001, "kd": 0.05, "period": 10, "target": target}
    run = attsim.simulate(SCENARIO | {"control": control})
    aimed = np.column_stack([run.columns[f"target_q{axis}"] for axis in "wxyz"])
    assert np.abs(rotations.rotate(aimed, [0, 0, 1]) - vector(run, name)).max() < 1e-9


def test_a_users_own_moon_needs_no_date():
    own = {"parameters": {"moon_world": [1, 2, 3]}, "output": {"columns": ["moon_world"]}}
    run = attsim.simulate({"body": SCENARIO["body"], "time": {"duration": 1}} | own)
    assert vector(run, "moon_world_")[0].tolist() == [1, 2, 3]


def aimed_at(direction):
    target = {"align": {"body": [0, 0, 1], "with": direction}}
    return {"control": {"type": "pd", "kp": 1, "kd": 1, "period": 1, "target": target}}


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (aimed_at("svalbrad"), "did you mean `svalbard`"),
        (aimed_at({"world": "to_world([1, 0, 0])"}), "depends only on"),
        (aimed_at({"world": "svalbard_range"}), "takes a vector of 3"),
        (aimed_at("unit(r_world)"), "{world: FORMULA}"),
        ({"places": {"svalbard": SVALBARD, "sun": SVALBARD}}, "`sun` is built in"),
        ({"places": {"svalbard": SVALBARD | {"latitude": 78.2}}}, "write `deg`"),
        ({"orbit": None}, "places.svalbard: this needs an `orbit`"),
        ({"time": {"duration": 1}}, "needs the date"),
        (
            {"time": {"duration": 1}, "places": None, "output": {"columns": ["moon_body"]}},
            "output.columns.0: this needs the date",
        ),
    ],
)
def test_mistakes_are_named(change, said):
    with pytest.raises(attsim.InputError) as refused:
        attsim.load(SCENARIO | change)
    assert said in str(refused.value)
