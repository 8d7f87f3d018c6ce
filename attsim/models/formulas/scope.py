"""Turns formulas into symbols, given what their names stand for."""

from __future__ import annotations

import ast
import math
import operator
from collections import ChainMap
from collections.abc import Callable, Mapping
from functools import partial, reduce
from typing import Any

import numpy as np

from attsim import limits
from attsim.engine.symbolic.graph import Scalar, array_of, scalar
from attsim.engine.symbolic.literal import CONTINUOUS, Folding
from attsim.engine.symbolic.vectors import Vector, vector
from attsim.errors import InputError
from attsim.models.declarations import PerAxis
from attsim.models.formulas import functions, syntax
from attsim.models.formulas.functions import OPERATORS, ShapeError, Value, on_components
from attsim.models.formulas.syntax import Written

Names = Mapping[str, Callable[[], Any]]

COMPONENTS = {
    **{f"q{axis}": ("q", at) for at, axis in enumerate("wxyz")},
    **{f"w{axis}": ("w", at) for at, axis in enumerate("xyz")},
}


class Scope:
    """Each name is a function, called when a formula first uses it. No `define` may be in a loop.

    `wx`, `qw`, `to_body`, `to_world` and every `define` follow this scope's own `q` and `w`.

    functions: the scenario's own, each of one number. Scopes that override this one share them.
    evaluated: what each formula came to, by its text, so that a run can be checked against it.
    offspring: the scopes that override this one. Each of them has the same list.
    """

    def __init__(
        self,
        names: Names,
        define: Mapping[str, Written],
        arithmetic: Folding = CONTINUOUS,
        functions: dict[str, Callable[[Any], Any]] | None = None,
    ) -> None:
        self.functions = {} if functions is None else functions
        self._names, self.define, self._arithmetic = names, define, arithmetic
        self._defined: dict[str, Value] = {}
        self.evaluated: dict[str, Value] = {}
        self.offspring: list[Scope] = []

    def overriding(self, names: Names, arithmetic: Folding = CONTINUOUS) -> Scope:
        """Another scope, in which these names are added or have other values."""
        joined: Names = ChainMap(dict(names), self._names)  # type: ignore[arg-type]
        other = Scope(joined, self.define, arithmetic, self.functions)
        other.offspring = self.offspring
        self.offspring.append(other)
        return other

    def __getitem__(self, name: str) -> Any:
        if name in self.define:
            return self._expanded(name)
        if name in COMPONENTS:
            whole, at = COMPONENTS[name]
            return self[whole][at]
        if name != "pi" and name not in self._names:
            raise InputError(syntax.unknown("name", name, self._names))
        value = math.pi if name == "pi" else self._names[name]()
        return array_of(value) if isinstance(value, np.ndarray | list) else scalar(value)

    def value(self, written: Written) -> Any:
        """A Scalar or a vector. Which it is was checked at load."""
        if not isinstance(written, str):
            return self.vector_of([self.value(text) for text in written])
        values: dict[ast.expr, Value] = {}
        with np.errstate(all="ignore"):
            for node, operands in syntax.parse(written).steps:
                try:
                    values[node] = self.step(node, [values[each] for each in operands])
                except ShapeError as error:
                    raise InputError(f"{syntax.quoted(node)} {error}") from None
                except (OverflowError, ZeroDivisionError):
                    raise InputError(f"{syntax.quoted(node)} overflows or has no value") from None
        self.evaluated[written] = self.settled(values[node])
        return self.evaluated[written]

    def settled(self, value: Value) -> Value:
        return on_components(self._arithmetic.settled, value)

    def vector_of(self, values: list[Any]) -> Vector:
        if any(type(value) is not Scalar for value in values):
            raise ShapeError("holds a vector, but the components of a vector are numbers")
        if len(values) > limits.VECTOR_LENGTH:
            raise ShapeError(f"has over {limits.VECTOR_LENGTH} components")
        return array_of(values)

    def step(self, node: Any, operands: list[Value]) -> Value:
        if isinstance(node, ast.Constant):
            return scalar(1.0 * node.value)  # type: ignore[operator]
        if isinstance(node, ast.Name):
            return self[node.id]
        if isinstance(node, ast.List):
            return self.vector_of(operands)
        if isinstance(node, ast.Subscript):
            return _indexed(operands[0], syntax.index_of(node))
        if isinstance(node, ast.Compare):
            pairs = zip(node.ops, operands, operands[1:], strict=False)
            tests = (self._of_numbers(OPERATORS[type(op)], a, b) for op, a, b in pairs)
            return reduce(partial(self._of_numbers, operator.mul), tests)
        if isinstance(node, ast.BoolOp):
            return reduce(partial(self._of_numbers, OPERATORS[type(node.op)]), operands)
        if not isinstance(node, ast.Call):
            return self._of_numbers(OPERATORS[type(node.op)], *operands)
        if (name := syntax.function_name(node)) in self.functions:
            syntax.check_count(name, 1, len(operands))
            if (length := functions.length_of(operands[0])) is not None:
                raise ShapeError(f"needs a number, not {functions.described(length)}")
            return self.functions[name](self.settled(operands[0]))
        if name not in functions.FUNCTIONS:
            known = [*self.functions, *functions.FUNCTIONS]
            raise InputError(syntax.unknown("function", name, known))
        function = functions.FUNCTIONS[name][0]
        if name in functions.OF_NUMBERS or name in functions.OF_ARITHMETIC:
            return self._of_numbers(function, *operands)
        attitude = [self["q"]] if name in functions.OF_ATTITUDE else []
        return function(*map(self.settled, operands), *attitude)

    def _of_numbers(self, function: Callable[..., Scalar] | str, *operands: Value) -> Value:
        if isinstance(function, str):
            return on_components(getattr(self._arithmetic, function), *operands)
        return on_components(function, *map(self.settled, operands))

    def _expanded(self, name: str) -> Value:
        """The value of a definition. It uses no recursion, as a chain of them may be long."""
        waiting = [name]
        while waiting:
            if (last := waiting[-1]) in self._defined:
                waiting.pop()
            elif needed := [
                each
                for each in syntax.names_in(self.define[last])
                if each in self.define and each not in self._defined
            ]:
                waiting += needed
            else:
                self._defined[last] = self.value(self.define[last])
        return self._defined[name]


def constant(value: Any) -> Any:
    """A declared number or vector, perhaps with a member axis, as symbols."""
    return vector(value.values) if isinstance(value, PerAxis) else scalar(value)


def constant_length(value: Any) -> functions.Length:
    return np.shape(value.values)[-1] if isinstance(value, PerAxis) else None


def constants(parameters: Mapping[str, Any]) -> Names:
    return {name: partial(constant, value) for name, value in parameters.items()}


def _indexed(value: Value, index: int | slice) -> Value:
    if isinstance(value, Scalar):
        raise ShapeError("takes a component of a number, which has none")
    length = len(value)
    if isinstance(index, int):
        is_inside = -length <= index < length
    else:
        ends = index.start or 0, index.stop or 0
        is_inside = max(map(abs, ends)) <= length and len(value[index]) > 0
    if not is_inside:
        raise ShapeError(f"is outside a vector of {length}, which counts from 0 to {length - 1}")
    return value[index]
