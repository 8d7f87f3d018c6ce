"""Chunks gathered into one place. Their order does not matter, and nor does getting one twice."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from attsim.ensemble import envelopes
from attsim.ensemble.chunk import Chunk, Histories
from attsim.ensemble.concerns import Concerns
from attsim.models.control.scores import KEPT_SETTLE_ANGLE


class Tally:
    def __init__(self, size: int) -> None:
        self.done = np.zeros(size, dtype=bool)
        self.count = 0
        self.final = np.empty((size, 7))
        self.metrics: dict[str, np.ndarray] = {}
        self.failures: dict[int, str] = {}
        self.concerns = Concerns(size)
        self.histories: list[Histories] = []
        self.extremes: dict[str, np.ndarray] = {}
        # Of a campaign that other versions of attsim began: those, their members and their metrics.
        self.earlier_versions: set[str] = set()
        self.is_earlier = np.zeros(size, dtype=bool)
        self._earlier_metrics: set[str] = set()

    def add_earlier(self, chunk: Chunk, version: str, again: Sequence[int]) -> None:
        """A chunk from another version. Its failed members in `again` are left to run anew."""
        self.add(chunk)
        for member in again:
            del self.failures[member]
            self.done[member] = False
        self.count -= len(again)
        rows = slice(chunk.members.start, chunk.members.stop)
        self.is_earlier[rows] = self.done[rows]
        self.earlier_versions.add(version)
        self._earlier_metrics.update(chunk.metrics)

    def lacking_in_earlier(self) -> list[str]:
        """The metrics that the other versions did not work out."""
        shown = self.metrics.keys() - {KEPT_SETTLE_ANGLE}
        return sorted(shown - self._earlier_metrics) if self._earlier_metrics else []

    def add(self, chunk: Chunk) -> None:
        rows = slice(chunk.members.start, chunk.members.stop)
        for histories in chunk.histories:
            if (is_new := ~self.done[histories.members]).any():
                self.histories.append(histories.select(is_new))
        envelopes.widen(self.extremes, chunk.extremes)
        self.final[rows] = chunk.final
        for name, values in chunk.metrics.items():
            if name not in self.metrics:
                self.metrics[name] = np.full(len(self.done), np.nan)
            self.metrics[name][rows] = values
        self.failures.update(chunk.failures)
        for concern in chunk.concerns:
            self.concerns.add(concern)
        self.count += int(np.count_nonzero(~self.done[rows]))
        self.done[rows] = True
