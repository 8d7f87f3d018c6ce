"""Rows from the compiled time loop."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from attsim.engine import machine
from attsim.engine.runtime.block import Block, Rows
from attsim.errors import SimulationError
from attsim.models import Problem
from attsim.simulation.callback import callback_of
from attsim.simulation.failures import failure_of
from attsim.simulation.source import RowSource

# The engine returns to Python after each *slice* of steps, so that progress can be reported. A
# slice has about this many operations, which takes a few tenths of a second at most.
_NUMBERS_PER_SLICE = 2**20
_STEP_OVERHEAD = 8  # operations that a step is charged besides those of the equations
_FEWEST_STEPS_PER_SLICE = 64
_CALLBACK_STEPS_PER_SLICE = 2**8


class Integration(RowSource):
    """on_pause: called each time the engine returns to Python with more of the run to do."""

    on_pause: Callable[[], None] | None = None

    def __init__(
        self,
        problem: Problem,
        progress: Callable[[float], None] | None = None,
        *,
        states_only: bool = False,
    ) -> None:
        super().__init__(problem, states_only=states_only)
        self._progress, table = progress, self.batch.table
        step_cost = self.batch.blueprint.program.size + _STEP_OVERHEAD
        self._slice = max(_NUMBERS_PER_SLICE // step_cost, _FEWEST_STEPS_PER_SLICE)
        self._callback = callback_of(self.setup.craft)
        if self._callback:
            self._slice = _CALLBACK_STEPS_PER_SLICE
            table["equations.callback"] = self._callback.address
        table["events.are_listed"] = table["rows.is_aligned"] = 1
        self._rows: Rows | None = None

    def rows(self, times: np.ndarray, *, last: bool) -> Block:
        self._rows = Rows(self.batch, times, spare=last, columns=not self.states_only)
        self.over = self.advance() != machine.ROWS_FULL
        return self.noted(self.rows_so_far())

    def rows_so_far(self) -> Block:
        assert self._rows
        return self._rows.first(self.batch.table["rows.next"])

    def advance(self) -> int:
        """Runs until the rows are full or the run is over, and returns the status."""
        table = self.batch.table
        while True:
            table["status"] = machine.RUNNING
            table["progress.pause_at"] = table["progress.steps"] + self._slice
            try:
                if self._callback:
                    self._callback.during(self.batch.advance)
                else:
                    self.batch.advance()
            except SimulationError as error:  # from a model that cannot give its next block
                self.failure = error
                return machine.DIVERGED
            finally:
                if self.problem.events:
                    self._note_events()
            if self._progress:
                start = self.problem.initial.time
                self._progress((table["clock.t"] - start) / (table["clock.end"] - start or 1))
            status = table["status"]
            if status not in (machine.PAUSED, machine.EVENTS_FULL):
                if status >= machine.DIVERGED:
                    self.failure = failure_of(self.setup, self.batch)
                return status
            if self.on_pause:
                self.on_pause()

    def _note_events(self) -> None:
        self.note_events(self.batch.take_crossings())
        names = [event.name for event in self.problem.events]
        found = self.batch.table.part("events.items", machine.Event)[0]
        self.event_depths = dict(zip(names, found["depth"].tolist(), strict=True))
