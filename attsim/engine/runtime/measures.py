"""Follows quantities along the motion: their first, last and largest values, and the peak rate."""

from attsim.engine.integrators.geometry import dot, vector_at
from attsim.engine.integrators.polynomials import movement, sum_at_quarters
from attsim.engine.integrators.slopes import (
    body_rate,
    copy,
    evaluate,
    evaluate_unheld,
    is_finite,
    quaternion_of,
)
from attsim.engine.kernel_language import Floats, Ints, call, pointer_to, shifted
from attsim.engine.machine import Machine

_SHORT_SERIES = 8  # the highest order for which `_stays_below_peak` is tried

# For `_refine`. The *bend* of three samples is minus their second difference.
_REFINEMENTS = 4  # the most parabolas for one peak
_PARABOLA_ERROR = 0.2  # a peak may be higher than its parabola's by this share of the bend
_SETTLED = 1e-5  # a peak whose time moves by less than this share of the spacing has been found
_NEGLIGIBLE = 1e-6  # a peak that can beat the record by no more than this share is not pursued


def follow(m: Machine, t: float, y: Floats, q: Floats) -> int:
    """Works out the outputs, which stay in `measures.outputs`."""
    measures = m.measures
    if m.equations.outputs:
        evaluate(m, m.equations.outputs, t, y, q, measures.outputs)
        if m.switches.count and not is_finite(measures.outputs, m.rows.column_count):
            # A row may lie a rounding past a switch, where the held branch has no value.
            evaluate_unheld(m, m.equations.outputs, t, y, q, measures.outputs)
    for index in range(measures.followed_count):
        followed, change, size = measures.followed[index], 0.0, 0.0
        for part in range(followed.count):
            value = followed.last[part] = measures.outputs[followed.at + part]
            if not measures.has_begun:
                followed.first[part] = value
            change += (value - followed.first[part]) ** 2
            size += value * value
        followed.change, followed.peak = max(followed.change, change), max(followed.peak, size)
    measures.has_begun = 1
    return 0


def _squared_rate(m: Machine, t: float, y: Floats) -> float:
    w = y
    if m.measures.rate_is_given:
        w = m.measures.outputs
        body_rate(m, t, y, quaternion_of(m, y), w)
    return dot(vector_at(w, 0), vector_at(w, 0))


def _note(m: Machine, t: float, y: Floats) -> float:
    square = _squared_rate(m, t, y)
    if square > m.measures.max_rate:
        m.measures.max_rate, m.measures.peak_t = square, t
        copy(y, m.state.size, m.measures.peak_y)
    return square


def _note_inside(m: Machine, t: float) -> float:
    y = shifted(m.between, 4 * m.state.stride)
    return 0.0 if call(m.method.steppers[m.method.current].interpolate, m, t, y) else _note(m, t, y)


def _refine(m: Machine, middle: float, spacing: float, a: float, b: float, c: float) -> None:
    """Closes in on a peak near three even samples, by parabolas through the best so far."""
    bend = 2 * b - a - c
    # The parabola's top is (c - a) / (2 bend) spacings from the middle, and must be within 1.5.
    if not (bend > 0 and abs(c - a) < 3 * bend):
        return
    if b + (c - a) ** 2 / (8 * bend) + _PARABOLA_ERROR * bend <= m.measures.max_rate:
        return
    ta, tb, tc = middle - spacing, middle, middle + spacing
    record = m.measures.max_rate
    for turn in range(_REFINEMENTS):
        left, right = (tb - ta) * (b - c), (tb - tc) * (b - a)
        t = tb - ((tb - ta) * left - (tb - tc) * right) / (2 * (left - right))
        if not (m.clock.t < t < m.clock.t_next and abs(t - tb) > _SETTLED * spacing):
            return
        # A periodic motion keeps coming back to its record, and need not be followed there.
        if turn and b + 2 * bend * ((t - tb) / spacing) ** 2 < record * (1 + _NEGLIGIBLE):
            return
        if a < c:  # the lower of the two is dropped next
            ta, a, tc, c = tc, c, ta, a
        tc, c, tb, b = tb, b, t, _note_inside(m, t)


def _stays_below_peak(m: Machine) -> bool:
    """A quick test for one body's Taylor step, which most short steps pass."""
    series, h = m.taylor.states, m.clock.t_next - m.clock.t
    if series.degree > _SHORT_SERIES or m.measures.rate_is_given:
        return False
    x, y, z = movement(series, 0, h), movement(series, 1, h), movement(series, 2, h)
    most = abs(series.terms[0]) + x, abs(series.terms[1]) + y, abs(series.terms[2]) + z
    return dot(most, most) <= m.measures.max_rate


def follow_step(m: Machine) -> int:
    """The rate can peak between rows, and between the ends of a long step too."""
    clock, measures, peak_before = m.clock, m.measures, m.measures.max_rate
    parts = m.method.steppers[m.method.current].parts
    spacing = (clock.t_next - clock.t) / parts
    if measures.are_taken and not measures.has_begun:
        call(measures.follow, m, clock.t, m.state.y, quaternion_of(m, m.state.y))
    has_samples = parts == 4 and m.taylor.log_rows != 0
    if has_samples:
        if _stays_below_peak(m):
            return 0
        sum_at_quarters(m.taylor.states, spacing, m.between)
    a = b = _note(m, clock.t, m.state.y)
    for part in range(1, parts + 1):
        t, y = clock.t + part * spacing, shifted(m.between, (part - 1) * m.state.stride)
        if part == parts:
            t, y = clock.t_next, m.state.y_next
        elif not has_samples:
            call(m.method.steppers[m.method.current].interpolate, m, t, y)
        c = _note(m, t, y)
        if part > 1:
            _refine(m, t - spacing, spacing, a, b, c)
        a, b = b, c
    if measures.are_taken and measures.max_rate > peak_before:
        y = measures.peak_y
        call(measures.follow, m, measures.peak_t, y, quaternion_of(m, y))
    return 0


def conclude(machines: Ints, count: int) -> int:
    """Works out each machine's final values, where it now stands."""
    for index in range(count):
        m = pointer_to(Machine, machines[index])
        y = m.state.y
        evaluate(m, m.equations.finals, m.clock.t, y, quaternion_of(m, y), m.measures.finals)
    return 0
