"""A model that is used outside its range says so."""

import pytest

import attsim

AIR = {"model": "msis", "f107": 150, "f107_mean": 150, "ap": 15}
LOW = {
    "body": {"inertia": [2, 3, 4]},
    "orbit": {"altitude": "400 km", "inclination": "86 deg"},
    "atmosphere": AIR,
    "magnetic_field": {"model": "igrf"},
    "time": {"epoch": "2026-06-21T00:00:00", "duration": 60},
}


@pytest.mark.parametrize(
    ("path", "sound", "wild", "words"),
    [
        ("atmosphere.f107", 300, 570, "atmosphere.f107 is 570"),
        ("atmosphere.f107_mean", 250, 500, "f107_mean is 500"),
        ("atmosphere.ap", 200, 390, "atmosphere.ap is 390"),
        ("orbit.altitude", 9e5, 2e7, "NRLMSISE-00 holds only up to 1000 km"),
        ("orbit.altitude", 4e5, 1e8, "which IGRF leaves out"),
        ("orbit.raan", 6, 97.4, "write `deg`"),
    ],
)
def test_alone_and_in_an_ensemble(path, sound, wild, words):
    assert not attsim.load(LOW, {path: sound}).notes
    assert any(words in note for note in attsim.load(LOW, {path: wild}).notes)
    swept = LOW | {"ensemble": {"sweep": {path: [sound, wild]}}}
    warnings = attsim.simulate_ensemble(swept, workers=1).summary["warnings"]
    assert any("namely member 1" in warning and words in warning for warning in warnings)


def test_a_run_without_a_density_names_the_indices_and_prints_nothing(capfd):
    plate = {"type": "plate", "area": 1, "normal": [0, 0, 1], "position": [0.1, 0, 0]}
    burst = {"atmosphere": AIR | {"f107": 570, "f107_mean": 90}, "surfaces": [plate]}
    scenario = attsim.load(LOW | burst | {"torques": [{"type": "drag"}]}, {"time.duration": 6000})
    with pytest.raises(attsim.SimulationError, match=r"gives no density here; `atmosphere\.f107`"):
        attsim.simulate(scenario)
    assert not capfd.readouterr().out


def test_a_lunar_eclipse_is_named():
    moon = {"body": LOW["body"], "orbit": {"altitude": 1e5, "around": "moon", "plane": "world"}}
    total = {"epoch": "2025-09-07T17:00:00", "duration": "2 h"}  # greatest at 18:12
    assert "the Earth's shadow" in attsim.load(moon | {"time": total}).notes[0]
    swept = moon | {"time": total, "ensemble": {"sweep": {"time.epoch": ["-9 h", 0, "30 day"]}}}
    (warning,) = attsim.simulate_ensemble(swept, workers=1).summary["warnings"]
    assert "namely member 1: the Moon passes" in warning
