"""Tuning two gains, beside the same SciPy optimizer calling version 0.2 for each point."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from tempfile import TemporaryDirectory
from time import perf_counter

import attsim
from attsim.analysis.tune.search import POINTS_FOR_EACH_NUMBER
from benchmarks import release
from benchmarks.report import Figure, print_table, rounded

# The linear-quadratic regulator of a unit inertia. The gain kp acts on half the angle.
BEST = {"control.kp": 2.0, "control.kd": 3**0.5}
LOOP = {
    "body": {"inertia": [1, 1, 1]},
    "initial": {"attitude": {"axis_angle": {"axis": [0, 0, 1], "angle": 0.01}}},
    "control": {"type": "pd", "kp": 1, "kd": 1, "period": 0.01},
    "time": {"duration": 20},
}
COST = {"of": "pointing_error**2 + dot(w, w) + tz**2", "take": "integral"}

# Version 0.2 has no metrics, so the cost is summed over a row for each tick. The search has the
# same ranges, population, seed and number of generations.
_BY_HAND = """
import json, sys, time, attsim, numpy as np
from scipy.optimize import differential_evolution
loop, size, generations = json.loads(sys.argv[1])
loop["time"]["sample"] = period = loop["control"]["period"]
def gains(point):
    return 0.1 * 100 ** np.asarray(point)
def cost(point):
    kp, kd = gains(point)
    run = attsim.simulate(loop | {"control": loop["control"] | {"kp": kp, "kd": kd}})
    half_sine, rate = run.q[:, 3], run.w[:, 2]
    torque = (kp * half_sine + kd * rate)[:-1]
    states = (2 * np.arcsin(half_sine)) ** 2 + rate**2
    return period * (states.sum() - (states[0] + states[-1]) / 2 + torque @ torque)
cost([0.5, 0.5])
started = time.perf_counter()
found = differential_evolution(
    cost, [(0, 1)] * 2, x0=[0.5, 0.5], popsize=size, maxiter=generations, tol=0,
    seed=np.random.default_rng(0), polish=False, updating="deferred")
print(json.dumps([time.perf_counter() - started, found.nfev, gains(found.x).tolist()]))
"""


def against_release(quick: bool) -> Iterator[Figure]:
    tune = {"minimize": "cost", "within": {path: [0.1, 10] for path in BEST}}
    scenario = attsim.load(LOOP | {"metrics": {"cost": COST}, "tune": tune})
    attsim.tune(attsim.load(scenario, {"tune.generations": 1}))  # which only loads the code
    scenario = attsim.load(scenario, {"tune.generations": 3} if quick else {})
    ours, theirs = [], []
    for _ in range(1 if quick else 3):
        started = perf_counter()
        found = attsim.tune(scenario).to_dict()
        ours.append(perf_counter() - started)
        seconds, runs, gains = _by_hand(found["generations"])
        theirs.append(seconds)
    peer = f"SciPy over attsim {release.SECOND_NAME}"
    rows = [
        ["attsim.tune", *map(rounded, [min(ours), found["runs"], *found["parameters"].values()])],
        [peer, *map(rounded, [min(theirs), runs, *gains])],
    ]
    print_table("Tuning two gains", ["", "Time (s)", "Runs", "kp", "kd"], rows)
    yield Figure(f"Tuning, times as fast as {peer}", min(theirs) / min(ours))
    for who, values in ("attsim", found["parameters"].values()), (peer, gains):
        miss = max(abs(value / best - 1) for value, best in zip(values, BEST.values(), strict=True))
        yield Figure(f"Tuning, relative error of the gains from {who}", miss, most=0.02)


def _by_hand(generations: int) -> tuple[float, int, list[float]]:
    task = json.dumps([LOOP, POINTS_FOR_EACH_NUMBER, generations])
    environment = os.environ | {"PYTHONPATH": str(release.tree(release.SECOND))}
    with TemporaryDirectory() as folder:
        command = [sys.executable, "-c", _BY_HAND, task]
        printed = subprocess.check_output(command, cwd=folder, env=environment)
    seconds, runs, gains = json.loads(printed)
    return seconds, runs, gains
