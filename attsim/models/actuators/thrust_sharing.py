"""A kernel that shares a torque among thrusters, which can only push.

The duties u with the least sum of squares that come nearest to the torque are max(0, T_i . x), for
the x that minimizes the convex |max(0, T^T x)|^2 / 2 - torque . x. That has three unknowns however
many thrusters there are. It is quadratic between planes, so Newton's method with an exact line
search ends after a few steps. A weak spring on x keeps it finite where the firing thrusters span
less than three directions. At the end the spring is tied to where x stands, to undo its pull.
"""

import math

from attsim.engine.integrators.geometry import Vector, dot, plus, vector_at
from attsim.engine.kernel_language import Floats

_SPRING = 1e-9  # its stiffness, as a share of the sum of the squared torques
_MOST_STEPS = 40
# After this many steps in which no thruster has started or stopped, the spring is tied to x. After
# the second number, the duties are final.
_STEPS_TO_TIE, _STEPS_TO_END = 2, 5
_ROUND_OFF = 1e-15  # a duty below this share of the largest possible does not count as firing


def _solved(a: Vector, b: Vector, c: Vector, right: Vector) -> Vector:
    """Solves a positive definite system with these rows, by elimination.

    Cramer's rule would lose the spring's small terms to round-off.
    """
    in_b, in_c = b[0] / a[0], c[0] / a[0]
    b, c = plus(b, -in_b, a), plus(c, -in_c, a)
    second, third = right[1] - in_b * right[0], right[2] - in_c * right[0]
    z = (third - c[1] / b[1] * second) / (c[2] - c[1] / b[1] * b[2])
    y = (second - b[2] * z) / b[1]
    return (right[0] - a[1] * y - a[2] * z) / a[0], y, z


def _newton_step(given: Floats, count: int, x: Vector, missing: Vector, spring: float) -> Vector:
    a, b, c = (spring, 0.0, 0.0), (0.0, spring, 0.0), (0.0, 0.0, spring)
    for index in range(count):
        arm = vector_at(given, 3 * index)
        if dot(arm, x) >= 0:
            a, b, c = plus(a, arm[0], arm), plus(b, arm[1], arm), plus(c, arm[2], arm)
            missing = plus(missing, -dot(arm, x), arm)
    return _solved(a, b, c, missing)


def _best_length(
    given: Floats, count: int, x: Vector, step: Vector, wanted: Vector, spring: float
) -> float:
    """The multiple of `step` at which the convex function is least: an exact line search.

    The function is a parabola between the points where a thruster starts or stops. This goes from
    one such point to the next, until it reaches the parabola that holds the minimum.
    """
    passed = 0.0
    while passed < math.inf:
        fall, bend = dot(wanted, step), spring * dot(step, step)
        corner = math.inf
        for index in range(count):
            arm = vector_at(given, 3 * index)
            duty, rise = dot(arm, x), dot(arm, step)
            zero_at = -duty / rise if rise != 0 else math.inf
            if zero_at > passed:
                corner = min(corner, zero_at)
            if (rise > 0) == (zero_at <= passed):
                fall, bend = fall - duty * rise, bend + rise * rise
        if not fall / bend > corner:
            return fall / bend
        passed = corner
    return passed


def duties(given: Floats, results: Floats, count: int) -> int:
    """`given` is each thruster's torque, and then the one that is wanted."""
    spring, x = 0.0, (0.0, 0.0, 0.0)
    for index in range(count):
        arm = vector_at(given, 3 * index)
        spring, results[index] = spring + _SPRING * dot(arm, arm), 0.0
    anchor, calm = x, 0  # the second counts the steps since a thruster started or stopped
    for _ in range(_MOST_STEPS if spring > 0 else 0):
        if calm >= _STEPS_TO_TIE:
            anchor = x
        wanted = plus(vector_at(given, 3 * count), spring, plus(anchor, -1.0, x))
        step = _newton_step(given, count, x, wanted, spring)
        if math.isnan(dot(step, step)):  # a NaN in the command must not come out as zero duties
            results[0] = math.nan
        if calm == _STEPS_TO_END or math.isnan(results[0]):
            return 0
        if dot(step, step) > 0:
            x = plus(x, _best_length(given, count, x, step, wanted, spring), step)
        calm += 1
        round_off = _ROUND_OFF * math.sqrt(dot(x, x) * spring / _SPRING)
        for index in range(count):
            duty, before = max(dot(vector_at(given, 3 * index), x), 0.0), results[index]
            if min(duty, before) == 0 and max(duty, before) > round_off:
                calm = 0
            results[index] = duty
    return 0
