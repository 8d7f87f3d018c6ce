"""What version 0.2 added to scenarios and to their results still opens, and means the same."""

import json

import numpy as np
import pytest
import yaml

import attsim
from attsim.scenario import json_schema


@pytest.fixture
def stored(root):
    return root / "tests/samples/v1-additions"


def test_every_section_has_a_sample(stored):
    sections = {
        name for file in stored.parent.rglob("*.yaml") for name in yaml.safe_load(file.read_bytes())
    }
    assert json_schema()["properties"].keys() - sections == set()


@pytest.mark.parametrize("scenario", ["spacecraft.yaml", "run/scenario.yaml"])
def test_a_spacecraft_repeats_its_stored_run(stored, scenario):
    before, now = attsim.read_trajectory(stored / "run"), attsim.simulate(stored / scenario)
    assert attsim.compare(now, before, attitude_tol=1e-10, rate_tol=1e-10).passed
    for name, column in before.columns.items():
        scale = max(np.nanmax(np.abs(column)), 1e-3)
        np.testing.assert_allclose(now.columns[name], column, 0, 1e-9 * scale, err_msg=name)
    for section in ("control", "torque_budget"):
        assert before.summary[section].keys() <= now.summary[section].keys()


def test_an_ensemble_repeats_its_stored_drivers(stored):
    before = json.loads((stored / "ensemble/summary.json").read_bytes())["drivers"]["rate"]
    now = attsim.simulate_ensemble(stored / "ensemble/scenario.yaml").summary["drivers"]["rate"]
    assert before[0]["input"] == "initial.rate.2"
    assert now[0] == pytest.approx(before[0])
