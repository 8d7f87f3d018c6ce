"""Estimates the error of a run, from a second and much tighter integration of the same problem.

This *second opinion* takes other steps, at another order, from inputs that are rounded another way,
so that the two runs do not share their errors. If they differ much, a third shows whether round-off
alone is the cause.
"""

from __future__ import annotations

from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from attsim import limits, rotations
from attsim.engine.integrators.methods import TIGHTEST_TOLERANCE
from attsim.engine.runtime.block import Block
from attsim.findings import LARGE_ERROR
from attsim.models import Integrator, Problem
from attsim.models.motion.motion import Prescribed, without_ticks
from attsim.scenario import Scenario
from attsim.simulation import table_error
from attsim.simulation.check.run import Check
from attsim.simulation.closed_form import ClosedForm
from attsim.simulation.integration import Integration
from attsim.simulation.source import RowSource
from attsim.simulation.trailing import Trailing
from attsim.simulation.watched_function import has_memory

if TYPE_CHECKING:
    from attsim.simulation.own_metrics import SecondMetrics, Taken

# An error that is not large is still looked into if it is above the first number of radians, and
# the second number of times the tolerance.
_ROUND_OFF_WORTH_A_WARNING, _SURPRISING = 1e-7, 1e3
# Round-off is blamed if the error is less than this many times what it does to a tight run.
_WITHIN_ROUND_OFF = 30
_KEPT_ROWS = 64  # so many rows of each block are kept, for comparing with a third opinion


def converged(scenario: Scenario) -> Scenario:
    """The same scenario, integrated as tightly as double precision allows."""
    return replace(scenario, problem=_tightened(scenario.problem))


def _tightened(problem: Problem) -> Problem:
    if problem.is_prescribed:
        return problem
    given = problem.integrator
    integrator = Integrator(
        # Tighter than any scenario may ask for, so that the two never take the same steps.
        tolerance=TIGHTEST_TOLERANCE / 10,
        max_step=given.max_step,
        max_steps=10 * max(given.max_steps or 0, limits.DEFAULT_MAX_STEPS // 10),
    )
    return replace(problem, integrator=integrator)


def _opinion(problem: Problem, number: int) -> RowSource:
    problem = replace(problem, events=(), opinion=number)
    if problem.is_prescribed:  # what it carries does not move it
        return ClosedForm(replace(without_ticks(problem), metrics={}, logged=()))
    if problem.integrator.method == "exact":
        return ClosedForm(problem)
    return Integration(_tightened(problem), states_only=True)


class ErrorEstimate:
    """Follows a run block by block. It must be made before the run's first step.

    `largest` is None if the second integration fails or cannot be made, or the run was not what
    the user wrote. So is `metrics`, which are the second integration's.
    """

    def __init__(self, source: RowSource) -> None:
        problem, self._check = source.problem, Check(source)
        self.largest: float | None = 0.0
        self.warnings: list[str] = []
        self._problem, self._craft = problem, source.setup.craft
        is_exact = isinstance(problem.motion, Prescribed) and not problem.motion.IS_FITTED
        self._twin = None if is_exact else Trailing(source, _opinion(problem, 1))
        self._kept: list[tuple[np.ndarray, np.ndarray]] = []
        self.metrics: dict[str, Taken] | None = None
        self._source, self._second_metrics = source, self._metrics_of_second()

    def _metrics_of_second(self) -> SecondMetrics | None:
        if not self._problem.metrics:
            return None
        from attsim.simulation.own_metrics import SecondMetrics

        problem = replace(self._problem, opinion=1)
        tight = problem if problem.integrator.method == "exact" else _tightened(problem)
        return SecondMetrics(tight, self._twin.second if self._twin else None)

    def beside(self) -> AbstractContextManager[None]:
        """A context for making a block and calling `add`. The second run goes on during it."""
        if self._twin is None or self.largest is None:
            return nullcontext()
        return self._twin.during_a_block()

    def add(self, block: Block) -> None:
        self._check.add(block)
        if has_memory(self._craft):
            self.largest = None
        if self._twin is None or self.largest is None or not len(block.t):
            return
        truth = self._twin.attitudes_at(block.t)
        if len(truth) < len(block.t):
            self.largest = None
            self.warnings.append(
                "There is no error estimate, so do not trust this result yet: the tighter "
                f"integration failed. {self._twin.second.failure}"
            )
            return
        self.largest = max(self.largest, float(rotations.angle_between(block.q, truth).max()))
        kept = slice(None, None, -(len(block.t) // _KEPT_ROWS + 1))
        self._kept.append((block.t[kept][::-1].copy(), truth[kept][::-1].copy()))

    def conclude(self) -> None:
        """Checks the run against what was written, and says what a large error is due to."""
        if faults := self._check.warnings():
            self.largest = None
            self.warnings += faults
        if self._second_metrics and self.largest is not None and not self._source.failure:
            self.metrics = self._second_metrics.concluded()
        error, integrator = self.largest or 0.0, self._problem.integrator
        is_large = error > LARGE_ERROR
        has_table = table_error.has_table(self._problem)
        is_held_to_tolerance = integrator.step is None and not has_table
        is_surprising = is_held_to_tolerance and error > _SURPRISING * (integrator.tolerance or 0.0)
        if not (is_large or (is_surprising and error > _ROUND_OFF_WORTH_A_WARNING)):
            return
        said, spread = f"The attitude is off by about {error:.2g} rad.", self._round_off()
        if spread > min(error / _WITHIN_ROUND_OFF, LARGE_ERROR):
            self.warnings.append(
                f"{said} The motion magnifies round-off, as one that is chaotic or unstable does: "
                f"the last digit of its inputs moves it by {spread:.2g} rad, so no tolerance "
                "will help."
            )
        elif has_table and self._gap(table_error.with_first_table(self._problem), 1) > error / 2:
            self.warnings.append(f"{said} {table_error.REMEDY}")
        elif is_large:
            self.warnings.append(f"{said} Shorten the step or tighten the tolerance.")

    def _round_off(self) -> float:
        """How far apart two tight integrations get, whose inputs differ only in their rounding."""
        return self._gap(self._problem, 2)

    def _gap(self, problem: Problem, opinion: int) -> float:
        """How far a further opinion is from the second."""
        t, q = (np.concatenate(parts) for parts in zip(*self._kept, strict=True))
        third = _opinion(problem, opinion).rows(t, last=False).q
        return float(rotations.angle_between(third, q[: len(third)]).max(initial=0.0))
