"""The usual functions of symbolic numbers.

Every corner and jump is made of `side`, the sign of a function. The engine holds that sign during
a step, so that the step is smooth, and ends the step where the function crosses zero.
"""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any

import numpy as np

from attsim.engine.symbolic.graph import (
    Node,
    Scalar,
    expanded,
    graph_of,
    is_zero,
    operation,
    scalar,
)

MAX_MULTIPLIED_POWER = 1024  # whole powers up to this are multiplied out, by repeated squaring
_DEEPEST_PARTS = 6  # how many levels of a formula `_side_by_parts` looks into


@dataclass(frozen=True)
class Function:
    """A function that code can call. `partials(result, *arguments)` gives its derivatives.

    source: the name of a function of C, or a Python function in the kernel language.
    """

    source: str | Callable[..., float]
    numeric: Callable[..., Any] | None = None
    partials: Callable[..., tuple[Any, ...]] | None = None

    def __call__(self, *values: Any) -> Scalar:
        arguments = [scalar(value) for value in values]
        if self.numeric and not any(argument.terms for argument in arguments):
            with np.errstate(all="ignore"):
                return scalar(self.numeric(*(1.0 * argument.offset for argument in arguments)))
        return operation("function", arguments, self)


sin: Function = Function("sin", np.sin, lambda _, a: (cos(a),))
cos: Function = Function("cos", np.cos, lambda _, a: (-sin(a),))
tan = Function("tan", np.tan, lambda f, _: (1 + f * f,))
sinh: Function = Function("sinh", np.sinh, lambda _, a: (cosh(a),))
cosh: Function = Function("cosh", np.cosh, lambda _, a: (sinh(a),))
tanh = Function("tanh", np.tanh, lambda f, _: (1 - f * f,))
asin = Function("asin", np.arcsin, lambda _, a: (1 / sqrt(1 - a * a),))
acos = Function("acos", np.arccos, lambda _, a: (-1 / sqrt(1 - a * a),))
atan = Function("atan", np.arctan, lambda _, a: (1 / (1 + a * a),))
exp = Function("exp", np.exp, lambda f, _: (f,))
log = Function("log", np.log, lambda _, a: (1 / a,))
sqrt: Function = Function("sqrt", np.sqrt, lambda f, _: (0.5 / f,))
erf = Function(
    "erf",
    np.vectorize(math.erf, otypes=[float]),
    lambda _, a: (exp(-(a * a)) * (2 / math.sqrt(math.pi)),),
)
real_power = Function(
    "pow", np.power, lambda f, a, b: (b * f / a if a.varies else 0, f * log(a) if b.varies else 0)
)


def _angle_on_side(y: float, x: float, side: float) -> float:
    """atan2, carried on smoothly past the negative x axis for as long as the side is held."""
    angle = math.atan2(y + 0.0, x + 0.0)  # the sums turn -0.0 into 0.0: zero has no sign here
    return angle + side * math.tau if x < 0 and side * angle < 0 else angle


def _angle_partials(_: Scalar, y: Scalar, x: Scalar, *side: Scalar) -> tuple[Any, ...]:
    return x / (x * x + y * y), -y / (x * x + y * y), *[0] * len(side)


_atan2 = Function(_angle_on_side, lambda y, x, _: np.arctan2(y + 0.0, x + 0.0), _angle_partials)
upper_angle = Function("atan2", np.arctan2, _angle_partials)  # for y >= 0, where it has no jump
# For what cannot change inside a step, and so needs no switch.
_steady_maximum = Function("max", np.maximum)
_steady_floor = Function("floor", np.floor)


def _on_scalars(function: Callable[..., Scalar]) -> Callable[..., Scalar]:
    @wraps(function)
    def converting(*values: Any) -> Scalar:
        return function(*map(scalar, values))

    return converting


def side(a: Scalar, kind: str, depth: int = _DEEPEST_PARTS) -> Scalar:
    """The sign of `a`. `kind` is "corner" if what it selects is continuous, or else "jump"."""
    if not a.terms:
        sign = np.sign(a.offset)
        return scalar(int(sign) if type(a.offset) is int else sign)
    # All multiples of a function should share one switch. So the function is divided by the weight
    # of its first term, and the sign of that weight is put back outside.
    while kind == "corner" and len(a.terms) == 1 and is_zero(a.offset) and _is_multiple(a):
        weight, node = a.factored()
        a = expanded(node).times(weight)
    weight = a.terms[first := min(a.terms, key=lambda node: node.serial)]
    if not a.varies or isinstance(weight, np.ndarray) or not 0 < abs(weight) < math.inf:
        return operation("side", [a], kind)
    terms = {node: own / weight for node, own in a.terms.items()} | {first: 1}
    sign = (1 if weight > 0 else -1) if type(weight) is int else math.copysign(1.0, weight)
    if kind == "jump" and len(terms) == 1 and is_zero(a.offset):
        return _side_by_parts(first, depth) * sign
    return operation("side", [Scalar(terms, a.offset / weight)], kind) * sign


