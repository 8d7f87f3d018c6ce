"""A body's inertia, given whole or summed from its parts."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from attsim import rotations
from attsim.lazy import cached_property
from attsim.models.body.changing_inertia import ChangingInertia
from attsim.models.body.mesh_part import MeshPart
from attsim.models.body.moments import moment_checks, principal_axes
from attsim.models.body.parts import SHAPES, Part
from attsim.models.declarations import (
    Flag,
    Inertia,
    ListOf,
    Matrix,
    Nested,
    OneOf,
    key,
)
from attsim.models.frozen import frozen
from attsim.models.member_axis import array
from attsim.models.model import Checks, Model

if TYPE_CHECKING:
    from attsim.models.craft import Craft
    from attsim.models.problem import Problem


@frozen
class Body(Model):
    """The rigid body, by its inertia or by its parts."""

    IS_DYNAMICS = False
    NAMES = {"inertia": (3, 3)}
    ONE_OF = ("inertia", "parts")
    HINTS = {
        "mass": "attitude does not depend on the body's mass; a `gravity` torque takes its own"
    }

    inertia: Matrix | None = key(
        Inertia(),
        "Three principal moments, a 3x3 tensor or {ixx, iyy, izz, ixy, ixz, iyz, products}, "
        "in kg m^2.",
        default=None,
    )
    parts: tuple[Part, ...] = key(
        ListOf(OneOf(*SHAPES, MeshPart)),
        "Shapes, summed about their common centre of mass.",
        default=(),
    )
    allow_unphysical: bool = key(
        Flag(),
        "True accepts moments that break the triangle inequality. Default false.",
        default=False,
    )
    changing_inertia: ChangingInertia | None = key(
        Nested(ChangingInertia), "What is added to the inertia as the run goes on.", default=None
    )

    def refusals(self) -> Iterator[tuple[str, str]]:
        if self.inertia is None and not self.parts:
            yield "parts", "needs at least one part"

    def checks(self, problem: Problem) -> Checks:
        given = "parts" if self.parts else "inertia"
        return moment_checks(given, self.principal[0], self.allow_unphysical, is_whole=True)

    @property
    def is_users_formula(self) -> bool:  # type: ignore[override]
        return self.changing_inertia is not None

    def place(self, craft: Craft) -> None:
        if self.changing_inertia:
            self.changing_inertia.place(craft)

    def declare(self, craft: Craft) -> None:
        craft.names["inertia"] = lambda: craft.inertia

    def contribute(self, craft: Craft) -> None:
        if self.changing_inertia:
            self.changing_inertia.contribute(craft)

    @cached_property
    def center_of_mass(self) -> np.ndarray:
        masses = [array(part.mass)[..., None] for part in self.parts]
        moment = sum(m * array(part.position) for m, part in zip(masses, self.parts, strict=True))
        return array(moment / sum(masses))

    @cached_property
    def tensor(self) -> np.ndarray:
        if self.inertia is not None:
            return array(self.inertia)
        total = np.zeros((3, 3))
        for part in self.parts:
            turn = rotations.matrix_from_quaternion(part.attitude)
            arm = rotations.hat(array(part.position) - self.center_of_mass)
            own = turn @ part.own_inertia() @ np.swapaxes(turn, -1, -2)
            total = total + own - array(part.mass)[..., None, None] * (arm @ arm)
        return (total + np.swapaxes(total, -1, -2)) / 2

    @cached_property
    def principal(self) -> tuple[np.ndarray, np.ndarray]:
        return principal_axes(self.tensor)
