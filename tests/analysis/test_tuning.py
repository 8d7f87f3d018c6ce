"""`attsim tune`, against optima that are known in closed form."""

import json
from contextlib import contextmanager

import numpy as np
import pytest
import yaml
from typer.testing import CliRunner

import attsim
from attsim.analysis.tune import trials
from attsim.cli.app import app

LOOP = {
    "body": {"inertia": [1, 1, 1]},
    "initial": {"attitude": {"axis_angle": {"axis": [0, 0, 1], "angle": 0.01}}},
    "control": {"type": "pd", "kp": 1, "kd": 1, "period": 0.01},
    "time": {"duration": 20},
    "metrics": {"cost": {"of": "pointing_error**2 + dot(w, w) + tz**2", "take": "integral"}},
    "tune": {"minimize": "cost", "within": {"control.kp": [0.1, 10], "control.kd": [0.1, 10]}},
}


def spin(within=(0, 1), **limit):
    """The rate about z stays as it starts, and would best be 0.6."""
    return {
        "body": {"inertia": [2, 3, 4]},
        "time": {"duration": 1},
        "metrics": {
            "miss": {"of": "(w[2] - 0.6)**2", "take": "mean"},
            "spin": {"of": "w[2]", "take": "max", **limit},
        },
        "tune": {"minimize": "miss", "within": {"initial.rate.2": list(within)}},
    }


def command(folder, scenario, *more):
    (file := folder / "case.yaml").write_text(yaml.safe_dump(scenario))
    return CliRunner().invoke(app, ["tune", str(file), "-o", str(folder / "out"), *more])


def stored(folder):
    return json.loads((folder / "tune.json").read_text())


def test_it_finds_the_linear_quadratic_regulator():
    found = attsim.tune(LOOP)
    assert (found.status, found.on_bound) == ("ok", {})
    assert found.parameters == pytest.approx({"control.kp": 2, "control.kd": 3**0.5}, rel=0.02)
    again = attsim.load(yaml.safe_load(found.scenario.to_yaml()), {"tune.generations": 1})
    assert isinstance(attsim.tune(again).parameters["control.kp"], float)


def test_the_result_does_not_depend_on_the_workers(monkeypatch):
    monkeypatch.setattr(trials, "_WORTH_THREADS", 0)
    short = attsim.load(LOOP, {"tune.generations": 3, "time.duration": 2})
    one, three = (attsim.tune(short, workers=count).to_dict() for count in (1, 3))
    assert one == three and not one["converged"]


def test_a_limit_is_kept_and_the_tuned_file_gives_the_reported_metrics(tmp_path):
    assert command(tmp_path, spin(at_most=0.4)).exit_code == 0
    found = stored(tmp_path / "out")
    assert 0.399 < found["parameters"]["initial.rate.2"] <= 0.4
    run = attsim.simulate(tmp_path / "out/tuned.yaml", estimate_error=True)
    assert run.summary["metrics"] == found["metrics"] and found["metrics"]["spin"]["passed"]
    assert (tmp_path / "out/report.html").read_text().count("data:image/png") == 2
    assert (tmp_path / "out/tune_metrics.png").exists()


def test_it_says_when_the_best_point_is_on_a_bound():
    scenario = spin(["1 rpm", "2 rpm"])
    found = attsim.tune(scenario)
    assert found.parameters["initial.rate.2"] == pytest.approx(np.pi / 15, rel=1e-15)
    assert found.on_bound == {"initial.rate.2": "upper"}
    found = attsim.tune(attsim.load(scenario, {"tune.minimize": None, "tune.maximize": "miss"}))
    assert found.on_bound == {"initial.rate.2": "lower"}
    assert any("on its lower bound" in finding.sentence for finding in found.findings())


