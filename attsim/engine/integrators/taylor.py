"""The Taylor method: a generated series, and the longest step for which it holds.

`codegen.series` works out the terms x[k] of the solution's series at the start of a step. The state
after a time h is the sum of x[k] h^k, and the last term that is kept stands for the error. So the
step can be chosen after the series is known, and needs no trial.

The step is as long as the last two terms allow, after Jorba and Zou, "A software package for the
numerical integration of ODEs by means of high-order Taylor methods", Experimental Mathematics 14
(2005). The rest is our own, as are the constants:

- Where ticks or knots keep steps much shorter than that, the order is lowered until the series
  is only just good enough. A step for which it proves too low is taken again.
- The watched functions have series too, which must be good enough to locate their zeros.
- Guards limit how far an argument moves (`symbolic.guards`).
- Where the last terms may mislead, `taylor_check` tests the step against the equations.

One body and a pack both run this text. In a pack the lanes may differ in their order, and `lowest`
and `highest` give its range over them.
"""

import math

from attsim.engine.integrators.polynomials import (
    movement,
    set_degree,
    sum_at,
    term_of,
    terms_of,
)
from attsim.engine.integrators.slopes import copy
from attsim.engine.kernel_language import (
    Floats,
    bits_of,
    call,
    float_with,
    highest,
    is_pack,
    lanes,
    load_pack,
    lowest,
    sum_of,
)
from attsim.engine.machine import NO_SERIES, RETAKE, RUNNING, Guard, Machine, resolution

# Errors add up over the steps, so the last term is held this far below the tolerance.
TOLERANCE_MARGIN = 0.01
# The term before the last may be this many times what the last is allowed. Terms fall off faster in
# a step that is cut short than in one that is as long as it can be.
_BEFORE_LAST, _BEFORE_LAST_IF_SHORT = 8, 100
# The cuts of one step, for a guard or a watched function. The fallback method then takes it.
_MAX_CUTS = 200

# A watched function's error is measured against its size, plus one of this many parts of how far it
# moves in the step. The size alone would vanish at the very zero that is sought.
_PARTS_OF_MOVEMENT = 8
_LEAST_SCALE, _MOST_SCALE = 1e-30, 1e300  # keep that scale above zero, and finite
_ROUND_OFF = 1e-17  # a term below this share of the scale changes nothing
_NEARLY_AS_LONG = 0.9  # a step stands if a watched function's series allows this share of it

# A step that breaks a guard is cut a little more than seems needed, but to no less than a tenth.
_GUARD_SAFETY, _LEAST_GUARD_FACTOR = 0.95, 0.1

# A step that must be taken again costs more than a lower order saves, so the order falls warily.
_PATIENCE = 8  # steps to wait after a lower order proved too low
_RAISE = 2  # orders that are added then, and twice as many if that fails too
_MOST_RAISES = 2  # in a row; after that the full order is used
_LEAST_DROP = 3  # orders; a smaller drop is made one order at a time
_USUAL_SPAN = 0.99  # a step that is this share of the one before was not cut short by chance
_SUSPECT_GROWTH = 4  # a step this many times the one before is checked against the equations

# Near t = 0 the clock resolves any step. The shortest is then taken as at this share of the run.
_EARLIEST_SHARE = 1e-12

# A float 2^e (1 + f) has the bits (e + 1023 + f) 2^52. Its logarithm to base two is e + log2(1 +
# f), which exceeds e + f by 0 to 0.086. So the bits give the logarithm, if about half of that is
# added.
_MANTISSA, _BIAS = 2.0**52, 1023
_MEAN_SHORTFALL = 0.05
# 1 + f (a + b f) equals 2^f at f = 0 and at f = 1, and is within about 0.3% of it between.
_PARABOLA_SLOPE, _PARABOLA_BEND = 0.66, 0.34


def _weighted_size(m: Machine, k: int) -> float:
    series, total = m.taylor.states, 0.0
    for first in range(0, m.state.size, lanes()):
        terms = load_pack(series.terms, k * series.row + first)
        total += sum_of(abs(terms) * load_pack(m.state.weights, first))
    return total


def _size(m: Machine, k: int) -> float:
    """The size of the states' terms of order k, each as a share of its state's scale."""
    size = _weighted_size(m, lowest(k))
    if is_pack(m):
        for other in range(lowest(k) + 1, highest(k) + 1):
            if other == k:
                size = _weighted_size(m, other)
    return size


