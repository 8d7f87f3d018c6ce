"""What a run leaves out by starting after t = 0: all that would have built up until then."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from attsim.models.control.routes import controllers_of
from attsim.models.torques.hysteresis import Hysteresis

if TYPE_CHECKING:
    from attsim.models.problem import Problem


def keys_that_move(problem: Problem, until: float) -> Iterator[str]:
    """The dotted keys of starting values that would have changed by this time."""
    for name, state in problem.states.items():
        if not all(_is_zero(slope) for slope in np.ravel(state.derivative)):
            yield f"states.{name}.initial"
    for index, wheel in enumerate(problem.wheels):
        is_driven = any(np.any((each.start < until) & (each.torque != 0)) for each in wheel.torque)
        if is_driven or wheel.friction or problem.control:
            yield f"wheels.{index}.{'momentum' if wheel.speed is None else 'speed'}"
    if problem.control:
        yield from (f"cmgs.{index}.angle" for index in range(len(problem.cmgs)))
    for index, controller in enumerate(controllers_of(problem)):
        path = f"control.{index}" if isinstance(problem.control, tuple) else "control"
        yield from (f"{path}.memory.{name}.initial" for name in getattr(controller, "memory", ()))


def parts_that_restart(problem: Problem) -> list[str]:
    """In words, what has a past but no key for a starting value."""
    controllers = controllers_of(problem)
    has_a_past = {
        "the sequence of modes": len(controllers) > 1,
        "the controller's integral": any(np.any(getattr(each, "ki", 0)) for each in controllers),
        "the slew": any(each.slew for each in controllers),
        "the estimator": problem.estimator and controllers,
        "each damper's rate": problem.dampers,
        "each rod's magnetisation": any(isinstance(each, Hysteresis) for each in problem.torques),
    }
    return [part for part, has in has_a_past.items() if has]


def what_is_skipped(keys: Sequence[str], parts: Sequence[str], time: float) -> str:
    """A warning, or nothing if there are neither keys nor parts."""
    if not (keys or parts):
        return ""
    said = [f"The run starts at t = {time:.9g} s, and what happens before that is not simulated."]
    if keys:
        said.append(f"These must hold their values at that time, not at t = 0: {quoted(keys)}.")
    if parts:
        said.append(f"These begin afresh then, as they would at t = 0: {', '.join(parts)}.")
    return " ".join(said)


def quoted(keys: Sequence[str]) -> str:
    return ", ".join(f"`{key}`" for key in keys)


def _is_zero(formula: str) -> bool:
    try:
        return float(formula) == 0
    except ValueError:
        return False
