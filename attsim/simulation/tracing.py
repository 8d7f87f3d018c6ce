"""Runs a Python function on symbols, following both ways of every `if`."""

from __future__ import annotations

import sys
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from types import CodeType, FrameType
from typing import Any

from attsim import limits
from attsim.engine.symbolic import elementary, vectors
from attsim.engine.symbolic.graph import Graph, Node, Scalar, expanded, scalar
from attsim.engine.symbolic.vectors import Vector


class TooManyPathsError(Exception):
    pass


class NoSuchNameError(AttributeError):
    """A function of the state asked it for what the scenario does not have."""


# These arise with numbers just as with symbols, so a function that catches one can still be traced.
_AS_ON_NUMBERS = LookupError, StopIteration, GeneratorExit, ImportError, NoSuchNameError


@contextmanager
def exceptions_in(codes: Collection[CodeType]) -> Iterator[list[type]]:
    """Lists the exceptions that arise in this code, whether or not it catches them.

    `math.sqrt` raises on a symbol, as do SciPy and many others. A function that catches this goes
    on as it never would with numbers. Only Python's hook for debuggers sees every such exception.
    """
    found: list[type] = []

    def on_call(frame: FrameType, event: str, detail: Any) -> Any:
        if frame.f_code not in codes:
            return None
        frame.f_trace_lines = False
        return on_event

    def on_event(frame: FrameType, event: str, detail: Any) -> Any:
        if event == "exception" and not issubclass(detail[0], _AS_ON_NUMBERS):
            found.append(detail[0])
        return on_event

    if not any(code.co_exceptiontable for code in codes):  # it has no `try` and no `with`
        yield found
        return
    before = sys.gettrace()
    sys.settrace(on_call)
    try:
        yield found
    finally:
        sys.settrace(before)


def _at_side(node: Node, side: int) -> Scalar:
    if node.op == "product":
        return _at_side(node.operands[0], side) * _at_side(node.operands[1], side)
    return expanded(node, lambda each: _at_side(each, side)) if node.op == "sum" else scalar(side)


def _sources(node: Node) -> set[Node]:
    return set().union(*map(_sources, node.operands)) if node.op in ("sum", "product") else {node}


def _possible(condition: Node, path: dict[Node, bool]) -> set[bool]:
    """The truths that a condition can still have, given the decisions on this path so far.

    If x < 0 and x > 0 are both false, for example, x == 0 must be true. Impossible paths have to be
    left out, because code such as NumPy's sign raises on them.
    """
    sources = _sources(condition)
    if [node.op for node in sources] != ["side"]:
        return {False, True}
    known = [(node, way) for node, way in path.items() if _sources(node) == sources]
    return {
        bool(_at_side(condition, side))
        for side in (-1, 0, 1)
        if all(bool(_at_side(node, side)) == way for node, way in known)
    }


def trace(graph: Graph, function: Callable[[], Vector]) -> Vector:
    """The function is called once for each path through it, and the results are joined."""
    paths = 0

    def from_here(decided: dict[Node, bool]) -> Vector:
        nonlocal paths
        if (paths := paths + 1) > limits.TRACED_PATHS:
            raise TooManyPathsError
        path = dict(decided)

        def decide(condition: Scalar) -> bool:
            node = graph.node_of(elementary.truth(condition) if condition.varies else condition)
            if node not in path and len(possible := _possible(node, path)) == 1:
                return possible.pop()
            if len(path) > limits.TRACED_PATHS:  # as in a `while` on the state
                raise TooManyPathsError
            return path.setdefault(node, True)

        graph.decide = decide
        try:
            result = function()
        finally:
            graph.decide = None
        while len(path) > len(decided):
            node, _ = path.popitem()
            result = vectors.where(node.value, result, from_here(path | {node: False}))
        return result

    return from_here({})
