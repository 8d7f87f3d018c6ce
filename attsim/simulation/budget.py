"""The torque budget: each source's peak, its rms, and the momentum that it builds up in an orbit.

It comes from an integration of its own, with the torques' integrals as further states. So it is
taken over the motion and not over the rows, and a run whose budget is not read does not pay for it.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from attsim import limits
from attsim.engine.machine import Followed
from attsim.lazy import cached_property
from attsim.models import Problem
from attsim.models.torques.budget import Tally
from attsim.simulation.group_budget import GroupBudget, Totals
from attsim.simulation.integration import Integration

# A torque too weak to turn the body has no say in the steps, so they are kept to this much orbit.
_STEP_ANGLE, _MOST_STEPS_AN_ORBIT = 0.25, 2000
_LOOKS = 8192  # for the peaks in each stretch, besides four in every step


class TorqueBudget:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._reached = problem, 0.0
        self._sums: dict[str, float] = {}

    @cached_property
    def _run(self) -> Integration:
        problem, integrator, orbit = self._problem, self._problem.integrator, self._problem.orbit
        assert orbit
        if integrator.step is None:
            longest = max(_STEP_ANGLE / orbit.fastest_rate, orbit.period / _MOST_STEPS_AN_ORBIT)
            integrator = replace(
                integrator,
                max_step=min(float(longest), integrator.max_step or math.inf),
                max_steps=2 * max(integrator.max_steps or 0, limits.DEFAULT_MAX_STEPS),
            )
        torques = (*problem.torques, Tally())
        run = Integration(replace(problem, torques=torques, integrator=integrator))
        run.batch.follow_peak_rate()
        groups = run.setup.craft.torque_groups
        self._groups = GroupBudget(groups, run.batch) if groups else None
        return run

    def follow_to(self, time: float) -> None:
        problem = self._problem
        if problem.orbit and problem.torques and time > self._reached and not self._run.over:
            block = self._run.rows(np.linspace(self._reached, time, _LOOKS), last=False)
            if len(block.t):
                self._reached = float(block.t[-1])
                self._sums = dict(zip(self._run.setup.columns, block.logged[:, -1], strict=True))

    def add_to(self, summary: dict[str, Any]) -> dict[str, Any]:
        self.follow_to(summary["final_time"])
        if not (self._reached and self._problem.orbit):
            return summary
        period, names = float(self._problem.orbit.period), self._run.setup.craft.followed
        orbits = self._reached / period
        followed = self._run.batch.table.part("measures.followed", Followed)[0, -len(names) :]
        totals = {
            name: Totals(
                peak**0.5, self._sums[f"squares of {name}"], self._sums[f"impulse of {name}"]
            )
            for name, peak in zip(names, followed["peak"].tolist(), strict=False)
        }
        totals |= self._groups.totals() if self._groups else {}
        sources = {
            name: {
                "peak": totals[name].peak,
                "rms": math.sqrt(max(totals[name].squares, 0) / self._reached),
                "momentum_per_orbit": float(totals[name].impulse) / orbits,
            }
            for name in self._run.setup.craft.torque_names
            if name in totals
        }
        if orbits < 0.99:
            summary["notes"].append(
                f"The torque budget covers only {orbits:.2g} orbits, and its momentum per orbit "
                "is scaled up from that."
            )
        return summary | {"torque_budget": {"period": period, "orbits": orbits, "sources": sources}}
