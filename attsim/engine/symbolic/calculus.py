"""Derivatives of symbolic numbers, and what they become when a node is replaced."""

from collections.abc import Iterable, Mapping, Sequence

from attsim.engine.symbolic import cells, elementary
from attsim.engine.symbolic.graph import (
    Node,
    Scalar,
    dependencies,
    expanded,
    following,
    scalar,
)


def _behind(values: Iterable[Scalar]) -> list[Node]:
    return dependencies(node for value in values for node in value.terms)


def _weighted(terms: Iterable[tuple[Node, object]], values: Mapping[Node, Scalar]) -> Scalar:
    """The sum over those terms that have a value."""
    return sum((values[node].times(weight) for node, weight in terms if node in values), scalar(0))


def value_of(node: Node) -> Scalar:
    """The node as a number, which is a plain constant if it can be."""
    return scalar(node.detail[0]) if node.op == "sum" and not node.operands else node.value


def partials(node: Node) -> list[Scalar]:
    """A function's derivative by each operand.

    It is written with the function's own value where it can be, as 1 + tan^2 is. Taking derivatives
    again and again therefore reaches only a finite set of nodes.
    """
    return list(map(scalar, node.detail.partials(node.value, *map(value_of, node.operands))))


def derivatives(values: Sequence[Scalar], rates: Mapping[Node, Scalar]) -> list[Scalar]:
    """How fast the values change, if these nodes have these rates and held values stand still."""
    known = {node: rate for node, rate in rates.items() if not rate.is_zero}
    for node in _behind(values):
        if node.varies and node not in known and any(each in known for each in node.operands):
            rate = _derivative(node, known)
            if not rate.is_zero:
                known[node] = rate
    return [_weighted(value.terms.items(), known) for value in values]


def _derivative(node: Node, known: Mapping[Node, Scalar]) -> Scalar:
    if node.op == "sum":
        return _weighted(zip(node.operands, node.detail, strict=False), known)
    given = [value_of(operand) for operand in node.operands]
    rates = [known.get(operand, scalar(0)) for operand in node.operands]
    if node.op == "product":
        return rates[0] * given[1] + given[0] * rates[1]
    if node.op == "quotient":
        return (rates[0] - node.value * rates[1]) / given[1]
    if node.op == "choice":
        return elementary.where(given[0], rates[1], rates[2])
    if node.op == "polynomial":
        lower = [coefficient * power for power, coefficient in enumerate(given[2:], 1)]
        return polynomial(given[0], lower) * rates[0]
    if node.detail is elementary.real_power and rates[1].is_zero:
        # Unlike b a**b / a, this has a value at zero.
        return given[1] * elementary.power(given[0], given[1] - 1) * rates[0]
    return sum((a * b for a, b in zip(partials(node), rates, strict=True)), scalar(0))


def polynomial(elapsed: Scalar, coefficients: Sequence[Scalar]) -> Scalar:
    """A polynomial with held coefficients, in rising powers of the time since a held knot."""
    if len(coefficients) <= 2:
        return coefficients[0] + elapsed * sum(coefficients[1:])
    graph = next(iter(elapsed.terms)).graph
    return graph.node("polynomial", tuple(map(graph.node_of, [elapsed, *coefficients]))).value


def jumps(values: Sequence[Scalar], side: Node) -> list[Scalar]:
    """How much each value changes when a switch goes from its lower side to its upper."""
    nodes = _behind(values)
    affected = following([side], nodes)
    above, below = {side: scalar(1)}, {side: scalar(-1)}
    for node in nodes:
        if node in affected and node is not side:
            above[node], below[node] = _rebuilt(node, above), _rebuilt(node, below)
    change = {node: above[node] - below[node] for node in above}
    return [_weighted(value.terms.items(), change) for value in values]


def replaced(values: Iterable[Scalar], others: Mapping[Node, Scalar]) -> list[Scalar]:
    """The values, worked out with other numbers in the place of these nodes."""
    values, known = list(values), dict(others)
    for node in _behind(values):
        if node not in known and any(each in known for each in node.operands):
            known[node] = _rebuilt(node, known)
    terms = [[known.get(n, n.value).times(w) for n, w in value.terms.items()] for value in values]
    return [sum(own, scalar(value.offset)) for own, value in zip(terms, values, strict=True)]


def _rebuilt(node: Node, replaced: Mapping[Node, Scalar]) -> Scalar:
    def value(operand: Node) -> Scalar:
        return replaced[operand] if operand in replaced else value_of(operand)

    if node.op == "sum":
        return expanded(node, value)
    given = list(map(value, node.operands))
    if node.op == "product":
        return given[0] * given[1]
    if node.op == "quotient" and not given[1].is_zero:
        return given[0] / given[1]
    if node.op == "choice":
        return elementary.where(*given)
    if node.op == "side" and node.detail != cells.BORDER:  # a border's side must stay one
        return elementary.side(given[0], node.detail)
    if node.op == "function" and node.detail.numeric:
        return node.detail(*given)
    return node.graph.node(node.op, tuple(map(node.graph.node_of, given)), node.detail).value
