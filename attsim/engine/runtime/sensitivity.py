"""How far each watched function moves if the state is off by its own scale."""

import math

from attsim.engine.integrators.slopes import copy, evaluate, quaternion_of
from attsim.engine.kernel_language import Floats, shifted
from attsim.engine.machine import MOST_TERMS, Machine

_NUDGE = 1e-8
_ROUND_OFF = 1e-14


def values_at(m: Machine, t: float, y: Floats, values: Floats) -> None:
    evaluate(m, m.equations.watched, t, y, quaternion_of(m, y), values)


def sensitivity(m: Machine, index: int) -> float:
    """At the start of the step. It is worked out only if a function comes near its zero."""
    watch = m.watch
    if not watch.knows_sensitivities:
        y, before = shifted(m.between, 4 * m.state.stride), shifted(watch.work, 2 * MOST_TERMS)
        after = shifted(before, watch.count)
        copy(m.state.y, m.state.size, y)
        values_at(m, m.clock.t, y, before)
        for each in range(watch.count):
            watch.sensitivities[each] = 0.0
        for at in range(m.state.size):
            y[at] += _NUDGE / m.state.weights[at] if m.state.weights[at] else _NUDGE * y[at]
            values_at(m, m.clock.t, y, after)
            y[at] = m.state.y[at]
            for each in range(watch.count):
                change = abs(after[each] - before[each]) / _NUDGE
                watch.sensitivities[each] += change if math.isfinite(change) else 0.0
        watch.knows_sensitivities = 1
    return watch.sensitivities[index]


def is_lost_in_round_off(m: Machine, index: int, value: float) -> bool:
    """Whether a guard that keeps a value from zero asks for steps too short to move the states.

    That is so for the length of the difference of two equal vectors.
    """
    guard = m.watch.guards[index - m.switches.count - m.events.count]
    return guard.least == 0 and abs(value) < _ROUND_OFF * sensitivity(m, index)
