"""The user's own metrics, against closed forms."""

import math

import numpy as np
import pytest

import attsim
from attsim.simulation.members import simulate_members

# A torsion spring: the angle about z is 0.1 sin(t), and wz is 0.1 cos(t). There are only two rows.
SPRING = {
    "body": {"inertia": [1, 1, 1]},
    "initial": {"rate": [0, 0, 0.1]},
    "define": {"turn": "2 * atan2(qz, qw)"},
    "torques": [{"type": "expression", "torque": [0, 0, "-turn"]}],
    "time": {"duration": 10, "sample": 10},
}
TAKEN = {
    "highest": ({"of": "turn", "take": "max"}, 0.1),
    "lowest": ({"of": "turn", "take": "min", "start": 1, "stop": 4}, 0.1 * math.sin(4)),
    "late": ({"of": "turn", "take": "max", "start": 2, "stop": 6}, 0.1 * math.sin(2)),
    "rectified": ({"of": "turn", "take": "mean", "while": "turn > 0"}, 0.2 / math.pi),
    "spread": ({"of": "turn", "take": "rms"}, 0.1 * math.sqrt(0.5 - math.sin(20) / 40)),
    "impulse": ({"of": "tz", "take": "integral"}, 0.1 * (math.cos(10) - 1)),
    "above": ({"of": "turn > 0.05", "take": "time_true"}, 4 * math.pi / 3),
    "last": ({"of": "turn", "take": "final"}, 0.1 * math.sin(10)),
    "then": ({"of": "turn", "take": "final", "stop": 2}, 0.1 * math.sin(2)),
    "left": ({"of": "t", "take": "final", "while": "turn > 0"}, 3 * math.pi),
    "below": ({"of": "turn < -0.05", "take": "first_time"}, 7 * math.pi / 6),
}
ALL_TAKES = SPRING | {"metrics": {name: metric for name, (metric, _) in TAKEN.items()}}


def summary_of(scenario, **options):
    return attsim.simulate(scenario, **options).summary


def finding(summary, title):
    return next(each for each in summary["findings"] if each["title"] == title)


@pytest.mark.parametrize("method", ["auto", "dop853"])
def test_each_take_is_over_the_motion(method):
    metrics = summary_of(ALL_TAKES | {"integrator": method}, estimate_error=True)["metrics"]
    for name, (_, expected) in TAKEN.items():
        assert metrics[name]["value"] == pytest.approx(expected, rel=1e-8), name
        assert 0 < metrics[name]["error_estimate"] < 1e-8
        assert metrics[name]["passed"] is None


def test_members_have_them_too():
    members = simulate_members(attsim.load(ALL_TAKES).problem, 5)
    for name, (_, expected) in TAKEN.items():
        np.testing.assert_allclose(members.metrics[name], [expected] * 5, rtol=1e-8)


def one(scenario, estimate_error=False, **metric):
    return summary_of(scenario | {"metrics": {"m": metric}}, estimate_error=estimate_error)


def value(scenario, **metric):
    return one(scenario, **metric)["metrics"]["m"]["value"]


SWING = {
    "motion": {"type": "axis", "axis": [0, 0, 1], "angle": "0.01 * sin(2 * pi * t / 20)"},
    "define": SPRING["define"],
    "time": {"duration": 100, "sample": 50},
}
# A symmetric body, whose wx is 0.1 cos(t).
TOP = {
    "body": {"inertia": [1, 1, 2]},
    "initial": {"rate": [0.1, 0, 1]},
    "time": {"duration": 5, "sample": 5},
}
# A controller that starts from rest and 0.2 rad off the target.
HOLD = {
    "body": {"inertia": [1, 1, 1]},
    "initial": {"attitude": {"axis_angle": {"axis": [0, 0, 1], "angle": 0.2}}},
    "control": {"type": "pd", "kp": 1, "kd": 2, "period": 0.5},
    "time": {"duration": 10, "sample": 10},
}


def test_windows_and_percentiles_of_the_stored_sample(root):
    """The mean of a sine over a quarter of its period keeps sin(pi / 4) / (pi / 4) of it."""
    scenario, kept = attsim.load(root / "tests/samples/v3/metrics.yaml"), 8**0.5 / math.pi
    expected = {
        "highest": (0.01, 1e-8),
        "spread": (0.01 / math.sqrt(2), 1e-8),
        "median": (0.01 / math.sqrt(2), 1e-2),
        "smoothed": (0.01 * kept, 1e-2),
        "jitter": (0.01 * (1 - kept), 1e-2),
        "last": (-0.01, 1e-8),
    }
    summary = summary_of(scenario, estimate_error=True)
    members = simulate_members(scenario.problem, 2)
    for name, (true, share) in expected.items():
        taken = summary["metrics"][name]
        assert taken["value"] == pytest.approx(true, rel=share), name
        assert abs(taken["value"] - true) <= taken["error_estimate"] + 1e-8 * abs(true), name
        np.testing.assert_allclose(members.metrics[name], true, rtol=share)
    assert summary["metrics"]["highest"]["passed"]
    assert summary["events"][0]["values"]["turn"] == pytest.approx(0.01)
    assert not summary["warnings"]


