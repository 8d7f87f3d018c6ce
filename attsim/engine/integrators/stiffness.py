"""Moves `auto` to `radau` where stability and not accuracy limits the step, and back."""

import math

from attsim.engine.integrators.slopes import scratch, slope
from attsim.engine.machine import CHOSEN, FIRST_INTERVAL, INSIDE, STIFF, Machine

_STIFF_INTERVAL = 256
_CALM = 1e-3  # with less change in a step than this, radau's dearer steps would pay
_FEW_STEPS = 2000
_ROUNDS = 12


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
            nudge = 1e-8 * direction[index] / weights[index] if weights[index] else 0.0
            trial[index] = m.state.y[index] + nudge
        slope(m, m.clock.t, trial, found)
        length = 1e-300
        for index in range(size):
            direction[index] = 1e8 * (found[index] - start[index]) * weights[index]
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


def review(m: Machine) -> int:
    stiffness, is_stiff = m.stiffness, m.method.current == STIFF
    h = (m.clock.t - stiffness.since_t) / (_STIFF_INTERVAL if is_stiff else stiffness.interval)
    if is_stiff:
        if h * _fastest_rate(m) < 10:  # an explicit method would take such steps too
            m.method.current, m.clock.is_fresh = CHOSEN, 1
            stiffness.interval *= 2
        else:  # the move paid, so make it promptly after the next transient too
            stiffness.interval = FIRST_INTERVAL
    elif h * _FEW_STEPS < m.clock.end - m.clock.t and _is_calm(m, h) and h * _fastest_rate(m) > 1.5:
        m.method.current, m.method.step_size = STIFF, 10 * h
        m.progress.stiff_from = min(m.progress.stiff_from, m.clock.t)
    ahead = _STIFF_INTERVAL if m.method.current == STIFF else stiffness.interval
    stiffness.next_review, stiffness.since_t = m.progress.steps + ahead, m.clock.t
    return 0
