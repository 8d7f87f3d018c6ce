"""States of the user's own."""

from __future__ import annotations

from collections.abc import Iterator
from functools import reduce
from typing import TYPE_CHECKING

import numpy as np

from attsim.models.craft import Craft
from attsim.models.declarations import ANY_UNIT, Formulas, Number, PerAxis, Quantity, key
from attsim.models.formulas.arrays import Array
from attsim.models.formulas.scope import constant, constant_length
from attsim.models.formulas.syntax import Written
from attsim.models.frozen import frozen
from attsim.models.model import Model, Use

if TYPE_CHECKING:
    from attsim.models.problem import Problem

_LEAST_SCALE = 1e-9


@frozen
class State(Model):
    """A number, a vector or a matrix that is integrated with the motion, and logged."""

    is_users_formula = True

    initial: Number | PerAxis = key(Array(), "Its first value: a number, a vector or a matrix.")
    derivative: Written = key(
        Formulas(length=None), "Its rate of change: an expression, or one for each component."
    )
    scale: Number | None = key(
        Quantity(ANY_UNIT, sign="positive"),
        "Errors are relative to its size, but to no less than this. Default: 1e-9, or its first "
        "size if that is less and not zero.",
        default=None,
    )

    def formulas(self, problem: Problem) -> Iterator[Use]:
        yield Use("derivative", self.derivative, constant_length(self.initial))

    def _name(self, craft: Craft) -> str:
        return next(name for name, state in craft.problem.states.items() if state is self)

    def place(self, craft: Craft) -> None:
        first, scale = constant(self.initial), self.scale
        if scale is None:
            size = reduce(np.maximum, (np.abs(each.offset) for each in np.ravel(first)))
            scale = np.where(size > 0, np.minimum(size, _LEAST_SCALE), _LEAST_SCALE)[()]
        states = craft.system.states(np.ravel(first), scale).reshape(np.shape(first))
        craft.names[self._name(craft)] = lambda: states[()]

    def contribute(self, craft: Craft) -> None:
        states = craft.scope[name := self._name(craft)]
        slopes = craft.scope.value(self.derivative)
        craft.system.drive(np.ravel(states), np.ravel(slopes))
        craft.log_named(name, states)
