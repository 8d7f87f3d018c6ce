"""Makes a problem's equations at load, where they could be too large for a run to take them."""

from __future__ import annotations

from collections import Counter

from attsim import limits
from attsim.engine.symbolic.equations import Equations
from attsim.errors import InputError
from attsim.models import Problem
from attsim.models.craft import Craft
from attsim.models.rules import Rules
from attsim.models.torques.repeatable import Repeatable

# No model has more states than this, but for the user's own.
_MOST_STATES_OF_A_MODEL = 4
# Sliding on all its switches multiplies a formula's operations by some thousands at the most.
_FEW_STEPS = 1000


class TooLargeError(Exception):
    """Its arguments are the key to blame, and the message."""


def may_be_too_large(rules: Rules, formula_steps: int) -> bool:
    """It is quick, and false for any ordinary scenario. The user's own states are not counted."""
    if formula_steps > _FEW_STEPS:
        return True
    if len(rules.models) * _MOST_STATES_OF_A_MODEL < limits.SYSTEM_STATES:
        return False
    with_states = sum(m.IS_DYNAMICS and not isinstance(m, Repeatable) for _, m in rules.models)
    return with_states * _MOST_STATES_OF_A_MODEL >= limits.SYSTEM_STATES


def assembled(problem: Problem, *, with_equations: bool) -> Craft:
    """`with_equations` also makes all that a run makes of the craft before any code."""
    craft = Craft(problem)
    try:
        craft.assemble()
        if with_equations:
            Equations(craft.system)
    except InputError as error:
        raise TooLargeError(_key_to_blame(problem, craft), str(error)) from None
    return craft


def _key_to_blame(problem: Problem, craft: Craft) -> str:
    """The model whose turn it was. If each had had its turns, the one that made the most."""
    turns = 2 * [path for path, _ in problem.models()]
    if not craft.authors and problem.states:  # these are placed before any model's turn
        unplaced = (name for name in problem.states if name not in craft.names)
        return f"states.{next(unplaced, next(iter(problem.states)))}"
    if len(craft.authors) < len(turns):
        return turns[len(craft.authors)]
    made, before = Counter[str](), 0
    for count, path in craft.authors:
        made[path], before = made[path] + count - before, count
    return made.most_common(1)[0][0]
