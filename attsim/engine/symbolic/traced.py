"""The symbolic number that a user's Python function is given. Its arithmetic is `literal`."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from attsim.engine.symbolic import elementary
from attsim.engine.symbolic.graph import Scalar, scalar
from attsim.engine.symbolic.literal import CONTINUOUS


class TracedNumber(Scalar):
    """`scalar` turns it back into a plain symbol."""

    __slots__ = ()


def as_traced(value: Any) -> Any:
    """A symbol, or an array of them, as users' code should have it."""
    if isinstance(value, np.ndarray) and value.dtype == object:
        return _each_traced(value)
    return TracedNumber(value.terms, value.offset, value.node) if type(value) is Scalar else value


_each_traced = np.frompyfunc(as_traced, 1, 1)


def settled(value: Any) -> Scalar:
    return CONTINUOUS.settled(scalar(value))


def applying(function: Callable[..., Any], given: Callable[[Any], Scalar] = settled) -> Any:
    """A function of plain symbols, as one of traced numbers."""
    return lambda *values: as_traced(function(*map(given, values)))


def _swapped(function: Callable[[Scalar, Scalar], Scalar]) -> Callable[[Scalar, Scalar], Scalar]:
    return lambda a, b: function(b, a)


def _floor_divide(a: Scalar, b: Scalar) -> Scalar:
    """As in Python it agrees with the remainder, so that 1 // 0.1 is 9."""
    if a.varies or b.varies:
        return elementary.floor(CONTINUOUS.divide(a, b))
    whole_multiple = CONTINUOUS.subtract(a, CONTINUOUS.remainder(a, b))
    return elementary.floor(CONTINUOUS.divide(whole_multiple, b) + 0.5)


_OPERATORS = {
    "add": CONTINUOUS.add,
    "sub": CONTINUOUS.subtract,
    "mul": CONTINUOUS.multiply,
    "truediv": CONTINUOUS.divide,
    "floordiv": _floor_divide,
    "mod": CONTINUOUS.remainder,
    "pow": CONTINUOUS.power,
}
_ARITHMETIC: dict[str, Callable[..., Scalar]] = {
    **{f"__{name}__": function for name, function in _OPERATORS.items()},
    **{f"__r{name}__": _swapped(function) for name, function in _OPERATORS.items()},
    "__neg__": operator.neg,
    "sqrt": CONTINUOUS.sqrt,
    "log10": CONTINUOUS.log10,
    "log2": CONTINUOUS.log2,
}
for _name, _function in elementary.METHODS.items():
    setattr(TracedNumber, _name, elementary.as_method(applying(_function)))
for _name, _function in _ARITHMETIC.items():
    setattr(TracedNumber, _name, elementary.as_method(applying(_function, scalar)))
