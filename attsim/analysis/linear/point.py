"""The point of a run that a linear model is made about."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from attsim.analysis.linear.duals import Dual
from attsim.analysis.linear.motion import Motion, Point
from attsim.engine.runtime.block import Rows
from attsim.engine.symbolic.vectors import Vector
from attsim.errors import InputError
from attsim.models import Problem
from attsim.models.control.mode import Mode
from attsim.models.control.modes import Modes
from attsim.models.control.routes import controllers_of
from attsim.models.craft import DECIDING, ENERGIES, MOMENTA, Craft
from attsim.models.frozen import frozen
from attsim.models.torques.torque import Torque
from attsim.simulation.integration import Integration
from attsim.simulation.setup import setup_of

# The engine stops this share of a period early, so that a tick at `at` is still to come.
_EARLY = 1e-6


def input_torque(craft: Craft) -> Vector:
    return craft.system.held_vector()


@frozen
class _Input(Torque):
    """The linear model's input: a torque on the body, which is zero in the run."""

    TYPE = "input"

    def contribute(self, craft: Craft) -> None:
        craft.add_torque("input", craft.shared(input_torque), keeps=MOMENTA + ENERGIES)


def modes_of(craft: Craft) -> list[Mode]:
    return craft.shared(Modes).modes if craft.problem.control else []


def point_of(problem: Problem, at: float) -> tuple[Motion, Point]:
    """The run's state just before the first tick from `at` on, or at `at` if none is to come.

    A tick that begins a slew, or starts a memory afresh, is unlike all that follow it: a slew would
    begin wherever the body was disturbed to. The next tick is taken in its place.
    """
    motion, point = _first_point(problem, at)
    decided, modes = dict(point), modes_of(motion.craft)
    motion.change(decided, lambda stage: stage <= DECIDING)
    for mode in modes:
        has_left, count, spent = motion.values(decided, [mode.has_left, mode.count, mode.spent])
        if not (has_left or count) and (mode.slew or spent):
            motion.change(point)
            motion.advance(point, motion.next_update(point, [mode.due]).value, 0)
    motion.restart_ramps(point)
    return motion, {node: Dual(each.value) for node, each in point.items()}


def _first_point(problem: Problem, at: float) -> tuple[Motion, Point]:
    if problem.integrator.method == "exact":
        problem = replace(problem, integrator=type(problem.integrator)())
    problem = replace(problem, torques=(*problem.torques, _Input()))
    motion = Motion(setup_of(problem))
    system = motion.system
    if at <= problem.initial.time:
        q, w = problem.start
        numbers = {**system.initial, motion.time: problem.initial.time}
        numbers |= zip(motion.moving, w @ system.axes, strict=False)
        numbers |= zip(motion.attitude, q, strict=True)
        return motion, {node: Dual(float(value)) for node, value in numbers.items()}

    periods = [float(controller.period) for controller in controllers_of(problem)]
    point = _run_to(problem, motion, at - _EARLY * min(at, *periods) if periods else at)
    tick = motion.next_update(point, [mode.due for mode in modes_of(motion.craft)]).value
    motion.advance(point, tick if tick < np.inf else at, 0)
    return motion, point


def _run_to(problem: Problem, motion: Motion, end: float) -> Point:
    integration = Integration(problem, states_only=True)
    batch = integration.batch
    row = Rows(batch, np.array([end]), spare=True, columns=False).first(1)
    batch.table["clock.end"], batch.table["rows.is_aligned"] = end, 0
    integration.advance()
    if integration.failure:
        raise integration.failure
    if batch.table["events.stopped"]:
        raise InputError(f"at: an event stops the run at {batch.table['clock.t']:.9g} s, before it")
    held, places = batch.table.part("equations.numbers")[0], batch.blueprint.program.places
    numbers = {node: held[places[node]] for node in motion.system.held_values}
    numbers |= zip(motion.system.slopes, batch.table.part("state.y")[0], strict=False)
    numbers |= zip([motion.time, *motion.attitude], [end, *row.q[0]], strict=True)
    return {node: Dual(float(value)) for node, value in numbers.items()}
