"""Which members to run next. No result depends on it, so it is free to follow the clock."""

from __future__ import annotations

import math
import threading
import time
from collections import deque

import numpy as np

LANES = 8  # in the widest pack; a chunk that is a multiple of it leaves none idle
# From one chunk's size to the next. Members in a sweep's order can differ widely in cost from
# those before them, while a few random ones stand for the rest.
_GROWTH, _GROWTH_IF_RANDOM = 8, 256
_SHORTEST_SECONDS = 0.015  # below this, setting a chunk up costs more than an even finish gains
_SET_UP_ALLOWANCE = 3  # a chunk that is briefer still is mostly set-up, and understates the pace
_USUAL_SECONDS = 0.4
_LONGEST_SECONDS = 10.0
_CHUNKS_SO_FAR = 200  # a chunk may take as long as the time so far, divided by this


class Planner:
    """Hands out the members that are not `done` in chunks, to any number of threads."""

    def __init__(self, done: np.ndarray, largest: int, *, is_random: bool = False) -> None:
        edges = np.flatnonzero(np.diff(done, prepend=True, append=True)).tolist()
        self._gaps = deque(map(range, edges[::2], edges[1::2]))
        self._largest = largest
        self._allowed, self._growth = LANES, _GROWTH_IF_RANDOM if is_random else _GROWTH
        self._is_random, self._share, self._turns_left = is_random, 0, 0
        self._worthwhile = 1
        self._began = time.perf_counter()
        self._lock = threading.Lock()
        self.remaining = sum(map(len, self._gaps))
        self._total = self.remaining

    def take(self, workers: int) -> range:
        """The next chunk; empty when all have been handed out."""
        with self._lock:
            if not self._gaps:
                return range(0)
            size = self._size(workers)
            gap = self._gaps.popleft()
            if len(gap) > size:
                self._gaps.appendleft(gap[size:])
            self.remaining -= len(gap[:size])
            return gap[:size]

    def record(self, members: int, seconds: float) -> None:
        """Learn from a finished chunk how large the next may be."""
        per_second = members / max(seconds, 1e-9)
        # A campaign of hours gets longer chunks, or it would save a hundred thousand files.
        elapsed = time.perf_counter() - self._began
        aim = min(max(_USUAL_SECONDS, elapsed / _CHUNKS_SO_FAR), _LONGEST_SECONDS)
        if self._is_random and seconds < _SHORTEST_SECONDS:
            aim *= _SET_UP_ALLOWANCE
        with self._lock:
            self._allowed = max(LANES, int(min(aim * per_second, self._growth * self._allowed)))
            self._allowed = min(self._allowed, self._largest)
            self._worthwhile = int(_SHORTEST_SECONDS * per_second)

    def _size(self, workers: int) -> int:
        # Chunks shrink toward the end, so that the workers finish together.
        share = math.ceil(self.remaining / workers)
        if self._is_random and self._allowed > LANES:
            share = self._even_share(share, workers)
        size = math.ceil(min(max(share, self._worthwhile), self._allowed) / LANES) * LANES
        return min(size, self._largest, math.ceil(self._total / workers))

    def _even_share(self, left_for_each: int, workers: int) -> int:
        """Random members cost alike, so the workers take equal chunks, round after round."""
        if not self._turns_left:
            rounds = math.ceil(left_for_each / self._allowed)
            self._share, self._turns_left = math.ceil(left_for_each / rounds), workers
        self._turns_left -= 1
        return self._share
