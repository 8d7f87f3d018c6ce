"""A magnetic field that is the same everywhere and always."""

from __future__ import annotations

from dataclasses import dataclass

from attsim.models.member_axis import Vector


@dataclass(frozen=True, eq=False)
class UniformField:
    field: Vector
