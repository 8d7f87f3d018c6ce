"""A sinusoidal torque."""

from __future__ import annotations

import math

import numpy as np

from attsim.engine.symbolic import elementary, vectors
from attsim.engine.symbolic.graph import array_of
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
from attsim.models.torques.repeatable import Repeatable
from attsim.models.torques.torque import frame_key


@frozen
class Sine(Repeatable):
    """The torque amplitude * sin(2 pi t / period + phase)."""

    TYPE = "sine"
    SCALED_BY = "amplitude"
    HINTS = {"frequency": "give the `period` instead, in s"}

    amplitude: Vector = key(Quantity("torque", (3,)), "The peak torque vector, in N m.")
    period: Number = key(INTERVAL, "The period, in s.")
    phase: Number = key(ANGLE, "The phase at t = 0, in rad. Default 0.", default=0.0)
    frame: str = frame_key()

    def family(self) -> str:
        return self.frame

    def settings(self) -> tuple[Number, Number] | None:
        return None if np.ndim(self.period + self.phase) else (math.tau / self.period, self.phase)

    def in_body(self, craft: Craft) -> vectors.Vector:
        return self.in_body_with(craft, array_of([math.tau / self.period, self.phase]))

    def in_body_with(self, craft: Craft, settings: vectors.Vector) -> vectors.Vector:
        frequency, phase = settings
        wave = elementary.sin(craft.t * frequency + phase)
        return craft.to_body(vector(self.amplitude), self.frame) * wave
