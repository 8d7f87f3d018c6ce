"""The sampled functions on one step of a pack, with a member in each lane of every number."""

import math

from attsim.engine.codegen.at_nodes import FEW_NODES, FEWEST_NODES, MOST_NODES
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
from attsim.engine.runtime.memory import WORD_OF
from attsim.engine.runtime.metering.parts import Meter, Rule, Together
from attsim.engine.runtime.metering.pieces import allowed_in_window, allowed_tail, inset_of

_SECOND_FIVE = FEW_NODES - FEWEST_NODES  # few nodes are taken as two fives that overlap
_INNER_NODE = math.sqrt(0.5)  # the fewest nodes are 0, and this and 1 to either side
# On so short a step, each term is far below the one before. So the last but one counts for only
# this much, as a check that the last has not vanished by symmetry.
_BEFORE_LAST = 0.02
# What only has to stay clear of zero, or of a record, need be known to just this share of the gap.
_OF_THE_CLEARANCE = 1e-4
_HARDLY_MOVES = 0.1  # of a corner's function; the guards see to it that it hides no pulse
_NEARLY_UNIT = 1e-4  # within this of 1, four terms give an inverse root to the last digit

# Words of the pack's machine.
_ROW, _NUMBERS = WORD_OF["taylor.states.row"], WORD_OF["equations.numbers"]
_ATTITUDE_AT = WORD_OF["state.attitude_at"]

# Of a Chebyshev series: its constant and linear terms, a bound on the sum of the other terms and on
# their slope, its error, and its mean. Polynomial k stays within 1, and its slope within k squared.
Outline = tuple[Vector, Vector, Vector, Vector, Vector, Vector]


def at(values: Floats, index: int) -> Vector:
    return load_pack(values, index * lanes())


def put(values: Floats, index: int, vector: Vector) -> None:
    store_pack(values, index * lanes(), vector)


def _sum_state(
    together: Together, terms: Floats, row: int, degree: int, times: Floats, found: Floats
) -> None:
    """One state at five times since the step began. Five sums wait no longer than one."""
    t0, t1, t2, t3, t4 = at(times, 0), at(times, 1), at(times, 2), at(times, 3), at(times, 4)
    a = b = c = d = e = 0.0 * t0
    degrees = at(together.degrees, 0)
    for k in range(degree, -1, -1):
        term = where(degrees >= k, at(terms, k * row), 0.0)  # beyond a lane's own, it is anything
        a, b, c, d, e = a * t0 + term, b * t1 + term, c * t2 + term, d * t3 + term, e * t4 + term
    put(found, 0, a)
    put(found, 1, b)
    put(found, 2, c)
    put(found, 3, d)
    put(found, 4, e)


def _normalize(q: Floats) -> None:
    w, x, y, z = at(q, 0), at(q, FEW_NODES), at(q, 2 * FEW_NODES), at(q, 3 * FEW_NODES)
    square = w * w + x * x + (y * y + z * z)
    excess = square - 1
    inverse = 1 - excess * (1 / 2 - excess * (3 / 8 - excess * (5 / 16)))
    if lanes_where(abs(excess) > _NEARLY_UNIT):
        inverse = where(abs(excess) > _NEARLY_UNIT, 1 / math.sqrt(square), inverse)
    put(q, 0, w * inverse)
    put(q, FEW_NODES, x * inverse)
    put(q, 2 * FEW_NODES, y * inverse)
    put(q, 3 * FEW_NODES, z * inverse)


def sample(
    meter: Meter, words: Ints, terms: Floats, degree: int, t: Vector, h: Vector, count: int
) -> None:
    """Fills the samples at `count` nodes. words: the pack's machine. terms: of its states."""
    together, row, attitude = (
        meter.together[0],
        words[_ROW * lanes()],
        words[_ATTITUDE_AT * lanes()],
    )
    inputs, reach = together.inputs, max(h / 2 - inset_of(h, t + h), h / 4)
    if count == FEWEST_NODES:
        put(inputs, 0, h / 2 - reach)
        put(inputs, 1, h / 2 - reach * _INNER_NODE)
        put(inputs, 2, h / 2)
        put(inputs, 3, h / 2 + reach * _INNER_NODE)
        put(inputs, 4, h / 2 + reach)
    else:
        for node in range(FEW_NODES):
            put(inputs, node, h / 2 + reach * meter.rules[0].nodes[node])
    for first in range(0, count - FEWEST_NODES + 1, _SECOND_FIVE):
        times = shifted(inputs, first * lanes())
        for used in range(-4, meter.used_count):
            index = meter.used_states[used] if used >= 0 else attitude + 4 + used
            found = shifted(times, (1 + index) * FEW_NODES * lanes())
            _sum_state(together, shifted(terms, index * lanes()), row, degree, times, found)
    for node in range(count):
        put(inputs, node, t + at(inputs, node))
        _normalize(shifted(inputs, ((1 + attitude) * FEW_NODES + node) * lanes()))
    held = pointer_to(float, words[_NUMBERS * lanes()])
    for column in range(0, count - FEWEST_NODES + 1, _SECOND_FIVE):
        given = shifted(inputs, column * lanes())
        found = shifted(together.samples, column * lanes())
        call(together.routine, given, held, together.weights, found, 0)


