"""The shapes that a body can be summed from."""

from __future__ import annotations

from dataclasses import KW_ONLY
from typing import TYPE_CHECKING

import numpy as np

from attsim.models.body.moments import moment_checks, principal_axes
from attsim.models.declarations import (
    IDENTITY,
    MASS,
    POSITION,
    RADIUS,
    ZERO,
    Attitude,
    Inertia,
    Matrix,
    Number,
    Quantity,
    Vector,
    key,
)
from attsim.models.frozen import frozen
from attsim.models.member_axis import array
from attsim.models.model import Checks, Model, needed

if TYPE_CHECKING:
    from attsim.models.problem import Problem


def _diagonal(*moments: Number) -> np.ndarray:
    return np.stack(np.broadcast_arrays(*moments), axis=-1)[..., None] * np.eye(3)


@frozen
class Part(Model):
    mass: Number = key(MASS, "The part's mass, in kg.")
    _: KW_ONLY
    position: Vector = key(
        POSITION, "Its centre of mass in body axes, in m. Default 0.", default=ZERO
    )
    attitude: Vector = key(
        Attitude(), "From the part's axes to the body's. Default aligned.", default=IDENTITY
    )

    def own_inertia(self) -> np.ndarray:
        """About its own centre of mass, in its own axes."""
        raise NotImplementedError


@frozen
class Point(Part):
    """A point mass."""

    TYPE = "point"

    def own_inertia(self) -> np.ndarray:
        return np.zeros((3, 3))


@frozen
class Box(Part):
    """A solid box."""

    TYPE = "box"

    size: Vector = key(
        Quantity("length", (3,), sign="not negative"),
        "The full lengths of its edges along x, y and z, in m.",
        aliases=("dimensions",),
    )

    def own_inertia(self) -> np.ndarray:
        x, y, z = (self.mass * side**2 / 12 for side in np.moveaxis(array(self.size), -1, 0))
        return _diagonal(y + z, z + x, x + y)


@frozen
class Cylinder(Part):
    """A solid cylinder along its own z axis."""

    TYPE = "cylinder"
    HINTS = {"axis": "a cylinder lies along its own z axis; turn it with `attitude`"}

    radius: Number = key(
        Quantity("length", sign="not negative"), "The radius, in m. Zero makes a thin rod."
    )
    height: Number = key(
        Quantity("length", sign="not negative"),
        "The full length along z, in m. Zero makes a thin disc.",
        aliases=("length",),
    )

    def own_inertia(self) -> np.ndarray:
        across = self.mass * (3 * self.radius**2 + self.height**2) / 12
        return _diagonal(across, across, self.mass * self.radius**2 / 2)


@frozen
class Sphere(Part):
    """A solid sphere."""

    TYPE = "sphere"

    radius: Number = key(RADIUS, "The radius, in m.")

    def own_inertia(self) -> np.ndarray:
        return _diagonal(*[0.4 * self.mass * self.radius**2] * 3)


@frozen
class Rigid(Part):
    """A part whose inertia is known."""

    TYPE = "rigid"

    inertia: Matrix = key(Inertia(), "About its own centre of mass, in its own axes, in kg m^2.")

    def checks(self, problem: Problem) -> Checks:
        moments = principal_axes(self.own_inertia())[0]
        return moment_checks(
            "inertia", moments, needed(problem.body).allow_unphysical, is_whole=False
        )

    def own_inertia(self) -> np.ndarray:
        return array(self.inertia)


SHAPES = Box, Cylinder, Sphere, Point, Rigid
