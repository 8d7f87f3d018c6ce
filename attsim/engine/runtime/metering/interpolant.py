"""The polynomial through a function's values at the nodes: its peaks and its zeros, on [-1, 1]."""

import math

from attsim.engine.codegen.at_nodes import MOST_NODES
from attsim.engine.kernel_language import (
    FloatOrVector,
    Floats,
    lanes,
    lanes_where,
    load_pack,
    store_pack,
)
from attsim.engine.runtime.metering.parts import Meter, Rule

# Between the nodes, an interpolant strays from any constant by less than this many times what it
# does at them (Lebesgue's constant, which is 2.7 for 16 nodes).
_OVERSHOOT = 3.0
_MOST_ITERATIONS = 60
_CLOSE_ENOUGH = 1e-14


def _stays_below(rule: Rule, values: Floats, sign: float, level: float) -> bool:
    """A quick test that sign * polynomial is under the level, which most short pieces pass."""
    middle, risky = values[rule.count >> 1], 0
    for first in range(0, rule.count, lanes()):
        risky |= lanes_where(
            sign * middle + _OVERSHOOT * abs(load_pack(values, first) - middle) > level
        )
    return risky == 0


def value_of(series: Floats, count: int, x: FloatOrVector) -> FloatOrVector:
    """Clenshaw's recurrence."""
    last = before = 0.0 * x
    for k in range(count - 1, 0, -1):
        last, before = 2 * x * last + (series[k] - before), last
    return x * last - before + series[0]


def find_series(meter: Meter, rule: Rule, values: Floats) -> None:
    """Works out the meter's `series`."""
    count = rule.count
    for first in range(0, count, lanes()):
        terms = 0.0 * load_pack(rule.nodes, 0)
        for node in range(count):
            terms += (values[node] - values[0]) * load_pack(
                rule.to_series, node * MOST_NODES + first
            )
        store_pack(meter.series, first, terms)
    meter.series[0] += values[0]


def _expand(meter: Meter, rule: Rule, values: Floats) -> None:
    """Works out the meter's `series`, its `derivative`, and its `slopes` at the nodes."""
    count = rule.count
    find_series(meter, rule, values)
    term = above = 0.0
    for k in range(count - 1, -1, -1):
        meter.derivative[k] = term if k else term / 2
        term, above = above + 2 * k * meter.series[k], term
    for first in range(0, count, lanes()):
        slopes = value_of(meter.derivative, count, load_pack(rule.nodes, first))
        store_pack(meter.slopes, first, slopes)


def _zero_of(
    series: Floats, count: int, old: float, new: float, at_old: float, at_new: float
) -> float:
    """Between two points of opposite sign, by regula falsi with the Illinois rule."""
    for _ in range(_MOST_ITERATIONS):
        move = at_new * (old - new) / (at_new - at_old)
        if not abs(move) > _CLOSE_ENOUGH:
            break
        at_guess = value_of(series, count, new + move)
        if (at_guess > 0) != (at_new > 0):
            old, at_old = new, at_new
        else:
            at_old /= 2
        new, at_new = new + move, at_guess
    return new


def _peak_after(
    meter: Meter, rule: Rule, values: Floats, node: int, sign: float, level: float
) -> tuple[float, float]:
    """After `_expand`: where sign * polynomial peaks between a node and the next, and how high.

    The height is minus infinity if it has no peak there that could pass the level.
    """
    rise, fall = sign * meter.slopes[node], sign * meter.slopes[node + 1]
    start, stop = rule.nodes[node], rule.nodes[node + 1]
    if not rise > 0 >= fall:
        return start, -math.inf
    # A peak lies under its two tangents, or under one of them if it also bends the other way.
    highest = sign * values[node] + rise * (stop - start)
    if max(highest, sign * values[node + 1] - fall * (stop - start)) <= level:
        return start, -math.inf
    x = _zero_of(meter.derivative, rule.count, start, stop, sign * rise, sign * fall)
    return x, sign * value_of(meter.series, rule.count, x)


def highest(meter: Meter, rule: Rule, values: Floats, sign: float, level: float) -> float:
    """The largest value of sign * polynomial, or the level if that is larger."""
    if _stays_below(rule, values, sign, level):
        return level
    for node in range(rule.count):
        level = max(level, sign * values[node])
    _expand(meter, rule, values)
    for node in range(rule.count - 1):
        level = max(level, _peak_after(meter, rule, values, node, sign, level)[1])
    return level


def first_zero(meter: Meter, rule: Rule, values: Floats) -> float:
    """Where the polynomial first changes sign, however briefly, or infinity."""
    sign = -1.0 if values[0] >= 0 else 1.0  # so that it starts below zero
    if _stays_below(rule, values, sign, 0.0):
        return math.inf
    _expand(meter, rule, values)
    # If a function stays at zero, its polynomial wiggles through zero by its own error. So a peak
    # between two nodes counts only if it is higher than that error.
    error = abs(meter.series[rule.count - 1]) + abs(meter.series[rule.count - 2])
    for node in range(rule.count - 1):
        x, height = _peak_after(meter, rule, values, node, sign, error)
        if not height > error:
            x, height = rule.nodes[node + 1], sign * values[node + 1]
        if height > 0:
            start = rule.nodes[node]
            return _zero_of(meter.series, rule.count, start, x, values[node], sign * height)
    return math.inf
