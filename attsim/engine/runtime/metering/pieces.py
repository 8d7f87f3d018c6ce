"""Cuts each step into pieces on which the sampled functions are polynomials.

A piece ends at the first corner in it, and is halved while any function is not resolved. Times
count from the start of the step.
"""

import math

from attsim.engine.codegen.at_nodes import MOST_NODES
from attsim.engine.integrators.taylor import allowed_movement
from attsim.engine.interrupts import must_stop
from attsim.engine.kernel_language import (
    FloatOrVector,
    call,
    lanes,
    lanes_where,
    load_pack,
    pointer_to,
    shifted,
)
from attsim.engine.machine import Machine, slack
from attsim.engine.runtime.metering.accounts import add_to_accounts, find_open
from attsim.engine.runtime.metering.gauges import add_piece, is_always_true, weighted
from attsim.engine.runtime.metering.interpolant import find_series, first_zero, highest
from attsim.engine.runtime.metering.parts import ROUND_OFF, Meter, Rule
from attsim.engine.runtime.metering.sampling import sample, sample_shaken, take_step

# The outer nodes lie this share of a piece inside it, and so on its own side of any jump.
_INSET = 1e-11
_SLIVER = 4  # a piece of about this many insets lies on a jump, and is cut no further
# As for the states, passing through zero must not ask for an accuracy that a function never had.
_LEAST_SCALE = 1e-3
_OF_THE_RESULT = 1e-5  # the tolerance for a window, beside what may be left of the function
_MOST_PIECES_FOR_A_WINDOW = 1e5  # in a run, however short the window is
_GROWTH, _MOST_GROWTH = 1.1, 2.0  # the least and most factor from a piece's length to the next
# `Meter.shortest` grows by this factor at each piece that is given up on. It falls again at each
# step, and at each piece that shows the rough places to be some share of the step apart.
_COARSENING, _CLEAR_STRETCH = 1.25, 1e-4

# What `_examine` finds, other than a corner's place on [-1, 1].
_RESOLVED, _UNRESOLVED = math.inf, -math.inf
# While steps are too long for few nodes, the limit rises by this factor, so they are tried again.
_SHORT_STEP_GROWTH = 1.02


def inset_of(length: FloatOrVector, t: FloatOrVector) -> FloatOrVector:
    return max(_INSET * length, 4 * slack(t))


def allowed_tail(meter: Meter, size: FloatOrVector, peak: FloatOrVector) -> FloatOrVector:
    return meter.tolerance * max(size, _LEAST_SCALE * peak)


def allowed_in_window(
    window: FloatOrVector, length: FloatOrVector, change: FloatOrVector, size: FloatOrVector
) -> FloatOrVector:
    """Once its mean is taken away, little is left of a function that is slow or has an offset.

    change: how far it moves on a piece of this length.
    """
    left = change * min(window / length, 1.0) ** 2
    return max(_OF_THE_RESULT * left, ROUND_OFF * size)


def _size(meter: Meter, rule: Rule, index: int) -> float:
    values = shifted(meter.samples, index * MOST_NODES)
    return (abs(values[0]) + abs(values[rule.count - 1])) / 2


def _tail(meter: Meter, rule: Rule, index: int, length: float) -> float:
    """The size of a function's last terms, or zero if they are within the tolerance."""
    values = shifted(meter.samples, index * MOST_NODES)
    tail = abs(weighted(rule, rule.last, values)) + abs(weighted(rule, rule.before_last, values))
    size = _size(meter, rule, index)
    allowed = allowed_tail(meter, size, meter.peaks[index])
    if meter.windows[index]:
        middle = values[rule.count >> 1]
        change = abs(values[0] - middle) + abs(values[rule.count - 1] - middle)
        allowed = min(allowed, allowed_in_window(meter.windows[index], length, change, size))
    if tail <= allowed < math.inf:
        meter.peaks[index] = max(meter.peaks[index], size)
        return 0.0
    has_values = 0
    for first in range(0, rule.count, lanes()):
        has_values |= lanes_where(abs(load_pack(values, first)) < math.inf)
    return tail if has_values else 0.0  # halving cannot find values where there are none


def _excess_movement(meter: Meter, rule: Rule, index: int) -> float:
    """How much further a guard's argument moves than it may."""
    values = shifted(meter.samples, index * MOST_NODES)
    allowed = allowed_movement(meter.guards[index - meter.guards_at], values[0])
    high, low = values[0] + allowed, values[0] - allowed
    above = highest(meter, rule, values, 1.0, high) - high
    return max(0.0, above, highest(meter, rule, values, -1.0, -low) + low)


def _round_off(meter: Meter, rule: Rule, index: int) -> float:
    """A function's round-off: the most that its samples change when the inputs are shaken.

    The outer nodes are left out, since a shake can take them across a jump.
    """
    largest = 0.0
    for place in range(index * MOST_NODES + 1, index * MOST_NODES + rule.count - 1):
        largest = max(largest, abs(meter.shaken[place] - meter.samples[place]))
    return largest


def _is_all_noise(meter: Meter, rule: Rule, index: int, noise: float) -> bool:
    for place in range(index * MOST_NODES, index * MOST_NODES + rule.count):
        if abs(meter.samples[place]) > noise:
            return False
    return True


