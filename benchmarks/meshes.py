"""What a mesh costs: its table on first use, a step beside a box's, and a million triangles."""

import os
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import trimesh
from trimesh import creation

import attsim
from benchmarks import cubesat, release
from benchmarks.measuring import timed
from benchmarks.processes import COST_HEADER, cost_of
from benchmarks.report import Figure, print_table, rounded

DAY = 86400
_BOX = cubesat.SOURCE["surfaces"][0]
_SIMULATE = """
import sys, time, attsim
attsim.simulate(attsim.load(sys.argv[1], {"time.duration": 1}))
scenario, started = attsim.load(sys.argv[1], {"time.duration": sys.argv[2]}), time.perf_counter()
attsim.simulate(scenario)
print(time.perf_counter() - started)
"""


def first_use(quick: bool) -> Iterator[Figure]:
    """A first use is a run of one second, from reading the file on, with the code compiled."""
    rounds, finer = (1, -1) if quick else (3, 0)
    shapes = {"spacecraft": _spacecraft(finer), "asteroid": _asteroid(finer)}
    yardstick = min(_released_run(DAY // 50 if quick else DAY) for _ in range(rounds))
    rows = [[f"cubesat.yaml in {release.SECOND_NAME}", "", rounded(yardstick)]]
    with TemporaryDirectory() as folder:
        attsim.simulate(_with_new_mesh(creation.box(_BOX["size"]), folder, 1))
        for name, mesh in shapes.items():
            runs = (
                partial(attsim.simulate, _with_new_mesh(mesh, folder, 1)) for _ in range(rounds)
            )
            seconds = min(timed(run)[1] for run in runs)
            rows.append([f"First use of the {name}", str(len(mesh.faces)), rounded(seconds)])
            yield Figure(f"The {name}'s table, times that run of the CubeSat", seconds / yardstick)
    print_table("A mesh on first use", ("Job", "Triangles", "Time (s)"), rows)


def against_a_box(quick: bool) -> Iterator[Figure]:
    duration = DAY // (100 if quick else 10)
    with TemporaryDirectory() as folder:
        mesh = _with_new_mesh(_cut(creation.box(_BOX["size"]), 5), folder, duration)
        scenarios = [attsim.load(each) for each in (mesh, mesh | {"surfaces": [_BOX]})]
    rounds = [[timed(partial(attsim.simulate, each)) for each in scenarios] for _ in range(4)]
    ours, plain = (min(seconds for _, seconds in column) for column in zip(*rounds, strict=True))
    yield Figure("The CubeSat as a mesh, times its cost as a box", ours / plain)
    found, expected = (
        np.column_stack([run.columns[name] for name in ("tx", "ty", "tz")]) for run, _ in rounds[0]
    )
    yield Figure("Its torque from the box's (N m)", np.abs(found - expected).max(), most=1e-9)


def million(quick: bool) -> Iterator[Figure]:
    """The whole command, so with the second opinion's finer table and the report's sketch."""
    instrument = _cut(_at(creation.box([0.05] * 3), 0, -0.07, 0), 3 if quick else 7)
    lens = _at(creation.icosphere(2 if quick else 5, 0.02), 0, -0.1, 0)
    mesh = trimesh.util.concatenate([*([] if quick else [_spacecraft(2)]), instrument, lens])
    with TemporaryDirectory() as folder:
        scenario = _with_new_mesh(mesh, folder, 60)
        first, later = cost_of("run", scenario), cost_of("run", scenario)
    rows = [["First", *first.cells()], ["Later", *later.cells()]]
    print_table(f"attsim run on {len(mesh.faces):,} triangles", ("Run", *COST_HEADER), rows)
    yield Figure(f"A first run on {len(mesh.faces):,} triangles (s)", first.seconds)
    yield Figure("Its peak memory (MB)", first.megabytes)


def _released_run(duration: int) -> float:
    tree = release.tree(release.SECOND)
    command = [sys.executable, "-c", _SIMULATE, str(cubesat.PATH), str(duration)]
    environment = os.environ | {"PYTHONPATH": str(tree)}
    return float(subprocess.check_output(command, cwd=tree, env=environment))


def _with_new_mesh(mesh: trimesh.Trimesh, folder: str, duration: float) -> dict[str, Any]:
    """The CubeSat with this for its surfaces. A slight shift keeps it from being in any cache."""
    path = Path(folder, "mesh.stl")
    _at(mesh.copy(), *np.random.default_rng().uniform(0, 1e-6, 3)).export(path)
    keys = {name: _BOX[name] for name in ("position", "specular", "diffuse")}
    return cubesat.SOURCE | {
        "surfaces": [{"type": "mesh", "file": str(path), "unit": "m"} | keys],
        "time": {"epoch": "2026-03-20T12:00:00", "duration": duration, "sample": min(duration, 10)},
    }


def _at(mesh: trimesh.Trimesh, *position: float) -> trimesh.Trimesh:
    return mesh.apply_translation(position)


def _cut(mesh: trimesh.Trimesh, times: int) -> trimesh.Trimesh:
    return _cut(mesh.subdivide(), times - 1) if times else mesh


def _spacecraft(finer: int) -> trimesh.Trimesh:
    """A bus, two canted wings, a tank, a boom and a ring, in 50,000 times 4**finer triangles."""
    cant = trimesh.transformations.rotation_matrix(0.5, [1, 0, 0])
    wing, grain = _cut(creation.box([0.4, 0.004, 0.18], cant), 4 + finer), 2.0**finer
    return trimesh.util.concatenate(
        [
            _cut(creation.box(_BOX["size"]), 5 + finer),
            *(_at(wing.copy(), x, 0, 0) for x in (-0.32, 0.32)),
            _at(creation.icosphere(5 + finer, 0.06), 0.03, 0.01, 0.22),
            _at(creation.cylinder(0.004, 0.4, sections=272), 0.06, 0, -0.36),
            _at(creation.torus(0.06, 0.01, int(100 * grain), int(50 * grain)), 0, 0.1, 0),
        ]
    )


def _asteroid(finer: int) -> trimesh.Trimesh:
    """The hard kind: no face is flat, and its hills shade each other from every direction."""
    mesh = creation.uv_sphere(1, [int(160 * 2.0**finer), int(80 * 2.0**finer)])
    x, y, z = mesh.vertices.T
    hills = 0.25 * np.sin(5 * x) * np.sin(4 * y + 1) * np.cos(6 * z)
    return trimesh.Trimesh(0.15 * mesh.vertices * (1 + hills)[:, None], mesh.faces)