def _terms_of_five(values: Floats) -> tuple[Vector, Vector, Vector, Vector, Vector]:
    """The cosine transform of five values, by its symmetries. It is exact for a constant."""
    middle = at(values, 2)
    outer = (at(values, 0) - middle + (at(values, 4) - middle)) / 8
    inner = (at(values, 1) - middle + (at(values, 3) - middle)) / 4
    outer_rise = (at(values, 4) - at(values, 0)) / 4
    inner_rise = (at(values, 3) - at(values, 1)) * (_INNER_NODE / 2)
    constant = middle + (outer + inner)
    return constant, outer_rise + inner_rise, 2 * outer, outer_rise - inner_rise, outer - inner


def _outline_of_five(values: Floats, series: Floats) -> Outline:
    c0, c1, c2, c3, c4 = _terms_of_five(values)
    put(series, 0, c0)
    put(series, 1, c1)
    put(series, 2, c2)
    put(series, 3, c3)
    put(series, 4, c4)
    curve, bend = abs(c2) + abs(c3) + abs(c4), 4 * abs(c2) + 9 * abs(c3) + 16 * abs(c4)
    mean = c0 - c2 * (1 / 3) - c4 * (1 / 15)
    return c0, c1, curve, bend, abs(c4) + _BEFORE_LAST * abs(c3), mean


def _blend(values: Floats, shares: Floats, apart: int) -> Vector:
    """A weighted sum of the changes from the first node, which is exactly zero for a constant."""
    total = 0.0 * at(values, 0)
    for node in range(1, FEW_NODES):
        total += shares[node * apart] * (at(values, node) - at(values, 0))
    return total


def _outline_of_few(rule: Rule, values: Floats, series: Floats) -> Outline:
    for k in range(FEW_NODES):
        put(series, k, _blend(values, shifted(rule.to_series, k), MOST_NODES))
    put(series, 0, at(series, 0) + at(values, 0))
    curve = bend = tail = term = 0.0 * at(values, 0)
    for k in range(2, FEW_NODES):
        tail, term = term, abs(at(series, k))
        curve, bend, tail = curve + term, bend + k * k * term, tail + term
    mean = at(values, 0) + _blend(values, rule.weights, 1)
    return at(series, 0), at(series, 1), curve, bend, tail, mean


def _movement(values: Floats, count: int) -> Vector:
    """More than a function strays from its first value, since Lebesgue's constant is below 3."""
    first = at(values, 0)
    early = max(abs(at(values, 1) - first), abs(at(values, 2) - first))
    most = max(early, abs(at(values, 3) - first), abs(at(values, 4) - first))
    for node in range(FEWEST_NODES, count):
        most = max(most, abs(at(values, node) - first))
    return 3 * most


def _outline(meter: Meter, index: int, count: int) -> Outline:
    values = shifted(meter.together[0].samples, index * FEW_NODES * lanes())
    series = shifted(meter.together[0].series, index * FEW_NODES * lanes())
    if count == FEWEST_NODES:
        return _outline_of_five(values, series)
    return _outline_of_few(meter.rules[0], values, series)


def _without_corner(meter: Meter, index: int, count: int, wanted: int) -> int:
    values = shifted(meter.together[0].samples, index * FEW_NODES * lanes())
    clear = lanes_where(_movement(values, count) <= _HARDLY_MOVES * abs(at(values, 0)))
    if wanted & clear == wanted:
        return wanted
    middle, slope, curve, _, tail, _ = _outline(meter, index, count)
    clearance = abs(middle) - abs(slope) - curve
    return wanted & (clear | lanes_where(tail <= _OF_THE_CLEARANCE * clearance))


def _note_output(meter: Meter, index: int, h: Vector, count: int) -> int:
    """Notes what the gauges need of it, and gives the lanes in which it is resolved."""
    together = meter.together[0]
    values = shifted(together.samples, index * FEW_NODES * lanes())
    middle, slope, curve, bend, tail, mean = _outline(meter, index, count)
    first, last, spread = at(values, 0), at(values, count - 1), abs(slope) + curve
    size = (abs(first) + abs(last)) / 2
    allowed = allowed_tail(meter, size, at(together.peaks, index))
    if meter.windows[index]:
        allowed = min(allowed, allowed_in_window(at(together.windows, index), h, 2 * spread, size))
    if together.sole_gauges[index] >= 0:
        record = at(together.values, together.sole_gauges[index])
        allowed = max(allowed, _OF_THE_CLEARANCE * (record - middle - spread))
    put(together.means, index, mean)
    put(together.ceilings, index, middle + spread)
    put(together.maxima, index, where(abs(slope) >= bend, max(first, last), math.nan))
    return lanes_where(tail <= allowed)


def examine(meter: Meter, h: Vector, count: int, wanted: int) -> int:
    """Gives those of the `wanted` lanes in which every function is resolved and has no corner."""
    for guard in range(meter.outputs_at - meter.guards_at):
        values = shifted(meter.together[0].samples, (meter.guards_at + guard) * FEW_NODES * lanes())
        allowed = allowed_movement(meter.guards[guard], at(values, 0))
        wanted &= lanes_where(_movement(values, count) <= allowed)
    for corner in range(meter.guards_at):
        wanted = _without_corner(meter, corner, count, wanted)
    for output in range(meter.outputs_at, meter.function_count):
        wanted &= _note_output(meter, output, h, count)
    return wanted
