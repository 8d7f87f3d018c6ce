"""Whole commands on scenarios with very many of one thing: plates, or timed pulses."""

import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import Any

import numpy as np
import yaml

from attsim.rotations import angle_between
from benchmarks import release
from benchmarks.report import Figure, print_table, rounded

_AGREEMENT = 1e-7  # rad, after hours of tumbling


def first_run_with_plates(quick: bool) -> Iterator[Figure]:
    """A tumbling body in air and light. With 5000 plates, one turns edge-on every 12 ms."""
    counts = (6, 30, 100) if quick else (6, 300, 5000)
    with TemporaryDirectory() as name:
        folders = [_folder_with(Path(name, str(count)), _with_plates(count)) for count in counts]
        rounds = [
            [_seconds(release.ROOT, folder, folder / f"cache{turn}") for folder in folders]
            for turn in range(1 if quick else 3)
        ]
    seconds = np.min(rounds, axis=0).tolist()
    rows = [[str(count), rounded(each)] for count, each in zip(counts, seconds, strict=True)]
    print_table("attsim run --no-plots, with an empty cache", ("Plates", "Time (s)"), rows)
    for count, each in zip(counts[1:], seconds[1:], strict=True):
        yield Figure(f"First run with {count} plates, times that with 6", each / seconds[0])


def pulses_against_release(quick: bool) -> Iterator[Figure]:
    count = 50 if quick else 2000
    trees = {"Now": release.ROOT, release.NAME: release.tree()}
    with TemporaryDirectory() as name:
        folders = {
            tree: _folder_with(Path(name, each), _with_pulses(count))
            for each, tree in trees.items()
        }
        # The first round fills the caches.
        rounds = [
            [_seconds(tree, folder, folder / "cache") for tree, folder in folders.items()]
            for _ in range(2 if quick else 6)
        ]
        apart = angle_between(*map(_attitudes, folders.values())).max()
    now, then = np.min(rounds[1:], axis=0).tolist()
    rows = [[each, rounded(seconds)] for each, seconds in zip(trees, (now, then), strict=True)]
    print_table(f"attsim run --no-plots, {count} pulses in orbit", ("Version", "Time (s)"), rows)
    yield Figure(f"{count} timed pulses, times as fast as {release.NAME}", then / now)
    yield Figure(f"{count} timed pulses, apart from {release.NAME} (rad)", apart, most=_AGREEMENT)


def _with_plates(count: int) -> dict[str, Any]:
    normals, positions = np.random.default_rng(1).normal(size=(2, count, 3)).round(4).tolist()
    finish = {"area": 6 / count, "specular": 0.2, "diffuse": 0.3}
    air = {"density": 7e-13, "altitude": "500 km", "scale_height": "63 km"}
    return {
        "body": {"inertia": [20, 30, 40]},
        "initial": {"rate": [0.01, 0.02, -0.015]},
        "orbit": {"altitude": "500 km", "inclination": "51 deg"},
        "atmosphere": {"model": "exponential", **air},
        "time": {"epoch": "2026-03-20T12:00:00", "duration": 5400},
        "torques": [{"type": "drag"}, {"type": "solar_pressure"}],
        "surfaces": [
            {"type": "plate", "normal": normal, "position": position, **finish}
            for normal, position in zip(normals, positions, strict=True)
        ],
    }


def _with_pulses(count: int) -> dict[str, Any]:
    pulses = [
        {
            "type": "constant",
            "torque": [1e-3, 2e-3 * (-1) ** n, 1e-3],
            "start": 8 * n,
            "stop": 8 * n + 1,
        }
        for n in range(count)
    ]
    return {
        "body": {"inertia": [2, 3, 4]},
        "orbit": {"semi_major_axis": "7000 km"},
        "time": {"duration": 8 * count},
        "torques": [{"type": "gravity_gradient"}, *pulses],
    }


def _folder_with(folder: Path, scenario: dict[str, Any]) -> Path:
    folder.mkdir()
    (folder / "scenario.yaml").write_text(yaml.safe_dump(scenario, default_flow_style=None))
    return folder


def _seconds(tree: Path, folder: Path, cache: Path) -> float:
    command = [sys.executable, "-m", "attsim", "run", "scenario.yaml", "-o", "result", "--no-plots"]
    environment = os.environ | {"PYTHONPATH": str(tree), "ATTSIM_CACHE_DIR": str(cache)}
    environment["PYTHONDONTWRITEBYTECODE"] = ""
    started = perf_counter()
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"attsim run failed in {tree}:\n{done.stderr}")
    return perf_counter() - started


def _attitudes(folder: Path) -> np.ndarray:
    path = folder / "result" / "trajectory.csv"
    return np.loadtxt(path, delimiter=",", skiprows=1, usecols=(1, 2, 3, 4))
