"""Looks through a step for switches and events, and ends it at the first that must end it.

A Taylor step brings the watched functions as polynomials. Any other is fitted, piece by piece.
"""

import math

from attsim.engine.integrators.slopes import copy
from attsim.engine.kernel_language import call
from attsim.engine.machine import CHOSEN, EVENTS_FULL, MOST_TERMS, RUNNING, Machine, slack
from attsim.engine.runtime.events import first_stop, note_arrivals
from attsim.engine.runtime.switches import first_switch


def _next_piece(m: Machine) -> int:
    watch, own = m.watch, m.taylor.watched
    if not m.taylor.full_order or m.method.current != CHOSEN:
        return call(watch.sample, m)
    found = watch.polynomials
    found.terms, found.row, found.spacing, found.degree = (
        own.terms,
        own.row,
        own.spacing,
        own.degree,
    )
    watch.piece_end = m.clock.t_next
    return RUNNING


def _end_step_at(m: Machine, t: float) -> int:
    status = RUNNING
    if m.clock.t < t < m.clock.t_next:
        status = call(m.method.steppers[m.method.current].interpolate, m, t, m.between)
        copy(m.between, m.state.size, m.state.y_next)
    m.clock.t_next, m.measures.has_quarters = min(max(t, m.clock.t), m.clock.t_next), 0
    return status


def survey(m: Machine) -> int:
    watch, events = m.watch, m.events
    watch.knows_sensitivities = 0
    while watch.reached < m.clock.t_next:
        if events.found_count + MOST_TERMS * events.count > events.found_room:
            return EVENTS_FULL
        status = _next_piece(m)
        if status:
            return status
        span = first_switch(m, watch.piece_end - watch.reached)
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
