"""Radau IIA of order 5, an implicit Runge-Kutta method for stiff equations.

The method, its transformed linear systems and its estimate of the error are those of Hairer and
Wanner, Solving Ordinary Differential Equations II, 2nd edition (1996), section IV.8.

The unknowns are the increments of the state at the three stages, of which the last is the step.
They are found by Newton's iteration, with one Jacobian for the whole step. In the eigenvectors of
the tableau, its linear system splits into a real one and a complex one. Kernels have no complex
numbers, so the second is solved as a real one of twice the size.

Unlike the book's code, this takes a new Jacobian at every step and starts each iteration from zero.
The limits on the iteration and the allowance for round-off (`_round_off`) are our own. They are
there because attsim's tolerances come close to the precision of a float.
"""

import math

import numpy as np

from attsim.engine.integrators import linear
from attsim.engine.integrators.adaptive import (
    MOST_GROWTH,
    MOST_TRIES,
    conclude,
    shortest_step,
    step_factor,
    wanted_step,
)
from attsim.engine.integrators.slopes import copy, is_finite, largest_of, scratch, slope, weigh
from attsim.engine.kernel_language import Floats, shifted
from attsim.engine.machine import (
    CHOSEN,
    DIVERGED,
    INSIDE,
    NOT_CONVERGED,
    RETAKE,
    RUNNING,
    STALLED,
    STIFF,
    Machine,
    resolution,
    slack,
)

# The stages' times, the tableau that collocation at them gives, and the weights of the increments
# in the embedded estimate of the error.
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

# The step of a finite difference, as a share of a state's scale. The square root of a float's
# precision balances round-off against curvature.
_NUDGE = 1e-8

# Newton's iteration. Corrections are measured as shares of the states' scales.
_MOST_ITERATIONS = 12  # after these, the step is tried again with a shorter length
_ITERATION_MARGIN = 1e-4  # the error that it leaves must be below this share of the tolerance
_FINEST_CORRECTION = 1e-17  # a smaller one changes no state
_HARMLESS_STALL = 1e-13  # corrections this small may stop shrinking, whatever the tolerance

# Round-off is measured at this many states, which differ from the present one by up to this share.
# That is enough to round differently, and too little for curvature to show.
_PROBES, _PROBE_DISTANCE = 3, 1e-13
# A correction, and the estimate of the error, are allowed this many times the measured round-off,
# since both are weighted sums over the stages.
_IN_A_CORRECTION, _IN_THE_ESTIMATE = 20, 5
_MOST_FROM_TIME = 1e-7  # a rounding of the time that seems to do more has met a pole or a jump

# The estimate of the error grows as the fourth power of the step, and the error itself as the
# sixth. So the estimate is allowed `_ESTIMATE_MARGIN * tolerance ** _ESTIMATE_EXPONENT`.
_ESTIMATE_POWER = 4
_ESTIMATE_MARGIN = 0.05
_ESTIMATE_EXPONENT = 0.75

# If a step shrinks below the first number of the clock's resolutions, each state's scale is raised
# to what it gains within the second number of them.
_TINY_STEP, _A_MOMENT = 1e3, 1e5

_MOST_SIDE_HALVINGS = 6  # `interpolate` cuts its step into at most 2 to this power parts

# Places in the scratch, counted in state vectors. `_START` is the slope where the Jacobian was
# taken. The row swaps of the two factorizations take three places together, and so do the
# increments, their slopes and their corrections. The three matrices come last.
_START, _TRIAL, _WEIGHTS, _SWAPS, _INCREMENTS, _SLOPES, _CORRECTIONS = 0, 1, 2, 3, 6, 9, 12
_NOISE, _MATRICES = 15, 16
_JACOBIAN, _REAL_SYSTEM, _COMPLEX_SYSTEM = range(3)


def _matrix(m: Machine, which: int) -> Floats:
    return shifted(scratch(m, _MATRICES), which * m.state.size * m.state.size)


