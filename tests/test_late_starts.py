"""With `initial.time`, the length of a run is not its `time.duration`."""

import pytest

import attsim
from attsim.views.data.run_text import run_verdict

MONTH = 30 * 86400


def late(length, start=MONTH, time=(), **sections):
    initial = {"time": start, "rate": [0.3, 0.2, 0.4]}
    time = {"duration": start + length, **dict(time)}
    return {"body": {"inertia": [2, 3, 4]}, "initial": initial, "time": time, **sections}


def test_budgets_and_progress_count_from_the_start():
    fixed, shares = {"method": "rk4", "step": 1 / 64}, []
    scenario = late(2, time={"sample": 1 / 64}, integrator=fixed)
    run = attsim.simulate(scenario, progress=shares.append)
    assert (len(run), run.summary["steps"], shares[-1]) == (129, 128, 1)
    with pytest.raises(attsim.InputError, match="takes 128 steps"):
        attsim.load(late(2, integrator=fixed | {"max_steps": 100}))


def test_the_report_gives_the_date_of_the_start():
    run = attsim.simulate(late(1, time={"epoch": "2026-06-21T00:00:00"}))
    assert any("Starts at 2026-07-21T00:00:00" in each.sentence for each in run_verdict(run))


def test_a_drift_study_is_that_of_an_early_start():
    early, later = (attsim.drift(late(4, start), steps=[0.25]) for start in (0, 2**20))
    assert (later.duration, later.notes) == (4, early.notes)
    for one, other in zip(early.runs, later.runs, strict=True):
        assert other.samples == one.samples
        assert other.max_attitude_error == pytest.approx(one.max_attitude_error, rel=1e-3)


def test_metrics_count_from_the_start():
    metrics = {
        "before": {"of": "wx", "take": "integral", "stop": 10},
        "wide": {"of": "wx", "take": "max", "mean_over": 5},
        "gap": {"of": f"sqrt(t - {MONTH} - 0.1)", "take": "max"},
    }
    summary = attsim.simulate(late(2, metrics=metrics)).summary
    assert [each["value"] for each in summary["metrics"].values()] == [None] * 3
    said = " ".join(summary["warnings"])
    assert "`before` counts no time" in said
    assert "no whole window of 5 s in its 2 s" in said
