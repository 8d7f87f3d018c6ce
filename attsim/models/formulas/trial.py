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
from attsim.models.formulas.scope import Names, Scope, constants
from attsim.models.formulas.shapes import (
    DIAGONAL_OR_TENSOR,
    Length,
    Value,
    described,
    length_of,
    shape_from,
)
from attsim.models.model import ANY_LENGTH

# An entry of a matrix counts as this many operations, since a pack keeps it on the stack.
_WORK_OF_AN_ENTRY = 3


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
        longest = max((n for n in map(length_of, operands) if isinstance(n, int)), default=1)
        is_of_pairs = isinstance(node, ast.Call) and syntax.function_name(node) == "angle"
        if longest > 1:  # the work on plain numbers is bounded by the scenario's size
            self.work += longest**2 if is_of_pairs else longest
        if self.work > limits.VECTOR_OPERATIONS:
            raise TooMuchError
        inversions, value = len(self.inversions), super().step(node, operands)
        if isinstance(shape := length_of(value), tuple) and not isinstance(node, ast.Name):
            self.work += _WORK_OF_AN_ENTRY * math.prod(shape)
        if not is_finite(value):
            if fault := singular_constant(self, inversions):
                raise InputError(fault)
            raise OverflowError
        return value


def singular_constant(scope: Scope, first: int = 0) -> str | None:
    """Of the scope's inversions from this one on, names one whose matrix is a singular constant."""
    for _, quoted, is_singular, _ in scope.inversions[first:]:
        if not is_singular.terms and np.all(is_singular.offset):
            return f"the matrix in {quoted} is singular"
    return None


def of_parameters(
    text: str, parameters: Mapping[str, Any], define: Mapping[str, syntax.Written]
) -> Value:
    """The value of a formula that may use only parameters, and definitions made of them."""
    try:
        return Trial(constants(parameters), define).value(text)
    except TooMuchError:
        raise InputError("it has too many operations") from None


class TooMuchError(Exception):
    pass


def is_finite(value: Value) -> bool:
    """Whether its constants are finite. Members' own values pass, and are left to their runs."""
    totals = (sum(each.terms.values(), each.offset) for each in _components(value))
    return all(isinstance(total, np.ndarray) or math.isfinite(total) for total in totals)


def size_of(value: Scalar) -> float:
    return sum(map(abs, value.terms.values()), abs(value.offset))


def _components(value: Value) -> Any:
    return [value] if isinstance(value, Scalar) else value.flat


def symbol(graph: Graph, label: Any, length: Length) -> Any:
    shape = shape_from(length)
    parts = [graph.node("state", (), (label, at)).value for at in range(math.prod(shape))]
    return array_of(parts).reshape(shape)[()]


def symbols(lengths: Mapping[str, Length], graph: Graph) -> dict[str, Any]:
    return {name: partial(symbol, graph, name, length) for name, length in lengths.items()}


def symbolic_functions(lengths: Mapping[str, Length], graph: Graph) -> dict[str, Any]:
    """Each gives the same symbols whenever it has the same argument."""

    def called(name: str, argument: Scalar) -> Value:
        return symbol(graph, (name, graph.node_of(argument).likeness), lengths[name])

    return {name: partial(called, name) for name in lengths}


def shape_fault(scope: Scope, written: syntax.Written, length: Length) -> str | None:
    try:
        found = length_of(scope.value(written))
    except InputError as error:
        return str(error)
    if length == DIAGONAL_OR_TENSOR:
        fault = f"{written!r:.60} gives {described(found)}, but this takes a vector of 3"
        return None if found in (3, (3, 3)) else f"{fault} or a 3x3 matrix"
    # For a single wheel, say, a number will do.
    if length in (found, ANY_LENGTH) or (length == 1 and found is None):
        return None
    advice = "; take a component, as in v[0], or its norm(v)" if length is None else ""
    if isinstance(found, tuple):
        advice = "; take an entry, as in m[0, 1]" if length is None else ""
        advice += "; take a row or a column, as in m[:, 0], or use `@`" * isinstance(length, int)
    elif isinstance(length, tuple):
        advice = "; a matrix is a list of rows, or comes from eye(n), diag(v) or outer(u, v)"
    elif found is None:
        advice = f"; write a list of {length} expressions, or multiply by a vector"
    return f"{written!r:.60} gives {described(found)}, but this takes {described(length)}{advice}"


@lru_cache(maxsize=256)
def is_plainly_sound(written: syntax.Written, length: Length) -> bool:
    """Whether it is right, and uses only the names that every problem has, as most formulas do."""
    try:
        return not shape_fault(Trial(symbols(vocabulary.ALWAYS, Graph()), {}), written, length)
    except TooMuchError:
        return False
