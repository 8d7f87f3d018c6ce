"""A kernel that is compiled under a mask does in each lane what Python does with one number."""

import ctypes
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from attsim.engine.codegen import ir, machine_code
from attsim.engine.codegen.masked_operators import SideBySide
from attsim.engine.codegen.masked_translator import inline_masked
from attsim.engine.kernel_language import Floats, address

TABLE = np.array([3.0, 1.0, 4.0, 1.0, 5.0, 9.0, 2.0])


def collatz(x: Floats) -> None:
    number, turns = int(x[0]), 0
    while number > 1:
        number = 3 * number + 1 if number & 1 else number >> 1
        turns += 1
    x[1] = turns


def _first_divisor(number: int) -> int:
    if number < 2:
        return 0
    for divisor in range(2, number):
        if number % divisor == 0:
            return divisor
    return number


def early_returns(x: Floats) -> None:
    if x[0] > 50:
        return
    x[1] = _first_divisor(int(x[0]))


def breaks_and_continues(x: Floats) -> None:
    total, last, reached = 0, -1, 0
    for outer in range(6):
        if (int(x[0]) + outer) % 3 == 0:
            continue
        for inner in range(10):
            reached = 10 * outer + inner
            if inner * outer > x[0] / 4:
                break
            total, last = total + inner, outer
        if total > 60:
            break
    x[1], x[2] = total, last + 10 * reached


def _halves(value: float) -> tuple[float, float]:
    return (value, 0.0) if value > 30 else (1.0, math.sqrt(value))


def choices_and_tables(x: Floats) -> None:
    number = int(x[0])
    a, b = _halves(x[0])
    is_odd_or_small = (number < 7 and TABLE[number] > 2) or not (number + 1) & 1
    x[1 + number % 2] = a - 2 * b + TABLE[number % 7] * is_odd_or_small


def _compiled(kernel, lanes):
    builder = ir.Builder(ir.Module())
    data, bits = builder.fresh(ir.POINTER, SideBySide(float)), builder.fresh(ir.INT)
    inline_masked(builder, kernel, [data], builder.mask(bits, lanes))
    builder.lines.append("ret i64 0")
    builder.define(ir.ENTRY, ir.INT, [data, bits])
    return machine_code.link(machine_code.object_code(builder.module, optimize=True))


@pytest.mark.parametrize(
    "kernel", [collatz, early_returns, breaks_and_continues, choices_and_tables]
)
def test_each_lane_does_what_python_does_and_the_others_are_left_alone(kernel):
    lanes, random = machine_code.lanes(), np.random.default_rng(1)
    code = _compiled(kernel, lanes)
    run = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p, ctypes.c_int64)(code.address)
    for _ in range(100):
        found = np.full((3, lanes), -7.0)
        found[0] = random.integers(0, 60, lanes)
        expected, bits = found.copy(), int(random.integers(1, 2**lanes))
        chosen = (bits >> np.arange(lanes)) & 1 == 1
        for lane in np.flatnonzero(chosen):
            kernel(expected[:, lane])
        run(address(found), bits)
        assert_allclose(found[:, chosen], expected[:, chosen], rtol=1e-14)
        assert_array_equal(found[:, ~chosen], expected[:, ~chosen])
