"""The symbolic state that torque models and control laws are written in."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from attsim.engine import graph, vectors
from attsim.models.environment.dipole_field import DipoleField
from attsim.models.environment.kepler import Ellipse, Flight
from attsim.models.environment.uniform_field import UniformField


@dataclass(frozen=True, eq=False)
class State:
    """Time `t`, attitude `q` and body rate `w`, and what follows from them."""

    w: vectors.Vector
    inertia: np.ndarray
    ellipse: Ellipse | None
    field: UniformField | DipoleField | None
    duration: Any
    t = graph.TIME
    q = graph.ATTITUDE

    def to_body(self, v: vectors.Vector, frame: str = "world") -> vectors.Vector:
        return vectors.to_body(self.q, v) if frame == "world" else v

    @cached_property
    def flight(self) -> Flight:
        assert self.ellipse, "Problem.conflicts asks for an orbit"
        return Flight(self.ellipse)

    @cached_property
    def field_body(self) -> vectors.Vector:
        if isinstance(self.field, UniformField):
            return self.to_body(vectors.vector(self.field.field))
        assert self.field, "Problem.conflicts asks for a field"
        return self.to_body(self.field.in_world(self.flight))
