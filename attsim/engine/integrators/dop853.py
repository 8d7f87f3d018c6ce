"""Dormand and Prince's explicit Runge-Kutta method of order 8, with its dense output.

The method is DOP853 of Hairer, Norsett and Wanner, Solving Ordinary Differential Equations I, 2nd
edition (1993), section II.10. SciPy supplies the coefficients. Besides being a method of its own,
it takes the steps for which the Taylor method has no series.
"""

import math

import numpy as np
from scipy.integrate import DOP853

from attsim.engine.integrators.adaptive import (
    MOST_GROWTH,
    MOST_TRIES,
    conclude,
    shortest_step,
    step_factor,
    wanted_step,
)
from attsim.engine.integrators.slopes import combine, is_finite, scratch, slope, weigh
from attsim.engine.kernel_language import Floats, shifted
from attsim.engine.machine import DIVERGED, INSIDE, RUNNING, STALLED, Machine, slack

# Rows 0 to 11 are the stages, 12 is the result, and 13 to 15 serve the dense output.
_RESULT, _STAGES = 12, 16
_A = np.zeros((_STAGES, _STAGES))
_A[:_RESULT, :_RESULT], _A[_RESULT, :_RESULT], _A[_RESULT + 1 :] = (
    DOP853.A,
    DOP853.B,
    DOP853.A_EXTRA,
)
_C = np.concatenate([DOP853.C, [1.0], DOP853.C_EXTRA])
_E3, _E5, _DENSE = np.array(DOP853.E3), np.array(DOP853.E5), np.array(DOP853.D)

# From the book: the estimate blends one of fifth order with one of third order, which has this
# weight. The blend grows as the eighth power of the step.
_THIRD_ORDER_WEIGHT = 0.01
_ESTIMATE_POWER = 8
# Our own: errors add up over the steps, so each step is allowed only this share of the tolerance.
_TOLERANCE_MARGIN = 0.05
_FINEST_ERROR = 1e-17  # but no less than this, which is lost in the rounding of the state

# Places in the scratch, behind the stages' slopes. `_measure_noise` fills in `_NOISE`.
_STAGE_STATE, _WEIGHTS, _NOISE, _OTHER = range(_STAGES, _STAGES + 4)


def _stage_state(m: Machine, stage: int, h: float, y: Floats) -> None:
    combine(m, m.state.y, h, shifted(_A, stage * _STAGES), scratch(m, 0), stage, y)


def _take_stages(m: Machine, first: int, end: int, h: float) -> None:
    y = scratch(m, _STAGE_STATE)
    for stage in range(first, end):
        _stage_state(m, stage, h, y)
        slope(m, m.clock.t + _C[stage] * h, y, scratch(m, stage))


def _error(m: Machine, h: float, noisy: bool) -> float:
    """The estimated error of the step, as a multiple of what is allowed.

    If `noisy`, each state is also allowed the error that its slope's noise makes over the step.
    """
    weights = scratch(m, _WEIGHTS)
    allowed = max(m.method.tolerance * _TOLERANCE_MARGIN, _FINEST_ERROR)
    weigh(m, m.state.y_next, weights)
    third = fifth = 0.0
    for index in range(m.state.size):
        low = high = 0.0
        for stage in range(_RESULT):
            low += _E3[stage] * scratch(m, stage)[index]
            high += _E5[stage] * scratch(m, stage)[index]
        weight = weights[index]
        if noisy:
            weight /= 1 + weight * h * scratch(m, _NOISE)[index] / allowed
        third += (low * weight) ** 2
        fifth += (high * weight) ** 2
    if fifth == 0:
        return 0.0
    return h * fifth / math.sqrt(fifth + _THIRD_ORDER_WEIGHT * third) / allowed


def _measure_noise(m: Machine, h: float) -> None:
    """Measures how much each slope changes when the time is off by a rounding.

    The stages' times are rounded. So late in a run, a steep function of time has an error that no
    shorter step removes, and the step must not be rejected for it.
    """
    t, noise, other = m.clock.t + INSIDE * h, scratch(m, _NOISE), scratch(m, _OTHER)
    slope(m, t, m.state.y, noise)
    slope(m, t + slack(t), m.state.y, other)
    for index in range(m.state.size):
        noise[index] = abs(noise[index] - other[index])


def step(m: Machine) -> int:
    clock = m.clock
    _take_stages(m, 0, 1, 0.0)
    if not is_finite(scratch(m, 0), m.state.size):
        return DIVERGED
    wanted, shortest = wanted_step(m, scratch(m, 0)), shortest_step(m)
    for tries in range(MOST_TRIES):
        clock.t_next = min(clock.t + max(wanted, shortest), clock.limit)
        h = clock.t_next - clock.t
        _take_stages(m, 1, _RESULT, h)
        _stage_state(m, _RESULT, h, m.state.y_next)
        error = _error(m, h, False)
        if error > 1:
            _measure_noise(m, h)
            error = _error(m, h, True)
        factor = step_factor(error, _ESTIMATE_POWER, 1.0 if tries else MOST_GROWTH)
        if error <= 1 or wanted <= shortest:
            m.method.dense_step = -h  # negative: the dense output's stages are yet to be taken
            return conclude(m, wanted, factor, error <= 1)
        wanted = h * factor
    return STALLED


def interpolate(m: Machine, t: float, y: Floats) -> int:
    """The dense output, of order 7. `dense_step` is negative until its stages have been taken."""
    h, end = abs(m.method.dense_step), scratch(m, _STAGE_STATE)
    if m.method.dense_step < 0:
        _take_stages(m, _RESULT, _STAGES, h)
        _stage_state(m, _RESULT, h, end)
        m.method.dense_step = h
    done = (t - m.clock.t) / h
    left = 1 - done
    for index in range(m.state.size):
        total = 0.0
        for row in range(3, -1, -1):
            for stage in range(_STAGES):
                total += h * _DENSE[row, stage] * scratch(m, stage)[index]
            total *= done if row & 1 else left
        change = end[index] - m.state.y[index]
        first, last = h * scratch(m, 0)[index], h * scratch(m, _RESULT)[index]
        total = (first - change + (2 * change - first - last + total) * done) * left
        y[index] = m.state.y[index] + (change + total) * done
    return RUNNING
