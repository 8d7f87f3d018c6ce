"""Splits equations into a structure, for which code is generated, and the numbers that it reads."""

from __future__ import annotations

import hashlib
import inspect
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import count
from typing import Any

import numpy as np

from attsim.engine.symbolic.equations import Equations
from attsim.engine.symbolic.graph import Node, Weight, dependencies

# The first number. While it is 1, switches follow their functions and not their held sides.
UNHELD = 0
ONLY_CELLS = -1.0  # while it has this value, only the numbers of cells do


class Program:
    """routines: the results of each routine that works at one instant.
    updates: when each is due, and the values that it gives to held values and states.
    repeats: from the index of an update that makes others run again, to that of the first of them.
    places: where among the numbers a held value is, or the first weight of a sum.
    structure: equal for two programs that can share their code.
    """

    def __init__(self, equations: Equations, routines: Mapping[str, Sequence[Node]]) -> None:
        self.equations, self.routines = equations, routines
        system, node_of = equations.system, equations.system.graph.node_of
        in_order = sorted(system.updates, key=lambda update: update.stage)
        self.repeats = {at: at - each.repeats for at, each in enumerate(in_order) if each.repeats}
        self.updates = [
            (
                None if update.due is None else node_of(update.due),
                [target for target, _ in update.changes],
                [node_of(value) for _, value in update.changes],
            )
            for update in in_order
        ]
        flags = map(node_of, equations.sliding.flags.values())
        held = [*system.held_values, *flags, *equations.switches]
        self.places = {node: place for place, node in enumerate(held, UNHELD + 1)}
        self._numbers: list[Weight] = [0.0, *(system.initial.get(node, 0.0) for node in held)]
        self.held_count = len(self._numbers)

        partials = equations.partials
        series = equations.slopes, equations.watched_in_series, partials, *partials.values()
        lists = [
            *routines.values(),
            *(series if "slopes" in routines else ()),
            *([due] if due else [] for due, _, _ in self.updates),
            *(part for _, targets, values in self.updates for part in (targets, values)),
        ]
        nodes = dependencies(node for results in lists for node in results)
        index = dict(zip(nodes, count())).__getitem__
        self.size = len(nodes)
        detail = self._detail
        self.structure = (
            *[(n.op, n.op == "product" or detail(n), *map(index, n.operands)) for n in nodes],
            *[tuple(map(index, results)) for results in lists],
            *routines,
            *self.repeats.items(),
            self.held_count,
        )

    def _detail(self, node: Node) -> Any:
        if node.op == "sum":
            numbers, fixed = self._numbers, []
            self.places[node] = len(numbers)
            for weight in node.detail:
                fixed.append(kept := fixed_weight(weight))
                if kept is None:
                    numbers.append(weight)
            return tuple(fixed)
        if node.op == "function":
            source = node.detail.source
            return source if isinstance(source, str) else _identity(source)
        if node.op == "kernel":
            return _identity(node.detail[0]), node.detail[1]
        return ("held", self.places[node]) if node in self.places else node.detail

    @property
    def number_count(self) -> int:
        return len(self._numbers)

    def put_numbers(self, table: np.ndarray) -> None:
        """Fills in a row for each member."""
        if np.ndarray not in map(type, self._numbers):
            table[:] = self._numbers
            return
        table[:] = [0.0 if type(number) is np.ndarray else number for number in self._numbers]
        for column, number in enumerate(self._numbers):
            if type(number) is np.ndarray:
                table[:, column] = number

    def digest(self) -> str:
        return hashlib.sha256(repr(self.structure).encode()).hexdigest()[:32]


def fixed_weight(weight: Weight) -> int | None:
    """A weight that is part of the code; None for one that is read from the numbers."""
    if type(weight) is int:
        return weight if -1 <= weight <= 1 else None
    return None if type(weight) is np.ndarray or weight else 0


@cache
def _identity(function: Any) -> tuple[str, str]:
    """A model's own function is not among the engine's sources, so its file's text counts."""
    text = inspect.getsource(inspect.getmodule(function))  # type: ignore[arg-type]
    return function.__name__, hashlib.sha256(text.encode()).hexdigest()
