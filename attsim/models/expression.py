"""Users' formulas. They are parsed against a whitelist and never run as Python."""

import ast
import difflib
import math
import operator
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np

from attsim import limits
from attsim.engine.symbolic import elementary, graph
from attsim.engine.symbolic.graph import Scalar, scalar
from attsim.errors import InputError

Names = Mapping[str, Callable[[], Any]]

TIME_NAMES = ("t",)
STATE_NAMES = ("t", "qw", "qx", "qy", "qz", "wx", "wy", "wz")

_ONE_ARGUMENT = "sin cos tan asin acos atan sinh cosh tanh exp log erf sqrt sign step floor ceil"
FUNCTIONS: dict[str, tuple[Callable[..., Scalar], int]] = {
    **{name: (getattr(elementary, name), 1) for name in _ONE_ARGUMENT.split()},
    **{f"arc{name}": (getattr(elementary, f"a{name}"), 1) for name in ("sin", "cos", "tan")},
    **{name: (getattr(elementary, name), 2) for name in ("atan2", "hypot", "mod")},
    **{name: (getattr(elementary, name), 3) for name in ("clip", "where")},
    "abs": (elementary.absolute, 1),
    "arctan2": (elementary.atan2, 2),
    "ln": (elementary.log, 1),
    "log10": (lambda a: elementary.log(a) / math.log(10), 1),
    "log2": (lambda a: elementary.log(a) / math.log(2), 1),
    "radians": (lambda a: a * (math.pi / 180), 1),
    "degrees": (lambda a: a * (180 / math.pi), 1),
    "pow": (elementary.power, 2),
    "min": (lambda *values: reduce(elementary.minimum, values), -1),
    "max": (lambda *values: reduce(elementary.maximum, values), -1),
}
_OPERATORS: dict[type, Callable[..., Scalar]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: elementary.power,
    ast.Mod: elementary.mod,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Lt: elementary.less,
    ast.LtE: elementary.at_most,
    ast.Gt: lambda a, b: elementary.less(b, a),
    ast.GtE: lambda a, b: elementary.at_most(b, a),
}


def check(text: str, names: Sequence[str]) -> None:
    symbols = graph.Graph()
    parse(
        text,
        {name: lambda at=at: symbols.node("state", (), at).value for at, name in enumerate(names)},
    )


def of_time(text: str, t: Scalar) -> Scalar:
    return parse(text, {"t": lambda: t})


def parse(text: str, variables: Names) -> Scalar:
    # Children come after their parents, so this order needs no recursion.
    values: dict[ast.AST, Scalar] = {}
    nodes = [_tree(text)]
    for node in nodes:
        nodes.extend(_operands(node))
        if len(nodes) > limits.EXPRESSION_NODES:
            raise InputError(
                f"the formula has over {limits.EXPRESSION_NODES} numbers and operations"
            )
    for node in reversed(nodes):
        try:
            with np.errstate(all="ignore"):
                value = _value(node, [values[child] for child in _operands(node)], variables)
            finite = math.isfinite(sum(value.terms.values(), value.offset))
        except (OverflowError, ZeroDivisionError):
            finite = False
        if not finite:
            raise InputError(f"{_quoted(node)} overflows or has no value")
        values[node] = value
    return values[nodes[0]]


def _tree(text: str) -> ast.expr:
    if len(text) > limits.EXPRESSION_CHARACTERS:
        raise InputError(f"the formula has over {limits.EXPRESSION_CHARACTERS} characters")
    if "#" in text:
        raise InputError("a formula cannot hold '#'")
    source = " ".join(text.replace("^", "**").replace("\N{MINUS SIGN}", "-").split())
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return ast.parse(source, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        reason = error.msg if isinstance(error, SyntaxError) else "it cannot be parsed"
        raise InputError(
            f"{text[:60]!r} is not a formula ({reason}); write one like '0.1*sin(2*pi*t)'"
        ) from None


def _quoted(node: ast.AST) -> str:
    try:
        return repr(ast.unparse(node)[:60])
    except (RecursionError, ValueError):
        return "a part of the formula"


def _operands(node: ast.AST) -> list[ast.expr]:
    """Refuses whatever is not on the whitelist."""
    if isinstance(node, ast.Name) or (
        isinstance(node, ast.Constant) and type(node.value) in (int, float)
    ):
        return []
    if isinstance(node, ast.BinOp) and type(node.op) in _OPERATORS:
        return [node.left, node.right]
    if isinstance(node, ast.UnaryOp) and type(node.op) in _OPERATORS:
        return [node.operand]
    if isinstance(node, ast.Compare) and all(type(op) in _OPERATORS for op in node.ops):
        return [node.left, *node.comparators]
    if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and not node.keywords:
        _look_up(node.func.id, FUNCTIONS, "function")
        return node.args
    raise InputError(
        f"{_quoted(node)} is not allowed: a formula has numbers, names, + - * / ** % < <= > >= "
        "and calls of the usual functions"
    )


def _look_up(name: str, known: Mapping[str, Any], kind: str) -> Any:
    if name not in known:
        near = difflib.get_close_matches(name.lower(), known, n=1)
        hint = f"did you mean {near[0]!r}?" if near else f"use {', '.join(sorted(known))}"
        raise InputError(f"unknown {kind} {name[:40]!r}; {hint}")
    return known[name]


def _value(node: Any, operands: list[Scalar], variables: Names) -> Scalar:
    if isinstance(node, ast.Constant):
        return scalar(1.0 * node.value)  # type: ignore[operator]
    if isinstance(node, ast.Name):
        return _look_up(node.id, {**variables, "pi": lambda: scalar(math.pi)}, "name")()
    if isinstance(node, ast.Compare):
        tests = zip(node.ops, operands, operands[1:], strict=False)
        return reduce(operator.mul, (_OPERATORS[type(op)](a, b) for op, a, b in tests))
    if not isinstance(node, ast.Call):
        return _OPERATORS[type(node.op)](*operands)
    name = ast.unparse(node.func)
    function, count = FUNCTIONS[name]
    if len(operands) != count and not (count < 0 and len(operands) >= 2):
        wanted = {-1: "two or more arguments", 1: "one argument"}.get(count, f"{count} arguments")
        raise InputError(f"{name} takes {wanted}, not {len(operands)}")
    return function(*operands)
