"""What changes at a known time: the pieces of schedules, and the held values that are updated."""

import math

from attsim.engine.integrators.slopes import copy, evaluate, quaternion_of
from attsim.engine.kernel_language import shifted
from attsim.engine.machine import NEEDS_PIECES, RUNNING, Machine, Schedule, slack


def _follow(m: Machine, schedule: Schedule) -> float:
    """Holds the piece that is current, and returns the time of the next knot."""
    t, knots, passed = m.clock.t, schedule.knots, schedule.passed
    while passed < schedule.count and knots[passed] <= t:
        passed += 1
    # A knot within rounding of now belongs to this instant, unless it ends a piece that brief.
    is_due = passed < schedule.count and knots[passed] <= t + slack(t)
    if is_due and (passed == 0 or knots[passed - 1] < t - 2 * slack(t)):
        passed += 1
    if passed > schedule.passed:
        held, count = shifted(m.equations.numbers, schedule.held), schedule.numbers_per_piece
        held[0] = knots[passed - 1]
        copy(shifted(schedule.pieces, (passed - 1) * count), count, shifted(held, 1))
        schedule.passed, m.clock.is_fresh = passed, 1
    return min(knots[passed] if passed < schedule.count else math.inf, schedule.until)


def _follow_schedules(m: Machine) -> int:
    t, next_knot = m.clock.t, math.inf
    for index in range(m.schedule_count):
        if m.schedules[index].until <= t + slack(t):
            return NEEDS_PIECES
    for index in range(m.schedule_count):
        next_knot = min(next_knot, _follow(m, m.schedules[index]))
    m.clock.next_knot = next_knot
    return RUNNING


def change(m: Machine) -> int:
    """Makes the changes that are due now, and sets `clock.next_change`.

    The generated `update` routine runs the ticks. It returns the time of the next in `between[0]`.
    """
    clock, t = m.clock, m.clock.t
    if clock.next_knot <= t + slack(t) and _follow_schedules(m) == NEEDS_PIECES:
        return NEEDS_PIECES
    clock.next_change = clock.next_knot
    if m.equations.update:
        evaluate(m, m.equations.update, t, m.state.y, quaternion_of(m, m.state.y), m.between)
        clock.next_change = min(clock.next_knot, m.between[0])
    return RUNNING
