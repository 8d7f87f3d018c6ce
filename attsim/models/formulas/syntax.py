"""From a formula's text to its steps. It is parsed against a whitelist and never run as Python."""

import ast
import difflib
import warnings
from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple, TypeVar

from attsim import limits
from attsim.errors import InputError
from attsim.models.formulas.functions import FUNCTIONS, OF_ATTITUDE, OPERATORS
from attsim.models.formulas.shapes import Index, ShapeError

Written = str | tuple[str, ...]  # one formula, or one for each component or each row
Block = TypeVar("Block")

MATRIX_PRODUCT = "@"


class Parsed(NamedTuple):
    """steps: each node with its operands, which come before it. The last is the whole.
    names: those that it reads, once for each time. A change of axes reads `q`.
    calls: the functions that it calls. Whether they exist depends on the scenario.
    """

    steps: tuple[tuple[ast.expr, list[ast.expr]], ...]
    names: tuple[str, ...]
    calls: tuple[str, ...]


# Scenarios that differ only in numbers repeat their formulas.
@lru_cache(maxsize=1024)
def parse(text: str) -> Parsed:
    nodes, steps, names = [_tree(text)], [], []
    for node in nodes:
        steps.append((node, operands := _operands(node)))
        nodes += operands
        if isinstance(node, ast.Name):
            names.append(node.id)
        elif isinstance(node, ast.Call) and function_name(node) in OF_ATTITUDE:
            names.append("q")
        if len(nodes) > limits.EXPRESSION_NODES:
            raise InputError(
                f"the formula has over {limits.EXPRESSION_NODES} numbers and operations"
            )
    calls = (function_name(node) for node in nodes if isinstance(node, ast.Call))
    return Parsed(tuple(steps[::-1]), tuple(names), tuple(calls))


def texts_of(written: Written) -> tuple[str, ...]:
    return (written,) if isinstance(written, str) else written


def names_in(written: Written) -> list[str]:
    return [name for text in texts_of(written) for name in parse(text).names]


def definitions_that_call(wanted: set[str], define: Mapping[str, Written]) -> set[str]:
    """Those that call one of these functions, or use `@` if that is among them, however deep."""
    waiting = [
        name
        for name, written in define.items()
        for text in texts_of(written)
        if wanted.intersection(parse(text).calls) or MATRIX_PRODUCT in wanted.intersection(text)
    ]
    users: dict[str, list[str]] = {}
    for name, written in define.items() if waiting else ():
        for used in names_in(written):
            users.setdefault(used, []).append(name)
    found: set[str] = set()
    while waiting:
        found.add(name := waiting.pop())
        waiting += users.pop(name, ())
    return found


def function_name(call: ast.Call) -> str:
    return call.func.id if isinstance(call.func, ast.Name) else ""


def indices_of(node: ast.Subscript) -> tuple[Index, ...]:
    """Only whole numbers that are written out, so that every shape is known at load."""

    def whole(part: ast.expr) -> int:
        negated = part.operand if isinstance(part, ast.UnaryOp) else None
        is_negated = isinstance(getattr(part, "op", None), ast.USub)
        digits = negated if is_negated else part
        if not isinstance(digits, ast.Constant) or type(digits.value) is not int:
            raise InputError(
                f"{quoted(node)} is not allowed: an index is a whole number from 0, as in w[0] "
                "and m[0, 1], or a range, as in q[1:4] and m[0:3, 3:6]"
            )
        return -digits.value if is_negated else digits.value

    def index(part: ast.expr) -> Index:
        if isinstance(part, ast.Slice) and part.step is None:
            return slice(part.lower and whole(part.lower), part.upper and whole(part.upper))
        return whole(part)

    several = node.slice.elts if isinstance(node.slice, ast.Tuple) else ()
    return tuple(map(index, several or [node.slice]))


def sizes_in(call: ast.Call) -> list[int]:
    """The arguments of a call such as zeros(3, 6)."""
    sizes = [each.value if isinstance(each, ast.Constant) else None for each in call.args]
    whole = [size for size in sizes if type(size) is int]
    if len(whole) < len(sizes):
        raise ShapeError("needs sizes that are whole numbers and written out, as in eye(3)")
    return whole


