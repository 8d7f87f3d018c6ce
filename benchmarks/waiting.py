"""How long `attsim run` keeps a user waiting, beside the first release."""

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
    yield _compare("warm", 1 if quick else 7)


def first_run(quick: bool) -> Iterator[Figure]:
    yield _compare("with an empty cache", 1 if quick else 2, is_cold=True)


def _compare(label: str, count: int, *, is_cold: bool = False) -> Figure:
    trees = {"Now": release.ROOT, release.NAME: release.tree()}
    with TemporaryDirectory() as name:
        # The first round fills the caches, and Python's and Matplotlib's too.
        rounds = [
            [_waits(tree, Path(name, each, str(turn * is_cold))) for each, tree in trees.items()]
            for turn in range(1 + count)
        ]
    now, then = (min(column) for column in zip(*rounds[1:], strict=True))
    rows = [[each, *map(rounded, waits)] for each, waits in zip(trees, (now, then), strict=True)]
    header = ("Version", "To the end (s)", "To the verdict (s)")
    print_table(f"attsim run scenarios/detumble.yaml, {label}", header, rows)
    return Figure(
        f"A run with all files, {label}, times as fast as {release.NAME}", then[0] / now[0]
    )


def _waits(tree: Path, folder: Path) -> tuple[float, float]:
    """Seconds until the command ends, and until its first line."""
    output, cache = folder / "result", str(folder / "cache")
    command = [sys.executable, "-m", "attsim", "run", "scenarios/detumble.yaml", "-o", output]
    environment = os.environ | {"PYTHONPATH": str(tree), "PYTHONDONTWRITEBYTECODE": ""}
    environment["ATTSIM_CACHE_DIR"] = cache
    started = perf_counter()
    with subprocess.Popen(command, cwd=tree, env=environment, stdout=subprocess.PIPE) as process:
        assert process.stdout is not None
        process.stdout.readline()
        verdict = perf_counter() - started
        process.stdout.read()
    if process.returncode or not (output / "report.html").exists():
        raise SystemExit(f"attsim run failed in {tree}")
    return perf_counter() - started, verdict
