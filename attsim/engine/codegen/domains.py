"""Puts an argument that is beyond a function's domain only by round-off at the domain's edge.

The cosine of an angle of zero may come out as 1.0000000000000002. Its acos is then zero, and so is
the root of one minus its square. An argument that is further out still gives NaN.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from attsim.engine.codegen.ir import Value
from attsim.engine.codegen.program import fixed_weight
from attsim.engine.symbolic.graph import Node

if TYPE_CHECKING:
    from attsim.engine.codegen.instant import Values

_ROUND_OFF = 4e-14  # of the terms that make up the argument; some hundreds of roundings
_DEEPEST_TERMS = 4  # how far an argument is opened, which bounds the code for it


def within_domain(values: Values, node: Node, argument: Value) -> Value:
    """The first argument of a function, moved to the domain's edge if round-off took it past."""
    b, source = values.b, node.detail.source
    if source in ("asin", "acos"):
        excess = b.binary("fsub", b.math("fabs", argument), values.constant(1))
        edge = b.math("copysign", values.constant(1), argument)
        return _at_edge(values, argument, edge, excess, values.constant(_ROUND_OFF))
    if source in ("sqrt", "pow") and _has_difference(node.operands[0], _DEEPEST_TERMS):
        size = _size(values, node.operands[0], _DEEPEST_TERMS)
        allowed = b.binary("fmul", size, values.constant(_ROUND_OFF))
        excess = b.binary("fsub", values.constant(0), argument)
        return _at_edge(values, argument, values.constant(0), excess, allowed)
    return argument


def _at_edge(values: Values, argument: Value, edge: Value, excess: Value, allowed: Value) -> Value:
    b = values.b
    is_beyond = b.compare("ogt", excess, values.constant(0))
    return b.select(b.binary("and", is_beyond, b.compare("olt", excess, allowed)), edge, argument)


def _is_square(node: Node) -> bool:
    return node.op == "product" and node.operands[0] is node.operands[1]


def _parts(node: Node) -> tuple[Node, ...]:
    """The operands whose round-off can give a node the wrong sign. A square has none."""
    if node.op == "quotient":
        return node.operands[:1]
    return node.operands if node.op in ("sum", "product") and not _is_square(node) else ()


def _has_difference(node: Node, depth: int) -> bool:
    """Whether terms can cancel in a node, so that it could come out just below zero.

    This looks only at the structure and not at the weights' values, since systems with other
    numbers will share the code.
    """
    if node.op == "sum":
        weights = [each for each in map(fixed_weight, node.detail) if each != 0]
        is_plain_total = all(each == 1 for each in weights)
        if len(weights) > 1 and not (is_plain_total and all(map(_is_square, node.operands))):
            return True
    return depth > 0 and any(_has_difference(part, depth - 1) for part in _parts(node))


def _size(values: Values, node: Node, depth: int) -> Value:
    """What the node would come to if none of its terms cancelled."""
    b, parts = values.b, _parts(node)
    if not (depth and parts and _has_difference(node, depth)):
        return b.math("fabs", values.known[node])
    sizes = [_size(values, part, depth - 1) for part in parts]
    if node.op == "product":
        return b.binary("fmul", *sizes)
    if node.op == "quotient":
        return b.binary("fdiv", sizes[0], b.math("fabs", values.known[node.operands[1]]))
    *weights, total = (
        values.constant(abs(each)) if isinstance(each, int) else b.math("fabs", each)
        for each in values.weights(node)
    )
    for weight, size in zip(weights, sizes, strict=True):
        total = b.math("fmuladd", weight, size, total)
    return total
