"""Turns formulas into symbols, given what their names stand for."""

from __future__ import annotations

import ast
import math
import operator
from collections import ChainMap
from collections.abc import Callable, Mapping
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np

from attsim.engine.symbolic import elementary
from attsim.engine.symbolic.graph import Scalar, array_of, dependencies, graph_of, scalar
from attsim.engine.symbolic.literal import CONTINUOUS, SAMPLED, Folding
from attsim.engine.symbolic.vectors import Vector, matrix, vector
from attsim.errors import InputError
from attsim.lazy import cached_property
from attsim.models.declarations import PerAxis
from attsim.models.formulas import functions, shapes, syntax
from attsim.models.formulas.functions import OPERATORS, RANDOM
from attsim.models.formulas.shapes import ShapeError, Value, is_matrix, on_components
from attsim.models.formulas.syntax import Written

Names = Mapping[str, Callable[[], Any]]

COMPONENTS = {
    **{f"q{axis}": ("q", at) for at, axis in enumerate("wxyz")},
    **{f"w{axis}": ("w", at) for at, axis in enumerate("xyz")},
}
ONLY_IN_A_LAW = (
    f"{RANDOM}() draws at each tick of a `law`, so only a law's `memory`, `command` and conditions "
    "can use it; keep a draw in `memory` for other formulas to read, or use a `noise` torque"
)
SOLVERS = {"inv", "solve"}
# The operations on each entry that become a loop if their matrices are large, with its kind.
_LOOPS: dict[Any, str] = {
    **{name: name for name in ("add", "subtract", "multiply", "divide")},
    operator.neg: "multiply",
    elementary.where: "where",
}


class Inversion(NamedTuple):
    """A call of `inv` or `solve`, and the key of its formula if that was given."""

    key: str
    quoted: str
    is_singular: Scalar
    formula: str


class _Place(NamedTuple):
    key: str
    text: str
    step: int


