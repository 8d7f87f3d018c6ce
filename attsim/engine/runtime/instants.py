"""States that a run has passed through, and what generated code makes of them."""

from __future__ import annotations

import ctypes
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from attsim.engine.codegen import machine_code
from attsim.engine.codegen.cache import kernel_address
from attsim.engine.codegen.generated import Generated
from attsim.engine.codegen.program import UNHELD, Program
from attsim.engine.kernel_language import address
from attsim.engine.runtime.batch import Batch
from attsim.engine.runtime.block import Rows
from attsim.engine.runtime.blueprint import Blueprint, principal_rates
from attsim.engine.runtime.snapshots import FIRST_CHANGES, QUATERNION_AT, STATE_AT, STEP_AT
from attsim.engine.symbolic.equations import Equations
from attsim.engine.symbolic.graph import Scalar

_ROUTINE = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_double, *[ctypes.c_void_p] * 5)
_TO_QUATERNION = ctypes.CFUNCTYPE(ctypes.c_int64, *[ctypes.c_void_p] * 3)
# The clock is far more exact than the states, so `nudged` moves it only this share as far.
_TIME_SHARE = 1e-3


@dataclass(frozen=True)
class Instants:
    """Each array has a row for each instant.

    y: the states but for the attitude. scales: what the errors of each are measured against.
    held: the numbers that change between steps, among them the sides of the switches.
    member: whose weights go with it.
    """

    t: np.ndarray
    q: np.ndarray
    y: np.ndarray
    scales: np.ndarray
    held: np.ndarray
    member: np.ndarray

    def __len__(self) -> int:
        return len(self.t)

    def __getitem__(self, chosen: np.ndarray) -> Instants:
        return Instants(*(part[chosen] for part in vars(self).values()))

    @staticmethod
    def joined(several: Sequence[Instants]) -> Instants:
        """All of them, in the order of their times."""
        parts = zip(*(vars(each).values() for each in several), strict=True)
        whole = Instants(*map(np.concatenate, parts))
        return whole[np.argsort(whole.t, kind="stable")]

    def nudged(self, size: float, random: np.random.Generator) -> Instants:
        """With every state off by up to `size` of its scale, and the time a little off too."""

        def moved(values: np.ndarray, scale: Any) -> np.ndarray:
            return values + scale * random.uniform(-size, size, values.shape)

        t, y = moved(self.t, _TIME_SHARE * self.t), moved(self.y, self.scales)
        return replace(self, t=t, y=y).with_attitude(moved(self.q, 1.0))

    def with_attitude(self, q: np.ndarray) -> Instants:
        return replace(self, q=q / np.linalg.norm(q, axis=1, keepdims=True))

    def holding(self, place: int, values: Any) -> Instants:
        """With another value for one held number."""
        held = self.held.copy()
        held[:, place] = values
        return replace(self, held=held)

    def unheld(self) -> Instants:
        """With every switch on the side that its function is on."""
        return self.holding(UNHELD, 1.0)


def _scales(y: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """One over each weight. A state whose weight is zero is measured against its own size."""
    return np.divide(1, weights, out=np.abs(y), where=weights > 0)


def present(batch: Batch, members: np.ndarray) -> Instants:
    """Where these machines now stand."""
    table, states = batch.table, len(batch.blueprint.system.slopes)
    y, q = table.part("state.y")[members], np.empty((len(members), 4))
    to_quaternion = _TO_QUATERNION(int(table.each("attitude.to_quaternion")[0]))
    for row, member in enumerate(members):
        to_quaternion(address(table.rows[member]), address(y[row, states:]), address(q[row]))
    scales = _scales(y[:, :states], table.part("state.weights")[members, :states])
    held = table.part("equations.numbers")[members, : batch.blueprint.program.held_count]
    return Instants(table.each("clock.t")[members], q, y[:, :states], scales, held, members)


def given(blueprint: Blueprint, t: np.ndarray, q: np.ndarray, w: np.ndarray) -> Instants:
    """The instants of a motion that is known at these rising times, with its schedules' values."""
    batch, held = Batch(blueprint), []
    for row in range(len(t)):
        _room = Rows(batch, t[row : row + 1], spare=False, columns=False)
        batch.log_given(q[row], w[row], 1)
        held.append(batch.table.part("equations.numbers")[0, : blueprint.program.held_count].copy())
    y = np.repeat(batch.table.part("state.y")[:, : len(blueprint.system.slopes)], len(t), axis=0)
    y[:, :3] = principal_rates(blueprint.system.axes, w)
    scales = np.broadcast_to(np.abs(y).max(axis=1, keepdims=True), y.shape)
    return Instants(t.copy(), q.copy(), y, scales, np.array(held), np.zeros(len(t), int))


class Recorder:
    """Makes a machine record its state at these rising times, and after changes of equations."""

    def __init__(self, batch: Batch, times: np.ndarray) -> None:
        self._batch, blueprint = batch, batch.blueprint
        size = STATE_AT + 2 * blueprint.stride + blueprint.program.held_count
        self._records = np.zeros((2 * len(times) + FIRST_CHANGES, size))
        planned = np.append(times, np.inf)
        batch.point({"snapshots.times": planned[None], "snapshots.records": self._records[None]})
        take = kernel_address("runtime.snapshots.take")
        batch.table.update({"snapshots.take": take, "snapshots.record_size": size})

    def so_far(self, shortest_step: float = 0.0) -> Instants:
        """The instants recorded so far, without those in steps shorter than `shortest_step`."""
        blueprint = self._batch.blueprint
        records = self._records[: self._batch.table["snapshots.count"]]
        records = records[records[:, STEP_AT] >= shortest_step]
        records = records[np.argsort(records[:, 0], kind="stable")]
        y, weights, held = np.split(records[:, STATE_AT:], np.array([1, 2]) * blueprint.stride, 1)
        states = len(blueprint.system.slopes)
        return Instants(
            records[:, 0],
            records[:, QUATERNION_AT:STATE_AT],
            y[:, :states],
            _scales(y, weights)[:, :states],
            held,
            np.zeros(len(records), int),
        )


class Probe:
    """Generated code for some symbolic numbers. They take each switch's held side as it stands."""

    def __init__(self, equations: Equations, values: Sequence[Scalar], members: int = 1) -> None:
        self._count = len(values)
        with machine_code.lock:  # threads may share the equations, whose graph grows here
            nodes = [equations.system.graph.node_of(value, is_result=True) for value in values]
            self.program = Program(equations, {"outputs": nodes})
        self._generated = Generated(self.program)
        self._routine = _ROUTINE(self._generated.address("outputs"))
        self._numbers = np.empty((members, self.program.number_count))
        self.program.put_numbers(self._numbers)

    def __call__(self, instants: Instants) -> np.ndarray:
        """(values, instants)."""
        numbers = self._numbers[instants.member]
        numbers[:, : self.program.held_count] = instants.held
        results = np.empty((len(instants), self._count))
        arrays = [np.ascontiguousarray(each) for each in (instants.y, instants.q, numbers, results)]
        rows = [address(each) + each.strides[0] * np.arange(len(instants)) for each in arrays]
        for arguments in zip(instants.t.tolist(), *(each.tolist() for each in rows), strict=True):
            self._routine(*arguments, None)
        return results.T
