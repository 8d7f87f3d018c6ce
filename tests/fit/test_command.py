"""`attsim fit`, and the files that it writes."""

import json
import runpy
from pathlib import Path

import numpy as np
import pytest
import yaml

import attsim
from attsim.analysis.fit import search
from attsim.cli import main


@pytest.fixture
def command(logged, tumble, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(*options, truth=tumble, plots=False, **sections):
        sections = {"fit": {"free": ["body.inertia"]}} | sections
        Path("toss.yaml").write_text(yaml.safe_dump(logged(truth, **sections), sort_keys=False))
        status = main(["fit", "toss.yaml", "-o", "out", *options, *["--no-plots"] * (not plots)])
        return status, "".join(capsys.readouterr())

    return run


def saved(folder="out"):
    return json.loads(Path(folder, "fit.json").read_text())


def test_the_fitted_scenario_runs_as_it_is_and_matches_the_log(command, monkeypatch):
    status, said = command(attitude_noise=1e-3, plots=True)
    assert (status, saved()["status"], saved()["format_version"]) == (0, "ok", 1)
    assert "cannot fix the scale" in said
    assert saved()["parameters"]["body.inertia"]["std"][2] is None
    assert np.shape(saved()["correlation"]) == (8, 8)
    names = ["fit.json", "fit_attitude.png", "fit_rate.png", "fitted.yaml", "report.html"]
    assert sorted(path.name for path in Path("out").iterdir()) == saved()["files"] == names
    monkeypatch.chdir("out")
    run = attsim.simulate(attsim.load("fitted.yaml", {"time.sample": 0.1}))
    compared = attsim.compare(run, attsim.read_trajectory("../log.csv"))
    assert compared.rms_rate_error == pytest.approx(saved(".")["rms_rate_error"], rel=1e-6)
    assert compared.rms_attitude_error == pytest.approx(saved(".")["rms_attitude_error"], rel=1e-6)


def test_free_takes_the_place_of_the_section(command):
    command("--free", "initial.rate", "--set", "body.inertia=[0.5,0.75,1]")
    assert list(saved()["parameters"]) == ["initial.rate"]


def test_a_bad_key_in_the_section_is_refused_with_its_line(command):
    status, said = command(fit={"free": ["body.inertia", "initial.rates"]})
    assert status == 2
    assert "line 12: fit.free.1: `initial.rates` is not a numeric key" in said
    assert not Path("out").exists()


def test_a_failed_fit_is_marked_and_leaves_an_earlier_result(command, tumble):
    command()
    t, q, _ = (part[:50] for part in tumble)
    status, said = command(truth=(t, q, np.sin(t[:, None] ** 2 * [1, 2, 3])))
    assert (status, saved()["status"], saved("out/failed")["status"]) == (3, "ok", "failed")
    assert "did not converge" in said
    assert Path("out/failed/fitted.yaml").read_text().startswith("# FAILED")
    attsim.load("out/failed/fitted.yaml")


def test_a_guess_that_cannot_run_fails_with_the_cause(command):
    status, said = command(torques=[{"type": "expression", "torque": ["0", "0", "1e3 * wz**2"]}])
    assert (status, saved()["status"]) == (3, "failed")
    assert "its runs fail" in said


def test_ctrl_c_keeps_the_best_so_far(command, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(search, "polish", interrupt)
    assert (command()[0], saved()["status"]) == (130, "interrupted")
    moments = attsim.load("out/fitted.yaml").problem.body.tensor.diagonal()
    np.testing.assert_allclose(moments / moments[2], [0.5, 0.75, 1], atol=1e-3)


def test_a_fitted_scenario_that_is_fitted_again_in_its_folder_is_kept(command):
    command()
    before = Path("out/fitted.yaml").read_text()
    assert main(["fit", "out/fitted.yaml", "-o", "out", "--no-plots"]) == 0
    assert Path("out/fitted.yaml.bak").read_text() == before


def test_the_example_finds_the_moments_that_its_generator_used(root, assert_near):
    made = runpy.run_path(root / "scenarios/fitting/make_racquet_log.py")
    stored = np.loadtxt(root / "scenarios/fitting/racquet.csv", delimiter=",", skiprows=1)
    np.testing.assert_allclose(made["log"](), stored, atol=1e-5)
    least, middle, most = np.sort(made["MOMENTS"])
    fit = attsim.fit(root / "scenarios/fitting/racquet.yaml")
    assert_near(fit.inertia_ratios, [least / most, middle / most], 0.02)


def test_a_stored_fit_opens_and_is_found_again(root):
    folder = root / "tests/samples/v1-additions/fit"
    stored = saved(folder)["parameters"]["body.inertia"]["value"]
    np.testing.assert_allclose(stored, [3, 3, 4], atol=0.02)
    assert attsim.load(folder / "fitted.yaml").problem.body.tensor.diagonal().tolist() == stored
    again = attsim.fit(folder / "top.yaml")
    np.testing.assert_allclose(again.parameters["body.inertia"]["value"], stored, atol=1e-3)
    assert saved(folder).keys() <= {*again.to_dict(), "files"}
