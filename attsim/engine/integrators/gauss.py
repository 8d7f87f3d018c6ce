"""Gauss collocation, which holds every quadratic invariant. One stage is the midpoint rule.

The stages are found by fixed-point iteration (Hairer, Lubich and Wanner, Geometric Numerical
Integration, sections II.1.3 and VIII.6).
"""

import math

from attsim.engine.integrators.fixed_step import MAX_ITERATIONS, has_converged
from attsim.engine.integrators.slopes import combine, is_finite, scratch, slope, weigh
from attsim.engine.kernel_language import Floats, shifted
from attsim.engine.machine import DIVERGED, NOT_CONVERGED, RUNNING, Machine

_RUNAWAY = 1e30  # an iteration whose change has grown to this will not come back


def advance(m: Machine, h: float, result: Floats) -> int:
    """Solves for each stage's share of the step, h b f, which is what the tableau weighs."""
    tableau, y, size, stride = m.tableau, m.state.y, m.state.size, m.state.stride
    found, ones, weights, shares = scratch(m, 0), scratch(m, 1), scratch(m, 2), scratch(m, 3)
    slope(m, m.clock.t, y, found)
    if not is_finite(found, size):
        return DIVERGED
    for stage in range(tableau.stages):
        ones[stage] = 1.0
        for index in range(size):
            shares[stage * stride + index] = h * tableau.b[stage] * found[index]
    previous_change = math.inf
    for _ in range(MAX_ITERATIONS):
        change = 0.0
        for stage in range(tableau.stages):
            row = shifted(tableau.a, stage * tableau.stages)
            combine(m, y, 1.0, row, shares, tableau.stages, result)
            slope(m, m.clock.t + tableau.c[stage] * h, result, found)
            weigh(m, result, weights)
            for index in range(size):
                share = h * tableau.b[stage] * found[index]
                change += abs(share - shares[stage * stride + index]) * weights[index]
                shares[stage * stride + index] = share
        if has_converged(change, previous_change):
            combine(m, y, 1.0, ones, shares, tableau.stages, result)
            return RUNNING
        if not change < _RUNAWAY:
            break
        previous_change = change
    return NOT_CONVERGED
