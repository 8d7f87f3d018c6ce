"""Lays equations out as machines that are ready to be copied and run."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from attsim.engine import machine
from attsim.engine.codegen import machine_code
from attsim.engine.codegen.generated import Generated
from attsim.engine.codegen.program import UNHELD, Program
from attsim.engine.integrators.methods import POLICIES, REPRESENTATIONS, Settings
from attsim.engine.kernel_language import address
from attsim.engine.machine import MOST_TERMS, Crossing, Stepper
from attsim.engine.runtime import face_tables, linking
from attsim.engine.runtime.memory import Layout, MachineTable, words_in
from attsim.engine.symbolic import guards
from attsim.engine.symbolic.equations import Equations
from attsim.engine.symbolic.graph import Scalar, dependencies
from attsim.lazy import cached_property

# The order of the Taylor series grows by this much for each decade of accuracy. The value was
# measured to take the fewest operations for a second of motion.
_ORDERS_PER_DECADE = 1.65
_MARGIN_DECADES = 2  # the steps aim this far below the tolerance: `taylor.TOLERANCE_MARGIN`
_ORDERS = 10, 28  # the least and the greatest full order
_SMALL_TABLE_ROW = 32  # a series whose tables have no more floats in a row than this is cheap
_SCRATCH_STATES = 20  # the state vectors that an integrator's scratch has room for
_RADAU_MATRICES = 6  # its Jacobian, its real system, and its complex one, which counts as four
# A switch of a built-in model that stays far from zero needs only a rough series. A user's formula
# could hide a high power behind small last terms.
_SHARE_OF_ROOM = 1e-3
_SWITCH_KINDS = {
    "corner": machine.CORNER,
    "jump": machine.JUMP,
    "direction": machine.DIRECTION,
    "border": machine.BORDER,
    "cell": machine.WHOLE_NUMBER,
    None: machine.WHOLE_NUMBER,
}


@dataclass(frozen=True)
class Outputs:
    """columns: logged at each row.
    followed: quantities of one to three numbers, whose first, last and largest values are kept.
    finals: worked out on request, where the run then stands.
    """

    columns: Sequence[Scalar] = ()
    followed: Sequence[Sequence[Scalar]] = ()
    finals: Sequence[Scalar] = ()


class Blueprint:
    """`start` is the attitude and the body rate. `packed` asks for a member in each lane."""

    def __init__(
        self,
        equations: Equations,
        settings: Settings,
        start: tuple[np.ndarray, np.ndarray],
        outputs: Outputs,
        count: int = 1,
        packed: bool = False,
    ) -> None:
        self.equations, self.system = equations, equations.system
        self.settings, self.outputs, self.count = settings, outputs, count
        self.has_series = settings.method.name == "taylor"
        self.packed = packed and self.has_series
        self.program = Program(equations, self._routines())
        self.generated = Generated(self.program)
        attitude = REPRESENTATIONS[settings.representation].from_quaternion(start[0])
        self.size = len(self.system.slopes) + attitude.shape[-1]
        self.layout = self._layout()
        self.table = MachineTable(self.layout, np.zeros((count, self.layout.row_words), np.int64))
        self._set_state(attitude, *start)
        if settings.method.module:
            self._set_method()
            self._set_watch()
        self._set_outputs()
        self.packed_routines: dict[str, int] = {}  # the addresses that a pack has for its own
        linking.link(self)

    def _routines(self) -> dict[str, list[Any]]:
        equations, outputs = self.equations, self.outputs
        followed = [value for quantity in outputs.followed for value in quantity]
        routines = {
            "rate": equations.rate,
            "outputs": equations.nodes_of([*outputs.columns, *followed]),
            "finals": equations.nodes_of(outputs.finals),
        }
        if self.settings.method.module:
            routines["slopes"] = [*equations.slopes[:-4], *equations.rate]
            routines["watched"] = equations.watched
        if self.settings.method.module == "splitting":
            routines["kicks"] = equations.kicks
        return routines

    @cached_property
    def stride(self) -> int:
        return self.size + -self.size % machine_code.lanes()

    @cached_property
    def _series_rows(self) -> tuple[int, int]:
        """The floats in a row of the states' series, and of the watched functions'."""
        lanes, watched = machine_code.lanes(), len(self.equations.watched_in_series)
        return self.stride, watched + -watched % lanes

    def _layout(self) -> Layout:
        system, stride, watched = self.system, self.stride, len(self.equations.watched)
        work = _SCRATCH_STATES * stride
        if self.settings.may_turn_stiff or self.settings.method.name == "radau":
            work += _RADAU_MATRICES * self.size**2
        scratch = {
            "method.work": work,
            "between": 5 * stride,
            "measures.outputs": 3 + len(self.program.routines["outputs"]),
        }
        if watched:
            scratch["watch.work"] = 2 * MOST_TERMS + 2 * watched
            scratch["watch.samples"] = 8 * watched + 8
            scratch["watch.sensitivities"] = watched
            scratch["events.found"] = 2 * MOST_TERMS * len(system.events) * words_in(Crossing)
        if self.has_series:
            scratch["taylor.states.terms"] = MOST_TERMS * self._series_rows[0]
            scratch["taylor.watched.terms"] = MOST_TERMS * self._series_rows[1]
        if self.has_series and not self.packed:
            scratch["taylor.tables"] = MOST_TERMS * self.generated.table_row("series")
        own = {
            **dict.fromkeys(
                ("state.y", "state.y_next", "state.weights", "measures.peak_y"), stride
            ),
            "equations.numbers": self.program.number_count,
            "state.groups": len(system.groups) * words_in(machine.StateGroup),
            "method.steppers": 3 * words_in(Stepper),
            "schedules": len(system.schedules) * words_in(machine.Schedule),
            "switches.items": len(self.equations.switches) * words_in(machine.Switch),
            "watch.ranges": 2 * (len(self.equations.switches) + len(system.events)),
            "events.items": len(system.events) * words_in(machine.Event),
            "measures.followed": len(self.outputs.followed) * words_in(machine.Followed),
            "measures.finals": len(self.outputs.finals),
        }
        if system.facings:
            own.update(face_tables.room_for(system.facings))
        return _layout_of(tuple(scratch.items()), tuple(own.items()))

    def _fill(self, name: str, struct: Any, items: list[dict[str, Any]]) -> None:
        part = self.table.part(name, struct) if items else None
        for index, item in enumerate(items):
            for field, value in item.items():
                part[field][:, index] = value  # type: ignore[index]

    def _set_state(self, attitude: np.ndarray, q: np.ndarray, w: np.ndarray) -> None:
        system, table, attitude_at = self.system, self.table, len(self.system.slopes)
        y = table.part("state.y")
        y[:, :3] = w if system.is_aligned else principal_rates(system.axes, w)
        for index, node in enumerate(list(system.slopes)[3:], 3):
            y[:, index] = system.initial[node]
        y[:, attitude_at : self.size] = attitude
        table.part("state.weights")[:, attitude_at : self.size] = 1.0
        table.each("attitude.nearby", 4)[:] = table.each("rows.last_q", 4)[:] = q
        self.program.put_numbers(table.part("equations.numbers"))
        if not self.settings.method.module:
            table.part("equations.numbers")[:, UNHELD] = 1.0  # no step ever settles the switches
        self._fill("state.groups", machine.StateGroup, [vars(group) for group in system.groups])
        schedules = [
            {
                "held": self.program.places[each.held],
                "numbers_per_piece": (each.degree + 1) * each.channels,
            }
            for each in system.schedules
        ]
        self._fill("schedules", machine.Schedule, schedules)
        table.update(
            {
                "clock.end": system.duration,
                "clock.next_change": 0.0 if schedules or system.updates else math.inf,
                "clock.is_fresh": 1,
                "state.size": self.size,
                "state.stride": self.stride,
                "state.attitude_at": attitude_at,
                "state.group_count": len(system.groups),
                "equations.number_count": self.program.number_count,
                "equations.held_count": self.program.held_count,
                "schedule_count": len(schedules),
            }
        )

    def _set_method(self) -> None:
        settings, method, table = self.settings, self.settings.method, self.table
        table.update(
            {
                "method.is_adaptive": method.control == "tolerance",
                "method.tolerance": settings.tolerance,
                "method.step_size": settings.step,
                "method.max_step": settings.max_step,
                "progress.max_steps": settings.max_steps,
                "progress.pause_at": settings.max_steps,
                "progress.stiff_from": math.inf,
                "stiffness.interval": machine.FIRST_INTERVAL,
                "stiffness.next_review": machine.FIRST_INTERVAL * settings.may_turn_stiff,
                "attitude.representation": list(REPRESENTATIONS).index(settings.representation),
                "attitude.policy": POLICIES.index(settings.policy),
                "attitude.every": settings.every,
                "attitude.threshold": settings.threshold,
                "attitude.gain": settings.gain,
            }
        )
        if self.has_series:
            self._set_series()
        if tableau := method.tableau:
            given = {name: part for name, part in vars(tableau).items() if part is not None}
            table.update({f"tableau.{name}": address(part) for name, part in given.items()})
            table["tableau.stages"] = len(tableau.b)
        if method.module == "splitting":
            axes = np.swapaxes(self.system.axes, -1, -2)
            table.each("tableau.axes", 9)[:] = axes.reshape(*axes.shape[:-2], 9)
            table.each("tableau.moments", 3)[:] = self.system.moments
            behind = dependencies(self.equations.kicks)
            table["tableau.kick_uses_state"] = any(node.op == "state" for node in behind)

    def _set_series(self) -> None:
        settings, system = self.settings, self.system
        wanted = _ORDERS_PER_DECADE * (_MARGIN_DECADES - np.log10(settings.tolerance)) + 0.5
        if not self.packed and self.generated.table_row("series") <= _SMALL_TABLE_ROW:
            wanted = wanted + 1  # the series is so cheap that a step's other work counts for more
        fewest, most = _ORDERS[0], _ORDERS[1] - settings.is_second_opinion
        order = (
            wanted.clip(fewest, most).astype(np.int64)
            if wanted.ndim
            else int(min(max(wanted, fewest), most))
        )
        always = settings.is_second_opinion or self.equations.is_always_verified
        self.table.update(
            {
                "taylor.order": order,
                "taylor.full_order": order,
                "taylor.least_order": self._least_order(),
                "taylor.share_of_room": 0.0 if system.has_users_formula else _SHARE_OF_ROOM,
                "taylor.verifies": system.has_users_formula * (2 if always else 1),
                "taylor.states.row": self._series_rows[0],
                "taylor.watched.row": self._series_rows[1],
            }
        )

    def _least_order(self) -> int:
        """The lowest order to which ticks and knots may bring the series down.

        The step is judged by the last terms, so those must show an effect that has only just begun.
        A torque of degree n shows in the attitude at order n + 2. A user's formula of the motion
        can begin later still. And watched functions need more, since nothing checks their series
        against the equations.
        """
        degree = max([1, *(schedule.degree for schedule in self.system.schedules)])
        is_watched = bool(self.equations.watched)
        if self.system.has_users_formula:
            return min(degree, 4) + 2 + 2 * is_watched
        return min(degree, 2) + 2 + is_watched

    def _set_watch(self) -> None:
        equations, places, flags = self.equations, self.program.places, self.equations.sliding.flags
        if not equations.watched:
            return
        node_of = self.system.graph.node_of
        switches = [
            {
                "kind": _SWITCH_KINDS[node.detail],
                "side_at": places[node],
                "sliding_at": places[node_of(flags[node])] if node in flags else 0,
            }
            for node in equations.switches
        ]
        for node, rest in equations.sliding.rests.items():
            switches[equations.switches.index(node)] |= {
                "resting_at": places[node_of(rest.sense)],
                "reach_at": places[node_of(rest.reach)],
                "inner": equations.switches.index(rest.inner),
            }
        events = [
            {"direction": event.direction, "until_stop": event.stop}
            | {"crossed_at": math.nan, "depth": math.inf}
            for event in self.system.events
        ]
        self._fill("switches.items", machine.Switch, switches)
        self._fill("events.items", machine.Event, events)
        functions, own = equations.watched[: len(switches) + len(events)], equations.guards
        if self.settings.method.control == "step":
            own = guards.for_fixed_steps(own, functions)
        limits = [(each.least, each.ratio, each.flat, each.binds_samples) for each in own]
        if self.system.facings:
            self._faces = face_tables.point_at_faces(self.table, self.program)
        self._guards = np.array(limits, machine.Guard.dtype)
        self.table.update(
            {
                "switches.count": len(switches),
                "events.count": len(events),
                "events.found_room": 2 * MOST_TERMS * len(events),
                "watch.count": len(equations.watched),
                "watch.series_count": len(equations.watched_in_series),
                "watch.guards": address(self._guards),
                "watch.longest": math.inf,
                "watch.samples_need_state": bool(functions) or guards.sample_the_state(own),
            }
        )

    def _set_outputs(self) -> None:
        at, followed = len(self.outputs.columns), []
        for quantity in self.outputs.followed:
            followed.append({"at": at, "count": len(quantity)})
            at += len(quantity)
        self._fill("measures.followed", machine.Followed, followed)
        self.table.update(
            {
                "rows.sign": 1.0,
                "measures.followed_count": len(followed),
                "measures.rate_is_given": self.system.rate is not self.system.own_rate,
            }
        )


_layout_of = lru_cache(maxsize=64)(lambda scratch, own: Layout(dict(scratch), dict(own)))


def principal_rates(axes: np.ndarray, w: np.ndarray) -> np.ndarray:
    return (axes * w[..., None]).sum(axis=-2)
