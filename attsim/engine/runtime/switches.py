"""Gives the switches their sides, after a switching or any other change of the equations.

A switch is the sign of a function, such as the `sign(w)` of a dry friction. Its *side* is a number
that is held during a step, so that the integrator sees smooth equations. `switch_search` ends a
step where the function leaves its side, and `settle` here then changes the side, or begins or ends
a slide (see `symbolic.sliding`). docs/engine.md follows an example through.

One jump can cause others, since the function of a switch may contain another switch, a tick's
command or a window of time. So whenever anything has jumped, each switch whose function it moved
takes the side that the function is now on. And each slide is ended, unless the motion is still on
its switch and still held there.

A function that has just been found at zero is really a rounding error to one side or the other. A
switch's `overshoot` records how large that error may be, so that it is not taken for a new
crossing.

The rules and the constants here are our own. The limits on counts trade how soon a hopeless run is
stopped against the risk of stopping a sound one.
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
from attsim.engine.runtime.arrivals import arrive, blur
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
from attsim.engine.runtime.strays import first_stray

# A slide ends only when its share is this far outside the range from 0 to 1, so that the motion
# then leaves for certain. The error that the delay makes is of the order of its square.
_LATE_RELEASE = 1e-10
# A held whole number lasts until its function is this far from it. That is more than a half, so
# that the function is then well inside the next number's range, and cannot switch straight back.
_WHOLE_NUMBER_REACH = 0.75
AT_REST = 2.0  # in the place of the side that is due, if the motion has arrived at a rest
_NONE = -1  # in the place of a switch's index
# A share beyond this means that the jump is mere round-off, or that it no longer holds the motion.
_WILD_SHARE = 1e6
_OVERSHOOT_MARGIN = 2  # a switch's `overshoot` is this many times the error that was seen

# A run fails as chattering if too many switchings follow each other with next to no time between
# them. It is allowed the first number, plus the second for each switch that it has.
_MOST_IN_A_ROW, _IN_A_ROW_FOR_EACH = 200, 10

# With a fixed step, a corner's switchings are counted over the time of this many steps.
_STEPS_AT_A_CORNER = 512
_WORTH_A_WARNING = 256  # this many bring a warning that the step is too long
_MOST_AT_A_CORNER = 8192  # and this many stop the run, which would hardly advance
# After every so many switchings, a fixed-step run is stopped if, at its recent pace, its whole
# budget of steps would cover less than this share of the time that is left.
_REVIEW_SWITCHINGS = 2**16
_FAR_EARLY = 0.1


def bounds(m: Machine, switch: Switch) -> tuple[float, float]:
    """The range of a switch's watched function, outside which the switch must act.

    While the motion slides on it, what is watched is the share and not the function.
    """
    side = m.equations.numbers[switch.side_at]
    if switch.kind == WHOLE_NUMBER:
        return side - _WHOLE_NUMBER_REACH, side + _WHOLE_NUMBER_REACH
    if switch.kind == DIRECTION:
        return side - switch.reach, side + switch.reach
    if is_sliding(m, switch):
        return -_LATE_RELEASE, 1 + _LATE_RELEASE
    return -math.inf if side < 0 else 0.0, math.inf if side > 0 else 0.0


def _values(m: Machine) -> Floats:
    """Scratch for the watched functions' present values. `sensitivity` puts the same there."""
    return shifted(m.watch.work, 2 * MOST_TERMS)


def _values_before(m: Machine) -> Floats:
    """Scratch for their values before the last jump. `sensitivity` overwrites it."""
    return shifted(_values(m), m.watch.count)


def _evaluate(m: Machine) -> None:
    copy(_values(m), m.switches.count, _values_before(m))
    values_at(m, m.clock.t, m.state.y, _values(m))


def _give_side(m: Machine, switch: Switch, side: float) -> None:
    """Holds the switch on this side, and ends any slide or rest on it."""
    numbers = m.equations.numbers
    numbers[switch.side_at], switch.is_near = side, 1
    if switch.sliding_at:
        numbers[switch.sliding_at] = 0.0
    if switch.resting_at:
        numbers[switch.resting_at] = 0.0
    m.clock.is_fresh = 1


