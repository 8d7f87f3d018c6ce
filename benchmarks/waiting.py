"""How long `attsim run` keeps a user waiting, beside the first release.

The release is taken from the repository's history, and needs numba.
"""

import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

from benchmarks import release
from benchmarks.report import Figure, print_table, rounded


def with_all_files(quick: bool) -> Iterator[Figure]:
    with TemporaryDirectory() as name:
        folder = Path(name)
        trees = {"Now": release.ROOT, "First release": release.tree()}
        # The first round fills the caches.
        rounds = [
            [_waits(tree, folder / label) for label, tree in trees.items()]
            for _ in range(2 if quick else 8)
        ]
    now, then = (min(column) for column in zip(*rounds[1:], strict=True))
    rows = [[label, *map(rounded, waits)] for label, waits in zip(trees, (now, then), strict=True)]
    header = ("Version", "To the end (s)", "To the verdict (s)")
    print_table("attsim run scenarios/detumble.yaml, warm", header, rows)
    yield Figure("Run with all files, times as fast as the release", then[0] / now[0], 1.5, 3)


def _waits(tree: Path, output: Path) -> tuple[float, float]:
    """Seconds until the command ends, and until its first line."""
    command = [sys.executable, "-m", "attsim", "run", "scenarios/detumble.yaml", "-o", output]
    environment = os.environ | {"PYTHONPATH": str(tree), "PYTHONDONTWRITEBYTECODE": ""}
    started = perf_counter()
    with subprocess.Popen(command, cwd=tree, env=environment, stdout=subprocess.PIPE) as process:
        assert process.stdout is not None
        process.stdout.readline()
        verdict = perf_counter() - started
        process.stdout.read()
    if process.returncode or not (output / "report.html").exists():
        raise SystemExit(f"attsim run failed in {tree}")
    return perf_counter() - started, verdict
