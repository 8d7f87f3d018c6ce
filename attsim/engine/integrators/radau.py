"""Radau IIA of order 5, for stiff equations (Hairer and Wanner, Solving ODEs II, section IV.8).

Newton's iteration for the three stages splits, in the eigenvectors of the tableau, into one real
system and one complex, which is solved as a real one of twice the size.
"""

import math
from typing import Any

import numpy as np

from attsim.engine.integrators import linear
from attsim.engine.integrators.adaptive import conclude, shortest_step, wanted_step
from attsim.engine.integrators.slopes import copy, is_finite, scratch, slope, weigh
from attsim.engine.kernel_language import Floats, shifted
from attsim.engine.machine import DIVERGED, NOT_CONVERGED, RUNNING, Machine

_C = np.array([(4 - 6**0.5) / 10, (4 + 6**0.5) / 10, 1])
_A = (_C[:, None] ** [1, 2, 3] / [1, 2, 3]) @ np.linalg.inv(_C[:, None] ** [0, 1, 2])
_ERROR = np.array([-13 - 7 * 6**0.5, -13 + 7 * 6**0.5, -1]) / 3


def _split() -> tuple[float, float, float, np.ndarray]:
    """The inverse tableau's real eigenvalue, the complex one's parts, and real eigenvectors."""
    values, vectors = np.linalg.eig(np.linalg.inv(_A))
    real, upper = np.abs(values.imag).argmin(), values.imag.argmax()
    basis = np.column_stack([vectors[:, real].real, vectors[:, upper].real, vectors[:, upper].imag])
    return float(values[real].real), float(values[upper].real), float(values[upper].imag), basis


_REAL, _ALPHA, _BETA, _FROM_BASIS = _split()
_INTO_BASIS = np.linalg.inv(_A @ _FROM_BASIS)
_MAX_ITERATIONS = 12

# In the scratch. Increments, their slopes and their corrections take three states each.
_START, _TRIAL, _WEIGHTS, _SWAPS, _INCREMENTS, _SLOPES, _CORRECTIONS = 0, 1, 2, 3, 6, 9, 12
_MATRICES = 15


def _matrix(m: Machine, index: int) -> Floats:
    """0 is the Jacobian, 1 the real system and 2 the complex one."""
    return shifted(scratch(m, _MATRICES), index * m.state.size * m.state.size)


def _differentiate(m: Machine) -> None:
    size, trial, found = m.state.size, scratch(m, _TRIAL), scratch(m, _SLOPES)
    copy(m.state.y, size, trial)
    for column in range(size):
        weight = m.state.weights[column]
        trial[column] += 1e-8 / weight if weight else 1.0
        slope(m, m.clock.t, trial, found)
        inverse = 1 / (trial[column] - m.state.y[column])
        for row in range(size):
            entry = (found[row] - scratch(m, _START)[row]) * inverse
            _matrix(m, 0)[row * size + column] = entry if math.isfinite(entry) else 0.0
        trial[column] = m.state.y[column]


def _factor(m: Machine, h: float) -> None:
    size, real, pair = m.state.size, _matrix(m, 1), _matrix(m, 2)
    for row in range(size):
        upper, lower = shifted(pair, 2 * size * row), shifted(pair, 2 * size * (size + row))
        for column in range(size):
            entry = -_matrix(m, 0)[row * size + column]
            real[row * size + column] = upper[column] = lower[size + column] = entry
            upper[size + column] = lower[column] = 0.0
        real[row * size + row] += _REAL / h
        upper[row] += _ALPHA / h
        lower[size + row] += _ALPHA / h
        upper[size + row], lower[row] = _BETA / h, -_BETA / h
    linear.factor(real, size, scratch(m, _SWAPS))
    linear.factor(pair, 2 * size, scratch(m, _SWAPS + 1))


def _row_times(matrix: Floats, row: int, a: float, b: float, c: float) -> float:
    return matrix[3 * row] * a + matrix[3 * row + 1] * b + matrix[3 * row + 2] * c


def _times(matrix: Any, a: float, b: float, c: float) -> tuple[float, float, float]:
    return (
        _row_times(matrix, 0, a, b, c),
        _row_times(matrix, 1, a, b, c),
        _row_times(matrix, 2, a, b, c),
    )


