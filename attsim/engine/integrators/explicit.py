"""Explicit Runge-Kutta methods with a fixed step."""

from attsim.engine.integrators.slopes import combine, scratch, slope
from attsim.engine.kernel_language import Floats, shifted
from attsim.engine.machine import RUNNING, Machine


def advance(m: Machine, h: float, result: Floats) -> int:
    tableau, slopes = m.tableau, scratch(m, 0)
    for stage in range(tableau.stages):
        combine(m, m.state.y, h, shifted(tableau.a, stage * tableau.stages), slopes, stage, result)
        slope(m, m.clock.t + tableau.c[stage] * h, result, scratch(m, stage))
    combine(m, m.state.y, h, tableau.b, slopes, tableau.stages, result)
    return RUNNING
