"""A Sun sensor, which has a field of view and sees nothing in eclipse."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from attsim.engine.symbolic import vectors
from attsim.engine.symbolic.graph import Scalar
from attsim.models.craft import Craft
from attsim.models.declarations import Direction, Number, Quantity, Vector, key
from attsim.models.descriptions import Plot
from attsim.models.environment.sun import sun_in_body, sunlight
from attsim.models.frozen import frozen
from attsim.models.model import Checks
from attsim.models.sensors.sensor import (
    OVER_HALF_A_TURN,
    Sample,
    Sensor,
    as_mounted,
    is_within,
    misalignment_key,
    note_of_a_large_angle,
)

if TYPE_CHECKING:
    from attsim.models.problem import Problem

_LEAST_SUNLIGHT = 0.5  # in the penumbra it works while it sees over half of the Sun


@frozen
class SunSensor(Sensor):
    """Reads the direction of the Sun in body axes."""

    READS = "sun_body"
    COLUMN = "sensed_sun_"
    PLOT = Plot("sensed_sun_[xyz]", "Sun as sensed", "Component", "unitless", "control", rank=43)
    VALID = "sun_valid"
    REFERENCE = "sun_world"

    noise: Number = key(
        Quantity("angle", sign="not negative"),
        "Each reading's standard deviation about either axis across the Sun, in rad. Default 0.",
        default=0.0,
    )
    misalignment: Vector = misalignment_key()
    boresight: Vector | None = key(
        Direction(), "Where it looks, in body axes. `half_angle` needs it.", default=None
    )
    half_angle: Number | None = key(
        Quantity("angle", sign="positive"),
        "How far from the boresight it sees the Sun, in rad. Default: all round.",
        default=None,
    )

    def checks(self, problem: Problem) -> Checks:
        if self.half_angle is not None:
            reason = "needs a `boresight` beside it, such as [0, 0, 1]"
            yield "half_angle", self.boresight is None, reason
            yield "half_angle", self.half_angle > math.pi, OVER_HALF_A_TURN

    def notes(self) -> Iterator[str]:
        if self.boresight is not None and self.half_angle is None:
            yield "sensors.sun has a `boresight` but no `half_angle`, so it sees all round"
        yield from note_of_a_large_angle(self.noise, "sensors.sun.noise")

    def unused(self, problem: Problem) -> list[str]:
        return ["boresight"] if self.half_angle is None else []

    @property
    def may_drop_out(self) -> bool:
        return True

    def is_valid(self, craft: Craft) -> Scalar:
        is_valid = craft.shared(sunlight) > _LEAST_SUNLIGHT
        if self.half_angle is not None:
            is_valid *= is_within(craft.shared(sun_in_body), self.boresight, self.half_angle)
        return is_valid

    def read(self, sample: Sample) -> vectors.Vector:
        mounted = as_mounted(sample.true, self.misalignment)
        return vectors.unit(mounted + vectors.cross(sample.noise(self.noise), mounted))
