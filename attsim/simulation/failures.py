"""Says when and why an integration stopped, and what would help."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from attsim.engine import machine
from attsim.engine.integrators.methods import REPRESENTATIONS
from attsim.engine.runtime.batch import Batch
from attsim.engine.runtime.linking import STAND_INS
from attsim.errors import SimulationError
from attsim.limits import SLIDING_SWITCHES
from attsim.simulation.setup import Setup

_HARD_TORQUE = (
    "The rate may be growing without bound, or a torque may be singular there, as w/norm(w) is "
    "at rest."
)
_UNSEEN_JUMP = (
    " Nor can the motion stick on a jump in a function that is called back: write it with "
    "`attsim.ops`, so that it is traced."
)
_FADING_JUMP = (
    " Or a jump in a formula may lose its hold on the motion there, as a time-optimal or terminal "
    "sliding law's does where it comes to rest: use `method: taylor`, or smooth it with tanh."
)
_ENDLESS = (
    "A jump in a formula is switching back and forth without end, as a relay on the angle does "
    "when the body comes to rest on it. Give it a deadband, or smooth it with tanh."
)
_FEW_STEPS_PER_SWITCHING = 4  # with fewer than this, the switches have used up the budget
_TOO_MANY_JUMPS = (
    f"Its switches pile up. The motion can stick or slide only on the first {SLIDING_SWITCHES} "
    "jumps in its formulas, and seems to have met another. Join jumps that have the same function, "
    "or smooth some with tanh."
)
_AT_A_POINT = machine.DIVERGED, machine.STALLED, machine.NOT_CONVERGED
_OUTCOMES = {machine.DIVERGED: "diverged", machine.STALLED: "stalled"}


def failure_of(setup: Setup, batch: Batch) -> SimulationError:
    """Of a single run."""
    return next(failures_of(setup, batch, np.array([0])))


def failures_of(setup: Setup, batch: Batch, members: np.ndarray) -> Iterator[SimulationError]:
    if not len(members):
        return
    craft = setup.craft
    finals = batch.finals() if craft.verdicts and batch.blueprint.outputs.finals else None
    formulas = _formulas_at_fault(setup, batch, members)
    for member in members.tolist():
        field = partial(_field, batch, member)
        time = field("attitude.singular_at" if field("status") == machine.SINGULAR else "clock.t")
        what, cause = _explain(batch, field, formulas.get(member))
        if craft.called_back and field("status") in (machine.STALLED, machine.OVER_BUDGET):
            cause += _UNSEEN_JUMP
        if field("status") in (machine.STALLED, machine.NOT_CONVERGED) and member not in formulas:
            cause += _FADING_JUMP if setup.equations.sliding.rests else ""
        if _ENDLESS in cause and setup.equations.sliding.is_full:
            cause = _TOO_MANY_JUMPS
        if field("status") != machine.SINGULAR:
            rate = np.linalg.norm(batch.table.part("state.y")[member, :3])
            cause += f" The rate had reached {rate:.3g} rad/s."
        causes = [explain(time, member) for explain in craft.explanations]
        if finals is not None:
            results = dict(zip(craft.results, finals[member].tolist(), strict=True))
            causes += [verdict(results) for verdict in craft.verdicts]
        for known in filter(None, causes):
            what, cause = "stopped", known
        yield SimulationError(f"The run {what} at t = {time:.9g} s. {cause}", time)


def _field(batch: Batch, member: int, name: str) -> Any:
    return batch.table.each(name)[member].item()


def _formulas_at_fault(setup: Setup, batch: Batch, members: np.ndarray) -> dict[int, str]:
    """For each failed member, a sentence on the formula that caused the failure, if one did.

    No formula is blamed if a fixed step had come to turn the body by a radian. That step was too
    long, whatever the formulas do.
    """
    table = batch.table
    has_met_something = np.isin(table.each("status")[members], _AT_A_POINT)
    if setup.settings.method.control == "step":
        rates = np.linalg.norm(table.part("state.y")[members, :3], axis=1)
        has_met_something &= rates * table.each("method.step_size")[members] < 1
    members = members[has_met_something]
    if not (len(members) and setup.settings.method.module and setup.as_written.parts):
        return {}
    from attsim.simulation.check.blame import formulas_at_fault

    return formulas_at_fault(setup.as_written, batch, members)


def _explain(batch: Batch, field: Callable[[str], Any], formula: str | None) -> tuple[str, str]:
    """What became of the run, and why. `formula` is a sentence on one that is at fault there."""
    status, settings = field("status"), batch.blueprint.settings
    method = STAND_INS.get(field("method.current"), settings.method).name
    if status == machine.SINGULAR:
        reason = REPRESENTATIONS[settings.representation].singularity
        return (
            f"met the singularity of {settings.representation}",
            f"The reason: {reason}. Use `representation: quaternion` or `mrp`.",
        )
    if formula:
        if not field("method.is_adaptive"):
            formula += f" If the true motion stays clear of that, shorten the step of {method}."
        return _OUTCOMES.get(status, "stopped"), formula
    if status == machine.NOT_CONVERGED:
        key = "max_step" if field("method.is_adaptive") else "step"
        return "stopped", f"The iteration of {method} did not converge: shorten `{key}`."
    if status == machine.STEP_TOO_LONG:
        return (
            "stopped",
            "A branch of a corner, as of max or clip, is too stiff for the step of "
            f"{field('method.step_size'):g} s, so {method} only goes to and fro across it. Use "
            "`method: auto`.",
        )
    if status == machine.CHATTERING:
        return "stopped", f"Its switches pile up. {_ENDLESS}"
    if status == machine.STALLED:
        return "stalled", f"Its steps shrank to nothing. {_HARD_TORQUE}"
    if status == machine.OVER_BUDGET:
        steps, stiff = field("progress.steps"), " If it is stiff, use `method: auto` or `radau`."
        cause = _HARD_TORQUE + ("" if settings.may_turn_stiff or method == "radau" else stiff)
        if _FEW_STEPS_PER_SWITCHING * field("progress.switchings") > steps:
            cause = f"Its switches pile up. {_ENDLESS}"
        return (
            "was stopped",
            f"After {steps} steps it could not finish within its budget of "
            f"{field('progress.max_steps')}. If the run is just long, raise "
            f"`integrator.max_steps`. {cause}",
        )
    no_value = "a torque has no finite value there (a division by zero, the root of a negative)"
    if field("method.is_adaptive"):
        return "diverged", f"Either the rate grew without bound, or {no_value}."
    return (
        "diverged",
        f"The step of {field('method.step_size'):g} s is probably too long for {method}: shorten "
        f"it, or use `method: auto`. Otherwise {no_value}.",
    )
