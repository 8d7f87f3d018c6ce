"""Looks through a step for switches and events, and ends it at the first that must end it.

A Taylor step brings the watched functions as polynomials. Any other is fitted, piece by piece.
"""

import math

from attsim.engine.integrators.polynomials import terms_of
from attsim.engine.integrators.slopes import copy
from attsim.engine.interrupts import must_stop
from attsim.engine.kernel_language import call
from attsim.engine.machine import (
    CHOSEN,
    EVENTS_FULL,
    FALLBACK,
    MOST_TERMS,
    RETAKE,
    RUNNING,
    Clock,
    Machine,
    slack,
)
from attsim.engine.runtime.events import first_stop, note_arrivals
from attsim.engine.runtime.sensitivity import is_lost_in_round_off

_BRIEF = 1e-7  # a step below this share of the run is next to nothing


def _next_piece(m: Machine) -> int:
    """Sets `watch.polynomials` and `watch.piece_end`, for the piece from `watch.reached`."""
    watch, own = m.watch, m.taylor.watched
    if not m.taylor.full_order or m.method.current != CHOSEN:
        return call(watch.sample, m)
    found = watch.polynomials
    found.terms, found.row, found.degree = own.terms, own.row, own.degree
    watch.piece_end = m.clock.t_next
    return RUNNING


def _end_step_at(m: Machine, t: float) -> int:
    status = RUNNING
    if m.clock.t < t < m.clock.t_next:
        status = call(m.method.steppers[m.method.current].interpolate, m, t, m.between)
        copy(m.between, m.state.size, m.state.y_next)
    m.clock.t_next = min(max(t, m.clock.t), m.clock.t_next)
    return status


def is_brief(clock: Clock) -> bool:
    """Whether the step was cut to next to nothing, and not by a change or the end."""
    return clock.t_next != clock.limit and clock.t_next - clock.t <= _BRIEF * clock.end


def _is_stuck_on_round_off(m: Machine) -> bool:
    """Whether a guard on a value that is mere round-off has cut a Taylor step to almost nothing.

    It would cut the next one too, so the fallback method takes this step.
    """
    clock = m.clock
    if not m.taylor.full_order or m.method.current != CHOSEN or m.watch.reached > clock.t:
        return False
    if not is_brief(clock):
        return False
    for index in range(m.switches.count + m.events.count, m.watch.series_count):
        if is_lost_in_round_off(m, index, terms_of(m.taylor.watched, index)[0]):
            return True
    return False


def survey(m: Machine) -> int:
    """Searches the step in hand. A switch, or an event that stops the run, moves its end."""
    watch, events = m.watch, m.events
    watch.knows_sensitivities = 0
    if _is_stuck_on_round_off(m):
        m.method.current, m.taylor.order = FALLBACK, m.taylor.full_order
        return RETAKE
    while watch.reached < m.clock.t_next:
        if events.found_count + MOST_TERMS * events.count > events.found_room:
            return EVENTS_FULL
        if watch.reached > m.clock.t and must_stop(m.attention[0]):
            return _end_step_at(m, watch.reached)
        status = _next_piece(m)
        if status:
            return status
        span = watch.piece_end - watch.reached
        if m.switches.search:
            call(m.switches.search, m, span)
            span = m.switches.span
        end = min(watch.reached + span, watch.piece_end) if m.switches.due else watch.piece_end
        stop = first_stop(m, span) if span > 0 else math.inf
        if stop < math.inf:
            if end - stop < events.stop_uncertainty:
                note_arrivals(m, span, events.stop_uncertainty)
        elif end == m.clock.end:
            stop = note_arrivals(m, span, slack(end))
        if stop < math.inf:
            events.stopped, m.switches.due = 1, 0
            return _end_step_at(m, stop)
        if m.switches.due:
            return _end_step_at(m, end)
        watch.reached = end
    return RUNNING
