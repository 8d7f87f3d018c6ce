"""One run of a scenario, whole or as a stream of blocks."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import nullcontext
from dataclasses import replace
from os import PathLike
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import ArrayLike

from attsim.engine.runtime.block import Block
from attsim.errors import InputError, SimulationError
from attsim.forking import fork_safe_lock
from attsim.models import Time
from attsim.scenario import Scenario, load
from attsim.simulation.closed_form import Carrying, ClosedForm
from attsim.simulation.columns import Columns, columns_of
from attsim.simulation.estimate import ErrorEstimate
from attsim.simulation.integration import Integration
from attsim.simulation.python_torque import TorqueFunction, with_torque
from attsim.simulation.setup import setup_of
from attsim.simulation.source import RowSource
from attsim.simulation.summary import summary_of, with_findings
from attsim.trajectory import Trajectory, join

if TYPE_CHECKING:
    from attsim.simulation.budget import TorqueBudget
    from attsim.simulation.own_metrics import RunMetrics

ScenarioLike = Scenario | str | PathLike[str] | Mapping[str, Any]

BLOCK_ROWS = 2**15

_ALONE = nullcontext()
_END_ROUNDING = 1e-12  # a requested time may be past the end by this share of the run


class Run:
    """Iterate it for the trajectory in blocks. A failure ends them and is left in `failure`."""

    def __init__(
        self,
        scenario: ScenarioLike,
        *,
        torque: TorqueFunction | None = None,
        times: ArrayLike | None = None,
        estimate_error: bool = False,
        progress: Callable[[float], None] | None = None,
        _whole: bool = False,
    ) -> None:
        self.scenario = scenario if isinstance(scenario, Scenario) else load(scenario)
        problem = with_torque(self.scenario.problem, torque)
        self._times = None if times is None else _checked_times(times, problem.time)
        self.rows = problem.time.rows if self._times is None else len(self._times)
        self._progress = progress
        setup = setup_of(problem)
        self._source: RowSource
        if setup.settings.method.module and problem.is_prescribed:
            self._source = Carrying(problem, progress)
        elif setup.settings.method.module:
            waits = _whole and self.rows <= BLOCK_ROWS and setup.columns_can_wait
            self._source = Integration(problem, progress, states_only=waits)
            self._source.batch.follow_peak_rate()
        else:
            self._source = ClosedForm(problem)
        self._estimate = ErrorEstimate(self._source) if estimate_error else None
        self._metrics: RunMetrics | None = None
        if problem.metrics:
            from attsim.simulation import own_metrics

            self._metrics = own_metrics.RunMetrics(self._source)
        self._seconds = 0.0
        self._budget: TorqueBudget | None = None
        self._owes_budget = bool(problem.orbit and problem.torques)
        # The summary of a whole run may never be read, unless it was asked for an estimate.
        if self._owes_budget and (estimate_error or not _whole):
            self._take_budget(in_this_run=True)
        self._deferring = fork_safe_lock()

    @property
    def failure(self) -> SimulationError | None:
        return self._source.failure

    @property
    def summary(self) -> dict[str, Any]:
        summary = summary_of(self.scenario, self._source, self._seconds, self._estimate)
        if any(event.log for event in self._source.problem.events):
            from attsim.simulation.event_values import events_with_values

            summary["events"] = events_with_values(self._source)
        if self._metrics:
            second = self._estimate.metrics if self._estimate else None
            summary = self._metrics.add_to(summary, second)
        with self._deferring:
            if self._owes_budget:
                self._take_budget(in_this_run=False)
        return with_findings(self._budget.add_to(summary) if self._budget else summary)

    def _take_budget(self, *, in_this_run: bool) -> None:
        from attsim.simulation.budget import TorqueBudget

        source = self._source
        assert isinstance(source, Integration), "a closed form has no torques"
        self._budget = (
            TorqueBudget(source) if in_this_run else TorqueBudget.by_running_again(source.problem)
        )
        self._owes_budget = False

    def __iter__(self) -> Iterator[Trajectory]:
        return (self._trajectory(block) for block in self._blocks() if len(block.t))

    def _blocks(self) -> Iterator[Block]:
        source = self._source
        for first in range(0, self.rows, BLOCK_ROWS):
            count = min(BLOCK_ROWS, self.rows - first)
            if self._times is None:
                times = source.problem.time.row_times(first, count)
            else:
                times = self._times[first : first + count]
            block = None
            try:
                with self._estimate.beside() if self._estimate else _ALONE:
                    block = self._timed_rows(times, last=first + count == self.rows)
                    if self._estimate:
                        self._estimate.add(block)
                if self._estimate and (source.over or first + count == self.rows):
                    self._estimate.conclude()
            except KeyboardInterrupt:
                self._estimate = self._budget = None  # neither covers the last rows
                if block:
                    yield block
                elif isinstance(source, Integration):
                    yield source.rows_so_far()
                raise
            if self._progress:
                self._progress(1.0 if source.over else (first + count) / self.rows)
            yield block
            if source.over:
                return

    def _timed_rows(self, times: np.ndarray, *, last: bool) -> Block:
        started = time.perf_counter()
        try:
            return self._source.rows(times, last=last)
        finally:
            self._seconds += time.perf_counter() - started

    def whole(self) -> Trajectory:
        """The run as one trajectory.

        Its columns and summary can cost more than its states, so they are made when first read.
        """
        blocks = list(self._blocks())
        if len(blocks) > 1:
            joined = join([self._trajectory(block) for block in blocks])
            return replace(joined, summary=cast(Any, lambda: self.summary))
        block = blocks[0]
        # Copies, since the caller may change the arrays first.
        self._only_block = Block(block.t.copy(), block.q.copy(), block.w.copy(), *block[3:])
        return self._trajectory(block, self._deferred_columns, self._deferred_summary)

    def _logged_block(self) -> Block:
        with self._deferring:
            block = self._only_block
            if self._source.states_only and self._source.measured is self._source.batch:
                self._only_block = block._replace(logged=self._source.measure(block))
        return self._only_block

    def _deferred_columns(self) -> Columns:
        return columns_of(self._source.setup, self._logged_block(), self.scenario.output_columns)

    def _deferred_summary(self) -> dict[str, Any]:
        self._logged_block()
        return self.summary

    def _trajectory(self, block: Block, columns: Any = None, summary: Any = None) -> Trajectory:
        scenario = self.scenario
        return Trajectory(
            block.t,
            block.q,
            block.w,
            columns or columns_of(self._source.setup, block, scenario.output_columns),
            scenario.name,
            scenario.epoch_ns,
            scenario.time_system,
            scenario.world_frame,
            scenario.body_frame,
            notes=scenario.notes,
            summary=summary,
        )


def _checked_times(times: ArrayLike, time: Time) -> np.ndarray:
    start, duration = time.first, time.duration
    try:
        t = np.atleast_1d(np.asarray(times, dtype=float))
    except (TypeError, ValueError):
        t = np.empty(0)
    in_range = t.ndim == 1 and len(t) and t[0] >= start and t[-1] <= duration * (1 + _END_ROUNDING)
    if not (in_range and (np.diff(t) >= 0).all()):
        raise InputError(f"times must be a rising list within the run, {start:g} to {duration:g} s")
    return np.minimum(t, duration)


def simulate(
    scenario: ScenarioLike,
    *,
    torque: TorqueFunction | None = None,
    times: ArrayLike | None = None,
    estimate_error: bool = False,
    progress: Callable[[float], None] | None = None,
) -> Trajectory:
    """Simulates a scenario, a path to one, or a mapping. It writes no files.

    torque: a function of t in s, q (4,) and w (3,) in rad/s, that returns a further torque (3,)
        in N m and body axes.
    times: the times (n,) of the rows in s, in place of the scenario's.
    estimate_error: integrate again, much tighter, for `summary["attitude_error_estimate"]`.
    progress: called now and then with the fraction done.

    Raises SimulationError, which holds the rows so far, if the run diverges or stalls.

    >>> import attsim
    >>> brick = {"body": {"inertia": [2, 3, 4]}, "time": {"duration": 10}}
    >>> run = attsim.simulate(brick, torque=lambda t, q, w: [0, 0, 2], times=[0, 1, 10])
    >>> run.q.shape, run.w[:, 2]
    ((3, 4), array([0. , 0.5, 5. ]))
    """
    run = Run(
        scenario,
        torque=torque,
        times=times,
        estimate_error=estimate_error,
        progress=progress,
        _whole=True,
    )
    trajectory = run.whole()
    if run.failure:
        run.failure.trajectory = trajectory
        raise run.failure
    return trajectory
