"""The weight of a body on a pivot."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from attsim.engine.symbolic import vectors
from attsim.engine.symbolic.graph import Scalar, scalar
from attsim.engine.symbolic.vectors import cross, vector
from attsim.models.craft import Craft
from attsim.models.declarations import (
    MASS,
    POSITION,
    Number,
    Quantity,
    Vector,
    key,
)
from attsim.models.descriptions import Plot
from attsim.models.frozen import frozen
from attsim.models.member_axis import array
from attsim.models.torques.repeatable import Repeatable

_POTENTIAL = Plot.of_its_own("potential", "Potential energy")


@frozen
class Gravity(Repeatable):
    """The weight of a body on a fixed pivot. `body.inertia` is then about the pivot."""

    TYPE = "gravity"

    mass: Number = key(MASS, "The body's mass, in kg.")
    center_of_mass: Vector = key(
        POSITION,
        "The centre of mass from the pivot, in body axes, in m.",
        aliases=("centre_of_mass",),
    )
    acceleration: Vector = key(
        Quantity("acceleration", (3,)), "Gravity in world axes, in m/s^2, such as [0, 0, -9.81]."
    )

    def _weight(self, craft: Craft) -> vectors.Vector:
        return craft.to_body(vector(self.acceleration)) * scalar(self.mass)

    def in_body(self, craft: Craft) -> vectors.Vector:
        return cross(vector(self.center_of_mass), self._weight(craft))

    def keeps(self, craft: Craft) -> tuple[str, ...]:
        is_steady = np.all((self.start <= 0) & (self.stop == math.inf))
        is_parallel = np.array_equal(_up(self.acceleration), craft.vertical)
        return ("total_energy",) * bool(is_steady) + ("vertical_momentum",) * is_parallel

    def contribute(self, craft: Craft) -> None:
        if craft.vertical is None:
            craft.vertical = _up(self.acceleration)
        super().contribute(craft)

    def contribute_alone(self, craft: Craft) -> None:
        super().contribute_alone(craft)
        self.add_potential(craft, self.is_open(craft))

    def add_potential(self, craft: Craft, strength: Scalar) -> None:
        potential = -(vector(self.center_of_mass) @ self._weight(craft))
        craft.potentials.append(strength * potential)
        craft.log({"potential": sum(craft.potentials)}, _POTENTIAL)

    def amounts(self) -> np.ndarray:
        """The torque is linear in each product of the mass's moment and the acceleration."""
        moment = array(self.mass)[..., None] * array(self.center_of_mass)
        products = moment[..., :, None] * array(self.acceleration)[..., None, :]
        return products.reshape(*products.shape[:-2], 9)

    def with_unit_amount(self, channel: int) -> Gravity:
        lever, acceleration = np.eye(3)[list(divmod(channel, 3))]
        return replace(self, mass=1.0, center_of_mass=lever, acceleration=acceleration)


def _up(acceleration: Vector) -> np.ndarray:
    size = np.linalg.norm(acceleration, axis=-1, keepdims=True)
    return -np.asarray(acceleration) / np.where(size > 0, size, 1.0)
