"""A torque written as formulas."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from attsim.engine.symbolic import vectors
from attsim.models.craft import Craft
from attsim.models.declarations import Formulas, key
from attsim.models.formulas.syntax import Written
from attsim.models.frozen import frozen
from attsim.models.model import Use
from attsim.models.torques.torque import Torque, frame_key


@frozen
class Expression(Torque):
    """A torque written as formulas."""

    TYPE = "expression"
    is_users_formula = True

    torque: Written = key(Formulas("torque"), "Three expressions, or one for the vector, in N m.")
    frame: str = frame_key()

    def formulas(self, problem: Any) -> Iterator[Use]:
        yield Use("torque", self.torque, 3)

    def in_body(self, craft: Craft) -> vectors.Vector:
        return craft.to_body(craft.scope.value(self.torque), self.frame)
