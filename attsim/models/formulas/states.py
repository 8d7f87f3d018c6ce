"""States of the user's own."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from attsim.models.craft import Craft
from attsim.models.declarations import ANY_UNIT, Formulas, Number, PerAxis, Quantity, key
from attsim.models.formulas.scope import constant, constant_length
from attsim.models.formulas.syntax import Written
from attsim.models.frozen import frozen
from attsim.models.model import Model, Use

if TYPE_CHECKING:
    from attsim.models.problem import Problem

NUMBER_OR_VECTOR = Quantity(ANY_UNIT, (), (None,))

_LEAST_SCALE = 1e-9


@frozen
class State(Model):
    """A number or a vector that is integrated with the motion, and logged."""

    is_users_formula = True

    initial: Number | PerAxis = key(NUMBER_OR_VECTOR, "Its value at t = 0: a number or a vector.")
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
        is_vector, scale = isinstance(self.initial, PerAxis), self.scale
        if scale is None:
            first: Any = self.initial
            size = np.abs(first.values).max(axis=-1) if is_vector else np.abs(first)
            scale = np.where(size > 0, np.minimum(size, _LEAST_SCALE), _LEAST_SCALE)[()]
        states = craft.system.states(np.atleast_1d(constant(self.initial)), scale)
        craft.names[self._name(craft)] = lambda: states if is_vector else states[0]

    def contribute(self, craft: Craft) -> None:
        states = craft.scope[name := self._name(craft)]
        slopes = craft.scope.value(self.derivative)
        craft.system.drive(np.atleast_1d(states), np.atleast_1d(slopes))
        craft.log_named(name, states)
