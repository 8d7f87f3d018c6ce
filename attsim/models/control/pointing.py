"""A controller's target, the error from it, and the scores of how well it is reached."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from attsim import rotations
from attsim.engine.symbolic import elementary, vectors
from attsim.engine.symbolic.elementary import where
from attsim.engine.symbolic.graph import Scalar, scalar
from attsim.engine.symbolic.vectors import Vector
from attsim.models.control.two_vectors import TwoVectors
from attsim.models.craft import SENSING, Craft, named
from attsim.models.environment.flight import flight_of
from attsim.models.motion.motion import Prescribed

_SETTLE_FRACTION = 0.02
_LEAST_SETTLE_ANGLE = 1e-6
_TICKS_PER_BLOCK = 2**16  # over all members


class Pointing:
    """error: conj(target) q, the short way round. rate_error: in body axes."""

    def __init__(self, craft: Craft, target: Any, period: Any) -> None:
        self.craft = craft
        if isinstance(target, Prescribed):
            attitude, rate = np.split(_at_ticks(craft, target, period), [4])
            craft.row_columns.append(lambda t, q: _columns_at_rows(target, t, q))
        elif isinstance(target, str):
            attitude, rate = craft.shared(flight_of).lvlh
        elif isinstance(target, TwoVectors):
            attitude, rate = target.pointing(craft)
        else:
            attitude, rate = vectors.vector(target), vectors.zeros()
        error = vectors.computed(vectors.multiply(vectors.conjugate(attitude), craft.q))
        self.error = vectors.computed(error * (2 * elementary.step(error[0]) - 1))
        self.rate_error = craft.w - craft.to_body(rate)
        self._sine = vectors.norm(error[1:])  # of half the angle
        self._angle = 2 * elementary.atan2(self._sine, self.error[0])
        self._columns = {"pointing_error": self._angle, **named("target_q", attitude, "wxyz")}
        if isinstance(target, Prescribed):
            self._columns = {}

    def log(self) -> None:
        self.craft.log(self._columns)

    def score(self, tick: Scalar, settle_angle: Any) -> None:
        """Follows settling and overshoot at each tick, by sines to spare an arc sine."""
        craft, system, sine = self.craft, self.craft.system, self._sine
        begins_at, first_angle, first_axis = system.held(), system.held(), system.held_vector()
        bound, bound_sine = system.held(), system.held()
        wanted = elementary.maximum(_SETTLE_FRACTION * self._angle, _LEAST_SETTLE_ANGLE)
        wanted = wanted if settle_angle is None else scalar(settle_angle)
        first_changes = [
            (begins_at, math.inf),
            (first_angle, self._angle),
            (first_axis, vectors.where(sine, self.error[1:] / sine, vectors.zeros())),
            (bound, wanted),
            (bound_sine, elementary.sin(elementary.minimum(wanted, math.pi) / 2)),
        ]
        system.update(first_changes, due=begins_at, stage=SENSING)

        settled_at, is_settled, overshoot_sine = system.held(), system.held(), system.held()
        last = system.held_vector([0.0, 0.0])
        changes = [
            (is_settled, sine <= bound_sine),
            (settled_at, where(is_settled, settled_at, craft.t)),
            (overshoot_sine, elementary.maximum(overshoot_sine, -(self.error[1:] @ first_axis))),
            (last, [sine, self.error[0]]),
        ]
        system.update(changes, due=tick, stage=SENSING)

        overshoot = 2 * elementary.asin(elementary.minimum(overshoot_sine, 1))
        craft.report("settling_time", where(is_settled, settled_at, math.nan), is_metric=True)
        craft.report("settle_angle", bound)
        craft.report("overshoot", overshoot, is_metric=True)
        craft.report("overshoot_fraction", where(first_angle, overshoot / first_angle, math.nan))
        craft.report("final_pointing_error", 2 * elementary.atan2(*last))


def _at_ticks(craft: Craft, motion: Prescribed, period: Any) -> Vector:
    """A moving target's quaternion and world rate, held from each tick."""
    periods = np.asarray(period)[..., None]

    def block(t: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        left = int(np.max((craft.duration - t) / period)) + 3
        count = max(min(left, _TICKS_PER_BLOCK // craft.problem.member_count), 256)
        times = (np.floor(t / periods) + np.arange(count + 1)) * periods
        q, w = motion.as_target(times[..., :-1])
        held = np.concatenate([q, rotations.rotate(q, w)], axis=-1)
        return times[..., :-1], held[..., None, :], times[..., -1]

    return craft.system.schedule_in_blocks(block, degree=0, channels=7)


def _columns_at_rows(motion: Prescribed, t: np.ndarray, q: np.ndarray) -> dict[str, np.ndarray]:
    target = motion.as_target(t)[0]
    parts = np.moveaxis(target, -1, 0)
    return {
        "pointing_error": rotations.angle_between(target, q),
        **named("target_q", parts, "wxyz"),
    }
