"""The resolved scenario repeats the run, and scenarios of version 1 keep opening."""

import math
from dataclasses import fields, is_dataclass, replace

import numpy as np
import pytest
import yaml

import attsim
from attsim import models


def contents(value):
    """Every bit of a problem, in a form that compares with ==."""
    if is_dataclass(value):
        return type(value), [contents(getattr(value, field.name)) for field in fields(value)]
    if isinstance(value, dict):
        return contents(list(value.items()))
    if isinstance(value, tuple | list | np.ndarray):
        return [contents(item) for item in value]
    return value


def everything(scenario):
    problem, time = scenario.problem, scenario.problem.time
    settled = replace(problem, time=None, integrator=problem.resolved_integrator)
    labels = scenario.name, scenario.description, scenario.epoch_ns, scenario.time_system
    frames = scenario.world_frame, scenario.body_frame, scenario.output_columns
    rows = time.row_times(0, time.rows).tolist()
    return contents(settled), rows, labels, frames, scenario.reference, scenario.to_yaml()


def test_every_example_and_sample_resolves_to_itself(root, samples, save):
    paths = [*(root / "scenarios").glob("*.yaml"), *samples.glob("*.yaml")]
    assert len(paths) > 10
    for path in paths:
        scenario = attsim.load(path)
        assert everything(attsim.load(save(scenario.to_yaml()))) == everything(scenario), path


def test_random_attitudes_axes_and_durations_survive_to_the_last_bit(load, save):
    for draw in np.random.default_rng(1).normal(size=(40, 3, 3)):
        scenario = load(
            initial={"attitude": {"rotation_vector": draw[0]}},
            wheels=[{"axis": draw[1]}],
            time={"duration": round(1 + abs(draw[2, 0]), 2)},
        )
        assert everything(attsim.load(save(scenario.to_yaml()))) == everything(scenario)


def test_the_run_repeats_from_another_folder(root, save):
    scenario = attsim.load(root / "scenarios" / "torque_table.yaml")
    first, again = attsim.simulate(scenario), attsim.simulate(attsim.load(save(scenario.to_yaml())))
    assert np.array_equal(first.q, again.q)
    assert np.array_equal(first.w, again.w)


def test_any_yaml_reader_finds_si_numbers_and_the_defaults(load):
    written = yaml.safe_load(load(initial={"rate": ["180 deg/s", 0, 1e-7]}).to_yaml())
    assert written["initial"]["rate"] == [math.pi, 0, 1e-7]
    assert written["initial"]["attitude"] == {"quaternion_wxyz": [1, 0, 0, 0]}
    assert written["time"] == {"duration": 1, "sample": 0.001}
    assert written["integrator"]["tolerance"] == 1e-12


@pytest.mark.parametrize(
    "text", ["null", "1e3", "a: b # c", "two\nlines\t", "\u201cq\u201d", "a\u00a0b", "x\n\u2013 y"]
)
def test_text_stays_as_it_is(load, save, text):
    again = attsim.load(save(load(name=text, description=text).to_yaml().encode()))
    assert (again.name, again.description) == (text, text)


def test_a_short_table_is_written_out_and_a_long_one_stays_in_its_file(load, save):
    def resolved_table(rows):
        path = save("t,tx,ty,tz\n" + "".join(f"{t},0,0,1\n" for t in range(rows)), "table.csv")
        written = load(torques=[{"type": "table", "file": path}]).to_yaml()
        assert len(attsim.load(save(written)).problem.torques[0].times) == rows
        return yaml.safe_load(written)["torques"][0]

    assert resolved_table(3)["times"] == [0, 1, 2]
    assert resolved_table(3000)["file"].endswith("table.csv")


def test_a_change_made_in_code_is_written(load):
    scenario = load()
    problem = replace(scenario.problem, integrator=models.Integrator("rk4", step=np.float64(0.5)))
    assert yaml.safe_load(replace(scenario, problem=problem).to_yaml())["integrator"]["step"] == 0.5


def test_a_resolved_scenario_of_version_1_keeps_its_meaning(samples):
    written, resolved = (attsim.load(samples / f"{n}.yaml") for n in ("spacecraft", "resolved"))
    assert resolved.problem.body.tensor == pytest.approx(written.problem.body.tensor, rel=1e-14)
    assert resolved.problem.start[0] == pytest.approx(written.problem.start[0], abs=1e-14)
    assert resolved.problem.orbit.inclination == pytest.approx(math.radians(51.6))
    assert [type(t) for t in resolved.problem.torques] == [type(t) for t in written.problem.torques]
    assert resolved.epoch_ns == written.epoch_ns == 1_774_008_000 * 10**9