def _iterate(m: Machine, h: float) -> float:
    """One of Newton's corrections to the increments. Returns its weighted size."""
    size, stride, trial = m.state.size, m.state.stride, scratch(m, _TRIAL)
    z, f, x = scratch(m, _INCREMENTS), scratch(m, _SLOPES), scratch(m, _CORRECTIONS)
    for stage in range(3):
        for index in range(size):
            trial[index] = m.state.y[index] + z[stage * stride + index]
        slope(m, m.clock.t + _C[stage] * h, trial, shifted(f, stage * stride))
    for i in range(size):
        a, b, c = _times(_A, f[i], f[stride + i], f[2 * stride + i])
        a, b, c = a - z[i] / h, b - z[stride + i] / h, c - z[2 * stride + i] / h
        x[i], x[size + i], x[2 * size + i] = _times(_INTO_BASIS, a, b, c)
    linear.solve(_matrix(m, 1), size, scratch(m, _SWAPS), x)
    linear.solve(_matrix(m, 2), 2 * size, scratch(m, _SWAPS + 1), shifted(x, size))
    weigh(m, trial, scratch(m, _WEIGHTS))
    change = 0.0
    for i in range(size):
        a, b, c = _times(_FROM_BASIS, x[i], x[size + i], x[2 * size + i])
        z[i], z[stride + i], z[2 * stride + i] = z[i] + a, z[stride + i] + b, z[2 * stride + i] + c
        change += (abs(a) + abs(b) + abs(c)) * scratch(m, _WEIGHTS)[i]
    return change


def _advance(m: Machine, h: float, result: Floats) -> bool:
    _factor(m, h)
    for index in range(3 * m.state.stride):
        scratch(m, _INCREMENTS)[index] = 0.0
    previous, enough = math.inf, max(1e-4 * m.method.tolerance, 1e-17)
    for _ in range(_MAX_ITERATIONS):
        change = _iterate(m, h)
        # What is left is about this change times the factor by which it has just shrunk.
        left = change * change / previous if previous < math.inf else change
        if left <= enough or previous <= 2 * change <= max(1e-13, m.method.tolerance):
            for index in range(m.state.size):
                result[index] = m.state.y[index] + scratch(m, _INCREMENTS + 2)[index]
            return True
        if not change < previous:
            break
        previous = change
    return False


def _error(m: Machine, h: float, start: Floats) -> float:
    """An estimate of third order, filtered so that it stays sound for stiff states."""
    size, error, total = m.state.size, scratch(m, _CORRECTIONS), 0.0
    for index in range(size):
        error[index] = start[index]
        for stage in range(3):
            error[index] += _ERROR[stage] * scratch(m, _INCREMENTS + stage)[index] / h
    linear.solve(_matrix(m, 1), size, scratch(m, _SWAPS), error)
    for index in range(size):
        total += (error[index] * scratch(m, _WEIGHTS)[index]) ** 2
    # The solution is of fifth order, so its own error is far smaller than the estimate.
    return math.sqrt(total) / (0.05 * m.method.tolerance**0.75)


def _refined_error(m: Machine, h: float) -> float:
    """For a start that is off the slow motion, as after a jump in the torque."""
    for index in range(m.state.size):
        scratch(m, _TRIAL)[index] = m.state.y[index] + scratch(m, _CORRECTIONS)[index]
    slope(m, m.clock.t, scratch(m, _TRIAL), scratch(m, _SLOPES))
    return _error(m, h, scratch(m, _SLOPES))


def step(m: Machine) -> int:
    clock, start = m.clock, scratch(m, _START)
    slope(m, clock.t, m.state.y, start)
    if not is_finite(start, m.state.size):
        return DIVERGED
    _differentiate(m)
    wanted, shortest, growth = wanted_step(m, start), shortest_step(m), 6.0
    while True:
        clock.t_next = min(clock.t + max(wanted, shortest), clock.limit)
        h, error = clock.t_next - clock.t, math.nan
        if _advance(m, h, m.state.y_next):
            error = _error(m, h, start)
            if error > 1 and growth == 1:
                error = _refined_error(m, h)
        elif wanted <= shortest:
            return DIVERGED
        factor = 0.3 if math.isnan(error) else min(growth, max(0.2, 0.9 * error**-0.25))
        if error <= 1 or wanted <= shortest:
            return conclude(m, wanted, factor, error <= 1)
        wanted, growth = h * factor, 1.0


def interpolate(m: Machine, t: float, y: Floats) -> int:
    """A side step, since the collocation polynomial is two orders less accurate."""
    if t <= m.clock.t:
        copy(m.state.y, m.state.size, y)
        return RUNNING
    return RUNNING if _advance(m, t - m.clock.t, y) else NOT_CONVERGED
