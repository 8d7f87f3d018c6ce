"""What a motion in closed form does between its rows, and at its last key."""

import numpy as np
import pytest

import attsim


def keys(*turns):
    return [{"t": t, "attitude": {"rotation_vector": [0, 0, angle]}} for t, angle in turns]


def pointing(align, constrain=(0, 0, 1), **more):
    motion = {
        "type": "pointing",
        "align": {"body": [1, 0, 0], "with": {"world": align}},
        "constrain": {"body": [0, 0, 1], "with": {"world": constrain}},
    }
    return {"motion": motion, "time": {"duration": 10, "sample": 1}, **more}


@pytest.mark.parametrize("duration", [0.3, 0.5])
@pytest.mark.parametrize("kind", ["slerp", "setpoint", "bspline"])
def test_a_tick_at_the_last_key_reads_its_rate(kind, duration):
    memory = {"seen": {"initial": 0, "next": "wz"}, "half": {"initial": 0, "next": "qz"}}
    scenario = {
        "motion": {"type": kind, "keys": keys((0, 0), (0.3, 0.6))},
        "control": {"type": "law", "period": 0.1, "memory": memory},
        "time": {"duration": duration, "sample": 0.1},
    }
    run = attsim.simulate(scenario)
    for rates in run.columns["seen"], run.w[:, 2]:
        assert rates[3] == pytest.approx(2) and not rates[4:].any()
    assert run.columns["half"][3] == pytest.approx(np.sin(0.3))


@pytest.mark.parametrize(
    ("motion", "peak"),
    [
        ({"type": "axis", "axis": [0, 0, 1], "angle": "atan(20*(t - 4.321))"}, 20),
        ({"type": "slerp", "keys": keys((0, 0), (4.2, 0), (4.2001, 0.01), (10, 0.01))}, 100),
        (pointing("[t - 5.5, 0.01, 0]")["motion"], 100),
    ],
)
def test_the_greatest_rate_may_lie_between_rows(motion, peak):
    summary = attsim.simulate({"motion": motion, "time": {"duration": 10, "sample": 5}}).summary
    assert summary["max_rate"] == pytest.approx(peak, rel=1e-8)
    assert not any("flips" in warning for warning in summary["warnings"])


@pytest.mark.parametrize(
    ("scenario", "name", "time"),
    [
        (pointing("[t - 5.5, 0, 0]"), "align", "5.5"),
        (pointing("[t - 2.5, 2*t - 5, 0]"), "align", "2.5"),
        (pointing([1, 0, 0], "[0, 0, cos(t/2)]"), "constrain", "3.14159"),
    ],
)
def test_a_direction_that_passes_through_zero_is_told(scenario, name, time):
    (warning,) = attsim.simulate(attsim.load(scenario, {"time.duration": 9})).summary["warnings"]
    assert f"`motion.{name}` passes through zero" in warning and f"t = {time} s" in warning


@pytest.mark.parametrize("zero", ["[0, 0, 0]", "k*[t, 1, 0]", ["k", "t - t", 0]])
def test_a_direction_of_zero_is_refused_at_load(zero):
    with pytest.raises(attsim.InputError, match=r"motion\.align\.with\.world: is zero"):
        attsim.load(pointing(zero, parameters={"k": 0}))
