"""Ensembles in one process: against heyoka's batch mode, and on two workers against one."""

import copy
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import Any

import heyoka
import numpy as np

import attsim
from benchmarks.equations import Equations
from benchmarks.measuring import contest, timed
from benchmarks.report import Figure, cores, print_table, rounded
from benchmarks.solvers import TOLERANCES, Ladder, Run, Setting
from benchmarks.solvers.with_attsim import scenario
from benchmarks.solvers.with_heyoka import TOLERANCE_OF_ORDER, system, truth
from benchmarks.workloads import NONLINEAR, TOP, TUMBLE, Workload

SAMPLES = 101  # that attsim takes of each member, for its envelopes
CHECKED = 32  # members whose final attitude is compared with extended precision
# Small enough that no tumble reaches the separatrix, where no tolerance would do.
RATE_SPREAD = 1e-3


def against_batch_mode(quick: bool) -> Iterator[Figure]:
    members = 64 if quick else 4096
    for workload in (TUMBLE, TOP, NONLINEAR):
        drawn = attsim.simulate_ensemble(_ensemble(workload, members)).values
        rates = np.column_stack(list(drawn.values()))
        final = [truth(replace(workload, rate=tuple(rate)))[-1] for rate in rates[:CHECKED]]
        ladders = [_attsim_ladder(workload, members), *_heyoka_ladders(workload, rates)]
        title = f"{members} members on {cores()} cores: {workload.name}"
        ratio = contest(title, ladders, np.array([final]), rounds=1 if quick else 5)["heyoka"]
        yield Figure(f"Ensemble, times as fast as heyoka's batches, {workload.name}", ratio)


def two_workers(quick: bool) -> Iterator[Figure]:
    members = 256 if quick else 16384
    attsim.simulate_ensemble(_ensemble(TUMBLE, 8))  # compiles, if need be
    run = partial(attsim.simulate_ensemble, _ensemble(TUMBLE, members))
    rounds = [[timed(partial(run, workers=count))[1] for count in (1, 2)] for _ in range(3)]
    one, two = np.min(rounds, axis=0)
    rows = [["1", rounded(one)], ["2", rounded(two)]]
    print_table(f"{members} tumbles", ("Workers", "Time (s)"), rows)
    yield Figure("Two workers, times as fast as one", one / two)


def _ensemble(workload: Workload, members: int, **sections: Any) -> Any:
    ensemble = {"runs": members, "seed": 1, "vary": {"initial.rate": {"normal": RATE_SPREAD}}}
    return attsim.load(scenario(workload, ensemble=ensemble, **sections))


def _attsim_ladder(workload: Workload, members: int) -> Ladder:
    def prepare(tolerance: float) -> Run:
        integrator = {"method": "taylor", "tolerance": tolerance}
        loaded = _ensemble(workload, members, integrator=integrator)
        return lambda: attsim.simulate_ensemble(loaded, workers=cores()).q[None, :CHECKED]

    return [Setting("attsim", f"taylor, tol {tol:g}", partial(prepare, tol)) for tol in TOLERANCES]


def _heyoka_ladders(workload: Workload, rates: np.ndarray) -> Iterator[Ladder]:
    # Two of the processor's vectors to a batch can beat one, by hiding latency.
    for width in (heyoka.recommended_simd_size(), 2 * heyoka.recommended_simd_size()):
        prepare = partial(_prepare_batches, workload, rates, width)
        yield [
            Setting("heyoka", f"{width} to a batch, order {order}", partial(prepare, tolerance))
            for order, tolerance in TOLERANCE_OF_ORDER.items()
        ]


def _prepare_batches(workload: Workload, rates: np.ndarray, width: int, tolerance: float) -> Run:
    """Each thread keeps one integrator: `ensemble_propagate_grid_batch` copies one per batch."""
    equations, workers = Equations(workload), cores()
    start = np.tile(equations.start[:, None], width)
    grid = np.tile(np.linspace(0, workload.duration, SAMPLES)[:, None], width)
    compiled = heyoka.taylor_adaptive_batch(system(equations), start, tol=tolerance)
    integrators = [copy.deepcopy(compiled) for _ in range(workers)]
    final = np.empty((len(rates), 4))

    def work(worker: int) -> None:
        integrator = integrators[worker]
        for first in range(worker * width, len(rates), workers * width):
            batch = slice(first, first + width)
            integrator.set_time(0.0)
            integrator.state[:4], integrator.state[4:] = start[:4], rates[batch].T
            final[batch] = integrator.propagate_grid(grid)[-1][-1, :4].T

    def run() -> np.ndarray:
        with ThreadPoolExecutor(workers) as pool:
            list(pool.map(work, range(workers)))
        return final[None, :CHECKED]

    return run
