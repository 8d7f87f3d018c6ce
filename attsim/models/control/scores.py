"""How well a target is reached, judged at the ticks from the true attitude."""

import math
from typing import Any

from attsim.engine.symbolic import elementary, vectors
from attsim.engine.symbolic.elementary import where
from attsim.engine.symbolic.graph import Scalar, scalar
from attsim.models.control.pointing import Pointing
from attsim.models.craft import DECIDING

METRICS = ("settling_time", "overshoot")

_SETTLE_FRACTION = 0.02
_LEAST_SETTLE_ANGLE = 1e-6


def scores_of(
    pointing: Pointing, count: Scalar, due: Scalar, settle_angle: Any
) -> dict[str, Scalar]:
    """It follows sines of half the angle, to spare each tick an arc sine."""
    craft, system, sine, error = (
        pointing.craft,
        pointing.craft.system,
        pointing.sine,
        pointing.error,
    )
    first_angle, first_axis = system.held(), system.held_vector()
    bound, bound_sine = system.held(), system.held()
    wanted = elementary.maximum(_SETTLE_FRACTION * pointing.angle, _LEAST_SETTLE_ANGLE)
    wanted = wanted if settle_angle is None else scalar(settle_angle)
    first_changes = [
        (first_angle, pointing.angle),
        (first_axis, vectors.where(sine, error[1:] / sine, vectors.zeros())),
        (bound, wanted),
        (bound_sine, elementary.sin(elementary.minimum(wanted, math.pi) / 2)),
    ]
    system.update(first_changes, due=where(count, math.inf, due), stage=DECIDING)

    settled_at, is_settled, overshoot_sine = system.held(), system.held(), system.held()
    last = system.held_vector([0.0, 0.0])
    changes = [
        (is_settled, sine <= bound_sine),
        (settled_at, where(is_settled, settled_at, craft.t)),
        (overshoot_sine, elementary.maximum(overshoot_sine, -(error[1:] @ first_axis))),
        (last, [sine, error[0]]),
    ]
    system.update(changes, due=due, stage=DECIDING)

    overshoot = 2 * elementary.asin(elementary.minimum(overshoot_sine, 1))
    return {
        "settling_time": where(is_settled, settled_at, math.nan),
        "settle_angle": bound,
        "overshoot": overshoot,
        "overshoot_fraction": where(first_angle, overshoot / first_angle, math.nan),
        "final_pointing_error": 2 * elementary.atan2(*last),
    }
