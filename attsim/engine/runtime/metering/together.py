"""Measures the short steps of a pack with a member in each lane, so that none is handed back.

It takes only a step that is one piece of few nodes, with no corner, and in which no record falls
between the nodes. It leaves any other to `pieces`. Which of the two takes a step depends on that
member alone.
"""

import math

from attsim.engine.codegen.at_nodes import FEW_NODES, MOST_NODES
from attsim.engine.integrators.taylor import allowed_movement
from attsim.engine.kernel_language import (
    Floats,
    Ints,
    Vector,
    call,
    lanes,
    lanes_where,
    load_pack,
    pointer_to,
    shifted,
    store_pack,
    where,
)
from attsim.engine.machine import CHOSEN, Machine
from attsim.engine.runtime.memory import WORD_OF
from attsim.engine.runtime.metering.gauges import level_to_beat
from attsim.engine.runtime.metering.parts import INTEGRAL, LARGEST, Meter, Together
from attsim.engine.runtime.metering.pieces import allowed_in_window, allowed_tail, inset_of

# Words of the pack's machine.
_T, _T_NEXT, _CURRENT = WORD_OF["clock.t"], WORD_OF["clock.t_next"], WORD_OF["method.current"]
_END, _STOPPED = WORD_OF["clock.end"], WORD_OF["events.stopped"]
_ROW, _DEGREE = WORD_OF["taylor.states.row"], WORD_OF["taylor.states.degree"]
_NUMBERS, _ATTITUDE_AT = WORD_OF["equations.numbers"], WORD_OF["state.attitude_at"]


def _at(values: Floats, index: int) -> Vector:
    return load_pack(values, index * lanes())


def _put(values: Floats, index: int, vector: Vector) -> None:
    store_pack(values, index * lanes(), vector)


def _place_of_meter(members: Ints, lane: int) -> int:
    return pointer_to(Machine, members[lane]).measures.meter


def _seat(meter: Meter, lane: int) -> None:
    together = meter.together[0]
    for index in range(together.weight_count):
        together.weights[index * lanes() + lane] = meter.weights[index]
    for index in range(meter.function_count):
        together.peaks[index * lanes() + lane] = meter.peaks[index]
        together.windows[index * lanes() + lane] = meter.windows[index]


def _sum_state(together: Together, terms: Floats, row: int, degree: int, found: Floats) -> None:
    """One state at each node, while the inputs' first row has the times since the step began."""
    for k in range(degree + 1):  # a lane's terms beyond its own degree may be anything
        _put(together.terms, k, where(_at(together.degrees, 0) >= k, _at(terms, k * row), 0.0))
    for node in range(0, FEW_NODES, 2):  # two sums wait half as long as one
        x, y = _at(together.inputs, node), _at(together.inputs, node + 1)
        a = b = _at(together.terms, degree)
        for k in range(degree - 1, -1, -1):
            a, b = a * x + _at(together.terms, k), b * y + _at(together.terms, k)
        _put(found, node, a)
        _put(found, node + 1, b)


def _sample(meter: Meter, floats: Floats, words: Ints, terms: Floats, degree: int) -> None:
    together, t, h = meter.together[0], _at(floats, _T), _at(floats, _T_NEXT) - _at(floats, _T)
    inputs, row, at = together.inputs, words[_ROW * lanes()], words[_ATTITUDE_AT * lanes()]
    reach = max(h / 2 - inset_of(h, t + h), h / 4)
    for node in range(FEW_NODES):
        _put(inputs, node, h / 2 + reach * meter.rules[0].nodes[node])
    for used in range(-4, meter.used_count):
        index = meter.used_states[used] if used >= 0 else at + 4 + used
        found = shifted(inputs, (1 + index) * FEW_NODES * lanes())
        _sum_state(together, shifted(terms, index * lanes()), row, degree, found)
    for node in range(FEW_NODES):
        _put(inputs, node, t + _at(inputs, node))
        q, square = shifted(inputs, ((1 + at) * FEW_NODES + node) * lanes()), 0.0 * t
        for part in range(4):
            square += _at(q, part * FEW_NODES) ** 2
        inverse = 1 / math.sqrt(square)
        for part in range(4):
            _put(q, part * FEW_NODES, _at(q, part * FEW_NODES) * inverse)
    held = pointer_to(float, words[_NUMBERS * lanes()])
    for node in range(FEW_NODES):
        given, found = shifted(inputs, node * lanes()), shifted(together.samples, node * lanes())
        call(together.routine, given, held, together.weights, found, 0)


def _blend(values: Floats, shares: Floats, apart: int) -> Vector:
    """A weighted sum of the changes from the first node, which is exactly zero for a constant."""
    total = 0.0 * _at(values, 0)
    for node in range(1, FEW_NODES):
        total += shares[node * apart] * (_at(values, node) - _at(values, 0))
    return total


