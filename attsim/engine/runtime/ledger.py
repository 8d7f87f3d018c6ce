"""Measures any number of sources that are each a weighted sum of a few vectors, for a span of time.

The vectors, or shapes, come from one generated routine. So the code is the same for any number of
sources, and a step costs something only for those that are open in it. Their edges must end steps.
"""

import math
from typing import Annotated

import numpy as np

from attsim.engine.integrators.geometry import (
    dot,
    plus,
    put_vector,
    quaternion_at,
    rotate,
    vector_at,
)
from attsim.engine.integrators.slopes import copy, evaluate, quaternion_of
from attsim.engine.kernel_language import Code, Floats, Ints, Struct, call, pointer_to, shifted
from attsim.engine.machine import Machine

# Lobatto's rule of five points on the span from 0 to 1, which is exact up to degree 7.
POINTS = 5
_NODES = (1 + np.array([-1, -math.sqrt(3 / 7), 0, math.sqrt(3 / 7), 1])) / 2
_WEIGHTS = np.array([9, 49, 64, 49, 9]) / 180
# Simpson's rule uses three of those points. Where it is within this share of Lobatto's, that one
# is good to about 1e-9, even for the square of a sine.
_LESS_SIMPSON = _WEIGHTS - np.array([1, 0, 4, 0, 1]) / 6
_SMOOTH_ENOUGH = 1e-5
_SHORTEST_SHARE = 1 / 64  # of a step; a shape that is all round-off never looks smooth

MOST_SHAPES = 9


class Account(Struct):
    """A source, and what has been measured of it: the integral in world axes, that of its square,
    and its largest square.
    """

    start: float
    stop: float
    first_shape: int
    shape_count: int
    amounts: Annotated[Floats, MOST_SHAPES]
    integral: Annotated[Floats, 3]
    squares: float
    squared_peak: float


class Ledger(Struct):
    """accounts: in the order of their starts, of which the first `begun` have come.
    samples: a row for each point of the rule, with the shapes and then the attitude.
    then: the kernel that followed each step before this one took its place.
    """

    shapes: Code
    shape_count: int
    accounts: list[Account]
    count: int
    begun: int
    open: Ints
    open_count: int
    samples: Floats
    then: Code


def _row(ledger: Ledger, point: int) -> Floats:
    return shifted(ledger.samples, point * (3 * ledger.shape_count + 4))


def _find_open(ledger: Ledger, t: float) -> None:
    while ledger.begun < ledger.count and ledger.accounts[ledger.begun].start <= t:
        ledger.open[ledger.open_count] = ledger.begun
        ledger.begun += 1
        ledger.open_count += 1
    kept = 0
    for place in range(ledger.open_count):
        if t < ledger.accounts[ledger.open[place]].stop:
            ledger.open[kept] = ledger.open[place]
            kept += 1
    ledger.open_count = kept


def _take_samples(m: Machine, ledger: Ledger, start: float, end: float) -> None:
    for point in range(POINTS):
        t = end if point == POINTS - 1 else start + _NODES[point] * (end - start)
        y = m.state.y if t <= m.clock.t else m.state.y_next
        if m.clock.t < t < m.clock.t_next:
            y = shifted(m.between, 4 * m.state.stride)
            call(m.method.steppers[m.method.current].interpolate, m, t, y)
        q = quaternion_of(m, y)
        evaluate(m, ledger.shapes, t, y, q, _row(ledger, point))
        copy(q, 4, shifted(_row(ledger, point), 3 * ledger.shape_count))


def _is_smooth(ledger: Ledger) -> bool:
    """Whether each shape is, and the attitude. A closed source's shape may have no value."""
    for vector in range(ledger.shape_count + 1):
        roughness = size = 0.0
        for at in range(3 * vector, 3 * vector + 3 + (vector == ledger.shape_count)):
            apart = 0.0
            for point in range(POINTS):
                apart += _LESS_SIMPSON[point] * _row(ledger, point)[at]
                size = max(size, abs(_row(ledger, point)[at]))
            roughness = max(roughness, abs(apart))
        if roughness > _SMOOTH_ENOUGH * size:
            return False
    return True


def _top_of_parabola(last_point: int, a: float, b: float, c: float) -> float:
    """Through the values at three points of the rule in a row. Zero unless it is between them."""
    before = _NODES[last_point - 1] - _NODES[last_point - 2]
    after = _NODES[last_point] - _NODES[last_point - 1]
    bend = ((c - b) / after - (b - a) / before) / (before + after)
    slope = (b - a) / before + bend * before
    if bend < 0 and -before < -slope / (2 * bend) < after:
        return b - slope * slope / (4 * bend)
    return 0.0


def _enter(ledger: Ledger, account: Account, length: float) -> None:
    earlier = last = 0.0
    for point in range(POINTS):
        row, value = _row(ledger, point), (0.0, 0.0, 0.0)
        for index in range(account.shape_count):
            shape = vector_at(row, 3 * (account.first_shape + index))
            value = plus(value, account.amounts[index], shape)
        in_world = rotate(quaternion_at(row, 3 * ledger.shape_count), value)
        weight, square = length * _WEIGHTS[point], dot(value, value)
        put_vector(account.integral, 0, plus(vector_at(account.integral, 0), weight, in_world))
        account.squares += weight * square
        between = _top_of_parabola(point, earlier, last, square) if point > 1 else 0.0
        account.squared_peak = max(account.squared_peak, square, between)
        earlier, last = last, square


def follow_step(m: Machine) -> int:
    """Enters the step just taken, in pieces that are short enough for the rule."""
    ledger, start = pointer_to(Ledger, m.ledger), m.clock.t
    length = step = m.clock.t_next - start
    _find_open(ledger, start + step / 2)
    while ledger.open_count and start < m.clock.t_next:
        end = start + length
        if not start < end < m.clock.t_next - length / 4:
            end = m.clock.t_next
        _take_samples(m, ledger, start, end)
        if length > _SHORTEST_SHARE * step and not _is_smooth(ledger):
            length /= 2
            continue
        for place in range(ledger.open_count):
            _enter(ledger, ledger.accounts[ledger.open[place]], end - start)
        start = end
    return call(ledger.then, m) if ledger.then else 0
