"""Tells a watched function that only touches zero, as 1 - cos(t) does, from one that crosses.

Its polynomial may dip through by its own small error, and for as long as the root of that error.
So a shallow dip is checked against the function itself.
"""

import math

from attsim.engine.integrators.polynomials import movement
from attsim.engine.kernel_language import call, shifted
from attsim.engine.machine import MOST_TERMS, Machine
from attsim.engine.runtime import roots
from attsim.engine.runtime.sensitivity import values_at

_SHALLOW = 1e-3  # a fall at less than this share of the piece's mean slope may be only a dip


def _true_value(m: Machine, index: int, at: float) -> float:
    y, values = shifted(m.between, 4 * m.state.stride), shifted(m.watch.work, 2 * MOST_TERMS)
    if call(m.method.steppers[m.method.current].interpolate, m, m.watch.reached + at, y):
        return math.nan
    values_at(m, m.watch.reached + at, y, values)
    return values[index]


def first_true_fall(
    m: Machine, index: int, sign: float, level: float, start: float, end: float
) -> float:
    """As `roots.first_fall`, for the function in hand and a level below zero.

    A shallow dip counts only if the function itself is half as deep in the middle of it.
    """
    for _ in range(MOST_TERMS):
        at = roots.first_fall(m, sign, level, start, end)
        if at > end:
            return at
        slope = roots.value_and_slope(m, at)[1]
        if not abs(slope) * end < _SHALLOW * movement(m.watch.polynomials, index, end):
            return at
        start = roots.first_fall(m, -sign, -level / 2, at, end)
        if not sign * _true_value(m, index, (at + min(start, end)) / 2) > level / 2:
            return at
        if start >= end:
            return math.inf
    return start
