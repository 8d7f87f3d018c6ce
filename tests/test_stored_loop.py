"""What version 0.3 added to scenarios and results, and its spreadsheets, still open."""

import json

import numpy as np
import pytest

import attsim


@pytest.fixture
def stored(root):
    return root / "tests/samples/v3"


def test_a_run_with_modes_and_an_estimator_repeats(stored):
    before = attsim.read_trajectory(stored / "run")
    now = attsim.simulate(stored / "run/scenario.yaml")
    assert list(now.columns)[: len(before.columns)] == list(before.columns)
    for name, column in before.columns.items():
        np.testing.assert_allclose(now.columns[name], column, 1e-6, 1e-12, err_msg=name)
    assert before.summary["control"]["time_in_mode"] == pytest.approx({"wait": 2.5, "point": 2.5})
    for section in ("control", "estimator", "metrics"):
        assert before.summary[section].keys() <= now.summary[section].keys()


def test_a_campaign_over_dates_repeats(stored):
    now = attsim.simulate_ensemble(stored / "ensemble/scenario.yaml")
    table = stored / "ensemble/members.csv"
    before = np.genfromtxt(table, delimiter=",", names=True, deletechars="")
    assert list(now.members)[: len(before.dtype.names)] == list(before.dtype.names)
    for name in ("time.epoch", "known", "time_in_mode.point"):
        np.testing.assert_allclose(now.members[name], before[name], 1e-6)
    summary = json.loads((stored / "ensemble/summary.json").read_bytes())
    assert summary.keys() - now.summary.keys() == {"files"}  # none is written here


@pytest.mark.parametrize("kind", ["xlsx", "ods"])
def test_a_spreadsheet_opens(stored, kind):
    found = attsim.read_trajectory(stored / f"rates.{kind}")
    assert found.t.tolist() == [0, 0.25, 0.5]
    assert found.w[:, 2] == pytest.approx(np.pi * np.array([0.5, 1, 1.5]))


def test_tables_keep_their_dates(stored):
    """Each gives a torque that rises from 1 to 2 N m during the run."""
    assert attsim.simulate(stored / "dated_tables.yaml").w[-1, 2] == pytest.approx(30)
