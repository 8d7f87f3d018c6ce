"""Rows of a motion that needs no integration: a prescribed one, or the torque-free solution."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from attsim import rotations
from attsim.engine.runtime.batch import Batch
from attsim.engine.runtime.block import Block, Rows, point_at_no_rows
from attsim.errors import SimulationError
from attsim.lazy import cached_property
from attsim.models import Integrator, Problem
from attsim.models.declarations import IDENTITY
from attsim.models.member_axis import select_members
from attsim.models.model import needed
from attsim.models.motion.traced_motion import TracedMotion, motion_at
from attsim.simulation.failures import failure_of
from attsim.simulation.integration import Integration
from attsim.simulation.setup import Setup
from attsim.simulation.source import RowSource

NO_VALUE = "The motion, its rate or its acceleration has no finite value at t = {:.9g} s."

_SAME_TIME = 1e-14  # a row that is within this share of a stopping event's time gives way to it
_EVENT_TOLERANCE = 1e-14  # of the integration that looks for the events


class ClosedForm(RowSource):
    def rows(self, times: np.ndarray, *, last: bool) -> Block:
        self.over = last
        if self._stop_at is not None and (last or times[-1] >= self._stop_at):
            before = times[times < self._stop_at * (1 - _SAME_TIME)]
            times, self.over = np.append(before, self._stop_at), True
        q, w, acceleration = samples = motion_at(self.problem, times)
        count = int(first_without_value(*samples))
        if count < len(times):
            time = float(times[count])
            self.failure, self.over = _without_value(self.problem, time), True
        self.batch.table["rows.is_aligned"] = 1
        rows = Rows(self.batch, times[:count], spare=not count, columns=True)
        self.batch.log_given(q[:count], w[:count], count)
        if self.batch.table["rows.next"] < count:  # a schedule has come to an end
            self.failure, self.over = failure_of(self.setup, self.batch), True
            count = self.batch.table["rows.next"]
        return self.noted(rows.first(count))._replace(
            w=w[:count], acceleration=acceleration[:count]
        )

    @cached_property
    def _stop_at(self) -> float | None:
        """Finds the events, up to the first that stops the run."""
        if not self.problem.events:
            return None
        watch = Integration(watching(self.problem), states_only=True)
        watch.rows(np.zeros(0), last=True)
        self.events, self.watcher = watch.events, watch.batch
        self.event_indices, self.event_depths = watch.event_indices, watch.event_depths
        return watch.stop_time if watch.batch.table["events.stopped"] else None


class Carrying(Integration):
    """A prescribed motion with sensors, an estimator or a law, whose ticks the engine runs.

    They see the motion as symbols. The engine's own attitude stands still, so the rows take theirs
    from the motion.
    """

    _last_q = np.array([IDENTITY])

    def rows(self, times: np.ndarray, *, last: bool) -> Block:
        block = super().rows(times, last=last)
        assert self._rows and block.acceleration is not None
        count = int(first_without_value(block.q, block.w, block.acceleration))
        if count < len(block.t):
            time = float(block.t[count])
            self.failure, self.over = _without_value(self.problem, time), True
            block = self._with_motion(self._rows.first(count))
        if count:
            table, self._last_q = self.batch.table, block.q[-1:]
            table["measures.max_rate"] = max(table["measures.max_rate"], (block.w**2).sum(1).max())
        return block

    def rows_so_far(self) -> Block:
        return self._with_motion(super().rows_so_far())

    def _with_motion(self, block: Block) -> Block:
        if not len(block.t):
            return block._replace(acceleration=block.w)
        q, w, acceleration = motion_at(self.problem, block.t)
        q = rotations.continuous_signs(np.vstack([self._last_q, q]))[1:]
        return block._replace(q=q, w=w, acceleration=acceleration)


def _without_value(problem: Problem, time: float, member: int = 0) -> SimulationError:
    """A motion that points along an orbit has no value once that has ended, which is the cause."""
    if problem.orbit and problem.orbit.is_dated:
        orbit, earth = select_members(problem.orbit, member), needed(problem.earth).of(member)
        try:
            orbit.path(earth).at(np.array([time]))
        except SimulationError as ended:
            return SimulationError(
                f"The run stopped at t = {ended.time:.9g} s. {ended}", ended.time
            )
    return SimulationError(NO_VALUE.format(time), time)


def motion_of_members(
    problem: Problem, t: np.ndarray, message: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Attitudes, rates, and how many rows have values. A member with fewer gets its `message`."""
    q, w, acceleration = motion_at(problem, t)
    counts = first_without_value(q, w, acceleration)
    for member in np.flatnonzero(counts < t.shape[1]).tolist():
        message[member] = str(_without_value(problem, t[member, counts[member]], member))
    return q, w, counts


def first_without_value(*samples: np.ndarray) -> np.ndarray:
    """For each member, how many of its rows have values."""
    has_value = np.isfinite(np.concatenate(samples, axis=-1)).all(axis=-1)
    return np.logical_and.accumulate(has_value, axis=-1).sum(axis=-1)


def watching(problem: Problem) -> Problem:
    """A problem in which the motion is a function of time, so that the engine finds its events."""
    motion: Any = TracedMotion(problem)
    return replace(problem, motion=motion, integrator=Integrator(tolerance=_EVENT_TOLERANCE))


def stop_watcher(problem: Problem) -> Batch | None:
    """The members, taken as far as their events let them go. None if no event can stop them."""
    count = problem.member_count
    if not any(event.stop for event in problem.events):
        return None
    batch = Batch(Setup(watching(problem)).blueprint_of([], count))
    point_at_no_rows(batch)
    batch.advance()
    return batch


def stop_times(batch: Batch) -> np.ndarray:
    """For each member of a `stop_watcher`, when an event stops it; or infinity."""
    return np.where(batch.table.each("events.stopped"), batch.table.each("clock.t"), np.inf)
