"""What the estimator adds to the cost of a tick of the CubeSat, alone and in packs."""

from collections.abc import Callable, Iterator
from functools import partial
from time import process_time

import attsim
from benchmarks import cubesat
from benchmarks.report import Figure, print_table, rounded
from benchmarks.ticks import HEADER, LANES, MEMBERS, ORBIT

ESTIMATOR = {"type": "mekf", "period": cubesat.PERIOD, "attitude_std": "5 deg"}


def cost_of_a_tick(quick: bool) -> Iterator[Figure]:
    """On one core. The filter uses the gyro, the star tracker and the magnetometer at each tick."""
    duration, members, rounds = (ORBIT / 20, LANES, 2) if quick else (ORBIT, MEMBERS // 2, 5)
    campaign = {"ensemble": {"runs": members, "vary": cubesat.DISPERSIONS}}
    in_packs = partial(attsim.simulate_ensemble, workers=1)
    runs: dict[str, tuple[Callable[[], object], int]] = {}
    for name, added in ("without", {}), ("with", {"estimator": ESTIMATOR}):
        alone, together = (cubesat.loaded(duration, added | more) for more in ({}, campaign))
        runs[f"One body, {name} the estimator"] = partial(attsim.simulate, alone), 1
        runs[f"A campaign, {name} the estimator"] = partial(in_packs, together), members

    turns = [[_seconds(run) / count for run, count in runs.values()] for _ in range(rounds + 1)]
    costs = [min(each) * 1e6 * cubesat.PERIOD / duration for each in zip(*turns, strict=True)]
    rows = [[name, rounded(cost)] for name, cost in zip(runs, costs, strict=True)]
    print_table(f"cubesat.yaml for {duration:g} s", ("Run", HEADER[1]), rows)
    yield Figure("A tick with the estimator, times one without", costs[2] / costs[0], most=2)
    yield Figure("A member's tick with the estimator, times without", costs[3] / costs[1], most=2)


def _seconds(run: Callable[[], object]) -> float:
    began = process_time()
    run()
    return process_time() - began
