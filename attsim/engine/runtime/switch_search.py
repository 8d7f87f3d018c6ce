"""Finds the first switch in a step. `switches.settle` then carries the switching out.

Each switch's function is a polynomial over the *piece*: the whole of a Taylor step, or a part of
another method's step. Times here count from the start of the piece, and `span` is how much of it is
still in question. Each switch that is found shortens the span for the rest.

Which side the motion takes at a switch is decided without derivatives, which may all be zero there.
The other side is simply tried. If the next step shows that it pushes the motion straight back, that
is a *rebound*, and the step is cut to no length. Once both sides have pushed the motion onto the
switch, it slides. A side of zero is for a function that stays at zero by itself.

A function's *noise* is how far round-off may have moved it. A crossing counts only if the function
goes on beyond its noise, but its time is that of the zero itself. These rules and the constants are
our own.
"""

import math

from attsim.engine.integrators.polynomials import movement, terms_of
from attsim.engine.kernel_language import call
from attsim.engine.machine import CORNER, DIRECTION, JUMP, Machine, resolution, slack
from attsim.engine.runtime import roots
from attsim.engine.runtime.arrivals import is_arriving
from attsim.engine.runtime.grazes import first_true_fall
from attsim.engine.runtime.sensitivity import TINY, sensitivity
from attsim.engine.runtime.slides import ROUND_OFF, is_sliding, stuck_round_off
from attsim.engine.runtime.strays import first_stray
from attsim.engine.runtime.switches import AT_REST, bounds

_MOST_REBOUNDS = 2  # one from each side. After more, trying the sides again would decide nothing.

# For `_try_sliding`. Every so many steps, a step shorter than this share of the run is looked into.
# The interval is a prime, so that no short cycle of steps escapes every look.
_SHORT_STEP = 1e-5
_REVIEW_STEPS = 61
# A function has as good as reached zero if it is within the sum of two distances. One is what an
# error in the states does to it, of the tolerance plus this share of their scales.
_BESIDE = 1e-13
# The other is how far it moves in this many resolutions of the clock, which no step could follow.
_BRIEFEST = 100
# `_may_be_arriving` looks at the same steps, and at every one below this share of the time so far.
_TINY_STEP = 1e-7

_STRAY_REVIEW_STEPS = 61  # fixed steps from one look at the slides to the next, which costs a few


def _set_due(m: Machine, index: int, side: float, is_rebound: bool) -> None:
    """Notes which switch ends the step, and the side that it is to take."""
    switches = m.switches
    switches.due, switches.due_side, switches.due_is_rebound = index + 1, side, is_rebound


def _leaving_range(m: Machine, index: int, noise: float, span: float) -> float:
    """When a function with two bounds passes either of them, or else the span.

    That is a slide's share, the function of a whole number, or a function on the side zero.
    """
    low, high = bounds(m, m.switches.items[index])
    if low == high:
        noise += m.switches.items[index].overshoot
    below = roots.first_fall(m, 1.0, low - noise, 0.0, span)
    above = roots.first_fall(m, -1.0, -high - noise, 0.0, min(below, span))
    at = min(below, above)
    if low == high and at <= span:  # it left zero at the start, and only began to show there
        at = 0.0
    if at < span or (at == span and not m.switches.due):
        _set_due(m, index, -1.0 if below < above else 1.0, False)
        return at
    return span


def _leaving_side(m: Machine, index: int, noise: float, span: float) -> float:
    """When a function leaves its side through zero, or else the span.

    It must go on beyond the noise on the other side. If it has never been beyond the noise on its
    own side since it switched, this is a rebound, and it is due at once.
    """
    switch = m.switches.items[index]
    side = m.equations.numbers[switch.side_at]
    # Just after a switching, the function may still be a rounding on the old side.
    zero = -min(max(-side * m.watch.work[0], 0.0), switch.overshoot) if switch.is_near else 0.0
    past = first_true_fall(m, index, side, zero - noise, 0.0, span)
    if past > span:
        return span
    if switch.rebounds > _MOST_REBOUNDS and (switch.kind == CORNER or switch.sliding_at):
        # Neither side will do at this very instant, nor will a slide, as where a gain starts
        # from zero. So the motion goes on until the function is clear of zero.
        _set_due(m, index, -side, False)
        return past
    at = roots.last_zero_before(m, side, 0.0, noise, 0.0, past)
    if at < span or not m.switches.due:
        _set_due(m, index, -side, at < 0 and switch.is_near != 0)
    return min(max(at, 0.0), span)


def _within_a_rounding_of_time(m: Machine) -> float:
    """How far the function in hand moves in a time too brief for the clock."""
    return slack(m.watch.reached) * abs(m.watch.work[1])


def _is_corner_due(m: Machine, index: int, span: float) -> bool:
    """Whether a corner inside this switch's function stays on its wrong side, and so is now due.

    Its noise allows that by a rounding, but a root of abs(x) then has no value. One that has just
    been crossed is soon on its right side, and is left alone. So is any under a fixed step,
    which gets past such a point sooner without.
    """
    if not m.method.is_adaptive:
        return False
    for inner in range(index):
        switch = m.switches.items[inner]
        side = m.equations.numbers[switch.side_at]
        is_corner = switch.kind == CORNER and not is_sliding(m, switch)
        if is_corner and side * terms_of(m.watch.polynomials, inner)[0] < 0:
            roots.take(m, inner)
            if side * roots.value_and_slope(m, span)[0] < 0:
                _set_due(m, inner, -side, False)
                return True
    return False


