"""Campaigns that 0.1 and 0.2 ran, began or finished."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import attsim
from attsim.ensemble.campaign import Campaign
from attsim.ensemble.store import ChunkStore
from attsim.results.contents import campaign_summary

each_release = pytest.mark.parametrize("release", ["0.1", "0.2"])
FINAL = ["qw", "qx", "qy", "qz", "wx", "wy", "wz"]


def members_in(folder):
    options = {"delimiter": ",", "names": True, "deletechars": "", "usecols": range(2, 11)}
    return np.genfromtxt(Path(folder, "members.csv"), **options)


@pytest.fixture
def samples(root):
    return root / "tests/samples/campaigns"


@pytest.fixture
def resume(samples, command):
    """Runs the command with --resume on a copy of a sample's folder."""
    shutil.copy(samples / "slew.yaml", "spread.yaml")

    def run(sample, *options):
        if not Path("out").exists():
            shutil.copytree(samples / sample, "out")
        return command("-o", "out", "--resume", "--workers", 1, *options)

    return run


@pytest.fixture
def assert_as_in_the_first_release(samples):
    def check():
        now, before = members_in("out"), members_in(samples / "0.1-finished")
        for name in FINAL:
            np.testing.assert_allclose(now[name], before[name], rtol=0, atol=1e-10, equal_nan=False)
        assert not Path("out/ensemble-chunks").exists()

    return check


@pytest.mark.parametrize(("release", "kept"), [("0.1", 8), ("0.2", 3)])
def test_a_begun_campaign_goes_on(resume, assert_as_in_the_first_release, release, kept):
    """0.2 failed the members with a negative gain, so those run again."""
    ended = resume(f"{release}-begun")
    assert ended.status == 0 and f"Resuming with {kept} of 12" in ended.err
    assert_as_in_the_first_release()
    summary = campaign_summary(Path("out"))
    assert summary["attsim_versions"] == sorted({f"{release}.0", attsim.__version__})
    assert f"{kept} members ran in attsim {release}.0" in ended.err


def test_a_metric_that_the_earlier_members_lack_is_named(resume):
    assert "They have no `time_command_unmet`" in resume("0.1-begun").err
    assert "time_command_unmet" not in campaign_summary(Path("out"))["drivers"]


@each_release
def test_it_survives_a_second_interruption(
    resume, assert_as_in_the_first_release, monkeypatch, release
):
    def save_and_stop(store, chunk, save=ChunkStore.save):
        save(store, chunk)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(ChunkStore, "save", save_and_stop)
        patch.setattr(Campaign, "largest_chunk", 2)
        assert resume(f"{release}-begun").status == 130
    assert resume(f"{release}-begun").status == 0
    assert_as_in_the_first_release()
    assert campaign_summary(Path("out"))["failed"] == 0


@each_release
def test_a_finished_campaign_is_left_as_it_is(resume, samples, tables, monkeypatch, release):
    monkeypatch.setattr("attsim.cli.ensemble.__version__", "9.0")
    ended = resume(f"{release}-finished")
    assert ended.status == 0 and "already complete" in ended.out
    assert f"run by attsim {release}.0" in ended.out
    assert tables("out") == tables(samples / f"{release}-finished")


@each_release
@pytest.mark.parametrize("stage", ["begun", "finished"])
@pytest.mark.parametrize(
    ("change", "section"),
    [("control.kp=2", "control"), ("control.ki=0.1", "control"), ("wheels.1.fails_at=1", "wheels")],
)
def test_a_true_difference_is_still_refused(resume, release, stage, change, section):
    ended = resume(f"{release}-{stage}", "--set", change)
    assert ended.status == 2 and f"a different `{section}`. Give" in ended.err


@each_release
def test_one_member_of_it_is_rerun_without_a_false_warning(samples, resume, command, release):
    shutil.copytree(samples / f"{release}-finished", "out")
    ended = command("-o", "out", "--member", 0)
    assert ended.status == 0 and "differs" not in ended.err


def test_the_next_version_resumes_this_ones_campaign(command, monkeypatch):
    def stop(*arguments):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr("attsim.results.ensemble.write_json", stop)
        patch.setattr("attsim.ensemble.fingerprint.__version__", "0.0.1")
        command("-o", "out")
    assert "Resuming with 120 of 120" in command("-o", "out", "--resume").err
    summary = json.loads(Path("out/summary.json").read_bytes())
    assert summary["attsim_versions"] == ["0.0.1", attsim.__version__]


def test_members_with_a_negative_gain_run_with_a_warning(scenario):
    result = attsim.simulate_ensemble(
        scenario(
            {"runs": 200, "vary": {"control.kd": {"normal": 0.7}}},
            initial={"rate": [0.05, 1, 0.05]},
            control={"type": "pd", "kp": 1, "kd": 1, "period": 0.5},
            time={"duration": 10},
        )
    )
    negative = np.flatnonzero(result.values["control.kd"] < 0)
    assert result.ok.all() and len(negative) == 11
    assert result.metrics["rate"].argmax() in negative
    assert "11 members ran with a negative `control.kd`" in result.summary["warnings"][0]
    assert result.member(negative[0]).notes == ("this member has a negative `control.kd`",)


FIELD = {"magnetic_field": {"model": "dipole"}, "orbit": {"semi_major_axis": 7e6}}
BALL = [{"type": "box", "mass": 1, "size": [1, 2, 3]}, {"type": "sphere", "mass": 1, "radius": 1}]


@pytest.mark.parametrize(
    ("key", "value", "sections"),
    [
        ("control.kp.1", -1, {"control": {"type": "pd", "kp": [1, 1, 1], "kd": 1, "period": 1}}),
        ("control.gain", -1, {"control": {"type": "bdot", "gain": 1, "period": 1}, **FIELD}),
        ("integrator.renormalize.gain", 0, {"integrator": {"renormalize": "feedback"}}),
        ("magnetic_field.radius", 0, FIELD),
        ("body.parts.1.radius", 0, {"body": {"parts": BALL}}),
    ],
)
def test_so_does_every_other_sign_that_the_first_release_ran(scenario, key, value, sections):
    result = attsim.simulate_ensemble(scenario({"sweep": {key: [1, value]}}, **sections))
    assert result.ok.all()
    (warning,) = [each for each in result.summary["warnings"] if key in each]
    assert "the first is member 1" in warning


def test_a_negative_radius_is_still_impossible(scenario):
    sweep = {"sweep": {"body.parts.1.radius": [1, -1]}}
    result = attsim.simulate_ensemble(scenario(sweep, body={"parts": BALL}))
    assert list(result.failures) == [1] and result.summary["warnings"] == []
