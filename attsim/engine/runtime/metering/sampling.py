"""The sampled functions at the nodes of a piece. Times here count from the start of the step."""

import math

import numpy as np

from attsim.engine.codegen.at_nodes import MOST_NODES
from attsim.engine.integrators.geometry import quaternion_at, quaternion_dot
from attsim.engine.integrators.polynomials import terms_of
from attsim.engine.integrators.slopes import copy, quaternion_of
from attsim.engine.kernel_language import (
    Floats,
    Vector,
    call,
    lanes,
    load_pack,
    shifted,
    store_pack,
)
from attsim.engine.machine import CHOSEN, Machine
from attsim.engine.runtime.metering.parts import Meter, Rule

_SHAKE = 4e-15  # of each input's scale: some twenty units of its last digit
_PATTERN = np.cos(np.arange(2.0 * MOST_NODES) ** 2)  # as good as random


def _fraction(node: int, degree: int) -> float:
    return (1 - math.cos(math.pi * node / degree)) / 2


def _fit_states(m: Machine, meter: Meter) -> None:
    """Interpolates a step that has no series, with the attitude as a quaternion.

    The method is asked for a few states only, since each may cost it a whole side step.
    """
    clock, at, degree, terms = m.clock, m.state.attitude_at, meter.fit_degree, meter.fitted
    size, evaluations = at + 4, m.progress.evaluations
    for node in range(degree + 1):
        y, row, status = m.state.y_next if node else m.state.y, shifted(terms, node * size), 0
        if 0 < node < degree:
            y, t = meter.y, clock.t + _fraction(node, degree) * (clock.t_next - clock.t)
            status = call(m.method.steppers[m.method.current].interpolate, m, t, y)
        copy(y, at, row)
        q, sign = quaternion_of(m, y), 1.0
        if node:
            before = quaternion_at(row, at - size)
            sign = math.copysign(1.0, quaternion_dot(quaternion_at(q, 0), before))
        for part in range(4):
            row[at + part] = math.nan if status else sign * q[part]
    m.progress.evaluations = evaluations  # the run's figures must not show that it was measured
    # Newton's divided differences, and then from his form to rising powers.
    for node in range(degree + 1):
        meter.series[node] = _fraction(node, degree)
    for order in range(1, degree + 1):
        for node in range(degree, order - 1, -1):
            inverse = 1 / (meter.series[node] - meter.series[node - order])
            for place in range(node * size, (node + 1) * size):
                terms[place] = (terms[place] - terms[place - size]) * inverse
    for node in range(degree - 1, 0, -1):
        for place in range(node * size, degree * size):
            terms[place] -= meter.series[node] * terms[place + size]
    states = meter.states
    states.terms, states.row, states.degree = terms, size, degree
    meter.time_scale = 1 / (clock.t_next - clock.t)


def take_step(m: Machine, meter: Meter) -> None:
    """Makes `meter.states` the polynomials of the step in hand."""
    if m.taylor.full_order and m.method.current == CHOSEN:
        states, own = meter.states, m.taylor.states
        states.terms, states.row = own.terms, own.row
        states.degree, meter.time_scale = own.degree, 1.0
    else:
        _fit_states(m, meter)


def _state_at(meter: Meter, index: int, x: Vector) -> Vector:
    terms, total = terms_of(meter.states, index), 0.0 * x
    for k in range(meter.states.degree, -1, -1):
        total = total * x + terms[k * meter.states.row]
    return total


def _evaluate(m: Machine, meter: Meter, rule: Rule, results: Floats) -> None:
    for first in range(0, rule.count, meter.width):
        inputs, found = shifted(meter.inputs, first), shifted(results, first)
        call(meter.routine, inputs, m.equations.numbers, meter.weights, found, m.equations.callback)


def sample(m: Machine, meter: Meter, rule: Rule, middle: float, reach: float) -> None:
    """Fills `meter.samples`, for the piece that goes `reach` to either side of its middle."""
    at = m.state.attitude_at
    for first in range(0, rule.count, lanes()):
        elapsed, inputs = (
            middle + reach * load_pack(rule.nodes, first),
            shifted(meter.inputs, first),
        )
        store_pack(inputs, 0, m.clock.t + elapsed)
        x = elapsed * meter.time_scale
        for used in range(meter.used_count):
            index = meter.used_states[used]
            store_pack(inputs, (1 + index) * MOST_NODES, _state_at(meter, index, x))
        a, b = _state_at(meter, at, x), _state_at(meter, at + 1, x)
        c, d = _state_at(meter, at + 2, x), _state_at(meter, at + 3, x)
        inverse = 1 / math.sqrt(a * a + b * b + c * c + d * d)
        store_pack(inputs, (1 + at) * MOST_NODES, a * inverse)
        store_pack(inputs, (2 + at) * MOST_NODES, b * inverse)
        store_pack(inputs, (3 + at) * MOST_NODES, c * inverse)
        store_pack(inputs, (4 + at) * MOST_NODES, d * inverse)
    _evaluate(m, meter, rule, meter.samples)


def sample_shaken(m: Machine, meter: Meter, rule: Rule) -> None:
    """Fills `meter.shaken`, after `sample`. Its difference from the samples is their round-off."""
    at = m.state.attitude_at
    for row in range(at + 5):
        scale = 1.0 if row else m.clock.t_next
        if 0 < row <= at:
            weight = m.state.weights[row - 1]
            scale = 1 / weight if weight > 0 else abs(m.state.y[row - 1])
        for first in range(0, rule.count, lanes()):
            place, shake = (
                row * MOST_NODES + first,
                load_pack(shifted(_PATTERN, row % MOST_NODES), first),
            )
            store_pack(meter.inputs, place, load_pack(meter.inputs, place) + _SHAKE * scale * shake)
    _evaluate(m, meter, rule, meter.shaken)