def _is_multiple(a: Scalar) -> bool:
    """Whether its one term is a varying sum, with a weight that multiplies that sum exactly."""
    ((node, weight),) = a.terms.items()
    return node.op == "sum" and node.varies and type(weight) is int


def _side_by_parts(node: Node, depth: int) -> Scalar:
    """The sign of a product, quotient or choice, made from the signs of its parts.

    x**3 and max(x, 0) are flat at zero, so their own zeros are hard to locate. This puts the switch
    on x, which crosses zero with a slope.
    """
    if depth and node.op in ("product", "quotient"):
        parts = {each: _side_by_parts(each, depth - 1) for each in dict.fromkeys(node.operands)}
        return parts[node.operands[0]] * parts[node.operands[1]]
    if depth and node.op == "choice":
        condition, a, b = node.operands
        sides = _side_by_parts(a, depth - 1), _side_by_parts(b, depth - 1)
        return where(_with_jumps(condition), *sides)
    if node.op == "side":
        return _with_jumps(node)
    if depth and node.op == "sum":
        return side(expanded(node), "jump", depth - (len(node.operands) > 1))
    return operation("side", [node.value], "jump")


def _with_jumps(node: Node) -> Scalar:
    """The same value, with each corner in it made a jump.

    abs(x) is continuous, but its sign is not. So under a sign, a corner's switch makes a jump.
    """
    if node.op == "side":
        return node.graph.node("side", node.operands, "jump").value
    return expanded(node, _with_jumps) if node.op == "sum" else node.value


def _not_below(sign: Scalar) -> Scalar:
    """One for a sign of 0 or 1, and zero for a sign of -1."""
    return 1 + (sign - sign * sign) * 0.5


@_on_scalars
def sign(a: Scalar) -> Scalar:
    return side(a, "jump")


@_on_scalars
def step(a: Scalar) -> Scalar:
    """One where a >= 0, else zero."""
    return _not_below(side(a, "jump"))


@_on_scalars
def truth(a: Scalar) -> Scalar:
    """One for any value but zero."""
    return side(a, "jump") * side(a, "jump")


def at_most(a: Any, b: Any) -> Scalar:
    return step(scalar(b) - scalar(a))


def less(a: Any, b: Any) -> Scalar:
    return 1 - at_most(b, a)


@_on_scalars
def where(condition: Scalar, a: Scalar, b: Scalar) -> Scalar:
    """`a` where the condition is not zero, else `b`. A NaN in the one not chosen does no harm."""
    if not condition.terms and type(condition.offset) is not np.ndarray:
        return a if condition.offset else b
    if not (condition.terms or a.terms or b.terms):
        return scalar(np.where(condition.offset, a.offset, b.offset))
    if a.is_zero and b.is_zero:
        return a
    return operation("choice", [truth(condition) if condition.varies else condition, a, b])


@_on_scalars
def absolute(a: Scalar) -> Scalar:
    return a * side(a, "corner")


@_on_scalars
def maximum(a: Scalar, b: Scalar) -> Scalar:
    for bound, other in (a, b), (b, a):
        if not bound.terms and type(bound.offset) is float and bound.offset == -math.inf:
            return other
    if not (a.varies or b.varies):
        return _steady_maximum(a, b)
    return where(1 + side(a - b, "corner"), a, b)


def minimum(a: Any, b: Any) -> Scalar:
    return -maximum(-scalar(a), -scalar(b))


def clip(a: Any, low: Any, high: Any) -> Scalar:
    return minimum(maximum(a, low), high)


@_on_scalars
def floor(a: Scalar) -> Scalar:
    """The floor, as a whole number near `a` that is held during a step, less 1 if `a` is below it.

    Each jump is then the sign of a function, and so a switch like any other.
    """
    if not a.varies:
        return _steady_floor(a)
    nearest = operation("nearest", [a])
    return nearest - 1 + step(computed(a) - nearest)


