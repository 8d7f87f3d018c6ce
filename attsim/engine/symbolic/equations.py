"""Completes a `System`: adds Euler's equations, the kinematics, slides, switches and guards.

The result lists the nodes of everything that code is generated for.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from attsim.engine.symbolic import calculus, cells, guards, vectors
from attsim.engine.symbolic.graph import Node, Scalar, array_of, dependencies, scalar
from attsim.engine.symbolic.sliding import Sliding
from attsim.engine.symbolic.system import System
from attsim.lazy import cached_property


class Equations:
    """slopes: of the rate in principal axes, the further states, and last the quaternion.
    switches: the sides and whole numbers that are held during a step, the inner ones first.
    watched: a function for each switch, then each event, then each guard.
    partials: for each function that has a series, its derivative by each operand.
    size: how many operations a series would have.
    """

    def __init__(self, system: System) -> None:
        self.system, self._graph = system, system.graph
        self._gyroscopic = _gyroscopic(system)
        slopes = dict(system.slopes)
        for node, more in zip(slopes, self._gyroscopic + system.acceleration, strict=False):
            slopes[node] += more
        turning = vectors.multiply(system.q, array_of([0, *(system.rate * 0.5)]))
        slopes.update(zip(self._nodes(system.q), turning, strict=True))

        moving = dependencies(self._nodes(slopes.values()))
        self.sliding = Sliding(system, slopes, moving)
        self._slopes = self.sliding.applied_to(list(slopes.values()))
        self.slopes = self._nodes(self._slopes)
        self.rate = self.nodes_of(system.rate)
        events = self.nodes_of([event.value for event in system.events])
        directions = [switch for facing in system.facings for switch in facing.switches]
        if self.sliding.flags or events or directions or system.further_switches:
            shares = self._nodes(self.sliding.shares.values())
            components = [switch.operands[0] for switch in directions]
            inner = [rest.inner for rest in self.sliding.rests.values()]
            watched = [*events, *shares, *inner, *components, *system.further_switches]
            moving = dependencies([*self.slopes, *watched])
        self.switches = [
            node for node in moving if node.op in ("side", "nearest") and node.operands[0].varies
        ]
        self.switches += directions
        self.has_series = not any(node.op == "callback" for node in moving)
        self.partials: dict[Node, list[Node]] = {}
        expanded = self._with_partials(moving)
        self.size = len(expanded)
        self.guards = guards.guards_of(expanded, system.has_users_formula)
        self.watched = [
            *self._nodes(map(self._watched, self.switches)),
            *events,
            *(guard.argument for guard in self.guards),
        ]
        self.is_always_verified = system.has_users_formula and guards.has_high_degree(moving)

    def _watched(self, switch: Node) -> Scalar:
        """The function to watch. For a cell it is a constant, as only its borders end a step."""
        return switch.value if cells.is_cell(switch) else self.sliding.watched(switch)

    def _nodes(self, values: Iterable[Any]) -> list[Node]:
        return list(map(self._graph.node_of, values))

    def nodes_of(self, values: Iterable[Any]) -> list[Node]:
        """Values as they are along the motion, sliding included."""
        along = self.sliding.applied_to(list(map(scalar, values)))
        return [self._graph.node_of(value, is_result=True) for value in along]

    @cached_property
    def kicks(self) -> list[Node]:
        """The slopes of all but the attitude, less Euler's torque-free terms."""
        rates = array_of(self._slopes[:3]) - self._gyroscopic
        return self._nodes([*rates, *self._slopes[3:-4]])

    @property
    def watched_in_series(self) -> list[Node]:
        unneeded = sum(not guard.binds_series for guard in self.guards)
        return self.watched[: len(self.watched) - unneeded]

    def _with_partials(self, nodes: Sequence[Node]) -> list[Node]:
        """A derivative may bring further functions, as the sine's brings the cosine."""
        while new := [
            node
            for node in nodes
            if node.op == "function" and node.varies and node not in self.partials
        ]:
            for node in new:
                self.partials[node] = self._nodes(calculus.partials(node))
            nodes = dependencies([*nodes, *(each for node in new for each in self.partials[node])])
        return list(nodes)


def _gyroscopic(system: System) -> vectors.Vector:
    moments, w = system.moments, system.principal_rate
    j = moments.tolist() if moments.ndim == 1 else moments.T
    terms: list[Scalar] = [
        (w[b] * w[c]).times((j[b] - j[c]) / j[a]) for a, b, c in ((0, 1, 2), (1, 2, 0), (2, 0, 1))
    ]
    return array_of(terms)
