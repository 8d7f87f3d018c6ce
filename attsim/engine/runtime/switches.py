"""Finds the first switch in a step, and decides which side the motion then takes.

The decision needs no derivatives. The other side is simply tried, and if the next step shows that
it pushes the motion straight back, the motion slides. A side of zero is for a function that stays
at zero by itself.
"""

import math

from attsim.engine.integrators.polynomials import movement, terms_of
from attsim.engine.integrators.slopes import evaluate_unheld, quaternion_of
from attsim.engine.kernel_language import shifted
from attsim.engine.machine import (
    CHATTERING,
    CORNER,
    JUMP,
    MOST_TERMS,
    RUNNING,
    WHOLE_NUMBER,
    Machine,
    Switch,
    resolution,
    slack,
)
from attsim.engine.runtime import roots
from attsim.engine.runtime.grazes import first_true_fall
from attsim.engine.runtime.sensitivity import sensitivity, values_at
from attsim.engine.runtime.slides import creep, is_sliding, note_switching

_ROUND_OFF = 2e-15
_LATE_RELEASE = 1e-10  # so that the motion then leaves for certain; the error is its square
_WILD_SHARE = 1e6
_WHOLE_NUMBER_REACH = 0.75
_MOST_IN_A_ROW = 200


def bounds(m: Machine, switch: Switch) -> tuple[float, float]:
    """Between which its watched function must stay."""
    side = m.equations.numbers[switch.side_at]
    if switch.kind == WHOLE_NUMBER:
        return side - _WHOLE_NUMBER_REACH, side + _WHOLE_NUMBER_REACH
    if is_sliding(m, switch):
        return -_LATE_RELEASE, 1 + _LATE_RELEASE
    return -math.inf if side < 0 else 0.0, math.inf if side > 0 else 0.0


def _set_due(m: Machine, index: int, side: float, is_refusal: bool) -> None:
    switches = m.switches
    switches.due, switches.due_side, switches.due_is_refusal = index + 1, side, is_refusal


def _leaving_range(m: Machine, index: int, noise: float, span: float) -> float:
    """For a share, a whole number or a side of zero: when it passes either bound."""
    low, high = bounds(m, m.switches.items[index])
    below = roots.first_fall(m, 1.0, low - noise, 0.0, span)
    above = roots.first_fall(m, -1.0, -high - noise, 0.0, min(below, span))
    at = min(below, above)
    if low == high and at <= span:  # it only began to show there
        at = 0.0
    if at < span or (at == span and not m.switches.due):
        _set_due(m, index, -1.0 if below < above else 1.0, False)
        return at
    return span


def _leaving_side(m: Machine, index: int, noise: float, span: float) -> float:
    switch = m.switches.items[index]
    side = m.equations.numbers[switch.side_at]
    # Just after a switching, the function may still be a rounding on the old side.
    zero = -min(max(-side * m.watch.work[0], 0.0), switch.overshoot) if switch.is_near else 0.0
    past = first_true_fall(m, index, side, zero - noise, 0.0, span)
    if past > span or (switch.kind == CORNER and switch.refusals > 2):
        return span
    at = roots.last_zero_before(m, side, 0.0, noise, 0.0, past)
    if at < span or not m.switches.due:
        _set_due(m, index, -side, at < 0 and switch.is_near != 0)
    return min(max(at, 0.0), span)


def _within_a_tick(m: Machine) -> float:
    """How far the function in hand moves in a time too brief for the clock."""
    return slack(m.watch.reached) * abs(m.watch.work[1])


def _first_of(m: Machine, index: int, span: float) -> float:
    switch, polynomials = m.switches.items[index], m.watch.polynomials
    value, moved = terms_of(polynomials, index)[0], movement(polynomials, index, span)
    low, high = bounds(m, switch)
    if low < value - moved and value + moved < high:
        return span
    if is_sliding(m, switch) and not math.isfinite(value):  # neither side pushes any more
        _set_due(m, index, 1.0 if value > 0 else -1.0, False)
        return 0.0
    if not math.isfinite(value + moved):
        return span
    if value == 0 and moved == 0 and not math.isfinite(low - high):
        if switch.kind != JUMP or switch.refusals > 2:
            return span
        _set_due(m, index, 0.0, True)
        return 0.0
    roots.take(m, index)
    noise = _ROUND_OFF * (abs(value) + moved + sensitivity(m, index)) + _within_a_tick(m) + 1e-300
    if math.isfinite(low - high):
        return _leaving_range(m, index, noise, span)
    if not switch.is_near or switch.kind == CORNER:
        noise += creep(m, m.watch.reached + span) * sensitivity(m, index)
    return _leaving_side(m, index, noise, span)


