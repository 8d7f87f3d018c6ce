"""What the engine is asked to integrate, in terms that know nothing of models.

Any number here may have a leading axis that counts the members of an ensemble.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from attsim import limits
from attsim.engine.symbolic import calculus, vectors
from attsim.engine.symbolic.graph import Graph, Node, Scalar, Weight, array_of, scalar
from attsim.engine.symbolic.vectors import Vector
from attsim.errors import InputError

# Given a time, the knots and pieces from then on, and the time until which they hold.
Blocks = Callable[[float], tuple[np.ndarray, np.ndarray, Any]]

# A body that turns by this many radians in the whole run is as good as at rest. Errors of the rate
# are measured against no less than that mean rate.
NEGLIGIBLE_TURN = 0.01


@dataclass(frozen=True)
class StateGroup:
    """States whose errors are measured against the largest of them, or `least_scale`."""

    first: int
    count: int
    least_scale: Weight


@dataclass(frozen=True)
class Update:
    """repeats: how many of the updates just before it run again whenever it is due."""

    changes: list[tuple[Node, Scalar]]
    due: Scalar | None
    stage: float
    repeats: int = 0


@dataclass(frozen=True)
class Schedule:
    """`held` is the first of its held values: the piece's knot, and then its coefficients."""

    blocks: Blocks
    held: Node
    degree: int
    channels: int


@dataclass(frozen=True)
class Facing:
    """Held sums over the faces that a direction lights. `facing.py` makes them.

    switches: one that watches each component of the direction.
    sums: the first of the held values.
    normals: (..., faces, 3), of unit length.
    weights: (..., faces, 2, sums), for each face's front and for its back.
    """

    switches: list[Node]
    sums: Node
    normals: np.ndarray
    weights: np.ndarray


@dataclass(frozen=True)
class Event:
    """direction: 1 or -1 for crossings one way alone. stop: at which one the run ends, or 0."""

    value: Scalar
    direction: int
    stop: int


