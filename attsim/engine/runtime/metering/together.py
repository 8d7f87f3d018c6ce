"""Measures the short steps of a pack with a member in each lane, so that none is handed back.

It takes only a step that is one piece, with no corner, and in which no record falls between the
nodes. It tries the fewest nodes and then few, and leaves any other step to `pieces`. Which of these
takes a step depends on that member alone.
"""

import math

from attsim.engine.codegen.at_nodes import FEW_NODES, FEWEST_NODES
from attsim.engine.kernel_language import (
    Floats,
    Ints,
    Vector,
    call,
    lanes,
    lanes_where,
    pointer_to,
    shifted,
    where,
)
from attsim.engine.machine import CHOSEN, Machine
from attsim.engine.runtime.memory import WORD_OF
from attsim.engine.runtime.metering.gauges import NO_GAIN
from attsim.engine.runtime.metering.in_lanes import at, examine, put, sample
from attsim.engine.runtime.metering.parts import INTEGRAL, LARGEST, Meter

# Words of the pack's machine.
_T, _T_NEXT, _CURRENT = WORD_OF["clock.t"], WORD_OF["clock.t_next"], WORD_OF["method.current"]
_END, _STOPPED = WORD_OF["clock.end"], WORD_OF["events.stopped"]
_DEGREE = WORD_OF["taylor.states.degree"]

# A member for which the fewest nodes fail this many times in a row goes without them for a pause.
_MOST_MISSES, _PAUSE = 8, 64


def _seat(meter: Meter, lane: int) -> None:
    together = meter.together[0]
    together.reached[lane] = meter.reached
    for index in range(together.weight_count):
        together.weights[index * lanes() + lane] = meter.weights[index]
    for index in range(meter.function_count):
        together.peaks[index * lanes() + lane] = meter.peaks[index]
        together.windows[index * lanes() + lane] = meter.windows[index]
    for index in range(meter.gauge_count):
        together.values[index * lanes() + lane] = meter.gauges[index].value


def _advance_gauges(meter: Meter, t: Vector, h: Vector) -> int:
    """Works out `together.advanced`. Gives the lanes in which a record may fall inside the step."""
    together, may_peak = meter.together[0], 0
    for index in range(meter.gauge_count):
        gauge, value = meter.gauges[index], at(together.values, index)
        mean = at(together.means, gauge.output)
        if gauge.kind == INTEGRAL:
            value += mean * h
        elif gauge.kind == LARGEST:
            most, ceiling = at(together.maxima, gauge.output), at(together.ceilings, gauge.output)
            if gauge.condition >= 0:
                most = where(at(together.means, gauge.condition) != 0, most, -math.inf)
            may_turn = lanes_where(math.isnan(most))
            may_peak |= may_turn & lanes_where(ceiling - NO_GAIN * abs(ceiling) > value)
            value = max(value, most)
        else:
            value = where(mean != 0, min(value, t), value)
        put(together.advanced, index, value)
    return may_peak


def _add_to_gauges(meter: Meter, taken: int) -> None:
    """Most steps leave a record or a first time as it was, and then touch no member's own."""
    together = meter.together[0]
    for index in range(meter.gauge_count):
        changed = taken & lanes_where(at(together.advanced, index) != at(together.values, index))
        for lane in range(lanes() if changed else 0):
            if changed >> lane & 1:
                own, place = pointer_to(Meter, together.seated[lane]), index * lanes() + lane
                own.gauges[index].value = together.values[place] = together.advanced[place]


def _add_to_tallies(meter: Meter, floats: Floats, taken: int, count: int) -> None:
    together = meter.together[0]
    starts, stops = shifted(floats, _T * lanes()), shifted(floats, _T_NEXT * lanes())
    for index in range(meter.tally_count):
        common, counted = meter.tallies[index], taken
        if common.condition >= 0:
            counted &= lanes_where(at(together.means, common.condition) != 0)
        left = taken
        if counted and count == FEWEST_NODES and common.window.length:
            left ^= counted ^ call(together.add_spans, meter, index, starts, stops, counted)
        for lane in range(lanes() if left else 0):
            if left >> lane & 1:
                own = pointer_to(Meter, together.seated[lane])
                tally = own.tallies[index]
                if counted >> lane & 1:
                    series = shifted(together.series, tally.output * FEW_NODES * lanes() + lane)
                    start, stop = starts[lane], stops[lane]
                    call(own.add_span, own, tally, series, lanes(), count, start, stop, 0.0)
                else:
                    tally.window.count = 0


def _short_lanes(
    floats: Floats, words: Ints, members: Ints, chosen: int
) -> tuple[int, int, int, int]:
    """Seats the members whose steps are short.

    Gives their lanes, those in which the fewest nodes are worth a try, the highest degree of their
    series, and the address of some meter.
    """
    short = shortest = degree = place = 0
    goes_on = lanes_where(at(floats, _T_NEXT) < at(floats, _END))
    for lane in range(lanes()):
        if chosen >> lane & 1:
            place = pointer_to(Machine, members[lane]).measures.meter
            meter = pointer_to(Meter, place)
            together, own_degree = meter.together[0], words[_DEGREE * lanes() + lane]
            h = floats[_T_NEXT * lanes() + lane] - floats[_T * lanes() + lane]
            # Tallies are settled after the last step, by `pieces`.
            is_last = not goes_on >> lane & 1 or words[_STOPPED * lanes() + lane] != 0
            is_chosen = words[_CURRENT * lanes() + lane] == CHOSEN
            if h <= meter.short_step and is_chosen and not (is_last and meter.tally_count):
                short, degree = short | 1 << lane, max(degree, own_degree)
                together.degrees[lane] = own_degree
                if together.seated[lane] != place or together.reached[lane] != meter.reached:
                    _seat(meter, lane)
                    together.seated[lane] = place
                if meter.misses < _MOST_MISSES:
                    shortest |= 1 << lane
                meter.misses += 1  # until the fewest nodes have done
                if meter.misses > _MOST_MISSES + _PAUSE:
                    meter.misses = _MOST_MISSES - 1
    return short, shortest, degree, place


def follow_pack(floats: Floats, words: Ints, terms: Floats, members: Ints, chosen: int) -> int:
    """Gives those of the `chosen` lanes that are left for `pieces`.

    floats, words: the pack's machine, read in either way. terms: of its states' series.
    """
    short, shortest, degree, place = _short_lanes(floats, words, members, chosen)
    meter = pointer_to(Meter, place)  # any will do for what they have in common
    together, t, h = meter.together[0], at(floats, _T), at(floats, _T_NEXT) - at(floats, _T)
    while short:
        count, wanted = FEWEST_NODES if shortest else FEW_NODES, shortest if shortest else short
        sample(meter, words, terms, degree, t, h, count)
        plain = examine(meter, h, count, wanted)
        taken = plain ^ (plain & _advance_gauges(meter, t, h))
        for lane in range(lanes()):
            if plain >> lane & 1:
                own = pointer_to(Meter, together.seated[lane])
                own.misses = 0 if shortest else own.misses
                if taken >> lane & 1:
                    own.reached = together.reached[lane] = floats[_T_NEXT * lanes() + lane]
        _add_to_gauges(meter, taken)
        _add_to_tallies(meter, floats, taken, count)
        chosen, short, shortest = chosen ^ taken, short ^ plain if shortest else 0, 0
    return chosen
