"""Shortens a Taylor step whose series cannot be trusted on its last terms alone."""

from attsim.engine.integrators.polynomials import terms_of
from attsim.engine.integrators.slopes import scratch, slope, weigh
from attsim.engine.integrators.taylor import TOLERANCE_MARGIN
from attsim.engine.kernel_language import Floats, highest
from attsim.engine.machine import INSIDE, Machine, slack

_MAX_CUTS = 400


def _defect(m: Machine, t: float, y: Floats, own: Floats, weights: Floats) -> float:
    wanted, total = scratch(m, 3), 0.0
    slope(m, t, y, wanted)
    for index in range(m.state.size):
        total += abs(own[index] - wanted[index]) * weights[index]
    return total


def _solves_equations(m: Machine, t: float) -> bool:
    """Compares the polynomial's slope at `t` with the equations' own."""
    series, h = m.taylor.states, t - m.clock.t
    y, own, weights = scratch(m, 0), scratch(m, 1), scratch(m, 2)
    for index in range(m.state.size):
        terms, value, change = terms_of(series, index), 0.0, 0.0
        for k in range(highest(series.degree), -1, -1):
            value, change = value * h + terms[k * series.row], change * h + value
        y[index], own[index] = value, change
    weigh(m, y, weights)
    allowed = max(10 * TOLERANCE_MARGIN * m.method.tolerance, 2e-15) * (series.degree + 1) / h
    defect = _defect(m, t, y, own, weights)
    if defect <= allowed:
        return True
    # Late in a long run, the rounding of t alone moves a quick function of time.
    slope(m, t, y, own)
    return defect <= allowed + _defect(m, t + slack(t), y, own, weights)


def verify(m: Machine) -> int:
    """A user's periodic formula may vanish at both ends of a step, so it is tried inside too."""
    clock = m.clock
    for _ in range(_MAX_CUTS):
        h = clock.t_next - clock.t
        if h == 0 or (
            _solves_equations(m, clock.t_next)
            and (not m.taylor.verifies or _solves_equations(m, clock.t + INSIDE * h))
        ):
            return 0
        clock.t_next = clock.t + 0.7 * h
        m.taylor.order = m.taylor.full_order
    clock.t_next = clock.t
    return 0
