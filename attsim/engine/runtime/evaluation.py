"""Works symbolic numbers out at given times and states, with no integration."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from attsim.engine.integrators.methods import METHODS, Settings
from attsim.engine.runtime.batch import Batch
from attsim.engine.runtime.block import Rows
from attsim.engine.runtime.blueprint import Blueprint, Outputs
from attsim.engine.symbolic.equations import Equations
from attsim.engine.symbolic.graph import Scalar
from attsim.engine.symbolic.system import System

_AT_REST = np.array([1.0, 0.0, 0.0, 0.0]), np.zeros(3)


class Evaluator:
    """Held values and further states keep their initial values. Schedules are followed."""

    def __init__(self, system: System, values: Sequence[Scalar]) -> None:
        settings = Settings(METHODS["exact"])
        self._blueprint = Blueprint(Equations(system), settings, _AT_REST, Outputs(values))

    def __call__(
        self, t: np.ndarray, q: np.ndarray = _AT_REST[0], w: np.ndarray = _AT_REST[1]
    ) -> np.ndarray:
        """(values, n), for n times. With schedules, the times must rise."""
        batch = Batch(self._blueprint)
        rows = Rows(batch, t, spare=not len(t), columns=True)
        batch.log_given(q, w, len(t))
        return rows.first(len(t)).logged


class TimeFunctions:
    """Functions of time, with their first two derivatives."""

    def __init__(self, make: Callable[[Scalar], Sequence[Scalar]]) -> None:
        system = System(np.ones(3), np.eye(3), 1.0)
        values = list(make(system.t))
        rates = system.time_derivative(values)
        self._evaluator = Evaluator(system, [*values, *rates, *system.time_derivative(rates)])

    def __call__(self, t: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each is (*t.shape, functions)."""
        found = self._evaluator(np.ravel(t)).T
        value, rate, acceleration = np.split(found.reshape(*np.shape(t), found.shape[-1]), 3, -1)
        return value, rate, acceleration
