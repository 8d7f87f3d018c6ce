"""A sensor of the whole attitude, which the Sun, the Earth or a fast turn may blind."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from attsim.engine.symbolic import elementary, vectors
from attsim.engine.symbolic.graph import Scalar, scalar
from attsim.models.craft import Craft
from attsim.models.declarations import Direction, Nested, Number, PerAxis, Quantity, Vector, key
from attsim.models.descriptions import Plot
from attsim.models.environment.flight import flight_of
from attsim.models.environment.sun import sun_in_body
from attsim.models.frozen import frozen
from attsim.models.model import Checks, Model, needed
from attsim.models.sensors.sensor import (
    OVER_HALF_A_TURN,
    Sample,
    Sensor,
    deviation_key,
    is_within,
    misalignment_key,
    mounting,
    note_of_a_large_angle,
)

if TYPE_CHECKING:
    from attsim.models.problem import Problem

_KEEP_OUT = Quantity("angle", sign="not negative")


@frozen
class Exclusion(Model):
    """The least angles from the boresight at which bright bodies leave a star tracker working."""

    sun: Number | None = key(_KEEP_OUT, "To the Sun's centre, in rad. Default: none.", default=None)
    earth: Number | None = key(
        _KEEP_OUT,
        "To the limb of the Earth, or of the body that the orbit is `around`, in rad. "
        "Default: none.",
        default=None,
    )

    def needs(self) -> Iterator[tuple[str, str]]:
        if self.sun is not None:
            yield "sun", "sun"
        if self.earth is not None:
            yield "earth", "orbit"

    def checks(self, problem: Problem) -> Checks:
        for name, angle in ("sun", self.sun), ("earth", self.earth):
            yield name, angle is not None and angle > math.pi, OVER_HALF_A_TURN

    def is_clear(self, craft: Craft, boresight: Vector) -> Scalar:
        is_clear = scalar(1)
        if self.sun is not None:
            is_clear *= 1 - is_within(craft.shared(sun_in_body), boresight, self.sun)
        if self.earth is not None:
            flight = craft.shared(flight_of)
            sine_of_limb = scalar(needed(craft.problem.orbit).radius_of_body) / flight.distance
            limb = elementary.asin(elementary.minimum(sine_of_limb, 1))
            cone = elementary.minimum(limb + scalar(self.earth), math.pi)
            is_clear *= 1 - is_within(-craft.to_body(flight.outward), boresight, cone)
        return is_clear


@frozen
class AttitudeSensor(Sensor):
    """Reads the attitude, as a star tracker does."""

    READS = "q"
    COLUMN = "sensed_q"
    PLOT = Plot(
        "sensed_(q[wxyz])", "Attitude as sensed", "Component", "unitless", "control", rank=40
    )
    VALID = "attitude_valid"

    noise: Number | PerAxis = deviation_key(
        "angle", "Each reading's standard deviation about a body axis, in rad"
    )
    misalignment: Vector = misalignment_key()
    boresight: Vector | None = key(
        Direction(), "Where it looks, in body axes. `exclusion` needs it.", default=None
    )
    exclusion: Exclusion | None = key(
        Nested(Exclusion), "What blinds it. Default: nothing.", default=None
    )
    max_rate: Number | None = key(
        Quantity("rate", sign="positive"),
        "It gives no reading while the body turns faster, in rad/s. Default: no limit.",
        default=None,
    )

    def checks(self, problem: Problem) -> Checks:
        is_aimless = self.exclusion is not None and self.boresight is None
        yield "exclusion", is_aimless, "needs a `boresight` beside it, such as [0, 0, -1]"

    def notes(self) -> Iterator[str]:
        return note_of_a_large_angle(self.noise, "sensors.attitude.noise")

    def unused(self, problem: Problem) -> list[str]:
        return [] if self.exclusion else ["boresight"]

    @property
    def may_drop_out(self) -> bool:
        return self.exclusion is not None or self.max_rate is not None

    def is_valid(self, craft: Craft) -> Scalar:
        is_valid = self.exclusion.is_clear(craft, self.boresight) if self.exclusion else scalar(1)
        if self.max_rate is not None:
            is_valid *= craft.w @ craft.w <= scalar(self.max_rate**2)
        return is_valid

    def read(self, sample: Sample) -> vectors.Vector:
        mounted = vectors.multiply(sample.true, mounting(self.misalignment))
        return vectors.multiply(mounted, vectors.exponential(sample.noise(self.noise)))
