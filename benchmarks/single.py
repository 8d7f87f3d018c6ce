"""Work against precision for one trajectory of 1001 samples."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from importlib import import_module

import numpy as np

from benchmarks.measuring import contest
from benchmarks.report import Figure
from benchmarks.solvers import with_attsim, with_scipy
from benchmarks.solvers.with_heyoka import truth
from benchmarks.workloads import RELAY, STIFF, USERS_MODELS, WORKLOADS, Workload

SOLVERS = ("attsim", "heyoka", "scipy", "basilisk", "mujoco")
ROUNDS = 100  # so that the quick solvers meet a quiet spell of a shared machine


def against_all(quick: bool) -> Iterator[Figure]:
    for workload in WORKLOADS.values():
        yield from _contest(workload, SOLVERS, rounds=1 if quick else ROUNDS)


def against_heyoka(quick: bool) -> Iterator[Figure]:
    for workload in (*WORKLOADS.values(), *USERS_MODELS):
        yield from _contest(workload, ("attsim", "release", "heyoka"), 1 if quick else ROUNDS)


def with_switches(quick: bool) -> Iterator[Figure]:
    yield from _contest(RELAY, ("attsim", "heyoka"), 1 if quick else ROUNDS)


def when_stiff(quick: bool) -> Iterator[Figure]:
    workload = replace(STIFF, duration=36) if quick else STIFF
    half = (0.1 * workload.times + 9e-7 * (workload.times > 0)) / 2  # the closed form's angle
    exact = np.column_stack([np.cos(half), 0 * half, 0 * half, np.sin(half)])
    ladders = [with_attsim.automatic_ladder(workload), *with_scipy.ladders(workload, "Radau")]
    ratios = contest("Work against precision: stiff", ladders, exact, 1 if quick else ROUNDS)
    yield Figure("Times as fast as SciPy's Radau, stiff", ratios["SciPy"])


def _contest(workload: Workload, solvers: Sequence[str], rounds: int) -> Iterator[Figure]:
    modules = [import_module(f"benchmarks.solvers.with_{solver}") for solver in solvers]
    ladders = [ladder for module in modules for ladder in module.ladders(workload)]
    title = f"Work against precision: {workload.name}"
    for peer, ratio in contest(title, ladders, truth(workload), rounds).items():
        name = f"Times as fast as {peer}, {workload.name}"
        yield Figure(name, ratio)