def _blocks_of(call: ast.Call) -> list[list[ast.expr]]:
    """The rows of a call of `block`. None if it is another call, or is not written that way."""
    if function_name(call) != "block" or [type(each) for each in call.args] != [ast.List]:
        return []
    rows = call.args[0].elts  # type: ignore[attr-defined]
    is_nested = all(isinstance(row, ast.List) and row.elts for row in rows)
    return [row.elts for row in rows] if is_nested else [rows]


def in_rows(call: ast.Call, operands: Sequence[Block]) -> list[list[Block]]:
    """The operands of a call of `block`, which are its blocks, as they are arranged."""
    if not (rows := _blocks_of(call)):
        raise ShapeError("needs rows of blocks, as in block([[a, b], [c, d]])")
    rest = iter(operands)
    return [[next(rest) for _ in row] for row in rows]


def quoted(node: ast.AST) -> str:
    try:
        return repr(ast.unparse(node)[:60])
    except (RecursionError, ValueError):
        return "a part of the formula"


def unknown(kind: str, name: str, known: Collection[str]) -> str:
    """What to say of a name or a function that there is not."""
    some = {each.lower(): each for each in list(known)[:500]}
    near = difflib.get_close_matches(name[:60].lower(), some, n=1)
    hint = f"did you mean {some[near[0]]!r}?" if near else f"use {', '.join(sorted(known)[:60])}"
    return f"unknown {kind} {name[:40]!r}" + (f"; {hint}" if known else "")


def as_python(text: str) -> str:
    """The text that is parsed, and that the places of its nodes refer to."""
    return " ".join(text.replace("^", "**").replace("\N{MINUS SIGN}", "-").split())


def _tree(text: str) -> ast.expr:
    if len(text) > limits.EXPRESSION_CHARACTERS:
        raise InputError(f"the formula has over {limits.EXPRESSION_CHARACTERS} characters")
    if "#" in text:
        raise InputError("a formula cannot hold '#'")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return ast.parse(as_python(text), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        reason = error.msg if isinstance(error, SyntaxError) else "it cannot be parsed"
        advice = "write one like '0.1*sin(2*pi*t)'"
        if text.count("(") != text.count(")"):
            advice += ", and put quotes round one that holds a comma"
        raise InputError(f"{text[:60]!r} is not a formula ({reason}); {advice}") from None


def _operands(node: ast.AST) -> list[ast.expr]:
    """Refuses whatever is not on the whitelist."""
    if isinstance(node, ast.Name) or (
        isinstance(node, ast.Constant) and type(node.value) in (int, float)
    ):
        return []
    if isinstance(node, ast.BinOp) and (type(node.op) in OPERATORS or type(node.op) is ast.MatMult):
        return [node.left, node.right]
    if isinstance(node, ast.UnaryOp) and type(node.op) in OPERATORS:
        return [node.operand]
    if isinstance(node, ast.BoolOp):
        return node.values
    if isinstance(node, ast.Compare) and all(type(op) in OPERATORS for op in node.ops):
        return [node.left, *node.comparators]
    if isinstance(node, ast.List) and node.elts:
        return node.elts
    if isinstance(node, ast.Subscript):
        indices_of(node)
        return [node.value]
    if isinstance(node, ast.Call) and (name := function_name(node)) and not node.keywords:
        if name in FUNCTIONS:
            check_count(name, FUNCTIONS[name][1], len(node.args))
        return [block for row in _blocks_of(node) for block in row] or node.args
    if isinstance(node, ast.Attribute) and node.attr == "T":
        raise InputError(f"{quoted(node)} is not allowed: write transpose(m)")
    raise InputError(
        f"{quoted(node)} is not allowed: a formula has numbers, names, + - * / ** % @ < <= > >= "
        "== !=, and, or, not, vectors as [a, b, c], v[0], matrices as [[a, b], [c, d]] and calls "
        "of the usual functions"
    )


def check_count(name: str, count: int | tuple[int, int], given: int) -> None:
    """Of a function's arguments. A count of -1 is two or more, and a pair means either."""
    if isinstance(count, tuple):
        if given not in count:
            raise InputError(f"{name} takes {count[0]} or {count[1]} arguments, not {given}")
    elif given != count and not (count < 0 and given >= 2):
        wanted = {-1: "two or more arguments", 1: "one argument"}.get(count, f"{count} arguments")
        raise InputError(f"{name} takes {wanted}, not {given}")
