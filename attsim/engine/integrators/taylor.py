"""The Taylor method: a generated series, and the longest step for which it holds."""

import math

from attsim.engine.integrators.polynomials import movement, sum_at, terms_of
from attsim.engine.integrators.slopes import copy
from attsim.engine.kernel_language import (
    FloatOrVector,
    Floats,
    bits_of,
    call,
    float_with,
    lanes,
    load_pack,
    sum_of,
    where,
)
from attsim.engine.machine import NO_SERIES, RETAKE, RUNNING, Guard, Machine, resolution

# Errors add up over the steps, so the last term is held this far below the tolerance.
TOLERANCE_MARGIN = 0.01
_MAX_CUTS = 200


def _size(m: Machine, k: int) -> float:
    series, total = m.taylor.states, 0.0
    if series.spacing == 1:
        for first in range(0, series.row, lanes()):
            terms = load_pack(series.terms, k * series.row + first)
            total += sum_of(abs(terms) * load_pack(m.state.weights, first))
        return total
    for index in range(m.state.size):
        total += abs(terms_of(series, index)[k * series.row]) * m.state.weights[index]
    return total


def _power(x: float, n: int) -> float:
    result = 1.0
    while n:
        result, x, n = result * x if n & 1 else result, x * x, n >> 1
    return result


def _rough_root(x: FloatOrVector, n: int) -> FloatOrVector:
    """Within 1%, and far quicker than pow: the bits of a float are nearly its logarithm."""
    logarithm = (bits_of(x) * 2.0**-52 - 1022.95) * (1.0 / n)
    whole = math.floor(logarithm)
    rest = logarithm - whole
    return float_with((whole + 1023) * 2.0**52) * (1 + rest * (0.66 + 0.34 * rest))


def reach(
    last: FloatOrVector, before_last: FloatOrVector, order: int, allowed: float
) -> FloatOrVector:
    """The last two terms decide, since a series may have only even or only odd ones."""
    h = min(_rough_root(allowed / last, order), _rough_root(8 * allowed / before_last, order - 1))
    return where(last + before_last < math.inf, h, math.nan)


def _is_enough(m: Machine, order: int, span: float) -> bool:
    """Whether the series up to this order will do for a step that something else cuts short."""
    allowed, power = m.method.tolerance * TOLERANCE_MARGIN, _power(span, order - 1)
    return (
        _size(m, order) * power * span <= allowed and _size(m, order - 1) * power <= 100 * allowed
    )


def allowed_movement(guard: Guard, value: FloatOrVector) -> FloatOrVector:
    return max(guard.least, guard.ratio * abs(value) - guard.flat)


def _within_guard(m: Machine, index: int, guard: Guard, h: float) -> float:
    allowed = allowed_movement(guard, terms_of(m.taylor.watched, index)[0])
    for _ in range(_MAX_CUTS):
        moved = movement(m.taylor.watched, index, h)
        if not moved > allowed:
            return h
        h *= max(0.95 * math.sqrt(allowed / moved), 0.1)
    return 0.0


def _converging(m: Machine, index: int, h: float) -> float:
    """A step on which a watched function's series is as good as the states'."""
    watched = m.taylor.watched
    terms, degree = terms_of(watched, index), watched.degree
    if not math.isfinite(terms[0]):  # it has no value here, or is out of all reach
        return h
    last, before_last = abs(terms[degree * watched.row]), abs(terms[(degree - 1) * watched.row])
    for _ in range(_MAX_CUTS):
        scale = abs(terms[0]) + movement(watched, index, h) / 8 + 1e-30
        allowed = max(m.method.tolerance * TOLERANCE_MARGIN, 1e-17) * min(scale, 1e300)
        longest = reach(last, before_last, degree, allowed)
        if not longest < 0.9 * h:
            return h if longest >= 0 and scale >= 0 else math.nan
        h = longest
    return 0.0


def _for_watched(m: Machine, h: float) -> float:
    first_guard = m.switches.count + m.events.count
    for index in range(first_guard):
        h = _converging(m, index, h)
    for index in range(first_guard, m.watch.series_count):
        h = _within_guard(m, index, m.watch.guards[index - first_guard], h)
    return h


def _at_low_order(m: Machine, span: float) -> bool:
    """Whether the series in hand covers the span. It chooses the next step's order too."""
    taylor, order = m.taylor, m.taylor.states.degree
    if _is_enough(m, order, span) and (not m.watch.series_count or _for_watched(m, span) == span):
        if taylor.patience:
            taylor.patience -= 1
        elif order > taylor.least_order:
            if _is_enough(m, order - 1, span):
                taylor.order = order - 1
            else:
                taylor.patience = 8
        taylor.was_too_low = 0
        return True
    if order < taylor.full_order:
        raised = min(order + 2, taylor.full_order)
        taylor.order = taylor.full_order if taylor.was_too_low else raised
        taylor.was_too_low, taylor.patience = 1, 8
    return False


def choose_step(m: Machine) -> int:
    """Sets `t_next` for the series that has just been worked out."""
    clock, taylor, order = m.clock, m.taylor, m.taylor.order
    taylor.states.degree, taylor.watched.degree = order, order - 1
    m.progress.evaluations += 1
    h = span = clock.limit - clock.t
    is_low = order < taylor.full_order
    if not ((is_low or span < taylor.longest) and _at_low_order(m, span)):
        if is_low:
            return RETAKE
        allowed = m.method.tolerance * TOLERANCE_MARGIN
        h = taylor.longest = reach(_size(m, order), _size(m, order - 1), order, allowed)
        h = min(h, span)
        if m.watch.series_count:
            h = _for_watched(m, h)
    clock.t_next = clock.limit if h == span else clock.t + h
    # Where a motion starts, most of its terms can vanish and hide the rest.
    if h > 0 and (clock.is_fresh or h > 4 * clock.last_step or taylor.verifies + is_low > 1):
        call(taylor.verify, m)
    if clock.t_next == clock.limit:
        return RUNNING
    is_long_enough = clock.t_next - clock.t > resolution(max(clock.t, 1e-12 * clock.end))
    return RUNNING if is_long_enough else NO_SERIES


def step(m: Machine) -> int:
    taylor = m.taylor
    copy(m.state.y, m.state.size, taylor.states.terms)
    x, watched = taylor.states.terms, taylor.watched.terms
    call(taylor.series, m.clock, taylor.order, x, m.equations.numbers, taylor.tables, watched)
    status = choose_step(m)
    h = m.clock.t_next - m.clock.t
    sum_at(taylor.states, m.state.size, h, m.state.y_next)
    return status


def interpolate(m: Machine, t: float, y: Floats) -> int:
    sum_at(m.taylor.states, m.state.size, t - m.clock.t, y)
    return RUNNING
