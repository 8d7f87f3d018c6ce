"""Gives the switches their sides, after a switching or any other change of the equations.

One jump can make others: the function of a switch may hold another switch, a tick's command or a
window. So whenever anything has jumped, each switch whose function it moved takes the side that
the function is now on, and each slide is ended unless it is still on its switch and held there.
"""

import math

from attsim.engine.integrators.slopes import copy, evaluate_unheld, quaternion_of
from attsim.engine.kernel_language import Floats, call, shifted
from attsim.engine.machine import (
    CHATTERING,
    CORNER,
    DIRECTION,
    MOST_TERMS,
    OVER_BUDGET,
    RUNNING,
    STEP_TOO_LONG,
    WHOLE_NUMBER,
    Machine,
    Switch,
    resolution,
)
from attsim.engine.runtime.rests import begin_rest, count_switching, has_come_to_rest
from attsim.engine.runtime.sensitivity import sensitivity, values_at
from attsim.engine.runtime.slides import (
    ROUND_OFF,
    is_sliding,
    note_switching,
    resume_sliding,
    stuck_round_off,
    suspend_sliding,
)

# A share may pass its bounds by this much, so that the motion then leaves for certain. The error
# that this makes is its square.
_LATE_RELEASE = 1e-10
# A held whole number lasts until its function is this far from it. That is over a half, so that
# the function is well inside the next one's range.
_WHOLE_NUMBER_REACH = 0.75
_NONE = -1  # in the place of a switch's index
_WILD_SHARE = 1e6  # a larger one means that the jump is mere round-off, or holds the motion no more
# Switchings that the clock can hardly tell apart pile up, beyond this many and so many a switch.
_MOST_IN_A_ROW, _IN_A_ROW_FOR_EACH = 200, 10
# Switchings at one corner within this many fixed steps: the second number brings a warning, and at
# the third the run, which would crawl, is stopped.
_STEPS_AT_A_CORNER, _WORTH_A_WARNING, _MOST_AT_A_CORNER = 512, 256, 8192
_REVIEW_SWITCHINGS = 2**16  # from one look at the pace of a fixed-step run to the next
_FAR_EARLY = 0.1  # of the time that is left


def bounds(m: Machine, switch: Switch) -> tuple[float, float]:
    """Between which its watched function must stay."""
    side = m.equations.numbers[switch.side_at]
    if switch.kind == WHOLE_NUMBER:
        return side - _WHOLE_NUMBER_REACH, side + _WHOLE_NUMBER_REACH
    if switch.kind == DIRECTION:
        return side - switch.reach, side + switch.reach
    if is_sliding(m, switch):
        return -_LATE_RELEASE, 1 + _LATE_RELEASE
    return -math.inf if side < 0 else 0.0, math.inf if side > 0 else 0.0


def _values(m: Machine) -> Floats:
    """Room for the watched functions now. `sensitivity` leaves the same numbers in it."""
    return shifted(m.watch.work, 2 * MOST_TERMS)


def _values_before(m: Machine) -> Floats:
    """Room for them as they were before the last jump. `sensitivity` overwrites it."""
    return shifted(_values(m), m.watch.count)


def _evaluate(m: Machine) -> None:
    copy(_values(m), m.switches.count, _values_before(m))
    values_at(m, m.clock.t, m.state.y, _values(m))


def _give_side(m: Machine, switch: Switch, side: float) -> None:
    """Ends any slide on it too."""
    numbers = m.equations.numbers
    numbers[switch.side_at], switch.is_near = side, 1
    if switch.sliding_at:
        numbers[switch.sliding_at] = 0.0
    if switch.resting_at:
        numbers[switch.resting_at] = 0.0
    m.clock.is_fresh = m.equations.held_changed = 1


def _follow(m: Machine, switch: Switch, value: float) -> bool:
    """Gives it the side that its function is on, unless it has only just switched there."""
    if switch.kind == DIRECTION:  # the next step's search finds any face on the wrong side
        return False
    low, high = bounds(m, switch)
    if math.isnan(value) or is_sliding(m, switch) or low < value < high:
        return False
    side = float(value > 0) - float(value < 0)
    if switch.kind == WHOLE_NUMBER:
        side = math.floor(value + 0.5)
    elif switch.is_near and abs(value) <= switch.overshoot:
        return False
    if side == m.equations.numbers[switch.side_at]:
        return False
    _give_side(m, switch, side)
    switch.rebounds, switch.overshoot = 0, 0.0
    return True


