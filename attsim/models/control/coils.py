"""What controllers that command a magnetic dipole share."""

from __future__ import annotations

import math
from functools import reduce
from typing import TYPE_CHECKING

from attsim.engine.symbolic import elementary, vectors
from attsim.engine.symbolic.graph import scalar
from attsim.engine.symbolic.vectors import Vector
from attsim.models.control.tick import Tick
from attsim.models.declarations import Number, Quantity, key
from attsim.models.frozen import frozen
from attsim.models.model import Checks, Model

if TYPE_CHECKING:
    from attsim.models.problem import Problem


def max_dipole_key() -> Number:
    help = "The limit of each body axis's coil, in A m^2. Default: none."
    return key(Quantity("dipole", sign="positive", unbounded=True), help, default=math.inf)


def within(dipole: Vector, most: Number) -> Vector:
    """Shrinking the whole vector keeps its direction, so it never works against its purpose."""
    loads = [elementary.absolute(value) * scalar(1 / most) for value in dipole]
    return dipole / reduce(elementary.maximum, loads, scalar(1))


@frozen
class Unload(Model):
    """Sheds stored momentum through coils, with the dipole gain (h_wheels x B) / |B|^2."""

    NEEDS = ("magnetic_field",)

    gain: Number = key(
        Quantity("inverse_time", sign="not negative"),
        "The share of the momentum across the field that goes each second, in 1/s.",
    )
    max_dipole: Number = max_dipole_key()

    def checks(self, problem: Problem) -> Checks:
        yield "", not (problem.wheels or problem.cmgs), "this needs `wheels` or `cmgs` to unload"

    def dipole(self, tick: Tick) -> Vector:
        field = tick["b_body"]
        square = field @ field
        weight = elementary.where(square, scalar(self.gain) / square, 0)
        return within(vectors.cross(tick["h_wheels"], field) * weight, self.max_dipole)
