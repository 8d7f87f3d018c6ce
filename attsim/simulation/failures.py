"""Says when and why an integration stopped, and what would help."""

from typing import Any

import numpy as np

from attsim.engine import machine
from attsim.engine.integrators.methods import REPRESENTATIONS
from attsim.engine.runtime.batch import Batch
from attsim.errors import SimulationError
from attsim.models.craft import Craft

_HARD_TORQUE = (
    "The rate may be growing without bound, or a torque may be singular there, as w/norm(w) is "
    "at rest."
)
_UNSEEN_JUMP = (
    " Nor can the motion stick on a jump in a function that is called back: write it with "
    "`attsim.ops`, so that it is traced."
)
_ENDLESS = (
    "A jump in a formula is switching back and forth without end, as a relay on the angle does "
    "when the body comes to rest on it. Give it a deadband, or smooth it with tanh."
)


def failure_of(batch: Batch, member: int, craft: Craft, finals: Any = None) -> SimulationError:
    """finals: the batch's, where many members are asked about."""

    def field(name: str) -> Any:
        return batch.table.each(name)[member].item()

    time = field("attitude.singular_at" if field("status") == machine.SINGULAR else "clock.t")
    what, cause = _explain(batch, field)
    if craft.called_back and field("status") in (machine.STALLED, machine.OVER_BUDGET):
        cause += _UNSEEN_JUMP
    if field("status") != machine.SINGULAR:
        rate = np.linalg.norm(batch.table.part("state.y")[member, :3])
        cause += f" The rate had reached {rate:.3g} rad/s."
    causes = [explain(time, member) for explain in craft.explanations]
    if craft.verdicts and batch.blueprint.outputs.finals:
        values = (batch.finals() if finals is None else finals)[member].tolist()
        results = dict(zip(craft.results, values, strict=True))
        causes += [verdict(results) for verdict in craft.verdicts]
    for known in causes:
        if known:
            what, cause = "stopped", known
    return SimulationError(f"The run {what} at t = {time:.9g} s. {cause}", time)


def _explain(batch: Batch, field: Any) -> tuple[str, str]:
    status, settings = field("status"), batch.blueprint.settings
    method = settings.method.name
    if status == machine.SINGULAR:
        reason = REPRESENTATIONS[settings.representation].singularity
        return (
            f"met the singularity of {settings.representation}",
            f"The reason: {reason}. Use `representation: quaternion` or `mrp`.",
        )
    if status == machine.NOT_CONVERGED:
        key = "max_step" if field("method.is_adaptive") else "step"
        return "stopped", f"The iteration of {method} did not converge: shorten `{key}`."
    if status == machine.CHATTERING:
        return "stopped", f"Its switches pile up. {_ENDLESS}"
    if status == machine.STALLED:
        return "stalled", f"Its steps shrank to nothing. {_HARD_TORQUE}"
    if status == machine.OVER_BUDGET:
        steps, stiff = field("progress.steps"), " If it is stiff, use `method: auto` or `radau`."
        cause = _HARD_TORQUE + ("" if settings.may_turn_stiff or method == "radau" else stiff)
        if 4 * field("progress.switchings") > steps:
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
