"""Running chunks on this machine's cores."""

from __future__ import annotations

import os
import queue
import threading
import time
from collections.abc import Callable, Generator

from attsim.engine.interrupts import Worker, raise_if_cancelled
from attsim.ensemble.chunk import Chunk
from attsim.ensemble.planning import Planner

# The first chunk is a small one that finds the pace. If it is quick, it is nearly all Python, and
# other threads would only hold it up with small chunks of their own.
_HEAD_START_SECONDS = 0.005
_SECONDS_TO_END = 0.25  # for cancelled threads; one that is in a slow call is left to end later


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def run_on_threads(
    work: Callable[[range], Chunk], planner: Planner, workers: int
) -> Generator[Chunk, None, None]:
    """Yield chunks as they finish. Closing the generator cancels those in hand."""
    workers = min(workers, planner.remaining)
    finished: queue.SimpleQueue[Chunk | BaseException | None] = queue.SimpleQueue()

    knows_pace = threading.Event()

    def serve() -> None:
        try:
            while members := planner.take(workers):
                raise_if_cancelled()
                chunk = work(members)
                planner.record(len(members), chunk.seconds)
                finished.put(chunk)
                knows_pace.set()
        except BaseException as error:
            finished.put(error)
        finished.put(None)

    threads = [Worker(serve, "attsim-ensemble") for _ in range(workers)]
    try:
        for thread in threads:
            thread.start()
            if thread is threads[0] and workers > 1:
                knows_pace.wait(_HEAD_START_SECONDS)
        for _ in range(workers):
            while (item := _next(finished)) is not None:
                if isinstance(item, BaseException):
                    raise item
                yield item
    except BaseException:
        _cancel(threads)
        raise


def _cancel(threads: list[Worker]) -> None:
    for thread in threads:
        thread.cancel()
    deadline = time.monotonic() + _SECONDS_TO_END
    for thread in threads:
        if thread.is_alive():
            thread.join(max(deadline - time.monotonic(), 0))


def _next(
    finished: queue.SimpleQueue[Chunk | BaseException | None],
) -> Chunk | BaseException | None:
    while True:
        try:
            return finished.get(timeout=0.2)  # on Windows, Ctrl-C cannot end an unlimited wait
        except queue.Empty:
            continue
