import csv
import json
from pathlib import Path

import numpy as np
import pytest

import attsim
from attsim.cli import main, terminal
from attsim.rotations import angle_between

STATE = ["qw", "qx", "qy", "qz", "wx", "wy", "wz"]


def members(folder):
    with Path(folder, "members.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def summary(folder):
    return json.loads(Path(folder, "summary.json").read_text())


def test_the_files_hold_what_python_gives_to_the_last_bit(command):
    ended, folder = command(), Path("outputs/spread-ensemble")
    expected, rows = attsim.simulate_ensemble("spread.yaml").members, members(folder)
    assert ended.status == 0
    assert list(rows[0]) == list(expected)
    assert list(rows[0])[:15] == ["member", "status", *list(expected)[2:8], *STATE]
    for name in expected.keys() - {"status", "message"}:
        np.testing.assert_array_equal([float(row[name]) for row in rows], expected[name])
    failed = [row for row in rows if row["status"] == "failed"]
    assert 0 < len(failed) == summary(folder)["failed"]
    assert all("triangle inequality" in row["message"] for row in failed)
    assert f"120 members, {len(failed)} FAILED" in ended.out
    assert sorted(path.name for path in folder.iterdir()) == summary(folder)["files"]


def test_the_files_are_the_same_for_any_workers_and_from_the_resolved_scenario(command, tables):
    command("-o", "one", "--workers", 1)
    command("-o", "five", "--workers", 5)
    assert main(["ensemble", "one/scenario.yaml", "-o", "again", "--no-plots"]) == 0
    assert tables("one") == tables("five") == tables("again")


def test_one_member_is_rerun_in_full_beside_its_campaign(command, tables):
    command("-o", "out")
    before, row = tables("out"), [row for row in members("out") if row["status"] == "ok"][-1]
    ended = command("-o", "out", "--member", row["member"], plots=True)
    folder = Path("out", f"member-{row['member']}")
    final = [float(row[name]) for name in STATE]
    assert (ended.status, "warning" in ended.err) == (0, False)
    for run in (
        attsim.read_trajectory(folder / "trajectory.csv"),
        attsim.simulate(folder / "scenario.yaml"),
    ):
        assert len(run.t) == 1001
        assert angle_between(run.q[-1], final[:4]) < 1e-12
        assert run.w[-1] == pytest.approx(final[4:], abs=1e-12)
    assert {"attitude.png", "report.html"} <= {path.name for path in folder.iterdir()}
    assert tables("out") == before


def test_a_member_needs_no_campaign_and_is_warned_of_a_different_one(command):
    command("-o", "out")
    number = next(row["member"] for row in members("out") if row["status"] == "ok")
    assert command("-o", "alone", "--member", number).status == 0
    assert Path("alone/trajectory.csv").exists()
    ended = command("-o", "out", "--member", number, "--set", "time.duration=3")
    assert "differs from this scenario in time" in ended.err


def test_an_impossible_member_says_why(command):
    ended = command("--member", next(iter(attsim.simulate_ensemble("spread.yaml").failures)))
    assert ended.status == 3
    assert "triangle inequality" in ended.err


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (["--member", 120], "numbered 0 to 119"),
        (["--member", -1], "numbered 0 to 119"),
        (["--member", 1, "--resume"], "leave out --resume"),
        (["--workers", 0], "workers must be"),
        (["--scheduler", " "], "address is empty"),
        (["-o", "spread.yaml"], "it is a file"),
    ],
)
def test_bad_options_leave_nothing_behind(command, options, said):
    ended = command(*options)
    assert (ended.status, ended.out) == (2, "")
    assert said in ended.err
    assert [path.name for path in Path().iterdir()] == ["spread.yaml"]


def test_a_campaign_of_failures_fails_and_spares_the_earlier_result(
    command, write_scenario, tables
):
    command("-o", "out")
    before = tables("out")
    write_scenario(ensemble={"sweep": {"time.duration": [-1, 0]}})
    assert command("-o", "out", plots=True).status == 3
    assert tables("out") == before
    assert summary("out/failed")["status"] == "failed"
    assert "must be above zero" in Path("out/failed/report.html").read_text()


def test_a_users_files_are_kept(command):
    Path("members.csv").write_text("mine")
    Path("scenario.yaml").write_text("mine too")
    assert command("-o", ".").status == command("-o", ".").status == 0
    assert Path("members.csv.bak").read_text() == "mine"
    assert Path("scenario.yaml").read_text() == "mine too"


def test_progress_tells_the_time_left(command, monkeypatch):
    monkeypatch.setattr(terminal, "BAR_DELAY", 0)
    monkeypatch.setattr(terminal, "LOG_INTERVAL", 0)
    ended = command("--workers", 1, "--set", "ensemble.runs=2000")  # three chunks at least
    assert "s left" in ended.err
    assert "s left" not in ended.out


def test_the_report_opens_with_the_verdict_and_a_later_run_leaves_none_stale(
    command, write_scenario
):
    write_scenario(
        name="<script>$x^$",
        control={"type": "pd", "kp": 2, "kd": 3, "period": 0.25, "settle_angle": 0.3},
        events=[{"name": "slow", "when": "wy - 0.1", "stop": True}],
        ensemble={
            "runs": 6,
            "vary": {"initial.rate": {"normal": 0.05}},
            "sweep": {"control.kd": [0.1, 1, 10], "body.inertia": [[2, 3, 4], [3, 3, 3]]},
        },
    )
    assert command("-o", "out", plots=True).status == 0
    page = Path("out/report.html").read_text()
    pictures = {path.stem for path in Path("out").glob("*.png")}
    assert pictures == {"envelope_attitude", "envelope_rates", "distributions", "sweep"}
    assert page.count("data:image/png;base64,") == 4
    assert len(page) < 3e6
    assert "&lt;script&gt;$x^$" in page
    for said in "36 members", "Numerical error", "A stopping event ended", "settled":
        assert page.index(said) < page.index("<table")
    command("-o", "out")
    assert sorted(path.suffix for path in Path("out").iterdir()) == [
        ".csv",
        ".csv",
        ".json",
        ".yaml",
    ]


def test_a_run_in_the_folder_loses_nothing(command):
    assert main(["run", "spread.yaml", "-o", "both", "--no-plots"]) == 0
    earlier = {path.name: path.read_bytes() for path in Path("both").iterdir()}
    assert command("-o", "both").status == 0
    assert Path("both/summary.json.bak").read_bytes() == earlier["summary.json"]
    assert Path("both/trajectory.csv").read_bytes() == earlier["trajectory.csv"]