def first_switch(m: Machine, span: float) -> float:
    """How far into the piece the first one is, which is then `due`. Else the whole span."""
    for index in range(m.switches.count):
        span = _first_of(m, index, span)
        if span == 0:
            return span
    for index in range(m.switches.count):
        switch = m.switches.items[index]
        if switch.is_near:
            roots.take(m, index)
            low, high = bounds(m, switch)
            margin = _ROUND_OFF * movement(m.watch.polynomials, index, span) + _within_a_tick(m)
            switch.is_near = not low + margin < roots.value_and_slope(m, span)[0] < high - margin
        switch.refusals = min(switch.refusals, switch.is_near)
    return span


def _overshoot(m: Machine, index: int, is_refusal: bool) -> float:
    """How far from zero the function is, for all that it has just been found there."""
    switch, values = m.switches.items[index], shifted(m.watch.work, 2 * MOST_TERMS)
    if is_sliding(m, switch):
        return switch.overshoot
    values_at(m, m.clock.t, m.state.y, values)
    found = -2 * m.equations.numbers[switch.side_at] * values[index]
    return max(switch.overshoot if is_refusal else 0.0, found)


def _next_whole_number(m: Machine, index: int, neighbour: float) -> float:
    """Another switch may have made the function jump over many."""
    values = shifted(m.watch.work, 2 * MOST_TERMS)
    values_at(m, m.clock.t, m.state.y, values)
    return (
        math.floor(values[index] + 0.5)
        if 1 < abs(values[index] - neighbour) < math.inf
        else neighbour
    )


def _switch_over(m: Machine) -> int:
    switches, numbers = m.switches, m.equations.numbers
    switch, side = switches.items[switches.due - 1], switches.due_side
    was_sliding, was_zero = is_sliding(m, switch), numbers[switch.side_at] == 0
    if switch.sliding_at:
        slides = switches.due_is_refusal and switch.refusals > 0 and side != 0
        numbers[switch.sliding_at] = slides
        side = -1.0 if slides else side
    if switch.kind == WHOLE_NUMBER:
        side = _next_whole_number(m, switches.due - 1, numbers[switch.side_at] + side)
    if switches.due_is_refusal:
        switch.refusals += 1
    elif not was_zero:
        switch.refusals = max(switch.refusals, 1) if was_sliding else 1
    numbers[switch.side_at], switch.is_near = side, 1
    switch.overshoot = _overshoot(m, switches.due - 1, switches.due_is_refusal != 0)
    note_switching(m, switches.due - 1)
    is_brief = m.clock.t - switches.last_t <= resolution(m.clock.t)
    switches.in_a_row = switches.in_a_row + 1 if is_brief else 0
    switches.due, switches.last_t = 0, m.clock.t
    m.progress.switchings += 1
    m.clock.is_fresh = m.equations.held_changed = 1
    return CHATTERING if switches.in_a_row > _MOST_IN_A_ROW + 10 * switches.count else RUNNING


def _follow_functions(m: Machine) -> None:
    """Gives each switch the side that its function is on, unless it has only just switched."""
    values, y = shifted(m.watch.work, 2 * MOST_TERMS), m.state.y
    evaluate_unheld(m, m.equations.watched, m.clock.t, y, quaternion_of(m, y), values)
    for index in range(m.switches.count):
        switch, value = m.switches.items[index], values[index]
        low, high = bounds(m, switch)
        if math.isnan(value) or is_sliding(m, switch) or low < value < high:
            continue
        side = float(value > 0) - float(value < 0)
        if switch.kind == WHOLE_NUMBER:
            side = math.floor(value + 0.5)
        elif switch.is_near and abs(value) <= switch.overshoot:
            continue
        if side != m.equations.numbers[switch.side_at]:
            m.equations.numbers[switch.side_at], switch.is_near, switch.refusals = side, 1, 0
            switch.overshoot = 0.0
            m.clock.is_fresh = m.equations.held_changed = 1


def _release_loose(m: Machine) -> None:
    """A change may leave a sliding switch no jump but round-off, which no step could bear."""
    shares = shifted(m.watch.work, 2 * MOST_TERMS)
    for index in range(m.switches.count):
        if is_sliding(m, m.switches.items[index]) and abs(shares[index]) > _WILD_SHARE:
            _set_due(m, index, 1.0 if shares[index] > 0 else -1.0, False)
            _switch_over(m)


def settle(m: Machine, after_change: int) -> int:
    """Carries out the switching that is due, or looks at every switch after a change."""
    if not after_change:
        return _switch_over(m)
    _follow_functions(m)
    _release_loose(m)
    return RUNNING