def _first_of(m: Machine, index: int, span: float) -> float:
    """When this switch is due, if that is within the span. Else the span."""
    switch, polynomials = m.switches.items[index], m.watch.polynomials
    if switch.kind == DIRECTION:
        call(m.facings.search, m, index, span)
        return m.facings.span
    value, moved = terms_of(polynomials, index)[0], movement(polynomials, index, span)
    low, high = bounds(m, switch)
    if low < value - moved and value + moved < high:
        return span  # the usual case: it cannot reach either bound
    if switch.resting_at and math.isnan(value) and _is_corner_due(m, index, span):
        return 0.0
    if is_sliding(m, switch) and not math.isfinite(value):  # neither side pushes any more
        _set_due(m, index, 0.0, False)
        return 0.0
    if not math.isfinite(value + moved):
        return span
    has_range = math.isfinite(low - high)
    if value == 0 and moved == 0 and not has_range:
        # The function stays at exactly zero. A jump then takes the side zero, as sign(0) is 0.
        if switch.kind != JUMP or switch.rebounds > _MOST_REBOUNDS:
            return span
        _set_due(m, index, 0.0, True)
        return 0.0
    roots.take(m, index)
    noise = ROUND_OFF * (abs(value) + moved + sensitivity(m, index))
    noise += _within_a_rounding_of_time(m) + TINY
    if has_range:
        return _leaving_range(m, index, noise, span)
    if not switch.is_near or switch.kind == CORNER:
        noise += stuck_round_off(m, m.watch.reached + span) * sensitivity(m, index)
    switch.noise = noise
    return _leaving_side(m, index, noise, span)


def _note_clearance(m: Machine, index: int, span: float) -> None:
    """Clears a switch's `is_near` and rebounds, once its function is well inside its bounds."""
    switch = m.switches.items[index]
    if switch.is_near:
        roots.take(m, index)
        low, high = bounds(m, switch)
        moved = movement(m.watch.polynomials, index, span)
        margin = ROUND_OFF * moved + _within_a_rounding_of_time(m)
        switch.is_near = not low + margin < roots.value_and_slope(m, span)[0] < high - margin
    switch.rebounds = min(switch.rebounds, switch.is_near)


def _is_held_back(m: Machine) -> bool:
    """Whether an adaptive step is very short, although no tick, knot or end has cut it."""
    clock = m.clock
    is_free = m.method.is_adaptive != 0 and clock.t_next < min(clock.next_change, clock.end)
    return is_free and clock.t_next - clock.t < _SHORT_STEP * clock.end


def _try_sliding(m: Machine, span: float) -> None:
    """Lets the motion slide on a jump that it has reached to within the run's own error.

    A push that fades at its switch, as `-sign(w)*sqrt(abs(w))` does, arrives there with no slope
    and no series. Steps then edge up to it, or go to and fro, without ever showing a rebound. If
    the switch does not in fact hold the motion, the slide ends at once.
    """
    for index in range(m.switches.count):
        switch = m.switches.items[index]
        side = m.equations.numbers[switch.side_at]
        if switch.sliding_at and side != 0 and not is_sliding(m, switch):
            roots.take(m, index)
            value, slope = roots.value_and_slope(m, span)
            error = (m.method.tolerance + _BESIDE) * sensitivity(m, index)
            if abs(value) <= error + _BRIEFEST * resolution(m.clock.t) * abs(slope):
                _set_due(m, index, -side, True)
                switch.rebounds = 1
                return


def _may_be_arriving(m: Machine) -> bool:
    """Whether the steps are short enough to look for a point of rest.

    That is done once at an instant, so that a rest which fails is not tried again at once.
    """
    clock = m.clock
    if not m.method.is_adaptive:  # only switchings can shorten its steps
        return 0 < clock.last_step <= _TINY_STEP * clock.t and m.progress.attempts == 1
    is_tiny = clock.t_next - clock.t <= _TINY_STEP * clock.t
    is_reviewed = is_tiny or m.progress.steps % _REVIEW_STEPS == 0
    return is_reviewed and clock.t != m.switches.last_t and _is_held_back(m)


def _is_rest_due(m: Machine) -> bool:
    """Whether the step begins at a point of rest, which is then due."""
    if m.watch.reached > m.clock.t or not _may_be_arriving(m):
        return False
    for index in range(m.switches.count):
        if is_arriving(m, index):
            _set_due(m, index, AT_REST, False)
            return True
    return False


def first_switch(m: Machine, span: float) -> float:
    """The time of the first switching in the piece, which is marked as due. Else the span."""
    if not m.method.is_adaptive and m.progress.steps % _STRAY_REVIEW_STEPS == 0:
        stray, side = first_stray(m)
        if side != 0 and m.watch.reached == m.clock.t:
            _set_due(m, stray, side, False)  # the side that it is really on then pushes it back
            return 0.0
    if _is_rest_due(m):
        return 0.0
    for index in range(m.switches.count):
        span = _first_of(m, index, span)
        if span == 0:
            return span
    for index in range(m.switches.count):
        _note_clearance(m, index, span)
    if not m.switches.due and m.progress.steps % _REVIEW_STEPS == 0 and _is_held_back(m):
        _try_sliding(m, span)
    return span


def search(m: Machine, span: float) -> int:
    """`first_switch` as a kernel of its own, which can return only a whole number."""
    m.switches.span = first_switch(m, span)
    return 0
