"""Fits: their speed beside SciPy, how often they converge, and how true their deviations are."""

import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import least_squares
from scipy.signal import lfilter

import attsim
from benchmarks.report import Figure, print_table, rounded

MOMENTS = np.array([0.5, 0.75, 1.0])
SCIPY_TOLERANCES = (1e-6, 1e-7, 1e-8, 1e-9, 1e-10)
SCIPY_SPANS = (5.0, 15.0, 60.0)  # s


@dataclass(frozen=True)
class Motion:
    """`memory` is the noise's correlation from row to row, and `jitter` a share of the interval."""

    name: str
    moments: np.ndarray
    rate: tuple[float, float, float]
    duration: float
    interval: float
    noise: float
    memory: float = 0.0
    jitter: float = 0.0

    def truth(self) -> tuple[np.ndarray, np.ndarray]:
        t = np.linspace(0, self.duration, round(self.duration / self.interval) + 1)
        return t, rates(self.moments, self.rate, t, 1e-12)

    def write_log(self, file: Path, truth: tuple[np.ndarray, np.ndarray], seed: int) -> None:
        random, (t, w) = np.random.default_rng(seed), truth
        white = random.normal(size=(len(t) + 500, 3))
        noise = lfilter([np.sqrt(1 - self.memory**2)], [1, -self.memory], white, axis=0)[500:]
        late = np.pad(random.uniform(-self.jitter, self.jitter, len(t) - 2), 1) * self.interval
        rows = np.column_stack([t + late, w + self.noise * noise])
        np.savetxt(file, rows, fmt="%.9g", delimiter=",", header="t,wx,wy,wz", comments="")

    def fit(self, file: Path, guess: np.ndarray):
        scenario = {"body": {"inertia": guess}, "time": {"duration": self.duration}}
        return attsim.fit(scenario | {"reference": str(file)}, ["body.inertia", "initial.rate"])


TUMBLE = Motion("tumble", MOMENTS, (0.3, 0.2, 0.4), 60, 0.1, 1e-3)
FLIPS = Motion("25 flips", MOMENTS, (0.02, 3.0, 0.02), 300, 0.1, 1e-2)
TOSS = Motion("toss", np.array([0.15, 0.88, 1.0]), (2, 15, 1.5), 0.7, 0.01, 0.2, 0.9, 0.2)


def rates(moments: np.ndarray, start: tuple, t: np.ndarray, tolerance: float) -> np.ndarray:
    x, y, z = map(float, moments)
    a, b, c = (y - z) / x, (z - x) / y, (x - y) / z

    def euler(_: float, w: np.ndarray) -> list[float]:
        return [a * w[1] * w[2], b * w[2] * w[0], c * w[0] * w[1]]

    return solve_ivp(euler, (0, t[-1]), start, "DOP853", t, rtol=tolerance, atol=tolerance).y.T


def rough_guess(moments: np.ndarray, seed: int) -> np.ndarray:
    """Each moment is 30 % off, in one of the ways that leave a real body with other ratios."""
    random = np.random.default_rng([seed, 1])
    while True:
        signs = random.choice([-1, 1], 3)
        guess = moments * (1 + 0.3 * signs)
        if np.ptp(signs) and 2 * guess.max() <= guess.sum():
            return guess


def plain_rates(moments: np.ndarray, start: tuple, t: np.ndarray) -> np.ndarray:
    """As most would first write it: the whole state, NumPy's vectors, and a safe tolerance."""

    def slope(_: float, y: np.ndarray) -> np.ndarray:
        q, w = y[:4], y[4:]
        turning = np.r_[-q[1:] @ w, q[0] * w + np.cross(q[1:], w)] / 2
        return np.r_[turning, np.cross(moments * w, w) / moments]

    state = [1, 0, 0, 0, *start]
    return solve_ivp(slope, (0, t[-1]), state, "DOP853", t, rtol=1e-10, atol=1e-12).y[4:].T


def with_scipy(file: Path, guess: np.ndarray, solve: Callable[..., np.ndarray]) -> np.ndarray:
    """The two ratios alone. It is told that the scale cannot be known, and which spans will do."""
    log = np.loadtxt(file, delimiter=",", skiprows=1)
    unknowns = np.r_[guess[:2] / guess[2], log[0, 1:]]
    for span in SCIPY_SPANS:
        rows = log[log[:, 0] <= span]

        def misfit(x: np.ndarray, rows: np.ndarray = rows) -> np.ndarray:
            return (solve(np.r_[x[:2], 1], x[2:], rows[:, 0]) - rows[:, 1:]).ravel()

        unknowns = least_squares(misfit, unknowns).x
    return unknowns[:2]


def against_scipy(quick: bool) -> Iterator[Figure]:
    guess = MOMENTS * [1.3, 0.7, 1.0]
    with tempfile.TemporaryDirectory() as folder:
        TUMBLE.write_log(file := Path(folder, "log.csv"), TUMBLE.truth(), seed=0)
        ours = TUMBLE.fit(file, guess).inertia_ratios

        def agrees(solve: Callable[..., np.ndarray]) -> bool:
            return (np.abs(with_scipy(file, guess, solve) - ours["value"]) < ours["std"] / 4).all()

        if not agrees(plain_rates):
            raise AssertionError("attsim and SciPy find different ratios")
        # The rates alone, in plain floats, at the loosest tolerance that finds the same ratios.
        tuned = next(filter(agrees, (partial(rates, tolerance=t) for t in SCIPY_TOLERANCES)))
        fits = {
            "attsim": partial(TUMBLE.fit, file, guess),
            "SciPy, written plainly": partial(with_scipy, file, guess, plain_rates),
            "SciPy, tuned to this log": partial(with_scipy, file, guess, tuned),
        }
        rounds = [[_timed(run) for run in fits.values()] for _ in range(1 if quick else 10)]
    seconds = dict(zip(fits, np.min(rounds, axis=0), strict=True))
    rows = [[name, rounded(1e3 * taken)] for name, taken in seconds.items()]
    print_table("A fit to 601 rates, from the file to the ratios", ("Solver", "Time (ms)"), rows)
    ours_took = seconds.pop("attsim")
    for name, taken in seconds.items():
        yield Figure(f"A fit, times as fast as {name}", taken / ours_took)


def over_many_logs(quick: bool) -> Iterator[Figure]:
    for motion in TUMBLE, FLIPS, TOSS:
        errors = np.array(list(_errors(motion, 5 if quick else 200)))
        converged = (errors < 6).all(axis=1)
        within = 100 * np.mean(errors[converged] < 2)
        yield Figure(f"Fits that converge (%), {motion.name}", 100 * converged.mean(), least=95)
        yield Figure(f"Ratios within two deviations (%), {motion.name}", within, least=90, most=99)


def _errors(motion: Motion, count: int) -> Iterator[np.ndarray]:
    """Of the two ratios, in their own deviations."""
    truth = motion.truth()
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(count):
            motion.write_log(file := Path(folder, "log.csv"), truth, seed)
            found = motion.fit(file, rough_guess(motion.moments, seed)).inertia_ratios
            yield (
                np.abs(found["value"] - motion.moments[:2]) / found["std"]
                if found
                else np.full(2, np.inf)
            )


def _timed(run: Callable[[], object]) -> float:
    started = time.perf_counter()
    run()
    return time.perf_counter() - started
