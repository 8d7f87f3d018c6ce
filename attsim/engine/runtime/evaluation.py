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

    def __init__(self, system: System, values: Sequence[Scalar], members: int = 1) -> None:
        settings = Settings(METHODS["exact"])
        self._blueprint = Blueprint(Equations(system), settings, _AT_REST, Outputs(values), members)

    def __call__(
        self, t: np.ndarray, q: np.ndarray = _AT_REST[0], w: np.ndarray = _AT_REST[1]
    ) -> np.ndarray:
        """(values, n), for n times. With schedules, the times must rise."""
        batch = Batch(self._blueprint)
        rows = Rows(batch, t, spare=not len(t), columns=True)
        batch.log_given(q, w, len(t))
        return rows.first(len(t)).logged

    def of_members(self, t: np.ndarray) -> np.ndarray:
        """(members, values, n), for times (n,) or (members, n), at rest.

        They are NaN from where a member's schedule has come to an end.
        """
        batch = Batch(self._blueprint)
        t = np.array(np.broadcast_to(t, (batch.count, t.shape[-1])), float, order="C")
        found = np.full((batch.count, len(self._blueprint.outputs.columns), t.shape[1]), np.nan)
        q, w = np.empty((*t.shape, 4)), np.empty((*t.shape, 3))
        batch.point({"rows.times": t, "rows.q": q, "rows.w": w, "rows.columns": found})
        sizes = {"rows.count": t.shape[1], "rows.column_count": found.shape[1]}
        batch.table.update({**sizes, "measures.are_taken": 1})
        batch.log_given(*_AT_REST, t.shape[1])
        return found


class TimeFunctions:
    """Functions of time, with their first two derivatives. `members`: if their numbers differ."""

    def __init__(self, make: Callable[[Scalar], Sequence[Scalar]], members: int = 0) -> None:
        system = System(np.ones(3), np.eye(3), 1.0)
        values = list(make(system.t))
        rates = system.time_derivative(values)
        values += [*rates, *system.time_derivative(rates)]
        self._evaluator, self._members = Evaluator(system, values, members or 1), members

    def __call__(self, t: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each is (*t.shape, functions), or with members (members, n, functions)."""
        if self._members:
            found = np.swapaxes(self._evaluator.of_members(t), 1, 2)
        else:
            found = self._evaluator(np.ravel(t)).T
            found = found.reshape(*np.shape(t), found.shape[-1])
        value, rate, acceleration = np.split(found, 3, -1)
        return value, rate, acceleration
