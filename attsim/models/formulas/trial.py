"""Works formulas out on symbols that stand for nothing, to find their shapes and faults."""

import ast
import math
from collections.abc import Callable, Mapping
from functools import lru_cache, partial
from typing import Any

import numpy as np

from attsim import limits
from attsim.engine.symbolic.graph import Graph, Scalar, array_of
from attsim.engine.symbolic.literal import FOLDING
from attsim.errors import InputError
from attsim.models.formulas import syntax, vocabulary
from attsim.models.formulas.functions import Length, ShapeError, Value, described, length_of
from attsim.models.formulas.scope import Names, Scope
from attsim.models.model import ANY_LENGTH


class Trial(Scope):
    """Refuses a part with no value, and formulas that take too long."""

    def __init__(
        self,
        names: Names,
        define: Mapping[str, syntax.Written],
        functions: dict[str, Callable[[Any], Any]] | None = None,
    ) -> None:
        super().__init__(names, define, FOLDING, functions)
        self.work = 0

    def step(self, node: Any, operands: list[Value]) -> Value:
        longest = max((length_of(each) or 1 for each in operands), default=1)
        is_of_pairs = isinstance(node, ast.Call) and syntax.function_name(node) == "angle"
        if longest > 1:  # the work on plain numbers is bounded by the scenario's size
            self.work += longest**2 if is_of_pairs else longest
        if self.work > limits.VECTOR_OPERATIONS:
            raise TooMuchError
        if not is_finite(value := super().step(node, operands)):
            raise OverflowError
        return value


class TooMuchError(Exception):
    pass


def is_finite(value: Value) -> bool:
    """Whether its constants are finite. Members' own values pass, and are left to their runs."""
    totals = (sum(each.terms.values(), each.offset) for each in _components(value))
    return all(isinstance(total, np.ndarray) or math.isfinite(total) for total in totals)


def size_of(value: Scalar) -> float:
    return sum(map(abs, value.terms.values()), abs(value.offset))


def _components(value: Value) -> Any:
    return [value] if isinstance(value, Scalar) else value


def _symbol(graph: Graph, label: Any, length: Length) -> Value:
    parts = [graph.node("state", (), (label, at)).value for at in range(length or 1)]
    return parts[0] if length is None else array_of(parts)


def symbols(lengths: Mapping[str, Length], graph: Graph) -> dict[str, Any]:
    return {name: partial(_symbol, graph, name, length) for name, length in lengths.items()}


def symbolic_functions(lengths: Mapping[str, Length], graph: Graph) -> dict[str, Any]:
    """Each gives the same symbols whenever it has the same argument."""

    def called(name: str, argument: Scalar) -> Value:
        return _symbol(graph, (name, graph.node_of(argument).likeness), lengths[name])

    return {name: partial(called, name) for name in lengths}


def shape_fault(scope: Scope, written: syntax.Written, length: Length) -> str | None:
    try:
        found = length_of(scope.value(written))
    except InputError as error:
        return str(error)
    if length in (found, ANY_LENGTH):
        return None
    advice = "; take a component, as in v[0], or its norm(v)" if length is None else ""
    if found is None:
        advice = f"; write a list of {length} expressions, or multiply by a vector"
    return f"{written!r:.60} gives {described(found)}, but this takes {described(length)}{advice}"


@lru_cache(maxsize=256)
def is_plainly_sound(written: syntax.Written, length: Length) -> bool:
    """Whether it is right, and uses only the names that every problem has, as most formulas do."""
    try:
        return not shape_fault(Trial(symbols(vocabulary.ALWAYS, Graph()), {}), written, length)
    except (ShapeError, TooMuchError):
        return False
