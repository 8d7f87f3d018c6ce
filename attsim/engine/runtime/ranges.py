"""Notes the range of each switch's and event's function, within which nothing can happen to it.

Most steps stay far inside all the ranges. The Taylor method can see that from its series, and sets
`watch.is_clear`. The driver then skips the survey of that step, and puts off the look at the
switches after a tick. Only a survey or a settling of the switches can move a range, so both go
through `attend`.

A function that needs a close look in every step, such as a slide's share, gets an empty range.
"""

import math

from attsim.engine.kernel_language import call
from attsim.engine.machine import Event, Machine
from attsim.engine.runtime.slides import is_sliding
from attsim.engine.runtime.survey import is_brief
from attsim.engine.runtime.switches import bounds

# What the driver may ask of `attend`. The first two are the arguments of `watch.settle`.
SWITCH_OVER, AFTER_CHANGE, SURVEY = range(3)
_EMPTY = math.inf, -math.inf


def is_uneventful(m: Machine) -> bool:
    """Whether a survey of the step in hand could find nothing.

    It has work at the end of the run too, and in a step that has shrunk to next to nothing.
    """
    return m.watch.is_clear != 0 and m.clock.t_next < m.clock.end and not is_brief(m.clock)


def _range_of_event(m: Machine, event: Event) -> tuple[float, float]:
    """Where crossings are listed, the survey must also see each new greatest swing."""
    if event.side == 0 or not math.isnan(event.crossed_at):
        return _EMPTY
    farthest = event.swing if m.events.are_listed else math.inf
    return (0.0, farthest) if event.side > 0 else (-farthest, 0.0)


def attend(m: Machine, task: int) -> int:
    """Surveys the step or settles the switches, and then notes the ranges anew."""
    status = call(m.watch.survey, m) if task == SURVEY else call(m.watch.settle, m, task)
    ranges = m.watch.ranges
    for index in range(m.switches.count):
        switch = m.switches.items[index]
        is_restless = switch.is_near or is_sliding(m, switch)
        ranges[2 * index], ranges[2 * index + 1] = _EMPTY if is_restless else bounds(m, switch)
    for index in range(m.events.count):
        at = 2 * (m.switches.count + index)
        ranges[at], ranges[at + 1] = _range_of_event(m, m.events.items[index])
    return status
