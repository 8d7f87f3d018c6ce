"""A rate gyro, with white noise, a bias that wanders, and errors of scale and mounting."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from attsim.engine.symbolic import elementary, vectors
from attsim.engine.symbolic.graph import Scalar
from attsim.models.declarations import ZERO, Number, PerAxis, Quantity, Vector, key
from attsim.models.descriptions import Plot
from attsim.models.formulas.scope import constant
from attsim.models.frozen import frozen
from attsim.models.model import Checks
from attsim.models.sensors.sensor import (
    Sample,
    Sensor,
    as_mounted,
    deviation_key,
    misalignment_key,
    scale_error_key,
)

if TYPE_CHECKING:
    from attsim.models.problem import Problem


@frozen
class Gyro(Sensor):
    """Reads the body rate."""

    READS = "w"
    COLUMN = "sensed_w"
    PLOT = Plot("sensed_w[xyz]", "Rate as sensed", "Rate", "rad/s", "control", rank=41)
    AT_MOST_ONE_OF = ("noise", "random_walk")

    noise: Number | PerAxis = deviation_key("rate", "Each reading's standard deviation, in rad/s")
    bias: Vector = key(Quantity("rate", (3,)), "At first, in rad/s. Default 0.", default=ZERO)
    bias_walk: Number | PerAxis = deviation_key(
        ("rate_random_walk", "rate"),
        "How far the bias wanders, in rad/s per root second, or such as `0.1 deg/h/sqrt(h)`",
    )
    random_walk: Number | PerAxis = deviation_key(
        "angle_random_walk",
        "In place of `noise`, the angle random walk, in rad per root second, or such as "
        "`0.15 deg/sqrt(h)`",
    )
    scale_error: Number | PerAxis = scale_error_key()
    misalignment: Vector = misalignment_key()

    def checks(self, problem: Problem) -> Checks:
        has_both = _is_given(self.noise) & _is_given(self.random_walk)
        yield "random_walk", has_both, "takes the place of `noise`; give only one of them"

    def deviation(self, interval: Scalar) -> Any:
        """Of a reading that is the mean over this time: one number, or one for each axis."""
        return constant(self.noise) + constant(self.random_walk) * (1 / elementary.sqrt(interval))

    def read(self, sample: Sample) -> vectors.Vector:
        t, system = sample.craft.t, sample.craft.system
        bias = system.held_vector(vectors.vector(self.bias))
        since = system.held(sample.craft.problem.initial.time)
        walked = bias + sample.noise(self.bias_walk, "walk") * elementary.sqrt(t - since)
        sample.remember(bias, walked)
        sample.remember(since, t)
        noise = sample.noise(1) * self.deviation(sample.interval(t - since))
        return as_mounted(sample.true, self.misalignment, self.scale_error) + walked + noise


def _is_given(deviation: Number | PerAxis) -> Any:
    """For each member."""
    if isinstance(deviation, PerAxis):
        return np.any(deviation.values, axis=-1)
    return np.not_equal(deviation, 0)
