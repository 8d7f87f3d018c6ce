"""Torque functions that remember, and those that catch the exceptions which symbols raise."""

import array
import collections
import contextlib
import functools
import math
import queue
import random
import sys
import threading
import types

import numpy as np
import pytest
from scipy.interpolate import interp1d

import attsim
from attsim import ops

SPHERE = {"body": {"inertia": [1, 1, 1]}, "time": {"duration": 4}}
TUMBLE = {"body": {"inertia": [2, 3, 4]}, "initial": {"rate": [0.05, 1, 0.05]}}
FIXED = {"integrator": {"method": "rk4", "step": 0.01}}
LONGEST_STEP = 0.004  # of an adaptive method over a function that is called back


def warns_of_a_memory(run):
    return any("it has a memory" in warning for warning in run.summary["warnings"])


def by_a_closure():
    fired = False

    def torque(t, q, w):
        nonlocal fired
        if t > 3:
            fired = True
        return [0, 0, 1.0 if fired else 0.0]

    return torque


def by_a_global():
    names = {}
    source = "def torque(t, q, w):\n global on\n if t > 3: on = 1\n return [0, 0, on]\non = 0"
    exec(source, names)
    return names["torque"]


def latch(store, read, write, t, q, w):
    if t > 3:
        write(store)
    return [0, 0, 1.0 if read(store) else 0.0]


def in_a(make, read, write):
    return lambda: functools.partial(latch, make(), read, write)


class Latch:
    on = False

    def __call__(self, t, q, w):
        return latch(self, lambda self: self.on, lambda self: setattr(self, "on", True), t, q, w)


class SlottedLatch:
    __slots__ = ("on",)

    def torque(self, t, q, w):
        if t > 3:
            self.on = True
        return [0, 0, float(hasattr(self, "on"))]


def by_a_class():
    class Shared:
        on = False

        @classmethod
        def torque(cls, t, q, w):
            if t > 3:
                cls.on = True
            return [0, 0, float(cls.on)]

    return Shared.torque


def by_a_module():
    module = types.ModuleType("settings")
    module.on = 0.0

    def torque(t, q, w):
        if t > 3:
            module.on = 1.0
        return [0, 0, module.on]

    return torque


def by_a_default():
    def torque(t, q, w, push=np.zeros(3)):  # noqa: B008
        if t > 3:
            push += [0, 0, 1] - push
        return push

    return torque


LATCHES = {
    "closure": by_a_closure,
    "global": by_a_global,
    "attribute": Latch,
    "slot": lambda: SlottedLatch().torque,
    "class": by_a_class,
    "module": by_a_module,
    "array": by_a_default,
    "dict": in_a(dict, len, lambda store: store.update(on=1)),
    "list": in_a(list, len, lambda store: store or store.append(1)),
    "set": in_a(set, len, lambda store: store.add(1)),
    "deque": in_a(lambda: collections.deque(maxlen=1), len, lambda store: store.append(1)),
    "namespace": in_a(types.SimpleNamespace, vars, lambda store: setattr(store, "on", 1)),
}


@pytest.mark.parametrize("is_traceable", [True, False])
@pytest.mark.parametrize("make", LATCHES.values(), ids=LATCHES)
def test_a_latch_starts_the_run_unfired_and_brings_a_warning(make, is_traceable):
    function = make()
    torque = function if is_traceable else lambda t, q, w: function(float(t), q, w)
    run = attsim.simulate(SPHERE, torque=torque, times=[0, 2.9, 4])
    assert run.w[:, 2] == pytest.approx([0, 0, 1], abs=1.01 * LONGEST_STEP)
    assert warns_of_a_memory(run)


class Relay:
    """Up at 0.2 rad/s^2 to 0.6 rad/s, then down to 0.1."""

    on = False

    def __init__(self, read):
        self.read = read

    def __call__(self, t, q, w):
        if self.read(w[2]) > 0.6:
            self.on = True
        elif self.read(w[2]) < 0.1:
            self.on = False
        return [0, 0, -0.2 if self.on else 0.2]


