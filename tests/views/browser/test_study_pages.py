"""The reports that `attsim drift` and `attsim ensemble` write."""

import json

import pytest
import yaml

from attsim.cli import main

NAME = '</title><img src=x onerror="console.log(1)"> $\\bad{$ {{ 7 * 7 }}'
SCENARIO = {
    "name": NAME,
    "body": {"inertia": [2, 2, 3.9]},
    "initial": {"rate": [0.3, 0, 1]},
    "time": {"duration": 2, "sample": 0.1},
    "ensemble": {"runs": 20, "vary": {"body.inertia": {"uniform": 0.2}}},
}


@pytest.fixture
def study(page, tmp_path):
    """Runs a command and opens its report, which must show each figure and fit a phone."""

    def open_report(command):
        (tmp_path / "study.yaml").write_text(yaml.safe_dump(SCENARIO))
        folder = tmp_path / "out"
        assert main([command, str(tmp_path / "study.yaml"), "-o", str(folder)]) == 0
        page.open(folder / "report.html", width=360)
        widths = page.evaluate("[...document.images].map((image) => image.naturalWidth)")
        assert len(widths) == len(list(folder.glob("*.png"))) and min(widths) > 500
        assert NAME in page.get("h1") and page.get("html", "scrollWidth") <= 360
        return folder

    return open_report


def test_a_drift_report_gives_the_finding(page, study):
    figures = json.loads((study("drift") / "drift.json").read_text())
    for sentence in figures["finding"].splitlines():
        assert sentence in page.get("#verdict")
    assert page.get("table", "tBodies[0].rows.length") == len(figures["runs"]) == 4


def test_an_ensemble_report_opens_with_its_failures(page, study):
    failed = (study("ensemble") / "members.csv").read_text().count("triangle inequality")
    assert failed and f"20 members, {failed} FAILED" in page.get(".headline")


def test_a_phone_shows_every_cell_and_can_enlarge_a_picture(page, study):
    study("drift")
    edges = "[...document.querySelectorAll('td, img')].map((e) => e.getBoundingClientRect().right)"
    assert max(page.evaluate(edges)) <= 360
    page.get(".enlarge", "click()")
    assert page.get("img", "width") == page.get("img", "naturalWidth")
