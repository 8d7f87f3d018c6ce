"""A body rate given by formulas."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from attsim.engine.runtime.evaluation import TimeFunctions
from attsim.engine.symbolic import graph, vectors
from attsim.models import expression
from attsim.models.craft import Craft
from attsim.models.declarations import (
    Formulas,
    Vector,
    key,
)
from attsim.models.motion.motion import Rates, bias_key


@dataclass(frozen=True, eq=False)
class AnalyticRates(Rates):
    """A known body rate, integrated from `initial.attitude`."""

    is_users_formula = True

    rate: tuple[str, ...] = key(
        Formulas(expression.TIME_NAMES, "rate"), "Three expressions in t: the body rate, in rad/s."
    )
    bias: Vector = bias_key()

    def _formulas(self, t: graph.Scalar) -> list[graph.Scalar]:
        return [expression.of_time(text, t) for text in self.rate]

    def measured(self, craft: Craft) -> vectors.Vector:
        return graph.array_of(self._formulas(craft.t))

    def acceleration(self, t: np.ndarray) -> np.ndarray:
        return TimeFunctions(self._formulas)(t)[1]
