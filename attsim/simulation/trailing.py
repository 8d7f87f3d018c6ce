"""Runs a second integration on another core, just behind the first.

It never gets ahead, since the first may stop or fail at any time. Rows change no step, so it gives
the same attitudes as it would if it ran afterwards.
"""

from __future__ import annotations

import queue
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from attsim.engine.interrupts import Worker
from attsim.simulation.integration import Integration
from attsim.simulation.source import RowSource

# The second run stays this far behind the first, so that it passes no row that is still to come.
_SHORT_OF_THE_FIRST = 1 - 1e-9
_SECONDS_BETWEEN_LOOKS = 0.05  # on Windows, Ctrl-C cannot end an unlimited wait


class _Goal(NamedTuple):
    """The times of the block's rows so far, and how far the first run has got beyond them."""

    times: np.ndarray
    reached: float
    is_last: bool = False


class Trailing:
    """The second run's attitudes at the first's rows, a block at a time.

    A thread is started only when the first run pauses, so a short run has none.
    """

    def __init__(self, first: RowSource, second: RowSource) -> None:
        self._first, self.second = first, second
        self._worker: Worker | None = None
        self._forget_block()

    def _forget_block(self) -> None:
        self._goals: queue.SimpleQueue[_Goal | None] = queue.SimpleQueue()
        self._attitudes: list[np.ndarray] = [np.empty((0, 4))]
        self._row_count, self._error = 0, list[BaseException]()

    @contextmanager
    def during_a_block(self) -> Iterator[None]:
        """A context in which the second run follows the first. No thread outlives it."""
        # A function that is called back may not be safe in two threads, and would hold the GIL.
        may_overlap = not self.second.setup.craft.called_back
        first = self._first if may_overlap and isinstance(self._first, Integration) else None
        try:
            if first:
                first.on_pause = lambda: self._keep_up_with(first)
            yield
        finally:
            if first:
                first.on_pause = None
            self._dismiss()
            self._forget_block()

    def attitudes_at(self, times: np.ndarray) -> np.ndarray:
        """At all of the block's times, or at fewer if the second run has failed."""
        if self._worker is None:
            self._reach(times)
        else:
            self._goals.put(_Goal(times, 0.0, is_last=True))
            while self._row_count < len(times) and self._worker.is_alive():
                self._worker.join(_SECONDS_BETWEEN_LOOKS)
            self._dismiss()  # it may be on its way to where the first run failed
        if self._error:
            raise self._error[0]
        return np.concatenate(self._attitudes)

    def _keep_up_with(self, first: Integration) -> None:
        if self._worker is None:
            self._worker = Worker(self._work, "attsim-second-opinion")
            self._worker.start()
        if self._goals.empty():  # or they would pile up while the second run lags
            reached = first.batch.table["clock.t"] * _SHORT_OF_THE_FIRST
            self._goals.put(_Goal(first.rows_so_far().t, reached))

    def _work(self) -> None:
        try:
            while not self.second.failure:
                goal = self._goals.get()
                while goal and not self._goals.empty():  # only the latest counts
                    goal = self._goals.get()
                if goal is None:
                    return
                self._reach(goal.times)
                if goal.is_last:
                    return
                is_beyond_rows = goal.reached > (goal.times[-1] if len(goal.times) else 0.0)
                if is_beyond_rows and self._goals.empty() and not self.second.failure:
                    self.second.rows(np.array([goal.reached]), last=False)
        except Exception as error:
            self._error.append(error)

    def _reach(self, times: np.ndarray) -> None:
        if self._row_count < len(times) and not self.second.failure:
            q = self.second.rows(times[self._row_count :], last=False).q
            self._attitudes.append(q)
            self._row_count += len(q)

    def _dismiss(self) -> None:
        if worker := self._worker:
            self._goals.put(None)
            worker.cancel()
            while worker.is_alive():
                worker.join(_SECONDS_BETWEEN_LOOKS)
            self._worker = None
