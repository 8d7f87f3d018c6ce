"""Ranking the inputs of a metric."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import spearmanr

import attsim
from attsim.ensemble.drivers import Design, rank


def ranked(metric, design=None, **values):
    inputs = {name: [name] for name in values}
    found = rank(inputs, values, {"m": metric}, np.ones(len(metric), bool), design)
    return {entry["input"]: entry for entry in found.get("m", ())}


@pytest.fixture
def normal():
    return np.random.default_rng(0).normal(size=(3, 4000))


def test_shares_follow_the_variances_of_a_sum(normal):
    a, b, c = normal
    found = ranked(a - 2 * b, a=a, b=b, c=c)
    assert list(found) == ["b", "a"]
    assert [found[name]["share"] for name in "ab"] == pytest.approx([0.2, 0.8], abs=0.04)
    assert found["b"]["rank_correlation"] == pytest.approx(spearmanr(b, a - 2 * b)[0], abs=1e-5)


def test_an_error_that_grows_on_both_sides_is_found(normal):
    a, b, _ = normal
    found = ranked(np.abs(a) + 0.1 * b, a=a, b=b)
    assert found["a"]["share"] > 0.9
    assert abs(found["a"]["rank_correlation"]) < 0.05


def test_an_input_that_only_moves_with_the_cause_gets_nothing(normal):
    a, b, _ = normal
    assert list(ranked(a**3, a=a, b=a + 0.3 * b)) == ["a"]


def test_never_settling_is_the_worst_outcome(normal):
    a, b, _ = normal
    assert ranked(np.where(a > 0, np.nan, 1.0), a=a, b=b)["a"]["rank_correlation"] > 0.8


def test_chance_gives_no_share_and_too_few_members_no_ranking(normal):
    a, b, c = normal[:, :60]
    assert ranked(c, a=a, b=b) == {}
    assert ranked(c[:3], a=a[:3], b=b[:3]) == {}


def test_a_spin_is_driven_by_its_own_component(scenario):
    vary = {"initial.rate": {"normal": 0.02}, "initial.attitude": {"any": True}}
    result = attsim.simulate_ensemble(
        scenario({"runs": 300, "vary": vary}, initial={"rate": [0, 0, 1]})
    )
    first, *others = result.summary["drivers"]["rate"]
    assert first["input"] == "initial.rate.2"
    assert sum(other["share"] for other in others) < 0.01
    assert result.summary["drivers"]["angle_from_nominal"][0]["input"] == "initial.attitude"


def test_the_terminal_and_the_report_show_the_ranking(command):
    assert "What drives each outcome" in command("-o", "out", plots=True).out
    assert "What drives each outcome" in Path("out/report.html").read_text(encoding="utf-8")


def named_over_seeds(outcome_of, members, inputs, seeds=300):
    """The share of seeds that name the first input, any other one, and any at all."""
    named = []
    for seed in range(seeds):
        noise, *draws = np.random.default_rng(seed).normal(size=(1 + inputs, members))
        values = {f"x{k}": draw for k, draw in enumerate(draws)}
        named.append(set(ranked(outcome_of(draws[0], noise), **values)))
    return np.mean([["x0" in each, bool(each - {"x0"}), bool(each)] for each in named], axis=0)


@pytest.mark.parametrize(("members", "inputs"), [(10, 1), (12, 3), (40, 3), (40, 12), (300, 8)])
@pytest.mark.parametrize(
    "outcome_of",
    [lambda x, noise: noise, lambda x, noise: np.where(noise == noise.max(), np.nan, 1.0)],
    ids=["noise", "one member never settles"],
)
def test_chance_seldom_names_an_input(outcome_of, members, inputs):
    assert named_over_seeds(outcome_of, members, inputs)[2] <= 0.025


@pytest.mark.parametrize(
    ("outcome_of", "members"),
    [
        (lambda x, noise: x, 12),
        (lambda x, noise: x + 0.7 * noise, 40),
        (lambda x, noise: np.abs(x) + 0.1 * noise, 40),
        (lambda x, noise: x + 4 * noise, 1000),
        (lambda x, noise: np.where(x > 1.6, np.nan, 1.0), 300),
    ],
)
def test_a_true_driver_is_found_and_brings_no_others(outcome_of, members):
    true, false, _ = named_over_seeds(outcome_of, members, inputs=3, seeds=150)
    assert true >= 0.97
    assert false <= 0.03


def test_a_grid_does_not_multiply_the_evidence_about_its_draws():
    runs, points, named = 30, 20, []
    design, swept = Design(points, frozenset(["swept"])), np.tile(np.arange(points), runs)
    for seed in range(100):
        used, unused, unseen = np.random.default_rng(seed).normal(size=(3, runs)).repeat(points, 1)
        outcome = 2 * used + unseen + swept / points
        named.append(list(ranked(outcome, design, used=used, unused=unused, swept=swept)))
    assert named.count(["used", "swept"]) >= 97


def test_a_small_grid_with_no_chance_in_it_names_what_matters(scenario):
    sweep = {"initial.rate.0": [0.1, 0.5, 0.9], "initial.rate.2": [0.1, 0.2, 0.7]}
    found = attsim.simulate_ensemble(scenario({"sweep": sweep})).summary["drivers"]["rate"]
    assert {entry["input"] for entry in found} == set(sweep)


def test_parameters_that_nothing_uses_are_not_named(write_scenario, command):
    vary = {f"parameters.{name}": {"uniform": 0.1} for name in "abc"}
    write_scenario(
        initial={},
        parameters=dict.fromkeys("abc", 1),
        torques=[{"type": "noise", "deviation": 0.01, "period": 1, "seed": 52}],
        time={"duration": 5},
        ensemble={"runs": 40, "seed": 52, "vary": vary},
    )
    said = command("-o", "out", plots=True).out
    found = json.loads(Path("out/summary.json").read_bytes())["drivers"]
    assert found["rate"] == [] and not any(found.values())
    for text in said, Path("out/report.html").read_text(encoding="utf-8"):
        assert "No input stands out from chance" in text and "What drives" not in text
