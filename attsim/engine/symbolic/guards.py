"""How far the argument of an operation may move in one step.

Far from a pulse, exp or tanh or a high power of it is flat to round-off, so no estimate of error
can see it coming: only the argument shows it. And the series of a root would go straight on where
the root itself turns back.
"""

from collections.abc import Iterator
from typing import NamedTuple

from attsim.engine.symbolic import elementary
from attsim.engine.symbolic.graph import Node

HIGH_POWER = 8  # up to this, even the shortest full series shows a power's first term
_FOLDS = 5.0  # a step may change a function by this many factors of e
_NEGLIGIBLE = 1e-20


class Guard(NamedTuple):
    """The argument a may move by max(least, ratio |a| - flat).

    The last two fields say whether it binds a series, and a method that only samples.
    """

    argument: Node
    least: float
    ratio: float
    flat: float = 0.0
    binds_series: bool = True
    binds_samples: bool = True


# Beyond the third number, these are constant to round-off or too small to matter.
_LEVELLING = {
    elementary.exp: (_FOLDS, 1.0, 100.0),
    elementary.sinh: (_FOLDS, 1.0, 100.0),
    elementary.cosh: (_FOLDS, 1.0, 100.0),
    elementary.tanh: (_FOLDS / 2, 1.0, 20.0),
}


def guards_of(nodes: list[Node], has_users_formula: bool) -> list[Guard]:
    """Those that bind a series come first."""
    operations = (node for node in nodes if node.op in ("quotient", "function") and node.varies)
    found = [guard for node in operations for guard in _of_operation(node)]
    for base, exponent in _high_powers(nodes if has_users_formula else []).items():
        ratio = _FOLDS / exponent
        found.append(Guard(base, ratio * _NEGLIGIBLE ** (1 / exponent), ratio))
    if not has_users_formula:  # the built-in models hide no pulses
        found = [guard._replace(binds_samples=False) for guard in found if guard.binds_series]
    distinct = dict.fromkeys(guard for guard in found if guard.argument.varies)
    return sorted(distinct, key=lambda guard: not guard.binds_series)


def _of_operation(node: Node) -> Iterator[Guard]:
    if node.op == "quotient":
        yield Guard(node.operands[1], 0.0, 0.9)
    if node.op != "function":
        return
    function, argument = node.detail, node.operands[0]
    if function in _LEVELLING:
        yield Guard(argument, *_LEVELLING[function])
    elif function is elementary.sqrt:
        yield Guard(argument, 0.0, 0.9, binds_samples=False)
    elif function in (elementary.sin, elementary.cos, elementary.tan):
        yield Guard(argument, 2.5, 0.0, binds_series=False)  # samples could all meet one phase
    elif function is elementary.real_power and (exponent := _size(node.operands[1])) > HIGH_POWER:
        yield Guard(argument, 0.0, _FOLDS / exponent)


def _size(exponent: Node) -> float:
    """Of a constant, rounded up to a power of two so that nearby numbers share their code."""
    is_plain = exponent.op == "sum" and not exponent.operands and type(exponent.detail[0]) is float
    return 2.0 ** int(min(1e300, abs(exponent.detail[0]))).bit_length() if is_plain else 0.0


def _high_powers(nodes: list[Node]) -> dict[Node, int]:
    """Each node that is multiplied by itself many times, and how many."""
    factors: dict[Node, dict[Node, int]] = {}
    highest: dict[Node, int] = {}
    for node in nodes:
        if node.op == "product" and node.varies:
            counts = factors[node] = {}
            for operand in node.operands:
                for base, count in factors.get(operand, {operand: 1}).items():
                    counts[base] = min(counts.get(base, 0) + count, 2**20)
                    if counts[base] > max(highest.get(base, 0), HIGH_POWER):
                        highest[base] = counts[base]
    return highest


def has_high_degree(nodes: list[Node]) -> bool:
    """Whether a product has so many factors that its series could begin beyond the last term."""
    degrees: dict[Node, int] = {}
    for node in nodes:
        if node.varies and node.op in ("product", "sum", "choice"):
            inner = [degrees.get(each, int(each.varies)) for each in node.operands]
            degrees[node] = sum(inner) if node.op == "product" else max(inner)
            if degrees[node] > HIGH_POWER:
                return True
    return False