def test_a_prescribed_motion():
    taken = one(SWING, True, of="turn", take="rms")["metrics"]["m"]
    assert taken["value"] == pytest.approx(0.01 / math.sqrt(2), rel=1e-8)
    assert taken["error_estimate"] < 1e-10


@pytest.mark.parametrize("method", ["exact", "auto"])
def test_a_stopping_event_ends_them_in_both_opinions_and_in_members(method):
    stopped = TOP | {"integrator": method, "events": [{"when": "wx", "stop": True}]}
    scenario = stopped | {"metrics": {"m": {"of": "wx", "take": "mean"}}}
    taken = summary_of(scenario, estimate_error=True)["metrics"]["m"]
    assert taken["value"] == pytest.approx(0.2 / math.pi, rel=1e-8)
    assert taken["error_estimate"] < 1e-9
    members = simulate_members(attsim.load(scenario).problem, 2)
    np.testing.assert_allclose(members.metrics["m"], 0.2 / math.pi, rtol=1e-8)


def test_a_python_torque_that_is_called_back():
    scenario = ALL_TAKES | {"torques": []}

    def spring(t, q, w):
        return [0, 0, -2 * math.atan2(float(q[3]), float(q[0]))]

    metrics = summary_of(scenario, torque=spring)["metrics"]
    for name, (_, expected) in TAKEN.items():
        assert metrics[name]["value"] == pytest.approx(expected, rel=1e-8), name


def test_the_pointing_error_is_followed_between_ticks():
    """In the first tick the torque is held at -sin(0.1), so the angle is a parabola."""
    found = value(HOLD, of="pointing_error", take="integral", stop=0.4)
    assert found == pytest.approx(0.2 * 0.4 - math.sin(0.1) * 0.4**3 / 6, rel=1e-8)
    assert value(HOLD, of="command_z", take="min") == pytest.approx(-math.sin(0.1), rel=1e-8)


def test_a_final_value_follows_the_tick_at_the_end():
    scenario = attsim.load(HOLD | {"metrics": {"m": {"of": "command_z", "take": "final"}}})
    run = attsim.simulate(scenario, estimate_error=True)
    commanded = -run.q[-1, 3] - 2 * run.w[-1, 2]
    assert run.summary["metrics"]["m"]["value"] == pytest.approx(commanded, rel=1e-8)
    assert run.summary["metrics"]["m"]["error_estimate"] < 1e-10
    members = simulate_members(scenario.problem, 2)
    np.testing.assert_allclose(members.metrics["m"], commanded, rtol=1e-8)


def test_a_scenario_may_define_its_own_pointing_error():
    own = HOLD | {"define": {"pointing_error": "3 + t"}}
    assert value(own, of="pointing_error", take="max") == pytest.approx(13, rel=1e-8)


def test_they_change_no_step_and_no_row():
    metrics = {"a": {"of": "abs(tx) + pointing_error", "take": "rms", "while": "wz < 0"}}
    tumbling = HOLD | {"initial": {"rate": [0.3, 0.2, 0.1]}, "body": {"inertia": [2, 3, 4]}}
    plain, measured = attsim.simulate(tumbling), attsim.simulate(tumbling | {"metrics": metrics})
    assert (plain.q == measured.q).all()
    assert plain.summary["steps"] == measured.summary["steps"]
    assert measured.summary.keys() - plain.summary.keys() == {"metrics", "metric_details"}


def test_the_estimate_is_the_true_error_and_a_nearer_limit_is_too_close_to_call():
    coarse = SPRING | {"integrator": {"method": "rk4", "step": 0.5}}
    summary = one(coarse, True, of="wz", take="min", at_least=-0.1)
    taken = summary["metrics"]["m"]
    assert taken["error_estimate"] == pytest.approx(abs(taken["value"] + 0.1), rel=1e-3)
    summary = one(coarse, True, of="wz", take="min", at_least=taken["value"] - 1e-7)
    assert summary["metrics"]["m"]["passed"]
    assert finding(summary, "m")["level"] == "warning"
    assert "too close to call" in finding(summary, "m")["sentence"]


def test_limits_come_first_and_in_their_own_unit():
    metrics = {
        "free": {"of": "turn", "take": "max", "unit": "mrad"},
        "kept": {"of": "turn", "take": "max", "at_most": "6 deg"},
        "never": {"of": "turn > 1", "take": "first_time", "at_most": "1 min"},
    }
    summary = summary_of(SPRING | {"metrics": metrics})
    assert [tuple(each.values()) for each in summary["findings"][:3]] == [
        ("good", "kept", "Met: 5.73 deg. It must be at most 6 deg. The margin is 0.27 deg."),
        ("error", "never", "NOT MET: it never happened. It must be at most 1 min."),
        ("info", "free", "100 mrad."),
    ]
    assert summary["metrics"]["never"] == {"value": None, "error_estimate": None, "passed": False}


