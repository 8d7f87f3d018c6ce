"""What all torque models share. Each is written once, and serves every integrator."""

from __future__ import annotations

import math
from dataclasses import dataclass

from attsim.engine import graph, vectors
from attsim.engine.vectors import scale
from attsim.models.member_axis import Number
from attsim.models.state import State


@dataclass(frozen=True, eq=False, kw_only=True)
class Torque:
    start: Number = 0.0
    stop: Number = math.inf
    is_users_formula = False

    def in_body(self, state: State) -> vectors.Vector:
        raise NotImplementedError

    def in_window(self, state: State) -> vectors.Vector:
        apply = vectors.while_open if self.is_users_formula else scale
        return apply(graph.window(self.start, self.stop), self.in_body(state))
