"""How kernels call the generated equations, and weigh the errors of a state."""

import math

from attsim.engine.codegen.program import UNHELD
from attsim.engine.kernel_language import Code, Floats, call, shifted
from attsim.engine.machine import Machine


def attitude_in(m: Machine, y: Floats) -> Floats:
    return shifted(y, m.state.attitude_at)


def quaternion_of(m: Machine, y: Floats) -> Floats:
    """It lasts until the next call."""
    call(m.attitude.to_quaternion, m, attitude_in(m, y), m.attitude.quaternion)
    return m.attitude.quaternion


def evaluate(m: Machine, routine: Code, t: float, y: Floats, q: Floats, results: Floats) -> None:
    call(routine, t, y, q, m.equations.numbers, results, m.equations.callback)


def evaluate_unheld(
    m: Machine, routine: Code, t: float, y: Floats, q: Floats, results: Floats
) -> None:
    m.equations.numbers[UNHELD] = 1.0
    evaluate(m, routine, t, y, q, results)
    m.equations.numbers[UNHELD] = 0.0


def evaluate_slopes(
    m: Machine, routine: Code, t: float, y: Floats, q: Floats, results: Floats
) -> None:
    """All but the attitude's. In its place comes the body rate."""
    m.progress.evaluations += 1
    evaluate(m, routine, t, y, q, results)
    if m.switches.count and not is_finite(results, m.state.attitude_at):
        # Past its switch a branch may have no value, as in sqrt(abs(x)).
        evaluate_unheld(m, routine, t, y, q, results)


def body_rate(m: Machine, t: float, y: Floats, q: Floats, w: Floats) -> None:
    if m.equations.rate:
        evaluate(m, m.equations.rate, t, y, q, w)
    else:
        w[0], w[1], w[2] = y[0], y[1], y[2]


def derivative(m: Machine, t: float, y: Floats, result: Floats) -> int:
    evaluate_slopes(m, m.equations.slopes, t, y, quaternion_of(m, y), result)
    turning = attitude_in(m, result)
    return call(
        m.attitude.kinematics, m, attitude_in(m, y), turning[0], turning[1], turning[2], turning
    )


def slope(m: Machine, t: float, y: Floats, result: Floats) -> None:
    call(m.equations.derivative, m, t, y, result)


def is_finite(values: Floats, count: int) -> bool:
    total = 0.0
    for index in range(count):
        total += abs(values[index])
    return total < math.inf


def copy(source: Floats, count: int, target: Floats) -> None:
    for index in range(count):
        target[index] = source[index]


def scratch(m: Machine, index: int) -> Floats:
    """One of the states that an integrator's scratch has room for."""
    return shifted(m.method.work, index * m.state.stride)


def largest_of(values: Floats, first: int, count: int) -> float:
    largest = 0.0
    for index in range(first, first + count):
        largest = max(largest, abs(values[index]))
    return largest


def weigh(m: Machine, y: Floats, weights: Floats) -> None:
    """The weights for a step that reaches `y`: errors count against the larger of its two ends."""
    for index in range(m.state.group_count):
        group = m.state.groups[index]
        weight = min(m.state.weights[group.first], 1 / largest_of(y, group.first, group.count))
        for at in range(group.first, group.first + group.count):
            weights[at] = weight
    for index in range(m.state.attitude_at, m.state.size):
        weights[index] = 1 / max(1.0, abs(m.state.y[index]))


def combine(
    m: Machine, y: Floats, h: float, weights: Floats, slopes: Floats, count: int, result: Floats
) -> None:
    """result = y + h sum(weights[j] slopes[j]), over `count` slopes: a Runge-Kutta stage."""
    stride = m.state.stride
    for index in range(m.state.size):
        total = 0.0
        for stage in range(count):
            total += weights[stage] * slopes[stage * stride + index]
        result[index] = y[index] + h * total
