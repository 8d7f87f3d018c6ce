"""What the two sources of rows, an integration and a closed form, have in common."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from attsim.engine.batch import Batch
from attsim.errors import SimulationError
from attsim.models import Problem


class Block(NamedTuple):
    """Consecutive rows. `logged` has the machine's columns, or none if they were left for later."""

    t: np.ndarray
    q: np.ndarray
    w: np.ndarray
    departures: np.ndarray
    logged: np.ndarray
    acceleration: np.ndarray | None = None


class Source:
    """Gives rows at rising times, until it is `over`: finished, stopped by an event, or failed."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.batch = Batch(problem.blueprint)
        self.machine = self.batch.machines[0]
        self.events: list[dict[str, Any]] = []
        self.failure: SimulationError | None = None
        self.over = False
        self.states_only = False  # an integration then leaves `Block.logged` empty

    def rows(self, times: np.ndarray, *, last: bool) -> Block:
        raise NotImplementedError

    def note_events(self, crossings: list[tuple[float, int, int]]) -> float | None:
        """Takes (time, event, direction), and returns the time of a stop if there is one."""
        stop_at = None
        for time, index, direction in sorted(crossings):
            if stop_at is not None and time > stop_at:
                break
            event, sense = self.problem.events[index], "rising" if direction > 0 else "falling"
            self.events.append(
                {"name": event.name, "time": time, "direction": sense, "stop": event.stop}
            )
            stop_at = time if event.stop else stop_at
        return stop_at
