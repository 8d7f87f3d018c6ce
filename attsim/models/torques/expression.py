"""A torque written as formulas."""

from __future__ import annotations

from dataclasses import dataclass

from attsim.engine import graph, vectors
from attsim.models import expression
from attsim.models.state import State
from attsim.models.torques.torque import Torque


@dataclass(frozen=True, eq=False)
class Expression(Torque):
    torque: tuple[str, ...]
    frame: str = "body"
    is_users_formula = True

    def in_body(self, state: State) -> vectors.Vector:
        variables = expression.state_variables(state.w)
        values = graph.array_of([expression.parse(text, variables) for text in self.torque])
        return state.to_body(values, self.frame)
