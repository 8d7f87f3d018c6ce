"""What the adaptive Runge-Kutta methods share: their first, shortest and forced steps."""

import math

from attsim.engine.integrators.slopes import attitude_in, largest_of
from attsim.engine.kernel_language import Floats
from attsim.engine.machine import RUNNING, STALLED, Machine, slack

# The usual limits on the factor from one step to the next (Hairer, Norsett and Wanner, Solving
# ODEs I, section II.4). The step aims a little short of what the error allows.
MOST_GROWTH = 6.0
LEAST_FACTOR = 0.2
_SAFETY = 0.9
# A step that fails shrinks by `_SAFETY` at least, so this many tries reach the shortest step.
MOST_TRIES = 600

_FIRST_TURN = 0.025  # rad, in the first step
_FIRST_SHARE = 0.01  # of the run, which the first step takes at most
_SHORTEST_SHARE = 1e-25  # of the run, for the times near zero that the clock resolves more finely
_BRIEF = 100  # a step of no more than this many shortest ones is as good as forced
_MOST_FORCED_STEPS = 100  # in a row
_POLE = 1e-4  # no finite torque changes the state by this share of its scale in a brief step


def wanted_step(m: Machine, slopes: Floats) -> float:
    """What the last step's error allows, or at first a guess from the rate and acceleration."""
    if math.isfinite(m.method.step_size):
        return m.method.step_size
    turning = largest_of(attitude_in(m, slopes), 0, m.state.size - m.state.attitude_at)
    pace = turning + math.sqrt(largest_of(slopes, 0, 3))
    return min(_FIRST_TURN / pace, _FIRST_SHARE * m.clock.end)


def shortest_step(m: Machine) -> float:
    """A few roundings of the time. Such a step is taken whatever its error."""
    return max(4 * slack(m.clock.t), _SHORTEST_SHARE * m.clock.end)


def step_factor(error: float, power: float, most: float) -> float:
    """For an error, as a multiple of what is allowed, that grows as this power of the step."""
    if math.isnan(error):
        return LEAST_FACTOR
    return min(most, max(LEAST_FACTOR, _SAFETY * error ** (-1 / power)))


def _change(m: Machine) -> float:
    total = 0.0
    for index in range(m.state.size):
        total += abs(m.state.y_next[index] - m.state.y[index]) * m.state.weights[index]
    return total


def conclude(m: Machine, wanted: float, factor: float, is_within_tolerance: bool) -> int:
    """Sets the length of the next step, and says whether the run can go on.

    A jump in a torque that is called back cannot be located, so a few of the shortest steps are
    forced across it. Many such steps in a row, or one that moves the state far, are a singularity.
    """
    method, h = m.method, m.clock.t_next - m.clock.t
    was_cut = m.clock.t_next == m.clock.limit
    is_brief = not was_cut and h <= _BRIEF * shortest_step(m)
    if is_brief and _change(m) > _POLE:
        return STALLED
    is_sound = is_within_tolerance and not is_brief
    method.forced_steps = 0 if is_sound else method.forced_steps + 1
    method.step_size = max(h * factor, wanted) if was_cut else h * factor
    return STALLED if method.forced_steps > _MOST_FORCED_STEPS else RUNNING
