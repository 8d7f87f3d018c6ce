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
_STEADY = frozenset(("held", "side", "nearest"))
_by_serial = attrgetter("serial")


class Node:
    """One operation. Its operands were made before it, so `serial` orders a graph.

    detail: for a sum, its weights and then its constant; for a function, its name.
    varies: whether it can change inside a step.
    likeness: equal for nodes that can stand for each other as operands.
    """

    __slots__ = ("detail", "graph", "likeness", "op", "operands", "serial", "varies")

    def __init__(self, graph: Graph, op: str, operands: tuple[Node, ...], detail: Any) -> None:
        self.graph, self.op, self.operands, self.detail = graph, op, operands, detail
        self.serial = len(graph.nodes)
        self.likeness: Any = None
        self.varies: bool = op in ("time", "state", "attitude", "callback")
        if op not in _STEADY:
            for operand in operands:
                self.varies |= operand.varies

    @property
    def value(self) -> Scalar:
        return Scalar({self: 1}, 0)


class Graph:
    """The operations of one system. Asked for the same one twice, it gives the same node.

    decide: while a Python function is traced, says which way an `if` on a symbol goes.
    """

    def __init__(self) -> None:
        self.nodes: dict[Any, Node] = {}
        self.decide: Callable[[Scalar], bool] | None = None

    def node(self, op: str, operands: tuple[Node, ...] = (), detail: Any = None) -> Node:
        same = _comparable(detail) if op == "sum" else detail
        key: Any = op, tuple([each.likeness for each in operands]), same
        if op == "sum" and not operands:
            # Constants that happen to be equal stay apart, or the numbers would decide the code.
            key = len(self.nodes)
        node = self.nodes.get(key)
        if node is None:
            if len(self.nodes) >= limits.SYSTEM_OPERATIONS:
                raise InputError(f"the equations have over {limits.SYSTEM_OPERATIONS} operations")
            node = self.nodes[key] = Node(self, op, operands, detail)
            node.likeness = same if type(key) is int else node.serial
        return node

    def node_of(self, value: Any) -> Node:
        value = scalar(value)
        if value.node is None:
            nodes = sorted(value.terms, key=_by_serial)
            weights = [value.terms[node] for node in nodes]
            if len(nodes) == 1 and is_one(weights[0]) and is_zero(value.offset):
                return nodes[0]
            node = self.node("sum", tuple(nodes), (*weights, value.offset))
            if not nodes:  # a constant belongs to no one graph
                return node
            value.node = node
        return value.node


def _comparable(weights: tuple[Weight, ...]) -> tuple[Any, ...]:
    return tuple([each.tobytes() if type(each) is np.ndarray else each for each in weights])


def is_zero(weight: Weight) -> bool:
    """An array never is, so that no member's equations depend on the other members."""
    return type(weight) is not np.ndarray and weight == 0


def is_one(weight: Weight) -> bool:
    return type(weight) is int and weight == 1


class Scalar:
    """A symbolic number. Vectors are NumPy arrays of these, so `@` and `np.cross` just work."""

    __slots__ = ("node", "offset", "terms")

    def __init__(self, terms: dict[Node, Weight], offset: Weight) -> None:
        self.terms, self.offset = terms, offset
        self.node: Node | None = None

    @property
    def varies(self) -> bool:
        return any(node.varies for node in self.terms)

    @property
    def is_zero(self) -> bool:
        return not self.terms and is_zero(self.offset)

    def factored(self) -> tuple[Weight, Node]:
        """A weight and a node whose product this is. It must not be a constant."""
        node = next(iter(self.terms))
        if len(self.terms) == 1 and is_zero(self.offset):
            return self.terms[node], node
        return 1, node.graph.node_of(self)

    def times(self, weight: Weight) -> Scalar:
        if is_zero(weight):
            return Scalar({}, 0)
        offset = 0 if is_zero(self.offset) else self.offset * weight
        return Scalar({node: own * weight for node, own in self.terms.items()}, offset)

    def __add__(self, other: Any) -> Any:
        if type(other) is not Scalar:
            if _is_vector(other):
                return NotImplemented
            other = scalar(other)
        terms = self.terms.copy()
        for node, weight in other.terms.items():
            if node not in terms:
                terms[node] = weight
            elif is_zero(total := terms[node] + weight):
                del terms[node]
            else:
                terms[node] = total
        return Scalar(terms, self.offset + other.offset)

    def __mul__(self, other: Any) -> Any:
        if type(other) is not Scalar:
            if _is_vector(other):
                return NotImplemented
            other = scalar(other)
        if not other.terms:
            return self.times(other.offset)
        if not self.terms:
            return other.times(self.offset)
        (a_weight, a), (b_weight, b) = self.factored(), other.factored()
        node = a.graph.node("product", (a, b) if a.serial < b.serial else (b, a))
        return Scalar({node: a_weight * b_weight}, 0)

    def __truediv__(self, other: Any) -> Any:
        if _is_vector(other):
            return NotImplemented
        other = scalar(other)
        if not other.terms:
            return self.times(1 / other.offset)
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
        return self + -other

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


def _is_vector(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.ndim > 0


def scalar(value: Any) -> Scalar:
    """A Scalar from a number, or from an array with a number for each member."""
    if type(value) is Scalar:
        return value
    if type(value) is int:
        return Scalar({}, value if -1 <= value <= 1 else float(value))
    if isinstance(value, np.ndarray) and value.dtype == object:
        return scalar(value.item())
    return Scalar({}, np.asarray(value, dtype=float) if _is_vector(value) else float(value))


def array_of(values: Sequence[Any] | np.ndarray) -> np.ndarray:
    return np.fromiter(map(scalar, values), object, len(values))


def graph_of(*values: Scalar) -> Graph:
    """At least one of the values must not be a constant."""
    return next(node.graph for value in values for node in value.terms)


def operation(op: str, arguments: Sequence[Scalar], detail: Any = None) -> Scalar:
    graph = graph_of(*arguments)
    return graph.node(op, tuple(map(graph.node_of, arguments)), detail).value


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
