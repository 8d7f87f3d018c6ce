"""What can be told of a formula before a run, from the time and the parameters alone."""

from __future__ import annotations

import ast
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from typing import TYPE_CHECKING

from attsim.engine.symbolic.graph import Graph
from attsim.errors import InputError
from attsim.models.formulas import checking, syntax
from attsim.models.formulas.scope import constants
from attsim.models.formulas.shapes import Value
from attsim.models.formulas.trial import TooMuchError, Trial

if TYPE_CHECKING:
    from attsim.models.problem import Problem


def value_in_time(written: syntax.Written, problem: Problem) -> Value | None:
    """As symbols. None if it needs any other name, or has a fault, which loading reports."""
    t = Graph().node("time").value
    names = {"t": lambda: t, **constants(problem.parameters)}
    try:
        needs = {name: syntax.names_in(each) for name, each in problem.define.items()}
        TopologicalSorter(needs).prepare()
        return Trial(names, problem.define).value(written)
    except (InputError, CycleError, TooMuchError):
        return None


def arguments_of(function: str, problem: Problem) -> Iterator[str]:
    """The text of the argument, wherever a formula calls this function."""
    for use in checking.uses_of(problem, list(problem.models(nested=True))):
        if isinstance(use.written, str) and function in (parsed := syntax.parse(use.written)).calls:
            for node, operands in parsed.steps:
                if isinstance(node, ast.Call) and syntax.function_name(node) == function:
                    yield ast.get_source_segment(syntax.as_python(use.written), operands[0]) or ""
