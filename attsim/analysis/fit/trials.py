"""Running copies of a problem that have other numbers in some keys, all at once."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from attsim.ensemble.member_values import Changes
from attsim.models import Integrator, Problem, Time
from attsim.scenario.fit.free_keys import FreeKey
from attsim.simulation import simulate_members
from attsim.simulation.members import Members

Numbers = Mapping[FreeKey, np.ndarray]  # for each key, (copies, its numbers)
# A trial may take this many steps, plus this many times what the first run would have needed.
_LEAST_BUDGET, _MOST_EFFORT = 200_000, 300


def with_numbers(problem: Problem, numbers: Numbers) -> Problem:
    """The problem with a member for each copy."""
    changes = Changes(len(next(iter(numbers.values()))))
    for free, rows in numbers.items():
        if not free.is_of_reference:
            changes.put(free.key.field, free.entries, free.signed(rows))
    return changes.problem(problem)


def budgeted(integrator: Integrator, usual_steps: float) -> Integrator:
    """A wild trial, such as one with an unstable gain, must fail soon and not take minutes."""
    if integrator.max_steps is None:
        return integrator
    budget = _LEAST_BUDGET + int(_MOST_EFFORT * usual_steps)
    return replace(integrator, max_steps=min(integrator.max_steps, budget))


class Trials:
    """An adaptive method works to `tolerance` at least, since differences magnify its errors."""

    def __init__(self, problem: Problem, tolerance: float) -> None:
        integrator = problem.resolved_integrator
        if integrator.tolerance is not None:
            integrator = replace(integrator, tolerance=min(integrator.tolerance, tolerance))
        # A flat plate's nudged copies lie on both sides of the triangle inequality.
        body = problem.body and replace(problem.body, allow_unphysical=True)
        self._problem = replace(problem, integrator=integrator, body=body, events=())
        self.tolerance = tolerance
        self._steps_per_second: float | None = None  # of the first copy that ran

    def run(self, numbers: Numbers, times: np.ndarray) -> Members:
        """times: (rows,), or (copies, rows). A copy that fails has NaN in its rows."""
        count = len(next(iter(numbers.values())))
        end = times.max() or self._problem.time.duration
        problem = replace(self._problem, time=Time(end), integrator=self._budgeted(end))
        with np.errstate(all="ignore"):
            runs = simulate_members(
                with_numbers(problem, numbers), count, times=times, states_only=True
            )
        if self._steps_per_second is None and not runs.message[0]:
            self._steps_per_second = runs.metrics["steps"][0] / end
        return runs

    def _budgeted(self, duration: float) -> Integrator:
        if self._steps_per_second is None:
            return self._problem.integrator
        return budgeted(self._problem.integrator, self._steps_per_second * duration)
