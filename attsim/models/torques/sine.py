"""A sinusoidal torque."""

from __future__ import annotations

import math

from attsim.engine.symbolic import elementary, vectors
from attsim.engine.symbolic.graph import scalar
from attsim.engine.symbolic.vectors import vector
from attsim.models.craft import Craft
from attsim.models.declarations import (
    ANGLE,
    INTERVAL,
    Number,
    Quantity,
    Vector,
    key,
)
from attsim.models.frozen import frozen
from attsim.models.torques.torque import Torque, frame_key


@frozen
class Sine(Torque):
    """The torque amplitude * sin(2 pi t / period + phase)."""

    TYPE = "sine"
    HINTS = {"frequency": "give the `period` instead, in s"}

    amplitude: Vector = key(Quantity("torque", (3,)), "The peak torque vector, in N m.")
    period: Number = key(INTERVAL, "The period, in s.")
    phase: Number = key(ANGLE, "The phase at t = 0, in rad. Default 0.", default=0.0)
    frame: str = frame_key()

    def in_body(self, craft: Craft) -> vectors.Vector:
        wave = elementary.sin(craft.t * scalar(math.tau / self.period) + scalar(self.phase))
        return craft.to_body(vector(self.amplitude), self.frame) * wave
