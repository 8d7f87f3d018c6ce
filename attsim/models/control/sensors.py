"""The sensors through which controllers see the motion. One that is left out is perfect."""

from __future__ import annotations

from typing import Any

import numpy as np

from attsim.engine.symbolic import calculus, elementary, vectors
from attsim.engine.symbolic.graph import Scalar, array_of
from attsim.engine.symbolic.literal import SAMPLED
from attsim.models.craft import SENSING, Craft, named
from attsim.models.declarations import ZERO, Nested, Number, PerAxis, Quantity, Vector, key
from attsim.models.environment.field import field_in_body
from attsim.models.formulas.scope import Scope, constant
from attsim.models.frozen import frozen
from attsim.models.model import Model
from attsim.models.randomness import Random


def _deviation_key(kind: str, help: str) -> Any:
    declared = Quantity(kind, (), (3,), sign="not negative")
    return key(declared, f"{help}: one number, or one for each axis. Default 0.", default=0.0)


@frozen
class Gyro(Model):
    """Reads the body rate."""

    noise: Number | PerAxis = _deviation_key("rate", "Each reading's standard deviation, in rad/s")
    bias: Vector = key(Quantity("rate", (3,)), "At t = 0, in rad/s. Default 0.", default=ZERO)
    bias_walk: Number | PerAxis = _deviation_key(
        "rate", "How far the bias wanders, in rad/s per root second"
    )


@frozen
class AttitudeSensor(Model):
    """Reads the attitude, as a star tracker does."""

    noise: Number | PerAxis = _deviation_key(
        "angle", "Each reading's standard deviation about a body axis, in rad"
    )


@frozen
class Magnetometer(Model):
    """Reads the magnetic field in body axes."""

    NEEDS = ("magnetic_field",)

    noise: Number | PerAxis = _deviation_key(
        "magnetic_field", "Each reading's standard deviation, in T"
    )
    bias: Vector = key(Quantity("magnetic_field", (3,)), "In T. Default 0.", default=ZERO)


@frozen
class Sensors(Random):
    """What controllers see in place of the true motion. They are read at each tick."""

    gyro: Gyro | None = key(Nested(Gyro), "Default: perfect.", default=None)
    attitude: AttitudeSensor | None = key(Nested(AttitudeSensor), "Default: perfect.", default=None)
    magnetometer: Magnetometer | None = key(Nested(Magnetometer), "Default: perfect.", default=None)

    def contribute(self, craft: Craft) -> None:
        readings = craft.shared(Readings)
        if not readings.are_taken:
            craft.warnings.append("The `sensors` have no effect, since there is no `control`.")
            return
        for name, prefix in ("q", "sensed_q"), ("w", "sensed_w"), ("b_body", "sensed_b"):
            if (values := readings.held.get(name)) is not None:
                craft.log(named(prefix, values, "wxyz"[-len(values) :]))


class Readings:
    """held: the last reading of each sensor that there is, by the name that it stands in for."""

    def __init__(self, craft: Craft) -> None:
        self._craft, sensors, system = craft, craft.problem.sensors, craft.system
        self.are_taken = False
        kinds = {"q": ("attitude", 4), "w": ("gyro", 3), "b_body": ("magnetometer", 3)}
        self.held = {
            name: system.held_vector([0.0] * length)
            for name, (sensor, length) in kinds.items()
            if sensors and getattr(sensors, sensor)
        }
        self._replaced = {
            system.graph.node_of(true): read
            for name in self.held.keys() & {"q", "w"}
            for true, read in zip(craft.names[name](), self.held[name], strict=True)
        }

    def seen(self, value: Any) -> Any:
        """A number or a vector, worked out from the readings in place of the attitude and rate."""
        if not self._replaced:
            return value
        values = calculus.replaced(array_of(np.atleast_1d(value)), self._replaced)
        return array_of(values) if np.ndim(value) else values[0]

    def scope(self, true: Scope) -> Scope:
        names: dict[str, Any] = {
            name: lambda name=name: self.seen(true[name])
            for name in self._craft.names
            if name != "b_body"  # it is a magnetometer's, whatever the attitude is thought to be
        }
        names |= {name: read.view for name, read in self.held.items()}
        return true.overriding(names, SAMPLED)

    def take(self, due: Scalar) -> None:
        craft, system, sensors = self._craft, self._craft.system, self._craft.problem.sensors
        self.are_taken = True
        if not self.held:
            return
        tick = system.held()
        changes: list[tuple[Any, Any]] = [(tick, tick + 1)]

        def noise(purpose: str, deviation: Any) -> vectors.Vector:
            return sensors.normal(purpose, tick) * constant(deviation)

        if gyro := sensors.gyro:
            bias, since = system.held_vector(vectors.vector(gyro.bias)), system.held()
            walked = bias + noise("walk", gyro.bias_walk) * elementary.sqrt(craft.t - since)
            rate = craft.w + walked + noise("gyro", gyro.noise)
            changes += [(bias, walked), (since, craft.t), (self.held["w"], rate)]
        if sensors.attitude:
            turn = vectors.exponential(noise("attitude", sensors.attitude.noise))
            changes.append((self.held["q"], vectors.multiply(craft.q, turn)))
        if meter := sensors.magnetometer:
            error = vectors.vector(meter.bias) + noise("magnetometer", meter.noise)
            changes.append((self.held["b_body"], craft.shared(field_in_body) + error))
        system.update(changes, due=due, stage=SENSING)
