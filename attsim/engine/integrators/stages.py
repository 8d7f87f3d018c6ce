"""The sum that every Runge-Kutta stage is made of."""

from attsim.engine.kernel_language import Floats
from attsim.engine.machine import Machine


def combine(
    m: Machine, y: Floats, h: float, weights: Floats, slopes: Floats, count: int, result: Floats
) -> None:
    """result = y + h sum(weights[j] slopes[j]), over the first `count` slopes."""
    stride = m.state.stride
    for index in range(m.state.size):
        total = 0.0
        for stage in range(count):
            total += weights[stage] * slopes[stage * stride + index]
        result[index] = y[index] + h * total
