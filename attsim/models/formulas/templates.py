"""Formulas taken apart into their numbers and the rest, to find those that differ in no more."""

from __future__ import annotations

import ast
import re
from collections.abc import Iterable
from typing import NamedTuple

from attsim import limits
from attsim.models.formulas import syntax
from attsim.models.formulas.functions import OF_SIZES

# Room for a name in the place of a number of one digit. No name of a user's begins with "_".
_NAME, _LONGEST_NAME = "_{}", len("_9999")


class Template(NamedTuple):
    """A formula is its `fixed` parts with one of its `numbers` between each two."""

    fixed: tuple[str, ...]
    numbers: tuple[str, ...]

    @property
    def values(self) -> list[float]:
        return [float(ast.literal_eval(number)) for number in self.numbers]

    def filled_with(self, words: Iterable[str]) -> str:
        return "".join(part + word for part, word in zip(self.fixed, [*words, ""], strict=True))


def name_for_number(index: int) -> str:
    return _NAME.format(index)


def template_of(text: str) -> Template:
    """Sizes stay fixed. So do exponents, since a whole one is worked out in another way."""
    source, fixed, numbers = syntax.as_python(text).encode(), [], []
    steps = syntax.parse(text).steps
    passed_over: set[ast.expr] = set()
    found = []
    for node, operands in reversed(steps):  # each node before its operands
        if node in passed_over:
            passed_over.update(operands)
        elif _is_number(node):
            found.append(node)
            passed_over.update(operands)
        elif _is_power(node):
            passed_over.add(operands[1])
        elif isinstance(node, ast.Call) and syntax.function_name(node) in OF_SIZES:
            passed_over.update(operands)
    if len(source) + _LONGEST_NAME * len(found) > limits.EXPRESSION_CHARACTERS:
        found = []
    end = 0
    for node in sorted(found, key=lambda node: node.col_offset):
        fixed.append(source[end : node.col_offset].decode())
        end = node.end_col_offset or 0
        numbers.append(source[node.col_offset : end].decode())
    return Template((*fixed, source[end:].decode()), tuple(numbers))


def shape_of(text: str) -> tuple[str, ...]:
    """The same for a formula as for its template, with names in the place of some numbers."""
    return template_of(re.sub(r"\b_[0-9]+\b", "0", text)).fixed


def _is_number(node: ast.expr) -> bool:
    is_negated = isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub)
    return isinstance(node.operand if is_negated else node, ast.Constant)  # type: ignore[attr-defined]


def _is_power(node: ast.expr) -> bool:
    if isinstance(node, ast.Call):
        return syntax.function_name(node) == "pow"
    return isinstance(node, ast.BinOp) and isinstance(node.op, ast.Pow)
