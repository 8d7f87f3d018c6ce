"""Finds where a polynomial first falls to a level, however briefly.

A search that compares signs at sample points misses a dip between two of them. This one advances
only over spans on which the polynomial provably stays above the level:

1. Move the polynomial's origin to the present point.
2. Drop its positive terms of degree two and up. What is left is a lower bound from there on.
3. The bound is concave, so it has at most one root ahead. Skip to just short of that, and repeat.

Near a simple root the bound is nearly the tangent, so the last skips converge quickly. The origin
is moved by repeated passes of Horner's rule (Knuth, The Art of Computer Programming, volume 2,
section 4.6.4). The bound and the constants are our own.

All the functions here work on the polynomial that `take` has last copied.
"""

import math

from attsim.engine.integrators.polynomials import terms_of
from attsim.engine.kernel_language import Floats, shifted
from attsim.engine.machine import MOST_TERMS, Machine

_MOST_SKIPS = 400  # only a limit, so that no loop here can last for ever
# The bound's root need not be exact, since a skip may fall short of it. It is near enough where the
# bound is below zero by no more than this share of its first value.
_CLOSE_ENOUGH = 0.02
# Where Newton's method is of no use, as when the bound overflows, the span is divided by this.
_SHRINKAGE = 16
# The search has arrived when a skip is below the first share of the way so far, and the tangent
# alone reaches the level in it, to within the second share of the height that was left.
_LAST_SKIP, _STRAIGHT = 1e-9, 1e-6


def take(m: Machine, index: int) -> None:
    """Copies a watched function's polynomial to the scratch that the rest of this file reads."""
    polynomials = m.watch.polynomials
    for k in range(polynomials.degree + 1):
        m.watch.work[k] = terms_of(polynomials, index)[k * polynomials.row]


def value_and_slope(m: Machine, at: float) -> tuple[float, float]:
    value = slope = 0.0
    for k in range(m.watch.polynomials.degree, -1, -1):
        value, slope = value * at + m.watch.work[k], slope * at + value
    return value, slope


def _bound(terms: Floats, degree: int, span: float) -> tuple[float, float]:
    """The value and slope of the lower bound, `span` after its origin."""
    value = slope = 0.0
    for k in range(degree, -1, -1):
        term = min(terms[k], 0.0) if k > 1 else terms[k]
        value, slope = value * span + term, slope * span + value
    return value, slope


def _safe_span(terms: Floats, degree: int, span: float) -> float:
    """How far a polynomial that starts above zero is sure to stay so. Infinite for all `span`."""
    value, slope = _bound(terms, degree, span)
    if value > 0:
        return math.inf
    for _ in range(_MOST_SKIPS):
        # On a concave function, Newton's method approaches the root from beyond it.
        if not value < -_CLOSE_ENOUGH * terms[0]:
            break
        shorter = span - value / slope
        span = shorter if 0 < shorter < span else span / _SHRINKAGE
        value, slope = _bound(terms, degree, span)
    # The chord from the start lies below a concave function, so the chord's root is a safe one.
    return span * terms[0] / (terms[0] - min(value, 0.0))


def first_fall(m: Machine, sign: float, level: float, start: float, end: float) -> float:
    """The first point from `start` to `end` where sign * polynomial <= level, or infinity."""
    degree, terms, at = m.watch.polynomials.degree, shifted(m.watch.work, MOST_TERMS), start
    while degree > 1 and m.watch.work[degree] == 0:
        degree -= 1
    for _ in range(_MOST_SKIPS):
        for k in range(degree + 1):
            terms[k] = sign * m.watch.work[k]
        for done in range(degree if at else 0):  # moves the origin to `at`
            carried = terms[degree]
            for k in range(degree - 1, done - 1, -1):
                carried = terms[k] = terms[k] + carried * at
        terms[0] -= level
        if terms[0] <= 0:
            return at
        span = _safe_span(terms, degree, end - at)
        if not at + span <= end:
            return math.inf
        if span <= _LAST_SKIP * at and abs(terms[1] * span + terms[0]) <= _STRAIGHT * terms[0]:
            return at + span
        if at + span == at:
            return at
        at += span
    return at


def last_zero_before(
    m: Machine, sign: float, zero: float, clear: float, start: float, end: float
) -> float:
    """Where sign * polynomial falls to `zero`, after the last time that it was above `clear`.

    Returns -1 if it is never above `clear` from `start` to `end`.
    """
    found = -1.0
    for _ in range(MOST_TERMS):  # it has no more zeros than terms
        risen = first_fall(m, -sign, -clear, start, end)
        if risen > end:
            return found
        found = min(first_fall(m, sign, zero, risen, end), end)
        if found >= end or found <= start:
            return found
        start = found
    return found
