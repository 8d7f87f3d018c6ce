"""Finds the loops that differ from tick to tick, as a law that works on every tenth tick does.

The poles of one tick say nothing about such a loop. If the ticks repeat, the product of their
matrices over one cycle does: that is Floquet's theory.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from attsim.analysis.linear.loop import BODY, Loop, Step
from attsim.analysis.linear.motion import Point
from attsim.analysis.linear.point import modes_of
from attsim.analysis.linear.states import States
from attsim.engine.symbolic.graph import Node, dependencies
from attsim.errors import SimulationError
from attsim.findings import Finding
from attsim.models.randomness import is_noise

_MOST_TICKS = 256
_MOST_NUMBERS = 2e7  # in the matrices of all the ticks that are followed
_SAME = 1e-6  # of what a period does: late in a run, round-off in the time changes its length
_ROUND_OFF = 1e-14  # of the largest entry in a row


class Cycle(NamedTuple):
    """steps: one round of the ticks, or none if they were not seen to repeat."""

    steps: list[Step]
    warning: Finding


def are_alike(one: np.ndarray, other: np.ndarray, period: float | None) -> bool:
    """Whether two matrices of a loop differ by no more than round-off."""
    effect = abs(one - bool(period) * np.eye(len(one)))
    allowed = _SAME * effect + _ROUND_OFF * np.max(abs(one), axis=1, keepdims=True)
    return bool((abs(one - other) <= allowed).all())


def next_tick(loop: Loop, point: Point, step: Step, states: States) -> Point:
    """The end of `step` with the states put back to the point's. Counters and clocks go on."""
    is_state = abs(states.merging[:, BODY:]).sum(axis=0) > 0
    others = [node for node, counts in zip(loop.others, is_state, strict=True) if counts]
    return loop.put_back(step.end, point, others)


def cycle_of(loop: Loop, point: Point, first: Step, second: Step, states: States) -> Cycle | None:
    """None if the loop's gains do not depend on a counter, or on a time that wraps round."""
    if not _is_switched_by_a_clock(loop, first, second, states):
        return None
    if not loop.period:
        return _unknown("The equations are switched by the time")
    steps = _followed(loop, point, first, states)
    kinds, seen = [], list[np.ndarray]()  # ticks that are alike are of one kind
    for A in map(states.transition, steps):
        kind = next((i for i, B in enumerate(seen) if are_alike(A, B, loop.period)), len(seen))
        kinds.append(kind)
        seen += [A] * (kind == len(seen))
    if len(seen) == 1:
        if steps[-1].end[loop.motion.time].value >= loop.craft.duration:
            return None
        return _unknown(
            f"A counter or the time switches the loop, though not in the next {len(steps)} ticks"
        )
    kinds = kinds[1:]  # the first tick of a run may be special
    for length in range(2, len(kinds) // 2 + 1):
        if len(set(kinds)) > 1 and kinds[length:] == kinds[:-length]:
            sentence = (
                f"The loop differs from tick to tick, and repeats every {length} ticks "
                f"({length * loop.period:g} s) in the {len(steps)} that were followed. The verdict "
                "is of that whole cycle. The matrices, poles and margins are of this one tick, "
                "and are no measure of safety."
            )
            return Cycle(steps[1 : length + 1], Finding("warning", "Variation", sentence))
    return _unknown(
        f"The loop differs from tick to tick, with no cycle in the next {len(steps)} ticks"
    )


def _unknown(cause: str) -> Cycle:
    sentence = f"{cause}. Poles at one time do not prove it stable or unstable: judge it by a run."
    return Cycle([], Finding("warning", "Variation", sentence))


def _followed(loop: Loop, point: Point, first: Step, states: States) -> list[Step]:
    steps = [first]
    while len(steps) < min(_MOST_TICKS, max(3, _MOST_NUMBERS / loop.count**2)):
        try:
            steps.append(loop.step(next_tick(loop, point, steps[-1], states)))
        except SimulationError:
            break
    return steps


def _is_switched_by_a_clock(loop: Loop, first: Step, second: Step, states: States) -> bool:
    """Whether a clock meets a state in anything but a sum, on the way to the motion.

    This reads the graph, so it does not matter how rarely the clock acts.
    """
    motion, node_of = loop.motion, loop.motion.system.graph.node_of
    sources: dict[Node, list[Node]] = {}
    for update in motion.system.updates:
        for held, value in update.changes:
            sources.setdefault(held, []).extend(value.terms)
    for mode in modes_of(loop.craft):  # a slew's plan is an input to the loop, and no part of it
        for held in np.ravel(mode.slew.accelerations if mode.slew else ()):
            sources.pop(node_of(held), None)
    nodes = _behind(motion.equations, sources)
    moving = {*motion.moving, *(loop.others[index - BODY] for index in states.kept[BODY:])}
    timed = {motion.time, *([node_of(loop.mode.count)] if loop.mode else [])}
    remembered = states.labelled - moving
    clocks = {
        node
        for node in remembered & sources.keys()
        if first.end[node].value != second.end[node].value
        or timed.intersection(dependencies(sources[node]))
    }
    waves = set[Node]()
    for node in dependencies(nodes):
        if is_noise(node):
            continue
        for group in moving, timed, clocks, waves:
            if not group.isdisjoint(node.operands):
                group.add(node)
        if node in timed and node not in moving:
            function = node.detail.numeric if node.op == "function" else None
            is_floor = node.op == "function" and node.detail.source == "floor"
            if function in (np.sin, np.cos, np.tan):
                waves.add(node)
            if function is np.mod or is_floor or node.op == "nearest":
                clocks.add(node)
            if node.op == "side" and node in waves:
                clocks.add(node)
        if node.op != "sum" and node in moving and node in clocks:
            return True
    return False


def _behind(start: Iterable[Node], sources: dict[Node, list[Node]]) -> list[Node]:
    """All that these nodes are made from, at this tick or at earlier ones."""
    found, waiting = set[Node](), list(start)
    while waiting:
        if (node := waiting.pop()) not in found:
            found.add(node)
            waiting += [*node.operands, *sources.get(node, ())]
    return list(found)
