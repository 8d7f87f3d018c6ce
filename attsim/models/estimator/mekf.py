"""The section `estimator`."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from attsim.models.craft import Craft
from attsim.models.declarations import INTERVAL, Number, Quantity, key
from attsim.models.estimator.knowledge import Knowledge
from attsim.models.frozen import frozen
from attsim.models.model import Checks, Model
from attsim.models.sensors.sensor import OVER_HALF_A_TURN

if TYPE_CHECKING:
    from attsim.models.problem import Problem

_LEAST_DEFAULT_BIAS_STD = math.radians(0.01)


@frozen
class Mekf(Model):
    """A multiplicative extended Kalman filter for the attitude and the gyro's bias."""

    TYPE = "mekf"
    NEEDS = ("sensors",)
    NAMES = {"knowledge_error": 3}

    period: Number = key(INTERVAL, "The time from one estimate to the next, in s.")
    attitude_std: Number = key(
        Quantity("angle", sign="positive"),
        "How far off it takes the attitude from its first readings to be, about each axis, in "
        "rad. Default 10 deg.",
        default=math.radians(10),
    )
    bias_std: Number | None = key(
        Quantity("rate", sign="not negative"),
        "How large it takes the gyro's bias to be at first, on each axis, in rad/s. Default: the "
        "largest part of `sensors.gyro.bias`, and at least 0.01 deg/s.",
        default=None,
    )
    extra_random_walk: Number = key(
        Quantity("angle_random_walk", sign="not negative"),
        "Noise that it assumes besides the gyro's, to cover errors that it has no model of, in rad "
        "per root second or such as `0.1 deg/sqrt(h)`. Default 0.",
        default=0.0,
    )

    def checks(self, problem: Problem) -> Checks:
        yield "attitude_std", self.attitude_std > math.pi, OVER_HALF_A_TURN
        if sensors := problem.sensors:
            reason = "needs `sensors.gyro` to carry the attitude on; `gyro: {}` is a perfect one"
            yield "", sensors.gyro is None, reason
            is_blind = not any(each.READS == "q" or each.REFERENCE for _, each in sensors.fitted)
            reason = "needs `attitude`, `sun` or `magnetometer` in `sensors`, to find an attitude"
            yield "", is_blind, reason

    def step_limits(self) -> Iterator[tuple[str, Number]]:
        yield "period", self.period

    def first_bias_std(self, true_bias: np.ndarray) -> Number:
        if self.bias_std is not None:
            return self.bias_std
        return np.maximum(np.abs(true_bias).max(axis=-1), _LEAST_DEFAULT_BIAS_STD)

    def declare(self, craft: Craft) -> None:
        craft.names["knowledge_error"] = lambda: craft.shared(Knowledge).error

    def contribute(self, craft: Craft) -> None:
        # Only a run with an estimator loads these.
        from attsim.models.estimator.acquisition import acquire
        from attsim.models.estimator.belief import Belief
        from attsim.models.estimator.corrections import correct
        from attsim.models.estimator.propagation import propagate
        from attsim.models.estimator.restart import restart_if_refuted

        belief = Belief(craft, self)
        propagate(belief)
        restart_if_refuted(belief)
        acquire(belief)
        correct(belief)
        craft.shared(Knowledge).follow(belief)
