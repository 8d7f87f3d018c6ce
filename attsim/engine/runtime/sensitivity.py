"""How far each watched function moves if the state is off by its own scale.

That turns a tolerance or a round-off, which are shares of that scale, into the function's units.
"""

import math

from attsim.engine.integrators.slopes import copy, evaluate, quaternion_of
from attsim.engine.kernel_language import Floats, shifted
from attsim.engine.machine import MOST_TERMS, Machine
from attsim.engine.runtime.slides import stuck_round_off

TINY = 1e-300  # keeps a function that is exactly zero inside a band about zero
_NUDGE = 1e-8  # the step of a finite difference, as a share of a state's scale
_LOST = 1e-14  # a change of the states by less than this share of their scales is round-off


def values_at(m: Machine, t: float, y: Floats, values: Floats) -> None:
    evaluate(m, m.equations.watched, t, y, quaternion_of(m, y), values)


def _add_nudged(m: Machine, number: Floats, nudge: float, y: Floats, q: Floats) -> None:
    """Adds what a nudge of one number, in `y` or `q`, does to each function."""
    watch, kept = m.watch, number[0]
    before = shifted(watch.work, 2 * MOST_TERMS)
    after = shifted(before, watch.count)
    number[0] += nudge
    evaluate(m, m.equations.watched, m.clock.t, y, q, after)
    number[0] = kept
    for each in range(watch.count):
        change = abs(after[each] - before[each]) / _NUDGE
        watch.sensitivities[each] += change if math.isfinite(change) else 0.0


def sensitivity(m: Machine, index: int) -> float:
    """That of one watched function, at the start of the step.

    It takes an evaluation for each state, so it is worked out only when it is asked for, and then
    for all the functions at once. Clear `watch.knows_sensitivities` to have it done again.
    """
    watch = m.watch
    if not watch.knows_sensitivities:
        y = shifted(m.between, 4 * m.state.stride)
        copy(m.state.y, m.state.size, y)
        q = quaternion_of(m, y)
        evaluate(m, m.equations.watched, m.clock.t, y, q, shifted(watch.work, 2 * MOST_TERMS))
        for each in range(watch.count):
            watch.sensitivities[each] = 0.0
        for at in range(m.state.attitude_at):
            scale = 1 / m.state.weights[at] if m.state.weights[at] else y[at]
            _add_nudged(m, shifted(y, at), _NUDGE * scale, y, q)
        for at in range(4):  # off unit length too, as round-off takes it
            _add_nudged(m, shifted(q, at), _NUDGE, y, q)
        watch.knows_sensitivities = 1
    return watch.sensitivities[index]


def is_lost_in_round_off(m: Machine, index: int, value: float) -> bool:
    """Whether a guard that keeps a value from zero asks for steps too short to move the states.

    That is so for the length of the difference of two equal vectors.
    """
    guard = m.watch.guards[index - m.switches.count - m.events.count]
    round_off = _LOST + stuck_round_off(m, m.clock.t_next)
    return guard.least == 0 and abs(value) < round_off * sensitivity(m, index)
