"""Checks that the columns which users name are not attsim's own, and that the equations fit."""

from collections.abc import Iterator

from attsim.models import Problem
from attsim.models.craft import FIXED_COLUMNS, columns_named
from attsim.models.formulas import checking, vocabulary
from attsim.models.rules import Rules
from attsim.models.torque_groups import axis_columns
from attsim.scenario.size import TooLargeError, assembled, may_be_too_large

# The views give these a meaning even in a run that has no target.
_OF_A_TARGET = {"pointing_error", *(f"target_q{axis}" for axis in "wxyz")}


def column_conflicts(
    problem: Problem, rules: Rules, formula_steps: int
) -> Iterator[tuple[str, str]]:
    """For a problem with no other fault. Only its equations tell which columns it has."""
    keys = {name: key for key, name, _ in checking.own_names(problem, rules.models)}
    for at, name in enumerate(problem.logged):
        is_of_target = name == "pointing_error" and name not in problem.parameters | problem.define
        if not (name in checking.COLUMN_SETS or name in vocabulary.ALWAYS or is_of_target):
            keys.setdefault(name, f"output.columns.{at}")
    is_large = may_be_too_large(rules, formula_steps)
    if not (keys or problem.define or is_large):
        return
    try:
        craft = assembled(problem, with_equations=is_large)
    except TooLargeError as error:
        yield error.args
        return
    taken = FIXED_COLUMNS | _OF_A_TARGET | craft.doubled_columns
    if "torques" in problem.logged:
        taken |= {name for source in craft.torque_names for name in axis_columns(source)}
    for name, key in keys.items():
        if doubled := taken & columns_named(name, craft.scope.shown(name)).keys():
            yield key, f"there is already a column `{min(doubled)}`; choose another name"