def test_a_failed_run_keeps_its_value_and_meets_no_limit():
    failing = SPRING | {
        "torques": [{"type": "expression", "torque": [0, 0, "sqrt(1 - t)"]}],
        "metrics": {"m": {"of": "wz", "take": "min", "at_least": 0}},
    }
    with pytest.raises(attsim.SimulationError) as caught:
        attsim.simulate(failing)
    taken = caught.value.trajectory.summary["metrics"]["m"]
    assert (taken["value"], taken["passed"]) == (pytest.approx(0.1), False)


@pytest.mark.parametrize(
    ("metric", "said"),
    [
        ({"of": "w"}, "m.of.*vector"),
        ({"of": "pointing_error"}, "m.of.*needs a `control` with a `target`"),
        ({"while": "enrgy > 0"}, "m.while.*energy"),
        ({"take": "avg"}, "m.take"),
        ({"take": "p100"}, "m.take.*min and max"),
        ({"at_most": "1 deg"}, "m.at_most.*unit of rate"),
        ({"take": "first_time", "at_most": "1 deg"}, "m.at_most.*unit of time"),
        ({"of": "turn", "unit": "deg", "at_most": "1 s"}, "m.at_most.*does not measure"),
        ({"unit": "furlong"}, "m.unit"),
        ({"at_most": 1, "at_least": 2}, "m.at_least"),
        ({"start": 3, "stop": 2}, "m.stop"),
        ({"mean_over": 1, "less_mean_over": 2}, "exclude each other"),
    ],
)
def test_mistakes_are_refused(metric, said):
    with pytest.raises(attsim.InputError, match=said):
        attsim.load(SPRING | {"metrics": {"m": {"of": "wz", "take": "max"} | metric}})


@pytest.mark.parametrize(
    ("metric", "said"),
    [
        ({"start": 20}, "not before the end"),
        ({"start": 4, "mean_over": 7}, "no whole window"),
        ({"at_most": 1, "unit": "deg/s"}, "is in SI"),
    ],
)
def test_likely_mistakes_are_warned_of(metric, said):
    scenario = attsim.load(SPRING | {"metrics": {"m": {"of": "wz", "take": "max"} | metric}})
    assert said in " ".join(scenario.notes)


def test_a_name_that_ensembles_have_is_refused_in_one():
    scenario = SPRING | {"metrics": {"steps": {"of": "wz", "take": "max"}}}
    assert "`steps`" in attsim.load(scenario).notes[0]
    with pytest.raises(attsim.InputError, match=r"metrics\.steps"):
        attsim.load(scenario | {"ensemble": {"sweep": {"time.duration": [1, 2]}}})


def test_their_numbers_can_be_set_and_swept():
    metric = {"of": "wz", "take": "max", "at_most": "3 deg/s", "while": "t < 3"}
    first = attsim.load(SPRING | {"metrics": {"m": metric}})
    changed = attsim.load(first, {"metrics.m.start": 1})
    assert not changed.notes
    summary = summary_of(changed)
    assert summary["metrics"]["m"]["value"] == pytest.approx(0.1 * math.cos(1), rel=1e-8)
    assert summary["metric_details"]["m"]["unit"] == "deg/s"
    assert attsim.load(first, ["metrics.m.at_most=1 rpm"]).problem.metrics["m"].at_most == (
        pytest.approx(math.pi / 30)
    )
    swept = attsim.load(first, {"ensemble": {"sweep": {"metrics.m.start": [0, 1, 2]}}})
    found = attsim.simulate_ensemble(swept).metrics["m"]
    np.testing.assert_allclose(found, 0.1 * np.cos([0, 1, 2]), rtol=1e-8)


@pytest.mark.parametrize("method", ["exact", "auto"])
def test_an_event_logs_its_state(method):
    events = [
        {"when": "wx", "log": ["w", "energy", "twice"], "stop": 2},
        {"when": "t - 1"},
    ]
    scenario = TOP | {"integrator": method, "define": {"twice": "2 * w"}, "events": events}
    plain, first, last = summary_of(scenario)["events"]
    assert "values" not in plain
    for event, wy in (first, 0.1), (last, -0.1):
        np.testing.assert_allclose(event["values"]["w"], [0, wy, 1], atol=1e-10)
        np.testing.assert_allclose(event["values"]["twice"], [0, 2 * wy, 2], atol=1e-10)
        assert event["values"]["energy"] == pytest.approx(1.005)


@pytest.mark.parametrize("name", ["speed", "norm(w)"])
def test_an_event_logs_only_known_names(name):
    with pytest.raises(attsim.InputError, match=r"events.*log"):
        attsim.load(TOP | {"events": [{"when": "wx", "log": [name]}]})
