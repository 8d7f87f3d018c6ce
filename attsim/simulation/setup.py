"""From a problem to blueprints: its equations, its method, and what is logged and followed."""

from __future__ import annotations

import math
import weakref
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from attsim.engine.codegen import machine_code
from attsim.engine.integrators.methods import METHODS, Settings
from attsim.engine.machine import INSIDE
from attsim.engine.runtime.blueprint import Blueprint, Outputs
from attsim.engine.symbolic import vectors
from attsim.engine.symbolic.equations import Equations
from attsim.engine.symbolic.graph import Scalar
from attsim.lazy import cached_property
from attsim.models import Problem
from attsim.models.craft import Craft, named
from attsim.models.motion.motion import has_ticks

if TYPE_CHECKING:
    from attsim.simulation.check.written import AsWritten

# A called-back function can only be sampled, so its steps are kept to this share of the run.
_STEPS_OVER_A_CALLBACK = 1000
# A larger series would take over a minute to compile, so `auto` takes `dop853` in its place.
_MOST_OPERATIONS_IN_A_SERIES = 15_000


class Setup:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.craft = problem, Craft(problem).assemble()
        self.equations = Equations(self.craft.system)
        weakref.finalize(self.equations, self.craft.dismantle).atexit = False
        self.settings = self._settings()
        system = self.craft.system
        # Without further states or held values, a row's columns follow from its time, attitude and
        # rate. They can then be worked out after the run, if they are read at all.
        self.columns_can_wait = self.settings.representation == "quaternion" and not (
            system.held_values
            or self.equations.switches
            or len(system.slopes) > 3
            or self.craft.verdicts
            or not self.equations.has_series
        )

    def _settings(self) -> Settings:
        problem, has_series = self.problem, self.equations.has_series
        if problem.is_prescribed and not has_ticks(problem):
            return Settings(METHODS["exact"])
        suits_series = has_series and self.equations.size <= _MOST_OPERATIONS_IN_A_SERIES
        settings = problem.integrator.settings(problem.time.length, suits_series)
        if not has_series and problem.integrator.max_step is None and settings.step == math.inf:
            settings = replace(settings, max_step=problem.time.length / _STEPS_OVER_A_CALLBACK)
        if problem.opinion:
            max_step = settings.max_step * INSIDE**problem.opinion
            settings = replace(settings, max_step=max_step, is_second_opinion=True)
        return settings

    @cached_property
    def followed(self) -> dict[str, list[Scalar]]:
        """The quantities whose drift the summary gives."""
        craft = self.craft
        if not self.problem.body:
            return {}
        energy, momentum = craft.energy, vectors.computed(craft.momentum)
        in_world = craft.to_world(momentum)
        followed = {
            "energy": [energy],
            "momentum": list(in_world),
            "momentum_size": [vectors.norm(momentum)],
        }
        if craft.stored_momenta and craft.further_energies:  # for the scale of the momentum alone
            followed["stored_momentum"] = list(craft.stored_momentum)
        if craft.potentials:
            followed["total_energy"] = [sum(craft.potentials, energy)]
            followed["vertical_momentum"] = [in_world @ vectors.vector(craft.vertical)]
        return followed

    @cached_property
    def columns(self) -> dict[str, Scalar]:
        craft, followed = self.craft, self.followed
        if not followed:
            return craft.columns
        own = {"energy": followed["energy"][0], **named("h", followed["momentum"])}
        return own | named("t", craft.torque) | craft.columns

    @cached_property
    def as_written(self) -> AsWritten:
        """What the user wrote, for checking a run and for finding the cause of a failure."""
        from attsim.simulation.check.written import AsWritten

        with machine_code.lock:
            return AsWritten(self.craft, self.equations)

    def blueprint_of(
        self, columns: list[str] | None = None, count: int = 0, settings: Settings | None = None
    ) -> Blueprint:
        """With these columns, by default all. A `count` of members runs in packs."""
        with machine_code.lock:  # threads may share a problem, whose graph grows here
            craft = self.craft
            outputs = Outputs(
                [self.columns[name] for name in (self.columns if columns is None else columns)],
                list(self.followed.values()),
                [result.value for result in craft.results.values()],
            )
            return self._laid_out(settings or self.settings, outputs, count)

    @cached_property
    def blueprint(self) -> Blueprint:
        return self.blueprint_of()

    @cached_property
    def measuring_blueprint(self) -> Blueprint:
        """For the columns of rows whose attitude and rate are known."""
        return self.blueprint_of(settings=Settings(METHODS["exact"]))

    @cached_property
    def bare_blueprint(self) -> Blueprint:
        return self.bare_blueprint_of()

    def bare_blueprint_of(self, count: int = 0, columns: Sequence[Scalar] = ()) -> Blueprint:
        """For attitude and rate, and these columns alone."""
        with machine_code.lock:
            return self._laid_out(self.settings, Outputs(columns), count)

    def _laid_out(self, settings: Settings, outputs: Outputs, count: int) -> Blueprint:
        start = self.problem.start
        blueprint = Blueprint(self.equations, settings, start, outputs, count or 1, count > 0)
        if time := self.problem.initial.time:
            clocks = "clock.t", "progress.reviewed_t", "stiffness.since_t"
            blueprint.table.update(dict.fromkeys(clocks, time))
        return blueprint


def setup_of(problem: Problem) -> Setup:
    """The problem's setup. It is cached on the problem, but left out of copies and pickles."""
    if "_setup" not in vars(problem):
        twin = object.__new__(Problem)  # a copy, so that problem and setup form no cycle
        vars(twin).update(vars(problem))
        with np.errstate(all="ignore"):
            vars(problem)["_setup"] = Setup(twin)
    return vars(problem)["_setup"]
