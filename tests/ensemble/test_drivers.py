"""Ranking the inputs of a metric."""

from pathlib import Path

import numpy as np
import pytest
from scipy.stats import spearmanr

import attsim
from attsim.ensemble.drivers import rank


def ranked(metric, **values):
    inputs = {name: [name] for name in values}
    found = rank(inputs, values, {"m": metric}, np.ones(len(metric), bool))
    return {entry["input"]: entry for entry in found.get("m", ())}


@pytest.fixture
def normal():
    return np.random.default_rng(0).normal(size=(3, 4000))


def test_shares_follow_the_variances_of_a_sum(normal):
    a, b, c = normal
    found = ranked(a - 2 * b, a=a, b=b, c=c)
    assert list(found) == ["b", "a", "c"]
    assert [found[name]["share"] for name in "abc"] == pytest.approx([0.2, 0.8, 0], abs=0.04)
    assert found["b"]["rank_correlation"] == pytest.approx(spearmanr(b, a - 2 * b)[0], abs=1e-5)


def test_an_error_that_grows_on_both_sides_is_found(normal):
    a, b, _ = normal
    found = ranked(np.abs(a) + 0.1 * b, a=a, b=b)
    assert found["a"]["share"] > 0.9
    assert abs(found["a"]["rank_correlation"]) < 0.05


def test_an_input_that_only_moves_with_the_cause_gets_nothing(normal):
    a, b, _ = normal
    assert ranked(a**3, a=a, b=a + 0.3 * b)["b"]["share"] < 0.01


def test_never_settling_is_the_worst_outcome(normal):
    a, b, _ = normal
    assert ranked(np.where(a > 0, np.nan, 1.0), a=a, b=b)["a"]["rank_correlation"] > 0.8


def test_chance_gives_no_share_and_too_few_members_no_ranking(normal):
    a, b, c = normal[:, :60]
    assert ranked(c, a=a, b=b)["a"]["share"] < 0.1
    assert ranked(c[:3], a=a[:3], b=b[:3]) == {}


def test_a_spin_is_driven_by_its_own_component(scenario):
    vary = {"initial.rate": {"normal": 0.02}, "initial.attitude": {"any": True}}
    result = attsim.simulate_ensemble(
        scenario({"runs": 300, "vary": vary}, initial={"rate": [0, 0, 1]})
    )
    first, second, *_ = result.summary["drivers"]["rate"]
    assert (first["input"], second["share"] < 0.01) == ("initial.rate.2", True)
    assert result.summary["drivers"]["angle_from_nominal"][0]["input"] == "initial.attitude"


def test_the_terminal_and_the_report_show_the_ranking(command):
    assert "What drives each outcome" in command("-o", "out", plots=True).out
    assert "What drives each outcome" in Path("out/report.html").read_text(encoding="utf-8")
