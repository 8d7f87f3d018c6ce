"""Throw-away models that use every kind of parameter. `test_registry.py` adds them to a copy."""

from dataclasses import dataclass
from typing import ClassVar

from attsim.models import declarations as kinds
from attsim.models.declarations import Quantity, key
from attsim.models.member_axis import of_member
from attsim.models.model import Model
from attsim.models.torques.torque import Torque


@dataclass(frozen=True, eq=False)
class Nudge(Torque):
    """A trial torque."""

    TYPE = "nudge"
    NEEDS = ("orbit", "springs")

    strength: float = key(Quantity("torque", sign="positive"), "In N m.", aliases=("size",))


@dataclass(frozen=True, eq=False)
class Spring(Model):
    """A trial section."""

    HINTS: ClassVar = {"k": "say `mass`"}

    mass: float = key(Quantity("stiffness"), "Not a mass, and of either sign.")
    limit: float = key(Quantity("torque"), "Optional.", default=None)
    line: tuple = key(kinds.Direction(), "A direction.", default=(0.0, 0.0, 1.0))
    rest: tuple = key(kinds.Attitude(), "An attitude.", default=kinds.IDENTITY)
    spread: tuple = key(kinds.Tensor(None, symmetric=True), "A tensor.", default=None)
    seed: int = key(kinds.Whole(least=0), "A seed.", default=0)

    def checks(self, problem):
        yield "mass", self.mass > 9, lambda member: f"{of_member(self.mass, member):g} is over 9"

    def notes(self):
        if self.mass == 0:
            yield "a spring is slack"


@dataclass(frozen=True, eq=False)
class Cell(Model):
    """A trial state."""

    initial: float = key(Quantity(kinds.ANY_UNIT, (), (None,)), "A number or a vector.")
