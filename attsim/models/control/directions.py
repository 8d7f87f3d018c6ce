"""The directions at which a target can point."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from attsim.engine.symbolic import vectors
from attsim.errors import InputError
from attsim.models.craft import Craft
from attsim.models.declarations import Direction, Formulas, Vector, key
from attsim.models.environment.field import field_in_world
from attsim.models.environment.flight import flight_of
from attsim.models.environment.moon import moon_in_world
from attsim.models.environment.sun import sun_in_world
from attsim.models.formulas.syntax import Written
from attsim.models.frozen import frozen
from attsim.models.model import Checks, Model, Use

if TYPE_CHECKING:
    from attsim.models.problem import Problem

# The section that each needs, and its vector in world axes, of any length.
NAMED = {
    "sun": ("sun", lambda craft: craft.shared(sun_in_world)),
    "nadir": ("orbit", lambda craft: -craft.shared(flight_of).outward),
    "velocity": ("orbit", lambda craft: craft.shared(flight_of).velocity),
    "orbit_normal": ("orbit", lambda craft: craft.shared(flight_of).normal),
    "field": ("magnetic_field", lambda craft: craft.shared(field_in_world)),
    "moon": ("moon", lambda craft: craft.shared(moon_in_world)),
}
# The names that are functions of time alone, so that the rate of a direction made of them is known.
_OF_TIME = ("r_world", "v_world", "sun_world", "moon_world", "b_world", "sunlight")
_OF_A_PLACE = ("world", "range", "elevation")
_IS_ZERO = "is zero, so it points nowhere; give a vector of any other length"


@frozen
class FixedDirection(Model):
    """A direction that is fixed in the world."""

    world: Vector = key(Direction(), "In world axes.")

    def seen_in(self, craft: Craft) -> vectors.Vector:
        return vectors.vector(self.world)


@frozen
class FormulaDirection(Model):
    """A direction that is a formula of the time, the orbit, the Sun, the Moon or `places`."""

    world: Written = key(Formulas(), "A formula that gives a vector in world axes, of any length.")

    def formulas(self, problem: Problem) -> Iterator[Use]:
        of_places = (f"{name}_{suffix}" for name in problem.places for suffix in _OF_A_PLACE)
        seen = (name for name in (*_OF_TIME, *of_places) if name not in problem.states)
        yield Use("world", self.world, 3, sees=tuple(seen))

    def checks(self, problem: Problem) -> Checks:
        from attsim.models.formulas.of_time import value_in_time

        value = value_in_time(self.world, problem)
        if (
            isinstance(value, np.ndarray)
            and value.shape == (3,)
            and not any(x.terms for x in value)
        ):
            yield "world", sum(abs(each.offset) for each in value.flat) == 0, _IS_ZERO

    def seen_in(self, craft: Craft) -> vectors.Vector:
        direction = craft.scope.value(self.world)
        if all(each.is_zero for each in direction):  # in a way that loading could not tell
            raise InputError(f"the direction {self.world!r:.60} {_IS_ZERO}")
        return direction
