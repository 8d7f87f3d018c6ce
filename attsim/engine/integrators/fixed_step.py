"""Steps on a fixed grid, for any method that has an `advance` kernel."""

import math

from attsim.engine.kernel_language import Floats, call
from attsim.engine.machine import Machine, slack

_SLIVER = 1e-9  # a remainder below this share of a step is joined to the neighbouring step

# For the fixed-point iteration of an implicit method.
MAX_ITERATIONS = 200
# Changes are shares of the states' scales. One below the first number changes no state. One below
# the second is taken for round-off if it has stopped shrinking.
_NO_CHANGE, _ROUND_OFF = 1e-18, 1e-14


def step(m: Machine) -> int:
    """A discontinuity splits a step in two and leaves the grid as it was."""
    clock, size = m.clock, m.method.step_size
    sliver = _SLIVER * size + slack(clock.t + size)
    grid_point = (math.floor((clock.t + sliver) / size) + 1) * size
    clock.t_next = clock.limit if grid_point > clock.limit - sliver else grid_point
    return call(m.tableau.advance, m, clock.t_next - clock.t, m.state.y_next)


def interpolate(m: Machine, t: float, y: Floats) -> int:
    """A side step, which has the method's own accuracy and leaves the solution alone."""
    return call(m.tableau.advance, m, t - m.clock.t, y)


def has_converged(change: float, previous_change: float) -> bool:
    """Whether only round-off is left. To stop at a tolerance would leave a bias that adds up."""
    return change < _NO_CHANGE or previous_change <= change < _ROUND_OFF
