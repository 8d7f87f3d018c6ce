"""Replaces an output by its mean over a window, or subtracts that mean, and tallies the result.

The pieces that the window still covers are kept in a ring, as *spans*. Between two times at which
the window's ends or its centre pass from one span to the next, the result is itself a polynomial.
So nothing is resampled, and a window may be far longer or far shorter than a step. The ring grows
to what one window holds. Times here are those of the window's leading end.
"""

import numpy as np

from attsim.engine.codegen.at_nodes import FEW_NODES, MOST_NODES
from attsim.engine.kernel_language import (
    FloatOrVector,
    Floats,
    Vector,
    call,
    copy_word,
    lanes,
    load_pack,
    pointer_to,
    shifted,
    store_pack,
)
from attsim.engine.machine import slack
from attsim.engine.runtime.metering.interpolant import value_of
from attsim.engine.runtime.metering.parts import ROUND_OFF, Meter, Rule, Span, Tally, Window
from attsim.engine.runtime.metering.tallies import add_to_tally

_SPAN_BYTES = Span.dtype.itemsize
_LEAST_ROOM, _MOST_ROOM = 16, 1 << 20  # spans; a window that holds more has no value
_NEARLY_WHOLE = 1e-9  # a window that lacks no more than this share is whole
_INSET_ERROR = 4e-11  # of a span's spread, since its outer nodes lay a little inside it
_QUARTER_OVER = 0.25 / np.maximum(np.arange(MOST_NODES + 1), 1)


def span_at(window: Window, number: int) -> Span:
    return pointer_to(Span, window.ring + (number & (window.room - 1)) * _SPAN_BYTES)


def _make_room(meter: Meter, window: Window) -> bool:
    room = max(2 * window.room, _LEAST_ROOM)
    ring = call(meter.allocate, room, _SPAN_BYTES) if room <= _MOST_ROOM else 0
    if not ring:
        return False
    for number in range(window.trailing, window.count):
        source = pointer_to(int, window.ring + (number & (window.room - 1)) * _SPAN_BYTES)
        target = pointer_to(int, ring + (number & (room - 1)) * _SPAN_BYTES)
        for word in range(_SPAN_BYTES >> 3):
            copy_word(shifted(source, word), shifted(target, word))
    call(meter.release, window.ring)
    window.ring, window.room = ring, room
    return True


def error_of(
    tail: FloatOrVector,
    size: FloatOrVector,
    spread: FloatOrVector,
    stop: FloatOrVector,
    scale: FloatOrVector,
) -> FloatOrVector:
    """Of a span: from its last terms, from round-off, and from the times of its nodes."""
    timing = _INSET_ERROR + 4 * slack(stop) * scale
    return tail + ROUND_OFF * size + min(timing, 1.0) * spread


def _integrate(span: Span) -> None:
    """Gives a span the series of its integral, without the constant term."""
    length = span.stop - span.start
    above = two_above = at_start = at_stop = 0.0
    for k in range(span.count, 0, -1):
        # The integral of T(k) is T(k+1) / 2(k+1) - T(k-1) / 2(k-1).
        term = span.series[k - 1] if k > 1 else 0.0
        span.integral[k] = share = (term - two_above) * length * _QUARTER_OVER[k]
        at_start, at_stop = at_start + (share if k & 1 else -share), at_stop + share
        above, two_above = term, above
    span.integral[0], span.area, span.has_integral = at_start, at_start + at_stop, 1


def _fill(span: Span, terms: Floats, apart: int, count: int, error: float) -> None:
    span.count, span.scale, span.series[0] = count, 2 / (span.stop - span.start), terms[0]
    spread = 0.0
    for k in range(count - 1, 0, -1):
        span.series[k] = terms[k * apart]
        spread += abs(terms[k * apart])
    span.size, span.spread = abs(terms[0]) + spread, spread
    tail = abs(terms[(count - 1) * apart]) + abs(terms[(count - 2) * apart])
    span.error = error + error_of(tail, span.size, spread, span.stop, span.scale)
    _integrate(span)


def area_of(window: Window, span: Span) -> float:
    return span.area + (span.series[0] - window.anchor) * (span.stop - span.start)


def note_error(window: Window, span: Span) -> None:
    length = span.stop - span.start
    window.size = max(window.size, span.size)
    window.error += span.error * min(length, window.length) + ROUND_OFF * span.spread * length


