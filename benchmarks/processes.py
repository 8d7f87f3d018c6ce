"""Whole commands, as a user meets them: start-up, compilation and memory."""

import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import yaml

from benchmarks.measuring import TARGET_ERROR, climb, errors
from benchmarks.report import Figure, print_table, rounded
from benchmarks.solvers import TOLERANCES, with_scipy
from benchmarks.solvers.with_attsim import scenario
from benchmarks.solvers.with_heyoka import truth
from benchmarks.workloads import TUMBLE

HERE = Path(__file__).parent


@dataclass(frozen=True, order=True)
class Cost:
    seconds: float
    megabytes: float

    def cells(self) -> list[str]:
        return [rounded(self.seconds), rounded(self.megabytes)]


COST_HEADER = ("Time (s)", "Peak memory (MB)")


def whole_process(quick: bool) -> Iterator[Figure]:
    (ladder,) = with_scipy.ladders(TUMBLE)
    cheapest = next(point for point in climb(ladder, truth(TUMBLE)) if point.adequate)
    tolerance = TOLERANCES[ladder.index(cheapest.setting)]
    with TemporaryDirectory() as name:
        folder = Path(name)
        run = _command("run", folder, scenario(TUMBLE))
        commands = {
            "attsim run --no-plots": run,
            "SciPy script": [HERE / "scipy_tumble.py", tolerance, folder / "scipy.csv"],
            "attsim validate": ["-m", "attsim", "validate", folder / "scenario.yaml"],
            "attsim --help": ["-m", "attsim", "--help"],
        }
        _cost(run)  # fills the cache
        rounds = [[_cost(words) for words in commands.values()] for _ in range(1 if quick else 5)]
        error = [_final_error(folder / file) for file in ("result/trajectory.csv", "scipy.csv")]
    costs = [min(column) for column in zip(*rounds, strict=True)]
    rows = [[command, *cost.cells()] for command, cost in zip(commands, costs, strict=True)]
    print_table("Whole process, warm, on the tumble", ("Command", *COST_HEADER), rows)
    print(f"\nFinal error: attsim {error[0]:.1e} rad, SciPy {error[1]:.1e} rad.")
    yield Figure("Whole process, times as fast as SciPy", costs[1].seconds / costs[0].seconds)
    yield Figure("Whole process, final error (rad)", error[0], most=TARGET_ERROR)


def many_rows(quick: bool) -> Iterator[Figure]:
    def described(rows: int) -> dict[str, Any]:
        return scenario(TUMBLE, time={"duration": 1000, "sample": 1000 / rows})

    few, many = (10**4, 10**5) if quick else (10**6, 10**7)
    _, small, large = (cost_of("run", described(rows)) for rows in (10, few, many))
    rows = [[f"{few:,}", *small.cells()], [f"{many:,}", *large.cells()]]
    print_table("attsim run --no-plots, writing CSV", ("Rows", *COST_HEADER), rows)
    growth = large.megabytes / small.megabytes
    yield Figure(f"Memory of {many:,} rows over that of {few:,}", growth)


def many_members(quick: bool) -> Iterator[Figure]:
    def described(runs: int) -> dict[str, Any]:
        vary = {"initial.rate": {"normal": 0.01}, "body.inertia": {"uniform": 0.1}}
        ensemble = {"runs": runs, "seed": 1, "vary": vary}
        return scenario(replace(TUMBLE, duration=100), ensemble=ensemble)

    few, many = (10**3, 10**4) if quick else (10**5, 10**6)
    _, small, large = (cost_of("ensemble", described(runs)) for runs in (10, few, many))
    rows = [[f"{few:,}", *small.cells()], [f"{many:,}", *large.cells()]]
    print_table("attsim ensemble --no-plots, 100 s of tumble", ("Members", *COST_HEADER), rows)
    growth = large.seconds / small.seconds
    yield Figure(f"Time of {many:,} members over that of {few:,}", growth)
    yield Figure(f"Peak memory of {many:,} members (MB)", large.megabytes)


def _command(verb: str, folder: Path, described: dict[str, Any]) -> list[Any]:
    path = folder / "scenario.yaml"
    path.write_text(yaml.safe_dump(described))
    return ["-m", "attsim", verb, path, "-o", folder / "result", "--no-plots"]


def cost_of(verb: str, described: dict[str, Any]) -> Cost:
    with TemporaryDirectory() as name:
        return _cost(_command(verb, Path(name), described))


def _cost(arguments: list[Any]) -> Cost:
    """What it takes to run Python with these arguments."""
    command = [sys.executable, *map(str, arguments)]
    watched = subprocess.run(
        [sys.executable, "-I", HERE / "watch.py", *command],
        capture_output=True,
        text=True,
    )
    if watched.returncode:
        raise SystemExit(f"{' '.join(command)} failed:\n{watched.stderr}")
    seconds, peak = map(float, watched.stdout.split())
    return Cost(seconds, peak / 1e6)


def _final_error(path: Path) -> float:
    q = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(1, 2, 3, 4))
    return errors(q, truth(TUMBLE))[-1]
