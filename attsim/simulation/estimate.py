"""The error of a run, from a second and much tighter integration of the same problem."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from attsim import limits, rotations
from attsim.engine.methods import TIGHTEST_TOLERANCE
from attsim.models import Initial, Integrator, Problem
from attsim.scenario import Scenario
from attsim.simulation.closed_form import ClosedForm
from attsim.simulation.integration import Integration
from attsim.simulation.source import Block, Source

_ROUND_OFF = np.finfo(float).eps * np.array([2.0, -1.0, 1.0])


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


class ErrorEstimate:
    """Follows a run block by block. `largest` is None once the second integration has failed."""

    def __init__(self, problem: Problem) -> None:
        self.largest: float | None = 0.0
        self.warnings: list[str] = []
        self._twin: Source | None = None
        unstopped = replace(problem, events=())
        if problem.integrator.method == "exact":
            # Only round-off is left: see how far the motion moves when the rate does by an ulp.
            q, w = problem.start
            self._twin = ClosedForm(replace(unstopped, initial=Initial(q, w + w * _ROUND_OFF)))
        elif not problem.is_prescribed:
            self._twin = Integration(_tightened(unstopped))
            self._twin.states_only = True

    def add(self, block: Block) -> None:
        if self._twin is None or self.largest is None or not len(block.t):
            return
        truth = self._twin.rows(block.t, last=False)
        if self._twin.failure:
            self.largest = None
            self.warnings.append(
                "There is no error estimate, so do not trust this result yet: the tighter "
                f"integration failed. {self._twin.failure}"
            )
        else:
            self.largest = max(self.largest, float(rotations.angle_between(block.q, truth.q).max()))
