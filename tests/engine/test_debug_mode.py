"""Debug mode finds an index that is out of bounds, and lets a kernel print and assert.

A check that fails ends its process, so each of these runs in one of its own.
"""

import linecache
import os
import re
import subprocess
import sys

import numpy as np
import pytest

from attsim.engine import debugging

# Takes words from one part of the machines' memory, and runs a body or a pack.
WITH_TOO_LITTLE_ROOM = """
import sys
import attsim
from attsim.engine.runtime import blueprint, memory

part, words, how = sys.argv[1:]
def layout(*groups):
    return memory.Layout(*({n: int(words) if n == part else k for n, k in each} for each in groups))
blueprint._layout_of = layout
scenario = {
    "body": {"inertia": [2, 3, 4]},
    "initial": {"rate": [0.4, 1, 0.3]},
    "torques": [{"type": "damping", "coefficient": 0.1}],
    "time": {"duration": 1},
}
if how == "pack":
    members = {"runs": 9, "vary": {"initial.rate": {"normal": 0.1}}}
    attsim.simulate_ensemble(scenario | {"ensemble": members}, workers=1)
else:
    attsim.simulate(scenario | {"integrator": {"method": how}})
"""

# The kernel's one statement is on line 17. Each lane's `i` is its own number.
WITH_ONE_STATEMENT = """
from typing import Annotated
import numpy as np
from attsim.engine.codegen import machine_code
from attsim.engine.codegen.array_kernels import ArrayKernel
from attsim.engine.codegen.masked_operators import PackForm
from attsim.engine.kernel_language import *

TABLE, FORM = np.ones(3), PackForm()

class Pair(Struct):
    first: Annotated[Floats, 2]
    second: float

def body(x: Floats, pair: Pair) -> int:
    i = int(x[0])
    {statement}
    return 0

def in_pack(x: Floats) -> int:
    return body(x, x)

def alone(x: Floats, pair: int) -> int:
    return body(x, pointer_to(Pair, pair))

def packed(x: Floats, bits: int) -> int:
    return in_lanes(in_pack, FORM, x, bits)

pair, width = np.zeros(1, Pair.dtype), machine_code.lanes()
if {bits}:
    ArrayKernel(packed)(np.tile(np.arange(width, dtype=float), (4, 1)), {bits})
else:
    ArrayKernel(alone)(np.array([1.0, 0.5, 0, 0]), address(pair))
"""


def python(*arguments, **variables):
    environment = {**os.environ, "ATTSIM_DEBUG": "1", **variables}
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120)


@pytest.fixture
def run_statement(tmp_path):
    """For one body, or for the lanes of `bits`."""

    def run(statement, bits=0, **variables):
        path = tmp_path / "written.py"
        path.write_text(WITH_ONE_STATEMENT.format(statement=statement, bits=bits))
        return python(path, ATTSIM_CACHE_DIR=str(tmp_path), **variables)

    return run


@pytest.mark.parametrize(
    ("part", "words", "how"),
    [
        ("method.work", 40, "dop853"),
        ("taylor.states.terms", 80, "taylor"),
        ("taylor.states.terms", 80, "pack"),
        ("taylor.tables", 8, "taylor"),
        ("state.y_next", 2, "pack"),
    ],
)
def test_too_little_room_fails_at_a_line_of_a_kernel(part, words, how):
    done = python("-c", WITH_TOO_LITTLE_ROOM, part, words, how)
    found = re.search(r"^(.+\.py):(\d+): in \w+: the index \d+ is outside", done.stderr, re.M)
    assert done.returncode != 0 and found, done.stderr
    assert re.search(r"\[|shifted|_pack|check_store", linecache.getline(found[1], int(found[2])))


@pytest.mark.parametrize(
    ("statement", "bits", "message"),
    [
        ("x[i + 3] = 1.0", 0, "the index 4 is outside its array"),
        ("x[0] = x[-i]", 0, "the index -1 is outside its array"),
        ("x[0] = TABLE[3 * i]", 0, "the index 3 is outside its array"),
        ("pair.first[2 * i] = 1.0", 0, "the index 2 is outside its array"),
        ("store_pack(x, 3, load_pack(x, 3))", 0, "is outside its array"),
        ("x[5 * i] = 1.0", 0b11, "the index 5 is outside its array"),
        ("x[0] = 1 // (i - 1)", 0, "a divisor is zero"),
        ("assert i < 1, x[1]", 0, "`i < 1` does not hold 0.5"),
        ("assert i < 1", 0b11, "[lane 1] `i < 1` does not hold"),
    ],
)
def test_a_fault_ends_the_process_with_its_line(run_statement, statement, bits, message):
    done = run_statement(statement, bits)
    assert done.returncode != 0
    assert re.search(rf"written\.py:17: in body: .*{re.escape(message)}", done.stderr), done.stderr


def test_lanes_that_are_not_there_are_not_checked(run_statement):
    done = run_statement("assert i < 1; x[5 * i] = 1 // (i - 1)", bits=0b01)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    ("bits", "printed"),
    [(0, "at 1 0.5 True\n"), (0b11, "[lane 0] at 0 0.0 False\n[lane 1] at 1 1.0 True\n")],
)
def test_print(run_statement, bits, printed):
    assert run_statement("print('at', (i, x[1]), i > 0)", bits).stdout == printed


@pytest.mark.skipif(debugging.IS_ON, reason="it is about the ordinary mode")
def test_an_assert_is_left_out_otherwise(kernels):
    text = "def kernel(n: list[int]) -> int:\n    assert n[0] < 0\n    return 5\n"
    assert kernels.for_one(kernels.imported(text).kernel)(np.ones(1, int)) == 5


def test_each_mode_has_its_own_code_and_can_dump_it(run_statement, tmp_path):
    assert run_statement("assert i < 1", ATTSIM_DEBUG="0").returncode == 0
    assert run_statement("assert i < 1").returncode != 0
    run_statement("assert i < 1", ATTSIM_DEBUG="0", ATTSIM_DUMP_IR=str(tmp_path / "ir"))
    written, optimized = (path.read_text() for path in sorted((tmp_path / "ir").iterdir()))
    assert "@body" in written and "attsim_" not in written.replace("attsim_entry", "")
    assert "@body" not in optimized and "attsim_entry" in optimized