def _power(x: float, n: int) -> float:
    """By repeated squaring."""
    result, bit = 1.0, 1
    while bit <= highest(n):
        result, x, bit = result * x if n & bit else result, x * x, 2 * bit
    return result


def _rough_logarithm(x: float) -> float:
    """To base two, within 0.05."""
    return bits_of(x) * (1 / _MANTISSA) - (_BIAS - _MEAN_SHORTFALL)


def _rough_power_of_two(exponent: float) -> float:
    whole = math.floor(exponent)
    rest = exponent - whole
    parabola = 1 + rest * (_PARABOLA_SLOPE + _PARABOLA_BEND * rest)
    return float_with((whole + _BIAS) * _MANTISSA) * parabola


def _reach(last: float, before_last: float, order: int, allowed: float) -> float:
    """The longest step for which the last term, times h^order, is no more than `allowed`.

    The term before it is tested too, since a series may have only even or only odd terms. The roots
    that this takes are right to 1%, and far quicker than pow. NaN if a term is not finite.
    """
    by_last = _rough_logarithm(allowed / last) * (1.0 / order)
    by_before_last = _rough_logarithm(_BEFORE_LAST * allowed / before_last) * (1.0 / (order - 1))
    h = _rough_power_of_two(min(by_last, by_before_last))
    return h if last + before_last < math.inf else math.nan


def _is_enough(m: Machine, order: int, span: float) -> bool:
    """Whether the states' series up to this order will do for a step that is cut short."""
    allowed, power = m.method.tolerance * TOLERANCE_MARGIN, _power(span, order - 1)
    last, before_last = _size(m, order) * power * span, _size(m, order - 1) * power
    return last <= allowed and before_last <= _BEFORE_LAST_IF_SHORT * allowed


def allowed_movement(guard: Guard, value: float) -> float:
    return max(guard.least, guard.ratio * abs(value) - guard.flat)


def _within_guard(m: Machine, index: int, guard: Guard, h: float) -> float:
    """A step, no longer than `h`, in which a guard's argument moves no further than it may."""
    allowed = allowed_movement(guard, terms_of(m.taylor.watched, index)[0])
    for _ in range(_MAX_CUTS):
        moved = movement(m.taylor.watched, index, h)
        if not moved > allowed:
            return h
        h *= max(_GUARD_SAFETY * math.sqrt(allowed / moved), _LEAST_GUARD_FACTOR)
    return 0.0


def _allowed_error(m: Machine, value: float, moved: float) -> float:
    """The error that a watched function's series may have, to be as good as the states'."""
    scale = min(abs(value) + moved / _PARTS_OF_MOVEMENT + _LEAST_SCALE, _MOST_SCALE)
    return max(m.method.tolerance * TOLERANCE_MARGIN, _ROUND_OFF) * scale


def _converging(m: Machine, index: int, h: float) -> float:
    """A step, no longer than `h`, on which a watched function's series is good enough."""
    watched = m.taylor.watched
    value, degree = terms_of(watched, index)[0], watched.degree
    if not math.isfinite(value):  # it has no value here, or is out of all reach
        return h
    last = abs(term_of(watched, index, degree))
    before_last = abs(term_of(watched, index, degree - 1))
    for _ in range(_MAX_CUTS):
        allowed = _allowed_error(m, value, movement(watched, index, h))
        longest = _reach(last, before_last, degree, allowed)
        if not longest < _NEARLY_AS_LONG * h:
            return h if longest >= 0 and allowed >= 0 else math.nan
        h = longest
    return 0.0


def _look_ahead(m: Machine, degree: int, h: float) -> tuple[bool, bool]:
    """Two quick tests of the switches' and events' functions, over a step of `h`.

    The first is whether their series are good enough up to this degree. One that stays well inside
    its range need only be good enough to show that. The second is whether all do stay inside.
    """
    watched, ranges, power = m.taylor.watched, m.watch.ranges, _power(h, degree - 1)
    are_good = are_inside = True
    for index in range(m.switches.count + m.events.count):
        value, moved = terms_of(watched, index)[0], movement(watched, index, h)
        room = min(value - ranges[2 * index], ranges[2 * index + 1] - value) - moved
        last, before_last = term_of(watched, index, degree), term_of(watched, index, degree - 1)
        error = (abs(last) * h + abs(before_last) * (1 / _BEFORE_LAST)) * power
        allowed = max(_allowed_error(m, value, moved), m.taylor.share_of_room * room)
        are_good, are_inside = are_good and error < allowed, are_inside and room > 0
    return are_good, are_inside


