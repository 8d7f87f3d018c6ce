"""Finding each solver's cheapest adequate setting, and timing several solvers fairly."""

import time
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import inf, isnan, nan

import numpy as np

from attsim.rotations import angle_between, normalize
from benchmarks.report import print_table, rounded
from benchmarks.solvers import Ladder, Setting

TARGET_ERROR = 1e-9
TURN_SECONDS = 0.02  # a quick solver repeats for this long in each round
PATIENCE_SECONDS = 2.0  # a slow one sits out later rounds once it has had this long


@dataclass
class Point:
    """One setting's place in the plane of work against precision."""

    setting: Setting
    final_error: float
    worst_error: float
    seconds: float
    spent: float = 0.0

    @property
    def adequate(self) -> bool:
        return self.final_error <= TARGET_ERROR


def contest(
    title: str, ladders: Sequence[Ladder], truth: np.ndarray, rounds: int
) -> dict[str, float]:
    """Print work against precision, and give how many times as fast attsim is as each peer.

    The ratio is NaN for a peer that never reaches the target error.
    """
    climbs = [climb(ladder, truth) for ladder in ladders]
    cheapest = (next((point for point in tried if point.adequate), None) for tried in climbs)
    finalists = [point for point in cheapest if point]
    race(finalists, rounds)
    _print_points(title, [point for tried in climbs for point in tried], finalists)
    seconds = {
        solver: min((p.seconds for p in finalists if p.setting.solver == solver), default=nan)
        for solver in dict.fromkeys(ladder[0].solver for ladder in ladders)
    }
    ours = seconds.pop("attsim")
    if isnan(ours):
        raise SystemExit(f"{title}: attsim never comes within {TARGET_ERROR:g} rad")
    return {peer: theirs / ours for peer, theirs in seconds.items()}


def errors(q: np.ndarray, truth: np.ndarray) -> np.ndarray:
    return angle_between(normalize(q), truth)


def climb(ladder: Ladder, truth: np.ndarray) -> list[Point]:
    """Bisect for the cheapest adequate setting. Gives every setting tried, cheapest first.

    truth: (samples, 4), or (samples, members, 4), where the worst member counts.
    """
    points: dict[int, Point] = {}

    def adequate(rung: int) -> bool:
        q, seconds = timed(ladder[rung].prepare())
        error = errors(q, truth)
        points[rung] = Point(ladder[rung], np.max(error[-1]), error.max(), seconds)
        return points[rung].adequate

    if not adequate(0):
        bisect_left(range(len(ladder)), True, lo=1, key=adequate)
    return [points[rung] for rung in sorted(points)]


def race(points: Sequence[Point], rounds: int) -> None:
    """Keep each point's best time. They take turns, so that all meet the same machine noise."""
    for point in points:
        point.seconds = inf
    for _ in range(rounds):
        for point in points:
            if point.spent < PATIENCE_SECONDS:
                _take_turn(point)


def _take_turn(point: Point) -> None:
    until = time.perf_counter() + TURN_SECONDS
    while point.seconds == inf or time.perf_counter() < until:
        _, seconds = timed(point.setting.prepare())
        point.seconds, point.spent = min(point.seconds, seconds), point.spent + seconds


def timed(run: Callable[[], np.ndarray]) -> tuple[np.ndarray, float]:
    started = time.perf_counter()
    result = run()
    return result, time.perf_counter() - started


def _print_points(title: str, points: Sequence[Point], finalists: Sequence[Point]) -> None:
    rows = [
        [
            point.setting.solver,
            point.setting.label,
            f"{point.final_error:.1e}",
            f"{point.worst_error:.1e}",
            rounded(1e3 * point.seconds) + (" *" if point in finalists else ""),
        ]
        for point in points
    ]
    header = ("Solver", "Setting", "Final error (rad)", "Worst error (rad)", "Time (ms)")
    print_table(title, header, rows)
    print(
        f"\n(*) Cheapest within {TARGET_ERROR:g} rad; best of interleaved runs. The rest ran once."
    )
