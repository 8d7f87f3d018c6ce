"""Running copies of a problem that have other numbers in some keys, all at once."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from attsim.engine.symbolic.graph import Scalar
from attsim.ensemble.member_values import Changes
from attsim.lazy import cached_property
from attsim.models import Integrator, Problem, Time
from attsim.models.craft import Craft
from attsim.models.formulas.syntax import Written, names_in
from attsim.models.formulas.vocabulary import built_in_names
from attsim.models.kept import Kept
from attsim.models.model import needed
from attsim.models.own_metric import columns_as_names
from attsim.scenario.fit.free_keys import FreeKey
from attsim.simulation import simulate_members
from attsim.simulation.members import Members

Numbers = Mapping[FreeKey, np.ndarray]  # for each key, (copies, its numbers)
# A trial may take this many steps, plus this many times what the first run would have needed.
_LEAST_BUDGET, _MOST_EFFORT = 200_000, 300
_INSTANT = 1e-6  # of the run's length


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


def for_many_runs(problem: Problem, formulas: Sequence[Written]) -> Problem:
    """The problem, set to share its environment among runs that all have the same keys free."""
    known = {*built_in_names(problem), *problem.parameters, *problem.states, *problem.define}
    written = [*formulas, *problem.define.values()]
    reads_columns = any(name not in known for each in written for name in names_in(each))
    return replace(problem, kept=Kept(problem.time.duration, reads_columns))


def values_of(craft: Craft, formulas: Sequence[Written]) -> list[list[Scalar]]:
    """Each formula's numbers. It sees the models' columns, as a metric does."""
    scope = craft.scope.overriding(columns_as_names(craft))
    values = (scope.value(formula) for formula in formulas)
    return [[value] if isinstance(value, Scalar) else list(value) for value in values]


class Trials:
    """An adaptive method works to `tolerance` at least, since differences magnify its errors."""

    def __init__(
        self, problem: Problem, tolerance: float, formulas: Sequence[Written] = ()
    ) -> None:
        """The values of `formulas` at each row become the runs' `readings`."""
        self._reads_rate = bool(problem.measured and problem.measured.ignores_attitude)
        self._formulas = [*formulas, *["w"] * self._reads_rate]
        integrator = problem.resolved_integrator
        if integrator.tolerance is not None:
            integrator = replace(integrator, tolerance=min(integrator.tolerance, tolerance))
        # A flat plate's nudged copies lie on both sides of the triangle inequality.
        body = problem.body and replace(problem.body, allow_unphysical=True)
        self._problem = replace(
            problem, integrator=integrator, body=body, events=(), metrics={}, logged=()
        )
        if not problem.kept:
            self._problem = for_many_runs(self._problem, formulas)
        self.tolerance = tolerance
        self._kept = needed(self._problem.kept)

    def run(self, numbers: Numbers, times: np.ndarray) -> Members:
        """times: (rows,), or (copies, rows). A copy that fails has NaN in its rows."""
        count = len(next(iter(numbers.values())))
        start, last = self._problem.initial.time, float(times.max())
        # A run must have some length, even if only its first instant is wanted.
        end = last if last > start else start + _INSTANT * self._problem.time.length
        time = Time(end, first=start)
        problem = replace(self._problem, time=time, integrator=self._budgeted(time.length))
        read = self._readings if self._formulas else None
        with np.errstate(all="ignore"):
            runs = simulate_members(
                with_numbers(problem, numbers), count, times=times, states_only=True, read=read
            )
        if read and runs.readings is None:  # no copy was possible
            runs.readings = np.full((*runs.t.shape, self._width), np.nan)
        if self._reads_rate and runs.readings is not None:
            runs.readings, runs.w = runs.readings[..., :-3], runs.readings[..., -3:]
        if self._kept.steps_per_second is None and not runs.message[0] and last > start:
            self._kept.steps_per_second = runs.metrics["steps"][0] / time.length
        return runs

    def _readings(self, craft: Craft) -> list[Scalar]:
        return [value for values in values_of(craft, self._formulas) for value in values]

    @cached_property
    def _width(self) -> int:
        return len(self._readings(Craft(self._problem).assemble()))

    def _budgeted(self, duration: float) -> Integrator:
        if self._kept.steps_per_second is None:
            return self._problem.integrator
        return budgeted(self._problem.integrator, self._kept.steps_per_second * duration)
