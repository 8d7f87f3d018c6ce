"""The command line, `simulate`, `Simulator` and ensembles give the same warnings."""

import json
import re

import numpy as np
import pytest
import yaml

import attsim
from attsim.cli import main
from attsim.ensemble.campaign import Campaign
from attsim.ensemble.result import EnsembleResult
from attsim.ensemble.store import ChunkStore
from attsim.ensemble.tally import Tally

BRICK = {"body": {"inertia": [2, 3, 4]}, "time": {"duration": 10, "sample": 1}}
TLE = [
    "1 99999U 26001A   26079.50000000  .00005000  00000-0  23000-3 0  9996",
    "2 99999  97.4000 335.0000 0012000  90.0000 270.0000 15.21000000 10009",
]
STALE = {
    **BRICK,
    "orbit": {"tle": TLE},
    "magnetic_field": {"model": "igrf"},
    "time": {"epoch": "2031-01-01T00:00:00", "duration": 10},
}
WEAK_WHEEL = {
    **BRICK,
    "wheels": [{"axis": [0, 0, 1], "max_torque": 0.5}],
    "control": {"type": "law", "period": 1, "command": {"torque": [0, 0, "asked"]}},
    "parameters": {"asked": 1},
}
FLAT_WHEELS = [{"axis": axis} for axis in ([1, 0, 0], [0, 1, 0], [1, 1, 1e-4])]
OPPOSED_JUMPS = "0.1*t - 0.3*sign(wz) + 0.2*sign(sin(wz))"
CASES = {
    "loading": (STALE, ["TLE's epoch", "IGRF-14"]),
    "a model at the start": (
        {**WEAK_WHEEL, "wheels": FLAT_WHEELS, "parameters": {"asked": 0}},
        ["only by the rounding"],
    ),
    "a model at the end": (WEAK_WHEEL, ["For 10 s a command was not met"]),
    "ambiguous sliding": (
        {**BRICK, "torques": [{"type": "expression", "torque": [0, 0, OPPOSED_JUMPS]}]},
        ["one of many"],
    ),
    "a doubtful event": (
        {**BRICK, "events": [{"when": "cos(t) + 1 - 1e-15"}], "initial": {"rate": [0, 0, 1]}},
        ["does not count"],
    ),
    "drift": (
        {
            **BRICK,
            "initial": {"rate": [1.0, 0.7, 0.5]},
            "integrator": {"method": "rk4", "step": 1},
        },
        ["energy should be constant", "momentum should be constant"],
    ),
}
TWINS = {"samples": 11, "sweep": {"body.inertia.0": [2, 2, 2]}}


def printed_by(command, scenario, folder, capsys):
    (folder / "given.yaml").write_text(yaml.safe_dump(scenario))
    assert (
        main([command, str(folder / "given.yaml"), "--no-plots", "-o", str(folder / command)]) == 0
    )
    out, err = capsys.readouterr()
    printed = re.findall("^warning: (.*)", err, re.MULTILINE)
    assert printed == json.loads((folder / command / "summary.json").read_text())["warnings"]
    assert all((out + err).count(warning) == 1 for warning in printed)
    return printed


@pytest.mark.parametrize("case", CASES)
def test_all_say_the_same(case, tmp_path, capsys):
    scenario, phrases = CASES[case]
    warnings = attsim.simulate(scenario).summary["warnings"]
    assert len(warnings) == len(phrases)
    assert all(phrase in warning for phrase, warning in zip(phrases, warnings, strict=True))
    checked = attsim.simulate(scenario, estimate_error=True).summary["warnings"]
    assert printed_by("run", scenario, tmp_path, capsys) == checked
    assert checked[: len(warnings)] == warnings

    sim = attsim.Simulator(scenario)
    for _ in range(10):
        sim.step(1, torque=[0, 0, 0])
    assert sim.warnings == warnings

    campaign = {**scenario, "ensemble": TWINS}
    who = "" if case == "loading" else "In 3 of 3 members, such as member 0: "
    assert attsim.simulate_ensemble(campaign).summary["warnings"] == [who + w for w in warnings]
    printed = printed_by("ensemble", campaign, tmp_path, capsys)
    assert [re.sub(r"^In .*? member \d: ", "", each) for each in printed] == checked


def test_a_simulator_warns_when_it_has_gone_so_far():
    sim = attsim.Simulator({**STALE, "time": {"epoch": "2029-12-31T23:59:00", "duration": 10}})
    sim.step(30)
    assert not any("IGRF" in warning for warning in sim.warnings)
    sim.step(60)
    assert any("IGRF" in warning for warning in sim.warnings)


def test_what_a_simulator_is_told_to_do_is_no_drift():
    sim = attsim.Simulator({**BRICK, "initial": {"rate": [0.3, 0.2, 0.1]}})
    sim.step(1, torque=[0, 0, 1])
    sim.step(1)
    assert sim.warnings == []


def test_members_are_counted_across_chunks_and_a_resumption(tmp_path):
    asked = [0.1, 0.2, 0.3, 0.9, 0.4, 0.7, 0.1, 0.6]
    scenario = attsim.load({**WEAK_WHEEL, "ensemble": {"sweep": {"parameters.asked": asked}}})
    (warning,) = attsim.simulate_ensemble(scenario, workers=3).summary["warnings"]
    assert warning.startswith("In 3 of 8 members, such as member 3: For 10 s a command")

    campaign, tally = Campaign.of(scenario), Tally(8)
    store = ChunkStore(tmp_path, campaign.fingerprint)
    for members in range(4, 8), range(6):
        store.save(campaign.run(members))
    for chunk in reversed(list(store.load())):
        tally.add(chunk)
    assert EnsembleResult(scenario, campaign, tally, 0.0).summary["warnings"] == [warning]


@pytest.mark.parametrize(
    ("key", "values", "phrase"),
    [
        ("orbit.eccentricity", [0, 0.01, 0.5, 0], "underground"),
        ("time.duration", [10, 5, 100, 20], "IGRF-14"),
    ],
)
def test_a_member_has_the_notes_of_its_own_numbers(key, values, phrase):
    orbit = {"semi_major_axis": "7000 km", "eccentricity": 0}
    time = {"epoch": "2029-12-31T23:59:00", "duration": 10}
    scenario = {**STALE, "orbit": orbit, "time": time}
    result = attsim.simulate_ensemble({**scenario, "ensemble": {"sweep": {key: values}}})
    (own,) = attsim.simulate(result.member(2)).summary["warnings"]
    assert phrase in own
    assert result.summary["warnings"] == [f"In 1 of 4 members, namely member 2: {own}"]


def test_members_that_never_start_do_not_shift_the_others():
    spread = {
        "runs": 12,
        "vary": {"body.inertia.2": {"normal": 3}, "parameters.asked": {"normal": 1}},
    }
    result = attsim.simulate_ensemble({**WEAK_WHEEL, "ensemble": spread})
    over = np.flatnonzero(result.ok & (abs(result.values["parameters.asked"]) > 0.5))
    assert result.failures and len(over) > 1
    assert (
        f"In {len(over)} of 12 members, such as member {over[0]}:" in result.summary["warnings"][0]
    )


def test_a_sampled_function_is_named_in_an_ensemble_too():
    def torque(t, q, w):
        return [0, 0, float(np.interp(t, [0, 10], [0, 1]))]

    (alone,) = attsim.simulate(BRICK, torque=torque).summary["warnings"]
    result = attsim.simulate_ensemble({**BRICK, "ensemble": TWINS}, torque=torque)
    assert "only sampled" in alone
    assert result.summary["warnings"] == [f"In 3 of 3 members, such as member 0: {alone}"]
