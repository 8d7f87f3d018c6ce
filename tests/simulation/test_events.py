"""Events, on integrated motions and on those in closed form."""

import math

import numpy as np
import pytest

import attsim
from attsim.simulation.run import BLOCK_ROWS

SPIN = {"body": {"inertia": [1, 1, 1]}, "initial": {"rate": [0, 0, 1]}}
WAYS_TO_SPIN = {
    "taylor": SPIN,
    "dop853": {**SPIN, "integrator": {"method": "dop853"}},
    "rkmk4": {**SPIN, "integrator": {"method": "rkmk4", "step": 0.3}},
    "mrp": {**SPIN, "integrator": {"representation": "mrp"}},
    "matrix": {**SPIN, "integrator": {"representation": "matrix"}},
    "exact": {**SPIN, "integrator": {"method": "exact"}},
    "prescribed": {"motion": {"type": "axis", "axis": [0, 0, 1], "angle": "t"}},
    "rates": {"motion": {"type": "rates", "rate": ["0", "0", "1"]}},
}


@pytest.fixture(params=WAYS_TO_SPIN)
def spin(request, simulate):
    """One radian a second about z, so that qw is cos(t / 2)."""

    def run(*events, duration=20):
        named = [{"name": str(index), **event} for index, event in enumerate(events)]
        return simulate(
            **WAYS_TO_SPIN[request.param], events=named, time={"duration": duration, "sample": 2}
        )

    return run


def times(run):
    return [event["time"] for event in run.summary["events"]]


@pytest.mark.parametrize(
    ("direction", "half_turns"), [("any", [1, 3, 5]), ("falling", [1, 5]), ("rising", [3])]
)
def test_crossings_are_located(spin, direction, half_turns):
    run = spin({"when": "qw", "direction": direction})
    assert times(run) == pytest.approx(math.pi * np.array(half_turns), abs=1e-10)
    assert run.t[-1] == 20


def test_the_first_stop_is_the_last_row(spin):
    run = spin(
        {"when": "t - 3.15", "stop": True}, {"when": "qw", "stop": True}, {"when": "t - 3.14"}
    )
    assert [event["name"] for event in run.summary["events"]] == ["2", "1"]
    assert run.t == pytest.approx([0, 2, math.pi], abs=1e-10)
    assert run.q[-1] == pytest.approx([0, 0, 0, 1], abs=1e-10)
    assert run.summary["status"] == "ok" and run.summary["final_time"] == run.t[-1]


def test_a_stop_on_a_sample_makes_one_row(spin):
    assert spin({"when": "t - 4", "stop": True}).t.tolist() == [0, 2, 4]


@pytest.mark.parametrize("stop", [3, BLOCK_ROWS - 1, BLOCK_ROWS])
def test_a_stop_between_two_steps_makes_one_row(simulate, stop):
    run = simulate(
        **SPIN,
        integrator={"method": "rk4", "step": 1},
        events=[{"when": f"t - {stop}", "stop": True}],
        time={"duration": 2 * stop, "sample": 1},
    )
    assert run.t.tolist() == list(range(stop + 1)) and run.summary["rows"] == stop + 1


def test_a_zero_at_the_end_is_an_event(spin):
    run = spin(
        {"when": "t - 6", "stop": True}, {"when": "6 - t", "direction": "rising"}, duration=6
    )
    assert times(run) == [6] and run.t.tolist() == [0, 2, 4, 6]


def test_a_simulator_counts_a_zero_between_its_steps_once():
    simulator = attsim.Simulator({**SPIN, "events": [{"when": "t - 1"}], "time": {"duration": 5}})
    for _ in range(2):
        simulator.step(1)
        assert [event["time"] for event in simulator.events] == [1]


def test_a_zero_at_the_start_is_no_crossing(spin):
    assert times(spin({"when": "qz"}, duration=7)) == pytest.approx([2 * math.pi], abs=1e-10)


def test_hundreds_of_crossings_are_all_listed(spin):
    found = times(spin({"when": "qw"}, duration=1000))
    assert found == pytest.approx(math.pi * np.arange(1, 318, 2), abs=1e-8)


@pytest.mark.parametrize("way", ["taylor", "dop853"])
def test_a_graze_inside_one_step_is_found(simulate, way):
    graze = {"name": "graze", "when": "qz - 0.99999999"}
    run = simulate(**WAYS_TO_SPIN[way], events=[graze], time={"duration": 6})
    offset = 2 * math.acos(0.99999999)
    assert times(run) == pytest.approx([math.pi - offset, math.pi + offset], abs=1e-7)


def test_many_crossings_of_a_quick_function(spin):
    found = times(spin({"when": "cos(2*pi*t)"}, duration=360))
    assert found == pytest.approx(0.25 + np.arange(720) / 2, abs=1e-9)


