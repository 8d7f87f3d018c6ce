"""The `body` and `initial` sections."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import GetJsonSchemaHandler

from attsim import models
from attsim.scenario.reading.faults import refuse
from attsim.scenario.reading.quantities import Length, Mass, Position, Quantity, RateVector
from attsim.scenario.reading.section import (
    Context,
    ListOf,
    Nested,
    OneOf,
    Schema,
    Section,
    optional,
    required,
)
from attsim.scenario.reading.values import Choice, Flag, Frame, Text
from attsim.scenario.sections.attitude import Orientation

_COMPONENTS = ("ixx", "iyy", "izz", "ixy", "ixz", "iyz")
# A tensor that another program turned and printed is symmetric only to its printed digits.
_SYMMETRY_SLACK = 1e-6

Moment = Annotated[float, Quantity("inertia")]


class InertiaComponents(Section):
    """An inertia tensor by its six components."""

    UNIT_APPLIES_TO = _COMPONENTS
    ALIASES: ClassVar[Mapping[str, str]] = {name.capitalize(): name for name in _COMPONENTS}

    ixx: Moment = required("The moment of inertia about x, in kg m^2.")
    iyy: Moment = required("The moment of inertia about y, in kg m^2.")
    izz: Moment = required("The moment of inertia about z, in kg m^2.")
    ixy: Moment | None = optional("The xy product of inertia, signed as `products` says.")
    ixz: Moment | None = optional("The xz product of inertia, signed as `products` says.")
    iyz: Moment | None = optional("The yz product of inertia, signed as `products` says.")
    products: Annotated[str, Choice("tensor", "integral")] | None = optional(
        "tensor: the products are matrix entries. integral: they are integrals such as that of "
        "xy dm, and are negated. Required if a product is not zero."
    )
    unit: Text | None = optional("The unit of all six. Default kg m^2.")

    def build(self, context: Context) -> np.ndarray:
        products = np.array([self.ixy or 0.0, self.ixz or 0.0, self.iyz or 0.0])
        if products.any() and self.products is None:
            refuse(
                "is missing, and the sign of products of inertia is never guessed; say `tensor` "
                "if they are matrix entries, or `integral` if they are integrals of xy dm",
                "products",
            )
        xy, xz, yz = 0.0 - products if self.products == "integral" else products
        return np.array([[self.ixx, xy, xz], [xy, self.iyy, yz], [xz, yz, self.izz]])


class InertiaReader(Quantity):
    """Principal moments, a tensor or its components, read as a tensor."""

    def __init__(self) -> None:
        super().__init__("inertia", (3,), (3, 3))

    def read(self, value: Any, context: Context) -> np.ndarray:
        if isinstance(value, dict) and not any(key.startswith("val") for key in value):
            return InertiaComponents.read(value, context)
        inertia = super().read(value, context)
        return np.diag(inertia) if inertia.ndim == 1 else _symmetric(inertia)

    def schema(self, handler: GetJsonSchemaHandler) -> Schema:
        components = Nested(InertiaComponents).schema(handler)
        return {"anyOf": [*super().schema(handler)["anyOf"], components]}


def _symmetric(tensor: np.ndarray) -> np.ndarray:
    mismatch = np.abs(tensor - tensor.T)
    if mismatch.max() > _SYMMETRY_SLACK * np.abs(tensor).max():
        row, column = np.unravel_index(mismatch.argmax(), (3, 3))
        a, b = "xyz"[row], "xyz"[column]
        refuse(
            f"an inertia tensor is symmetric, but {a}{b} is {tensor[row, column]:.9g} "
            f"and {b}{a} is {tensor[column, row]:.9g} kg m^2"
        )
    return tensor / 2 + tensor.T / 2


Inertia = Annotated[np.ndarray, InertiaReader()]


class Part(Section):
    mass: Mass = required("The part's mass, in kg.")
    position: Position | None = optional("Its centre of mass in body axes, in m. Default 0.")
    attitude: Orientation | None = optional("From the part's axes to the body's. Default aligned.")


class Box(Part):
    """A solid box."""

    TYPE = "box"
    BUILDS = models.Box
    ALIASES: ClassVar[Mapping[str, str]] = {"dimensions": "size"}

    size: Annotated[np.ndarray, Quantity("length", (3,), sign="not negative")] = required(
        "The full lengths of its edges along x, y and z, in m."
    )


class Cylinder(Part):
    """A solid cylinder along its own z axis."""

    TYPE = "cylinder"
    BUILDS = models.Cylinder
    ALIASES: ClassVar[Mapping[str, str]] = {"length": "height"}
    HINTS: ClassVar[Mapping[str, str]] = {
        "axis": "a cylinder lies along its own z axis; turn it with `attitude`"
    }

    radius: Annotated[float, Quantity("length", sign="not negative")] = required(
        "The radius, in m. Zero makes a thin rod."
    )
    height: Annotated[float, Quantity("length", sign="not negative")] = required(
        "The full length along z, in m. Zero makes a thin disc."
    )


class Sphere(Part):
    """A solid sphere."""

    TYPE = "sphere"
    BUILDS = models.Sphere

    radius: Length = required("The radius, in m.")


class Point(Part):
    """A point mass."""

    TYPE = "point"
    BUILDS = models.Point


class Rigid(Part):
    """A part whose inertia is known."""

    TYPE = "rigid"
    BUILDS = models.Rigid

    inertia: Inertia = required("About its own centre of mass, in its own axes, in kg m^2.")


Parts = Annotated[tuple[Any, ...], ListOf(OneOf(Box, Cylinder, Sphere, Point, Rigid))]


class Body(Section):
    """The rigid body, by its inertia or by its parts."""

    HINTS: ClassVar[Mapping[str, str]] = {
        "mass": "attitude does not depend on the body's mass; a `gravity` torque takes its own"
    }

    inertia: Inertia | None = optional(
        "Three principal moments, a 3x3 tensor or {ixx, iyy, izz, ixy, ixz, iyz, products}, "
        "in kg m^2."
    )
    parts: Parts | None = optional("Shapes, summed about their common centre of mass.")
    allow_unphysical: Flag | None = optional(
        "True accepts moments that break the triangle inequality. Default false."
    )

    def build(self, context: Context) -> models.Body:
        if self.one_of("inertia", "parts") == "parts" and not self.parts:
            refuse("needs at least one part", "parts")
        return models.Body(**self.given())


class Initial(Section):
    """The state at t = 0."""

    BUILDS = models.Initial
    HINTS: ClassVar[Mapping[str, str]] = {
        "inverse": "unknown key here; it goes inside `attitude`, beside the attitude's form",
        **dict.fromkeys(("omega", "w", "angular_velocity"), "unknown key; did you mean `rate`?"),
        **dict.fromkeys(
            ("quaternion", "q", "orientation", "quaternion_wxyz", "quaternion_xyzw", "euler"),
            "unknown key; write `attitude:` with `quaternion_wxyz`, `quaternion_xyzw`, `euler` "
            "or another form under it",
        ),
    }

    attitude: Orientation | None = optional("From body to world. Default: the identity.")
    rate: RateVector | None = optional("The angular velocity, in rad/s. Default: at rest.")
    rate_frame: Frame | None = optional("The axes that `rate` is given in. Default body.")
    frame: Annotated[str, Choice("world", "lvlh")] | None = optional(
        "What attitude and rate are relative to. lvlh needs an orbit. Default world."
    )
