"""Running the same chunks on a Dask cluster."""

from __future__ import annotations

import logging
import threading
from collections import Counter
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import partial
from typing import Any

from attsim._version import __version__
from attsim.ensemble.chunk import Chunk
from attsim.ensemble.planning import Planner
from attsim.errors import InputError, SimulationError

CONNECT_SECONDS = 5.0
_ATTEMPTS = 3  # each of them is several, by the scheduler's own `allowed-failures`
_CHUNKS_PER_THREAD = 2  # one running and one waiting, to hide the round trip

log = logging.getLogger("attsim")


@contextmanager
def connected(scheduler: Any) -> Iterator[Any]:
    """A client for an address or a cluster. A client that is passed in stays open."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "running on a scheduler needs Dask, which is attsim's `dask` extra. "
            'Install it with: pip install "dask[distributed]"'
        ) from None
    if isinstance(scheduler, Client):
        yield scheduler
        return
    try:
        client = Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except OSError:
        raise InputError(
            f"no Dask scheduler answered at {scheduler} within {CONNECT_SECONDS:g} s. Check the "
            "address, start one with `dask scheduler`, or leave it out to use this machine"
        ) from None
    except (ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"cannot use {scheduler!r} as a Dask scheduler ({error}). "
            "An address looks like tcp://127.0.0.1:8786"
        ) from None
    # Dask logs a traceback for a lost scheduler, which `run_on_cluster` reports in a line.
    dask_log = logging.getLogger("distributed.client")
    dask_log.addFilter(_has_no_traceback)
    try:
        with client:
            yield client
    finally:
        dask_log.removeFilter(_has_no_traceback)


def _has_no_traceback(record: logging.LogRecord) -> bool:
    return not record.exc_info


def run_on_cluster(
    work: Callable[[range], Chunk], planner: Planner, client: Any
) -> Generator[Chunk, None, None]:
    """Yield chunks as they finish. Those of a worker that dies are run again on another."""
    flight = _Flight(client, partial(_on_worker, work, __version__), planner)
    try:
        while planner.remaining or flight.futures:
            try:
                flight.fill()
                chunks = flight.collect()
            except ImportError as error:
                raise InputError(
                    f"the Dask cluster cannot load attsim ({error}). Install attsim "
                    f"{__version__} for the scheduler and for every worker"
                ) from None
            except Exception as error:  # a client that is closing raises many kinds
                if client.status == "running" and not isinstance(error, OSError | CancelledError):
                    raise
                raise SimulationError("lost the Dask scheduler; see its log") from error
            yield from chunks
    finally:
        flight.release()


def _on_worker(work: Callable[[range], Chunk], version: str, start: int, stop: int) -> Chunk:
    if version != __version__:
        raise InputError(
            f"a Dask worker has attsim {__version__} and this machine has {version}. "
            "Install the same version everywhere"
        )
    return work(range(start, stop))


class _Flight:
    """The chunks that are on the cluster now."""

    def __init__(self, client: Any, task: Callable[[int, int], Chunk], planner: Planner) -> None:
        self.futures: dict[Any, range] = {}
        self._client, self._task, self._planner = client, task, planner
        self._attempts: Counter[range] = Counter()
        self._idle = False
        self._some_done = threading.Event()

    def fill(self) -> None:
        if self._client.status != "running":
            raise ConnectionError("the connection closed")
        threads = sum(self._client.nthreads().values())  # workers may come and go
        if not threads and not self._idle:
            log.warning("The Dask scheduler has no workers. Waiting for one to join.")
        self._idle = not threads
        slots = _CHUNKS_PER_THREAD * max(threads, 1)
        while len(self.futures) < slots and (members := self._planner.take(slots)):
            self._submit(members)

    def collect(self) -> list[Chunk]:
        # Not Dask's `wait`, which works only with a process's default client.
        self._some_done.wait(timeout=0.5)
        self._some_done.clear()
        fetched = [self._fetch(future) for future in list(self.futures) if future.done()]
        return [chunk for chunk in fetched if chunk is not None]

    def release(self) -> None:
        for future in self.futures:
            future.release()

    def _submit(self, members: range) -> None:
        future = self._client.submit(self._task, members.start, members.stop, pure=False)
        future.add_done_callback(lambda _: self._some_done.set())
        self.futures[future] = members

    def _fetch(self, future: Any) -> Chunk | None:
        from distributed import KilledWorker

        try:
            chunk = future.result()
        except KilledWorker:
            self._retry(self.futures.pop(future))
            return None
        except OSError as error:
            if future.status != "error":  # not the task's own, so the connection's
                raise
            members = self.futures[future]
            raise SimulationError(
                f"a Dask worker failed on members {members[0]} to {members[-1]}: {error}"
            ) from error
        self._planner.record(len(self.futures.pop(future)), chunk.seconds)
        return chunk

    def _retry(self, members: range) -> None:
        self._attempts[members] += 1
        if self._attempts[members] >= _ATTEMPTS:
            raise SimulationError(
                f"every Dask worker that took members {members[0]} to {members[-1]} died. "
                "The workers' logs should say why"
            )
        self._submit(members)
