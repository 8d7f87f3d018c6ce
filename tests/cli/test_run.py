import json
from pathlib import Path

import numpy as np
import pytest

from attsim import read_trajectory
from attsim.formats import WRITABLE

QUICK = ("--no-plots", "-o", "out")


def names(folder):
    return {path.name for path in Path(folder).iterdir()}


def test_a_run_writes_its_files_and_says_where(attsim, scenario, summary):
    done = attsim("run", scenario(), "--no-plots")
    assert done.status == 0 and str(Path("outputs/spin")) in done.out
    assert names("outputs/spin") == {"trajectory.csv", "summary.json", "scenario.yaml"}
    table = np.genfromtxt("outputs/spin/trajectory.csv", delimiter=",", names=True)
    assert table.dtype.names[:8] == ("t", "qw", "qx", "qy", "qz", "wx", "wy", "wz")
    assert table["qz"] == pytest.approx(np.sin(np.arange(9) / 8), abs=1e-12)
    written = summary("outputs/spin")
    assert written["status"] == "ok" and written["attitude_error_estimate"] < 1e-11


def test_summary_keeps_the_keys_of_version_1(attsim, scenario, spin_table, summary, root):
    attsim("run", scenario(reference={"file": spin_table()}), *QUICK)
    stored = json.loads((root / "tests/samples/v1/run/summary.json").read_text())
    assert stored.keys() <= summary("out").keys()
    assert stored["reference"].keys() <= summary("out")["reference"].keys()


def test_a_run_of_version_1_still_opens_and_repeats(attsim, root):
    stored = root / "tests/samples/v1/run"
    assert read_trajectory(stored).summary["format_version"] == 1
    assert attsim("run", stored / "scenario.yaml", *QUICK).status == 0
    assert attsim("compare", "out", stored, "--attitude-tol", "1e-11").status == 0


def test_plots_come_and_go_with_their_run(attsim, scenario):
    Path("out").mkdir()
    for own in ("notes.txt", "control.png", "trajectory.txt"):
        Path("out", own).write_text("mine")
    assert attsim("run", scenario(), "-o", "out").status == 0
    figures = {f"{stem}.png" for stem in ("attitude", "rates", "invariants", "polhode")}
    assert figures | {"report.html"} <= names("out")
    assert attsim("run", scenario(), *QUICK, "--format", "npz").status == 0
    assert names("out") == {
        *("notes.txt", "control.png", "trajectory.txt"),
        *("trajectory.npz", "summary.json", "scenario.yaml"),
    }


@pytest.mark.parametrize("format", WRITABLE)
def test_every_format_holds_the_run(attsim, scenario, spin_table, format):
    if format == "parquet":
        pytest.importorskip("pyarrow")
    assert format in attsim("run", "--help").out
    assert attsim("run", scenario(), *QUICK, "--format", format).status == 0
    assert attsim("compare", "out", spin_table(), "--attitude-tol", "1e-9").status == 0


def test_extra_columns(attsim, scenario):
    attsim("run", scenario(), *QUICK, "--columns", "euler,matrix")
    run = read_trajectory("out")
    assert run.columns["yaw"] == pytest.approx(run.t)
    assert run.columns["r21"] == pytest.approx(np.sin(run.t))


def test_the_resolved_scenario_repeats_the_run_in_place(attsim, scenario, snapshot):
    attsim("run", scenario(), *QUICK, "--set", "initial.rate=[0.1, 20 deg/s, 0.3]")
    first = snapshot("out")
    assert attsim("run", "out/scenario.yaml", *QUICK).status == 0
    assert snapshot("out") | {"summary.json": ""} == first | {"summary.json": ""}
    attsim("run", "out/scenario.yaml", *QUICK, "--set", "time.duration=1")
    assert snapshot("out")["scenario.yaml"] == first["scenario.yaml"]
    assert "duration: 1.0" in Path("out/scenario.resolved.yaml").read_text()


