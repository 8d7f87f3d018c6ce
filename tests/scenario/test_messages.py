"""Errors name the file, the line and the key, and come all at once."""

import pytest

import attsim


def test_all_errors_come_at_once_in_the_order_of_the_file(file_refusal):
    lines = file_refusal("""\
        body:
          inertia: [1, 2, 4]
        initial:
          rate: [1 Hz, 0, fast]
          attitude: {quaternion: [0.8, 0, 0, 0.6]}
        torques:
          - type: constant
            torqe: [0, 0, 1]
          - type: constnat
        time:
          duration: 10
          duration: 20
        integrator:
          method: rk4
          step: 0.1
          tolerance: 1e-9
        """)
    assert [line.split(": ")[:2] for line in lines] == [
        ["case.yaml, line 2", "body.inertia"],
        ["case.yaml, line 4", "initial.rate.0"],
        ["case.yaml, line 4", "initial.rate.2"],
        ["case.yaml, line 5", "initial.attitude.quaternion"],
        ["case.yaml, line 8", "torques.0.torqe"],
        ["case.yaml, line 9", "torques.1.type"],
        ["case.yaml, line 12", "time.duration"],
        ["case.yaml, line 16", "integrator.tolerance"],
    ]
    assert "did you mean `torque`?" in lines[4]
    assert "did you mean `constant`?" in lines[5]
    assert "on line 11 and on line 12" in lines[6]


@pytest.mark.parametrize(
    ("sections", "expected"),
    [
        ({"intergrator": {}}, "intergrator: unknown key; did you mean `integrator`?"),
        ({"time": {"durration": 1}}, "time.durration: unknown key; did you mean `duration`?"),
        ({"time": {"Duration": 1}}, "did you mean `duration`?"),
        ({"integrator": {"tol": 1e-9}}, "did you mean `tolerance`?"),
        ({"time": {"duration": 1, "colour": 1}}, "the keys here are duration, sample"),
        ({"time": {"duration": 1, "dt": 1}}, "say `sample`"),
        ({"time": {"duration": 1, "smaple": None}}, "did you mean `sample`?"),
        ({"body": None, "inertia": [2, 3, 4]}, "indent it under `body:`"),
        ({"body": None, "boddy": {}}, "did you mean `body`?"),
        ({"body": None}, "body: a body is needed"),
        ({"time": None}, "time.duration: is missing"),
        ({"time": {"duration": -1}}, "must be positive"),
        ({"time": {"duration": float("nan")}}, "must be a finite number"),
        ({"time": {"duration": 10**400}}, "must be a finite number"),
        ({"time": {"duration": 1, "sample": 1e-12}}, "rows, over the limit"),
        ({"time": {"duration": 1, "epoch": "yesterday"}}, "time.epoch: "),
        ({"version": 2}, "reads version 1"),
        ({"torques": [{"torque": [0, 0, 1]}]}, "torques.0.type: is missing"),
        ({"torques": [{"typ": "constant"}]}, "torques.0.typ: is empty or misspelt"),
        ({"torques": [{"type": "constant", "torque": None}]}, "torques.0.torque: has no value"),
        ({"torques": ["gravity_gradient"]}, "needs an `orbit`"),
        ({"torques": ["gravity_gradient"], "orbit": {"a": "7000 kg"}}, "orbit.a: in '7000 kg'"),
        ({"orbit": {"a": 7e6, "semi_major_axis": 7e6}}, "means the same as `a`"),
        ({"orbit": {"position": [7e6, 0, 0], "velocity": [0, 2e4, 0]}}, "circle or an ellipse"),
        ({"integrator": "rk4"}, "integrator.step: rk4 needs a step"),
        ({"integrator": {"max_steps": 1.5}}, "whole number"),
        ({"events": [{"when": "open(t)"}]}, "events.0.when: unknown function 'open'"),
        ({"events": [{"when": "wx", "stop": 1.5}]}, "true or false"),
        ({"motion": {"type": "axis", "axis": [0, 0, 1], "angle": "wx"}}, "unknown name 'wx'"),
        ({"wheels": [{"axis": [0, 0, 0]}]}, "wheels.0.axis: has zero length"),
    ],
)
def test_one_mistake_gives_one_message(refusal, sections, expected):
    (line,) = refusal(**sections).splitlines()
    assert expected in line


def test_a_stray_key_hides_no_other_error_of_its_section(file_refusal):
    lines = file_refusal("""\
        body:
          colour: red
          inertia: [1, 2, 4]
        torques:
          - {type: gravity_gradient, colour: red}
        time: {duration: 1}
        """)
    keys = ["body.colour", "body.inertia", "torques.0.colour", "torques.0.type"]
    assert [line.split(": ")[1] for line in lines] == keys


def test_a_flood_of_unknown_keys_is_cut_short(refusal):
    lines = refusal(**{f"k{index}": 1 for index in range(100_000)}).splitlines()
    assert lines[0].startswith("k0: unknown key")
    assert lines[50:] == ["There are more errors than these 50."]


def test_a_missing_key_is_laid_at_the_line_of_its_section(file_refusal):
    (line,) = file_refusal("""\
        body: {inertia: [2, 3, 4]}
        time: {duration: 1}
        torques:
          - {type: damping, coefficient: 1}
          - type: sine
            amplitude: [0, 0, 1]
        """)
    assert line.startswith("case.yaml, line 5: torques.1.period: is missing")


def test_an_error_under_a_dotted_ensemble_key_has_its_line(file_refusal):
    (line,) = file_refusal("""\
        body: {inertia: [2, 3, 4]}
        time: {duration: 1}
        ensemble:
          runs: 10
          vary:
            body.inertia: {uniform: 0.1}
            initial.rate: {normal: 1 kg}
        """)
    assert line.startswith("case.yaml, line 7: ensemble.vary.initial.rate")


def test_messages_stay_short(refusal):
    message = refusal(torques=[{"type": "x" * 10_000}] * 500)
    assert len(message) < 15_000
    assert message.endswith("There are more errors than these 50.")


@pytest.mark.parametrize("source", [None, 3, ["a.yaml"], "no/such/file.yaml", "."])
def test_a_source_that_is_no_scenario(source):
    with pytest.raises(attsim.InputError):
        attsim.load(source)
