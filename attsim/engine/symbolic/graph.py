"""Symbolic numbers. Arithmetic on them leaves a graph, from which machine code is generated.

A `Scalar` is a constant plus a weighted sum of nodes. Linear algebra therefore folds into the
weights, and only products and functions cost an operation.

A weight is a float, or an array with a value for each member of an ensemble. It is data, so
changing it changes no code. The exceptions are a float zero, whose term is dropped, and the
integers 1 and -1, which sums and differences bring.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from operator import attrgetter
from typing import Any

import numpy as np

from attsim import limits
from attsim.errors import InputError

Weight = Any

# Operations whose result cannot change inside a step, whatever their operands do.
_STEADY = frozenset(("held", "side", "nearest", "frozen"))
_VARYING = frozenset(("time", "state", "attitude", "callback"))
# Functions that are constant to round-off over most of their range.
_LEVELLING = frozenset(("tanh", "erf", "exp"))
ROUNDED = 1, 0  # the weight and the constant of `Graph.rounded`
_by_serial, _likeness, _varies = map(attrgetter, ("serial", "likeness", "varies"))


class Node:
    """One operation. Its operands were made before it, so `serial` orders a graph.

    detail: for a sum, its weights and then its constant. For a function, its `elementary.Function`.
    varies: whether it can change inside a step.
    may_level: whether it depends on a switch or a saturating function, and so may stay at exactly
        one value for a while. `literal` says why that matters.
    likeness: equal for nodes that can stand for each other as operands, as equal constants can.
    """

    likeness: Any
    __slots__ = ("detail", "graph", "likeness", "may_level", "op", "operands", "serial", "varies")

    def __init__(self, graph: Graph, op: str, operands: tuple[Node, ...], detail: Any) -> None:
        self.graph, self.op, self.operands, self.detail = graph, op, operands, detail
        self.serial = self.likeness = len(graph.nodes)
        varies, may_level = op in _VARYING, op == "function" and detail.source in _LEVELLING
        if op in _STEADY:
            may_level = op != "held"
        else:
            for operand in operands:
                varies, may_level = varies or operand.varies, may_level or operand.may_level
        self.varies: bool = varies
        self.may_level: bool = may_level

    @property
    def value(self) -> Scalar:
        return Scalar({self: 1}, 0, self)


class Graph:
    """The operations of one system. Asked for the same one twice, it gives the same node.

    decide: while a Python function is traced, says which way an `if` on a symbol goes.
    comparisons: those in users' formulas that vary, each with whether it tests for equality.
    """

    def __init__(self) -> None:
        self.nodes: dict[Any, Node] = {}
        self.decide: Callable[[Scalar], bool] | None = None
        self.comparisons: dict[Node, bool] = {}

    def node(self, op: str, operands: tuple[Node, ...] = (), detail: Any = None) -> Node:
        key = op, detail, *map(_likeness, operands)
        return self.nodes.get(key) or self._new(key, op, operands, detail)

    def _new(self, key: Any, op: str, operands: tuple[Node, ...], detail: Any) -> Node:
        if len(self.nodes) >= limits.SYSTEM_OPERATIONS:
            raise InputError(
                f"with this, the equations have over {limits.SYSTEM_OPERATIONS:,} operations; "
                "shorten the formulas, or give a long function of time as a `table`"
            )
        node = self.nodes[key] = Node(self, op, operands, detail)
        return node

    def product(self, a: Node, b: Node) -> Node:
        if a.serial > b.serial:
            a, b = b, a
        return self.nodes.get(key := (a, b)) or self._new(key, "product", key, None)

    def rounded(self, node: Node) -> Node:
        """The same value, as a node that is rounded to a float before anything uses it.

        It is a sum of one term with the weight 1, which `node_of` never makes. Generated code
        recognizes that, and does not fuse a multiplication before it with an addition after it.
        """
        return self.node("sum", (node,), ROUNDED)

    def node_of(self, value: Any, *, is_result: bool = False) -> Node:
        """The node that stands for a value. Equal sums share one node.

        Results and constants each get a node of their own instead. If they were shared whenever
        their numbers happened to be equal, a change of numbers would change the graph's structure,
        and need new code.
        """
        value = value if type(value) is Scalar else scalar(value)
        if value.node:
            return value.node
        terms, offset = value.terms, value.offset
        if not terms:
            constant = self._new(len(self.nodes), "sum", (), (offset,))
            constant.likeness = _comparable((offset,))
            return constant
        if len(terms) == 1:
            nodes, weights = tuple(terms), (*terms.values(), offset)
        else:
            nodes = tuple(sorted(terms, key=_by_serial))
            weights = *map(terms.__getitem__, nodes), offset
        if len(nodes) == 1 and is_one(weights[0]) and is_zero(offset):
            value.node = nodes[0]
        elif is_result:
            return self._new(len(self.nodes), "sum", nodes, weights)
        else:
            key = nodes, _comparable(weights) if np.ndarray in map(type, weights) else weights
            value.node = self.nodes.get(key) or self._new(key, "sum", nodes, weights)
        return value.node


def _comparable(weights: tuple[Weight, ...]) -> tuple[Any, ...]:
    return tuple([each.tobytes() if type(each) is np.ndarray else each for each in weights])


def is_zero(weight: Weight) -> bool:
    """Whether a weight is exactly zero, so that its term can be dropped.

    An array of members' weights never counts as zero. Otherwise a member's equations would depend
    on which other members run with it.
    """
    return type(weight) is not np.ndarray and weight == 0


def is_one(weight: Weight) -> bool:
    return type(weight) is int and weight == 1


class Scalar:
    """A symbolic number. Vectors are NumPy arrays of these, so `@` and `np.cross` just work."""

    __slots__ = ("node", "offset", "terms")

    def __init__(self, terms: dict[Node, Weight], offset: Weight, node: Node | None = None) -> None:
        self.terms, self.offset, self.node = terms, offset, node

    @property
    def varies(self) -> bool:
        return any(map(_varies, self.terms))

    @property
    def is_zero(self) -> bool:
        return not self.terms and is_zero(self.offset)

    def factored(self) -> tuple[Weight, Node]:
        """A weight and a node whose product this is. It must not be a constant."""
        for node, weight in self.terms.items():
            if len(self.terms) == 1 and type(self.offset) is not np.ndarray and not self.offset:
                return weight, node
            return 1, node.graph.node_of(self)
        raise ValueError("a constant has no factor")

    def times(self, weight: Weight) -> Scalar:
        if type(weight) is not np.ndarray:
            if weight == 0:
                return ZERO
            if weight == 1 and type(weight) is int:
                return self
        terms, offset = self.terms.copy(), self.offset
        for node, own in terms.items():
            terms[node] = own * weight
        return Scalar(terms, offset * weight if type(offset) is np.ndarray or offset else 0)

    def __add__(self, other: Any) -> Any:
        if type(other) is not Scalar:
            if _is_vector(other):
                return NotImplemented
            other = scalar(other)
        if self is ZERO or other is ZERO:
            return other if self is ZERO else self
        terms = self.terms | other.terms
        if len(terms) < len(self.terms) + len(other.terms):
            for node in self.terms.keys() & other.terms.keys():
                terms[node] = self.terms[node] + other.terms[node]
                if is_zero(terms[node]):
                    del terms[node]
        return Scalar(terms, self.offset + other.offset)

    def __mul__(self, other: Any) -> Any:
        if type(other) is not Scalar:
            if type(other) is float:
                return self if self is ZERO else self.times(other)
            if _is_vector(other):
                return NotImplemented
            other = scalar(other)
        if self is ZERO or other is ZERO:
            return ZERO
        if not other.terms:
            return self.times(other.offset)
        if not self.terms:
            return other.times(self.offset)
        (a_weight, a), (b_weight, b) = self.factored(), other.factored()
        product, weight = a.graph.product(a, b), a_weight * b_weight
        return Scalar(
            {product: weight}, 0, product if type(weight) is int and weight == 1 else None
        )

    def __truediv__(self, other: Any) -> Any:
        if _is_vector(other):
            return NotImplemented
        other = scalar(other)
        if not other.terms:
            if self.terms or self.is_zero:
                return self.times(1 / other.offset)
            return scalar(self.offset / other.offset)
        bottom_weight, bottom = other.factored()
        top_weight, top = self.factored() if self.terms else (self.offset, bottom.graph.node_of(1))
        quotient = bottom.graph.node("quotient", (top, bottom)).value
        return quotient.times(top_weight if is_one(bottom_weight) else top_weight / bottom_weight)

    def __rtruediv__(self, other: Any) -> Scalar:
        return scalar(other) / self

    def __neg__(self) -> Scalar:
        return self.times(-1)

    def __pos__(self) -> Scalar:
        return self

    def __sub__(self, other: Any) -> Any:
        return self if other is ZERO else self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    __radd__ = __add__
    __rmul__ = __mul__

    def __bool__(self) -> bool:
        if not self.terms:
            return bool(self.offset)
        if decide := graph_of(self).decide:
            return decide(self)
        raise TypeError("a symbolic number has no value to branch on")

    __hash__ = None  # type: ignore[assignment]

    # `elementary` defines these, and the other operators that are not plain arithmetic.
    __lt__: Any
    __le__: Any
    __gt__: Any
    __ge__: Any
    __pow__: Any


ZERO = Scalar({}, 0)


def _is_vector(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.ndim > 0


def scalar(value: Any) -> Scalar:
    """A Scalar from a number, or from an array with a number for each member."""
    if type(value) is Scalar:
        return value
    if type(value) is float or type(value) is int:
        if not value:
            return ZERO
        return Scalar({}, value if -1 <= value <= 1 else float(value))
    if isinstance(value, Scalar):  # of a kind with other operators
        return Scalar(value.terms, value.offset, value.node)
    if isinstance(value, np.ndarray) and value.dtype == object:
        return scalar(value.item())
    return Scalar({}, np.asarray(value, dtype=float) if _is_vector(value) else float(value))


def array_of(values: Sequence[Any] | np.ndarray) -> np.ndarray:
    return np.fromiter(map(scalar, values), object, len(values))


def graph_of(*values: Scalar) -> Graph:
    """At least one of the values must not be a constant."""
    for value in values:
        for node in value.terms:
            return node.graph
    raise ValueError("constants belong to no graph")


def operation(op: str, arguments: Sequence[Scalar], detail: Any = None) -> Scalar:
    graph = graph_of(*arguments)
    return graph.node(op, tuple(map(graph.node_of, arguments)), detail).value


def expanded(node: Node, value_of: Callable[[Node], Scalar] = attrgetter("value")) -> Scalar:
    """A sum's node, opened up again into its weighted terms."""
    terms = zip(node.operands, node.detail, strict=False)
    return sum((value_of(each).times(weight) for each, weight in terms), scalar(node.detail[-1]))


def dependencies(results: Iterable[Node]) -> list[Node]:
    """These nodes and all that they are worked out from, each after its operands."""
    found: set[Node] = set()
    waiting = list(results)
    while waiting:
        node = waiting.pop()
        if node not in found:
            found.add(node)
            waiting += node.operands
    return sorted(found, key=_by_serial)


def following(causes: Iterable[Node], nodes: Iterable[Node]) -> set[Node]:
    """The causes, and those of `nodes`, which are in order, that depend on them."""
    found = set(causes)
    for node in nodes:
        if not found.isdisjoint(node.operands):
            found.add(node)
    return found
