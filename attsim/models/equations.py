"""Adds up a problem's torques, wheels and control into the dynamics that the engine takes."""

from __future__ import annotations

import numpy as np

from attsim.engine import graph, vectors
from attsim.engine.graph import Scalar
from attsim.engine.plan import Dynamics, Trigger
from attsim.models import expression
from attsim.models.actuators.wheels import WheelSet
from attsim.models.control.law import named
from attsim.models.member_axis import array
from attsim.models.motion.analytic_rates import AnalyticRates
from attsim.models.motion.motion import Rates
from attsim.models.registry import Sections
from attsim.models.state import State
from attsim.models.torques.gravity import Gravity

DIRECTIONS = {"any": 0, "rising": 1, "falling": -1}


def dynamics_of(problem: Sections) -> Dynamics:
    moments, axes = problem.body.principal if problem.body else (np.ones(3), np.eye(3))
    state = _state(problem, axes)
    nothing = vectors.vector(np.zeros(3))
    torque = sum((model.in_window(state) for model in problem.torques), nothing)
    weights = [model for model in problem.torques if isinstance(model, Gravity)]
    potential = sum((weight.potential(state) for weight in weights), graph.scalar(0))
    signals = {"potential": potential} if weights else {}
    signals.update(_environment(problem, state))

    law = problem.control.law(state) if problem.control else None
    command, stored = law.command if law else nothing, nothing
    wheels = WheelSet(problem.wheels, command) if problem.wheels else None
    torque = torque + (wheels.reaction if wheels else command) + (law.torque if law else nothing)
    if wheels:
        stored = wheels.momentum
        for index in range(len(problem.wheels)):
            signals[f"wheel{index + 1}_momentum"] = wheels.momenta[index]
            signals[f"wheel{index + 1}_torque"] = wheels.torques[index]
    signals.update(law.signals if law else {})

    total = torque + vectors.cross(stored, state.w)
    variables = expression.state_variables(state.w)
    return Dynamics(
        moments,
        axes,
        state.w,
        (total @ vectors.matrix(axes)) * vectors.vector(1 / moments),
        {**named("t", torque), **signals},
        stored,
        potential,
        _vertical(weights),
        law.sampler if law else None,
        wheels.drives if wheels else (),
        tuple(
            Trigger(
                expression.parse(event.when, variables), DIRECTIONS[event.direction], event.stop
            )
            for event in problem.events
        ),
        isinstance(problem.motion, AnalyticRates)
        or any(model.is_users_formula for model in problem.torques),
    )


def _state(problem: Sections, axes: np.ndarray) -> State:
    duration = problem.time.duration
    if isinstance(problem.motion, Rates):
        rate = problem.motion.on_tape(duration)
    else:
        rate = vectors.matrix(axes) @ graph.PRINCIPAL_RATE
    return State(
        vectors.computed(rate),
        problem.body.tensor if problem.body else np.eye(3),
        problem.orbit.ellipse if problem.orbit else None,
        problem.magnetic_field,
        duration,
    )


def _environment(problem: Sections, state: State) -> dict[str, Scalar]:
    signals: dict[str, Scalar] = {}
    if problem.orbit:
        relative = vectors.multiply(vectors.conjugate(state.flight.lvlh[0]), state.q)
        signals.update(named("r", state.flight.position), **named("lvlh_q", relative, "wxyz"))
    if problem.magnetic_field:
        signals.update(named("b", state.field_body))
    return signals


def _vertical(weights: list[Gravity]) -> np.ndarray:
    if not weights:
        return np.zeros(3)
    down = array(weights[0].acceleration)
    size = np.linalg.norm(down, axis=-1, keepdims=True)
    return -down / np.where(size > 0, size, 1.0)
