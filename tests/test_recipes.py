"""The recipes of docs/extending.md, followed to the letter in a copy of the package."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import attsim

BLOCK = re.compile(r"^```\w+\n# ([^\n]+)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
TRY = """
import attsim, json, sys
from attsim.views.data import ensemble_text
from attsim.views.data.panel import Display
from attsim.views.data.thinning import thin
from attsim.views.data.topics import panels_by_interest

def outcome(name):
    if "body:" not in open(name).read():
        return {"wz": attsim.read_trajectory(name).w[-1, 2]}
    run, members = attsim.simulate(name), attsim.simulate_ensemble(name)
    return {
        "wz": run.w[-1, 2],
        "together": members.w.tolist(),
        "alone": [attsim.simulate(members.member(k)).w[-1].tolist() for k in range(len(members))],
        "plots": {panel.title: panel.unit for panel in panels_by_interest(thin(run), Display())},
        "findings": {each["title"]: each["sentence"] for each in run.summary["findings"]},
        "worst": members.summary["worst"],
        "percentiles": {row[0]: row[1:] for row in ensemble_text.leading_tables(members)[0][2]},
    }

print(json.dumps(list(map(outcome, sys.argv[1:]))))
"""


def add_marked_lines(file, listing):
    lines, at = file.read_text(encoding="utf-8").splitlines(), 0
    for line in listing.splitlines():
        if line.startswith("+"):
            lines.insert(at, line[1:])
        at = lines.index(line[1:], at if line.startswith("+") else 0) + 1
    file.write_text("\n".join(lines) + "\n", encoding="utf-8")


@pytest.fixture(scope="module")
def tried(tmp_path_factory):
    """By the heading of each recipe: the rate that it promises, and what came of trying it."""
    root, tmp_path = Path(__file__).parents[1], tmp_path_factory.mktemp("recipes")
    shutil.copytree(Path(attsim.__file__).parent, tmp_path / "attsim")
    page, expected = (root / "docs" / "extending.md").read_text(encoding="utf-8"), {}
    for name, text in BLOCK.findall(page):
        if name == "try it":
            text, _, rate = text.partition("# wz ends at ")
            name = f"trial{len(expected)}.txt"
            expected[name] = float(rate)
        file = tmp_path / name
        add_marked_lines(file, text) if file.exists() else file.write_text(text, encoding="utf-8")
    headings = re.findall("^## (An? .*)", page, re.MULTILINE)
    environment = {"PYTHONPATH": str(tmp_path), "ATTSIM_CACHE_DIR": str(tmp_path / "cache")}
    printed = subprocess.check_output(
        [sys.executable, "-c", TRY, *expected], cwd=tmp_path, env=os.environ | environment
    )
    outcomes = zip(expected.values(), json.loads(printed), strict=True)
    return dict(zip(headings, outcomes, strict=True))


def test_every_recipe_gives_what_it_says(tried):
    for heading, (rate, outcome) in tried.items():
        assert outcome["wz"] == pytest.approx(rate, abs=1e-10), heading


def test_every_model_gives_in_an_ensemble_what_it_gives_alone(tried):
    for heading in tried.keys() - {"A format"}:
        together, alone = (np.array(tried[heading][1][key]) for key in ("together", "alone"))
        assert np.ptp(together[:, 2]) > 1e-3, heading
        np.testing.assert_allclose(together, alone, atol=1e-10, err_msg=heading)


def test_a_plot_and_a_metric_appear_with_their_titles(tried):
    _, flywheel = tried["A model with a state, a name, a plot and a metric"]
    assert flywheel["plots"]["Flywheel"] == "N m s"
    assert flywheel["findings"]["Momentum left"] == "0.25 N m s"
    # Only the last member is still running down at the end, after one half-life.
    least, *_, greatest, _ = flywheel["percentiles"]["Momentum left (N m s)"]
    assert (least, greatest) == ("0.25", "0.5")
    assert flywheel["worst"]["momentum_left"][-1]["member"] == 2
    assert "Nadir as sensed" in tried["A sensor"][1]["plots"]
