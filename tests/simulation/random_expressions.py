"""Random formulas full of jumps, and their values by Python's own arithmetic."""

import math
import operator
import random

WEIGHTS = [1e-9, 1e-6, 1e-3, 0.1, 0.3, 0.7, 1.5, 1e3, 1e6, 1e9]
WHOLE = [1.0, 2.0, 3.0, 5.0, 7.0, 10.0, 49.0]
OPERATORS = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "%": operator.mod,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "and": lambda a, b: bool(a and b),
    "or": lambda a, b: bool(a or b),
}
FUNCTIONS = {
    "floor": math.floor,
    "ceil": math.ceil,
    "sign": lambda a: (a > 0) - (a < 0),
    "step": lambda a: a >= 0,
    "abs": abs,
    "min": min,
    "max": max,
    "where": lambda test, a, b: a if test else b,
}


class Expression:
    """`text` is the formula, and `value(t)` what Python makes of it."""

    def __init__(self, text, value):
        self.text, self.value = text, value


def number(value):
    return Expression(repr(value), lambda t: value)


def binary(symbol, a, b):
    function = OPERATORS[symbol]
    return Expression(
        f"({a.text} {symbol} {b.text})", lambda t: float(function(a.value(t), b.value(t)))
    )


def call(name, *arguments):
    text = f"{name}({', '.join(each.text for each in arguments)})"
    return Expression(text, lambda t: float(FUNCTIONS[name](*(a.value(t) for a in arguments))))


TIME = Expression("t", lambda t: t)


def stairs(draw: random.Random, depth: int) -> Expression:
    """A function of time that is constant from one whole second to the next."""
    if depth == 0:
        edge = number(float(draw.randrange(1, 12)))
        return draw.choice(
            [
                call("floor", TIME),
                call("floor", binary("/", TIME, number(draw.choice(WHOLE[:3])))),
                binary(draw.choice(["<", ">", "<=", ">="]), TIME, edge),
                call("sign", binary("-", TIME, edge)),
                call("floor", call("min", TIME, edge)),
                binary(">=", binary("/", call("min", TIME, edge), edge), number(1.0)),
            ]
        )
    a, constant = stairs(draw, depth - 1), number(draw.choice(draw.choice([WEIGHTS, WHOLE])))
    kind = draw.randrange(8)
    if kind < 2:
        return binary(draw.choice("*/%%"), a, constant)
    if kind < 4:
        return binary(draw.choice(["+", "-", "*", "<", ">="]), *draw.sample([a, constant], 2))
    if kind == 4:
        return call(draw.choice(["floor", "floor", "ceil", "sign", "step", "abs"]), a)
    b = stairs(draw, draw.randrange(depth))
    if kind == 5:
        return draw.choice([call("min", a, b), call("max", a, b), call("where", a, b, constant)])
    return binary(draw.choice(["+", "-", "-", "*", "<", "<=", "and", "or"]), a, b)
