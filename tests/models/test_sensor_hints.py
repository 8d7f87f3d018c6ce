"""Keys of sensors and modes: their paths, and values that are probably in the wrong unit."""

import pytest

import attsim

PD = {"type": "pd", "kp": 2, "kd": 4, "period": 0.1}
HOLD = {"body": {"inertia": [4, 4, 4]}, "control": PD, "time": {"duration": 1}}


@pytest.mark.parametrize(
    ("sensors", "hint"),
    [({"attitude": {"noise": 10}}, "573 deg"), ({"gyro": {"scale_error": [0, 500, 0]}}, "50000%")],
)
def test_a_bare_number_that_is_far_too_large_gets_a_hint(sensors, hint):
    (note,) = attsim.load(HOLD | {"sensors": sensors}).notes
    assert hint in note


def test_an_item_of_a_default_vector_can_be_set():
    scenario = attsim.load(HOLD | {"sensors": {"gyro": {}}}, ["sensors.gyro.bias.1=0.5"])
    assert list(scenario.problem.sensors.gyro.bias) == [0, 0.5, 0]


def test_an_ensemble_finds_a_mode_by_its_name():
    modes = [PD | {"name": "night", "until": "t > 0.5"}, PD | {"name": "day"}]
    swept = HOLD | {"control": modes, "ensemble": {"sweep": {"control.day.kp": [3, 5]}}}
    (key,) = attsim.load(swept).ensemble.keys
    assert key.name == "control.1.kp"


@pytest.mark.parametrize(("year", "is_outside"), [(1700, True), (2026, False), (2200, True)])
def test_mars_is_placed_only_for_its_years(year, is_outside):
    at_mars = {
        "orbit": {"altitude": 3e5, "around": "mars"},
        "time": {"duration": 1, "epoch": f"{year}-03-03"},
    }
    assert any("1800 to 2100" in note for note in attsim.load(HOLD | at_mars).notes) == is_outside
