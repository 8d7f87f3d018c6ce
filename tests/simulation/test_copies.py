"""Scenarios, simulators and runs copy and pickle, and work in other processes."""

import copy
import multiprocessing
import pickle
import threading

import numpy as np
import pytest

import attsim

DAMPED = {
    "body": {"inertia": [2, 3, 4]},
    "initial": {"rate": [0.1, 0.2, 0.3]},
    "torques": [{"type": "damping", "coefficient": 0.1}],
    "time": {"duration": 20},
    "integrator": {"method": "taylor"},
}
FINAL_RATE = [-0.0672, -0.0614, 0.1903]
BUSY = {
    **DAMPED,
    "torques": [
        {"type": "expression", "torque": ["-0.05*sign(wx)", "sqrt(abs(wy))/99", "0"]},
        {"type": "table", "times": [0, 2, 9], "values": [[0, 0, 0], [0.1, 0, 0.2], [0, 0, 0]]},
    ],
    "wheels": [{"axis": [0, 0, 1], "max_momentum": 0.5}],
    "dampers": [{"inertia": 0.2, "coefficient": 0.1}],
    "control": {"type": "pd", "kp": 1, "kd": 1, "period": 0.3}
    | {"target": {"type": "axis", "axis": [0, 0, 1], "angle": "t/9"}},
    "events": [{"when": "cos(t)"}],
}
COPIES = [copy.copy, copy.deepcopy, lambda value: pickle.loads(pickle.dumps(value))]


@pytest.mark.parametrize("duplicate", COPIES)
def test_a_scenario_copies_before_and_after_a_run(duplicate):
    scenario = attsim.load(DAMPED)
    for _ in range(2):
        run = duplicate(attsim.simulate(duplicate(scenario)))
        assert run.w[-1] == pytest.approx(FINAL_RATE, abs=1e-4) and run.summary["status"] == "ok"
        attsim.simulate(scenario)


@pytest.mark.parametrize("duplicate", COPIES)
@pytest.mark.parametrize("integrator", [{}, {"method": "dop853"}, {"method": "rk4", "step": 0.07}])
def test_a_copied_simulator_is_independent_and_carries_on_alike(duplicate, integrator):
    sim = attsim.Simulator({**BUSY, "integrator": integrator})
    sim.step(3.1, torque=[0, 0.1, 0])
    other = duplicate(sim)
    other.step(5)
    assert sim.t == 3.1 and len(sim.events) == 1
    sim.step(5)
    assert np.array_equal(other.q, sim.q) and other.events == sim.events and len(sim.events) == 3


CARRY_ON = "sim.step(5) or sim"  # a spawned process could not import a function of this file


@pytest.mark.parametrize("start", ["fork", "spawn"])
def test_pools(start):
    if start not in multiprocessing.get_all_start_methods():
        pytest.skip(f"this system cannot {start}")
    scenario, sim = attsim.load(DAMPED), attsim.Simulator(BUSY)
    attsim.simulate(scenario)
    sim.step(3.1)
    with multiprocessing.get_context(start).Pool(1) as pool:
        (run,) = pool.map(attsim.simulate, [scenario])
        theirs = pool.apply(eval, [CARRY_ON, {"sim": sim}])
    assert run.w[-1] == pytest.approx(FINAL_RATE, abs=1e-4)
    sim.step(5)
    assert np.array_equal(theirs.q, sim.q) and theirs.t == sim.t


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
def test_a_fork_while_another_thread_compiles(monkeypatch):
    from attsim.engine.codegen import cache

    monkeypatch.setattr(cache, "_folder", lambda: None)
    compiling, load = threading.Event(), cache.load
    monkeypatch.setattr(cache, "load", lambda *given: compiling.set() or load(*given))
    formula = "+".join(f"cosh(sin({k}*t))*wx*qy" for k in range(1, 12))
    scenario = {**DAMPED, "torques": [{"type": "expression", "torque": [formula, 0, 0]}]}
    scenario = attsim.load(scenario, {"time.duration": 0.1})
    thread = threading.Thread(target=attsim.simulate, args=[scenario])
    thread.start()
    assert compiling.wait(60)
    child = multiprocessing.get_context("fork").Process(target=attsim.simulate, args=[scenario])
    child.start()
    child.join(60)
    child.kill()
    thread.join()
    assert child.exitcode == 0
