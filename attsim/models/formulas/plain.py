"""Works formulas out as they are written, one operation after another, in plain floats.

This is the yardstick for the generated code, so it must share no arithmetic with it: nothing here
may use the symbolic numbers. It works on many instants at once. A number is an array with a value
for each instant, and a vector or a matrix has such an array for each component.
"""

from __future__ import annotations

import ast
import math
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

import numpy as np

from attsim import rotations
from attsim.models.formulas import plain_algebra, syntax
from attsim.models.formulas.functions import RANDOM
from attsim.models.formulas.scope import COMPONENTS, Scope
from attsim.models.formulas.syntax import Written

# Far more than a float's rounding, so that a few draws bound the true round-off with certainty.
_JITTER = 1e-13
_JUMPS = (ast.Compare, ast.And, ast.Or, ast.Not, "sign", "step", "floor", "ceil")
_REMAINDERS = (ast.Mod, "mod")


def _dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return (a * b).sum(axis=0)


def _norm(v: np.ndarray) -> np.ndarray:
    return np.sqrt(_dot(v, v))


def _unit(v: np.ndarray) -> np.ndarray:
    length = _norm(v)
    return np.where(length == 0, 0.0, v / length)


def _angle(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """By Kahan's formula, which is accurate at both ends ("Mindless", 2006, section 12)."""
    angle = 2 * np.arctan2(_norm(_unit(a) - _unit(b)), _norm(_unit(a) + _unit(b)))
    return np.where((_norm(a) == 0) | (_norm(b) == 0), 0.0, angle)


def _atan2(y: np.ndarray, x: np.ndarray) -> np.ndarray:
    """Zero has no sign in a formula. Adding zero turns -0.0 into 0.0."""
    return np.arctan2(y + 0.0, x + 0.0)


def _to_world(v: np.ndarray, q: np.ndarray) -> np.ndarray:
    twice_cross = 2 * np.cross(q[1:], v, axis=0)
    return v + q[0] * twice_cross + np.cross(q[1:], twice_cross, axis=0)


_AS_IN_NUMPY = (
    "sin cos tan asin acos atan arcsin arccos arctan sinh cosh tanh exp log log10 log2 sqrt sign "
    "floor ceil hypot abs radians degrees mod pow"
)
FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in _AS_IN_NUMPY.split()},
    "ln": np.log,
    "erf": np.vectorize(math.erf, otypes=[float]),
    "atan2": _atan2,
    "arctan2": _atan2,
    "step": lambda a: a >= 0,
    "where": lambda condition, a, b: np.where(condition != 0, a, b),
    "clip": lambda a, low, high: np.minimum(np.maximum(a, low), high),
    "min": lambda *values: reduce(np.minimum, values),
    "max": lambda *values: reduce(np.maximum, values),
    "dot": _dot,
    "cross": lambda a, b: np.cross(a, b, axis=0),
    "norm": _norm,
    "unit": _unit,
    "angle": _angle,
    **plain_algebra.FUNCTIONS,
}
OF_ATTITUDE: dict[str, Callable[..., Any]] = {
    "to_world": _to_world,
    "to_body": lambda v, q: _to_world(v, rotations.conjugate(q.T).T),
}
OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: lambda a, b: a / (b + 0.0),
    ast.Pow: np.power,
    ast.Mod: np.mod,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
    ast.MatMult: plain_algebra.product,
    ast.And: np.logical_and,
    ast.Or: np.logical_or,
    ast.Not: np.logical_not,
}


