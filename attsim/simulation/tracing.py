"""Runs a Python function on symbols, following both ways of every `if`."""

from __future__ import annotations

from collections.abc import Callable

from attsim import limits
from attsim.engine.symbolic import elementary, vectors
from attsim.engine.symbolic.graph import Graph, Node, Scalar
from attsim.engine.symbolic.vectors import Vector


class TooManyPathsError(Exception):
    pass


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
