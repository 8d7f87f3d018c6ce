"""What the fixed-step methods keep over ten million steps of a free tumble."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

import attsim
from benchmarks.report import Figure, print_table, rounded
from benchmarks.solvers.with_attsim import scenario
from benchmarks.workloads import TUMBLE

STEP = 0.05
ROWS = 100_000
METHODS = ("rk4", "gauss4", "splitting2", "splitting4")


@dataclass(frozen=True)
class Changes:
    """The largest relative changes, worked out afresh from the sampled attitude and rate."""

    energy: float
    momentum_size: float
    momentum: float
    energy_growth: float  # over the first tenth's: 1 if the error is bounded, 10 if it is steady
    seconds: float


def long_runs(quick: bool) -> Iterator[Figure]:
    steps = 10**5 if quick else 10**7
    found = {method: _changes(method, steps) for method in METHODS}
    header = ("Method", "Energy", "Size of momentum", "World momentum", "Energy growth", "Time (s)")
    rows = [[method, *map(rounded, vars(changes).values())] for method, changes in found.items()]
    print_table(f"Largest relative change in {steps:,} steps of {STEP} s", header, rows)
    print("\nEnergy growth is the largest error of the run over that of its first tenth.")
    gauss = found["gauss4"]
    yield Figure("gauss4, change in energy", gauss.energy, most=1e-11)
    yield Figure("gauss4, change in size of momentum", gauss.momentum_size, most=1e-11)
    for method in ("splitting2", "splitting4"):
        changes = found[method]
        yield Figure(f"{method}, change in world momentum", changes.momentum, most=1e-10)
        yield Figure(f"{method}, growth of energy error", changes.energy_growth, most=1.1)
    yield Figure("rk4, growth of energy error", found["rk4"].energy_growth)


def _changes(method: str, steps: int) -> Changes:
    time = {"duration": steps * STEP, "sample": steps // ROWS * STEP}
    integrator = {"method": method, "step": STEP}
    attsim.simulate(attsim.load(scenario(TUMBLE, integrator=integrator)))  # compiles, if need be
    run = attsim.simulate(attsim.load(scenario(TUMBLE, time=time, integrator=integrator)))
    h_body = run.w * TUMBLE.moments
    h_world, size = run.rotation.apply(h_body), np.linalg.norm(h_body, axis=1)
    energy = np.sum(h_body * run.w, axis=1) / 2
    energy_error = np.abs(energy / energy[0] - 1)
    return Changes(
        energy=energy_error.max(),
        momentum_size=np.abs(size / size[0] - 1).max(),
        momentum=np.linalg.norm(h_world - h_world[0], axis=1).max() / size[0],
        energy_growth=energy_error.max() / energy_error[: ROWS // 10].max(),
        seconds=run.summary["seconds"],
    )
