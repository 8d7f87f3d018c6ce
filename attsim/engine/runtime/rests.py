"""Recognizes a motion that has come to rest where a switch's gain vanishes.

The time-optimal law `-sign(x + v*abs(v)/2)` brings x and v to zero together. Neither side of the
switch moves its function there, so the motion cannot slide in the usual way. It circles the point
instead, ever faster, and would need endless switchings. Once these *swings* are no larger than
round-off, the motion is held as `symbolic.sliding.Rest` describes. The *inner* switch is the one
inside the function, here the sign of v in `abs(v)`.

The test and its constants are our own. They trade the switchings that are spent before a rest is
recognized against the risk of holding a motion that is only passing by.
"""

from attsim.engine.kernel_language import Floats
from attsim.engine.machine import Machine, Switch
from attsim.engine.runtime.sensitivity import sensitivity
from attsim.engine.runtime.slides import is_sliding, note_switching, stuck_round_off

# A rest is considered after this many switchings within this share of the time so far. An ordinary
# slide begins with fewer.
_SWINGS, _QUICKLY = 8, 1e-3
_NOISES = 16  # swings within this many times a function's noise shrink no further
# Euler's method gains as much in a swing within one step as the law takes away, so its swings never
# shrink that far. This many, in as many fixed steps, count as rest whatever their size.
_UNRESOLVED_SWINGS = 128
# The inner function is held at its round-off, not at zero, and so the switch's own function drifts.
# Up to this much of that is allowed for. More ends the rest, and a few swings then restore it.
_MOST_DRIFT = 1e-13
_MARGIN = 4  # a rest ends when the function strays this many times as far as its errors explain


def count_switching(m: Machine, switch: Switch, window: float) -> int:
    """Counts a switching, and returns the count in the present window of time.

    A new window begins when the last one is longer ago than `window`.
    """
    if m.clock.t - switch.counted_from > window:
        switch.counted_from, switch.counted = m.clock.t, 0
    switch.counted += 1
    return switch.counted


def has_come_to_rest(m: Machine, index: int, changed: int, values: Floats) -> bool:
    """Whether the motion now rests on switch `index`, just after switch `changed` has switched.

    It does if the two have switched often in a short time, and both functions are at zero.
    """
    switch = m.switches.items[index]
    if m.equations.numbers[switch.resting_at] or (changed != index and changed != switch.inner):
        return False
    steps = 0.0 if m.method.is_adaptive else _UNRESOLVED_SWINGS * m.method.step_size
    swings = count_switching(m, switch, max(_QUICKLY * m.clock.t, steps))
    if swings < _SWINGS:
        return False
    inner = m.switches.items[switch.inner]
    is_inner_zero = changed == switch.inner or abs(values[switch.inner]) <= inner.noise
    is_zero = is_sliding(m, switch) or abs(values[index]) <= _NOISES * switch.noise
    is_unresolved = swings >= _UNRESOLVED_SWINGS and steps >= m.clock.t - switch.counted_from
    return is_inner_zero and (is_zero or (is_unresolved and steps > 0))


def begin_rest(m: Machine, index: int, values: Floats, round_off: float) -> None:
    """Makes a switch slide, and sets how far its function may stray. It is on its lower side.

    `round_off` is how far that of the states moves its function.
    """
    switch, numbers = m.switches.items[index], m.equations.numbers
    value, m.watch.knows_sensitivities = values[index], 0
    drift = min(abs(values[switch.inner]) * m.clock.end, _MOST_DRIFT)
    scale = sensitivity(m, index)
    numbers[switch.sliding_at] = 1.0
    note_switching(m, index)
    noise = abs(value) + drift + _NOISES * switch.noise + stuck_round_off(m, m.clock.end) * scale
    numbers[switch.reach_at] = switch.overshoot = _MARGIN * (noise + round_off)
    switch.counted = m.switches.items[switch.inner].counted = 0