def sum_afresh(window: Window) -> None:
    """Once in each window, so that no rounding outlives the values that caused it."""
    window.anchor, window.fresh_until = span_at(window, window.count - 1).series[0], window.count
    window.between = window.error = window.size = 0.0
    for number in range(window.trailing, window.count):
        note_error(window, span_at(window, number))
        if number < window.count - 1:
            window.between += area_of(window, span_at(window, number))


def _place_in(span: Span, elapsed: FloatOrVector) -> FloatOrVector:
    return min(max(elapsed * span.scale - 1, -1.0), 1.0)


def _area_up_to(window: Window, span: Span, elapsed: Vector) -> Vector:
    varying = value_of(span.integral, span.count + 1, _place_in(span, elapsed))
    return varying + (span.series[0] - window.anchor) * elapsed


def _sample(window: Window, rule: Rule, length: float, values: Floats) -> None:
    """The result at the nodes of this length of time, from `window.reached` on."""
    leading, centre = span_at(window, window.count - 1), span_at(window, window.centre)
    trailing, at = span_at(window, window.trailing), window.reached
    for first in range(0, rule.count, lanes()):
        elapsed = length / 2 * (1 + load_pack(rule.nodes, first))
        ahead = _area_up_to(window, leading, at - leading.start + elapsed)
        behind = _area_up_to(window, trailing, at - trailing.start - window.length + elapsed)
        mean = (window.between + ahead - behind) * (1 / window.length)
        if window.subtracts:
            x = _place_in(centre, at - centre.start - window.length / 2 + elapsed)
            store_pack(
                values, first, value_of(centre.series, centre.count, x) - window.anchor - mean
            )
        else:
            store_pack(values, first, window.anchor + mean)


def _slide(meter: Meter, tally: Tally) -> None:
    """Moves the window's leading end to the end of the newest span."""
    window, last = tally.window, tally.window.count - 1
    leading, half = span_at(window, last), window.length / 2
    instant = 4 * slack(leading.stop)
    if window.reached > leading.stop + _NEARLY_WHOLE * window.length:
        return
    while True:
        passed = window.reached + instant
        while window.trailing < last and span_at(window, window.trailing).stop + 2 * half <= passed:
            window.between -= area_of(window, span_at(window, window.trailing))
            window.trailing += 1
        if window.trailing >= window.fresh_until:
            sum_afresh(window)
        window.centre = max(window.centre, window.trailing)
        while window.centre < last and span_at(window, window.centre).stop + half <= passed:
            window.centre += 1
        trailing, centre = span_at(window, window.trailing), span_at(window, window.centre)
        stop, count = trailing.stop + 2 * half, max(leading.count, trailing.count)
        error = window.error / window.length
        if window.subtracts:
            stop, count = min(stop, centre.stop + half), max(count, centre.count)
            error += centre.error
        if stop > leading.stop - instant or stop <= window.reached:
            stop = max(leading.stop, window.reached)
        rule, length = meter.rules[0 if count <= FEW_NODES else 1], stop - window.reached
        if not trailing.has_integral:
            _integrate(trailing)
        _sample(window, rule, length, tally.values)
        add_to_tally(meter, rule, tally, window.reached - half, length, error)
        window.reached = stop
        if stop >= leading.stop:
            return


def add_span(
    meter: Meter,
    tally: Tally,
    terms: Floats,
    apart: int,
    count: int,
    start: float,
    stop: float,
    error: float,
) -> int:
    """Adds a piece, as a Chebyshev series whose `count` terms lie `apart` floats apart."""
    window = tally.window
    if not window.length:
        rule = meter.rules[0 if count <= FEW_NODES else 1]
        for k in range(count):
            meter.series[k] = terms[k * apart]
        for first in range(0, rule.count, lanes()):
            x = load_pack(rule.nodes, first)
            store_pack(tally.values, first, value_of(meter.series, count, x))
        add_to_tally(meter, rule, tally, start, stop - start, error)
        return 0
    if window.count:
        start = span_at(window, window.count - 1).stop
    else:
        window.trailing = window.centre = window.fresh_until = 0
        window.reached = start + window.length
    if stop <= start or window.has_overflowed:
        return 0
    if window.count - window.trailing == window.room and not _make_room(meter, window):
        window.has_overflowed = 1
        return 0
    if window.count:
        window.between += area_of(window, span_at(window, window.count - 1))
    span = span_at(window, window.count)
    span.start, span.stop = start, stop
    _fill(span, terms, apart, count, error)
    note_error(window, span)
    window.count += 1
    _slide(meter, tally)
    return 0
