"""Long compiles, named processors, and the end of the process."""

import os
import signal
import subprocess
import sys
import threading

import psutil
import pytest

import attsim
from attsim.engine.codegen import apart, cache, machine_code, notice
from attsim.engine.codegen.translator import kernel_module
from attsim.engine.runtime import driver

BRICK = {"body": {"inertia": [2, 3, 4]}, "time": {"duration": 1}}
ON_X86 = pytest.mark.skipif("x86_64" not in machine_code.host()[0], reason="names are of x86")


@pytest.fixture
def named(monkeypatch):
    def processor(name, features=""):
        monkeypatch.setenv("ATTSIM_CPU_NAME", name)
        monkeypatch.setenv("ATTSIM_CPU_FEATURES", features)
        return machine_code.processor.__wrapped__()

    return processor


def test_native_is_the_host(named):
    assert named("native") == machine_code.host()


@ON_X86
@pytest.mark.parametrize(
    ("name", "features", "fault"),
    [
        ("pentagon", "", "does not know that processor"),
        ("generic", "+warp", "does not know that feature"),
        ("i386", "", "cannot compile"),
        ("x86-64", "-sse,-sse2", "cannot compile"),
    ],
)
def test_what_llvm_cannot_take_is_bad_input(named, name, features, fault):
    with pytest.raises(attsim.InputError, match=f"ATTSIM_CPU_NAME='{name}'.*{fault}.*`native`"):
        named(name, features)


@ON_X86
@pytest.mark.skipif("-fma4" not in machine_code.host()[2], reason="this processor has FMA4")
@pytest.mark.parametrize(("name", "features"), [("bdver2", ""), ("generic", "+fma4")])
def test_what_this_processor_cannot_run_is_bad_input(named, name, features):
    with pytest.raises(attsim.InputError, match=r"this processor lacks .*fma4"):
        named(name, features)


@pytest.mark.parametrize("python", [sys.executable, "no-such-python"])
def test_code_is_the_same_wherever_it_is_compiled(monkeypatch, python):
    module = kernel_module(driver.run, 2)
    here, answers, call = machine_code.object_code(module, optimize=True), [], apart.call_apart
    monkeypatch.setattr(machine_code, "MOST_CHARACTERS_HERE", 0)
    monkeypatch.setattr(apart, "call_apart", lambda *a: answers.append(call(*a)) or answers[0])
    monkeypatch.setattr(sys, "executable", python)
    assert machine_code.object_code(module, optimize=True) == here
    assert answers == [None] if python == "no-such-python" else answers[0].stdout == here


@pytest.mark.skipif(os.name != "posix", reason="sends itself a signal")
def test_an_interrupted_compile_leaves_no_process_and_no_file(monkeypatch, tmp_path):
    attsim.simulate(BRICK)
    scenario = {**BRICK, "torques": [{"type": "expression", "torque": [0, 0, "4*t*t*t*t*t*t*t"]}]}
    others = psutil.Process().children()
    monkeypatch.setattr(cache, "_folder", lambda: tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr(machine_code, "MOST_CHARACTERS_HERE", 0)
        patch.setattr(apart, "raise_if_cancelled", lambda: signal.raise_signal(signal.SIGINT))
        with pytest.raises(KeyboardInterrupt):
            attsim.simulate(scenario)
    assert psutil.Process().children() == others and not list(tmp_path.iterdir())
    assert attsim.simulate(scenario).w[-1, 2] == pytest.approx(1 / 8)


def test_a_long_wait_is_announced_once_and_a_brief_one_never(monkeypatch, caplog):
    monkeypatch.setattr(notice, "PATIENCE_SECONDS", 1e3)
    clock = iter([0, 1, 1, 2e3, 2e3, 2e3, 2e3, 2e3])
    monkeypatch.setattr(notice, "monotonic", lambda: next(clock))
    waiting = notice.Notice()
    for is_said in (False, False, True, True):
        with waiting.while_compiling():
            for thread in threading.enumerate():
                if is_said and isinstance(thread, threading.Timer):
                    thread.join(10)
        assert sum("Compiling" in message for message in caplog.messages) == is_said


def test_code_that_outlives_the_modules_ends_quietly():
    """A library that keeps the modules alive, as numba does, has Python clear their names."""
    script = (
        f"import attsim, sys; run = attsim.simulate({BRICK})\n"
        "from attsim.engine.codegen import cache, machine_code\n"
        "sys.kept, machine_code.kept = sys.modules.copy(), list(cache._kernels.values())"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0 and "Exception" not in done.stderr
