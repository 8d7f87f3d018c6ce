"""Operations on whole matrices that are one node each, and become loops in the generated code.

Such a node stands for an array in memory, and an "entry" node for one number of it. One loop reads
another's array directly, so entries that only pass from loop to loop cost no code.

A loop has no series. So its operands must be steady, or its result be needed only at instants.
The exception is a *frozen* loop. It counts as steady whatever its operands do, so a series takes
its value at the start of the step. That is sound only where the value makes no difference.
"""

from __future__ import annotations

import math
from typing import Literal, NamedTuple

import numpy as np

from attsim.engine.symbolic.graph import Node, Scalar, array_of, graph_of

OPS = ("loop", "frozen")
# The last five act on each entry, and a number among their arguments stands for all the entries.
Kind = Literal["product", "solve", "add", "subtract", "multiply", "divide", "where"]


class Source(NamedTuple):
    """Which of the node's operands holds a number, and where if that operand is an array."""

    operand: int
    entry: int | None


class Argument(NamedTuple):
    """The sources of a matrix's entries, row by row, or of one number. A zero has none."""

    shape: tuple[int, ...]
    sources: tuple[Source | None, ...]


class Loop(NamedTuple):
    """A node's detail. `size` counts the numbers of its result."""

    kind: Kind
    size: int
    arguments: tuple[Argument, ...]


def looped(kind: Kind, size: int, *given: Scalar | np.ndarray, op: str = "loop") -> np.ndarray:
    """The entries of the result, in one row. Not all that is given may be constant."""
    arrays = [np.asarray(each) for each in given]
    graph = graph_of(*(value for each in arrays for value in each.flat))
    operands: dict[Node, int] = {}

    def source(value: Scalar) -> Source | None:
        if value.is_zero:
            return None
        node, entry = graph.node_of(value), None
        if node.op == "entry":
            node, entry = node.operands[0], node.detail
        return Source(operands.setdefault(node, len(operands)), entry)

    arguments = tuple(Argument(each.shape, tuple(map(source, each.flat))) for each in arrays)
    loop = graph.node(op, tuple(operands), Loop(kind, size, arguments))
    return array_of([graph.node("entry", (loop,), at).value for at in range(size)])


def for_each_entry(kind: Kind, *given: Scalar | np.ndarray) -> np.ndarray:
    shape = max((np.asarray(each).shape for each in given), key=len)
    return looped(kind, math.prod(shape), *given).reshape(shape)
