"""Guards: limits on how far the argument of an operation may move in one step.

An integrator's estimate of its error sees only what happens within the step. Far from a narrow
pulse such as exp(-(t - 50)**2), the function is flat to round-off, so steps would grow until they
jump over it. Only the argument shows that the pulse is coming. Roots need a guard for another
reason: the series of sqrt(x**2) goes straight on through zero, where the root itself turns back.

A user's formula may hide a pulse anywhere. The built-in models have them only in the environment,
such as the air or the gravity gradient at the perigee of an eccentric orbit.

The limits are our own choices. Tighter ones would cost steps.
"""

from collections.abc import Iterator
from typing import NamedTuple

from attsim.engine.symbolic import elementary
from attsim.engine.symbolic.exponents import size_class
from attsim.engine.symbolic.graph import Node, dependencies, following

# The series of x**n from x = 0 has no terms below order n. Up to this power, even the shortest
# series of full order still has one.
HIGH_POWER = 8
_FOLDS = 5.0  # a step may change a function by this many factors of e
_NEGLIGIBLE = 1e-20  # a high power that is smaller than this hides nothing that matters yet
_SHORT_OF_ZERO = 0.9  # a divisor or a root's argument may move this share of the way to zero
_MOST_FACTORS = 2**20  # the count of a power's factors stops here
_UNDER_HALF_A_TURN = 2.5  # rad. With more between them, samples of a wave could all meet one phase.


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


# The `least`, `ratio` and `flat` of each function's guard. Where the argument is further from zero
# than `flat`, the function can be constant to round-off, and a step may bring it back that far.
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
    if not has_users_formula:
        found = list(_for_built_in_models(found, nodes))
    distinct = dict.fromkeys(guard for guard in found if guard.argument.varies)
    return sorted(distinct, key=lambda guard: not guard.binds_series)


def for_fixed_steps(found: list[Guard], functions: list[Node]) -> list[Guard]:
    """No guard can shorten a fixed step. They only space the samples of these watched functions."""
    own = {guard.argument for guard in guards_of(dependencies(functions), has_users_formula=True)}
    return [
        guard if guard.argument in own else guard._replace(binds_samples=False) for guard in found
    ]


def sample_the_state(found: list[Guard]) -> bool:
    """Whether any guard that binds samples has an argument that depends on the state."""
    arguments = [guard.argument for guard in found if guard.binds_samples]
    return not _of_time_alone(dependencies(arguments)).issuperset(arguments)


def _of_time_alone(nodes: list[Node]) -> set[Node]:
    """Those of these nodes, which are in order, that depend on no state."""
    states = (node for node in nodes if node.op in ("state", "attitude", "callback"))
    return set(nodes) - following(states, nodes)


def _for_built_in_models(found: list[Guard], nodes: list[Node]) -> Iterator[Guard]:
    """The guards that are needed when the equations have no formula of a user's.

    Sampling a guard costs time, so one binds samples only if the environment could bring a pulse
    through it. Its argument is then a function of time alone, and not a linear one such as the
    phase of a sine.
    """
    environment = _of_time_alone(nodes) if found else set()
    for guard in found:
        if guard.argument in environment and not _is_linear_in_time(guard.argument):
            yield guard
        elif guard.binds_series:
            yield guard._replace(binds_samples=False)


def _is_linear_in_time(node: Node) -> bool:
    terms = node.operands if node.op == "sum" else (node,)
    return all(term.op == "time" or not term.varies for term in terms)


def _of_operation(node: Node) -> Iterator[Guard]:
    if node.op == "quotient":
        yield Guard(node.operands[1], 0.0, _SHORT_OF_ZERO)
    if node.op != "function":
        return
    function, argument = node.detail, node.operands[0]
    if function in _LEVELLING:
        yield Guard(argument, *_LEVELLING[function])
    elif function is elementary.sqrt:
        yield Guard(argument, 0.0, _SHORT_OF_ZERO, binds_samples=False)
    elif function in (elementary.sin, elementary.cos, elementary.tan):
        yield Guard(argument, _UNDER_HALF_A_TURN, 0.0, binds_series=False)
    elif function is elementary.real_power and (exponent := _size(node.operands[1])) > HIGH_POWER:
        yield Guard(argument, 0.0, _FOLDS / exponent)


def _size(exponent: Node) -> float:
    """The size class of a constant exponent, which all members share. Zero for any other."""
    is_constant = exponent.op == "sum" and not exponent.operands
    return float(size_class(exponent.detail[0]).max()) if is_constant else 0.0


def _high_powers(nodes: list[Node]) -> dict[Node, int]:
    """Each node that is multiplied by itself many times, and how many."""
    factors: dict[Node, dict[Node, int]] = {}
    highest: dict[Node, int] = {}
    for node in nodes:
        if node.op == "product" and node.varies:
            counts = factors[node] = {}
            for operand in node.operands:
                for base, count in factors.get(operand, {operand: 1}).items():
                    counts[base] = min(counts.get(base, 0) + count, _MOST_FACTORS)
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