def test_a_brief_pulse_of_an_event(spin):
    found = times(spin({"when": "exp(-((t - 13.37)/1e-4)**2) - 0.5"}))
    assert found == pytest.approx(13.37 + 1e-4 * math.sqrt(math.log(2)) * np.array([-1, 1]), 1e-11)


def test_an_event_that_jumps_across_zero(spin):
    assert times(spin({"when": "t % 7 - 5"})) == pytest.approx([5, 7, 12, 14, 19], abs=1e-11)


def test_events_at_one_instant_are_all_listed(spin):
    run = spin({"when": "qw", "stop": True}, {"when": "t - pi"}, {"when": "sin(t)"})
    assert sorted(event["name"] for event in run.summary["events"]) == ["0", "1", "2"]
    assert times(run) == pytest.approx([math.pi] * 3, abs=1e-11) and max(times(run)) == run.t[-1]


@pytest.mark.parametrize("kind", ["slerp", "squad", "bspline"])
def test_keyframes_have_events_however_brief(simulate, kind):
    keys = [
        {"t": t, "attitude": {"rotation_vector": [0, 0, a]}} for t, a in ((0, 0), (1, 1), (3, 0))
    ]
    sections = {"motion": {"type": kind, "keys": keys}, "time": {"duration": 4, "sample": 1e-4}}
    top = simulate(**sections).q[:, 3].max()
    run = simulate(**sections, events=[{"when": f"qz - {top - 1e-9}"}])
    at = attsim.simulate(sections, times=times(run))
    assert len(at) == 2 and at.q[:, 3] == pytest.approx(top - 1e-9, abs=1e-13)


def pushed(simulate, method, rate, torque, *events, duration=100):
    return simulate(
        body={"inertia": [1, 1, 1]},
        initial={"rate": [0, 0, rate]},
        torques=[{"type": "expression", "torque": [0, 0, torque]}],
        events=list(events),
        time={"duration": duration},
        integrator=method,
    )


@pytest.mark.parametrize("method", ["taylor", "dop853", "radau"])
class TestUnderTorque:
    def test_a_return_just_after_a_start_at_zero(self, simulate, method):
        run = pushed(simulate, method, 0.003, "-1", {"when": "qz", "stop": True})
        assert times(run) == pytest.approx([0.006], abs=1e-12)

    def test_a_crossing_within_the_error_is_none(self, simulate, method):
        run = pushed(simulate, method, 1, "-wz", {"when": "wz", "stop": True})
        assert times(run) == [] and run.t[-1] == 100

    def test_a_tie_with_a_stop(self, simulate, method):
        run = pushed(simulate, method, 0, "1", {"when": "wz - 2", "stop": True}, {"when": "t - 2"})
        assert times(run) == pytest.approx([2, 2], abs=1e-13)

    def test_coming_to_rest_by_friction_is_no_crossing(self, simulate, method):
        assert times(pushed(simulate, method, 1, "-0.3*sign(wz)", {"when": "wz"})) == []

    def test_a_length_from_rest(self, simulate, method):
        run = pushed(simulate, method, 0, "1", {"when": "sqrt(wx*wx + wz*wz) - 1e-6"}, duration=1)
        assert times(run) == pytest.approx([1e-6], rel=1e-8)


def watching(when, duration, **integrator):
    sections = {"body": {"inertia": [2, 3, 4]}, "initial": {"rate": [0.3, 0.2, 0.5]}}
    sections |= {"time": {"duration": duration}, "events": [{"name": "e", "when": when}]}
    return attsim.simulate({**sections, "integrator": integrator}, estimate_error=True).summary


@pytest.mark.parametrize("method", ["taylor", "dop853"])
@pytest.mark.parametrize("when", ["qw**2 + qx**2 + qy**2 + qz**2 - 1", "1 - cos(3*t)"])
def test_round_off_makes_no_event(when, method):
    assert watching(when, 200 * math.pi, method=method)["events"] == []


@pytest.mark.parametrize("method", ["taylor", "dop853"])
def test_a_pole_is_one_crossing(method):
    times = [event["time"] for event in watching("tan(t)", 4, method=method)["events"]]
    assert times == pytest.approx([math.pi / 2, math.pi], abs=1e-9)


@pytest.mark.parametrize(
    ("when", "is_doubted"), [("2*wx**2 + 3*wy**2 + 4*wz**2 - 1.3", True), ("wx", False)]
)
def test_crossings_that_a_fixed_step_made_are_doubted(when, is_doubted):
    summary = watching(when, 100, method="splitting4", step=0.1)
    assert summary["events"]
    assert any("may not be real" in each for each in summary["warnings"]) == is_doubted