class System:
    """A turning body, any further states, and values that are held from instant to instant.

    The body's states are its attitude `q`, and its rate in principal axes, `principal_rate`.
    Models set or add to:

    rate: the body rate that turns `q`. By default it is the state's.
    acceleration: what they add to Euler's torque-free equations, in principal axes.
    has_users_formula: whether nobody has checked that the equations hide no narrow pulse.
    further_switches: those at which steps must end, although no slope or event depends on them.
    tables: arrays that the equations read by their addresses, which must last as long as they do.
    """

    def __init__(self, moments: np.ndarray, axes: np.ndarray, duration: Weight) -> None:
        self.moments, self.axes, self.duration = moments, axes, duration
        # Whether the principal axes are the body's.
        self.is_aligned = axes.ndim == 2 and axes.tolist() == [[1, 0, 0], [0, 1, 0], [0, 0, 1]]
        self.graph = Graph()
        self.slopes: dict[Node, Scalar] = {}
        self.initial: dict[Node, Weight] = {}
        self.groups: list[StateGroup] = []
        self.held_values: list[Node] = []
        self.updates: list[Update] = []
        self.schedules: list[Schedule] = []
        self.facings: list[Facing] = []
        self.events: list[Event] = []
        self.has_users_formula = False
        self.further_switches: list[Node] = []
        self.tables: list[np.ndarray] = []

        self.t = self.graph.node("time").value
        self.q = array_of([self.graph.node("attitude", (), index).value for index in range(4)])
        self.undriven: set[Node] = set()
        self.principal_rate = self.states([0.0] * 3, least_scale=NEGLIGIBLE_TURN / duration)
        self.rate = self.principal_rate
        if not self.is_aligned:
            self.rate = vectors.computed(vectors.matrix(axes) @ self.principal_rate)
        self.own_rate = self.rate
        self.acceleration = vectors.zeros()

    def __del__(self) -> None:
        """Breaks the reference cycle between the graph and its nodes.

        Both are then freed at once, without waiting for Python's garbage collector.
        """
        vars(self.graph).clear()

    def states(self, initial: Sequence[Any] | Vector, least_scale: Weight = 1e-9) -> Vector:
        """New states of one kind, such as a vector's components. `drive` gives them slopes.

        Errors are relative to the largest of them, but to no less than `least_scale`, nor a
        thousandth of their peak. With an infinite scale they never shorten a step.
        """
        first = len(self.slopes)
        if first + len(initial) > limits.SYSTEM_STATES:
            raise InputError(
                f"with this, the equations have over {limits.SYSTEM_STATES:,} states; merge "
                "parts that act alike into one, and keep what has no slope in `define`"
            )
        self.groups.append(StateGroup(first, len(initial), least_scale))
        nodes = [self.graph.node("state", (), first + index) for index in range(len(initial))]
        for node, value in zip(nodes, initial, strict=True):
            self.slopes[node], self.initial[node] = scalar(0), scalar(value).offset
        if first:  # the rate, which comes first, has Euler's equations
            self.undriven.update(nodes)
        return array_of([node.value for node in nodes])

    def drive(self, states: Vector, slopes: Sequence[Any] | Vector) -> None:
        """Adds to the rates of change of states."""
        for state, slope in zip(states, slopes, strict=True):
            self.slopes[node := self.graph.node_of(state)] += slope
            self.undriven.discard(node)

    def held(self, initial: Any = 0.0) -> Scalar:
        """A new value that changes only by an `update`."""
        node = self.graph.node("held", (), len(self.held_values))
        self.held_values.append(node)
        self.initial[node] = scalar(initial).offset
        return node.value

    def held_vector(self, initial: Sequence[Any] | Vector = (0.0, 0.0, 0.0)) -> Vector:
        return array_of([self.held(value) for value in initial])

    def update(
        self, changes: Iterable[tuple[Any, Any]], due: Any = None, stage: float = 0.0
    ) -> None:
        """Gives held values or states new values, as pairs of numbers or of vectors.

        The new values are all worked out first. Updates of one instant run in the order of
        `stage`, then in the order of making, and each sees what the earlier ones did.

        due: a time made of held values. A step ends there, and the update runs then, and at
            every later instant of change until it moves the time on. Without it, the update runs
            at the start and at every instant of change.
        """
        pairs = [
            (self.graph.node_of(target), scalar(value))
            for targets, values in changes
            for target, value in (
                [(targets, values)]
                if isinstance(targets, Scalar)
                else zip(targets, values, strict=True)
            )
        ]
        self.updates.append(Update(pairs, None if due is None else scalar(due), stage))

    def repeat_updates(self, first: int, due: Scalar, stage: float) -> None:
        """Runs those of `updates[first:]` that are of this stage again, for as long as this is due.

        They must soon move `due` on. Where one member of a pack is due, all of them repeat.
        """
        count = sum(update.stage == stage for update in self.updates[first:])
        self.updates.append(Update([], due, stage, count))

    def schedule(self, knots: np.ndarray, pieces: np.ndarray) -> Vector:
        """Functions of time that are zero until the first knot, and then piece i from knot i.

        pieces: (..., knots, degree + 1, channels), in rising powers of the time since the knot.
        """
        degree, channels = pieces.shape[-2] - 1, pieces.shape[-1]
        return self.schedule_in_blocks(lambda _: (knots, pieces, math.inf), degree, channels)

    def schedule_in_blocks(self, blocks: Blocks, degree: int, channels: int) -> Vector:
        """A schedule that is asked for as the run goes on, so that it takes bounded memory.

        `blocks(t)` gives knots and pieces that cover `t`, and the time at which to ask again.
        A member for which that is NaN has no more pieces, and fails.
        """
        knot = self.held()
        self.schedules.append(Schedule(blocks, self.graph.node_of(knot), degree, channels))
        table = self.held_vector([0.0] * (degree + 1) * channels).reshape(degree + 1, channels)
        elapsed = self.graph.node_of(self.t - knot).value
        return array_of([calculus.polynomial(elapsed, list(column)) for column in table.T])

    def window(self, start: Weight, stop: Weight) -> Scalar:
        """One for start <= t < stop, and zero otherwise."""
        if isinstance(start, float) and isinstance(stop, float) and start <= 0 and stop == math.inf:
            return scalar(1)
        knots = np.stack(np.broadcast_arrays(start, stop), axis=-1).astype(float)
        return self.schedule(knots, np.array([[[1.0]], [[0.0]]]))[0]

    def event(self, value: Any, direction: int = 0, stop: int = 0) -> None:
        self.events.append(Event(scalar(value), direction, stop))

    def call_back(self, arguments: Sequence[Any], results: int) -> Vector:
        """What the run's Python callback makes of these numbers. It has no series."""
        call = self.graph.node("callback", tuple(map(self.graph.node_of, arguments)), results)
        return array_of([self.graph.node("result", (call,), at).value for at in range(results)])

    def solve(self, kernel: Callable[..., int], given: Sequence[Any], results: int) -> Vector:
        """What `kernel(given, results, count of results)` writes. For updates, which need loops."""
        call = self.graph.node("kernel", tuple(map(self.graph.node_of, given)), (kernel, results))
        return array_of([self.graph.node("result", (call,), at).value for at in range(results)])

    def time_derivative(self, values: Sequence[Scalar] | Vector) -> Vector:
        """Of functions of time alone, such as schedules; states count as constants."""
        return array_of(calculus.derivatives(list(values), {self.graph.node_of(self.t): scalar(1)}))
