"""The code asks for no particular processor or width of vector."""

import os
import subprocess
import sys

import llvmlite.binding as llvm
import numpy as np
import pytest

import attsim
from attsim.engine.codegen import machine_code
from attsim.engine.codegen.generated import module_of
from attsim.engine.codegen.translator import kernel_module
from attsim.engine.runtime import packs
from attsim.simulation.setup import setup_of

# How an object file for each system begins.
OBJECTS = {
    "aarch64-unknown-linux-gnu": b"\x7fELF",
    "arm64-apple-darwin": b"\xcf\xfa\xed\xfe",
    "x86_64-pc-windows-msvc": b"",
}
SCENARIO = {
    "body": {"inertia": [2, 3, 4]},
    "initial": {"rate": [0.4, 1, 0.3]},
    "torques": [{"type": "expression", "torque": ["-0.1*sign(wx)", "tanh(qx)", "sqrt(1 + t)/9"]}],
    "dampers": [{"inertia": 0.2, "coefficient": 0.1}],
    "time": {"duration": 20},
    "ensemble": {"runs": 5, "vary": {"initial.rate": {"normal": 1e-300}}},
}


@pytest.mark.parametrize("triple", OBJECTS)
def test_it_compiles_for_a_baseline_processor(triple):
    program = setup_of(attsim.load(SCENARIO).problem).blueprint.program
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    try:
        llvm.Target.from_triple(triple)
    except RuntimeError:
        pytest.skip(f"this llvmlite cannot compile for {triple}")
    names = "series", "packed_series", "slopes", "packed_slopes"
    modules = [module_of(program, name, 2) for name in names]
    for module in [*modules, kernel_module(packs.run, 2)]:
        code = machine_code.object_code(module, optimize=False, target=(triple, "generic", ""))
        assert code.startswith(OBJECTS[triple]) and b"attsim_entry" in code


@pytest.mark.parametrize(("name", "features"), [("generic", ""), ("haswell", "+avx,+avx2,+fma")])
def test_narrower_vectors_give_the_same_motion(name, features):
    if features and "+avx2" not in machine_code.processor()[2]:
        pytest.skip("this processor has no AVX2")
    script = (
        f"import attsim; s = {SCENARIO}\n"
        "print(*attsim.simulate(s).q[-1], *attsim.simulate_ensemble(s).q[-1])"
    )
    environment = {**os.environ, "ATTSIM_CPU_NAME": name, "ATTSIM_CPU_FEATURES": features}
    printed = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    found = np.array(printed.split(), float).reshape(2, 4)
    assert np.abs(found - attsim.simulate(SCENARIO).q[-1]).max() < 1e-11
