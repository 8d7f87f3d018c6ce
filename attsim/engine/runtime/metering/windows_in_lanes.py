"""Moves the windows of a pack on by one step of five terms, with a member in each lane.

It takes a window that is *in step*: while its leading end crosses the new span, its trailing end
and its centre each cross the whole of an older one. That is so at each tick if half the window is a
whole number of ticks. The result's series then follows from those three term by term. Each member
keeps its own ring, so `windows.add_span` can take over at any step that is not in step.
"""

import numpy as np

from attsim.engine.codegen.at_nodes import FEW_NODES, FEWEST_NODES
from attsim.engine.kernel_language import Floats, Vector, lanes, pointer_to, shifted
from attsim.engine.machine import slack
from attsim.engine.runtime.metering.in_lanes import at, put
from attsim.engine.runtime.metering.parts import INTEGRAL, SQUARES, Meter, Span, Tally, Window
from attsim.engine.runtime.metering.tallies import add_to_tally
from attsim.engine.runtime.metering.windows import (
    area_of,
    error_of,
    note_error,
    span_at,
    sum_afresh,
)

# Rows of the scratch. First comes the new span, then what is gathered from the members' windows.
_AREA, _SCALE, _SIZE, _SPREAD, _ERROR, _BETWEEN, _ANCHOR, _LENGTH, _TRAILING = range(9)
_CENTRE = _TRAILING + FEWEST_NODES
_VALUES = _CENTRE + FEWEST_NODES  # of the result, at the few nodes
_MEAN = _VALUES + FEW_NODES  # of those, or of their squares
SCRATCH_ROWS = _MEAN + 1

# A row for each of the few nodes, with Chebyshev's polynomials 1 to 5 there.
_POLYNOMIALS = np.cos(np.outer(np.linspace(np.pi, 0, FEW_NODES), np.arange(1, FEWEST_NODES + 1)))

SixTerms = tuple[Vector, Vector, Vector, Vector, Vector, Vector]


def _integral(c1: Vector, c2: Vector, c3: Vector, c4: Vector, length: Vector) -> SixTerms:
    """From the start of a span, of a series without its constant term."""
    quarter = length / 4
    a1, a2, a3 = -c2 * quarter, (c1 - c3) * quarter / 2, (c2 - c4) * quarter * (1 / 3)
    a4, a5 = c3 * quarter / 4, c4 * quarter * (1 / 5)
    return a1 + a3 + a5 - (a2 + a4), a1, a2, a3, a4, a5


def _prepare_spans(rows: Floats, terms: Floats, t: Vector, t_next: Vector) -> None:
    c1, c2, c3, c4 = at(terms, 1), at(terms, 2), at(terms, 3), at(terms, 4)
    _, a1, _, a3, _, a5 = _integral(c1, c2, c3, c4, t_next - t)
    put(rows, _AREA, 2 * (a1 + a3 + a5))
    tail, scale = abs(c3) + abs(c4), 2 / (t_next - t)
    spread = abs(c1) + abs(c2) + tail
    size = abs(at(terms, 0)) + spread
    put(rows, _SCALE, scale)
    put(rows, _SIZE, size)
    put(rows, _SPREAD, spread)
    put(rows, _ERROR, error_of(tail, size, spread, t_next, scale))


def _is_crossed(span: Span, delay: float, start: float, stop: float) -> bool:
    """Whether a point this far behind the leading end crosses just this span, of five terms."""
    miss = max(abs(span.start + delay - start), abs(span.stop + delay - stop))
    return miss <= 4 * slack(stop) and span.count == FEWEST_NODES


def _is_in_step(window: Window, start: float, stop: float) -> bool:
    if not window.trailing + 1 < window.count < window.trailing + window.room:
        return False
    if window.reached != start or span_at(window, window.count - 1).stop != start:
        return False
    if not _is_crossed(span_at(window, window.trailing + 1), window.length, start, stop):
        return False
    if not window.subtracts:
        return True
    centre = window.centre + 1
    return centre < window.count and _is_crossed(
        span_at(window, centre), window.length / 2, start, stop
    )


def _copy_five(source: Floats, from_apart: int, target: Floats, to_apart: int) -> None:
    target[0] = source[0]
    target[to_apart] = source[from_apart]
    target[2 * to_apart] = source[2 * from_apart]
    target[3 * to_apart] = source[3 * from_apart]
    target[4 * to_apart] = source[4 * from_apart]