def test_a_users_files_with_our_names_survive(attsim, scenario, snapshot):
    own = scenario("out/scenario.yaml").read_bytes()
    Path("out/summary.json").write_text("[1, 2]")
    assert "summary.json.bak" in attsim("run", "out/scenario.yaml", *QUICK).err
    attsim("run", scenario(), *QUICK)
    files = snapshot("out")
    assert (files["scenario.yaml"], files["summary.json.bak"]) == (own, b"[1, 2]")
    assert len(files) == 5


def test_a_run_never_replaces_its_reference(attsim, scenario, snapshot):
    attsim("run", scenario(), *QUICK)
    before = snapshot("out")
    pinned = scenario(reference={"file": "out/trajectory.csv"})
    refused = attsim("run", pinned, *QUICK)
    assert refused.status == 2 and "input of this scenario" in refused.err
    assert snapshot("out") == before
    assert attsim("run", pinned, *QUICK, "--format", "npz").status == 0
    assert snapshot("out")["trajectory.csv"] == before["trajectory.csv"]


def test_several_scenarios_get_a_folder_each(attsim, scenario, diverging, summary):
    files = scenario("a.yaml", **diverging), scenario("b.yaml", name="../../up")
    assert attsim("run", *files, *QUICK).status == 3
    assert names("out") == {"a", "up"} and summary("out/up")["status"] == "ok"


def test_nothing_runs_if_an_input_is_bad(attsim, scenario):
    done = attsim("run", scenario(), scenario("b.yaml", torqes=[]), "c.yaml", *QUICK)
    assert done.status == 2 and "torques" in done.err and "c.yaml" in done.err
    assert "share the folder" in attsim("run", scenario(), scenario("b.yaml", name="Spin")).err
    assert attsim("run", scenario(), "--format", "xls").status == 2
    assert names(".") == {"spin.yaml", "b.yaml"}


def test_a_failed_run_keeps_its_rows(attsim, scenario, diverging, summary):
    done = attsim("run", scenario(**diverging), *QUICK)
    assert done.status == 3 and summary("out")["message"] in done.err
    assert summary("out")["status"] == "failed"
    assert read_trajectory("out").w[:4, 2] == pytest.approx([1, 4 / 3, 2, 4])
    assert attsim("compare", "out", "out").status == 1


def test_a_failed_run_stands_beside_a_good_one(attsim, scenario, diverging, summary, snapshot):
    attsim("run", scenario(), *QUICK)
    good = snapshot("out")
    assert attsim("run", scenario(**diverging), *QUICK).status == 3
    assert snapshot("out") == good and summary("out/failed")["status"] == "failed"
    attsim("run", scenario(), *QUICK)
    assert names("out") == set(good)


def test_a_fault_in_the_plots_loses_no_rows(attsim, scenario, summary, monkeypatch):
    def fill_the_disk(trajectories, folder):
        (folder / "attitude.png").write_text("half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("attsim.views.figures.run.write_figures", fill_the_disk)
    done = attsim("run", scenario(), "-o", "out")
    assert done.status == 2 and "No space left" in done.err
    assert summary("out")["status"] == "failed" and len(read_trajectory("out")) == 9
    assert "attitude.png" not in names("out")


@pytest.mark.parametrize(
    ("rate", "changes", "passed"),
    [
        (1, [], True),
        (1.01, [], False),
        (1, ["time.duration=1"], True),
        (1, ["integrator.method=euler", "integrator.step=0.25"], False),
        (1, ["initial.rate=[0,0,2]"], None),
    ],
)
def test_the_references_verdict(attsim, scenario, spin_table, summary, rate, changes, passed):
    file = scenario(reference={"file": spin_table(rate=rate)})
    done = attsim("run", file, *QUICK, *(f"--set={change}" for change in changes))
    assert done.status == 0 and (summary("out")["reference"] or {}).get("passed") is passed
    assert {True: "passed", False: "FAILED", None: "not checked"}[passed] in done.out + done.err


def test_an_unreadable_reference_is_only_a_warning(attsim, scenario):
    done = attsim("run", scenario(reference={"file": "absent.csv"}), *QUICK)
    assert done.status == 0 and "absent.csv" in done.err


def test_names_stay_text_in_the_terminal(attsim, scenario):
    assert "[bold]x[/]" in attsim("run", scenario(name="[bold]x[/]"), *QUICK).out
