"""Checks the metrics, and what events log. Only the equations tell which columns those can see."""

from collections.abc import Iterator
from dataclasses import replace

from attsim.models import Problem
from attsim.models.craft import Craft
from attsim.models.descriptions import Metric, figure_named
from attsim.models.formulas.checking import FormulaCheck
from attsim.models.formulas.scope import COMPONENTS
from attsim.models.own_metric import columns_as_names
from attsim.scenario.size import TooLargeError, assembled

# The columns of an ensemble's `members.csv` that no model describes.
_OF_EVERY_MEMBER = {
    *("member", "status", "message", "final_time", "steps", "energy_drift", "momentum_drift"),
    *("rate", "angle_from_nominal", *COMPONENTS),
}


def metric_conflicts(
    problem: Problem, notes: list[str], *, has_ensemble: bool
) -> Iterator[tuple[str, str]]:
    """For a problem with no other fault. What does not stand in a run's way is added to `notes`."""
    for name in problem.metrics:
        if name in _OF_EVERY_MEMBER or isinstance(figure_named(name), Metric):
            taken = f"ensembles have a `{name}` of their own"
            if has_ensemble:
                yield f"metrics.{name}", f"{taken}; choose another name"
            else:
                notes.append(f"Rename that metric before you add an `ensemble`: {taken}.")
    try:
        craft = assembled(replace(problem, metrics={}), with_equations=False)
    except TooLargeError as error:
        yield error.args
        return
    yield from _taken_columns(problem, craft)
    models = list(problem.models(nested=True))
    yield from FormulaCheck(problem, models, columns=list(columns_as_names(craft))).conflicts()


def _taken_columns(problem: Problem, craft: Craft) -> Iterator[tuple[str, str]]:
    columns = set(craft.columns)
    for name, metric in problem.metrics.items():
        own = {f"metric_{name}", *[f"metric_{name}_counts"] * (metric.while_ is not None)}
        if doubled := own & columns:
            yield f"metrics.{name}", f"there is already a column `{min(doubled)}`; rename one"
        columns |= own
