"""`extends`. What is expected is always the same scenario, written out in one piece."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
import yaml
from jsonschema import Draft202012Validator

import attsim
from attsim.cli import main
from attsim.scenario import json_schema

BRICK = "body: {inertia: [2, 3, 4]}\ntime: {duration: 1}\n"
PD = "type: pd, kp: 1, kd: 2, period: 0.1"
FIELD = "\norbit: {a: 7e6}\nmagnetic_field: dipole"
TLE = [
    "1 25544U 98067A   08264.51782528 -.00002182  00000-0 -11606-4 0  2927",
    "2 25544  51.6416 247.4627 0006703 130.5360 325.0288 15.72125391563537",
]
TURN = "{mrp: [0.1, 0, 0]}"
TORQUES = "t,tx,ty,tz\n0,0,0,1\n1,0,0,2\n"


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text, encoding="utf-8")
    return name


def resolved(source, overrides=()):
    return yaml.safe_load(attsim.load(source, overrides).to_yaml()) | {"name": None}


def refusal(source, overrides=()):
    with pytest.raises(attsim.InputError) as caught:
        attsim.load(source, overrides)
    return str(caught.value).replace("\\", "/").splitlines()


def over_brick(text):
    return yaml.safe_load(BRICK) | yaml.safe_load(text)


def ensemble(entries):
    return f"ensemble: {{runs: 2, {entries}}}"


MERGES = [
    ("time: {duration: 5, sample: 1}", "time: {duration: 2}", "time: {duration: 2, sample: 1}"),
    ("time: {duration: 5, sample: 1}", "time: {sample: null}", "time: {duration: 5}"),
    (
        "parameters: {a: 1, value: 2}",
        "parameters: {a: null, c: 3, d: null}",
        "parameters: {value: 2, c: 3}",
    ),
    (
        "wheels: [{axis: [1, 0, 0]}, {axis: [0, 1, 0]}]",
        "wheels: [{axis: [0, 0, 1]}]",
        "wheels: [{axis: [0, 0, 1]}]",
    ),
    (f"control: {{{PD}}}", "control: null", "{}"),
    (f"control: {{{PD}}}", "control: {kp: 5}", "control: {type: pd, kp: 5, kd: 2, period: 0.1}"),
    ("control: {period: 0.1}", "control: {type: pd, kp: 1, kd: 2}", f"control: {{{PD}}}"),
    (f"control: [{{{PD}, max_torque: 1}}]", f"control: {{{PD}}}", f"control: {{{PD}}}"),
    # Values that only look like mappings.
    (
        "initial: {rate: {value: [1, 2, 3], unit: rpm}}",
        "initial: {rate: {value: [1, 0, 0]}}",
        "initial: {rate: [1, 0, 0]}",
    ),
    (
        "initial: {attitude: {mrp: [0, 1, 0], inverse: true}}",
        f"initial: {{attitude: {TURN}}}",
        f"initial: {{attitude: {TURN}}}",
    ),
    (
        f"control: {{{PD}, target: {{gibbs: [0, 1, 0], inverse: true}}}}",
        f"control: {{target: {TURN}}}",
        f"control: {{{PD}, target: {TURN}}}",
    ),
    (
        f"control: {{{PD}, target: {{attitude: {{gibbs: [0, 1, 0]}}}}}}",
        f"control: {{target: {TURN}}}",
        f"control: {{{PD}, target: {TURN}}}",
    ),
    (
        f"control: {{{PD}, target: {{type: axis, axis: [0, 0, 1], angle: t}}}}",
        f"control: {{target: {TURN}}}",
        f"control: {{{PD}, target: {TURN}}}",
    ),
    # Other spellings, and short forms.
    (
        "body: {inertia: {Ixx: 2, Iyy: 3, Izz: 4}}",
        "body: {inertia: {izz: 4.5}}",
        "body: {inertia: [2, 3, 4.5]}",
    ),
    (
        "body: {inertia: {value: [2, 3, 4]}}",
        "body: {inertia: {ixx: 1, iyy: 1, izz: 1}}",
        "body: {inertia: [1, 1, 1]}",
    ),
    ("integrator: rk4", "integrator: {step: 0.1}", "integrator: {method: rk4, step: 0.1}"),
    ("integrator: {method: rk4, step: 0.1}", "integrator: auto", "{}"),
    ("orbit: {elements: {a: 7e6}}", "orbit: {e: 0.01}", "orbit: {a: 7e6, e: 0.01}"),
    # Keys of which only one may be given.
    (
        "wheels: {axis: [0, 0, 1], inertia: 0.1, speed: 5}",
        "wheels: {momentum: 1}",
        "wheels: {axis: [0, 0, 1], inertia: 0.1, momentum: 1}",
    ),
    (
        "{}",
        "body: {parts: [{type: sphere, mass: 1, radius: 1}]}",
        "body: {parts: [{type: sphere, mass: 1, radius: 1}]}",
    ),
    (
        "orbit: {a: 7e6, inclination: 1}",
        "orbit: {altitude: 5e5}",
        "orbit: {altitude: 5e5, inclination: 1}",
    ),
    (
        "orbit: {a: 7e6, inclination: 1, j2: true}",
        f"orbit: {{tle: {TLE}}}",
        f"orbit: {{tle: {TLE}}}",
    ),
    (f"orbit: {{tle: {TLE}}}", "orbit: {inclination: 1}", f"orbit: {{tle: {TLE}, inclination: 1}}"),
    (
        f"orbit: {{tle: {TLE}, raan: 1}}",
        "orbit: {a: 7e6, inclination: 1}",
        "orbit: {a: 7e6, inclination: 1}",
    ),
    (
        "orbit: {a: 7e6, j2: true}",
        "orbit: {position: [7e6, 0, 0], velocity: [0, 7500, 0]}",
        "orbit: {position: [7e6, 0, 0], velocity: [0, 7500, 0], j2: true}",
    ),
    (
        f"control: {{{PD}}}" + FIELD,
        "control: {type: bdot, gain: 1}",
        "control: {type: bdot, gain: 1, period: 0.1}" + FIELD,
    ),
    (
        f"control: {{{PD}}}" + FIELD,
        "control: {type: bdot, gain: 1, kp: null}",
        "control: {type: bdot, gain: 1, period: 0.1}" + FIELD,
    ),
    (
        ensemble("vary: {initial.rate: {normal: 1}}"),
        "ensemble: {vary: {initial.rate: {uniform: 2}}}",
        ensemble("vary: {initial.rate: {uniform: 2}}"),
    ),
    (
        ensemble("sweep: {initial.rate.0: {from: 0, to: 1, count: 2}}"),
        "ensemble: {sweep: {initial.rate.0: {stop: 3}}}",
        ensemble("sweep: {initial.rate.0: [0, 3]}"),
    ),
]


@pytest.fixture(scope="module")
def validator():
    return Draft202012Validator(json.loads(json.dumps(json_schema())))


@pytest.mark.parametrize(("base", "own", "whole"), MERGES)
def test_a_file_or_a_mapping_merges_with_its_base(base, own, whole, validator):
    write("bus.yaml", yaml.safe_dump(over_brick(base)))
    mapping = {"extends": "bus.yaml"} | yaml.safe_load(own)
    expected = resolved(over_brick(whole))
    assert resolved(mapping) == expected
    assert resolved(write("case.yaml", f"extends: bus.yaml\n{own}")) == expected
    validator.validate(mapping)


def test_the_schema_still_finds_mistakes_beside_extends(validator):
    for wrong in "control: {kq: 1}", "time: {duration: soon}", "torques: [{type: sine}]":
        assert not validator.is_valid({"extends": "bus.yaml"} | yaml.safe_load(wrong))


def test_later_files_win_and_a_shared_base_counts_once():
    write("bus.yaml", BRICK + "parameters: {a: 1, b: 1, c: 1, d: 1}")
    write("one.yaml", "extends: bus.yaml\nparameters: {a: 2, b: 2}")
    write("two.yaml", "extends: ./bus.yaml\nparameters: {b: 3, d: null}")
    found = resolved({"extends": ["one.yaml", "two.yaml"]})
    assert found["parameters"] == {"a": 2, "b": 3, "c": 1}


def test_a_path_counts_from_the_file_that_holds_it():
    write("lib/deep/torque.csv", TORQUES)
    write("lib/deep/iss.tle", "\n".join(TLE))
    write(
        "lib/deep/bus.yaml",
        BRICK
        + "torques: [{type: table, file: torque.csv}]\norbit: {tle: iss.tle}\nreference: bus.csv",
    )
    write("lib/draws.csv", "initial.rate.0\n1\n2\n")
    write("lib/study.yaml", "extends: deep\\bus.yaml\nensemble: {table: draws.csv}")
    case = write("cases/case.yaml", "extends: ../lib/study.yaml\nreference: {tolerance: 1e-3}")
    scenario = attsim.load(case, ["torques.0.frame=world"])
    names = ["deep/torque.csv", "deep/iss.tle", "deep/bus.csv", "draws.csv"]
    assert set(scenario.files) == {Path("lib", name).resolve() for name in names}
    assert pickle.loads(pickle.dumps(scenario.written)) == scenario.written
    assert (
        attsim.load(case, ["reference.file=own.csv"]).reference.file
        == Path("cases/own.csv").resolve()
    )

    alone = write("elsewhere/alone.yaml", scenario.to_yaml())
    Path("lib/deep/bus.yaml").unlink()
    assert attsim.load(alone).to_yaml() == scenario.to_yaml()


def test_each_message_names_the_file_and_line_that_hold_the_fault():
    write(
        "lib/bus.yaml",
        "time:\n  sample: -1\n  duration: 1\n  duration: 2\ntorques:\n  - type: constant\n",
    )
    write(
        "case.yaml",
        "extends: lib/bus.yaml\ntime: {epoch: never}\nbody: {inertia: [1, 2]}\nwhels: null",
    )
    assert [line.split(": ")[:2] for line in refusal("case.yaml", ["initial.rate=x"])] == [
        ["lib/bus.yaml, line 2", "time.sample"],
        ["lib/bus.yaml, line 4", "time.duration"],
        ["lib/bus.yaml, line 6", "torques.0.torque"],
        ["case.yaml, --set initial.rate=x", "initial.rate"],
        ["case.yaml, line 2", "time.epoch"],
        ["case.yaml, line 3", "body.inertia"],
        ["case.yaml, line 4", "whels"],
    ]
    from_python = refusal({"extends": "lib/bus.yaml", "time": {"epoch": "never"}})
    assert from_python[0].startswith("lib/bus.yaml, line 2: time.sample")
    assert any(line.startswith("time.epoch: ") for line in from_python)


@pytest.mark.parametrize(
    ("base", "message"),
    [
        (
            "\nextends: case.yaml",
            "bus.yaml, line 2: extends: this is a loop: "
            "case.yaml extends bus.yaml extends case.yaml",
        ),
        (
            "extends: [bus.yaml]",
            "bus.yaml, line 1: extends.0: this is a loop: bus.yaml extends bus.yaml",
        ),
        ("extends: gone.yaml", "bus.yaml, line 1: extends: gone.yaml: no such file"),
        ("extends: {file: a}", "bus.yaml, line 1: extends: expected text"),
        ("\nbody: [1", "bus.yaml, line 2: not valid YAML"),
        ("", "bus.yaml: the file is empty"),
        ("version: 2", "bus.yaml, line 1: version: this attsim reads version 1"),
    ],
)
def test_a_bad_base_is_refused(base, message):
    write("bus.yaml", base)
    assert refusal(write("case.yaml", "extends: bus.yaml\nversion: 1\n" + BRICK))[0].startswith(
        message
    )


def test_a_chain_has_a_limit():
    for number in range(102):
        write(f"{number}.yaml", f"extends: {number + 1}.yaml")
    assert "over the limit of 100 base files" in refusal("0.yaml")[0]


def test_a_unit_from_another_file_is_noted():
    write(
        "bus.yaml", "body: {inertia: {ixx: 2, iyy: 3, izz: 4, unit: g cm^2}}\ntime: {duration: 1}"
    )
    scenario = attsim.load({"extends": "bus.yaml", "body": {"inertia": {"izz": 5}}})
    assert scenario.problem.body.inertia[2, 2] == pytest.approx(5e-7)
    assert "`izz` of the mapping are in 'g cm^2', the `unit` that bus.yaml" in scenario.notes[0]


def test_overrides_reach_the_base_and_can_choose_it():
    write("a.yaml", BRICK + f"control: {{{PD}}}")
    write("b.yaml", BRICK.replace("4]", "5]"))
    write("case.yaml", "extends: a.yaml")
    assert resolved("case.yaml", ["control.kp=7"]) == resolved("a.yaml", ["control.kp=7"])
    assert resolved("case.yaml", ["control=null"]) == resolved(yaml.safe_load(BRICK))
    assert resolved("case.yaml", ["body.inertia.0=3", "extends=b.yaml"]) == resolved(
        "b.yaml", ["body.inertia.0=3"]
    )


def test_ensembles_and_fits_see_the_forms_that_the_base_wrote():
    turn = "initial: {attitude: {axis_angle: {axis: [0, 0, 1], angle: 20 deg}}}\n"
    study = (
        ensemble("vary: {initial.attitude.axis_angle.angle: {normal: 1 deg}}")
        + "\nfit: {free: [body.inertia]}"
    )
    write("bus.yaml", BRICK + turn)
    assert resolved(write("case.yaml", "extends: bus.yaml\n" + study)) == resolved(
        write("whole.yaml", BRICK + turn + study)
    )


def test_a_key_of_the_base_that_is_left_over_is_blamed_there_with_advice():
    write("bus.yaml", BRICK + "torques: [{type: constant, torque: [0, 0, 1]}]")
    own = {"extends": "bus.yaml", "motion": {"type": "axis", "axis": [0, 0, 1], "angle": "t"}}
    (message,) = refusal(own)
    assert message.startswith("bus.yaml, line 3: torques: ")
    assert "null removes it" in message


def test_a_run_never_replaces_a_base():
    assert main(["run", write("first.yaml", BRICK), "-o", "out", "--no-plots"]) == 0
    before = Path("out/scenario.yaml").read_bytes()
    write("second.yaml", "extends: out/scenario.yaml\ntime: {duration: 2}")
    assert main(["run", "second.yaml", "-o", "out", "--no-plots"]) == 0
    assert Path("out/scenario.yaml").read_bytes() == before
    write("third.yaml", "extends: first.yaml\nreference: first.yaml")
    assert main(["check", "third.yaml", "--update"]) == 2
    assert Path("first.yaml").read_text() == BRICK


def test_a_fit_never_replaces_a_base(root):
    top = root / "tests/samples/v1-additions/fit/top.yaml"
    before = attsim.load(top).to_yaml()
    write("out/fitted.yaml", before)
    again = write("again.yaml", "extends: out/fitted.yaml")
    assert main(["fit", again, "-o", "out", "--no-plots"]) == 2
    assert Path("out/fitted.yaml").read_text(encoding="utf-8") == before


def test_a_part_is_checked_through_the_files_that_extend_it():
    write("bus.yaml", "body: {inertia: [2, 3, 4]}")
    write("case.yaml", "extends: bus.yaml\ntime: {duration: 1}\nreference: case.csv")
    assert main(["validate", "bus.yaml"]) == 2
    assert main(["validate", "bus.yaml", "case.yaml"]) == 0
    assert main(["check", ".", "--update"]) == 0
    for broken in (
        "body: {inertia: [2, 3]}",
        "extends: case.yaml",
        "body: {inertia: [2, 3, 4]}\nreference: a.csv",
    ):
        write("bus.yaml", broken)
        assert main(["validate", "bus.yaml", "case.yaml"]) == 2


def test_the_stored_sample_means_what_it_did(root):
    problem = attsim.load(root / "tests/samples/v1-additions/extends/slew.yaml").problem
    np.testing.assert_allclose(problem.initial.attitude, [0.8, 0.6, 0, 0])
    np.testing.assert_allclose(problem.initial.rate, [np.pi / 180, 0, 0])
    np.testing.assert_array_equal(problem.torques[0].values[:, 2], [0.001, 0.002])
    assert (problem.control.kp, problem.control.kd, problem.time.duration) == (3, 4, 10)
    assert problem.dampers == ()


def test_an_update_never_replaces_the_reference_of_a_base():
    assert main(["check", write("bus.yaml", BRICK + "reference: bus.csv"), "--update"]) == 0
    before = Path("bus.csv").read_bytes()
    write("spun.yaml", "extends: bus.yaml\ninitial: {rate: [1, 0, 0]}")
    assert main(["check", "spun.yaml", "--update"]) == 2
    assert Path("bus.csv").read_bytes() == before


def test_a_key_from_another_file_that_changes_what_numbers_mean_is_noted():
    inertia = "body: {inertia: {ixx: 20, iyy: 30, izz: 40, ixy: 1, products: integral}}\n"
    spread = "ensemble: {runs: 2, vary: {initial.rate: {normal: 0.1, relative: true}}}\n"
    write("bus.yaml", inertia + spread + "initial: {rate: [1, 1, 1]}\ntime: {duration: 1}")
    own = "body: {inertia: {ixz: 1, products: tensor}}\n"
    own += "ensemble: {vary: {initial.rate: {uniform: 1}}}"
    of_products, of_relative = attsim.load(write("own.yaml", "extends: bus.yaml\n" + own)).notes
    assert "`ixy` of bus.yaml is read with the `products` that own.yaml gives" in of_products
    assert "`uniform` of own.yaml is read with the `relative` that bus.yaml gives" in of_relative


def test_the_paths_in_a_linked_base_count_from_where_it_really_is():
    write("lib/torque.csv", TORQUES)
    write("torque.csv", TORQUES.replace("2", "9"))
    Path("bus.yaml").symlink_to(
        write("lib/bus.yaml", BRICK + "torques: {type: table, file: torque.csv}")
    )
    assert resolved({"extends": "bus.yaml"})["torques"][0]["values"][1] == [0, 0, 2]
