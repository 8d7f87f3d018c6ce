"""A body rate given by formulas."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from attsim.engine import graph, vectors
from attsim.engine.formulas import TimeFunctions
from attsim.models import expression
from attsim.models.member_axis import Number, Vector


@dataclass(frozen=True, eq=False)
class AnalyticRates:
    rate: tuple[str, ...]
    bias: Vector = (0.0, 0.0, 0.0)

    def _formulas(self) -> list[graph.Scalar]:
        return [expression.of_time(text) for text in self.rate]

    def on_tape(self, duration: Number) -> vectors.Vector:
        return graph.array_of(self._formulas()) - vectors.vector(self.bias)

    def acceleration(self, t: np.ndarray) -> np.ndarray:
        return TimeFunctions(self._formulas())(t)[1]