def _follow_all(m: Machine) -> bool:
    """Says whether any side has changed."""
    changes = 0
    for index in range(m.switches.count):
        changes += _follow(m, m.switches.items[index], _values(m)[index])
    return changes > 0


def _follow_jumps(m: Machine, changed: int) -> None:
    """For the functions that have moved since `_values` were taken, and those that they move.

    Each round settles the switches that lie one level further out. The switch that has just
    `changed` keeps its side, on whichever side of zero round-off has left its function.
    """
    values, before = _values(m), _values_before(m)
    for _ in range(m.switches.count + 1):
        _evaluate(m)
        changes = 0
        for index in range(m.switches.count):
            if index != changed and values[index] != before[index]:
                changes += _follow(m, m.switches.items[index], values[index])
        if not changes:
            return


def _note_overshoot(m: Machine, index: int, value: float) -> None:
    """The function of a switch that has just been found at zero is this far from it."""
    switch = m.switches.items[index]
    side = m.equations.numbers[switch.side_at]
    wrong_by = abs(value) if side == 0 or is_sliding(m, switch) else -side * value
    switch.overshoot = max(switch.overshoot, 2 * wrong_by)


def _release(m: Machine, index: int, side: float) -> None:
    """Ends a slide. From a side of zero, the next step shows which way the motion leaves."""
    switch = m.switches.items[index]
    _give_side(m, switch, side)
    switch.overshoot = 0.0
    if side != 0 or switch.rebounds < 2:  # else the slide is only just beginning, and has failed
        switch.rebounds = 0
    _follow_jumps(m, index)
    _note_overshoot(m, index, _values(m)[index])


def _first_off_its_switch(m: Machine) -> tuple[int, float]:
    """A slide whose function is further from zero than errors explain, and the side it is on.

    To end a slide that has only drifted off does no harm: the motion is pushed back onto it.
    """
    found, side = _NONE, 0.0
    if not suspend_sliding(m):
        return found, side
    values = _values(m)
    values_at(m, m.clock.t, m.state.y, values)
    m.watch.knows_sensitivities = 0
    for index in range(m.switches.count):
        switch = m.switches.items[index]
        if switch.is_suspended and abs(values[index]) > switch.overshoot:
            error = max(m.method.tolerance, ROUND_OFF) + stuck_round_off(m, m.clock.t)
            switch.overshoot = error * sensitivity(m, index)  # so that it is seldom worked out
            if abs(values[index]) > switch.overshoot:
                found, side = index, math.copysign(1.0, values[index])
                break
    resume_sliding(m)
    return found, side


def _first_without_hold(m: Machine) -> int:
    """A slide whose share is so wild that no step could bear it."""
    for index in range(m.switches.count):
        if is_sliding(m, m.switches.items[index]) and not abs(_values(m)[index]) < _WILD_SHARE:
            return index
    return _NONE


def _review_slides(m: Machine) -> None:
    """Ends one slide at a time, since each end changes the shares of the others."""
    for _ in range(m.switches.count):
        loose = _first_without_hold(m)
        index, side = _first_off_its_switch(m)
        if index == _NONE and loose == _NONE:
            return
        values_at(m, m.clock.t, m.state.y, _values(m))
        _release(m, loose if index == _NONE else index, side)


def _try_rest(m: Machine, index: int) -> None:
    """Starts a slide that keeps the inner switch at zero, in the sense in which it attracts."""
    switch, numbers = m.switches.items[index], m.equations.numbers
    _give_side(m, switch, -1.0)
    values_at(m, m.clock.t, m.state.y, _values(m))
    begin_rest(m, index, _values(m))
    for sense in range(1, -2, -2):
        numbers[switch.resting_at] = sense
        _follow_jumps(m, index)
        if abs(_values(m)[index]) < _WILD_SHARE:
            return


