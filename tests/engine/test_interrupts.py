"""Work that would last for hours is stopped by a signal. If it is not, the test never ends."""

import signal
import threading

import numpy as np
import pytest

import attsim

pytestmark = pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs interval timers")

TUMBLE = {"body": {"inertia": [2, 3, 4]}, "initial": {"rate": [3, 2, 1]}}
FOR_EVER = {"duration": 1e11, "sample": 1e10}


def tumble(time, **more):
    integrator = {"max_steps": 10**15, **more.pop("integrator", {})}
    return {**TUMBLE, "time": time, "integrator": integrator, **more}


@pytest.fixture
def alarm():
    """Calls a handler when the process has worked for 50 ms more, and then again if asked."""

    def set_alarm(handler=signal.default_int_handler, interval=0.0):
        signal.signal(signal.SIGVTALRM, handler)
        signal.setitimer(signal.ITIMER_VIRTUAL, 0.05, interval)

    before = signal.getsignal(signal.SIGVTALRM)
    yield set_alarm
    signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    signal.signal(signal.SIGVTALRM, before)


@pytest.mark.parametrize("method", ["auto", "dop853"])
def test_members_stop_and_leave_no_thread(alarm, method):
    keys = {"integrator": {"method": method}, "ensemble": {"sweep": {"initial.rate.0": [1, 2, 3]}}}
    brief = tumble({"duration": 1}, **keys)
    before = attsim.simulate_ensemble(brief).q
    alarm()
    with pytest.raises(KeyboardInterrupt):
        attsim.simulate_ensemble(tumble(FOR_EVER, **keys), workers=2)
    for thread in threading.enumerate():
        if thread.name == "attsim-ensemble":
            thread.join(20)
            assert not thread.is_alive()
    assert (attsim.simulate_ensemble(brief).q == before).all()


def test_a_pack_on_the_main_thread_raises_what_the_handler_raised(alarm):
    from attsim.simulation import simulate_members

    def leave(number, frame):
        raise SystemExit(15)

    simulate_members(attsim.load(tumble({"duration": 1})).problem, 4)
    problem = attsim.load(tumble(FOR_EVER)).problem
    alarm(leave)
    with pytest.raises(SystemExit, match="15"):
        simulate_members(problem, 4)


def test_one_step_through_endless_crossings_stops(alarm):
    def spin(duration):
        return {
            "body": {"inertia": [2, 3, 4]},
            "events": [{"when": "sin(1000 * t) - 2"}],
            "time": {"duration": duration, "sample": duration},
            "integrator": {"method": "rk4", "step": duration},
        }

    attsim.simulate(spin(1))
    alarm()
    with pytest.raises(KeyboardInterrupt):
        attsim.simulate(spin(1e7))


def test_a_handler_that_raises_nothing_changes_nothing(alarm):
    scenario, heard = attsim.load(tumble({"duration": 3e5, "sample": 1e4})), []
    quiet = attsim.simulate(scenario).q
    alarm(lambda number, frame: heard.append(number), interval=0.01)
    assert (attsim.simulate(scenario).q == quiet).all() and heard


def test_an_interrupted_simulator_stands_where_it_got_to(alarm):
    rate = 1e-3
    spin = {"initial": {"rate": [0, 0, rate]}, "integrator": {"max_step": 1}}
    sim = attsim.Simulator(tumble({"duration": 1}, **spin))
    sim.step(1)
    alarm()
    with pytest.raises(KeyboardInterrupt):
        sim.step(1e11)
    reached = sim.t
    assert 1 < reached < 1e11
    for t in (reached, reached + 2):
        assert sim.t == t
        assert abs(sim.q @ [np.cos(rate * t / 2), 0, 0, np.sin(rate * t / 2)]) > 1 - 1e-12
        sim.step(2)


def test_an_interrupted_fit_starts_no_long_run_for_its_result(tmp_path):
    from attsim.analysis.fit.fitting import Fitter

    t = np.linspace(0, FOR_EVER["duration"], 20)
    rows = np.column_stack([t, *(np.full(20, rate) for rate in (3, 2, 1))])
    np.savetxt(tmp_path / "log.csv", rows, delimiter=",", header="t,wx,wy,wz", comments="")
    scenario = attsim.load(tumble(FOR_EVER, reference=str(tmp_path / "log.csv")))
    result = Fitter(scenario, "body.inertia").result()
    assert result.status == "interrupted" and result.residuals == {}
