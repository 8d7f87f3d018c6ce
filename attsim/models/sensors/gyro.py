"""A rate gyro, with white noise, a bias that wanders, and errors of scale and mounting."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from attsim.engine.symbolic import elementary, vectors
from attsim.engine.symbolic.graph import Scalar, scalar
from attsim.models.control.moving_target import is_whole
from attsim.models.control.routes import controllers_of
from attsim.models.craft import Craft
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
    note_of_a_large_share,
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

    def notes(self) -> Iterator[str]:
        return note_of_a_large_share(self.scale_error, "sensors.gyro.scale_error")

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
        if walk := sample.craft.shared(uneven_walk):
            sample.remember(walk.in_reading, noise * walk.applies)
        return as_mounted(sample.true, self.misalignment, self.scale_error) + walked + noise


class UnevenWalk(NamedTuple):
    """The angle random walk of a gyro that the estimator reads at uneven intervals.

    No one noise serves both uses of such a reading. A controller's rate must be no noisier for
    coming just after a tick of the estimator, yet the turn over each interval dt must be off by
    N sqrt(dt). So the estimator takes this noise out of the rate, and scales it to the interval.

    applies: one for the members whose gyro is such, and zero for the others.
    in_reading: the noise in the last reading, in rad/s.
    """

    applies: Scalar
    in_reading: vectors.Vector


def uneven_walk(craft: Craft) -> UnevenWalk | None:
    problem = craft.problem
    gyro = problem.sensors.gyro if problem.sensors else None
    if not (gyro and gyro.period is None and problem.estimator and problem.control):
        return None
    applies = _is_given(gyro.random_walk) & ~_ticks_evenly(problem, problem.estimator.period)
    if not applies.any():
        return None
    return UnevenWalk(scalar(1 if applies.all() else applies * 1.0), craft.system.held_vector())


def _ticks_evenly(problem: Problem, estimators: Number) -> np.ndarray:
    """For each member, whether all ticks fall one and the same interval apart."""
    controllers = controllers_of(problem)
    periods = np.array(np.broadcast_arrays(estimators, *(each.period for each in controllers)))[1:]
    never_ends = controllers[-1].until is None
    is_steady = never_ends & (periods == periods[0]).all(axis=0)
    return is_whole(periods / estimators).all(axis=0) | (
        is_steady & is_whole(estimators / periods[0])
    )


def _is_given(deviation: Number | PerAxis) -> Any:
    """For each member."""
    if isinstance(deviation, PerAxis):
        return np.any(deviation.values, axis=-1)
    return np.not_equal(deviation, 0)
