"""Thin feasible sets, what a tuning says of itself, and the set-up that it keeps."""

import numpy as np
import pytest

import attsim
from attsim.analysis.tune import along_limits, trials
from attsim.analysis.tune.space import Space
from attsim.views.report import pages

SLEW = {
    "body": {"inertia": [3, 3.5, 4]},
    "initial": {"attitude": {"axis_angle": {"axis": [1, 2, 3], "angle": "30 deg"}}},
    "control": {"type": "pd", "kp": 1, "kd": 1, "period": 0.25},
    "time": {"duration": 10},
    "metrics": {
        "error": {"of": "pointing_error", "take": "rms", "unit": "deg"},
        "effort": {"of": "tz**2", "take": "max"},
    },
    "tune": {"minimize": "error", "within": {"control.kp": [0.1, 10], "control.kd": [0.1, 10]}},
}


def ring(width, seed=0):
    """On the unit circle, 3 x + 4 y is greatest at (0.6, 0.8)."""
    return {
        "body": {"inertia": [1, 1, 1]},
        "time": {"duration": 1},
        "metrics": {
            "gain": {"of": "3*w[0] + 4*w[1]", "take": "max"},
            "size": {"of": "dot(w, w)", "take": "max", "at_least": 1 - width, "at_most": 1},
        },
        "tune": {
            "maximize": "gain",
            "within": {"initial.rate.0": [-2, 2], "initial.rate.1": [-2, 2]},
            "seed": seed,
        },
    }


def said(found, level):
    return " ".join(each.sentence for each in found.findings() if each.level == level)


@pytest.mark.parametrize(("width", "seed"), [(1e-5, 0), (1e-6, 1)])
def test_it_follows_a_thin_band_to_its_best_point(width, seed):
    found = attsim.tune(ring(width, seed))
    assert found.status == "ok" and found.to_dict()["converged"]
    assert list(found.parameters.values()) == pytest.approx([0.6, 0.8], abs=2e-3)


def test_it_stays_near_the_best_point_when_that_is_too_close_to_call():
    """The rate falls as exp(-t / 2), which coarse steps get wrong by more than 1e-6."""
    scenario = ring(1e-3) | {"integrator": {"method": "rk4", "step": 0.5}}
    scenario["torques"] = [{"type": "damping", "coefficient": 0.5}]
    scenario["metrics"]["size"]["take"] = "final"
    found = attsim.tune(scenario)
    assert found.status == "ok" and found.metrics["size"]["error_estimate"] > 1e-6
    assert found.metrics["gain"]["value"] == pytest.approx(5 * np.exp(0.5), rel=1e-4)
    assert "passed over" not in said(found, "warning")


def test_it_says_when_a_better_point_was_too_close_to_call():
    scenario = ring(0.5) | {"integrator": {"method": "euler", "step": 0.25}}
    scenario["torques"] = [{"type": "damping", "coefficient": 0.5}]
    scenario["metrics"]["size"]["take"] = "final"
    assert "passed over" in said(attsim.tune(scenario), "warning")


def test_it_says_when_no_second_search_bears_the_point_out(monkeypatch):
    monkeypatch.setattr(along_limits, "_MOST_ITERATIONS", 0)
    found = attsim.tune(ring(1e-5))
    assert found.status == "ok" and not found.to_dict()["converged"]
    assert "leave little room" in said(found, "warning")


def test_it_advises_no_range_that_would_be_refused():
    changes = {"tune.within": {"control.kp": [0, 1]}, "tune.minimize": "effort"}
    found = attsim.tune(attsim.load(SLEW, changes))
    assert found.on_bound == {"control.kp": "lower"}
    assert "cannot be negative" in said(found, "info") and "wider" not in said(found, "warning")


def test_it_says_when_an_event_cut_the_best_run_short():
    changes = {"events": [{"when": "t - 5", "stop": True}], "tune.generations": 1}
    changes |= {"metrics.error.take": "integral", "metrics.error.unit": "deg s"}
    found = attsim.tune(attsim.load(SLEW, changes))
    assert "stopped the best run at t = 5 s" in said(found, "warning")
    assert " deg s " in found.headline
    found = attsim.tune(attsim.load(SLEW, changes | {"metrics.error.start": 6}))
    assert found.status == "infeasible" and "NO POINT GIVES A VALUE for error" in found.headline
    assert "limit" not in found.headline + found.why_infeasible


def test_a_long_number_gets_two_columns_on_a_phone():
    table = pages._template("table.html").make_module({"table_rows": 9}).table
    shown = table("Values", ["key", "value", "deviation"], [["a", "1.95000000000", "2e-10"]], [])
    assert 'class="double">1.95000000000<' in shown and shown.count("double") == 1


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"sensors": {"gyro": {"noise": 1e-3}, "seed": 3}, "control.delay": 1},
        {"control.kd": [1, 2, 3], "tune.within": {"control.kd.1": [1, 5], "control.ki": [0, 1]}},
        {"metrics.error.less_mean_over": 1, "metrics.effort.start": 2},
        {"events": [{"when": "norm(w) - 0.1", "stop": True}], "metrics.effort.take": "p90"},
    ],
)
def test_a_kept_setup_gives_the_numbers_of_a_fresh_one(changes):
    scenario = attsim.load(SLEW, changes)
    space = Space(scenario.tune)
    kept, fresh = (trials.Trials(scenario.problem, scenario.tune, space, 1) for _ in range(2))
    fresh._may_keep, random = False, np.random.default_rng(0)
    generations = [random.random((count, 2)) for count in (32, 31, 32, 3, 20, 48)]
    generations[-1][:3] = [[0, 0], [1, 1], [0.5, 0.5]]
    for points in generations:
        kept._is_slow = False
        assert [one.metrics for one in kept.at(points)] == [one.metrics for one in fresh.at(points)]
    assert kept._kept and kept._may_keep
