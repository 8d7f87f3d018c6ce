"""The CubeSat's whole command, and its members with orbits of their own, beside version 0.2."""

import json
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import Any

import numpy as np

from benchmarks import cubesat, release
from benchmarks.measuring import errors
from benchmarks.report import Figure, print_table, rounded

DAY, ORBIT = 86400, 5677  # s
_AT_ONE_HERTZ = {"control.period": 1}
_MSIS = {"atmosphere": {"model": "msis", "f107": 150, "f107_mean": 150, "ap": 15}}
_RAAN = {"orbit.raan": {"uniform": "180 deg"}}
_SIZE_AND_TILT = {"orbit.altitude": {"uniform": "100 km"}, "orbit.inclination": {"uniform": 0.5}}
DISPERSED: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "raan": (_RAAN, {}),
    "altitude and inclination": (_SIZE_AND_TILT, {}),
    "raan, without J2": (_RAAN, {"orbit.j2": False}),
    "raan, in MSIS": (_RAAN, _MSIS),
}

# It runs under each version. The first campaign is small, and only loads the code.
_CAMPAIGN = """
import json, sys, time, attsim
path, changes = sys.argv[1], json.loads(sys.argv[2])
small = changes | {"ensemble": changes["ensemble"] | {"runs": 2}}
attsim.simulate_ensemble(attsim.load(path, small))
scenario, started = attsim.load(path, changes), time.perf_counter()
q = attsim.simulate_ensemble(scenario).q
print(json.dumps([time.perf_counter() - started, q.tolist()]))
"""

Job = Callable[[Path, Path], tuple[float, Any]]  # of a tree and a folder: seconds, and an answer


def command(quick: bool) -> Iterator[Figure]:
    duration = DAY // 50 if quick else DAY
    title = f"attsim run --no-plots on {duration} s of cubesat.yaml"
    gain, now, then = _in_turns(title, partial(_run, duration), quick)
    yield Figure(f"attsim run on the CubeSat, times as fast as {release.SECOND_NAME}", gain)
    ours, theirs = (
        np.array([list(source.values()) for source in summary["torque_budget"]["sources"].values()])
        for summary in (now, then)
    )
    apart = np.abs(ours / theirs - 1).max()
    yield Figure("Its torque budget from that version's, relative", apart, most=1e-5)


def own_orbits(quick: bool) -> Iterator[Figure]:
    members, duration = (16, ORBIT // 10) if quick else (256, ORBIT)
    for name, (vary, further) in DISPERSED.items():
        ensemble = {"time.duration": duration, "ensemble": {"runs": members, "vary": vary}}
        job = partial(_campaign, _AT_ONE_HERTZ | ensemble | further)
        gain, now, then = _in_turns(f"{members} CubeSats that differ in {name}", job, quick)
        yield Figure(f"Members that differ in {name}, times as fast as {release.SECOND_NAME}", gain)
        apart = errors(np.array(now), np.array(then)).max()
        yield Figure("Their final angles from that version's (rad)", apart, most=1e-8)


def _in_turns(title: str, job: Job, quick: bool) -> tuple[float, Any, Any]:
    """How many times as fast today's tree is, and both answers. The first round compiles."""
    trees = {"Now": release.ROOT, release.SECOND_NAME: release.tree(release.SECOND)}
    with TemporaryDirectory() as folder:
        rounds = [
            [job(tree, Path(folder, name)) for name, tree in trees.items()]
            for _ in range(2 if quick else 4)
        ]
    best = [min(seconds for seconds, _ in column) for column in zip(*rounds[1:], strict=True)]
    rows = [[name, rounded(seconds)] for name, seconds in zip(trees, best, strict=True)]
    print_table(title, ("Version", "Time (s)"), rows)
    return best[1] / best[0], rounds[-1][0][1], rounds[-1][1][1]


def _run(duration: int, tree: Path, folder: Path) -> tuple[float, Any]:
    options = "--no-plots", "--set", f"time.duration={duration}", "-o", folder / "result"
    started = perf_counter()
    _python(tree, "-m", "attsim", "run", cubesat.PATH, *options)
    return perf_counter() - started, json.loads((folder / "result/summary.json").read_text())


def _campaign(changes: dict[str, Any], tree: Path, _: Path) -> tuple[float, Any]:
    seconds, q = json.loads(_python(tree, "-c", _CAMPAIGN, cubesat.PATH, json.dumps(changes)))
    return seconds, q


def _python(tree: Path, *arguments: str | Path) -> bytes:
    environment = os.environ | {"PYTHONPATH": str(tree), "PYTHONDONTWRITEBYTECODE": ""}
    return subprocess.check_output([sys.executable, *arguments], cwd=tree, env=environment)
