"""What the two sources of rows, an integration and a closed form, have in common."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from attsim.engine.runtime.batch import Batch
from attsim.engine.runtime.block import Block, Rows
from attsim.errors import SimulationError
from attsim.models import Problem
from attsim.simulation.missing_values import MissingValues
from attsim.simulation.setup import setup_of
from attsim.simulation.signs import SteadySigns


class RowSource:
    """Gives rows at rising times, until it is `over`: finished, stopped by an event, or failed.

    states_only: an integration then leaves `Block.logged` empty, and follows nothing.
    measured: the batch that has followed the motion, which is `batch` unless that was put off.
    """

    def __init__(self, problem: Problem, *, states_only: bool = False) -> None:
        self.problem, self.setup, self.states_only = problem, setup_of(problem), states_only
        is_bare = states_only and self.setup.columns_can_wait
        self.batch = Batch(self.setup.bare_blueprint if is_bare else self.setup.blueprint)
        self.measured = self.batch
        self.events: list[dict[str, Any]] = []
        self.event_indices: list[int] = []  # which of the problem's events each of those is
        self.watcher: Batch | None = None  # looks for the events, if `batch` does not
        self.event_depths: dict[str, float] = {}
        self.missing_values, self._signs = MissingValues(), SteadySigns(self.setup)
        self.failure: SimulationError | None = None
        self.over = False

    def rows(self, times: np.ndarray, *, last: bool) -> Block:
        raise NotImplementedError

    def measure(self, block: Block) -> np.ndarray:
        """The columns that `states_only` put off. The peak of the rate is followed too."""
        self.measured = measured = Batch(self.setup.measuring_blueprint)
        rows = Rows(measured, block.t, spare=not len(block.t), columns=True)
        measured.log_given(block.q, block.w, len(block.t))
        if len(block.t):
            measured.follow_peak_of(self.batch)
        return self.noted(rows.first(len(block.t))).logged

    def noted(self, block: Block) -> Block:
        """Each block's columns pass through here once."""
        if block.logged.size:
            self._signs.mend(block.logged)
            self.missing_values.note(self.setup.columns, block.t, block.logged)
        return block

    def note_events(self, crossings: Iterable[tuple[Any, ...]]) -> None:
        """Takes the engine's crossings. Those that tie with a stop are given its time."""
        stop_at, uncertainty = np.inf, 0.0
        for index, direction, time, own, stops in sorted(crossings, key=lambda c: (c[2], c[0])):
            if time - stop_at > uncertainty + own:
                continue
            if stops and stop_at == np.inf:
                stop_at, uncertainty = time, own
            self.event_indices.append(index)
            self.events.append(
                {
                    "name": self.problem.events[index].name,
                    "time": min(time, stop_at),
                    "direction": "rising" if direction > 0 else "falling",
                    "stop": bool(stops),
                }
            )
        if stop_at < np.inf:  # a stop that was confirmed a moment late ends the run then
            for event in self.events:
                event["time"] = self.stop_time if event["time"] == stop_at else event["time"]

    @property
    def stop_time(self) -> float:
        return self.batch.table["clock.t_next"]
