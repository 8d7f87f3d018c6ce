"""An ensemble's verdict on the limits of the user's metrics."""

import json

import numpy as np
import pytest
import yaml
from scipy.stats import binom
from typer.testing import CliRunner

import attsim
from attsim.cli.app import app
from attsim.ensemble import confidence
from attsim.models.descriptions import figure_named

RANDOM = {"initial.rate.2": {"uniform": 0.5}}


def spin(ensemble, **metric):
    """The metric is the initial rate about z, which stays as it is."""
    return {
        "body": {"inertia": [2, 3, 4]},
        "initial": {"rate": [0, 0, 1]},
        "time": {"duration": 1},
        "metrics": {"spin": {"of": "w[2]", "take": "max", **metric}},
        "ensemble": ensemble,
    }


def verdict(scenario, **options):
    summary = attsim.simulate_ensemble(scenario, workers=1, **options).summary
    return summary["requirements"]["spin"], summary["findings"][0], summary


@pytest.mark.parametrize(("met", "draws", "bound"), [(299, 299, 0.990031), (995, 1000, 0.989516)])
def test_the_bound_is_clopper_and_pearsons(met, draws, bound):
    found = confidence.least_share(met / draws, draws)
    assert found == pytest.approx(bound, abs=1e-6)
    assert binom.sf(met - 1, draws, found) == pytest.approx(0.05)


def test_too_few_members_pass_with_a_warning_that_says_how_many_would_do():
    entry, finding, _ = verdict(spin({"runs": 50, "vary": RANDOM, "must_pass": "99%"}, at_most=2))
    assert (entry["passed"], entry["share"], entry["runs_needed"]) == (True, 1, 299)
    assert finding["level"] == "warning" and "299 runs would do" in finding["sentence"]
    entry, finding, _ = verdict(spin({"runs": 299, "vary": RANDOM, "must_pass": 0.99}, at_most=2))
    assert entry["share_at_least"] == pytest.approx(0.990031, abs=1e-6)
    assert finding["level"] == "good" and "initial.rate.2" in finding["sentence"]


@pytest.mark.parametrize(("must_pass", "passed", "margin"), [("7%", True, 0.5), (1, False, -92.5)])
def test_the_margin_is_that_of_the_last_member_that_must_pass(must_pass, passed, margin):
    grid = {"initial.rate.2": list(range(1, 101))}
    entry, finding, summary = verdict(spin({"sweep": grid, "must_pass": must_pass}, at_most=7.5))
    assert (entry["passed"], entry["share"], entry["independent_draws"]) == (passed, 0.07, 0)
    assert entry["margin"] == pytest.approx(margin)
    assert "no random sample" in finding["sentence"]
    assert summary["worst"]["spin"][0] == {"member": 99, "value": pytest.approx(100)}


def test_the_worst_lie_in_the_direction_of_the_limit():
    grid = {"sweep": {"initial.rate.2": [1, 2, 3, 4.5]}}
    for limits, order in (({"at_least": 0}, [0, 1]), ({"at_least": 0, "at_most": 5}, [3, 0])):
        worst = verdict(spin(grid, **limits))[2]["worst"]["spin"]
        assert [each["member"] for each in worst[:2]] == order
    assert figure_named("spin") is None


def test_members_that_fail_or_have_no_value_do_not_meet_the_limit():
    grid = {"body.inertia.2": [4, -1], "initial.rate.2": [1, 3]}
    scenario = spin({"sweep": grid}, of="w[2] > 2", take="first_time", at_most=1)
    entry, finding, _ = verdict(scenario)
    assert (entry["passed"], entry["met"], entry["margin"]) == (False, 1, None)
    assert "2 that failed and 1 with no value" in finding["sentence"]
    assert verdict(spin({"sweep": {"body.inertia.2": [-1, -2]}}, at_most=2))[0]["share"] == 0


def test_members_that_share_their_draws_count_once():
    ensemble = {"runs": 20, "vary": RANDOM, "sweep": {"body.inertia.0": [2, 2.5, 3]}}
    assert verdict(spin(ensemble, at_most=2))[0]["share_at_least"] == pytest.approx(0.05**0.05)


def test_a_swept_limit_gives_each_grid_point_its_share():
    ensemble = {"runs": 10, "vary": RANDOM, "sweep": {"metrics.spin.at_most": [0.1, 2]}}
    entry, finding, summary = verdict(spin(ensemble | {"must_pass": "50%"}, at_most=5))
    assert [point["requirements"]["spin"]["share"] for point in summary["sweep"]] == [0, 1]
    assert entry["passed"] and "falls short at 1 of 2 grid points" in finding["sentence"]


def test_a_member_within_the_numerical_error_is_too_close_to_call():
    scenario = spin({"sweep": {"initial.rate.2": [1, 2]}}, of="q[0]", take="min")
    scenario["integrator"] = {"method": "rk4", "step": 0.25}
    scenario["metrics"]["spin"]["at_least"] = np.cos(1) + 1e-7
    entry, finding, _ = verdict(scenario, estimate_error=True)
    assert entry["too_close_to_call"] == 1 and "so is the verdict" in finding["sentence"]


@pytest.mark.parametrize(("limit", "status"), [(2, 0), (1, 1)])
def test_the_exit_status_follows_the_verdict_also_on_resuming(tmp_path, limit, status):
    file = tmp_path / "spin.yaml"
    file.write_text(yaml.safe_dump(spin({"runs": 20, "vary": RANDOM}, at_most=limit)))
    command = ["ensemble", str(file), "-o", str(tmp_path / "out"), "--no-plots"]
    for more in ([], ["--resume"]):
        ran = CliRunner().invoke(app, command + more)
        assert ran.exit_code == status and "Requirement spin" in ran.output
    header = (tmp_path / "out/members.csv").read_text().partition("\n")[0]
    assert header.endswith(",steps,spin,message")
    assert "spin" in json.loads((tmp_path / "out/summary.json").read_text())["percentiles"]
    other = CliRunner().invoke(app, [*command, "--resume", "--set", "ensemble.must_pass=10%"])
    assert other.exit_code == 2


@pytest.mark.parametrize(("share", "limit"), [(99, 1), ("0%", 1), ("most", 1), ("99%", None)])
def test_a_share_that_means_nothing_is_refused(share, limit):
    with pytest.raises(attsim.InputError, match=r"ensemble\.must_pass"):
        attsim.load(spin({"runs": 2, "must_pass": share}, at_most=limit))
