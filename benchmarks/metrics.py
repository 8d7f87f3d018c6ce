"""What five of a user's metrics add to a campaign of the CubeSat."""

import time
from collections.abc import Iterator

import numpy as np

import attsim
from benchmarks import cubesat
from benchmarks.report import Figure, print_table, rounded
from benchmarks.ticks import HEADER, LANES, MEMBERS, ORBIT

WHEELS = ", ".join(f"abs(wheel{number}_momentum)" for number in (1, 2, 3, 4))
METRICS = {
    "pointing": {"of": "pointing_error", "take": "max", "start": "10 min"},
    "jitter": {"of": "attitude_error[0]", "take": "rms", "less_mean_over": "1 s"},
    "power": {"of": "max(sun_body[2], 0)", "take": "mean", "while": "sunlight > 0.5"},
    "detumbled": {"of": "norm(w) < radians(0.5)", "take": "first_time"},
    "momentum": {"of": f"max({WHEELS})", "take": "max"},
}


def _cpu_seconds(campaign: attsim.Scenario) -> float:
    began = time.process_time()
    attsim.simulate_ensemble(campaign, workers=1)
    return time.process_time() - began


def added_to_a_campaign(quick: bool) -> Iterator[Figure]:
    """On one core: the best of turns, after one that compiles."""
    duration, members, rounds = (ORBIT / 8, LANES, 1) if quick else (ORBIT, MEMBERS, 5)
    ensemble = {"ensemble": {"runs": members, "vary": cubesat.DISPERSIONS}}
    campaigns = {
        "attsim, no metrics": cubesat.loaded(duration, ensemble),
        "attsim, five metrics": cubesat.loaded(duration, ensemble | {"metrics": METRICS}),
    }
    turns = [[_cpu_seconds(each) for each in campaigns.values()] for _ in range(rounds + 1)]
    costs = np.min(turns, axis=0) * 1e6 * cubesat.PERIOD / duration / members
    rows = [[name, rounded(cost)] for name, cost in zip(campaigns, costs, strict=True)]
    print_table(f"A campaign of cubesat.yaml for {duration:g} s", HEADER, rows)
    yield Figure("What five metrics add to that campaign (%)", 100 * (costs[1] / costs[0] - 1))
