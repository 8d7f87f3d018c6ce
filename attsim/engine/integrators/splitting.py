"""Splitting methods: exact spins about the principal axes, between kicks of everything else."""

import math

from attsim.engine.integrators.fixed_step import MAX_ITERATIONS, has_converged
from attsim.engine.integrators.geometry import (
    Quaternion,
    multiply,
    put_quaternion,
    quaternion_at,
    scaled,
    vector_at,
)
from attsim.engine.integrators.slopes import (
    attitude_in,
    copy,
    evaluate_slopes,
    quaternion_of,
    scratch,
    weigh,
)
from attsim.engine.kernel_language import Floats, call
from attsim.engine.machine import NOT_CONVERGED, RUNNING, Machine


def _spin(m: Machine, axis: int, h: float, w: Floats) -> Quaternion:
    """The flow of one term of the kinetic energy: the body turns, and its momentum turns back."""
    moments = m.tableau.moments
    sine, cosine = math.sin(w[axis] * h / 2), math.cos(w[axis] * h / 2)
    full_sine, versine = 2 * sine * cosine, 2 * sine * sine
    second = axis + 1 if axis < 2 else 0
    third = 3 - axis - second
    a, b = moments[second] * w[second], moments[third] * w[third]
    w[second] += (full_sine * b - versine * a) / moments[second]
    w[third] -= (full_sine * a + versine * b) / moments[third]
    x, y, z = scaled(sine, vector_at(m.tableau.axes, 3 * axis))
    return cosine, x, y, z


def _kick(m: Machine, t: float, h: float, q: Floats, y: Floats) -> bool:
    """By the midpoint rule, whose symmetry keeps the order. Time and attitude stand still."""
    count = m.state.attitude_at
    before, middle, found, weights = scratch(m, 0), scratch(m, 1), scratch(m, 2), scratch(m, 3)
    copy(y, count, before)
    previous_change = math.inf
    for _ in range(MAX_ITERATIONS):
        for index in range(count):
            middle[index] = (before[index] + y[index]) / 2
        evaluate_slopes(m, m.equations.kicks, t, middle, q, found)
        if not m.tableau.kick_uses_state:
            for index in range(count):
                y[index] += h * found[index]
            return True
        weigh(m, middle, weights)
        change = 0.0
        for index in range(count):
            after = before[index] + h * found[index]
            change += abs(after - y[index]) * weights[index]
            y[index] = after
        if has_converged(change, previous_change):
            return True
        previous_change = change
    return False


def advance(m: Machine, h: float, result: Floats) -> int:
    q, t, turn = quaternion_of(m, m.state.y), m.clock.t, (1.0, 0.0, 0.0, 0.0)
    copy(m.state.y, m.state.attitude_at, result)
    q_start = quaternion_at(q, 0)
    for stage in range(m.tableau.stages):
        part = m.tableau.b[stage] * h
        if not _kick(m, t, part / 2, q, result):
            return NOT_CONVERGED
        for place in range(-2, 3):
            turn = multiply(turn, _spin(m, 2 - abs(place), part / 2 if place else part, result))
        t += part
        put_quaternion(q, 0, multiply(q_start, turn))
        if not _kick(m, t, part / 2, q, result):
            return NOT_CONVERGED
    put_quaternion(q, 0, turn)
    call(m.attitude.turn, m, attitude_in(m, m.state.y), q, attitude_in(m, result))
    return RUNNING