def ceil(a: Any) -> Scalar:
    return -floor(-scalar(a))


@_on_scalars
def mod(a: Scalar, b: Scalar) -> Scalar:
    """The remainder, with the sign of `b`.

    For a constant `b` it jumps where a - n b changes sign. That sum is fused, and so is exact,
    whereas the floor of a rounded quotient can be off by one.
    """
    if b.terms or not a.varies:
        return a - b * floor(a / b)
    rest = computed(computed(a) - b * operation("nearest", [a / b]))
    return rest + b * computed(less(rest * sign(b), 0))


def divide(a: Scalar, b: Scalar) -> Scalar:
    """`a / b`, but a constant zero below gives infinity or NaN, and raises nothing.

    A parameter may be zero in a branch that is not taken, as in where(c > 0, 1/c, 0).
    """
    if b.is_zero:
        return scalar(math.nan) if a.is_zero else a * math.inf
    return a / b


@_on_scalars
def atan2(y: Scalar, x: Scalar) -> Scalar:
    return _atan2(y, x, side(y, "corner"))


def side_of_cut(node: Node) -> Node | None:
    """The switch of an `atan2`. It is a corner, but makes a jump on the negative x axis."""
    return node.operands[2] if node.op == "function" and node.detail is _atan2 else None


def hypot(a: Any, b: Any) -> Scalar:
    return sqrt(a * a + b * b)


def computed(a: Scalar) -> Scalar:
    """The same number as one node, so that what uses it does not repeat its sum."""
    return graph_of(a).node_of(a).value if a.terms else a


def _whole_power(a: Scalar, exponent: int) -> Scalar:
    if exponent < 0:
        return 1 / _whole_power(a, -exponent)
    if exponent <= 1:
        return a if exponent else scalar(1)
    root = _whole_power(a, exponent // 2)
    return root * root * a if exponent % 2 else root * root


@_on_scalars
def power(a: Scalar, b: Scalar) -> Scalar:
    if b.terms and not a.terms and np.all(a.offset > 0):
        return exp(b * log(a))
    if not a.terms or b.terms or np.ndim(b.offset):
        return real_power(a, b)
    if float(b.offset).is_integer() and abs(b.offset) <= MAX_MULTIPLIED_POWER:
        # A weight that was taken out of a high power could overflow by itself.
        return _whole_power(computed(a) if abs(b.offset) > 2 else a, int(b.offset))
    return sqrt(a) if b.offset == 0.5 else real_power(a, b)


# Python's operators, and the methods that NumPy's functions look for on an object.
_METHODS_OF_ONE: dict[str, Callable[[Scalar], Scalar]] = {
    **{"arcsin": asin, "arccos": acos, "arctan": atan, "sin": sin, "cos": cos, "tan": tan},
    **{"sinh": sinh, "cosh": cosh, "tanh": tanh, "exp": exp, "log": log, "sqrt": sqrt},
    **{"__abs__": absolute, "__floor__": floor, "__ceil__": ceil, "conjugate": operator.pos},
}
_METHODS_OF_TWO: dict[str, Callable[[Scalar, Any], Scalar]] = {
    "arctan2": atan2,
    "hypot": hypot,
    "__pow__": power,
    "__rpow__": lambda a, b: power(b, a),
    "__mod__": mod,
    "__floordiv__": lambda a, b: floor(a / b),
    "__lt__": less,
    "__le__": at_most,
    "__gt__": lambda a, b: less(b, a),
    "__ge__": lambda a, b: at_most(b, a),
    "__eq__": lambda a, b: 1 - truth(a - b),
    "__ne__": lambda a, b: truth(a - b),
    "__and__": lambda a, b: truth(a) * truth(b),
    "__or__": lambda a, b: truth(truth(a) + truth(b)),
}


def as_method(function: Callable[..., Any]) -> Callable[..., Any]:
    """The function as an operator's method. Given a vector, it lets NumPy call it for each part."""

    def method(a: Scalar, *others: Any) -> Any:
        is_vector = others and isinstance(others[0], np.ndarray) and others[0].ndim
        return NotImplemented if is_vector else function(a, *others)

    return method


METHODS: dict[str, Callable[..., Scalar]] = {**_METHODS_OF_ONE, **_METHODS_OF_TWO}
for _name, _function in METHODS.items():
    setattr(Scalar, _name, as_method(_function))
