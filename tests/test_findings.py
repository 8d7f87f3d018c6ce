"""One list of findings serves the summary, the terminal, the page and the notebook."""

import html
import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import attsim
from attsim.cli import main
from attsim.views.data.panel import Display
from attsim.views.data.thinning import thin
from attsim.views.data.topics import topic_panels
from attsim.views.report.pages import write_run_report

SAMPLES = Path(__file__).parent / "samples"
TUMBLE = {"body": {"inertia": [2, 3, 4]}, "initial": {"rate": [1, 0.1, 0.5]}}


def by_euler(step):
    """Euler's method gains h^2 a.I.a / 2 of energy in a step, where a is the acceleration."""
    return TUMBLE | {"integrator": {"method": "euler", "step": step}, "time": {"duration": step}}


def step_that_gains(share):
    inertia, rate = np.array([2, 3, 4]), np.array([1, 0.1, 0.5])
    acceleration = np.cross(inertia * rate, rate) / inertia
    return float(np.sqrt(share * (inertia @ rate**2) / (inertia @ acceleration**2)))


def words(markup):
    return " ".join(html.unescape(re.sub("<.*?>", " ", re.sub("</?code>", "`", markup))).split())


def assert_all_show(summary, *texts):
    assert summary["findings"]
    for finding in summary["findings"]:
        assert list(finding) == ["level", "title", "sentence"]
        for text in texts:
            assert finding["sentence"] in " ".join(text.split())


@pytest.mark.parametrize(("share", "level"), [(0.9e-6, "good"), (1.1e-6, "warning")])
def test_energy_is_called_conserved_or_warned_of_and_never_both(share, level):
    scenario = by_euler(step_that_gains(share))
    summary = attsim.simulate(scenario).summary
    assert summary["drift"]["energy"]["max_relative_change"] == pytest.approx(share, rel=1e-6)
    ensemble = attsim.simulate_ensemble(
        scenario | {"ensemble": {"runs": 2, "sweep": {"initial.rate.0": [1]}}}
    )
    for said, title in (summary, "Kinetic energy"), (ensemble.summary, "Energy"):
        (energy,) = (each for each in said["findings"] if each["title"] == title)
        is_warned = any("The energy should be constant" in each for each in said["warnings"])
        assert energy["level"] == level
        assert is_warned == (level == "warning") != ("Conserved" in energy["sentence"])


@pytest.fixture
def command(tmp_path, capsys):
    def outcome(name, scenario, summary_file="summary.json"):
        (tmp_path / "case.yaml").write_text(json.dumps(scenario))
        assert main([name, str(tmp_path / "case.yaml"), "-o", str(tmp_path / "out")]) == 0
        summary = json.loads((tmp_path / "out" / summary_file).read_text())
        page = (tmp_path / "out" / "report.html").read_text("utf-8")
        verdict = re.search(r"<section.*?</section>", page, re.DOTALL)[0]
        return summary, "".join(capsys.readouterr()), words(verdict)

    return outcome


def test_a_run_says_the_same_everywhere(command, tmp_path):
    scenario = by_euler(0.1) | {
        "time": {"duration": 5},
        "events": [{"name": "flip", "when": "t - 1"}],
    }
    summary, terminal, page = command("run", scenario)
    notebook = words(attsim.read_trajectory(tmp_path / "out")._repr_html_())
    assert_all_show(summary, terminal, page, notebook)
    assert {"Numerical error", "Kinetic energy", "Event", "Warning"} <= {
        finding["title"] for finding in summary["findings"]
    }


def test_an_ensemble_says_the_same_everywhere(command):
    scenario = by_euler(0.1) | {"ensemble": {"sweep": {"body.inertia.2": [4, 4.5, 9]}}}
    summary, terminal, page = command("ensemble", scenario)
    notebook = words(attsim.simulate_ensemble(scenario, estimate_error=True)._repr_html_())
    assert_all_show(summary, terminal, page, notebook)
    assert summary["findings"][0]["level"] == "error"


def test_a_fit_says_the_same_everywhere(command, tmp_path):
    scenario = TUMBLE | {"time": {"duration": 5, "sample": 0.1}}
    run = attsim.simulate(scenario)
    noisy = run.w + np.random.default_rng(0).normal(0, 1e-3, run.w.shape)
    attsim.write_trajectory(attsim.Trajectory(run.t, w=noisy), tmp_path / "log.csv")
    scenario |= {
        "reference": {"file": str(tmp_path / "log.csv")},
        "fit": {"free": ["body.inertia"]},
    }
    summary, terminal, page = command("fit", scenario, "fit.json")
    assert_all_show(summary, terminal, page, words(attsim.fit(scenario)._repr_html_()))
    assert "Not fixed" in [finding["title"] for finding in summary["findings"]]


def test_a_run_that_a_release_saved_has_its_findings_and_its_titles(tmp_path):
    run = attsim.read_trajectory(SAMPLES / "v1-additions" / "run")
    assert "findings" not in run.summary
    write_run_report(tmp_path / "report.html", run)
    assert "Pointing Never settled within" in words((tmp_path / "report.html").read_text("utf-8"))
    for trajectory in run, replace(run, summary={}):
        titles = {
            topic: [panel.title for panel in topic_panels(topic, thin(trajectory), Display())]
            for topic in ("control", "environment")
        }
        assert {"Wheel momenta", "Rate as sensed", "Target quaternion"} <= set(titles["control"])
        assert "Magnetic field, body axes" in titles["environment"]


def test_columns_alone_find_their_plot_and_their_figure():
    columns = {f"damper1_w{axis}": np.arange(3.0) for axis in "xyz"}
    panels = topic_panels(
        "rates", thin(attsim.Trajectory(np.arange(3.0), np.eye(4)[:3], columns=columns)), Display()
    )
    assert [panel.title for panel in panels] == ["Damper rates"]
