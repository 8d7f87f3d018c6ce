"""The state at t = 0."""

from __future__ import annotations

from dataclasses import dataclass

from attsim.models.member_axis import Vector


@dataclass(frozen=True, eq=False)
class Initial:
    attitude: Vector = (1.0, 0.0, 0.0, 0.0)
    rate: Vector = (0.0, 0.0, 0.0)
    rate_frame: str = "body"
    frame: str = "world"
