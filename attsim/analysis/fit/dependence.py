"""What a problem's motion, and the formulas that are measured, depend on."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from attsim.analysis.fit.measurements import Measurements
from attsim.analysis.fit.trials import values_of, with_numbers
from attsim.engine.symbolic.graph import Node, Scalar, dependencies
from attsim.engine.symbolic.system import System
from attsim.models import Problem
from attsim.models.craft import Craft
from attsim.scenario.fit.free_keys import FreeKey


@dataclass(frozen=True)
class Dependence:
    """on_time: whether the run would differ, from the same state, if it began at another time.

    on_attitude: whether the rate or a measured formula would differ from another attitude.
    """

    on_time: bool
    on_attitude: bool


def dependence_of(
    problem: Problem, keys: Sequence[FreeKey], log: Measurements
) -> tuple[Dependence, Measurements]:
    """At any values of these keys. Also gives the log, with what each of its formulas reads."""
    # A term whose number is zero is left out of the equations, unless members could differ in it.
    copies = {key: np.tile(key.nominal, (2, 1)) for key in keys}
    with np.errstate(all="ignore"):
        bare = replace(problem, metrics={}, events=(), logged=(), member_count=2)
        craft = Craft(with_numbers(bare, copies)).assemble()
        formulas = values_of(craft, log.formulas)
    system = craft.system
    rate = {system.graph.node_of(part) for part in system.principal_rate}
    behind = [_behind(system, values) for values in formulas]
    series = tuple(
        replace(each, reads_attitude=_has(nodes, "attitude"), reads_rate=bool(rate & nodes))
        for each, nodes in zip(log.series, behind, strict=True)
    )
    updated = (value for update in system.updates for _, value in update.changes)
    moving = _behind(
        system, [*system.acceleration, *system.slopes.values(), *system.rate, *updated]
    )
    # Held values follow a schedule or ticks, but for the sums over lit faces.
    every = moving.union(*behind)
    on_time = _has(every, "time") or _has(every, "held") or problem.initial.frame != "world"
    on_attitude = _has(every, "attitude") or bool(system.facings)
    return Dependence(on_time, on_attitude), replace(log, series=series)


def _behind(system: System, values: Iterable[Scalar]) -> set[Node]:
    return set(dependencies(map(system.graph.node_of, values)))


def _has(nodes: set[Node], operation: str) -> bool:
    return any(node.op == operation for node in nodes)
