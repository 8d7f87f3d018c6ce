"""A body rate given by formulas."""

from __future__ import annotations

import numpy as np

from attsim.engine.symbolic import vectors
from attsim.models.craft import Craft
from attsim.models.declarations import (
    Formulas,
    Vector,
    key,
)
from attsim.models.formulas.syntax import Written
from attsim.models.frozen import frozen
from attsim.models.motion.formulas_of_time import FormulasOfTime
from attsim.models.motion.motion import Rates, bias_key


@frozen
class AnalyticRates(FormulasOfTime, Rates):
    """A known body rate, integrated from `initial.attitude`."""

    FORMULAS = "rate", 3
    is_users_formula = True

    rate: Written = key(Formulas("rate"), "Three expressions in t: the body rate, in rad/s.")
    bias: Vector = bias_key()

    def measured(self, craft: Craft) -> vectors.Vector:
        return self.values(craft.t)

    def acceleration(self, t: np.ndarray) -> np.ndarray:
        return self.functions(t)[1]