def _switch_over(m: Machine, index: int) -> None:
    switches, numbers = m.switches, m.equations.numbers
    switch, side, is_rebound = switches.items[index], switches.due_side, switches.due_is_rebound
    was_sliding, was_zero = is_sliding(m, switch), numbers[switch.side_at] == 0
    slides = switch.sliding_at != 0 and is_rebound != 0 and switch.rebounds > 0 and side != 0
    values_at(m, m.clock.t, m.state.y, _values(m))
    value = _values(m)[index]
    if switch.kind == WHOLE_NUMBER:
        side += numbers[switch.side_at]
        if 1 < abs(value - side) < math.inf:  # it has jumped over many
            side = math.floor(value + 0.5)
    if is_rebound:
        switch.rebounds += 1
    elif not was_zero:  # the old side has brought the motion here, as a rebound from it would
        switch.rebounds = max(switch.rebounds, 1) if was_sliding else 1
    switch.overshoot = switch.overshoot if is_rebound else 0.0
    _give_side(m, switch, -1.0 if slides else side)
    if slides:
        numbers[switch.sliding_at] = 1.0
    _follow_jumps(m, index)
    _note_overshoot(m, index, _values(m)[index] if was_sliding else value)


def _outruns_budget(m: Machine) -> bool:
    """Switchings cut fixed steps short. At their recent pace, would the steps run out far early?"""
    clock, progress = m.clock, m.progress
    if progress.switchings % _REVIEW_SWITCHINGS:
        return False
    reach = (clock.t - progress.reviewed_t) * progress.max_steps / _REVIEW_SWITCHINGS
    progress.reviewed_t = clock.t
    return reach < _FAR_EARLY * (clock.end - clock.t)


def _judge_fixed_step(m: Machine, index: int) -> int:
    """The equations are continuous at a corner, so a true motion passes it and goes on.

    One that keeps coming back within a step or two is on a branch too stiff for that step.
    """
    switch = m.switches.items[index]
    if _outruns_budget(m):
        return OVER_BUDGET
    if switch.kind != CORNER:
        return RUNNING
    count = count_switching(m, switch, _STEPS_AT_A_CORNER * m.method.step_size)
    if count != _WORTH_A_WARNING and count != _MOST_AT_A_CORNER:
        return RUNNING
    m.watch.knows_sensitivities = 0
    if sensitivity(m, index) == 0:  # it is only a quick function of time
        return RUNNING
    m.switches.stiff_corners += 1
    return STEP_TOO_LONG if count == _MOST_AT_A_CORNER else RUNNING


def _carry_out(m: Machine) -> int:
    switches, index = m.switches, m.switches.due - 1
    _switch_over(m, index)
    for each in range(switches.count):
        if switches.items[each].resting_at and has_come_to_rest(m, each, index, _values(m)):
            _try_rest(m, each)
    _review_slides(m)
    note_switching(m, index)
    is_brief = m.clock.t - switches.last_t <= resolution(m.clock.t)
    switches.in_a_row = switches.in_a_row + 1 if is_brief else 0
    switches.due, switches.last_t = 0, m.clock.t
    m.progress.switchings += 1
    if switches.in_a_row > _MOST_IN_A_ROW + _IN_A_ROW_FOR_EACH * switches.count:
        return CHATTERING
    return RUNNING if m.method.is_adaptive else _judge_fixed_step(m, index)


def _any_slides(m: Machine) -> bool:
    slides = 0
    for index in range(m.switches.count):
        slides += is_sliding(m, m.switches.items[index])
    return slides > 0


def settle(m: Machine, after_change: int) -> int:
    """Carries out the switching that is due, or looks at every switch after a change."""
    if not after_change:
        is_face = m.switches.items[m.switches.due - 1].kind == DIRECTION
        return call(m.facings.cross, m) if is_face else _carry_out(m)
    y = m.state.y
    evaluate_unheld(m, m.equations.watched, m.clock.t, y, quaternion_of(m, y), _values(m))
    _follow_all(m)
    if _any_slides(m):
        # Unheld, a sliding switch took the side of its round-off, and misled those around it.
        _follow_jumps(m, _NONE)
        _review_slides(m)
    return RUNNING
