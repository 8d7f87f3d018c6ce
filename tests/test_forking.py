"""A child that is forked while another thread holds a lock must not wait for it for ever."""

import multiprocessing
import sys
import threading
from importlib import import_module

import pytest

import attsim
from attsim import forking
from attsim.engine.codegen import machine_code
from attsim.lazy import cached_property
from attsim.models import frozen

pytestmark = [
    pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork"),
    pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning"),
]
BRICK = {"body": {"inertia": [2, 3, 4]}, "time": {"duration": 1}}


class Gate:
    """Keeps a thread inside something until the fork has been made, or has begun to wait."""

    def __init__(self):
        self.reached, self.opened = threading.Event(), threading.Event()

    def stay(self):
        if threading.current_thread().name == "holder":
            self.reached.set()
            self.opened.wait(60)

    def child_ends(self, hold, work):
        thread = threading.Thread(target=hold, name="holder")
        thread.start()
        assert self.reached.wait(60)
        child = multiprocessing.get_context("fork").Process(target=work)
        child.start()
        self.opened.set()
        child.join(30)
        child.kill()
        thread.join()
        return child.exitcode == 0


@pytest.fixture
def gate(monkeypatch):
    gate, release = Gate(), forking._release
    monkeypatch.setattr(forking, "_release", lambda taken: (release(taken), gate.opened.set()))
    return gate


def test_a_property_that_is_being_computed(gate):
    class Slow:
        @cached_property
        def value(self):
            gate.stay()

    assert gate.child_ends(lambda: Slow().value, lambda: Slow().value)


@pytest.mark.parametrize("lock", [machine_code.lock, frozen._lock], ids=["llvm", "models"])
def test_a_lock_of_ours(gate, lock):
    def hold():
        with lock:
            gate.stay()

    assert gate.child_ends(hold, lambda: attsim.simulate(BRICK))


def test_a_summary_that_is_being_made(gate, monkeypatch):
    from attsim.simulation.source import RowSource

    run, measure = attsim.simulate(BRICK), RowSource.measure
    monkeypatch.setattr(RowSource, "measure", lambda *given: gate.stay() or measure(*given))
    assert gate.child_ends(lambda: run.summary, lambda: run.summary)


def test_a_module_that_is_being_imported_on_first_use(gate, tmp_path, monkeypatch):
    (tmp_path / "slow_module.py").write_text("import sys\nsys.gate.stay()\nslow = 1\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "gate", gate, raising=False)
    monkeypatch.setitem(attsim._HOMES, "slow", "slow_module")
    try:
        assert gate.child_ends(lambda: attsim.slow, lambda: import_module("slow_module").slow)
    finally:
        del attsim.slow, sys.modules["slow_module"]