def _differentiate(m: Machine, t: float, y: Floats) -> None:
    """Takes the slope, and the Jacobian by forward differences."""
    size, trial, found = m.state.size, scratch(m, _TRIAL), scratch(m, _SLOPES)
    slope(m, t, y, scratch(m, _START))
    copy(y, size, trial)
    for column in range(size):
        weight = m.state.weights[column]
        trial[column] += _NUDGE * max(1 / weight, abs(y[column])) if weight else 1.0
        slope(m, t, trial, found)
        inverse = 1 / (trial[column] - y[column])
        for row in range(size):
            entry = (found[row] - scratch(m, _START)[row]) * inverse
            _matrix(m, _JACOBIAN)[row * size + column] = entry if math.isfinite(entry) else 0.0
        trial[column] = y[column]


def _factor(m: Machine, h: float) -> None:
    """Sets up and factors both systems: an eigenvalue over h, less the Jacobian.

    The eigenvalues are those of the inverse of the tableau.
    """
    size, real, pair = m.state.size, _matrix(m, _REAL_SYSTEM), _matrix(m, _COMPLEX_SYSTEM)
    for row in range(size):
        upper, lower = shifted(pair, 2 * size * row), shifted(pair, 2 * size * (size + row))
        for column in range(size):
            entry = -_matrix(m, _JACOBIAN)[row * size + column]
            real[row * size + column] = upper[column] = lower[size + column] = entry
            upper[size + column] = lower[column] = 0.0
        real[row * size + row] += _REAL / h
        upper[row] += _ALPHA / h
        lower[size + row] += _ALPHA / h
        upper[size + row], lower[row] = _BETA / h, -_BETA / h
    linear.factor(real, size, scratch(m, _SWAPS))
    linear.factor(pair, 2 * size, scratch(m, _SWAPS + 1))


def _solve_real(m: Machine, x: Floats) -> None:
    linear.solve(_matrix(m, _REAL_SYSTEM), m.state.size, scratch(m, _SWAPS), x)


def _round_off(m: Machine, t: float, y: Floats) -> float:
    """How far the round-off of the slopes moves the step's result, against the states' scales.

    A stiff slope is often a small difference of large terms. Its round-off dies away in the stiff
    states but stays in the slow ones, where neither more iterations nor shorter steps remove it.

    To measure it, the slopes are taken at states very near `y`. Whatever part of their change the
    Jacobian does not predict is round-off. Solving the real system then damps it as a step does.
    """
    size, trial, noise, total = m.state.size, scratch(m, _TRIAL), scratch(m, _NOISE), 0.0
    for probe in range(1, _PROBES + 1):
        for index in range(size):
            irregular = INSIDE * probe * (index + probe)
            trial[index] = y[index] * (1 + _PROBE_DISTANCE * (irregular - math.floor(irregular)))
        slope(m, t, trial, noise)
        for row in range(size):
            noise[row] -= scratch(m, _START)[row]
            for column in range(size):
                noise[row] -= _matrix(m, _JACOBIAN)[row * size + column] * (
                    trial[column] - y[column]
                )
        _solve_real(m, noise)
        for row in range(size):
            total += abs(noise[row]) * scratch(m, _WEIGHTS)[row]
    return total if math.isfinite(total) else 0.0


def _round_off_of_time(m: Machine, h: float) -> float:
    """Likewise for the rounding of the stages' times, which late in a run moves a steep formula."""
    t, noise, other = m.clock.t + INSIDE * h, scratch(m, _NOISE), scratch(m, _TRIAL)
    slope(m, t, m.state.y, noise)
    slope(m, t + slack(t), m.state.y, other)
    for index in range(m.state.size):
        noise[index] -= other[index]
    _solve_real(m, noise)
    total = 0.0
    for index in range(m.state.size):
        total += abs(noise[index]) * scratch(m, _WEIGHTS)[index]
    return min(total, _MOST_FROM_TIME) if math.isfinite(total) else 0.0


def _row_times(matrix: Floats, row: int, a: float, b: float, c: float) -> float:
    return matrix[3 * row] * a + matrix[3 * row + 1] * b + matrix[3 * row + 2] * c


def _times(matrix: np.ndarray, a: float, b: float, c: float) -> tuple[float, float, float]:
    entries = shifted(matrix, 0)
    return (
        _row_times(entries, 0, a, b, c),
        _row_times(entries, 1, a, b, c),
        _row_times(entries, 2, a, b, c),
    )


