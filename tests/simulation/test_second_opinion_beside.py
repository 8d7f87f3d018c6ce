"""The second opinion runs on a thread of its own, and nobody can tell but by the clock."""

import threading

import numpy as np
import pytest

import attsim
from attsim.simulation import Run, integration, run, trailing

TUMBLE = {"body": {"inertia": [2, 3, 4]}, "initial": {"rate": [0.4, 1, 0.3]}}
LONG = TUMBLE | {"integrator": {"tolerance": 1e-8}, "time": {"duration": 3000, "sample": 7}}
RUNAWAY = {"type": "expression", "torque": ["0", "0", "1e-3 * wz**3"]}


@pytest.fixture(autouse=True)
def frequent_pauses(monkeypatch):
    monkeypatch.setattr(integration, "_NUMBERS_PER_SLICE", 1)
    monkeypatch.setattr(run, "BLOCK_ROWS", 100)


def workers():
    return [each for each in threading.enumerate() if each.name == "attsim-second-opinion"]


def verdict(scenario):
    seen = []
    made = Run(scenario, estimate_error=True, progress=lambda _: seen.extend(workers()))
    for _ in made:
        assert not workers()
    return made.summary["attitude_error_estimate"], made.summary["warnings"], bool(seen)


@pytest.mark.parametrize(
    "change",
    [
        {},
        {"time": {"duration": 3000, "sample": 3000}},
        {
            "time": {"duration": 1e9, "sample": 1e3},
            "events": [{"when": "t - 2500.5", "stop": True}],
        },
        {"integrator": {"method": "rk4", "step": 0.05}},
        {"body": {"inertia": [3, 3, 0.1]}, "torques": [RUNAWAY]},
    ],
    ids=["blocks", "two rows", "stop", "rk4", "diverging"],
)
def test_the_estimate_is_that_of_one_run_after_the_other(change, monkeypatch):
    *beside, had_thread = verdict(LONG | change)
    monkeypatch.setattr(trailing.Trailing, "_keep_up_with", lambda *_: None)
    assert had_thread and beside[0] > 0
    assert verdict(LONG | change) == (*beside, False)


def test_the_estimate_is_the_distance_from_the_closed_form(angle):
    found = attsim.simulate(LONG, estimate_error=True)
    exact = attsim.simulate(LONG | {"integrator": {"method": "exact"}})
    error = angle(found.q, exact.q).max()
    assert found.summary["attitude_error_estimate"] == pytest.approx(error, rel=0.01)


@pytest.mark.parametrize("fault", [KeyboardInterrupt, ZeroDivisionError])
def test_no_thread_outlives_a_fault_in_the_first_run(fault):
    def progress(_):
        if workers():
            raise fault

    made = Run(LONG, estimate_error=True, progress=progress)
    with pytest.raises(fault):
        for _ in made:
            assert not workers()
            assert made.summary["attitude_error_estimate"] is None
    assert not workers()


def test_a_fault_in_the_second_run_reaches_the_caller(monkeypatch):
    def reach(*_):
        raise MemoryError(threading.current_thread().name)

    monkeypatch.setattr(trailing.Trailing, "_reach", reach)
    with pytest.raises(MemoryError, match="second-opinion"):
        attsim.simulate(LONG, estimate_error=True)


def test_a_function_that_is_called_back_stays_on_the_callers_thread():
    threads = set()

    def torque(t, q, w):
        threads.add(threading.current_thread())
        return [np.interp(float(t), [0, 5], [0, 0.1]), 0, 0]

    found = attsim.simulate(TUMBLE | {"time": {"duration": 5}}, torque=torque, estimate_error=True)
    assert "cannot be traced" in found.summary["warnings"][0]
    assert threads == {threading.current_thread()}
