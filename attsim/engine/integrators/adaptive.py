"""What the adaptive Runge-Kutta methods share: their first, shortest and forced steps."""

import math

from attsim.engine.integrators.slopes import attitude_in, largest_of
from attsim.engine.kernel_language import Floats
from attsim.engine.machine import RUNNING, STALLED, Machine, slack

# The usual control of the step (Hairer, Norsett and Wanner, Solving Ordinary Differential Equations
# I, 2nd edition, 1993, section II.4). The factor from one step to the next is limited both ways,
# and aims a little short of what the error allows, so that few steps are rejected.
MOST_GROWTH = 6.0
LEAST_FACTOR = 0.2
_SAFETY = 0.9

# The rest are our own choices.
# A step that fails shrinks by `_SAFETY` at least, so this many tries reach the shortest step.
MOST_TRIES = 600

# The first step changes the attitude by about the first number, and takes at most the second share
# of the run. A poor guess costs only a few steps.
_FIRST_TURN, _FIRST_SHARE = 0.025, 0.01

# The shortest step is this many roundings of the time. Near t = 0, where those vanish, it is this
# share of the run.
_SHORTEST_ROUNDINGS, _SHORTEST_SHARE = 4, 1e-25
# A step is *forced* if it is taken despite its error. One that is *brief* counts as forced too.
_BRIEF = 100  # the longest brief step, in shortest steps
_MOST_FORCED_STEPS = 100  # in a row, before the run is given up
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
    return max(_SHORTEST_ROUNDINGS * slack(m.clock.t), _SHORTEST_SHARE * m.clock.end)


def step_factor(error: float, power: float, most: float) -> float:
    """The factor from this step's length to the next, which is no more than `most`.

    `error` is a multiple of what is allowed, and grows as this `power` of the step.
    """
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

    If a Python callback's torque jumps, there is no switch to locate. So a few of the shortest
    steps are forced across the jump. Many such steps in a row, or one that moves the state far,
    mean that the equations are singular there.
    """
    method, h = m.method, m.clock.t_next - m.clock.t
    was_cut = m.clock.t_next == m.clock.limit
    is_brief = not was_cut and h <= _BRIEF * shortest_step(m)
    if is_brief and _change(m) > _POLE:
        return STALLED
    is_sound = is_within_tolerance and not is_brief
    method.forced_steps = 0 if is_sound else method.forced_steps + 1
    # A step that a tick or a knot has cut short is no reason to shorten the next.
    method.step_size = max(h * factor, wanted) if was_cut else h * factor
    return STALLED if method.forced_steps > _MOST_FORCED_STEPS else RUNNING
