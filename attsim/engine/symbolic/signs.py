"""Finds the sign of x in a quotient such as 0.5*x/abs(x), however it is scaled.

As a quotient it has no value where x is zero. As a sign it has one, and the motion can slide there.
"""

from __future__ import annotations

import math

import numpy as np

from attsim.engine.symbolic.calculus import value_of
from attsim.engine.symbolic.elementary import where
from attsim.engine.symbolic.graph import Node, Scalar, Weight, expanded, is_zero, scalar

_MOST_FACTORS = 16  # products are opened no further, since a high power has thousands
_ROUND_OFF = 1e-14


class _Product:
    """A value as a weight times factors. It is zero while any of its `gates` is."""

    def __init__(self, value: Scalar) -> None:
        self.weight: Weight = value.offset
        self.factors: list[Node] = []
        self._gates: list[Node] = []
        if value.terms:
            self.weight, node = value.factored()
            self._open(node)

    def _open(self, whole: Node) -> None:
        waiting = [whole]
        while waiting:
            node = waiting.pop()
            if node.op == "product" and len(self.factors) + len(waiting) < _MOST_FACTORS:
                waiting += node.operands
            elif node.op == "sum" and len(node.operands) == 1 and is_zero(node.detail[-1]):
                self.weight = self.weight * node.detail[0]
                waiting += node.operands
            elif node.op == "choice" and value_of(node.operands[2]).is_zero:
                self._gates.append(node.operands[0])
                waiting.append(node.operands[1])
            else:
                self.factors.append(node)

    def without_multiple_of(self, function: Node) -> bool:
        """Divides by `function`, if one of the factors is a multiple of it."""
        for factor in self.factors:
            if (ratio := _ratio(factor, function)) is not None:
                self.factors.remove(factor)
                self.weight = self.weight * ratio
                return True
        return False

    @property
    def value(self) -> Scalar:
        value = math.prod(map(value_of, self.factors), start=scalar(self.weight))
        for gate in self._gates:
            value = where(value_of(gate), value, 0)
        return value


def _ratio(node: Node, other: Node) -> Weight | None:
    """`node / other`, if that is a constant."""
    if node is other:
        return 1
    a, b = (expanded(each) if each.op == "sum" else each.value for each in (node, other))
    if not a.terms or a.terms.keys() != b.terms.keys():
        return None
    pairs = [*((a.terms[each], b.terms[each]) for each in a.terms), (a.offset, b.offset)]
    ratio = pairs[0][0] / pairs[0][1]
    is_multiple = all(np.allclose(own, ratio * its, rtol=_ROUND_OFF, atol=0) for own, its in pairs)
    return ratio if is_multiple else None


def sign_in_quotient(numerator: Scalar, denominator: Scalar) -> Scalar | None:
    """The quotient with x cancelled, if it has abs(x) above or below and x on the other side."""
    if not (numerator.varies and denominator.varies):
        return None
    if not any(node.may_level for node in (*numerator.terms, *denominator.terms)):
        return None
    factors = _Product(numerator).factors + _Product(denominator).factors
    for side in (node for node in factors if node.op == "side" and node.detail == "corner"):
        top, bottom, function = _Product(numerator), _Product(denominator), side.operands[0]
        if top.without_multiple_of(function) and bottom.without_multiple_of(function):
            (top if side in top.factors else bottom).factors.remove(side)
            return top.value * side.graph.node("side", side.operands, "jump").value / bottom.value
    return None
