"""What the adaptive Runge-Kutta methods share: their first, shortest and forced steps."""

import math

from attsim.engine.integrators.slopes import attitude_in, largest_of
from attsim.engine.kernel_language import Floats
from attsim.engine.machine import RUNNING, STALLED, Machine, slack

_MAX_FORCED_STEPS = 100
_POLE = 1e-4  # no finite torque changes the state by this much in so brief a step


def wanted_step(m: Machine, slopes: Floats) -> float:
    if math.isfinite(m.method.step_size):
        return m.method.step_size
    turning = largest_of(attitude_in(m, slopes), 0, m.state.size - m.state.attitude_at)
    return min(0.025 / (turning + math.sqrt(largest_of(slopes, 0, 3))), 0.01 * m.clock.end)


def shortest_step(m: Machine) -> float:
    return max(4 * slack(m.clock.t), 1e-25 * m.clock.end)


def _change(m: Machine) -> float:
    total = 0.0
    for index in range(m.state.size):
        total += abs(m.state.y_next[index] - m.state.y[index]) * m.state.weights[index]
    return total


def conclude(m: Machine, wanted: float, factor: float, is_within_tolerance: bool) -> int:
    """A jump in a called-back torque is crossed by force. Many such steps are a singularity."""
    method, h = m.method, m.clock.t_next - m.clock.t
    was_cut = m.clock.t_next == m.clock.limit
    is_brief = not was_cut and h <= 100 * shortest_step(m)
    if is_brief and _change(m) > _POLE:
        return STALLED
    is_sound = is_within_tolerance and not is_brief
    method.forced_steps = 0 if is_sound else method.forced_steps + 1
    method.step_size = max(h * factor, wanted) if was_cut else h * factor
    return STALLED if method.forced_steps > _MAX_FORCED_STEPS else RUNNING
