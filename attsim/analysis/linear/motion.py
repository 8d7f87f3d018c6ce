"""Carries a point of a run, with its derivatives, through ticks and the motion between them.

It follows the graph's own updates and schedules, as the engine does, so it knows no model.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable

import numpy as np
from scipy.integrate import solve_ivp

from attsim.analysis.linear.duals import Dual, Instant, Kernels, stacked
from attsim.engine.kernel_language import SLACK
from attsim.engine.symbolic.graph import Node, Scalar, dependencies
from attsim.engine.symbolic.system import Schedule, Update
from attsim.errors import SimulationError
from attsim.models.actuators.ramps import ramp_restarts
from attsim.simulation.setup import Setup

Point = dict[Node, Dual]

_TOLERANCE = 1e-12
_NEGLIGIBLE = 1e-15
_MOST_SLOPES = 20_000  # between two changes; more means equations that are too stiff


class Motion:
    """A point has the time, the states, the attitude and the held values.

    has_switched: whether a switch has changed its side inside any stretch that was followed.
    """

    def __init__(self, setup: Setup) -> None:
        self._setup = setup  # its craft is dismantled once nothing holds it
        self.craft, self.system = setup.craft, setup.craft.system
        node_of = self.system.graph.node_of
        self.time, self.attitude = node_of(self.system.t), list(map(node_of, self.system.q))
        self.moving = [*self.system.slopes, *self.attitude]
        self.has_switched = False
        self._kernels = Kernels()
        self.equations = setup.equations.slopes
        self._sides = [n for n in dependencies(self.equations) if n.op in ("side", "nearest")]
        self._updates = sorted(self.system.updates, key=lambda update: update.stage)
        self._blocks: dict[Node, list[tuple[float, float, np.ndarray, np.ndarray]]] = {}

    def at(self, point: Point) -> Instant:
        return Instant(point, self._kernels)

    def values(self, point: Point, values: Iterable[Scalar]) -> np.ndarray:
        return np.array([each.value for each in self.at(point).of(values)], float)

    def slopes(self, point: Point) -> list[Dual]:
        return self.at(point).of_nodes(self.equations)

    def is_due(self, point: Point, due: Scalar | None) -> bool:
        return due is None or self.values(point, [due])[0] <= point[self.time].value * (1 + SLACK)

    def change(self, point: Point, stages: Callable[[float], bool] = lambda _: True) -> None:
        """Runs the updates that are due, of these stages."""
        self.follow_schedules(point)
        place = 0
        while place < len(self._updates):
            update = self._updates[place]
            place += 1
            acts = (update.changes or update.repeats) and stages(update.stage)
            if acts and self.is_due(point, update.due):
                if update.repeats:
                    place -= update.repeats + 1
                else:
                    self._run(point, update)

    def _run(self, point: Point, update: Update) -> None:
        targets, values = zip(*update.changes, strict=True)
        point.update(zip(targets, self.at(point).of(values), strict=True))

    def restart_ramps(self, point: Point) -> None:
        """Makes a wheel's momentum or a gimbal's angle one held value, and not a sum of two."""
        if restarts := self.craft.shared(ramp_restarts):
            held, values = zip(*restarts, strict=True)
            nodes = map(self.system.graph.node_of, held)
            point.update(zip(nodes, self.at(point).of(values), strict=True))

    def follow_schedules(self, point: Point) -> float:
        """Holds the present piece of each, and the lit faces. Returns the next knot's time."""
        t, next_knot = point[self.time].value, math.inf
        for schedule in self.system.schedules:
            until, knots, pieces = self._block(schedule, t)
            passed = int(np.searchsorted(knots, t * (1 + SLACK), side="right"))
            if passed:
                numbers = [knots[passed - 1], *pieces[passed - 1]]
                held = self.system.held_values[schedule.held.detail :]
                point.update(zip(held, map(Dual, numbers), strict=False))
            next_knot = min(next_knot, until, *knots[passed : passed + 1])
        self._light_faces(point)
        return next_knot

    def _light_faces(self, point: Point) -> None:
        """Holds the sums over the faces that are lit now. One that is edge on counts half."""
        for facing in self.system.facings:
            direction = self.values(point, [each.operands[0].value for each in facing.switches])
            lit = (1 + np.sign(facing.normals @ direction)) / 2
            sums = lit @ facing.weights[:, 0] + (1 - lit) @ facing.weights[:, 1]
            held = self.system.held_values[facing.sums.detail :]
            point.update(zip(held, map(Dual, sums), strict=False))

    def _block(self, schedule: Schedule, t: float) -> tuple[float, np.ndarray, np.ndarray]:
        blocks = self._blocks.setdefault(schedule.held, [])
        for since, until, knots, pieces in blocks:
            if since <= t * (1 + SLACK) < until:
                return until, knots, pieces
        since = max([t, *(end for _, end, _, _ in blocks if end <= t * (1 + SLACK))])
        knots, pieces, ends = schedule.blocks(since)
        if not (until := float(np.min(ends))) > since:
            raise SimulationError(f"the scenario's models have no values at t = {t:.9g} s")
        knots, size = np.ravel(knots), (schedule.degree + 1) * schedule.channels
        blocks.append((since, until, knots, np.reshape(pieces, (len(knots), size))))
        return blocks[-1][1:]

    def next_update(self, point: Point, dues: Iterable[Scalar]) -> Dual:
        now = point[self.time].value * (1 + SLACK)
        later = [due for due in self.at(point).of(dues) if due.value > now]
        return min(later, key=lambda due: due.value, default=Dual(math.inf))

    def advance(self, point: Point, end: float, width: int) -> None:
        """Moves on to just before the changes at `end`. The gradients have `width` numbers."""
        dues = [update.due for update in self._updates if update.due is not None]
        while True:
            knot, due = self.follow_schedules(point), self.next_update(point, dues)
            stop = due if due.value <= knot else Dual(knot)
            if stop.value * (1 + SLACK) >= end:
                self._flow(point, Dual(end), width)
                self.follow_schedules(point)
                return
            self._flow(point, stop, width)
            self.change(point)

    def _flow(self, point: Point, stop: Dual, width: int) -> None:
        """Integrates the equations and their variations, with each switch held on its side.

        Either end may depend on the unknowns, as the end of a thruster's pulse does.
        """
        start, count = point[self.time], len(self.moving)
        sides = dict(zip(self._sides, self.at(point).of_nodes(self._sides), strict=True))
        calls = 0

        def slopes(t: float, flat: np.ndarray) -> np.ndarray:
            nonlocal calls
            rows = flat.reshape(count, -1)
            states = {n: Dual(r[0], r[1:]) for n, r in zip(self.moving, rows, strict=True)}
            now = point | sides | states | {self.time: Dual(start.value + t)}
            found = np.column_stack(stacked(self.slopes(now), width))
            if (calls := calls + 1) > _MOST_SLOPES or not np.isfinite(found).all():
                fault = "are too stiff" if calls > _MOST_SLOPES else "have no finite derivative"
                raise SimulationError(
                    f"the equations {fault} at t = {start.value:.9g} s, so they cannot be "
                    "linearized there; try another time"
                )
            return found.ravel()

        def slide_along(rows: np.ndarray, t: float, end: Dual, sign: int) -> None:
            if end.gradient is not None:
                rates = slopes(t, rows.ravel()).reshape(count, -1)[:, 0]
                rows[:, 1:] += sign * np.outer(rates, end.gradient)

        rows = np.column_stack(stacked((point[node] for node in self.moving), width))
        slide_along(rows, 0.0, start, -1)
        if (span := stop.value - start.value) > 0:
            accuracy = {"rtol": _TOLERANCE, "atol": _NEGLIGIBLE, "first_step": span}
            solved = solve_ivp(slopes, (0, span), rows.ravel(), "DOP853", **accuracy)
            if not solved.success:
                raise SimulationError(f"the motion cannot be followed from {start.value:.9g} s")
            rows = solved.y[:, -1].reshape(count, -1)
        slide_along(rows, span, stop, 1)
        point.update({n: Dual(r[0], r[1:]) for n, r in zip(self.moving, rows, strict=True)})
        point[self.time] = stop
        after = self.at(point).of_nodes(self._sides)
        self.has_switched |= any(
            old.value * new.value < 0 for old, new in zip(sides.values(), after, strict=True)
        )
