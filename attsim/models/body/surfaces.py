"""The outside of the body, on which air and light press. Plates and boxes cast no shade."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, NamedTuple

from attsim import rotations
from attsim.engine.symbolic import vectors
from attsim.models.craft import Craft
from attsim.models.declarations import (
    IDENTITY,
    POSITION,
    ZERO,
    Attitude,
    Direction,
    Number,
    Quantity,
    Vector,
    key,
)
from attsim.models.frozen import frozen
from attsim.models.member_axis import array
from attsim.models.model import Checks, Model

if TYPE_CHECKING:
    from attsim.models.problem import Problem

_SHARE = Quantity(None, sign="not negative")


class Face(NamedTuple):
    """back_area: of the side that is opposite the normal, which may be none."""

    normal: Vector
    area: Number
    back_area: Number


@dataclass(frozen=True, eq=False, kw_only=True)
class Surface(Model):
    IS_DYNAMICS = False
    # Whether it is a `Shaded`, whose torque is not a plain sum over its faces.
    IS_SHADED: ClassVar[bool] = False

    position: Vector = key(
        POSITION, "Of its centre, from the centre of mass, in m. Default zero.", default=ZERO
    )
    specular: Number = key(_SHARE, "The share of light that it mirrors. Default 0.", default=0.0)
    diffuse: Number = key(_SHARE, "The share of light that it scatters. Default 0.", default=0.0)
    drag_coefficient: Number = key(_SHARE, "Default 2.2.", default=2.2, aliases=("cd", "Cd"))

    def checks(self, problem: Problem) -> Checks:
        too_bright = self.specular + self.diffuse > 1 + 1e-12
        yield "specular", too_bright, "and `diffuse` are shares of the light, and add up to over 1"

    def notes_in(self, problem: Problem) -> Iterator[str]:
        if not any(each.IS_SHADED or array(each.position).any() for each in problem.surfaces):
            yield (
                "every surface is centred on the centre of mass, so air and light exert no "
                "torque; give each its `position`"
            )

    def faces(self) -> list[Face]:
        """Each face's force acts at `position`."""
        raise NotImplementedError


class Shaded(Surface):
    """Surfaces of this kind shade each other, so their torque is worked out for all together."""

    IS_SHADED = True

    def drag_of_all(self, craft: Craft, through_air: vectors.Vector) -> vectors.Vector:
        """The torque for each unit of the air's density."""
        raise NotImplementedError

    def light_of_all(self, craft: Craft, sun: vectors.Vector) -> vectors.Vector:
        """The torque for each unit of the light's pressure."""
        raise NotImplementedError


def unshaded(surfaces: Sequence[Surface]) -> list[Surface]:
    return [surface for surface in surfaces if not surface.IS_SHADED]


def first_shaded(surfaces: Sequence[Surface]) -> Shaded | None:
    return next((surface for surface in surfaces if isinstance(surface, Shaded)), None)


@frozen
class Plate(Surface):
    """A flat plate with one side. A panel that is exposed on both is two plates."""

    TYPE = "plate"

    area: Number = key(Quantity("area", sign="positive"), "In m^2.")
    normal: Vector = key(Direction(), "Outward, in body axes.")

    def faces(self) -> list[Face]:
        return [Face(self.normal, self.area, 0.0)]


@frozen
class Box(Surface):
    """A closed box."""

    TYPE = "box"

    size: Vector = key(Quantity("length", (3,), sign="positive"), "Along its own axes, in m.")
    attitude: Vector = key(
        Attitude(), "From its axes to the body's. Default: the same.", default=IDENTITY
    )

    def faces(self) -> list[Face]:
        """As three plates with two sides, at the centre: a box's faces have no moment about it."""
        size, axes = array(self.size), rotations.matrix_from_quaternion(self.attitude)
        areas = size.prod(axis=-1, keepdims=True) / size
        return [Face(axes[..., at], area, area) for at, area in enumerate(areas.T)]