def _advance(window: Window, own: Floats, terms: Floats, start: float, stop: float) -> None:
    """Adds one member's span, and gathers its window. own, terms: shifted to its lane."""
    newest, oldest = span_at(window, window.count - 1), span_at(window, window.trailing)
    window.between += area_of(window, newest) - area_of(window, oldest)
    span = span_at(window, window.count)
    span.start, span.stop, span.count = start, stop, FEWEST_NODES
    _copy_five(terms, lanes(), span.series, 1)
    span.area, span.scale = own[_AREA * lanes()], own[_SCALE * lanes()]
    span.size, span.spread = own[_SIZE * lanes()], own[_SPREAD * lanes()]
    span.error, span.has_integral = own[_ERROR * lanes()], 0
    note_error(window, span)
    window.count, window.trailing, window.reached = window.count + 1, window.trailing + 1, stop
    if window.trailing >= window.fresh_until:
        sum_afresh(window)
    trailing = span_at(window, window.trailing)
    _copy_five(trailing.series, 1, shifted(own, _TRAILING * lanes()), lanes())
    if window.subtracts:
        window.centre += 1
        centre = span_at(window, window.centre)
        _copy_five(centre.series, 1, shifted(own, _CENTRE * lanes()), lanes())
    own[_BETWEEN * lanes()], own[_ANCHOR * lanes()] = window.between, window.anchor
    own[_LENGTH * lanes()] = window.length


def _result(rows: Floats, terms: Floats, h: Vector, subtracts: int) -> SixTerms:
    """The area changes by what the leading end takes in, less what the trailing end drops."""
    old, inverse = shifted(rows, _TRAILING * lanes()), 1 / at(rows, _LENGTH)
    d1, d2 = at(terms, 1) - at(old, 1), at(terms, 2) - at(old, 2)
    d3, d4 = at(terms, 3) - at(old, 3), at(terms, 4) - at(old, 4)
    m0, m1, m2, m3, m4, m5 = _integral(d1, d2, d3, d4, h * inverse)
    ramp = (at(terms, 0) - at(old, 0)) * (h * inverse / 2)
    m0, m1 = m0 + ramp + at(rows, _BETWEEN) * inverse, m1 + ramp
    if not subtracts:
        return at(rows, _ANCHOR) + m0, m1, m2, m3, m4, m5
    centre = shifted(rows, _CENTRE * lanes())
    r0, r1, r2 = at(centre, 0) - at(rows, _ANCHOR) - m0, at(centre, 1) - m1, at(centre, 2) - m2
    return r0, r1, r2, at(centre, 3) - m3, at(centre, 4) - m4, -m5


def _sample(meter: Meter, tally: Tally, rows: Floats, terms: Floats, h: Vector) -> None:
    r0, r1, r2, r3, r4, r5 = _result(rows, terms, h, tally.window.subtracts)
    mean = 0.0 * h
    for node in range(FEW_NODES):
        row = shifted(_POLYNOMIALS, node * FEWEST_NODES)
        value = r0 + (r5 * row[4] + r4 * row[3] + r3 * row[2] + r2 * row[1] + r1 * row[0])
        put(rows, _VALUES + node, value)
        mean += meter.rules[0].weights[node] * (value * value if tally.kind == SQUARES else value)
    put(rows, _MEAN, mean)


def _count(meter: Meter, tally: Tally, own: Floats, start: float, length: float) -> None:
    window = tally.window
    error = window.error / window.length
    if window.subtracts:
        error += span_at(window, window.centre).error
    if tally.kind == INTEGRAL or tally.kind == SQUARES:
        tally.time, tally.has_counted = tally.time + length, 1
        tally.value += own[_MEAN * lanes()] * length
        tally.doubt += (error * error if tally.kind == SQUARES else error) * length
        return
    for node in range(FEW_NODES):
        tally.values[node] = own[(_VALUES + node) * lanes()]
    add_to_tally(meter, meter.rules[0], tally, start - window.length / 2, length, error)


def add_spans(meter: Meter, index: int, starts: Floats, stops: Floats, chosen: int) -> int:
    """Adds the step to this tally of the `chosen` lanes, and gives those that were not in step.

    meter: any of the pack's.
    """
    together, moved = meter.together[0], 0
    rows = together.window_rows
    terms = shifted(together.series, meter.tallies[index].output * FEW_NODES * lanes())
    _prepare_spans(rows, terms, at(starts, 0), at(stops, 0))
    for lane in range(lanes()):
        if chosen >> lane & 1:
            window = pointer_to(Meter, together.seated[lane]).tallies[index].window
            if not window.has_overflowed and _is_in_step(window, starts[lane], stops[lane]):
                own = shifted(rows, lane)
                _advance(window, own, shifted(terms, lane), starts[lane], stops[lane])
                moved |= 1 << lane
    if not moved:
        return chosen
    _sample(meter, meter.tallies[index], rows, terms, at(stops, 0) - at(starts, 0))
    for lane in range(lanes()):
        if moved >> lane & 1:
            member, length = pointer_to(Meter, together.seated[lane]), stops[lane] - starts[lane]
            _count(member, member.tallies[index], shifted(rows, lane), starts[lane], length)
    return chosen ^ moved
