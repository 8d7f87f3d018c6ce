"""Chooses the states of the linear model among a loop's variables, and names them."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from attsim.analysis.linear.loop import BODY, COMMAND, Loop, Step
from attsim.engine.symbolic.graph import Node
from attsim.models.craft import columns_named

ATTITUDE, RATE = [f"attitude_{axis}" for axis in "xyz"], [f"w{axis}" for axis in "xyz"]
_SAME = 1e-11  # of a column's size: what may be left of one that is a multiple of another


@dataclass(frozen=True)
class States:
    """kept: the variables that are states. merging: the states, from all the variables.

    labelled: the variables that the scenario or the controller names, whether states or not.
    acting: the variables that act on the motion, whether states or not.
    """

    kept: list[int]
    merging: np.ndarray
    names: list[str]
    labelled: set[Node]
    acting: set[Node]

    def rows(self, matrix: np.ndarray) -> np.ndarray:
        return csr_array(self.merging) @ matrix  # sparse, as unused rows may have no finite value

    def transition(self, step: Step) -> np.ndarray:
        return self.rows(step.closed)[:, self.kept]


def reached(links: np.ndarray, start: np.ndarray) -> np.ndarray:
    """The mask `start`, and all that it leads to. links[i, j] says whether j leads to i."""
    newest = start
    while (newest := links[:, newest].any(axis=1) & ~start).any():
        start = start | newest
    return start


def states_of(loop: Loop, first: Step, second: Step, *more: Step) -> States:
    """A held value is a state if the motion acts on it, and it on the motion or the momentum.

    That leaves out scores, counters and clocks. `second` is the period after `first`, in which
    nothing is special to the start of a run. `more` are the other ticks, if they differ.
    """
    count, labels = loop.count, _labels(loop)
    links, is_seen, is_driven = np.zeros((count, count), bool), *np.zeros((2, count), bool)
    for step in first, second, *more:
        links |= step.after[:, :count] != 0
        is_seen |= np.vstack([step.outputs, step.momentum, step.asked])[:, :count].any(axis=0)
        is_driven |= step.after[:, COMMAND].any(axis=1)
    is_integrated = np.arange(count) < BODY + len(loop.further)
    is_kept = np.arange(count) < BODY
    for group in loop.motion.system.groups[1:]:  # a stopwatch's errors count for nothing
        is_kept[3 + group.first :][: group.count] = np.isfinite(group.least_scale)
    acts = reached(links.T, is_seen | is_kept)
    is_kept |= acts & reached(links, is_driven | is_integrated)

    # Of some held values only a sum matters, as of a command and the slew's part in it. That shows
    # as one column that is a multiple of the other. They become one state.
    parts = [(s.after[is_kept], s.outputs, s.asked, s.momentum) for s in (second, *more)]
    effects = np.asfortranarray(np.vstack([matrix for part in parts for matrix in part]))
    merging, kept = np.eye(count), list[int]()
    for index in map(int, np.flatnonzero(is_kept)):
        own, is_alone = effects[:, index], True
        is_nameless = not is_integrated[index] and loop.others[index - BODY] not in labels
        for other in (each for each in kept if is_nameless and not is_integrated[each]):
            column = effects[:, other]
            ratio = own @ column / (column @ column)
            if np.linalg.norm(own - ratio * column) <= _SAME * np.linalg.norm(own):
                merging[other, index], is_alone = ratio, False
                break
        kept += [index] * is_alone
    acting = {node for node, does in zip(loop.others, acts[BODY:], strict=True) if does}
    return States(kept, merging[kept], _names(loop, first, kept, labels), set(labels), acting)


def _labels(loop: Loop) -> dict[Node, str]:
    """The names of what the controller remembers, and of what the scenario itself names."""
    given = dict(loop.mode.remembered) if loop.mode else {}
    for _, model in loop.craft.problem.inner_models:
        given |= {name: loop.craft.scope[name] for _, name, _ in model.own_names()}
    return {
        part.node: name
        for whole, value in given.items()
        for name, part in columns_named(whole, value).items()
        if part.node
    }


def _names(loop: Loop, first: Step, kept: list[int], labels: dict[Node, str]) -> list[str]:
    """A state without a label is called after the column that logs it, or else after its owner."""
    columns = loop.craft.columns
    gradients = loop.gradients(loop.seeded(first.end), list(columns.values()))[:, kept]
    names, owned = [*ATTITUDE, *RATE], Counter[str]()
    for place, index in list(enumerate(kept))[BODY:]:
        node, alone = loop.others[index - BODY], np.arange(len(kept)) == place
        logged = [name for name, value in columns.items() if value.node is node]
        logged += [n for n, row in zip(columns, gradients, strict=True) if (row == alone).all()]
        if not (name := labels.get(node) or next(iter(logged), "")):
            owner = next((path for made, path in loop.craft.authors if node.serial < made), "held")
            owned[owner] += 1
            name = f"{owner}_state{owned[owner]}"
        names.append(name)
    return names
