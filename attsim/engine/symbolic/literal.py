"""Arithmetic for what users write, which keeps their order of operations wherever it matters.

The operators of a `Scalar` fold: they multiply sums out, join constants, and divide by multiplying
with an inverse. For smooth values that only changes the round-off. It does harm to a value that can
stay *level*, as a comparison, a floor or a saturated tanh does, since a level value can sit exactly
on a jump or be exactly zero for a long time:

- `floor(t)/49` must reach 1 and not 0.9999999999999999, or the floor of it jumps late.
- `1e9*(1 - (t > 0)) + 1e-6` must not become `1000000000.000001 - 1e9*(t > 0)`.

So an operation on level values is done just as it is written, as a node of its own. At a
controller's tick every value is level, because the command is held until the next.
"""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from attsim.engine.symbolic import elementary
from attsim.engine.symbolic.calculus import value_of
from attsim.engine.symbolic.elementary import Function, computed
from attsim.engine.symbolic.exponents import shared_exponent
from attsim.engine.symbolic.graph import (
    Node,
    Scalar,
    Weight,
    dependencies,
    graph_of,
    is_zero,
    scalar,
)
from attsim.engine.symbolic.signs import sign_in_quotient

# The functions that have a finite value for every argument of a sane size.
_TOTAL = ("sin", "cos", "atan", "atan2", "tanh", "erf", "max", "floor")


def _remainder(a: float, b: float) -> float:
    """Python's `a % b`, which takes the sign of `b`."""
    rest = math.fmod(a, b)
    return rest + b if rest != 0 and (rest < 0) != (b < 0) else rest


def _power(a: float, b: float) -> float:
    return math.pow(a, b)


def _log10(a: float) -> float:
    return math.log10(a)


def _log2(a: float) -> float:
    return math.log2(a)


# The C library's functions of one number are exact where the result can be, as in log10(1000).
# Its functions of whole packs are not, so these are called for one lane at a time.
_EXACT_REMAINDER = Function(_remainder, np.mod)
_EXACT_POWER = Function(_power, np.power)
_EXACT_LOG10 = Function(_log10, np.log10, lambda _, a: (1 / (a * math.log(10)),))
_EXACT_LOG2 = Function(_log2, np.log2, lambda _, a: (1 / (a * math.log(2)),))


class Folding:
    """The arithmetic of `Scalar` itself. Equal formulas that are spelt differently stay equal."""

    needs_series = False  # whether its results may have to be expanded over a step

    def settled(self, a: Scalar) -> Scalar:
        """The same number, ready to be an argument of a function, or a formula's result."""
        return a

    def add(self, a: Scalar, b: Scalar) -> Scalar:
        return a + b

    def subtract(self, a: Scalar, b: Scalar) -> Scalar:
        return self.add(a, -b)

    def multiply(self, a: Scalar, b: Scalar) -> Scalar:
        return a * b

    def divide(self, a: Scalar, b: Scalar) -> Scalar:
        return elementary.divide(a, b)

    def remainder(self, a: Scalar, b: Scalar) -> Scalar:
        return scalar(math.nan) if b.is_zero else elementary.mod(a, b)

    def power(self, a: Scalar, b: Scalar) -> Scalar:
        return elementary.power(a, b)

    def sqrt(self, a: Scalar) -> Scalar:
        return elementary.sqrt(a)

    def log10(self, a: Scalar) -> Scalar:
        return elementary.log(a) / math.log(10)

    def log2(self, a: Scalar) -> Scalar:
        return elementary.log(a) / math.log(2)