def _follow(m: Machine, switch: Switch, value: float) -> bool:
    """Gives a switch the side that its function is on, and says whether that is a change.

    A switch that has only just switched keeps its side while the function is within its overshoot.
    """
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
    """Updates the side of each switch whose function has moved since `_values` were taken.

    A new side may move further functions, so this goes round until nothing changes. Each round
    settles one more level of nesting. The switch that has just `changed` keeps its side, on
    whichever side of zero round-off has left its function.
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
    """Records how far on the wrong side a function is, when it has just been found at zero."""
    switch = m.switches.items[index]
    side = m.equations.numbers[switch.side_at]
    wrong_by = abs(value) if side == 0 or is_sliding(m, switch) else -side * value
    switch.overshoot = max(switch.overshoot, _OVERSHOOT_MARGIN * wrong_by)


def _release(m: Machine, index: int, side: float) -> None:
    """Ends a slide. If the side is zero, the next step shows which way the motion leaves."""
    switch = m.switches.items[index]
    _give_side(m, switch, side)
    switch.overshoot = 0.0
    # A slide that fails as it begins keeps its count of rebounds, so that the search can tell that
    # both sides and a slide have been tried.
    if side != 0 or switch.rebounds < 2:
        switch.rebounds = 0
    _follow_jumps(m, index)
    _note_overshoot(m, index, _values(m)[index])


def _first_off_its_switch(m: Machine) -> tuple[int, float]:
    """The first sliding switch whose function is further from zero than errors explain.

    Returns its index, or `_NONE`, and the side that the function is on. A jump in the function,
    such as a new setpoint, causes this. Ending a slide that has only drifted off does no harm,
    since the motion is pushed back onto the switch.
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
            # The sensitivity is costly. Keeping the result spares it until this is exceeded too.
            switch.overshoot = error * sensitivity(m, index)
            if abs(values[index]) > switch.overshoot:
                found, side = index, math.copysign(1.0, values[index])
                break
    resume_sliding(m)
    return found, side


def _first_without_hold(m: Machine) -> int:
    """The first sliding switch whose share is far too large to integrate with, or `_NONE`."""
    for index in range(m.switches.count):
        if is_sliding(m, m.switches.items[index]) and not abs(_values(m)[index]) < _WILD_SHARE:
            return index
    return _NONE


def _review_slides(m: Machine) -> None:
    """Ends the slides that no longer hold, one at a time, as each changes the others' shares."""
    for _ in range(m.switches.count):
        loose = _first_without_hold(m)
        index, side = _first_off_its_switch(m)
        if index == _NONE and loose == _NONE:
            return
        values_at(m, m.clock.t, m.state.y, _values(m))
        _release(m, loose if index == _NONE else index, side)


def _try_rest(m: Machine, index: int) -> None:
    """Starts a rest: a slide whose share keeps the inner switch's function at zero.

    Both signs of that function are tried, and the one for which the switch attracts is kept.
    """
    switch, numbers = m.switches.items[index], m.equations.numbers
    _give_side(m, switch, -1.0)
    round_off = blur(m, index)
    values_at(m, m.clock.t, m.state.y, _values(m))
    begin_rest(m, index, _values(m), round_off)
    for sense in range(1, -2, -2):
        numbers[switch.resting_at] = sense
        _follow_jumps(m, index)
        if abs(_values(m)[index]) < _WILD_SHARE:
            return


def _switch_over(m: Machine, index: int) -> None:
    """Gives the switch the side that the search has asked for, or begins a slide on it.

    It slides if the new side has pushed the motion straight back, after the old one did so too. A
    sliding switch is held on its lower side, and its flag turns the share on.
    """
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
    elif not was_zero:
        # The old side has pushed the motion onto the switch, which counts as its rebound.
        switch.rebounds = max(switch.rebounds, 1) if was_sliding else 1
    switch.overshoot = switch.overshoot if is_rebound else 0.0
    _give_side(m, switch, -1.0 if slides else side)
    if slides:
        numbers[switch.sliding_at] = 1.0
    _follow_jumps(m, index)
    _note_overshoot(m, index, _values(m)[index] if was_sliding else value)


def _outruns_budget(m: Machine) -> bool:
    """Whether switchings cut the fixed steps so short that the budget would run out far early."""
    clock, progress = m.clock, m.progress
    if progress.switchings % _REVIEW_SWITCHINGS:
        return False
    reach = (clock.t - progress.reviewed_t) * progress.max_steps / _REVIEW_SWITCHINGS
    progress.reviewed_t = clock.t
    return reach < _FAR_EARLY * (clock.end - clock.t)


def _judge_fixed_step(m: Machine, index: int) -> int:
    """The status of a fixed-step run after a switching. It detects a step that is too long.

    The equations are continuous at a corner, so a true motion passes it and goes on. One that keeps
    coming back within a step or two is on a branch that is too stiff for that step.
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
    """Makes the switching that is due, with all that follows from it, and gives the status."""
    switches, index = m.switches, m.switches.due - 1
    if not m.method.is_adaptive:
        first_stray(m)  # for its warning: once the functions have jumped, a stray cannot be told
    if switches.due_side == AT_REST:
        arrive(m, index)
        values_at(m, m.clock.t, m.state.y, _values(m))
        _follow_all(m)  # the impulse may have carried a function just past zero
        _try_rest(m, index)
    else:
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
    # Work each sign out afresh, ignoring the held sides, so that nested switches are all right
    # after one evaluation.
    y = m.state.y
    evaluate_unheld(m, m.equations.watched, m.clock.t, y, quaternion_of(m, y), _values(m))
    _follow_all(m)
    if _any_slides(m):
        # That evaluation gave a sliding switch the sign of its round-off, which may have put the
        # switches that depend on it on wrong sides. So look again, with the sides held.
        _follow_jumps(m, _NONE)
        _review_slides(m)
    return RUNNING
