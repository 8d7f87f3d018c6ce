"""What the filter knows, and what it assumes of its sensors.

The filter's error has six numbers. The first three are the small turn, *in world axes*, that takes
the estimated attitude to the true one. The others are the true bias less its estimate, in body
axes. To first order that is the textbook filter, whose turn is in body axes. But what a vector's
reading tells of this error depends only on the vector in the world, and not on the estimate. So the
filter never imagines that it has seen a turn about the only vector that it has.
"""

from __future__ import annotations

import math
from functools import reduce
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from attsim.engine.symbolic import elementary, vectors
from attsim.engine.symbolic.graph import Scalar, array_of, scalar
from attsim.engine.symbolic.matrices import identity
from attsim.engine.symbolic.vectors import Vector
from attsim.models.craft import DECIDING, SENSING, Craft
from attsim.models.declarations import IDENTITY
from attsim.models.estimator.covariance import Covariance
from attsim.models.formulas.scope import constant
from attsim.models.model import needed
from attsim.models.sensors.readings import Readings
from attsim.models.sensors.sensor import Sensor

if TYPE_CHECKING:
    from attsim.models.estimator.mekf import Mekf

ESTIMATING = (SENSING + DECIDING) / 2  # the stage of the filter's updates
UNKNOWN_ANGLE_VARIANCE = math.pi**2 / 3  # of an angle that may lie anywhere in a turn

# A sensor without noise is taken to have this much, in rad. The tracker's is so small that it
# outweighs any gyro. A vector's reading is not linear in the error, and is trusted less.
LEAST_TRACKER_NOISE = 1e-12
_LEAST_VECTOR_NOISE = 1e-6


class Sighting(NamedTuple):
    """A vector sensor's reading, over the length that the on-board model gives that vector.

    reference: the model's unit vector, in world axes.
    variances: of the reading along each body axis, in rad^2.
    unused_since: the time of the reading if it is yet to be used, and otherwise infinity.
    """

    reading: Vector
    reference: Vector
    variances: Vector
    unused_since: Scalar


class Belief:
    """attitude, bias, covariance: held values, as they stand after the latest reading.
    is_acquired: whether it knows the attitude about all three axes well enough to be linear.
    is_tentative: whether it has that from vectors that were read at different times.
    anchor, anchored_at: until it is acquired, the one direction that it has seen, and when.
    """

    def __init__(self, craft: Craft, settings: Mekf) -> None:
        self.craft, self.settings, system = craft, settings, craft.system
        self.readings, sensors = craft.shared(Readings), needed(craft.problem.sensors)
        self.gyro, self.tracker = needed(sensors.gyro), sensors.attitude
        self.sightings = [self._sighting(each) for _, each in sensors.fitted if each.REFERENCE]

        self.attitude, self.bias = system.held_vector(IDENTITY), system.held_vector()
        bias_variance = scalar(settings.first_bias_std(np.asarray(self.gyro.bias)) ** 2)
        self.covariance = Covariance.held(
            system, [UNKNOWN_ANGLE_VARIANCE] * 3 + [bias_variance] * 3
        )
        self.is_acquired, self.is_tentative = system.held(), system.held()
        self.anchor, self.anchored_at = system.held_vector(), system.held(-math.inf)

    def _sighting(self, sensor: Sensor) -> Sighting:
        model = self.craft.scope[sensor.REFERENCE]
        # Where the model's vector is zero, the reading gets no weight.
        scale = 1 / elementary.sqrt(model @ model + 1e-100)
        noise = per_axis(constant(sensor.noise)) * scale  # type: ignore[attr-defined]
        return Sighting(
            self.readings.held[sensor.READS] * scale,
            model * scale,
            noise * noise + _LEAST_VECTOR_NOISE**2,
            self.readings.unused_since[sensor.READS],
        )

    @property
    def attitude_read_at(self) -> Scalar:
        """The present time if a sensor of the attitude has a new reading, or else infinity."""
        unused = self.readings.unused_since
        return reduce(elementary.minimum, [time for name, time in unused.items() if name != "w"])

    def update(self, changes: list[tuple[Any, Any]], due: Scalar) -> None:
        """Updates of one instant run in the order in which they are given here."""
        self.craft.system.update(changes, due=due, stage=ESTIMATING)


def per_axis(value: Scalar | Vector) -> Vector:
    return array_of([value] * 3) if isinstance(value, Scalar) else value


def of_attitude(effect: Vector) -> Vector:
    """An effect on the attitude alone, as one on all six states."""
    return np.concatenate([effect, vectors.zeros()])


def axes_of_noise(deviation: Scalar | Vector, rotator: np.ndarray) -> np.ndarray:
    """Three directions of the world, as rows, along which a sensor's noises are independent.

    Noise that is alike on all body axes is alike on any others, and the world's own cost the least.
    """
    return identity(3) if isinstance(deviation, Scalar) else rotator.T