def _iterate(m: Machine, t: float, y: Floats, h: float) -> float:
    """One of Newton's corrections to the increments. Returns its weighted size."""
    size, stride, trial = m.state.size, m.state.stride, scratch(m, _TRIAL)
    z, f, x = scratch(m, _INCREMENTS), scratch(m, _SLOPES), scratch(m, _CORRECTIONS)
    for stage in range(3):
        for index in range(size):
            trial[index] = y[index] + z[stage * stride + index]
        slope(m, t + _C[stage] * h, trial, shifted(f, stage * stride))
    for i in range(size):
        a, b, c = _times(_A, f[i], f[stride + i], f[2 * stride + i])
        a, b, c = a - z[i] / h, b - z[stride + i] / h, c - z[2 * stride + i] / h
        x[i], x[size + i], x[2 * size + i] = _times(_INTO_BASIS, a, b, c)
    _solve_real(m, x)
    linear.solve(_matrix(m, _COMPLEX_SYSTEM), 2 * size, scratch(m, _SWAPS + 1), shifted(x, size))
    weigh(m, trial, scratch(m, _WEIGHTS))
    change = 0.0
    for i in range(size):
        a, b, c = _times(_FROM_BASIS, x[i], x[size + i], x[2 * size + i])
        z[i], z[stride + i], z[2 * stride + i] = z[i] + a, z[stride + i] + b, z[2 * stride + i] + c
        change += (abs(a) + abs(b) + abs(c)) * scratch(m, _WEIGHTS)[i]
    return change


def _has_converged(m: Machine, t: float, y: Floats, change: float, previous: float) -> bool:
    """Whether the iteration has met the tolerance, or has stalled at what round-off allows."""
    # What is left is about this change times the factor by which it has just shrunk.
    left = change * change / previous if previous < math.inf else change
    if left <= max(_ITERATION_MARGIN * m.method.tolerance, _FINEST_CORRECTION):
        return True
    if not previous <= 2 * change:  # it has more than halved, so the iteration has not stalled
        return False
    harmless = max(_HARMLESS_STALL, m.method.tolerance)
    return 2 * change <= harmless or change <= _IN_A_CORRECTION * _round_off(m, t, y)


def _advance(m: Machine, t: float, y: Floats, h: float, result: Floats) -> bool:
    """One step from `y`, which may be `result` too. Says whether the iteration converged."""
    _factor(m, h)
    for index in range(3 * m.state.stride):
        scratch(m, _INCREMENTS)[index] = 0.0
    previous = math.inf
    for _ in range(_MOST_ITERATIONS):
        change = _iterate(m, t, y, h)
        if _has_converged(m, t, y, change, previous):
            for index in range(m.state.size):
                result[index] = y[index] + scratch(m, _INCREMENTS + 2)[index]
            return True
        if not change < previous:
            break
        previous = change
    return False


def _error(m: Machine, h: float, start: Floats) -> float:
    """The estimated error of the step, as a multiple of what is allowed.

    `start` is the slope at its start. The plain difference from the embedded formula grows without
    bound for a stiff state. Solving the real system with it removes that growth.
    """
    size, error, total = m.state.size, scratch(m, _CORRECTIONS), 0.0
    for index in range(size):
        error[index] = start[index]
        for stage in range(3):
            error[index] += _ERROR[stage] * scratch(m, _INCREMENTS + stage)[index] / h
    _solve_real(m, error)
    for index in range(size):
        total += (error[index] * scratch(m, _WEIGHTS)[index]) ** 2
    allowed = _ESTIMATE_MARGIN * m.method.tolerance**_ESTIMATE_EXPONENT
    if total > allowed * allowed:  # the step would fail, unless that is round-off
        allowed = max(allowed, _IN_THE_ESTIMATE * _round_off(m, m.clock.t, m.state.y))
        allowed = max(allowed, _round_off_of_time(m, h))
    return math.sqrt(total) / allowed


