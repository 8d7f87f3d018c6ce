"""Fits to several arcs: how their time grows, and how true their deviations are."""

import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

import attsim
from attsim.analysis.fit.result import Fit
from benchmarks.fitting import MOMENTS, Motion
from benchmarks.report import Figure, print_table, rounded

THROW = Motion("throw", MOMENTS, (0.3, 0.2, 0.4), duration=30, interval=0.2, noise=5e-3)
COUNTS, QUICK_COUNTS = (2, 8, 32, 128), (2, 16)
ARCS_IN_A_TRIAL = 4
# The time for each arc may grow by this much, which allows for the scatter of the timing.
MOST_GROWTH = 1.25


def against_their_number(quick: bool) -> Iterator[Figure]:
    counts = QUICK_COUNTS if quick else COUNTS
    with tempfile.TemporaryDirectory() as folder:
        files = [_throw(Path(folder), seed)[0] for seed in range(max(counts))]
        _fit(files[:2])  # so that nothing is compiled while it is timed
        each = [_seconds(files[:count]) / count for count in counts]
        errors = [each for trial in range(5 if quick else 100) for each in _errors(folder, trial)]
    rows = [[str(count), rounded(1e3 * taken)] for count, taken in zip(counts, each, strict=True)]
    print_table("Throws that share an inertia", ("Arcs", "Time for each (ms)"), rows)
    name = f"Time for each of {counts[-1]} arcs, over that for each of {counts[0]}"
    yield Figure(name, each[-1] / each[0], most=MOST_GROWTH)
    for index, what in enumerate(["Shared ratios", "Each arc's rates"]):
        within = 100 * np.mean(np.concatenate(errors[index::2]) < 2)
        least, most = (80, 100) if quick else (90, 99)
        yield Figure(f"{what} within two deviations (%)", within, least=least, most=most)


def _throw(folder: Path, seed: int) -> tuple[Path, np.ndarray]:
    """A log of a throw about a random axis, and its true first rate."""
    turn = Rotation.from_quat(np.random.default_rng(seed).normal(size=4))
    motion = replace(THROW, rate=tuple(turn.apply(THROW.rate)))
    motion.write_log(file := folder / f"throw{seed}.csv", motion.truth(), seed)
    return file, np.array(motion.rate)


def _fit(files: list[Path]) -> Fit:
    arcs = [{"reference.file": str(file)} for file in files]
    return attsim.fit(
        {
            "body": {"inertia": [0.6, 0.7, 1.0]},
            "time": {"duration": THROW.duration},
            "fit": {"free": ["body.inertia"], "free_in_each": ["initial.rate"], "arcs": arcs},
        }
    )


def _seconds(files: list[Path]) -> float:
    started = time.process_time()
    if (fit := _fit(files)).status != "ok":
        raise AssertionError(fit.message)
    return time.process_time() - started


def _errors(folder: str, trial: int) -> tuple[np.ndarray, np.ndarray]:
    """Of the two ratios and of the rates, in their own deviations."""
    seeds = range(trial * ARCS_IN_A_TRIAL, (trial + 1) * ARCS_IN_A_TRIAL)
    files, rates = zip(*(_throw(Path(folder), seed) for seed in seeds), strict=True)
    fit = _fit(list(files))
    ratios = fit.inertia_ratios
    if ratios is None:
        return np.full(2, np.inf), np.full(3 * ARCS_IN_A_TRIAL, np.inf)
    found = [arc["parameters"]["initial.rate"] for arc in fit.arcs]
    values, stds = (np.array([each[name] for each in found]) for name in ("value", "std"))
    return abs(ratios["value"] - MOMENTS[:2]) / ratios["std"], (abs(values - rates) / stds).ravel()