def _examine(meter: Meter, index: int, h: Vector) -> int:
    """Notes what the gauges need of a function. Gives a bit for each lane in which it is plain."""
    together, rule = meter.together[0], meter.rules[0]
    values = shifted(together.samples, index * FEW_NODES * lanes())
    first, last = _at(values, 0), _at(values, FEW_NODES - 1)
    # Chebyshev's polynomial k stays within 1 of zero, and its slope within k squared.
    series = shifted(together.series, index * FEW_NODES * lanes())
    for k in range(FEW_NODES):
        _put(series, k, _blend(values, shifted(rule.to_series, k), MOST_NODES))
    slope = spread = abs(_at(series, 1))
    bend = tail = term = 0.0 * first
    for k in range(2, FEW_NODES):
        tail, term = term, abs(_at(series, k))
        spread, bend, tail = spread + term, bend + k * k * term, tail + term
    middle = first + _at(series, 0)
    _put(series, 0, middle)
    if meter.guards_at <= index < meter.outputs_at:
        guard = meter.guards[index - meter.guards_at]
        return lanes_where(2 * spread <= allowed_movement(guard, first))
    size = (abs(first) + abs(last)) / 2
    plain = lanes_where(tail <= allowed_tail(meter, size, _at(together.peaks, index)))
    if meter.windows[index]:
        window = _at(together.windows, index)
        plain &= lanes_where(tail <= allowed_in_window(window, h, 2 * spread, size))
    if index < meter.guards_at:
        return plain & lanes_where(spread <= abs(middle))
    _put(together.means, index, first + _blend(values, rule.weights, 1))
    _put(together.ceilings, index, middle + spread)
    _put(together.maxima, index, where(slope >= bend, max(first, last), math.nan))
    return plain


def _counts(together: Together, condition: int, lane: int) -> bool:
    return condition < 0 or together.means[condition * lanes() + lane] != 0


def _add_step(meter: Meter, lane: int, t: float, t_next: float) -> bool:
    """False, with nothing added, if a record may fall inside the step."""
    together = meter.together[0]
    for index in range(meter.gauge_count):
        gauge = meter.gauges[index]
        place = gauge.output * lanes() + lane
        may_turn = gauge.kind == LARGEST and math.isnan(together.maxima[place])
        may_beat = may_turn and together.ceilings[place] > level_to_beat(gauge)
        if may_beat and _counts(together, gauge.condition, lane):
            return False
    for index in range(meter.gauge_count):
        gauge = meter.gauges[index]
        place = gauge.output * lanes() + lane
        if gauge.kind == INTEGRAL:
            gauge.value += together.means[place] * (t_next - t)
        elif gauge.kind == LARGEST:
            if _counts(together, gauge.condition, lane):
                gauge.value = max(gauge.value, together.maxima[place])
        elif together.means[place]:
            gauge.value = min(gauge.value, t)
    for index in range(meter.tally_count):
        tally = meter.tallies[index]
        if _counts(together, tally.condition, lane):
            series = shifted(together.series, tally.output * FEW_NODES * lanes() + lane)
            call(meter.add_span, meter, tally, series, lanes(), FEW_NODES, t, t_next, 0.0)
        else:
            tally.window.count = 0
    meter.reached = t_next
    return True


def follow_pack(floats: Floats, words: Ints, terms: Floats, members: Ints, chosen: int) -> int:
    """Gives those of the `chosen` lanes that are left for `pieces`.

    floats, words: the pack's machine, read in either way. terms: of its states' series.
    """
    short = degree = place = 0
    for lane in range(lanes()):
        if chosen >> lane & 1:
            place = _place_of_meter(members, lane)
            meter = pointer_to(Meter, place)
            together, own_degree = meter.together[0], words[_DEGREE * lanes() + lane]
            h = floats[_T_NEXT * lanes() + lane] - floats[_T * lanes() + lane]
            is_last = floats[_T_NEXT * lanes() + lane] >= floats[_END * lanes() + lane]
            is_last = is_last or words[_STOPPED * lanes() + lane] != 0
            is_chosen = words[_CURRENT * lanes() + lane] == CHOSEN
            if h <= meter.short_step and is_chosen and not (is_last and meter.tally_count):
                short, degree = short | 1 << lane, max(degree, own_degree)
                together.degrees[lane] = own_degree
                if together.seated[lane] != place:
                    _seat(meter, lane)
                    together.seated[lane] = place
    meter = pointer_to(Meter, place)  # any will do for what they have in common
    if short:
        _sample(meter, floats, words, terms, degree)
        for index in range(meter.function_count):
            short &= _examine(meter, index, _at(floats, _T_NEXT) - _at(floats, _T))
    for lane in range(lanes()):
        t, t_next = floats[_T * lanes() + lane], floats[_T_NEXT * lanes() + lane]
        if short >> lane & 1 and _add_step(
            pointer_to(Meter, _place_of_meter(members, lane)), lane, t, t_next
        ):
            chosen ^= 1 << lane
        elif chosen >> lane & 1:
            meter.together[0].seated[lane] = 0  # its peaks may change
    return chosen
