"""Sliding with stepped setpoints, windows, ticks, clips and changing gains, against brute force.

Set ATTSIM_RANDOM_SLIDES to try more cases of each family.
"""

import os

import numpy as np
import pytest

import attsim
from tests.simulation.random_slides import FAMILIES, brute_force

COUNT = int(os.environ.get("ATTSIM_RANDOM_SLIDES", "20"))
INTEGRATORS = [
    {},
    {"method": "dop853", "tolerance": 1e-10},
    {"tolerance": 1e-8},
    {"method": "radau", "tolerance": 1e-8},
    {"method": "rk4", "step": 0.01},
]
# The brute force's own error, which falls fourfold when its step is halved. A slide that is missed
# or kept too long moves the angle by hundredths of a radian or more.
BOUND = 5e-5


def fault_of(cases, case, expected):
    scenario = cases.scenario(case, integrator=INTEGRATORS[case % len(INTEGRATORS)])
    try:
        run = attsim.simulate(scenario, estimate_error=True)
    except attsim.SimulationError as error:
        return str(error)
    sine, cosine = run.q[:, 1 + cases.AXIS], run.q[:, 0]
    error = 2 * np.abs(sine * np.cos(expected / 2) - cosine * np.sin(expected / 2)).max()
    return f"off by {error:.2g} rad" if error > BOUND else " ".join(run.summary["warnings"])


@pytest.mark.parametrize("family", FAMILIES)
def test_a_relay_moves_as_brute_force_says(family):
    cases = family(COUNT, seed=0)
    expected = brute_force(cases, steps_in_grid=4)
    faults = {case: fault_of(cases, case, expected[case]) for case in range(COUNT)}
    assert {case: fault for case, fault in faults.items() if fault} == {}
