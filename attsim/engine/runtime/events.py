"""Finds where the event functions cross zero.

A crossing counts once the function is clear of zero on the other side, by more than the run's own
error could have moved it. Its time is that of the zero itself.
"""

import math

from attsim.engine.integrators.polynomials import movement, terms_of
from attsim.engine.machine import MOST_TERMS, Machine, slack
from attsim.engine.runtime import roots
from attsim.engine.runtime.grazes import first_true_fall
from attsim.engine.runtime.sensitivity import TINY, sensitivity
from attsim.engine.runtime.slides import ROUND_OFF, stuck_round_off

# A crossing's time is uncertain by the band over the slope. Where there is next to no slope, that
# is limited to this share of the piece.
_MOST_UNCERTAINTY = 1e-3
_CLOCK_ROUNDINGS = 4  # any time is uncertain by this many roundings as well
# A function that passes zero by this share of the band, and then turns back, brings a warning.
_DOUBTFUL_DIP = 0.01
# For `note_arrivals`: the function's slope must be at least the first share of its mean slope, and
# it must have moved by the second number of bands within the piece.
_AT_SPEED, _FROM_AFAR = 1e-3, 100


def _band(m: Machine, index: int, span: float) -> float:
    """The half-width of the *band* around zero, within which the function's sign is in doubt."""
    at = m.switches.count + index
    slope = terms_of(m.watch.polynomials, at)[m.watch.polynomials.row]
    own = ROUND_OFF * movement(m.watch.polynomials, at, span) + slack(m.watch.reached) * abs(slope)
    error = 2 * max(m.method.tolerance, ROUND_OFF) + stuck_round_off(m, m.watch.reached + span)
    return error * sensitivity(m, at) + own + TINY


def _record(m: Machine, index: int, time: float, uncertainty: float) -> float:
    """Notes that the event has left its side. Returns the time if it stops the run."""
    events, event = m.events, m.events.items[index]
    direction = -int(event.side)
    event.side, event.crossed_at = -event.side, math.nan
    if event.direction == -direction:
        return math.inf
    found = events.found[events.found_count if events.are_listed else 0]
    found.event, found.direction, found.time = index, direction, time
    found.uncertainty = uncertainty + _CLOCK_ROUNDINGS * slack(time)
    found.stops = event.until_stop == 1
    events.found_count += events.are_listed
    event.until_stop = max(event.until_stop - 1, 0)
    if not found.stops:
        return math.inf
    events.stop_uncertainty = found.uncertainty
    return time


def _time_to_move(m: Machine, band: float, at: float, span: float) -> float:
    return min(band / abs(roots.value_and_slope(m, at)[1]), _MOST_UNCERTAINTY * span)


def _crossing_time(m: Machine, index: int, band: float, start: float, end: float) -> float:
    """When the function last passed zero on its way from its side, at `end` or before."""
    event = m.events.items[index]
    at = roots.last_zero_before(m, event.side, 0.0, band, start, end)
    if at < 0 and not math.isnan(event.crossed_at):
        return event.crossed_at
    if at < 0:
        at = min(roots.first_fall(m, event.side, 0.0, start, end), end)
    return m.watch.reached + at


def _scan(m: Machine, index: int, span: float) -> float:
    """Notes one event's crossings in the piece. Returns the time of one that stops the run."""
    event, start = m.events.items[index], 0.0
    value = terms_of(m.watch.polynomials, m.switches.count + index)[0]
    moved = movement(m.watch.polynomials, m.switches.count + index, span)
    event.valueless += math.isnan(value)
    event.swing = max(event.swing, abs(value) + moved)
    is_clear = event.side * value > moved and math.isnan(event.crossed_at)
    if is_clear or not 0 < abs(value) + moved < math.inf:
        return math.inf
    band = _band(m, index, span)
    roots.take(m, m.switches.count + index)
    if event.side == 0:
        below = roots.first_fall(m, 1.0, -band, 0.0, span)
        start = min(below, roots.first_fall(m, -1.0, -band, 0.0, span))
        if start > span:
            return math.inf
        event.side = -1.0 if start == below else 1.0
    for _ in range(MOST_TERMS):  # it has no more zeros than terms, and there is room for that many
        clear = first_true_fall(m, m.switches.count + index, event.side, -band, start, span)
        if clear > span:
            break
        time = _crossing_time(m, index, band, start, clear)
        event.depth = min(event.depth, event.swing / sensitivity(m, m.switches.count + index))
        event.swing = abs(value) + moved
        stop = _record(m, index, time, _time_to_move(m, band, clear, span))
        if stop < math.inf:
            return stop
        start = clear
    last = event.side * roots.value_and_slope(m, span)[0]
    has_dipped = roots.first_fall(m, event.side, -_DOUBTFUL_DIP * band, start, span) <= span
    event.doubtful += has_dipped and last > 0
    event.crossed_at = math.nan if last > 0 else _crossing_time(m, index, band, start, span)
    return math.inf


def first_stop(m: Machine, span: float) -> float:
    """Notes the piece's crossings. Those after the first stop are for Python to drop."""
    stop = math.inf
    for index in range(m.events.count):
        stop = min(stop, _scan(m, index, span))
    return stop


def note_arrivals(m: Machine, span: float, uncertainty: float) -> float:
    """Counts the functions that reach zero just as the run ends.

    They have no time left to get clear of the band. So it is enough that they are heading through
    zero with a marked slope. Returns the time if one of them stops the run.
    """
    stop = math.inf
    for index in range(m.events.count):
        event, at = m.events.items[index], m.switches.count + index
        roots.take(m, at)
        value, slope = roots.value_and_slope(m, span)
        moved = movement(m.watch.polynomials, at, span)
        if -event.side * slope * span > _AT_SPEED * moved > event.side * value:
            band = _band(m, index, span)
            if event.side * value <= band + abs(slope) * uncertainty and moved > _FROM_AFAR * band:
                stop = min(stop, _record(m, index, m.watch.reached + span, 0.0))
                event.side = 0.0  # a Simulator carries on, and must not count it again
    return stop
