"""Work against precision for one trajectory of 1001 samples."""

from collections.abc import Iterator, Sequence
from importlib import import_module

from benchmarks.measuring import contest
from benchmarks.report import Figure
from benchmarks.solvers.with_heyoka import truth
from benchmarks.workloads import USERS_MODELS, WORKLOADS, Workload

SOLVERS = ("attsim", "heyoka", "scipy", "basilisk", "mujoco")
ROUNDS = 100  # so that the quick solvers meet a quiet spell of a shared machine


def against_all(quick: bool) -> Iterator[Figure]:
    for workload in WORKLOADS.values():
        yield from _contest(workload, SOLVERS, rounds=1 if quick else ROUNDS)


def against_heyoka(quick: bool) -> Iterator[Figure]:
    for workload in (*WORKLOADS.values(), *USERS_MODELS):
        yield from _contest(workload, ("attsim", "release", "heyoka"), 1 if quick else ROUNDS)


def _contest(workload: Workload, solvers: Sequence[str], rounds: int) -> Iterator[Figure]:
    modules = [import_module(f"benchmarks.solvers.with_{solver}") for solver in solvers]
    ladders = [ladder for module in modules for ladder in module.ladders(workload)]
    title = f"Work against precision: {workload.name}"
    for peer, ratio in contest(title, ladders, truth(workload), rounds).items():
        name = f"Times as fast as {peer}, {workload.name}"
        yield Figure(name, ratio)
