"""Checks that the motion slides only where it should.

That is where the switch's function is zero, and both of its sides push the motion back toward
zero (Filippov, Differential Equations with Discontinuous Righthand Sides, section 4).
"""

from __future__ import annotations

import math

import numpy as np

from attsim.engine.integrators.methods import Settings
from attsim.engine.runtime.instants import Instants
from attsim.simulation.check.written import AsWritten

# Nothing pulls a sliding motion back to its switch, so it drifts off by the errors of all its
# steps together. It may be this many nudges away, but at most this share of its scale.
_NUDGES_OF_DRIFT, _MOST_DRIFT = 1000, 0.03
_DRAWS = 3
_FAINT_PUSH = 1e-6  # of the jump; the motion lets go only once a side has stopped pushing


def off_the_slides(
    written: AsWritten, instants: Instants, nudge: float, random: np.random.Generator
) -> Instants:
    """While the motion slides, it takes a mixture of both sides, which no formula gives.

    So each such instant is replaced by two just beside it, on whichever sides those fall.
    """
    places = written.switch_places if written.equations.sliding.flags else []
    slides = np.count_nonzero(instants.held[:, [flag for _, flag in places]], axis=1) > 0
    if not slides.any():
        return instants
    beside = instants[np.repeat(np.flatnonzero(slides), 2)].nudged(nudge / 10, random)
    for index, (side, flag) in enumerate(places):  # inner ones first, as outer functions use them
        if (is_sliding := beside.held[:, flag] != 0).any():
            own = np.sign(written.switch_functions(beside)[0][index])
            beside = written.on_side(beside, side, np.where(is_sliding, own, beside.held[:, side]))
    return Instants.joined([instants[~slides], beside])


def false_slide(
    written: AsWritten,
    instants: Instants,
    settings: Settings,
    nudge: float,
    random: np.random.Generator,
) -> str | None:
    """Names a switch on which the run slid and should not have, with the time."""
    for index, switch in enumerate(written.equations.sliding.flags):
        sliding = instants[instants.held[:, written.switch_places[index][1]] != 0]
        if not len(sliding):
            continue
        drift = min(_NUDGES_OF_DRIFT * nudge, _MOST_DRIFT)
        step = settings.step if math.isfinite(settings.step) else 0.0
        has_left, is_repelled = _faults(written, index, sliding, drift, step, random)
        for is_wrong, why in (
            (has_left, "although the motion was no longer on it"),
            (is_repelled, "although a side pushed the motion away from it"),
        ):
            if is_wrong.any():
                t = sliding.t[is_wrong.argmax()]
                author = written.author_of(switch, t)
                return f"At t = {t:.6g} s, the run stuck on a jump in {author}, {why}."
    return None


def _faults(
    written: AsWritten,
    index: int,
    sliding: Instants,
    drift: float,
    step: float,
    random: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """For each instant, whether the function has left zero, and whether a side repels."""
    side, flag = written.switch_places[index]

    def figures(instants: Instants) -> np.ndarray:
        """The function, and its rates on the upper and the lower side."""
        free = instants.holding(flag, 0.0)
        function, above = written.switch_functions(written.on_side(free, side, 1.0))
        below = written.switch_functions(written.on_side(free, side, -1.0))[1]
        return np.array([function[index], above[index], below[index]])

    function, above, below = found = figures(sliding)
    nudged = (figures(sliding.nudged(drift, random)) for _ in range(_DRAWS))
    # Other sliding switches may make up for this one's jump, so its size is taken without them.
    alone = sliding
    for _, other in written.switch_places:
        alone = alone.holding(other, 0.0)
    jump = np.abs(np.subtract(*figures(alone)[1:]))
    doubt = np.max([np.abs(each - found) for each in nudged], axis=0)
    # A fixed step of low order drifts further, but by less than either side would move it.
    reach = written.reach_of_rest(list(written.equations.sliding.flags)[index], sliding)
    has_left = np.abs(function) > doubt[0] + jump * step + reach
    faint = _FAINT_PUSH * jump
    is_repelled = (above > doubt[1] + faint) | (below < -doubt[2] - faint)
    return has_left, is_repelled & (reach == 0)
