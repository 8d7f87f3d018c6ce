"""Live machines: a copy of a blueprint that kernels can run."""

from __future__ import annotations

import math
from array import array
from collections.abc import Callable
from ctypes import c_double, c_int64, c_void_p
from typing import TYPE_CHECKING, Any, get_origin

import numpy as np

from attsim.engine import debugging, machine
from attsim.engine.codegen.cache import kernel_address, kernel_function
from attsim.engine.interrupts import this_thread
from attsim.engine.kernel_language import SLACK, Code, address, words_of
from attsim.engine.machine import Crossing, Machine, Schedule
from attsim.engine.runtime import linking
from attsim.engine.runtime.blueprint import Blueprint, principal_rates
from attsim.engine.runtime.memory import MachineTable
from attsim.lazy import cached_property

if TYPE_CHECKING:
    from attsim.engine.runtime.pack_memory import PackMemory

_ADDRESSES = [
    word for word, kind in words_of(Machine).values() if kind is Code or get_origin(kind) is list
]


class Batch:
    """`table` has a row for each member. They share scratch memory, so use one thread."""

    def __init__(self, blueprint: Blueprint) -> None:
        self.blueprint, self.count, layout = blueprint, blueprint.count, blueprint.layout
        self._scratch, rows, self._start = layout.place(blueprint.table.rows)
        self.table = MachineTable(layout, rows)
        first = self._start + 8 * layout.scratch_words
        addresses = range(first, first + rows.nbytes, 8 * layout.row_words)
        self._addresses = array("q", addresses)
        self._machines = self._addresses.buffer_info()[0]
        self._kept: dict[Any, Any] = {}  # what the machines point to

    def point(self, arrays: dict[str, np.ndarray]) -> None:
        """Points each member at its own row of each array."""
        self._kept.update(arrays)
        for name, rows in arrays.items():
            self.table[name] = address(rows) + rows.strides[0] * np.arange(self.count)
            if debugging.IS_ON and rows.flags.c_contiguous and rows.size:
                from attsim.engine.bounds import colour_parts

                words = rows[0].size
                colour_parts(address(rows), words, {0: (words, float)}, repeats=len(rows))

    def held(self, values: Any) -> np.ndarray:
        """The first member's numbers for held values that were made together, to read or set."""
        first = self.blueprint.program.places[self.blueprint.system.graph.node_of(values[0])]
        return self.table.part("equations.numbers")[0, first : first + len(values)]

    def follow_peak_rate(self) -> None:
        self.table["measures.follow_step"] = kernel_address("runtime.measures.follow_step")

    def follow_peak_of(self, other: Batch) -> None:
        """Works out the followed quantities at another batch's peak rate too, if that is higher.

        This can raise their largest values. Their last values are left as they were.
        """
        followed, y = (
            self.table.part("measures.followed", machine.Followed),
            other.table.part("measures.peak_y"),
        )
        if other.table["measures.max_rate"] > self.table["measures.max_rate"] and followed.size:
            last, q = followed["last"].copy(), y[0, other.blueprint.size - 4 : other.blueprint.size]
            follow = kernel_function(
                "runtime.measures.follow", c_void_p, c_double, c_void_p, c_void_p
            )
            unit = q / np.linalg.norm(q)
            follow(
                int(self._addresses[0]), other.table["measures.peak_t"], address(y), address(unit)
            )
            followed["last"] = last

    def advance(self) -> None:
        """Runs every machine until it needs the caller, as when its rows are full or it has ended.

        Requests for more code, or for the next pieces of a schedule, are served here.
        """
        self._keep_running(self._run_packs if self.blueprint.packed else self._run)

    def _run(self) -> None:
        kernel_function("runtime.driver.run", c_void_p, c_int64)(self._machines, self.count)

    def _keep_running(self, run: Callable[[], Any]) -> None:
        listener = this_thread.listener
        self.table["attention"] = listener.address
        while True:
            try:
                run()
            finally:  # a second signal must not leave the first for the next run to find
                if listener.words[0]:
                    listener.raise_cause()
            if self.count == 1 and self.table["status"] not in _WAITING:
                return
            status = self.table.each("status")
            if not (
                waiting := (status == machine.NEEDS_PIECES) | (status == machine.NEEDS_CODE)
            ).any():
                return
            for position in set(self.table.each("method.current")[status == machine.NEEDS_CODE]):
                linking.link_stepper(self.blueprint, self.table, int(position))
            ended = self._supply_pieces(status == machine.NEEDS_PIECES)
            status[waiting] = machine.RUNNING
            status[ended] = machine.DIVERGED

    def _run_packs(self) -> None:
        self._pack.run(self.table.rows[0], self._machines)

    @cached_property
    def _pack(self) -> PackMemory:
        from attsim.engine.runtime.pack_memory import PackMemory

        return PackMemory(self.blueprint)

    def _supply_pieces(self, waiting: np.ndarray) -> np.ndarray:
        """Gives waiting members the next block of each schedule that has run out for them.

        The block is the one for the member that is furthest behind. Members that are beyond it will
        ask again. Returns a mask of those for which a schedule has no more pieces.
        """
        times, ended = self.table.each("clock.t"), np.zeros(self.count, bool)
        for index, schedule in enumerate(self.blueprint.system.schedules):
            held = self.table.part("schedules", Schedule)[:, index]
            due = waiting & (held["until"] <= times * (1 + SLACK))
            if not due.any():
                continue
            since = float(np.maximum(times, held["until"])[due].min())
            knots, pieces, until = schedule.blocks(since)
            served = due & (times * (1 + SLACK) < until)
            ended |= due & np.isnan(until)
            if not (served | ended).any():
                raise RuntimeError(f"a schedule's block from {since} s ends at {until} s")
            arrays = np.ascontiguousarray(knots, float), np.ascontiguousarray(pieces, float)
            for name, given, rank in zip(("knots", "pieces"), arrays, (1, 3), strict=True):
                apart = given.strides[0] if given.ndim > rank else 0
                held[name][served] = (address(given) + apart * np.arange(self.count))[served]
            held["until"][served] = np.broadcast_to(until, self.count)[served]
            held["count"][served], held["passed"][served] = arrays[0].shape[-1], 0
            owners = self._kept.setdefault(index, np.empty(self.count, object))
            owners[served] = {"arrays": arrays}
        return ended

    def log_given(self, q: np.ndarray, w: np.ndarray, counts: Any) -> None:
        """Writes each member's first `counts` rows from its attitudes and body rates."""
        size, rows = self.blueprint.size, slice(q.shape[-2] if q.ndim > 1 else None)
        states = np.empty((self.count, self.table.each("rows.count")[0], size))
        states[..., 3:-4] = self.table.part("state.y")[:, None, 3 : size - 4]
        axes = self.blueprint.system.axes[..., None, :, :]
        states[:, rows, :3] = w if self.blueprint.system.is_aligned else principal_rates(axes, w)
        states[:, rows, -4:], counts = q, np.full(self.count, counts, float)
        log = kernel_function("runtime.rows.log_given", c_void_p, c_int64, c_void_p, c_void_p)
        self._keep_running(
            lambda: log(self._machines, self.count, address(states), address(counts))
        )

    def finals(self) -> np.ndarray:
        """(members, values), where each machine now stands."""
        if self.blueprint.outputs.finals:
            conclude = kernel_function("runtime.measures.conclude", c_void_p, c_int64)
            conclude(self._machines, self.count)
        return self.table.part("measures.finals")

    def take_crossings(self) -> list[tuple[Any, ...]]:
        """The fields of each `Crossing` that has been found since the last call."""
        first = 8 * self.blueprint.layout.scratch["events.found"]
        found = np.ndarray(self.table["events.found_count"], Crossing.dtype, self._scratch, first)
        self.table["events.found_count"] = 0
        return found.tolist()

    def snapshot(self) -> np.ndarray:
        """The machines between two steps, for `restore` in this process or another."""
        return self.table.rows.copy()

    def restore(self, snapshot: np.ndarray) -> None:
        rows, steppers = self.table.rows, self.table.part("method.steppers", machine.Stepper)
        if snapshot.shape != rows.shape:
            raise ValueError("it was saved by another version of attsim, or on another processor")
        addresses, linked = rows[:, _ADDRESSES], steppers.copy()
        rows[:] = snapshot
        rows[:, _ADDRESSES], steppers[:] = addresses, linked
        if self.blueprint.system.schedules:
            self.table.part("schedules", Schedule)["until"] = -math.inf
            self.table["clock.next_knot"] = -math.inf
            self.table["clock.next_change"] = self.table.each("clock.t")


_WAITING = machine.NEEDS_PIECES, machine.NEEDS_CODE
