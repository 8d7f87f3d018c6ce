"""A sinusoidal torque."""

from __future__ import annotations

import math
from dataclasses import dataclass

from attsim.engine import elementary, vectors
from attsim.engine.graph import scalar
from attsim.engine.vectors import scale, vector
from attsim.models.member_axis import Number, Vector
from attsim.models.state import State
from attsim.models.torques.torque import Torque


@dataclass(frozen=True, eq=False)
class Sine(Torque):
    amplitude: Vector
    period: Number
    phase: Number = 0.0
    frame: str = "body"

    def in_body(self, state: State) -> vectors.Vector:
        wave = elementary.sin(state.t * scalar(math.tau / self.period) + scalar(self.phase))
        return scale(wave, state.to_body(vector(self.amplitude), self.frame))
