"""Torque functions written in Python: traced where that is faithful, called back elsewhere."""

import math
import signal

import numpy as np
import pytest

import attsim
from attsim import ops

INERTIA, RATE = [2, 3, 4], [0.4, 1, 0.3]
SCENARIO = {
    "body": {"inertia": INERTIA},
    "initial": {"rate": RATE},
    "time": {"duration": 2, "sample": 1},
}


def with_ops(t, q, w):
    field = ops.to_body(q, [0.3, 0, 1])
    return ops.cross(ops.vector(1, ops.sin(t), 0), field) - 0.1 * ops.tanh(w) * ops.dot(w, w)


def with_numpy(t, q, w):
    return np.cross(w, [0, 0, 0.2]) * np.cos(t) - np.diag([0.1, 0.2, 0.3]) @ w + 0.1 * q[1:]


def round_trip(t, q, w):
    return -0.2 * ops.to_body(q, ops.to_world(q, w) * [1, 0, 2])


def clipped(t, q, w):
    return ops.clip(-w, -0.35, 0.35) * ops.where(t < 1, 1, 0.5)


def with_math(t, q, w):
    return [0.1 * math.sin(t), -0.1 * float(w[1]), 0]


def with_a_branch(t, q, w):
    return -0.1 * w if t < 1 else np.zeros(3)


@pytest.mark.parametrize("integrator", [{"method": "auto"}, {"method": "gauss6", "step": 0.02}])
@pytest.mark.parametrize(
    ("function", "traced"),
    [(with_ops, True), (with_numpy, True), (round_trip, True), (with_math, False)],
)
def test_a_function_gives_what_scipy_does(by_scipy, angle, integrator, function, traced):
    calls = []
    run = attsim.simulate(
        {**SCENARIO, "integrator": integrator},
        torque=lambda *state: calls.append(1) or function(*state),
    )
    assert (len(calls) < 10) == traced
    q, w = by_scipy(INERTIA, [1, 0, 0, 0], RATE, function, run.t)
    assert angle(run.q, q).max() < 1e-12 and np.abs(run.w - w).max() < 1e-12
    logged = np.column_stack([run.columns[name] for name in ("tx", "ty", "tz")])
    assert logged == pytest.approx(np.array(list(map(function, run.t, q, w))), abs=1e-11)


@pytest.mark.parametrize("function", [clipped, with_a_branch])
def test_a_rough_function_is_traced_too(by_scipy, angle, function):
    run = attsim.simulate(SCENARIO, torque=function)
    assert run.summary["method"] == "taylor"
    assert angle(run.q, by_scipy(INERTIA, [1, 0, 0, 0], RATE, function, run.t)[0]).max() < 1e-10


RANDOM = np.random.default_rng(1)


class Counter:
    calls = 0

    def __call__(self, t, q, w):
        self.calls += 1
        return [0, 0, float(self.calls % 300 == 0)]


@pytest.mark.parametrize(
    "function",
    [
        lambda t, q, w: RANDOM.normal(size=3),
        lambda t, q, w: [0, 0, 1.0 if RANDOM.random() < 0.02 else 0],
        lambda t, q, w: -w * (np.random.default_rng().random() < 0.99),
        lambda s: [0, 0, math.sin(s.t) + (RANDOM.random() < 0.02)],
        Counter(),
    ],
)
def test_a_function_that_does_not_repeat_itself_is_refused(function):
    with pytest.raises(attsim.InputError, match=r"Randomness.*`noise` torque"):
        attsim.simulate(SCENARIO, torque=function)


def test_a_brief_branch_is_found():
    def torque(t, q, w):
        return [0, 0, 5.0 if 2000.3 <= t < 2000.32 else 0.0]

    run = attsim.simulate(
        {"body": {"inertia": [1, 1, 1]}, "time": {"duration": 3600}}, torque=torque
    )
    assert run.w[-1, 2] == pytest.approx(0.1, rel=1e-10) and run.summary["warnings"] == []


def test_branches_within_branches_and_builtins_are_followed(by_scipy, angle):
    def torque(t, q, w):
        if w[0] > 0.35 and not t > 1.5:
            return np.clip(-w, -0.5, 0.2)
        return [max(-w[0], -0.1, t - 1.8), 0, 0.3 if t < 1 or q[0] < 0.7 else -0.3]

    run = attsim.simulate(SCENARIO, torque=torque)
    assert run.summary["method"] == "taylor" and run.summary["switchings"] >= 3
    assert angle(run.q, by_scipy(INERTIA, [1, 0, 0, 0], RATE, torque, run.t)[0]).max() < 1e-10