def _refined_error(m: Machine, h: float) -> float:
    """A second estimate, for a step that has been rejected and fails again.

    The first can be far too large when a stiff state starts away from its equilibrium, as after a
    jump in the torque. This one takes the slope at the start plus the first estimate.
    """
    for index in range(m.state.size):
        scratch(m, _TRIAL)[index] = m.state.y[index] + scratch(m, _CORRECTIONS)[index]
    slope(m, m.clock.t, scratch(m, _TRIAL), scratch(m, _SLOPES))
    return _error(m, h, scratch(m, _SLOPES))


def _widen_scales(m: Machine) -> None:
    """For this step, measures each state against no less than it is about to become.

    A state that starts from zero has no size to measure its errors against. Late in a run, the
    clock cannot resolve the steps that this asks for, and the state would seem to have a pole. Its
    gain is that of an implicit Euler step, so a stiff state gains no more than it really can.
    """
    clock, gains = m.clock, scratch(m, _SLOPES)
    moment = min(_A_MOMENT * resolution(clock.t), min(clock.next_change, clock.end) - clock.t)
    slope(m, clock.t + moment, m.state.y, gains)
    _factor(m, _REAL * moment)
    _solve_real(m, gains)
    if is_finite(gains, m.state.size):
        for index in range(m.state.group_count):
            group = m.state.groups[index]
            weight = 1 / largest_of(gains, group.first, group.count)
            for at in range(group.first, group.first + group.count):
                m.state.weights[at] = min(m.state.weights[at], weight)


def _can_rest(m: Machine) -> bool:
    rests = 0
    for index in range(m.switches.count):
        rests += m.switches.items[index].resting_at != 0
    return rests > 0


def step(m: Machine) -> int:
    """If `auto` has moved here and the step fails beside a point of rest, it moves back.

    A slide grows stiff as it nears such a point, but there it is too rough for Newton's iteration.
    """
    status = _try_step(m)
    if status and m.method.current == STIFF and _can_rest(m):
        m.method.current, m.clock.is_fresh = CHOSEN, 1
        return RETAKE
    return status


def _try_step(m: Machine) -> int:
    clock, start = m.clock, scratch(m, _START)
    _differentiate(m, clock.t, m.state.y)
    if not is_finite(start, m.state.size):
        return DIVERGED
    wanted, shortest = wanted_step(m, start), shortest_step(m)
    for tries in range(MOST_TRIES):
        clock.t_next = min(clock.t + max(wanted, shortest), clock.limit)
        h, error = clock.t_next - clock.t, math.nan
        if wanted < _TINY_STEP * resolution(clock.t):
            _widen_scales(m)
        if _advance(m, clock.t, m.state.y, h, m.state.y_next):
            error = _error(m, h, start)
            if error > 1 and tries:
                error = _refined_error(m, h)
        elif wanted <= shortest:
            return DIVERGED
        factor = step_factor(error, _ESTIMATE_POWER, 1.0 if tries else MOST_GROWTH)
        if error <= 1 or wanted <= shortest:
            return conclude(m, wanted, factor, error <= 1)
        wanted = h * factor
    return STALLED


def _advance_in_parts(m: Machine, t: float, parts: int, y: Floats) -> bool:
    """From the start of the step to `t`, with a new Jacobian for each of these equal parts."""
    h = (t - m.clock.t) / parts
    copy(m.state.y, m.state.size, y)
    for part in range(parts):
        _differentiate(m, m.clock.t + part * h, y)
        if not _advance(m, m.clock.t + part * h, y, h, y):
            return False
    return True


def interpolate(m: Machine, t: float, y: Floats) -> int:
    """The state at `t`, by a separate step from the start of the present one.

    The collocation polynomial would be cheaper, but is two orders less accurate. The iteration may
    fail although that of the whole step converged. The way is then taken in parts.
    """
    if t <= m.clock.t:
        copy(m.state.y, m.state.size, y)
        return RUNNING
    if _advance(m, m.clock.t, m.state.y, t - m.clock.t, y):
        return RUNNING
    status = NOT_CONVERGED
    for halvings in range(1, _MOST_SIDE_HALVINGS + 1):
        if _advance_in_parts(m, t, 1 << halvings, y):
            status = RUNNING
            break
    _differentiate(m, m.clock.t, m.state.y)  # so that no side step depends on an earlier one
    return status
