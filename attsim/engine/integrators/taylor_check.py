"""Checks a Taylor step against the equations, and shortens it until it passes.

The step is chosen from the last two terms of the series. That fails if they happen to vanish while
later ones do not, as when a motion starts from rest under a torque like t**30. So here the
polynomial is put back into the equations. Its *defect* is how far its own slope is from the one
that the equations give for its state.

A polynomial of degree n whose error is e after a step h has a defect of about (n + 1) e / h. That
turns the allowed error into an allowed defect. The constants are our own choices.
"""

from attsim.engine.integrators.polynomials import terms_of
from attsim.engine.integrators.slopes import scratch, slope, weigh
from attsim.engine.integrators.taylor import TOLERANCE_MARGIN
from attsim.engine.kernel_language import Floats, highest
from attsim.engine.machine import INSIDE, Machine, slack

# The check allows this many times the error at which the step aimed, so that a sound step passes.
_LENIENCE = 10
_ROUND_OFF = 2e-15  # and never less than this, which the sum of the series loses to rounding
# A step that fails is multiplied by `_CUT`. After `_MAX_CUTS` it gets no length at all, and the
# driver turns to the fallback method.
_CUT, _MAX_CUTS = 0.7, 400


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
    error = max(_LENIENCE * TOLERANCE_MARGIN * m.method.tolerance, _ROUND_OFF)
    allowed = error * (series.degree + 1) / h
    defect = _defect(m, t, y, own, weights)
    if defect <= allowed:
        return True
    # Late in a long run, the rounding of t alone moves a quick function of time.
    slope(m, t, y, own)
    return defect <= allowed + _defect(m, t + slack(t), y, own, weights)


def verify(m: Machine) -> int:
    """Shortens the step in hand until the polynomial solves the equations at its end.

    A user's periodic formula may vanish at both ends of a step. So where `taylor.verifies` asks for
    it, a point inside the step is tried too.
    """
    clock = m.clock
    for _ in range(_MAX_CUTS):
        h = clock.t_next - clock.t
        if h == 0 or (
            _solves_equations(m, clock.t_next)
            and (not m.taylor.verifies or _solves_equations(m, clock.t + INSIDE * h))
        ):
            return 0
        clock.t_next = clock.t + _CUT * h
        m.taylor.order = m.taylor.full_order
    clock.t_next = clock.t
    return 0
