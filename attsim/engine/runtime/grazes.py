"""Tells a watched function that only touches zero, as 1 - cos(t) does, from one that crosses.

The polynomial that stands for such a function may dip through zero by its own small error. Near a
touch the function is a parabola, so an error of 1e-12 makes a dip that lasts about 1e-6 of its time
scale, and two false crossings. So a shallow dip is checked against the function itself.
"""

import math

from attsim.engine.integrators.polynomials import movement
from attsim.engine.kernel_language import call, shifted
from attsim.engine.machine import MOST_TERMS, Machine
from attsim.engine.runtime import roots
from attsim.engine.runtime.sensitivity import values_at

# A fall is checked if its slope is below this share of the mean slope over the piece. The value is
# our own choice. A larger one would only cost more evaluations of the function.
_SHALLOW = 1e-3


def _true_value(m: Machine, index: int, at: float) -> float:
    """The function itself, on the interpolated state. NaN if the interpolation fails."""
    y, values = shifted(m.between, 4 * m.state.stride), shifted(m.watch.work, 2 * MOST_TERMS)
    if call(m.method.steppers[m.method.current].interpolate, m, m.watch.reached + at, y):
        return math.nan
    values_at(m, m.watch.reached + at, y, values)
    return values[index]


def first_true_fall(
    m: Machine, index: int, sign: float, level: float, start: float, end: float
) -> float:
    """Like `roots.first_fall`, for a level below zero, but it passes over false dips.

    A shallow dip counts only if, in the middle of it, the function itself is down to half the
    level. `index` is that of the function whose polynomial has been taken.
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
