"""Notices fixed steps that have strayed from a switch that they slide on.

A slide only keeps the rate of its function at zero, so nothing undoes the error of a step. That
error can be large, since a slide is stiff where its switch's gain nearly vanishes. An adaptive
method shortens its steps there, but a fixed step cannot.

Distances are shares of the states' scales, and the two limits are our own choice.
"""

import math

from attsim.engine.kernel_language import shifted
from attsim.engine.machine import MOST_TERMS, Machine
from attsim.engine.runtime.sensitivity import sensitivity, values_at
from attsim.engine.runtime.slides import resume_sliding, suspend_sliding

_ASTRAY = 1e-6  # sound steps of a high order stay far within this
_WORTH_A_WARNING = 1e-2  # and even Euler's method within this


def first_stray(m: Machine) -> tuple[int, float]:
    """A slide that is off its switch now, and the side that it is on. That is zero for none.

    One that is far off is counted for a warning.
    """
    found, side = 0, 0.0
    if not suspend_sliding(m):
        return found, side
    values = shifted(m.watch.work, 2 * MOST_TERMS)  # where `sensitivity` leaves the same numbers
    values_at(m, m.clock.t, m.state.y, values)
    m.watch.knows_sensitivities = 0
    for index in range(m.switches.count):
        if m.switches.items[index].is_suspended:
            scale = sensitivity(m, index)
            m.switches.stiff_corners += abs(values[index]) > _WORTH_A_WARNING * scale
            if side == 0 and abs(values[index]) > _ASTRAY * scale:
                found, side = index, math.copysign(1.0, values[index])
    resume_sliding(m)
    m.watch.knows_sensitivities = 0  # they were those of the functions, and not of the shares
    return found, side