@pytest.mark.parametrize("read", [lambda rate: rate, float], ids=["traceable", "called back"])
@pytest.mark.parametrize(("duration", "rate", "is_on"), [(4, 0.4, True), (6, 0.2, False)])
def test_a_relay_keeps_its_hysteresis(read, duration, rate, is_on):
    relay, scenario = Relay(read), SPHERE | {"time": {"duration": duration}}
    run = attsim.simulate(scenario, torque=relay, estimate_error=True)
    assert run.w[-1, 2] == pytest.approx(rate, abs=0.8 * duration / 1000)
    assert warns_of_a_memory(run) and relay.on == is_on
    assert run.summary["attitude_error_estimate"] is None


def test_a_memory_that_takes_two_events_to_show_is_found():
    state = {"armed": False, "fired": False}

    def torque(t, q, w):
        if 2 < t < 2.1 and state["armed"]:
            state["fired"] = True
        if 1 < t < 1.1:
            state["armed"] = True
        return [0, 0, float(state["fired"])]

    run = attsim.simulate(SPHERE, torque=torque)
    assert run.w[-1, 2] == pytest.approx(2, abs=1.01 * LONGEST_STEP) and warns_of_a_memory(run)


def test_a_log_is_no_memory_and_holds_no_symbols():
    log = []

    def torque(t, q, w):
        log.append((t, w[2]))
        return [0, 0, 1 if t < 1 else -w[2]]

    run = attsim.simulate(SPHERE, torque=torque, estimate_error=True)
    assert run.w[-1, 2] == pytest.approx(math.exp(-3), rel=1e-11)
    assert (run.summary["method"], run.summary["warnings"]) == ("taylor", [])
    assert np.isfinite(np.array(log, dtype=float)).all()


def test_a_cache_is_no_memory_and_threads_may_share_it():
    cache = {}

    def torque(t, q, w):
        if (second := math.floor(t)) not in cache:
            cache[second] = 0.25
        return [0, 0, cache[second]]

    run = attsim.simulate(SPHERE, torque=torque)
    assert run.w[-1, 2] == pytest.approx(1) and not warns_of_a_memory(run)
    cache.clear()
    sweep = {"ensemble": {"sweep": {"initial.rate.2": [0, 1, 2, 3]}}}
    result = attsim.simulate_ensemble(SPHERE | FIXED | sweep, torque=torque, workers=4)
    assert result.w[:, 2] == pytest.approx([1, 2, 3, 4])


@pytest.mark.parametrize("read", [lambda rate: rate, float], ids=["traceable", "called back"])
def test_an_iteration_may_start_from_its_last_result(by_scipy, read):
    guess = [1.0]

    def warm_started(t, q, w):
        root, square = guess[0], 1 + read(w[1]) ** 2
        while abs(root * root - square) > 1e-10:
            root = 0.5 * (root + square / root)
        guess[0] = root
        return [0, -0.01 * root, 0]

    def exact(t, q, w):
        return np.array([0, -0.01 * math.hypot(1, w[1]), 0])

    run = attsim.simulate(TUMBLE | {"time": {"duration": 10}}, torque=warm_started)
    _, w = by_scipy([2, 3, 4], [1, 0, 0, 0], [0.05, 1, 0.05], exact, [0, 10])
    assert run.w[-1] == pytest.approx(w[-1], abs=1e-9) and not warns_of_a_memory(run)


def test_a_sample_and_hold_runs_at_a_fixed_step_with_a_warning():
    held = {"t": -1, "torque": np.zeros(3)}

    def sample_and_hold(t, q, w):
        if float(t) >= held["t"] + 0.1 - 1e-9:
            held.update(t=float(t), torque=-0.5 * np.array(w, float))
        return held["torque"]

    run = attsim.simulate(SPHERE | FIXED | {"initial": {"rate": [0, 0, 1]}}, torque=sample_and_hold)
    # The last stage before each sample already has the new torque, for a sixth of a step.
    assert run.w[-1, 2] == pytest.approx(0.95**40, rel=0.005) and warns_of_a_memory(run)


@pytest.mark.parametrize("seeded", [np.random.default_rng, np.random.RandomState, random.Random])
def test_a_random_torque_runs_at_a_fixed_step_from_the_start_of_its_sequence(seeded):
    source, drawn = seeded(1), []

    def torque(t, q, w):
        drawn.append(source.random())
        return [0, 0, drawn[-1]]

    run = attsim.simulate(SPHERE | FIXED, torque=torque)
    again = seeded(1)
    assert drawn[:100] == [again.random() for _ in range(100)]
    assert run.w[-1, 2] == pytest.approx(2, abs=0.15) and warns_of_a_memory(run)