def _for_watched(m: Machine, h: float) -> float:
    """The step, no longer than `h`, that the watched functions allow."""
    first_guard = m.switches.count + m.events.count
    are_good, m.watch.is_clear = _look_ahead(m, m.taylor.watched.degree, h)
    if not are_good:
        for index in range(first_guard):
            h = _converging(m, index, h)
    for index in range(first_guard, m.watch.series_count):
        h = _within_guard(m, index, m.watch.guards[index - first_guard], h)
    return h


def _would_do(m: Machine, order: int, span: float) -> bool:
    """Whether the series in hand would have covered the span with only this order."""
    return _is_enough(m, order, span) and _look_ahead(m, order - 1, span)[0]


def _try_lower_order(m: Machine, span: float) -> None:
    """Gives the next step a lower order, if that would have done for this one.

    A switch needs a high order only while it is crossed, and a pack pays for its highest lane. So
    an order that is far too high drops half way to the least, unless this step was a short one.
    """
    taylor, order = m.taylor, m.taylor.states.degree
    half_way = (order + taylor.least_order + 1) // 2
    is_far = order - half_way >= _LEAST_DROP and span > _USUAL_SPAN * m.clock.last_step
    if is_far and _would_do(m, half_way - 1, span):
        taylor.order, taylor.patience = half_way, 0
    elif taylor.patience:
        taylor.patience -= 1
    elif order > taylor.least_order:
        if _would_do(m, order - 1, span):
            taylor.order = order - 1
        else:
            taylor.patience = _PATIENCE


def _covers(m: Machine, span: float) -> bool:
    """Whether the series in hand covers the span. It chooses the next step's order too."""
    taylor, order = m.taylor, m.taylor.states.degree
    if _is_enough(m, order, span) and (not m.watch.series_count or _for_watched(m, span) == span):
        _try_lower_order(m, span)
        taylor.was_too_low = 0
        return True
    if order < taylor.full_order:
        taylor.was_too_low += 1
        raised = min(order + _RAISE * taylor.was_too_low, taylor.full_order)
        taylor.order = taylor.full_order if taylor.was_too_low > _MOST_RAISES else raised
        taylor.patience = _PATIENCE
    return False


def _choose_step(m: Machine) -> int:
    """Sets `t_next` for the series that has just been worked out.

    Returns RETAKE if a lowered order is too low, and NO_SERIES if the step is too short to be of
    use, as at a point where the solution has no series.
    """
    clock, taylor, order = m.clock, m.taylor, m.taylor.order
    h = span = clock.limit - clock.t
    is_low = order < taylor.full_order
    # If a tick or a knot is likely to end the step, only ask whether the series reaches that far.
    if not ((is_low or span < taylor.longest) and _covers(m, span)):
        if is_low:
            return RETAKE
        allowed = m.method.tolerance * TOLERANCE_MARGIN
        h = taylor.longest = _reach(_size(m, order), _size(m, order - 1), order, allowed)
        h = min(h, span)
        if m.watch.series_count:
            h = _for_watched(m, h)
    clock.t_next = clock.limit if h == span else clock.t + h
    # Just after the equations have changed, as when a motion starts from rest, the last terms can
    # vanish while later ones do not. A step that is suddenly much longer is a sign of that too.
    is_in_doubt = clock.is_fresh or h > _SUSPECT_GROWTH * clock.last_step
    if h > 0 and (is_in_doubt or taylor.verifies + is_low > 1):
        call(taylor.verify, m)
    if clock.t_next == clock.limit:
        return RUNNING
    is_long_enough = clock.t_next - clock.t > resolution(max(clock.t, _EARLIEST_SHARE * clock.end))
    return RUNNING if is_long_enough else NO_SERIES


def step(m: Machine) -> int:
    taylor, order = m.taylor, m.taylor.order
    x, watched = taylor.states.terms, taylor.watched.terms
    copy(m.state.y, m.state.size, x)
    call(taylor.series, m.clock, highest(order), x, m.equations.numbers, taylor.tables, watched)
    set_degree(taylor.states, m.state.size, order)
    set_degree(taylor.watched, m.watch.series_count, order - 1)
    m.progress.evaluations += 1
    status = _choose_step(m)
    sum_at(taylor.states, m.state.size, m.clock.t_next - m.clock.t, m.state.y_next)
    return status


def interpolate(m: Machine, t: float, y: Floats) -> int:
    sum_at(m.taylor.states, m.state.size, t - m.clock.t, y)
    return RUNNING
