"""What a problem's motion, and the formulas that are measured, depend on."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain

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

    on_attitude: whether anything that moves, or a measured formula, reads the attitude.
    feels_attitude: whether that reaches the rate or a measured formula.
    unfelt: the starting values of the states that reach neither, by their dotted keys.
    self_driven: those of the states and wheels whose course owes nothing to the body's motion.
    """

    on_time: bool
    on_attitude: bool
    feels_attitude: bool
    unfelt: frozenset[str]
    self_driven: frozenset[str]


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
    felt = _ever_behind(system, [*system.acceleration, *system.rate, *chain(*formulas)])
    states = {f"states.{name}.initial": np.ravel(craft.scope[name]) for name in problem.states}
    unfelt = (path for path, own in states.items() if felt.isdisjoint(_behind(system, own)))
    dependence = Dependence(
        on_time,
        on_attitude,
        _has(felt, "attitude") or bool(system.facings),
        frozenset(unfelt),
        frozenset(_self_driven(craft, states, rate)),
    )
    return dependence, replace(log, series=series)


def _self_driven(craft: Craft, states: dict[str, np.ndarray], rate: set[Node]) -> Iterator[str]:
    problem, system = craft.problem, craft.system
    # What a controller commands, and which faces are lit, may follow the body in ways of their own.
    distrusts_held = bool(problem.control or system.facings)
    for path, own in states.items():
        behind = _ever_behind(system, own)
        follows_body = rate & behind or _has(behind, "attitude")
        if not (follows_body or (distrusts_held and _has(behind, "held"))):
            yield path
    for index, wheel in enumerate(problem.wheels):
        if not (wheel.friction or problem.control):
            yield from (f"wheels.{index}.momentum", f"wheels.{index}.speed")


def _ever_behind(system: System, values: Iterable[Scalar]) -> set[Node]:
    """What these depend on, now or through the past of a state or a held value."""
    sources = {node: [slope] for node, slope in system.slopes.items()}
    for update in system.updates:
        for node, value in update.changes:
            sources.setdefault(node, []).extend(
                [value] if update.due is None else [value, update.due]
            )
    found: set[Node] = set()
    while new := _behind(system, values) - found:
        found |= new
        values = [value for node in new for value in sources.get(node, ())]
    return found


def _behind(system: System, values: Iterable[Scalar]) -> set[Node]:
    return set(dependencies(map(system.graph.node_of, values)))


def _has(nodes: set[Node], operation: str) -> bool:
    return any(node.op == operation for node in nodes)
