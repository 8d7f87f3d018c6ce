"""Warns of a controller's test of the time for equality, which round-off decides."""

import ast
from collections.abc import Iterable, Iterator, Mapping

from attsim.models.formulas import syntax
from attsim.models.formulas.syntax import Written

# What these give is a whole number, which can be compared exactly.
_WHOLE = ("floor", "ceil", "sign", "step")


def tests_of_equal_time(
    formulas: Iterable[Written], define: Mapping[str, Written], tables: Iterable[str]
) -> Iterator[str]:
    """Quotes each `==` or `!=` of the time, in these formulas or the definitions that they use."""
    texts = _with_definitions(formulas, define)
    if not any("==" in text or "!=" in text for text in texts):
        return
    timed, opaque, count = {"t"}, {*_WHOLE, *tables}, 0
    while count < len(timed):
        count = len(timed)
        timed |= {
            name
            for name, written in define.items()
            for text in syntax.texts_of(written)
            if syntax.parse(text).steps[-1][0] in _timed_parts(text, timed, opaque)
        }
    for text in texts:
        parts = _timed_parts(text, timed, opaque)
        for node, operands in syntax.parse(text).steps:
            ops = node.ops if isinstance(node, ast.Compare) else []
            if parts.intersection(operands) and {ast.Eq, ast.NotEq}.intersection(map(type, ops)):
                yield syntax.quoted(node)


def _with_definitions(formulas: Iterable[Written], define: Mapping[str, Written]) -> list[str]:
    texts = [text for written in formulas for text in syntax.texts_of(written)]
    unseen = dict(define)
    for text in texts:  # the list grows meanwhile
        for name in syntax.parse(text).names:
            texts += syntax.texts_of(unseen.pop(name, ()))
    return texts


def _timed_parts(text: str, timed: set[str], opaque: set[str]) -> set[ast.expr]:
    """Those that carry the round-off of these names. A condition or an `opaque` call does not."""
    found: set[ast.expr] = set()
    for node, operands in syntax.parse(text).steps:
        is_opaque = isinstance(node, ast.Compare | ast.BoolOp) or (
            isinstance(node, ast.Call) and syntax.function_name(node) in opaque
        )
        is_timed = isinstance(node, ast.Name) and node.id in timed
        if is_timed or (found.intersection(operands) and not is_opaque):
            found.add(node)
    return found
