"""Recognizes a motion whose steps shrink to nothing as it slides into a point of rest.

`rests` recognizes a motion that circles such a point. But a slide may also lead straight into it,
with no switchings to count. Its equations are singular there: the gain of a time-optimal law
vanishes, and the root in a terminal sliding law has no slope. So no adaptive step arrives.

The last instant is therefore skipped. The jump is applied as a tiny impulse, which puts the
function of the rest's inner switch on zero, and the rest begins. That does what the relay was about
to do, only sooner. A motion that was merely passing by leaves the rest as soon as the switch's own
function strays by more than round-off. The method and its constants are our own.
"""

import math

from attsim.engine.integrators.slopes import copy, evaluate_unheld, quaternion_of, slope
from attsim.engine.kernel_language import Floats, shifted
from attsim.engine.machine import MOST_TERMS, Machine, resolution
from attsim.engine.runtime.slides import is_sliding

# An impulse is allowed if the jump would give it within this many resolutions of the clock.
_BRIEF = 16
# So is one that changes the states by less than this share of their scales, if the switch's own
# function cannot tell it from round-off.
_SMALL = 1e-4
_ROUND_OFF = 1e-14  # as a share of a state's scale
_NUDGE = 1e-6  # the step of a finite difference, likewise

_LOWER, _UPPER, _TRIAL = range(3)  # places in `Machine.between`: each side's slopes, and a state


def _place(m: Machine, index: int) -> Floats:
    return shifted(m.between, index * m.state.stride)


def _function(m: Machine, index: int, t: float, y: Floats) -> float:
    """With no side held, since a root has no value just past its switch."""
    values = shifted(m.watch.work, 2 * MOST_TERMS)
    evaluate_unheld(m, m.equations.watched, t, y, quaternion_of(m, y), values)
    return values[index]


def _jump(m: Machine, at: int) -> float:
    return _place(m, _UPPER)[at] - _place(m, _LOWER)[at]


def blur(m: Machine, index: int) -> float:
    """How far round-off in the states moves the function of a switch that is not sliding.

    `sensitivity` would say far too little, for a root at zero.
    """
    trial, value, total = _place(m, _TRIAL), _function(m, index, m.clock.t, m.state.y), 0.0
    for at in range(m.state.size):
        copy(m.state.y, m.state.size, trial)
        trial[at] += _ROUND_OFF / m.state.weights[at] if m.state.weights[at] else 0.0
        change = abs(_function(m, index, m.clock.t, trial) - value)
        total += change if math.isfinite(change) else 0.0
    return total


def _inner_after(m: Machine, inner: int, side: int, h: float) -> float:
    """The inner function, after a step of Euler's method on one side."""
    trial = _place(m, _TRIAL)
    for at in range(m.state.size):
        trial[at] = m.state.y[at] + h * _place(m, side)[at]
    return _function(m, inner, m.clock.t + h, trial)


def _aim(m: Machine, index: int, was_sliding: bool) -> bool:
    """Sets the state after the impulse, and says whether that impulse is allowed."""
    t, inner, pace = m.clock.t, m.switches.items[index].inner, 0.0
    for at in range(m.state.size):
        pace = max(pace, abs(_jump(m, at)) * m.state.weights[at])
    h, left = max(_NUDGE / pace, resolution(t)), _function(m, inner, t, m.state.y)
    lower = _inner_after(m, inner, _LOWER, h) - left
    upper = _inner_after(m, inner, _UPPER, h) - left
    if not lower * upper < 0:  # the relay is too weak to hold the motion here
        return False
    duration = h * left / (lower - upper)
    is_brief = abs(duration) <= _BRIEF * resolution(t)
    if not (is_brief or abs(duration) * pace <= _SMALL):
        return False
    before, noise = _function(m, index, t, m.state.y), blur(m, index)
    trial = _place(m, _TRIAL)
    for at in range(m.state.size):
        trial[at] = m.state.y[at] + duration * _jump(m, at)
    is_on_switch = was_sliding or abs(before) <= noise
    return is_on_switch and (is_brief or abs(_function(m, index, t, trial) - before) <= noise)


def is_arriving(m: Machine, index: int) -> bool:
    """Whether the motion has as good as reached the point of rest of this switch.

    Other slides stay on meanwhile, so that the impulse does not move the motion off them.
    """
    switch, numbers = m.switches.items[index], m.equations.numbers
    if not switch.resting_at or numbers[switch.resting_at]:
        return False
    if is_sliding(m, m.switches.items[switch.inner]):
        return False
    side, flag = numbers[switch.side_at], numbers[switch.sliding_at]
    numbers[switch.sliding_at] = 0.0
    for upper in range(2):
        numbers[switch.side_at] = 2.0 * upper - 1
        slope(m, m.clock.t, m.state.y, _place(m, upper))
    is_allowed = _aim(m, index, flag != 0)
    numbers[switch.side_at], numbers[switch.sliding_at] = side, flag
    return is_allowed


def arrive(m: Machine, index: int) -> None:
    """Gives the impulse, if the motion is arriving."""
    if is_arriving(m, index):
        copy(_place(m, _TRIAL), m.state.size, m.state.y)