def test_a_filter_that_comes_to_rest_is_a_memory_and_is_not_refused():
    readings = collections.deque(maxlen=50)

    def smoothed(t, q, w):
        readings.append(float(t))
        return [0, 0, sum(readings) / len(readings)]

    run = attsim.simulate(SPHERE | {"integrator": {"tolerance": 1e-4}}, torque=smoothed)
    assert run.w[-1, 2] == pytest.approx(8, rel=0.01) and warns_of_a_memory(run)


def test_randomness_in_a_branch_that_no_trial_call_takes_is_refused():
    source = np.random.default_rng(0)
    with pytest.raises(attsim.InputError, match="Randomness"):
        attsim.simulate(SPHERE, torque=lambda t, q, w: [0, 0, source.random() if t > 3.9 else 0])


def test_a_jitter_that_the_tolerance_hides_is_not_refused():
    source = np.random.default_rng(0)
    run = attsim.simulate(
        SPHERE | {"integrator": {"tolerance": 1e-6}},
        torque=lambda t, q, w: [0, 0, 1 + 1e-6 * source.normal()],
    )
    assert run.w[-1, 2] == pytest.approx(4, rel=1e-6) and warns_of_a_memory(run)


def by_math(t, q, w):
    try:
        return [0, 0, math.sqrt(t - 9.5)]
    except Exception:
        return [0, 0, 0]


def by_scipy_table(t, q, w, table=interp1d([9.5, 10], [0, 1])):  # noqa: B008
    try:
        return [0, 0, float(table(t))]
    except (TypeError, ValueError):
        return [0, 0, 0]


def by_suppressing(t, q, w):
    def level():
        with contextlib.suppress(TypeError):
            return np.nan_to_num(np.arccosh(max(t - 8.5, 1.0)))
        return 0.0

    return [0, 0, level()]


@pytest.mark.parametrize(
    ("function", "rate"),
    [
        (by_math, 2 / 3 * 0.5**1.5),
        (by_scipy_table, 0.25),
        (by_suppressing, 1.5 * math.acosh(1.5) - math.sqrt(1.25)),
    ],
)
@pytest.mark.parametrize("method", ["auto", "taylor"])
def test_a_function_that_catches_the_tracers_exception_is_called_back(function, rate, method):
    scenario, hook = SPHERE | {"time": {"duration": 10}, "integrator": method}, sys.gettrace()
    run = attsim.simulate(scenario, torque=function)
    assert run.w[-1, 2] == pytest.approx(rate, abs=1e-8) and run.summary["method"] == "dop853"
    assert any("in place of taylor" in each for each in run.summary["warnings"]) == (
        method == "taylor"
    )
    assert sys.gettrace() is hook


def test_exceptions_that_numbers_raise_too_leave_it_traced():
    def torque(state, gains={}):  # noqa: B006
        try:
            gain = gains["z"]
        except KeyError:
            gain = 1.0
        try:
            return ops.cross([1, 0, 0], state.b_body)
        except AttributeError:
            return [0, 0, gain * state.t]

    run = attsim.simulate(SPHERE, torque=torque)
    assert run.w[-1, 2] == pytest.approx(8) and run.summary["method"] == "taylor"


def latched_by(trip, is_tripped):
    """Drives the rate up from 0.3 to 5, and then down for good: it is -0.3 at 10 s."""

    def torque(t, q, w):
        if w[2] > 5:
            trip()
        return [0, 0, -1.0 if is_tripped() else 1.0]

    start = {"body": {"inertia": [1, 1, 1]}, "initial": {"rate": [0, 0, 0.3]}}
    return attsim.simulate(start | {"time": {"duration": 10}}, torque=torque)


def test_a_latch_in_an_event_or_a_buffer_starts_the_run_untripped():
    flag, numbers = threading.Event(), array.array("d", [0])
    in_numbers = latched_by(lambda: numbers.__setitem__(0, 1), lambda: numbers[0])
    for run in latched_by(flag.set, flag.is_set), in_numbers:
        assert run.w[-1, 2] == pytest.approx(-0.3, abs=0.02)


def test_a_latch_that_cannot_be_put_back_is_warned_of():
    trips = queue.SimpleQueue()
    run = latched_by(lambda: trips.put(1), trips.qsize)
    assert any("has a memory" in each for each in run.summary["warnings"])