def test_components_moments_and_angles_reach_the_tuned_scenario():
    scenario = spin() | {"initial": LOOP["initial"], "parameters": {"p": [0, 0]}}
    aims = ["q[3] - sin(0.25)", "p[0] - 0.2", "p[1] - 0.7", "hx"]
    scenario["metrics"] = {"miss": {"of": "+".join(f"({a})**2" for a in aims), "take": "max"}}
    within = {"initial.attitude.axis_angle.angle": [0, "90 deg"], "parameters.p": [0, 1]}
    scenario["tune"]["within"] = within
    found = attsim.tune(scenario)
    assert found.parameters["initial.attitude.axis_angle.angle"] == pytest.approx(0.5, abs=2e-3)
    assert found.parameters["parameters.p"] == pytest.approx([0.2, 0.7], abs=2e-3)
    assert found.metrics["miss"]["value"] < 1e-5


def test_runs_that_fail_are_infeasible():
    """No body has a third moment above the sum of the other two."""
    scenario = spin() | {"initial": {"rate": [0, 0, 1]}}
    scenario["metrics"] = {"stored": {"of": "energy", "take": "max"}}
    scenario["tune"] = {"maximize": "stored", "within": {"body.inertia.2": [2, 9]}}
    found = attsim.tune(scenario)
    assert found.status == "ok" and found.metrics["stored"]["value"] == pytest.approx(2.5, abs=0.01)
    scenario["tune"]["within"] = {"body.inertia.2": [6, 9]}
    assert attsim.tune(scenario).status == "failed"


def test_an_infeasible_search_keeps_its_best_attempt_and_spares_other_files(tmp_path):
    (out := tmp_path / "out").mkdir()
    (out / "tuned.yaml").write_text("mine")
    assert command(tmp_path, spin(), "--no-plots").exit_code == 0
    good = stored(out)
    assert command(tmp_path, spin(at_least=2), "--no-plots").exit_code == 3
    attempt = stored(out / "failed")
    assert (attempt["status"], attempt["parameters"]) == ("infeasible", {"initial.rate.2": 1})
    assert (out / "failed/tuned.yaml").read_text().startswith("# INFEASIBLE")
    assert stored(out) == good and (out / "tuned.yaml.bak").read_text() == "mine"


def test_an_interrupt_keeps_the_best_so_far(tmp_path, monkeypatch):
    def interrupt(done):
        raise KeyboardInterrupt

    monkeypatch.setattr(
        "attsim.cli.tune.progress_bar", contextmanager(lambda name: (yield interrupt))
    )
    assert command(tmp_path, spin()).exit_code == 130
    found = stored(tmp_path / "out")
    run = attsim.simulate(tmp_path / "out/tuned.yaml")
    assert found["status"] == "interrupted"
    assert run.w[0, 2] == found["parameters"]["initial.rate.2"] == pytest.approx(0.6, abs=0.1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"minimize": "cots"}, "tune.minimize.*did you mean `cost`"),
        ({"maximize": "cost"}, "exclude each other"),
        ({"within": {}}, "from 1 to"),
        ({"within": {"control.kq": [1, 2]}}, "the nearest is"),
        ({"within": {"control.kp": [2, 1]}}, "below the second"),
        ({"within": {"control.kp": [-1, 1]}}, "cannot be negative"),
        ({"within": {"control.kp": 3}}, "least, greatest"),
        ({"within": {"initial.rate.0": [0, "1 kg"]}}, "kg"),
        ({"within": {"initial.attitude": [0, 1]}}, "an attitude has no range"),
        ({"within": {"initial.rate": [0, 1], "initial.rate.1": [0, 1]}}, "shares a number"),
    ],
)
def test_a_bad_section_is_refused_with_its_line(tmp_path, change, message):
    (file := tmp_path / "bad.yaml").write_text(
        yaml.safe_dump(LOOP | {"tune": LOOP["tune"] | change})
    )
    with pytest.raises(attsim.InputError, match=rf"bad\.yaml\D+\d+.*{message}"):
        attsim.load(file)


def test_a_stored_tuning_still_runs_and_gives_its_metrics(root):
    folder = root / "tests/samples/v3/tune"
    now = attsim.simulate(folder / "tuned.yaml").summary["metrics"]
    for name, before in stored(folder)["metrics"].items():
        assert now[name]["value"] == pytest.approx(before["value"], rel=1e-8)
    assert attsim.tune(spin()).to_dict().keys() | {"files"} >= stored(folder).keys()