class Literal(Folding):
    """Arithmetic that does each operation on level values just as it is written.

    is_sampled: the result is worked out only at ticks, so every value is level and has no series.
    """

    def __init__(self, *, is_sampled: bool) -> None:
        self._is_sampled, self.needs_series = is_sampled, not is_sampled

    def _are_level(self, *values: Scalar) -> bool:
        nodes = (node for value in values for node in value.terms)
        return self._is_sampled or all(node.may_level or not node.varies for node in nodes)

    def _have_no_series(self, *values: Scalar) -> bool:
        return self._is_sampled or not any(value.varies for value in values)

    def settled(self, a: Scalar) -> Scalar:
        return _closed(a) if self._are_level(a) else a

    def add(self, a: Scalar, b: Scalar) -> Scalar:
        if not self._is_sampled and _may_cancel(a, b):
            return _closed(_rounded(a) + _rounded(b))
        if self._are_level(a, b):
            return _closed(a) + _closed(b)
        return self.settled(a) + self.settled(b)

    def multiply(self, a: Scalar, b: Scalar) -> Scalar:
        if self._are_level(a, b):
            product = _closed(a) * _closed(b)
        else:
            product = self._as_factor(a) * self._as_factor(b)
        for gate, other in (a, b), (b, a):
            if can_turn_off(gate) and _may_lack_value(other):
                return elementary.where(gate, product, 0)
        return product

    def _as_factor(self, a: Scalar) -> Scalar:
        """`a`, ready to be multiplied without the other factor being spread over its terms.

        `1 - qw` is exactly zero at the start, say. `1e9 - 1e9*qw` would lose its digits soon after.
        """
        return _closed(a) if len(a.terms) == 1 and not is_zero(a.offset) else self.settled(a)

    def divide(self, a: Scalar, b: Scalar) -> Scalar:
        if a.is_zero or b.is_zero or not (a.terms or b.terms):
            return elementary.divide(a, b)
        if (with_sign := sign_in_quotient(a, b)) is not None:
            return with_sign
        quotient = self._quotient(a, b)
        gate = _gate_in(a) if _may_be_zero(b) else None
        return quotient if gate is None else elementary.where(gate, quotient, 0)

    def _quotient(self, a: Scalar, b: Scalar) -> Scalar:
        # Rows fall on round times, and floor(t/49) must be 1 in the row at 49 s.
        is_of_time = not b.terms and [node.op for node in a.terms] == ["time"]
        if is_of_time or self._are_level(a, b):
            graph = graph_of(a, b)
            return graph.node("quotient", (graph.node_of(a), graph.node_of(b))).value
        return self._as_factor(a) / self._as_factor(b)

    def remainder(self, a: Scalar, b: Scalar) -> Scalar:
        if b.is_zero:
            return scalar(math.nan)
        if self._have_no_series(a, b):
            return _EXACT_REMAINDER(a, b)
        if not b.terms:
            return elementary.mod(self.settled(a), b)
        return self.subtract(a, self.multiply(b, elementary.floor(self.divide(a, b))))

    def power(self, a: Scalar, b: Scalar) -> Scalar:
        if b.terms and self._have_no_series(a, b):
            return _EXACT_POWER(a, b)
        if a.terms and not b.terms and np.ndim(b.offset):
            b = shared_exponent(b.offset)
        if not b.terms and type(b.offset) is float and b.offset == 0.5:
            return self.sqrt(a)
        return elementary.power(self.settled(a), self.settled(b))

    def sqrt(self, a: Scalar) -> Scalar:
        """The root of a square has a corner, which only `absolute` makes a switch of."""
        if len(a.terms) == 1 and is_zero(a.offset) and a.varies and not self._is_sampled:
            weight, node = a.factored()
            if node.op == "product" and node.operands[0] is node.operands[1]:
                return elementary.absolute(node.operands[0].value) * elementary.sqrt(weight)
        return elementary.sqrt(a)

    def log10(self, a: Scalar) -> Scalar:
        return _EXACT_LOG10(a) if self._are_level(a) else super().log10(a)

    def log2(self, a: Scalar) -> Scalar:
        return _EXACT_LOG2(a) if self._are_level(a) else super().log2(a)


FOLDING, CONTINUOUS, SAMPLED = Folding(), Literal(is_sampled=False), Literal(is_sampled=True)


def _closed(a: Scalar) -> Scalar:
    """As one node, or minus one node, so that nothing further is folded into it."""
    if len(a.terms) == 1 and is_zero(a.offset):
        (weight,) = a.terms.values()
        if type(weight) is int and abs(weight) == 1:
            return a
    return computed(a)


def _rounded(a: Scalar) -> Scalar:
    """Like `_closed`, but each term of its series is rounded too before it is added to."""
    graph = graph_of(a)
    return graph.rounded(graph.node_of(a)).value


def _may_cancel(a: Scalar, b: Scalar) -> bool:
    """Whether two varying values can be each other's opposite, as x and -clip(x, -1, 1) can."""
    if not (a.terms and b.terms and any(n.may_level and n.varies for n in (*a.terms, *b.terms))):
        return False
    return not _carried(a.terms).isdisjoint(_carried(b.terms))


def _carried(nodes: Iterable[Node]) -> set[Node]:
    """The varying nodes whose multiples these are sums of, on one side of a switch or another."""
    found: set[Node] = set()
    waiting = list(nodes)
    while waiting:
        if (node := waiting.pop()).varies and node not in found:
            found.add(node)
            varying = [each for each in node.operands if each.varies]
            is_multiple = node.op in ("product", "quotient") and len(varying) == 1
            waiting += varying if is_multiple or node.op in ("sum", "choice") else []
    return found


def can_turn_off(a: Scalar) -> bool:
    """Whether it is steady, and may be zero for a while or for some members of an ensemble."""
    if not a.terms:
        return type(a.offset) is np.ndarray
    return not a.varies and any(node.may_level for node in a.terms)


def _gate_in(a: Scalar) -> Scalar | None:
    """The factor that can turn `a` off, as in `(t > 5)*x`. Then `a/b` is off too, where b is 0."""
    if a.terms and can_turn_off(a):
        return a
    if len(a.terms) != 1 or not is_zero(a.offset):
        return None
    (node,) = a.terms
    if node.op == "choice" and value_of(node.operands[2]).is_zero:
        return node.operands[0].value
    factors = (each.value for each in node.operands) if node.op == "product" else ()
    return next(filter(can_turn_off, factors), None)


def _may_be_zero(a: Scalar) -> bool:
    """Members' values always may, so that no member's code depends on its neighbours."""
    return bool(a.terms) or type(a.offset) is np.ndarray or a.offset == 0


def _may_lack_value(a: Scalar) -> bool:
    """Whether it can be NaN or infinite. Multiplying by zero would not turn such a term off."""
    return _lacks_for_a_member((*a.terms.values(), a.offset)) or any(
        (node.op == "function" and node.detail.source not in _TOTAL)
        or (node.op == "quotient" and _may_be_zero(value_of(node.operands[1])))
        or (node.op == "sum" and _lacks_for_a_member(node.detail))
        or node.op == "entry"
        for node in dependencies(a.terms)
    )


def _lacks_for_a_member(weights: Iterable[Weight]) -> bool:
    return any(type(each) is np.ndarray and not np.isfinite(each).all() for each in weights)
