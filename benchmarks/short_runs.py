"""Loading and running many short scenarios that differ in their numbers, as a script would."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import attsim
from benchmarks import release
from benchmarks.measuring import TARGET_ERROR, errors, timed
from benchmarks.report import Figure, print_table, rounded

_AT_A_TIME = 50


def _scenarios(share: float) -> dict[str, dict[str, Any]]:
    free = {
        "body": {"inertia": [2, 3 + share / 2, 4]},
        "initial": {"rate": [0.4, 1 + share, 0.3]},
        "time": {"duration": 10},
    }
    formula = {"type": "expression", "torque": [f"{0.1 + share / 7}*sin(t)", "0", "-qz"]}
    wheels = [{"axis": axis, "max_torque": 0.1} for axis in np.eye(3).tolist()]
    return {
        "tumbles": free,
        "formulas": free | {"torques": [{"type": "damping", "coefficient": 0.1 + share}, formula]},
        "slews": free
        | {"wheels": wheels, "control": {"type": "pd", "kp": 1 + share, "kd": 2, "period": 0.1}},
    }


def _final_attitudes(package: Any, scenarios: list[dict[str, Any]], summaries: bool) -> np.ndarray:
    runs = map(package.simulate, map(package.load, scenarios))
    return np.array([run.q[-1] for run in runs if not summaries or run.summary["status"] == "ok"])


def _race(scenarios: list[dict[str, Any]], summaries: bool) -> tuple[np.ndarray, float]:
    """The seconds of each version, and the largest angle between their answers.

    They take turns at a few scenarios at a time, so that both meet the same machine noise.
    """
    seconds, apart = np.zeros(2), 0.0
    for first in range(0, len(scenarios), _AT_A_TIME):
        some = scenarios[first : first + _AT_A_TIME]
        runs = [
            partial(_final_attitudes, each, some, summaries) for each in (attsim, release.package())
        ]
        rounds = [[timed(run) for run in runs] for _ in range(3)]
        seconds += np.min([[taken for _, taken in turns] for turns in rounds], axis=0)
        apart = max(apart, errors(*(q for q, _ in rounds[0])).max())
    return seconds, apart


def against_release(quick: bool) -> Iterator[Figure]:
    count, rows = 20 if quick else 1000, []
    variants = [_scenarios(index / count) for index in range(count)]
    for kind in variants[0]:
        for summaries in False, True:
            (now, then), apart = _race([each[kind] for each in variants], summaries)
            name = f"{count} short {kind}{' with their summaries' if summaries else ''}"
            rows.append([name, rounded(now), rounded(then)])
            yield Figure(f"{name}, times as fast as {release.NAME}", then / now)
        yield Figure(f"Largest angle from {release.NAME}, {kind} (rad)", apart, most=TARGET_ERROR)
    print_table("Loading and running", ("Scenarios", "Now (s)", f"{release.NAME} (s)"), rows)