def test_too_many_paths_are_called_back_and_the_run_says_how_finely():
    def torque(t, q, w):
        return [sum(0.01 for edge in np.linspace(0.1, 1.9, 10) if t > edge), 0, 0]

    run = attsim.simulate({**SCENARIO, "initial": {}}, torque=torque)
    assert run.w[-1, 0] == pytest.approx(0.05, rel=1e-9) and run.summary["method"] == "dop853"
    (warning,) = run.summary["warnings"]
    assert "sampled, at most 0.00054 s apart" in warning


@pytest.mark.parametrize("wrap", [lambda value: value, float])
def test_a_function_of_one_argument_sees_the_names_of_formulas(wrap):
    def torque(s):
        return [0, 0, -wrap(s.wz) * wrap(s.t)]

    run = attsim.simulate({**SCENARIO, "initial": {"rate": [0, 0, 1]}}, torque=torque)
    assert run.w[-1, 2] == pytest.approx(math.exp(-0.5), rel=1e-11)
    assert run.summary["method"] == ("dop853" if wrap is float else "taylor")


@pytest.mark.parametrize("how", ["raised", "signalled"])
def test_ctrl_c_in_a_called_back_function_is_not_swallowed(how, request):
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))

    def torque(t, q, w):
        if 0.9 < float(t) < 1:
            if how == "raised":
                raise KeyboardInterrupt
            signal.raise_signal(signal.SIGINT)
        return -w

    with pytest.raises(KeyboardInterrupt):
        attsim.simulate(SCENARIO, torque=torque)


def test_the_functions_own_exception_reaches_the_caller():
    def torque(t, q, w):
        return [1 / max(0, 1 - math.floor(t)), 0, 0]

    with pytest.raises(ZeroDivisionError):
        attsim.simulate(SCENARIO, torque=torque)


@pytest.mark.parametrize("torque", [lambda t, q, w: None, lambda t, q, w: [1, 2], [0, 0, 1]])
def test_what_is_no_torque_is_refused(torque):
    with pytest.raises(attsim.InputError, match="torque"):
        attsim.simulate(SCENARIO, torque=torque)


def test_the_error_estimate_includes_the_function(by_scipy, angle):
    scenario = {**SCENARIO, "integrator": {"method": "rk4", "step": 0.25}}
    run = attsim.simulate(scenario, torque=with_math, estimate_error=True)
    error = angle(run.q, by_scipy(INERTIA, [1, 0, 0, 0], RATE, with_math, run.t)[0]).max()
    assert run.summary["attitude_error_estimate"] == pytest.approx(error, rel=1e-3)


AT_REST = {"body": {"inertia": [1, 1, 1]}, "time": {"duration": 10}}


def by_branches(t, q, w):
    return [-0.5 if rate > 0 else 0.5 if rate < 0 else 0 for rate in w]


@pytest.mark.parametrize("friction", [by_branches, lambda t, q, w: -0.5 * np.sign(w)])
def test_traced_friction_holds_and_lets_go(friction):
    run = attsim.simulate(
        AT_REST, torque=lambda t, q, w: friction(t, q, w) + t * np.array([0.02, 0.03, 0.1])
    )
    assert run.w[-1] == pytest.approx([0, 0, 1.25], abs=1e-11)
    assert run.summary["warnings"] == []


def test_friction_that_is_called_back_stalls_and_says_what_to_do():
    with pytest.raises(attsim.SimulationError, match="so that it is traced"):
        attsim.simulate(
            {**AT_REST, "initial": {"rate": [0, 0, 1]}},
            torque=lambda t, q, w: [0, 0, -math.copysign(0.5, w[2])],
        )


@pytest.mark.parametrize("choose", [ops.where, lambda test, a, b: a if test else b])
def test_randomness_in_a_brief_branch_is_refused(choose):
    random = np.random.default_rng(0)
    with pytest.raises(attsim.InputError, match="different values"):
        attsim.simulate(
            AT_REST, torque=lambda t, q, w: [0, 0, choose(t > 9.9, 1 + (random.random() < 0.05), 0)]
        )


def test_an_object_that_keeps_no_state_is_traced():
    class Brake:
        def __call__(self, t, q, w):
            return [
                0,
                0,
                ops.where(t > 1, 2.0, 0.5) / (1 + t) if t < 3 else ops.atan2(0.0 * t, 2.0),
            ]

    run = attsim.simulate(AT_REST, torque=Brake())
    assert run.w[-1, 2] == pytest.approx(2.5 * math.log(2)) and run.summary["warnings"] == []
