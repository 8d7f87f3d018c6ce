"""A torque written as formulas."""

from __future__ import annotations

from dataclasses import dataclass

from attsim.engine.symbolic import graph, vectors
from attsim.models import expression
from attsim.models.craft import Craft
from attsim.models.declarations import (
    Formulas,
    key,
)
from attsim.models.torques.torque import Torque, frame_key


@dataclass(frozen=True, eq=False)
class Expression(Torque):
    """A torque written as formulas."""

    TYPE = "expression"
    is_users_formula = True

    torque: tuple[str, ...] = key(
        Formulas(expression.STATE_NAMES, "torque"),
        "Three expressions in t, qw, qx, qy, qz, wx, wy, wz and pi, giving N m.",
    )
    frame: str = frame_key()

    def in_body(self, craft: Craft) -> vectors.Vector:
        values = graph.array_of([expression.parse(text, craft.names) for text in self.torque])
        return craft.to_body(values, self.frame)
