"""Running a campaign from its first missing member to its last."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Generator, Mapping
from contextlib import closing
from typing import TYPE_CHECKING, Any

import numpy as np

from attsim.ensemble.campaign import Campaign
from attsim.ensemble.chunk import Chunk
from attsim.ensemble.cluster import connected, run_on_cluster
from attsim.ensemble.planning import Planner
from attsim.ensemble.result import EnsembleResult
from attsim.ensemble.tally import Tally
from attsim.ensemble.threads import available_cores, run_on_threads
from attsim.errors import InputError
from attsim.scenario import Scenario, load
from attsim.simulation import warm_up
from attsim.simulation.python_torque import TorqueFunction

if TYPE_CHECKING:
    from attsim.ensemble.store import ChunkStore

MOST_WORKERS = 1024
_FULL_CHUNKS = 16  # in memory at once; with more workers than this, chunks are smaller


def simulate_ensemble(
    scenario: Scenario | str | os.PathLike[str] | Mapping[str, Any],
    *,
    torque: TorqueFunction | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    estimate_error: bool = False,
    progress: Callable[[float], None] | None = None,
) -> EnsembleResult:
    """Run every member of a scenario's `ensemble`. No file is written.

    torque: a function that adds a body torque to every member, as in `attsim.simulate`.
    workers: threads on this machine; the default is one for each core.
    scheduler: in their place, a Dask scheduler's address, a cluster or a client.
    estimate_error: also check up to three members against a much tighter integration.
    progress: called with the fraction of members that are done.

    The result has a row for each member, in SI units: the final attitudes `q` (n, 4) and body rates
    `w` (n, 3), the drawn `values` by path, and the `metrics`. A member that fails is recorded in
    it, and raises nothing.

    >>> import attsim
    >>> spin = {"body": {"inertia": [2, 3, 4]}, "time": {"duration": 10}}
    >>> sweep = {"initial.rate.2": [0.1, 0.2]}
    >>> attsim.simulate_ensemble({**spin, "ensemble": {"sweep": sweep}}).w
    array([[0. , 0. , 0.1],
           [0. , 0. , 0.2]])
    """
    return Session(load(scenario), workers, scheduler, torque).run(estimate_error, progress)


def worker_count(workers: int | None) -> int:
    """By default, one for each core."""
    if workers is None:
        return available_cores()
    if not isinstance(workers, int | np.integer) or not 1 <= workers <= MOST_WORKERS:
        raise InputError(f"workers must be a whole number from 1 to {MOST_WORKERS}")
    return int(workers)


class Session:
    """One sitting at a campaign. Chunks from earlier ones may be added to `tally` first."""

    def __init__(
        self,
        scenario: Scenario,
        workers: int | None,
        scheduler: Any,
        torque: TorqueFunction | None = None,
    ) -> None:
        if workers is not None and scheduler is not None:
            raise InputError("give workers or a scheduler, not both: a cluster has its own workers")
        if isinstance(scheduler, str) and not scheduler.strip():
            raise InputError("the scheduler's address is empty; one looks like tcp://HOST:8786")
        self._scenario, self._workers, self._scheduler = scenario, worker_count(workers), scheduler
        self.campaign = Campaign.of(scenario, torque)
        try:
            self.tally = Tally(self.campaign.spec.size)
        except MemoryError:
            raise InputError(
                f"the results of {self.campaign.spec.size:,} members do not fit in memory. "
                "Split the campaign into several with different seeds"
            ) from None

    def run(
        self,
        estimate_error: bool,
        progress: Callable[[float], None] | None,
        store: ChunkStore | None = None,
    ) -> EnsembleResult:
        campaign, tally = self.campaign, self.tally
        began = time.perf_counter()
        with closing(self._chunks()) as chunks:
            for chunk in chunks:
                if store:
                    store.save(chunk)
                tally.add(chunk)
                if progress:
                    progress(tally.count / campaign.spec.size)
        seconds = time.perf_counter() - began
        return EnsembleResult(self._scenario, campaign, tally, seconds, estimate_error)

    def _chunks(self) -> Generator[Chunk, None, None]:
        done, largest = self.tally.done, self.campaign.largest_chunk
        is_random = not (self.campaign.spec.sweep or self.campaign.spec.table)
        if self._scheduler is None:
            largest = min(largest, largest * _FULL_CHUNKS // self._workers + 1)
            planner = Planner(done, largest, is_random=is_random)
            yield from run_on_threads(self.campaign.run, planner, self._workers)
            return
        with connected(self._scheduler) as client:
            warm_up(self.campaign.problem)  # workers that share this cache need not compile
            work = self.campaign.for_sending().run
            yield from run_on_cluster(work, Planner(done, largest, is_random=is_random), client)
