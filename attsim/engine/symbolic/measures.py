"""Measures: numbers that are taken over the whole motion, and the functions that they need."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from attsim.engine.symbolic import cells, elementary, guards
from attsim.engine.symbolic.equations import Equations
from attsim.engine.symbolic.graph import Node, Scalar, dependencies, scalar
from attsim.engine.symbolic.vectors import Vector

Take = Literal[
    "integral", "max", "min", "time_true", "first_time", "mean", "rms", "final", "percentile"
]


@dataclass(frozen=True)
class Measure:
    """What to take of an output, over the times at which `only_while` is not zero.

    An output is true where it is not zero. What holds for one instant alone does not count.

    percent: for a percentile, the share of the time that the output spends below it.
    mean_over, less_mean_over: the length of a window, which may differ between members. The output
        is first replaced by its mean over the window about each instant, or that mean is taken
        from it. A window counts only if `only_while` holds throughout it.
    """

    take: Take
    of: Scalar
    only_while: Scalar | None = None
    percent: float | None = None
    mean_over: float | np.ndarray | None = None
    less_mean_over: float | np.ndarray | None = None

    def __post_init__(self) -> None:
        if (self.take == "percentile") != (self.percent is not None):
            raise ValueError("a percentile, and nothing else, needs `percent`")
        if self.mean_over is not None and self.less_mean_over is not None:
            raise ValueError("a measure has at most one window")
        if self.window is not None and not np.all(np.greater(self.window, 0)):
            raise ValueError("a window must be longer than zero")

    @property
    def window(self) -> float | np.ndarray | None:
        return self.less_mean_over if self.mean_over is None else self.mean_over


def of_vector(in_body: Vector, in_world: Vector) -> list[Measure]:
    """Its largest square, the integral of its square, and its integral in world axes."""
    square = in_body @ in_body
    return [Measure("max", square), *(Measure("integral", each) for each in (square, *in_world))]


class Sampled:
    """The functions of time and state that are sampled for some measures, in `nodes`.

    First come the corners: a function that is zero at each corner or jump of the outputs that the
    equations do not have, and that therefore ends no step. The inner ones are first. Then come the
    arguments of `guards`, and last the outputs.

    places: for each measure, where its output is among the nodes, and its condition or -1.
        The output is zero while the condition is false, and negated for a minimum.
    """

    def __init__(self, equations: Equations, measures: Sequence[Measure]) -> None:
        node_of = equations.system.graph.node_of
        wanted = [[node_of(each) for each in _output_and_condition(one)] for one in measures]
        distinct = list(dict.fromkeys(node for pair in wanted for node in pair))
        outputs = equations.nodes_of([node.value for node in distinct])
        behind, in_equations = dependencies(outputs), set(dependencies(equations.slopes))
        corners = list(dict.fromkeys(map(node_of, _corners(behind, set(equations.switches)))))
        own = [node for node in dependencies([*corners, *outputs]) if node not in in_equations]
        # Samples show where a root turns back. Its guard would halve the pieces at each of its
        # zeros even where only its square is used, as in the rms of a pointing error.
        self.guards = [guard for guard in guards.guards_of(own, True) if guard.binds_samples]
        self.corner_count = len(corners)
        self.nodes = [*corners, *(guard.argument for guard in self.guards), *outputs]
        place = {node: at for at, node in enumerate(distinct, len(self.nodes) - len(outputs))}
        self.places = [(place[pair[0]], place[pair[1]] if pair[1:] else -1) for pair in wanted]


def _output_and_condition(measure: Measure) -> list[Scalar]:
    output = scalar(measure.of)
    if measure.take in ("time_true", "first_time") and measure.window is None:
        output = elementary.truth(output)
    elif measure.take == "min":
        output = -output
    if measure.only_while is None:
        return [output]
    condition = elementary.truth(measure.only_while)
    return [elementary.where(condition, output, 0), condition]


def _corners(nodes: Iterable[Node], held: set[Node]) -> Iterable[Scalar]:
    for node in nodes:
        if cells.is_cell(node) or (node.op == "side" and node.detail == cells.BORDER):
            continue  # no value changes with these
        if node.op in ("side", "nearest") and node not in held and node.operands[0].varies:
            function = node.operands[0].value
            # The nearest whole number changes at the halves.
            yield function if node.op == "side" else elementary.cos(function * math.pi)
