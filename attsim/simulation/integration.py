"""Rows from the compiled time loop."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from attsim.engine import layout
from attsim.models import Problem
from attsim.simulation.failures import failure_of
from attsim.simulation.python_torque import callback_of
from attsim.simulation.rows import Rows
from attsim.simulation.source import Block, Source

# Steps between returns to Python, for progress and Ctrl-C: a few tenths of a second at most.
_STEPS_PER_SLICE = 2**17
_CALLBACK_STEPS_PER_SLICE = 2**8


class Integration(Source):
    def __init__(self, problem: Problem, progress: Callable[[float], None] | None = None) -> None:
        super().__init__(problem)
        self._progress = progress
        self._slice = max(_STEPS_PER_SLICE // (1 + problem.blueprint.size), 64)
        self._callback = callback_of(problem)
        if self._callback:
            self._slice = _CALLBACK_STEPS_PER_SLICE
            self.batch.set(callback=self._callback.address)
        self.batch.set(lists_events=1)
        self._rows: Rows | None = None
        self._latest = -np.inf

    def rows(self, times: np.ndarray, *, last: bool) -> Block:
        self._rows = Rows(self.batch, times, spare=last, columns=not self.states_only)
        status = self.advance()
        if self.batch.get("stopped") and self.machine["t"] <= self._latest:
            # The block before ended with this instant.
            self.batch.set(row=0, logged=self.batch.get("logged") - 1)
        self._latest = times[-1]
        self.over = status != layout.ROWS_FULL
        return self.rows_so_far()

    def rows_so_far(self) -> Block:
        assert self._rows
        return self._rows.first(self.batch.get("row"))

    def advance(self) -> int:
        """Runs until the rows are full or the run is over, and returns the status."""
        machine = self.machine
        while True:
            self.batch.set(status=layout.RUNNING, pause_at=self.batch.get("steps") + self._slice)
            self.batch.advance()
            if self._callback and self._callback.error:
                raise self._callback.error
            if self.problem.events:
                found = self.batch.found[: machine["found_count"]].tolist()
                self.note_events([(time, event, direction) for event, direction, time in found])
                self.batch.set(found_count=0)
            if self._progress:
                self._progress(float(machine["t"] / machine["end"]))
            status = self.batch.get("status")
            if status not in (layout.PAUSED, layout.EVENTS_FULL):
                if status >= layout.DIVERGED:
                    self.failure = failure_of(machine, self.problem.settings)
                return status
