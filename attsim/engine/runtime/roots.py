"""Finds where a polynomial first falls to a level, however briefly. Nothing is sampled.

From any point, the polynomial stays above its tangent less the terms that bend it down. That
bound is concave, so the span on which it clears the level is easily found, and safe to skip.
"""

import math

from attsim.engine.integrators.polynomials import terms_of
from attsim.engine.kernel_language import Floats, shifted
from attsim.engine.machine import MOST_TERMS, Machine

_MOST_SKIPS = 400
_CLOSE_ENOUGH = 0.02  # a bound that ends this share of its first value below zero is near its root
_SHRINKAGE = 16  # of a span on which Newton's method is of no use, as where the bound overflows
# A skip this short beside the way so far, and this nearly straight, has arrived at the level.
_LAST_SKIP, _STRAIGHT = 1e-9, 1e-6


def take(m: Machine, index: int) -> None:
    """Makes this watched function the one that the others here work on."""
    polynomials = m.watch.polynomials
    for k in range(polynomials.degree + 1):
        m.watch.work[k] = terms_of(polynomials, index)[k * polynomials.row]


def value_and_slope(m: Machine, at: float) -> tuple[float, float]:
    value = slope = 0.0
    for k in range(m.watch.polynomials.degree, -1, -1):
        value, slope = value * at + m.watch.work[k], slope * at + value
    return value, slope


def _bound(terms: Floats, degree: int, span: float) -> tuple[float, float]:
    """The value and slope of the polynomial without the terms that bend it up."""
    value = slope = 0.0
    for k in range(degree, -1, -1):
        term = min(terms[k], 0.0) if k > 1 else terms[k]
        value, slope = value * span + term, slope * span + value
    return value, slope


def _safe_span(terms: Floats, degree: int, span: float) -> float:
    """For a polynomial that starts above zero. Infinite if it stays so for all of `span`."""
    value, slope = _bound(terms, degree, span)
    if value > 0:
        return math.inf
    for _ in range(_MOST_SKIPS):
        # Newton's method comes down on the bound's root, and the chord stays short of it.
        if not value < -_CLOSE_ENOUGH * terms[0]:
            break
        shorter = span - value / slope
        span = shorter if 0 < shorter < span else span / _SHRINKAGE
        value, slope = _bound(terms, degree, span)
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
    """Where sign * polynomial falls to `zero`, after it was last above `clear`. Else -1."""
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