class Scope:
    """Each name is a function, called when a formula first uses it.
    `wx`, `qw`, `to_body`, `to_world` and every `define` follow this scope's own `q` and `w`.

    functions: the scenario's own, each of one number. Scopes that override this one share them.
    evaluated: what each formula came to, by its text, so that a run can be checked against it.
    keys: the key that was given with each of those texts.
    noise: in a law's scope, gives so many normal numbers of a stream. `drawn` keeps them.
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
        self.keys: dict[str, str] = {}
        self.noise: Callable[[str, int], Vector] | None = None
        self.drawn: dict[str, Value] = {}
        self.inversions: list[Inversion] = []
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
        if isinstance(value, np.ndarray) and value.ndim == 2:
            return array_of(value.ravel()).reshape(value.shape)
        return array_of(value) if isinstance(value, np.ndarray | list) else scalar(value)

    def shown(self, name: str) -> Any:
        """A name's value for a column, say, which needs no series.

        Large matrices that vary are then worked out in loops, and not written out.
        """
        if name not in self._with_products:
            return self[name]
        value = self._at_instants[name]
        nodes = dependencies(node for each in np.ravel(value) for node in each.terms)
        return value if any(node.op == "loop" and node.varies for node in nodes) else self[name]

    @cached_property
    def _with_products(self) -> set[str]:
        return syntax.definitions_that_call({syntax.MATRIX_PRODUCT, *SOLVERS}, self.define)

    @cached_property
    def _at_instants(self) -> Scope:
        return self.overriding({}, SAMPLED)

    def value(self, written: Written, key: str = "") -> Any:
        """A Scalar, a vector or a matrix. Which it is was checked at load.

        key: where the formula stands. Equal formulas at different keys draw different noise.
        """
        if not isinstance(written, str):
            parts = [self.value(text, key and f"{key}.{at}") for at, text in enumerate(written)]
            try:
                return self.vector_of(parts)
            except ShapeError as error:
                raise InputError(f"the list {error}") from None
        values: dict[ast.expr, Value] = {}
        with np.errstate(all="ignore"):
            for number, (node, operands) in enumerate(syntax.parse(written).steps):
                self._place = _Place(key, written, number)
                try:
                    values[node] = self.step(node, [values[each] for each in operands])
                except ShapeError as error:
                    raise InputError(f"{syntax.quoted(node)} {error}") from None
                except (OverflowError, ZeroDivisionError):
                    raise InputError(f"{syntax.quoted(node)} overflows or has no value") from None
        self.evaluated[written], self.keys[written] = self.settled(values[node]), key
        return self.evaluated[written]

    def settled(self, value: Value) -> Value:
        return on_components(self._arithmetic.settled, value)

    def vector_of(self, values: list[Any]) -> np.ndarray:
        return shapes.stacked(values)

    def step(self, node: Any, operands: list[Value]) -> Value:
        if isinstance(node, ast.Constant):
            return scalar(1.0 * node.value)  # type: ignore[operator]
        if isinstance(node, ast.Name):
            return self[node.id]
        if isinstance(node, ast.List):
            return self.vector_of(operands)
        if isinstance(node, ast.Subscript):
            return shapes.indexed(operands[0], syntax.indices_of(node))
        if isinstance(node, ast.Compare):
            pairs = zip(node.ops, operands, operands[1:], strict=False)
            tests = (self._of_numbers(partial(self._compared, op), a, b) for op, a, b in pairs)
            return reduce(partial(self._of_numbers, operator.mul), tests)
        if isinstance(node, ast.BoolOp):
            return reduce(partial(self._of_numbers, OPERATORS[type(node.op)]), operands)
        if isinstance(node, ast.Call):
            return self._called(node, operands)
        if isinstance(node.op, ast.MatMult):
            needs_series = self._arithmetic.needs_series
            return _algebra().product(*map(self.settled, operands), needs_series=needs_series)
        if isinstance(node.op, ast.Pow):
            _check_power(node, operands[0])
        return self._of_numbers(OPERATORS[type(node.op)], *operands)

    def _compared(self, op: ast.cmpop, a: Scalar, b: Scalar) -> Scalar:
        """Notes the comparison, so that a slide along its switch can give it its value there."""
        result = OPERATORS[type(op)](a, b)  # type: ignore[operator]
        if self._arithmetic.needs_series and result.terms and (a.varies or b.varies):
            graph = graph_of(result)
            graph.comparisons[graph.node_of(result)] = isinstance(op, ast.Eq | ast.NotEq)
        return result

    def _called(self, node: ast.Call, operands: list[Value]) -> Value:
        if (name := syntax.function_name(node)) in self.functions:
            syntax.check_count(name, 1, len(node.args))
            if isinstance(operands[0], np.ndarray) or len(operands) > 1:
                raise shapes.refusal("a number", *operands)
            return self.functions[name](self.settled(operands[0]))
        if name in functions.GIVING_WAY:
            syntax.check_count(name, functions.GIVING_WAY[name], len(node.args))
            return self._of_algebra(name, node, list(map(self.settled, operands)))
        if name not in functions.FUNCTIONS:
            known = [*self.functions, *functions.FUNCTIONS, *functions.GIVING_WAY]
            raise InputError(syntax.unknown("function", name, known))
        function = functions.FUNCTIONS[name][0]
        if name in functions.OF_NUMBERS or name in functions.OF_ARITHMETIC:
            return self._of_numbers(function, *operands)
        attitude = [self["q"]] if name in functions.OF_ATTITUDE else []
        return function(*map(self.settled, operands), *attitude)

    def _of_algebra(self, name: str, node: ast.Call, operands: list[Value]) -> Value:
        if name == RANDOM:
            return self._drawn(*syntax.sizes_in(node))
        algebra = _algebra()
        if name in functions.OF_SIZES:
            return getattr(algebra, name)(*syntax.sizes_in(node))
        if name == "block":
            return algebra.block(syntax.in_rows(node, operands))
        if name not in SOLVERS:
            return algebra.FUNCTIONS[name](*operands)
        value, is_singular = algebra.solve(*operands, needs_series=self._arithmetic.needs_series)
        key, text, _ = self._place
        self.inversions.append(Inversion(key, syntax.quoted(node), is_singular, text))
        return value

    @property
    def stream(self) -> str:
        """What tells the present call of `random_normal` from every other. No name is like it."""
        return f"{self._place.key or self._place.text} {self._place.step}"

    def _drawn(self, length: int | None = None) -> Value:
        if self.noise is None:
            raise InputError(ONLY_IN_A_LAW)
        shapes.check_size(length)
        numbers = self.noise(self.stream, length or 1)
        self.drawn[self.stream] = numbers if length else numbers[0]
        return self.drawn[self.stream]

    def _of_numbers(self, function: Callable[..., Scalar] | str, *operands: Value) -> Value:
        if function in _LOOPS and any(map(is_matrix, operands)):
            factor = [scalar(-1)] * (function is operator.neg)
            given, needs_series = (
                [*factor, *map(self.settled, operands)],
                self._arithmetic.needs_series,
            )
            found = _algebra().in_a_loop(_LOOPS[function], given, needs_series=needs_series)
            if found is not None:
                return found
        if isinstance(function, str):
            return on_components(getattr(self._arithmetic, function), *operands)
        return on_components(function, *map(self.settled, operands))

    def _expanded(self, name: str) -> Value:
        """The value of a definition. It uses no recursion, as a chain of them may be long."""
        waiting, opened = [name], set[str]()
        while waiting:
            if (last := waiting[-1]) in self._defined:
                waiting.pop()
            elif needed := [
                each
                for each in syntax.names_in(self.define[last])
                if each in self.define and each not in self._defined
            ]:
                if last in opened:
                    raise InputError(f"`{last}` is defined by itself, in a loop")
                opened.add(last)
                waiting += needed
            else:
                self._defined[last] = self.value(self.define[last], f"define.{last}")
        return self._defined[name]


def _algebra() -> Any:
    """It is loaded only for scenarios that use it."""
    from attsim.models.formulas import algebra

    return algebra


def _check_power(node: ast.BinOp, base: Value) -> None:
    if is_matrix(base) and _is_minus_one(node.right):
        raise ShapeError("could mean two things: write inv(m), or 1/m for each entry")
    if isinstance(shape := shapes.length_of(base), tuple) and shape[0] == shape[1]:
        raise ShapeError(
            "could mean two things: write m @ m for a power of the matrix, or pow(m, 2) for that "
            "of each entry"
        )


def _is_minus_one(node: ast.expr) -> bool:
    is_negated = isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub)
    return is_negated and getattr(node.operand, "value", None) == 1  # type: ignore[attr-defined]


def constant(value: Any) -> Any:
    """A declared number, vector or matrix, perhaps with a member axis, as symbols."""
    if isinstance(value, PerAxis):
        return (vector if value.RANK == 1 else matrix)(value.values)
    return scalar(value)


def constant_length(value: Any) -> shapes.Length:
    if not isinstance(value, PerAxis):
        return None
    shape = np.shape(value.values)
    return shape[-1] if value.RANK == 1 else (shape[-2], shape[-1])


def constants(parameters: Mapping[str, Any]) -> Names:
    return {name: partial(constant, value) for name, value in parameters.items()}
