"""The tumbling box beside Basilisk, and over long runs."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

import attsim
from attsim.models.environment import earth
from benchmarks import tumbling_box
from benchmarks.measuring import Point, errors, race, timed
from benchmarks.processes import COST_HEADER, cost_of
from benchmarks.report import Figure, print_table, rounded
from benchmarks.solvers import Ladder, Run, Setting, with_basilisk_surroundings

DAY = 86400
# Basilisk holds the environment for a step, and is still 2e-5 rad off in a day at 0.05 s.
ACCURACIES = 1e-3, 1e-4
STEPS = 1.6, 0.8, 0.4, 0.2, 0.1, 0.05  # each divides the time between rows


def against_basilisk(quick: bool) -> Iterator[Figure]:
    """Errors are from attsim at its tightest, which `agreement` shows Basilisk to converge on."""
    duration = DAY // 27 if quick else DAY
    truth, ladders = _attsim(duration, 1e-14)(), _ladders(duration)
    tried = [_descend(ladder, truth) for ladder in ladders]
    for accuracy in ACCURACIES:
        pair = [
            next(point for point in points if point.worst_error <= accuracy) for points in tried
        ]
        pair = [replace(point) for point in pair]  # one may serve for both accuracies
        race(pair, 1 if quick else 5)
        name = f"A day of disturbances within {accuracy:g} rad, times as fast as Basilisk"
        yield Figure(name, pair[1].seconds / pair[0].seconds)
    rows = [
        [
            point.setting.solver,
            point.setting.label,
            f"{point.worst_error:.1e}",
            rounded(point.seconds),
        ]
        for points in tried
        for point in points
    ]
    header = "Solver", "Setting", "Worst error (rad)", "Time (s)"
    print_table("Drag, light, gravity gradient and a dipole on a tumbling box", header, rows)


def agreement(quick: bool) -> Iterator[Figure]:
    """Over one orbit, as Basilisk's step shrinks."""
    ours, steps = _attsim(6000, 1e-12)(), (0.75, 0.2) if quick else (0.75, 0.2, 0.05, 0.0125)
    angles = [errors(_basilisk(6000, step)(), ours).max() for step in steps]
    rows = [[f"{step:g}", f"{angle:.1e}"] for step, angle in zip(steps, angles, strict=True)]
    print_table("The tumbling box, for an orbit", ("Basilisk's step (s)", "Angle (rad)"), rows)
    yield Figure("Largest angle from Basilisk, disturbances (rad)", angles[-1], most=1e-7)


def long_runs(quick: bool) -> Iterator[Figure]:
    few, many = (1, 10) if quick else (30, 300)
    spans = 0.01, few, many  # the first fills the cache
    _, short, long = (cost_of("run", tumbling_box.described(days * DAY)) for days in spans)
    rows = [[str(few), *short.cells()], [str(many), *long.cells()]]
    print_table("attsim run --no-plots on the tumbling box", ("Days", *COST_HEADER), rows)
    over = f"of {many} days over that of {few}"
    yield Figure(f"Time {over}", long.seconds / short.seconds)
    yield Figure(f"Memory {over}", long.megabytes / short.megabytes)


def _ladders(duration: float) -> list[Ladder]:
    tolerances = (10.0**-power for power in range(4, 13))
    return [
        [Setting("attsim", f"tol {tol:g}", partial(_attsim, duration, tol)) for tol in tolerances],
        [Setting("Basilisk", f"RK4, step {h:g}", partial(_basilisk, duration, h)) for h in STEPS],
    ]


def _descend(ladder: Ladder, truth: np.ndarray) -> list[Point]:
    points: list[Point] = []
    for setting in ladder:
        q, seconds = timed(setting.prepare())
        error = errors(q, truth)
        points.append(Point(setting, error[-1], error.max(), seconds))
        if error.max() <= min(ACCURACIES):
            break
    return points


def _attsim(duration: float, tolerance: float) -> Run:
    """The timed run fits the whole environment again."""
    scenario = attsim.load(tumbling_box.described(duration, integrator={"tolerance": tolerance}))
    attsim.simulate(scenario)
    earth.slow_pieces.cache_clear()
    return lambda: attsim.simulate(scenario).q


def _basilisk(duration: float, step: float) -> Run:
    return with_basilisk_surroundings.prepare(duration, step, "RK4")
