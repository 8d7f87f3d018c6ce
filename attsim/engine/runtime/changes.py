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


def change(m: Machine) -> int:
    t, next_change = m.clock.t, math.inf
    for index in range(m.schedule_count):
        if m.schedules[index].until <= t + slack(t):
            return NEEDS_PIECES
    for index in range(m.schedule_count):
        next_change = min(next_change, _follow(m, m.schedules[index]))
    if m.equations.update:
        evaluate(m, m.equations.update, t, m.state.y, quaternion_of(m, m.state.y), m.between)
        next_change = min(next_change, m.between[0])
    m.clock.next_change, m.equations.held_changed = next_change, 1
    return RUNNING
