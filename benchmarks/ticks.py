"""A controlled spacecraft with noise and disturbances: the cost of a tick, alone and in packs."""

import multiprocessing
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np

import attsim
from benchmarks import cubesat
from benchmarks.measuring import errors, timed
from benchmarks.report import Figure, print_table, rounded

ORBIT = 5600.0  # s
MEMBERS, LANES, WORKERS = 64, 8, 2
HEADER = "Solver", "Microseconds a tick and member"


def against_plain_c(quick: bool) -> Iterator[Figure]:
    """On one core."""
    from benchmarks.solvers.with_plain_c import Floor

    duration, members = (ORBIT / 20, LANES) if quick else (ORBIT, MEMBERS)
    floor = Floor(duration)
    apart = max(errors(floor.run(lanes, noise=0.0), floor.quiet.q[-1]) for lanes in (1, LANES))
    yield Figure("Final angle from the C, CubeSat without noise (rad)", apart, most=2e-8)
    single, campaign = cubesat.loaded(duration), cubesat.campaign(duration, members)
    runs = {
        "attsim, one body": (partial(attsim.simulate, single), 1),
        "C, one body": (partial(floor.run, 1), 1),
        "attsim, a campaign": (partial(attsim.simulate_ensemble, campaign, workers=1), members),
        "C, eight lanes": (partial(floor.run, LANES), LANES),
    }
    ours, theirs, our_member, their_member = _costs(runs, duration, 1 if quick else 7, "C")
    yield Figure("A tick of one CubeSat, times the C's cost", ours / theirs)
    yield Figure("A tick of a member, times the C's cost", our_member / their_member)


def against_basilisk(quick: bool) -> Iterator[Figure]:
    """Building Basilisk's simulations is not timed. attsim's set-up of its campaign is."""
    from benchmarks.solvers import with_basilisk_modules as theirs

    duration, members = (ORBIT / 20, WORKERS * LANES) if quick else (ORBIT, MEMBERS)
    logged = {"output.columns": ["r_world", "v_world"]}
    ours = attsim.simulate(cubesat.loaded(duration, theirs.SAME_IN_ATTSIM | logged))
    r, v = ([ours.columns[f"{name}_world_{axis}"][0] for axis in "xyz"] for name in "rv")
    start = theirs.Start(np.array(r), np.array(v), ours.q[0], ours.w[0], cubesat.INERTIA)
    quiet = theirs.CubeSat(start, noise=0.0)
    settled = ours.t > 100
    apart = errors(quiet.run_until(duration)[settled], ours.q[settled]).max()
    yield Figure("Largest angle from Basilisk once the CubeSat has settled (rad)", apart, most=1e-4)
    # What the wheels hold has come from all four disturbances and the coils.
    stored = np.array([ours.columns[f"wheel{number}_momentum"] for number in (1, 2, 3, 4)])
    missed = np.abs(quiet.wheel_momenta() - stored[:, -1]).max() / np.abs(stored[:, settled]).max()
    yield Figure("Final wheel momenta from Basilisk's, over the largest", missed, most=0.01)

    single, campaign = cubesat.loaded(duration), cubesat.campaign(duration, members)
    # Basilisk's members all cost alike, so a few of them show its pace.
    with ProcessPoolExecutor(WORKERS, multiprocessing.get_context("spawn")) as pool:
        run = partial(_seconds_in_basilisk, duration=duration)
        runs: dict[str, Any] = {
            "attsim, one body": (partial(attsim.simulate, single), 1),
            "Basilisk, one body": (partial(run, start), 1),
            "attsim, two cores": (
                partial(attsim.simulate_ensemble, campaign, workers=WORKERS),
                members,
            ),
            "Basilisk, two processes": (lambda: max(pool.map(run, [start] * WORKERS)), WORKERS),
        }
        costs = _costs(runs, duration, 1 if quick else 3, "Basilisk")
    yield Figure("The CubeSat, times as fast as Basilisk's own modules", costs[1] / costs[0])
    yield Figure("Its campaign on two cores, times as fast as Basilisk", costs[3] / costs[2])


def _seconds_in_basilisk(start: Any, duration: float) -> float:
    from benchmarks.solvers.with_basilisk_modules import CubeSat

    simulation, began = CubeSat(start), time.perf_counter()
    simulation.run_until(duration)
    return time.perf_counter() - began


def _costs(
    runs: dict[str, tuple[Callable[[], Any], int]], duration: float, rounds: int, peer: str
) -> list[float]:
    """The best of turns, after one that compiles. A run that returns a float has timed itself."""

    def seconds(run: Callable[[], Any]) -> float:
        result, whole = timed(run)
        return result if isinstance(result, float) else whole

    turns = [[seconds(run) / count for run, count in runs.values()] for _ in range(rounds + 1)]
    costs = np.min(turns, axis=0) * 1e6 * cubesat.PERIOD / duration
    rows = [[name, rounded(cost)] for name, cost in zip(runs, costs, strict=True)]
    print_table(f"cubesat.yaml for {duration:g} s, beside {peer}", HEADER, rows)
    return list(costs)