def _examine(
    m: Machine, meter: Meter, rule: Rule, length: float, is_last_try: bool, may_cut: bool
) -> float:
    """Whether the samples will do, or else the first corner among them.

    On the last try they must do, and each function's error is noted.
    """
    meter.has_errors, verdict = 0, _RESOLVED
    for index in range(meter.function_count):
        is_guard = meter.guards_at <= index < meter.outputs_at
        error = (
            _excess_movement(meter, rule, index) if is_guard else _tail(meter, rule, index, length)
        )
        meter.errors[index], noise = error, 0.0
        if error:
            if not meter.has_errors:
                sample_shaken(m, meter, rule)
            meter.has_errors, noise = 1, 2 * _round_off(meter, rule, index)
            if meter.windows[index]:  # its tolerance is so fine that its own rounding matters
                noise += ROUND_OFF * meter.peaks[index]
                if error <= allowed_tail(meter, _size(meter, rule, index), meter.peaks[index]):
                    meter.errors[index] = 0.0  # for a gauge; a span takes note of its own tail
            if not error <= noise:
                verdict = _UNRESOLVED
                if not is_last_try:
                    break
        if index < meter.guards_at and may_cut and not _is_all_noise(meter, rule, index, noise):
            corner = first_zero(meter, rule, shifted(meter.samples, index * MOST_NODES))
            if corner < math.inf:
                return corner
    return verdict


def _add_to_tallies(meter: Meter, rule: Rule, start: float, stop: float, is_sliver: bool) -> None:
    for index in range(meter.tally_count):
        tally = meter.tallies[index]
        values = shifted(meter.samples, tally.output * MOST_NODES)
        error = meter.errors[tally.output] if meter.has_errors else 0.0
        if meter.is_over or not math.isfinite(weighted(rule, rule.weights, values)):
            tally.time_without_value += stop - start  # the next span closes the gap
        elif tally.condition >= 0 and not is_always_true(rule, meter.samples, tally.condition):
            tally.window.count = 0
        elif not is_sliver:
            find_series(meter, rule, values)
            call(meter.add_span, meter, tally, meter.series, 1, rule.count, start, stop, error)


def _take_piece(m: Machine, meter: Meter, start: float, stop: float, has_few_nodes: bool) -> float:
    """Measures from `start` to as near `stop` as one piece will reach, and gives that time."""
    h = m.clock.t_next - m.clock.t
    inset = inset_of(stop - start, m.clock.t_next)
    sliver = _SLIVER * inset
    least_cut, meter.least_cut = max(sliver, meter.least_cut), 0.0
    while not must_stop(m.attention[0]):
        rule, length = meter.rules[0 if has_few_nodes else 1], stop - start
        middle, reach = start + length / 2, max(length / 2 - inset, length / 4)
        is_last_try = length <= max(meter.shortest * h, 1.5 * sliver)
        sample(m, meter, rule, middle, reach)
        may_cut = length > 1.5 * least_cut and not is_last_try
        found = _examine(m, meter, rule, length, is_last_try, may_cut)
        if found == _RESOLVED or is_last_try:
            if found != _RESOLVED:
                # Something that is rough everywhere would otherwise be halved without end.
                coarser = min(meter.shortest * _COARSENING, 4 * length / h)
                meter.shortest = max(meter.shortest, coarser)
                meter.time_given_up += length
            elif length > _CLEAR_STRETCH * h:
                meter.shortest = max(meter.shortest / 2, meter.finest)
            is_sliver = length <= 1.5 * sliver and found != _RESOLVED
            piece = m.clock.t + start, length, is_sliver
            add_piece(meter, rule, meter.gauges, meter.gauge_count, piece)
            add_to_accounts(meter, rule, piece)
            _add_to_tallies(meter, rule, m.clock.t + start, m.clock.t + stop, is_sliver)
            return stop
        if found > _UNRESOLVED:
            corner = middle + reach * found
            if corner < start + least_cut:
                # Where a function grazes zero, rounding can put a corner at every instant.
                corner, meter.least_cut = start + least_cut, 2 * least_cut
            stop = min(corner, stop - inset / 2)
        elif has_few_nodes:
            has_few_nodes, meter.short_step = False, h / 2
        else:
            stop, meter.piece_length = middle, length / 2
    return h


def _measure_step(m: Machine, meter: Meter) -> None:
    h = m.clock.t_next - m.clock.t
    take_step(m, meter)
    meter.shortest = max(meter.shortest / 2, meter.finest)
    start, growth = 0.0, _GROWTH
    longest = max(meter.longest_piece, m.clock.end / _MOST_PIECES_FOR_A_WINDOW)
    while start < h:
        wanted, stop = min(meter.piece_length, longest), h
        if wanted < h - start:  # in equal parts, so that no scrap is left at the end
            stop = start + (h - start) / -math.floor((start - h) / wanted)
        start = _take_piece(m, meter, start, stop, stop - start == h <= meter.short_step)
        if meter.piece_length < wanted:
            growth = _GROWTH
        elif wanted < 2 * h:
            # Pieces grow slowly just after a halving, and quickly once that is some way behind.
            meter.piece_length, growth = wanted * growth, min(growth * _GROWTH, _MOST_GROWTH)
    if h > meter.short_step:
        meter.short_step *= _SHORT_STEP_GROWTH


def follow_step(m: Machine) -> int:
    place = m.measures.meter
    while place:
        meter = pointer_to(Meter, place)
        if meter.follow_before:
            call(meter.follow_before, m)
        has_measures = meter.gauge_count + meter.tally_count > 0
        if has_measures or find_open(meter.ledger, (m.clock.t + m.clock.t_next) / 2):
            _measure_step(m, meter)
        if meter.tally_count and (m.clock.t_next >= m.clock.end or m.events.stopped):
            call(meter.settle, meter, 1)  # so that only the members under way hold memory
        meter.reached, place = m.clock.t_next, meter.next
    return 0
