"""Moves `auto` to `radau` where stability and not accuracy limits the step, and back.

An explicit method is stable only while its step, times the Jacobian's largest eigenvalue, stays
below a small number. Steps that keep near that bound while the state hardly changes are the mark of
stiffness (Hairer and Wanner, Solving Ordinary Differential Equations II, 2nd edition, 1996, section
IV.2).

The thresholds are our own. A step of `radau` costs far more than an explicit one, so they lean
toward staying with the explicit method.
"""

import math

from attsim.engine.integrators.slopes import scratch, slope
from attsim.engine.machine import CHOSEN, FIRST_INTERVAL, INSIDE, STIFF, Machine

_STIFF_INTERVAL = 256  # steps from one review to the next, while radau runs
# If a step changes the states by less than this share of their scales, radau's could be far longer.
_CALM = 1e-3
_FEW_STEPS = 2000  # a run with no more steps than this to go is not worth the move
_FIRST_GROWTH = 10  # radau's first step, over the explicit method's last

# The step times the largest eigenvalue. Above the first value, an explicit step is taken to be
# limited by stability. Below the second, radau's steps are not long enough to pay. Radau starts
# with a step above both, so that the run does not go to and fro.
_HELD_BY_STABILITY = 1.5
_WITHIN_EXPLICIT_REACH = 10

_ROUNDS = 12  # of the power iteration. The later half are averaged, as a complex pair oscillates.
_NUDGE = 1e-8  # the step of a finite difference, as a share of a state's scale
_TINY = 1e-300  # keeps a Jacobian of zero from dividing by zero


def _fastest_rate(m: Machine) -> float:
    """The size of the Jacobian's largest eigenvalue, by power iteration on differences."""
    size, weights = m.state.size, m.state.weights
    start, trial, found, direction = scratch(m, 0), scratch(m, 1), scratch(m, 2), scratch(m, 3)
    slope(m, m.clock.t, m.state.y, start)
    for index in range(size):
        direction[index] = (1 + INSIDE * index) / size
    logarithms = 0.0
    for turn in range(_ROUNDS):
        for index in range(size):
            nudge = _NUDGE * direction[index] / weights[index] if weights[index] else 0.0
            trial[index] = m.state.y[index] + nudge
        slope(m, m.clock.t, trial, found)
        length = _TINY
        for index in range(size):
            direction[index] = (found[index] - start[index]) * weights[index] / _NUDGE
            length += abs(direction[index])
        for index in range(size):
            direction[index] /= length
        logarithms += math.log(length) if 2 * turn >= _ROUNDS else 0.0
    return math.exp(2 * logarithms / _ROUNDS)


def _is_calm(m: Machine, h: float) -> bool:
    found, change = scratch(m, 0), 0.0
    slope(m, m.clock.t, m.state.y, found)
    for index in range(m.state.size):
        change += abs(found[index]) * m.state.weights[index]
    return change * h < _CALM


def _would_radau_pay(m: Machine, h: float) -> bool:
    is_long = h * _FEW_STEPS < m.clock.end - m.clock.t
    return is_long and _is_calm(m, h) and h * _fastest_rate(m) > _HELD_BY_STABILITY


def review(m: Machine) -> int:
    """Judges by the mean step since the last review, and sets when the next will be."""
    stiffness, is_stiff = m.stiffness, m.method.current == STIFF
    h = (m.clock.t - stiffness.since_t) / (_STIFF_INTERVAL if is_stiff else stiffness.interval)
    if is_stiff:
        if h * _fastest_rate(m) < _WITHIN_EXPLICIT_REACH:
            m.method.current, m.clock.is_fresh = CHOSEN, 1
            stiffness.interval *= 2  # wait longer before the next try
        else:  # the move paid, so make it promptly after the next transient too
            stiffness.interval = FIRST_INTERVAL
    elif _would_radau_pay(m, h):
        m.method.current, m.method.step_size = STIFF, _FIRST_GROWTH * h
        m.progress.stiff_from = min(m.progress.stiff_from, m.clock.t)
    ahead = _STIFF_INTERVAL if m.method.current == STIFF else stiffness.interval
    stiffness.next_review, stiffness.since_t = m.progress.steps + ahead, m.clock.t
    return 0