class Plain(Scope):
    """given: the value of each name that is no definition. `t` is one, and counts the instants.
        What `random_normal` drew is given too, by its stream.

    results: what every part of the formulas so far came to.
    """

    def __init__(
        self,
        given: Mapping[str, np.ndarray],
        define: Mapping[str, Written],
        functions: dict[str, Callable[[Any], Any]] | None = None,
    ) -> None:
        super().__init__({}, define, functions=functions)
        self.given = given
        self.results: dict[ast.expr, np.ndarray] = {}

    def __getitem__(self, name: str) -> np.ndarray:
        if name in self.define:
            return super().__getitem__(name)
        if name in COMPONENTS:
            whole, at = COMPONENTS[name]
            return self[whole][at]
        return np.full_like(self.given["t"], math.pi) if name == "pi" else self.given[name]

    def settled(self, value: Any) -> np.ndarray:
        return value

    def vector_of(self, values: list[Any]) -> np.ndarray:
        return np.array(values)

    def step(self, node: Any, operands: list[Any]) -> np.ndarray:
        result = self.results[node] = np.asarray(self._apply(node, operands), float)
        return result

    def _apply(self, node: Any, operands: list[np.ndarray]) -> np.ndarray:
        if isinstance(node, ast.Constant):
            return np.full_like(self.given["t"], node.value)
        if isinstance(node, ast.Name):
            return self[node.id]
        if isinstance(node, ast.List):
            return self.vector_of(operands)
        if isinstance(node, ast.Subscript):
            return operands[0][syntax.indices_of(node)]
        if isinstance(node, ast.Compare):
            pairs = zip(node.ops, operands, operands[1:], strict=False)
            return reduce(np.logical_and, (OPERATORS[type(op)](a, b) for op, a, b in pairs))
        if isinstance(node, ast.BoolOp):
            return reduce(OPERATORS[type(node.op)], operands)
        if not isinstance(node, ast.Call):
            return OPERATORS[type(node.op)](*operands)
        if (name := syntax.function_name(node)) in self.functions:
            return self.functions[name](*operands)
        if name == RANDOM:
            return self.given[self.stream]
        if name == "block":
            return plain_algebra.block(syntax.in_rows(node, operands))
        if name in ("eye", "zeros"):
            sizes = syntax.sizes_in(node)
            whole = np.eye(sizes[0]) if name == "eye" else np.zeros(sizes)
            return whole[..., None] * np.ones_like(self.given["t"])
        if name in OF_ATTITUDE:
            return OF_ATTITUDE[name](operands[0], self["q"])
        return FUNCTIONS[name](*operands)


class Jittered(Plain):
    """Repeats what `exact` worked out with every result a little off, to show what round-off does.

    Comparisons, signs and floors stay as they were, so that no jump moves. A result that is a
    whole number is taken to bring no round-off of its own.
    """

    def __init__(self, exact: Plain, random: np.random.Generator) -> None:
        super().__init__(exact.given, exact.define, exact.functions)
        self._exact, self._random = exact, random

    def _apply(self, node: Any, operands: list[np.ndarray]) -> np.ndarray:
        exact = self._exact.results[node]
        kind = _kind_of(node)
        if kind in _JUMPS:
            return exact
        if kind in _REMAINDERS:  # it keeps its count of whole divisors
            written = node.args if isinstance(node, ast.Call) else (node.left, node.right)
            a, b = (self._exact.results[each] for each in written)
            found = operands[0] - operands[1] * np.round((a - exact) / b)
        elif kind in plain_algebra.MIXING and kind not in self.functions:
            found = super()._apply(node, [each * (1 + self._jitter(each)) for each in operands])
            return found + self._jitter(exact) * np.abs(exact).max(
                axis=tuple(range(exact.ndim - 1))
            )
        else:
            found = super()._apply(node, operands)
        return found * (1 + np.where(exact == np.round(exact), 0.0, self._jitter(exact)))

    def _jitter(self, like: np.ndarray) -> np.ndarray:
        return self._random.uniform(-_JITTER, _JITTER, like.shape)


def _kind_of(node: ast.expr) -> str | type:
    """A function's name, an operator's class, or else the node's own."""
    if isinstance(node, ast.Call):
        return syntax.function_name(node)
    return type(getattr(node, "op", node))
