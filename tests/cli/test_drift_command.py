import csv
import json
import math
import shutil
from pathlib import Path

import pytest

QUICK = ("--no-plots", "-o", "out")
DATA = {"drift.json", "drift.csv", "drift_history.csv"}


def study(folder="out"):
    return json.loads(Path(folder, "drift.json").read_text())


def rows(file):
    return list(csv.DictReader(Path(file).read_text().splitlines()))


@pytest.fixture
def page_only(monkeypatch):
    """Drawing takes seconds, and where the report goes does not depend on it."""
    monkeypatch.setattr(
        "attsim.views.report.drift.write_drift_views",
        lambda study, folder, page: (folder / page).write_text("of the study"),
    )
    monkeypatch.setattr("attsim.views.figures.run.write_figures", lambda trajectories, folder: [])


def test_a_study_prints_its_table_and_writes_its_files(attsim, scenario, snapshot):
    done = attsim("drift", scenario(), "--no-plots")
    assert done.status == 0 and set(snapshot("outputs/spin")) == DATA
    runs = study("outputs/spin")["runs"]
    assert [float(row["max_attitude_error"]) for row in rows("outputs/spin/drift.csv")] == [
        run["max_attitude_error"] for run in runs
    ]
    assert len(runs) == 4 and all(f"{run['max_attitude_error']:.2e}" in done.out for run in runs)
    assert done.out.endswith(study("outputs/spin")["finding"] + "\n") and "Wrote" in done.err


def test_a_study_keeps_the_keys_and_columns_of_version_1(attsim, root):
    stored = root / "tests/samples/v1/drift"
    shutil.copytree(stored, "out")
    scenario = root / "tests/samples/v1/run/scenario.yaml"
    done = attsim("drift", scenario, *QUICK, "--steps", "0.5,0.25", "--tolerance", "0.01")
    assert done.status == 0 and "warning" not in done.err
    old, new = study(stored), study()
    assert old.keys() <= new.keys() and old["orders"][0].keys() <= new["orders"][0].keys()
    for before, now in zip(old["runs"], new["runs"], strict=True):
        assert before.keys() <= now.keys()
        assert now["max_attitude_error"] == pytest.approx(before["max_attitude_error"], rel=1e-6)
    for name in ("drift.csv", "drift_history.csv"):
        assert rows(stored / name)[0].keys() <= rows(Path("out", name))[0].keys()


@pytest.mark.parametrize(
    "words",
    [
        "spin.yaml --steps 0.2,100ms --methods rk4,euler",
        "spin.yaml --steps 0.2 --steps=0.1 --methods rk4 --methods euler",
        "--steps 0.2, 0.1 --methods rk4 euler spin.yaml",
    ],
)
def test_ways_to_write_a_list(attsim, scenario, words):
    scenario()
    assert attsim("drift", *words.split(), *QUICK).status == 0
    found = {(run["method"], run["step"]) for run in study()["runs"]}
    assert found == {(method, step) for method in ("rk4", "euler") for step in (0.2, 0.1)}


def test_the_tolerance_takes_a_unit(attsim, scenario):
    attsim("drift", scenario(), *QUICK, "--tolerance", "1 deg")
    assert study()["tolerance"] == pytest.approx(math.pi / 180)


@pytest.mark.parametrize(
    "words", ["--steps fast", "--steps 2deg", "--steps ,", "--methods rk5", "--tolerance 0"]
)
def test_bad_input_leaves_nothing(attsim, scenario, words):
    done = attsim("drift", scenario(), *QUICK, *words.split())
    assert (done.status, done.out) == (2, "") and not Path("out").exists()


def test_figures_and_report(attsim, scenario, snapshot):
    file = scenario(name=r"<b>$\frac$</b>")
    wide = "--representations", "quaternion,matrix,axis_angle", "--methods", "rk4,exact"
    assert attsim("drift", file, "-o", "out", "--steps", "0.2,0.1", *wide).status == 0
    assert set(snapshot("out")) == DATA | {"drift.png", "work_precision.png", "report.html"}
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert study()["finding"].splitlines()[-1] in page and "singular at 0 s" in page
    assert "<b>$" not in page and page.count("data:image/png") == 2
    attsim("drift", file, *QUICK)
    assert set(snapshot("out")) == DATA


def test_a_study_with_no_finished_run_can_be_drawn(attsim, scenario):
    done = attsim("drift", scenario(), "--representations", "axis_angle", "--steps", "0.2,0.1")
    assert done.status == 0 and "No set-up reached the end" in done.out


def test_a_users_files_survive(attsim, scenario, snapshot, page_only):
    Path("out").mkdir()
    for name in ("drift.csv", "report.html", "drift.png", "notes.txt"):
        Path("out", name).write_text("mine")
    assert "drift.csv.bak" in attsim("drift", scenario(), "-o", "out").err
    attsim("drift", scenario(), *QUICK)
    mine = {name for name, content in snapshot("out").items() if content == b"mine"}
    assert mine == {"drift.csv.bak", "report.html.bak", "drift.png", "notes.txt"}


def test_a_study_never_replaces_its_input(attsim, scenario, spin_table):
    before = Path(spin_table("drift.csv")).read_bytes()
    done = attsim("drift", scenario(reference={"file": "drift.csv"}), "--no-plots", "-o", ".")
    assert done.status == 2 and Path("drift.csv").read_bytes() == before


@pytest.mark.parametrize("order", [("run", "drift"), ("drift", "run")])
def test_a_run_and_a_study_share_a_folder(attsim, scenario, snapshot, page_only, order):
    for command in order:
        assert "warning" not in attsim(command, scenario(), "-o", "out").err
    files = snapshot("out")
    assert files["drift.html"] == b"of the study" != files["report.html"]
    attsim("drift", scenario(), *QUICK)
    assert set(snapshot("out")) == set(files) - {"drift.html"}
    assert snapshot("out")["report.html"] == files["report.html"]


def test_failures_have_status_3_and_spare_the_earlier_study(attsim, scenario, diverging, snapshot):
    attsim("drift", scenario(), *QUICK)
    earlier = snapshot("out")
    done = attsim("drift", scenario(**diverging), *QUICK)
    assert done.status == 3 and "no converged solution" in done.err
    stiff = scenario(torques=[{"type": "damping", "coefficient": 4e3}], time={"duration": 20})
    assert attsim("drift", stiff, *QUICK).status == 3
    assert snapshot("out") == earlier and study("out/failed")["status"] == "failed"
