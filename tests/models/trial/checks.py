"""What must follow from the trial models' declarations. `test_registry.py` runs this."""

import math

import numpy as np
import pytest
import yaml
from jsonschema import Draft202012Validator

import attsim
from attsim.ensemble.fingerprint import fingerprint
from attsim.ensemble.member_values import Values
from attsim.models.member_axis import select_members
from attsim.scenario import json_schema

BASE = {"body": {"inertia": [2, 3, 4]}, "time": {"duration": 1}}
TRIAL = {
    "orbit": {"a": "7000 km"},
    "torques": [{"type": "nudge", "size": "5 mNm"}],
    "springs": [{"mass": "-2 N m/deg", "spread": 2, "rest": {"mrp": [0, 0, 0.1]}}],
    "numbers": {"c": "5 mNm", "b": "2 T", "axis": [0, 0, 1]},
    "cells": {"ball": {"initial": [1, 2, 3, 4]}},
    "pair": {"initial": 1},
}


def load(overrides=(), **sections):
    return attsim.load(BASE | sections, overrides)


def members(count, **ensemble):
    scenario = load(**TRIAL, ensemble=ensemble)
    return Values(scenario.ensemble, range(count)).problem(scenario.problem)


def test_values_are_read_in_their_own_units():
    problem = load(["cells.ball.initial.1=7", "pair=[{initial: 2}]"], **TRIAL).problem
    assert problem.torques[0].strength == problem.numbers["c"] == 0.005
    assert problem.numbers["b"] == 2
    assert problem.springs[0].mass == pytest.approx(-2 * 180 / math.pi)
    assert list(problem.cells["ball"].initial.values) == [1, 7, 3, 4]
    assert [key for key, _ in problem.models()][-3:] == ["springs.0", "cells.ball", "pair.0"]


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"torques": {"type": "nudge", "strength": "1 T"}}, "'T' is not a unit of torque"),
        ({"torques": {"type": "nudge"}}, "torques.strength: is missing. In N m."),
        ({"torques": [{"type": "nudge", "strength": 1}]}, "torques.0.type: this needs an `orbit`"),
        ({"torques": [{"type": "nudge", "strength": 1}]}, "this needs `springs`"),
        ({"springs": [{"k": 1}]}, "springs.0.k: say `mass`"),
        ({"springs": [{"mass": 10}]}, "springs.0.mass: 10 is over 9"),
        ({"springs": [{"mass": 1, "spread": np.tri(3)}]}, "this tensor is symmetric"),
        ({"springs": [{"mass": 1}], "integrator": "exact"}, "would ignore `springs`"),
        (
            {"springs": [{"mass": 1}], "motion": {"type": "rates", "rate": [0, 0, 1]}},
            "springs: `motion` takes the place of dynamics",
        ),
        ({"numbers": {"a.b": 1}}, "cannot be a name"),
        ({"numbers": {"a": "1 furlong"}}, "not a unit that attsim knows"),
    ],
)
def test_refusals(sections, message):
    with pytest.raises(attsim.InputError) as caught:
        load(**sections)
    assert message in str(caught.value)


def test_a_note_is_passed_on():
    assert load(springs={"mass": 0}).notes == ("a spring is slack",)


def test_the_resolved_scenario_reads_back_and_fits_the_schema():
    text = load(**TRIAL).to_yaml()
    written = yaml.safe_load(text)
    assert written["numbers"] == {"c": 0.005, "b": 2, "axis": [0, 0, 1]}
    assert attsim.load(written).to_yaml() == text
    validator = Draft202012Validator(json_schema())
    validator.validate(written)
    assert not validator.is_valid(BASE | {"springs": [{"mass": 1, "k": 1}]})


def test_members_get_their_units_and_their_checks():
    sweep = {"torques.0.strength": ["-1 mNm", "2 mNm"], "springs.0.mass": [-1, 12]}
    problem = members(4, sweep=sweep)
    assert list(problem.torques[0].strength) == [-0.001, -0.001, 0.002, 0.002]
    negative = "torques.0.strength: must be above zero"
    assert list(problem.member_faults(4)) == [negative] * 2 + ["", "springs.0.mass: 12 is over 9"]


def test_every_number_has_a_path():
    sweep = {"numbers.c": ["1 deg", 3], "springs.0.limit": [5], "springs.0.seed": [0]}
    paths = ("numbers.axis", "cells.ball.initial.3", "pair.initial", "springs.0.line")
    vary = {path: {"normal": 0.1} for path in (*paths, "springs.0.rest.mrp", "springs.0.spread")}
    problem = members(4, runs=2, sweep=sweep, vary=vary)
    third = select_members(problem, 2)
    assert third.numbers["c"] == pytest.approx(math.radians(1))
    assert third.springs[0].limit == 5
    assert np.array_equal(third.numbers["axis"].values, problem.numbers["axis"].values[2])
    assert list(third.cells["ball"].initial.values != [1, 2, 3, 4]) == [False, False, False, True]
    assert third.pair.initial == problem.pair.initial[2] != 1
    assert np.linalg.norm(third.springs[0].line) == pytest.approx(1)
    assert (third.springs[0].rest.shape, third.springs[0].spread.shape) == ((4,), (3, 3))


def test_a_section_counts_in_a_fingerprint_only_if_it_is_used():
    def digests(**sections):
        scenario = load(ensemble={"runs": 1}, **sections)
        return fingerprint(scenario.problem, scenario.ensemble)

    without, one, other = digests(), digests(numbers={"c": 1}), digests(numbers={"c": 2})
    assert one.pop("numbers") != other.pop("numbers")
    assert without == one == other
