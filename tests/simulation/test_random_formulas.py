"""Random switches, pulses and events: each run is as good as it says, and finds every event.

Set ATTSIM_RANDOM_FORMULAS to try more of them.
"""

import os
import random

import numpy as np
import pytest

import attsim
from tests.simulation.piecewise_solution import solve
from tests.simulation.random_formulas import Case

INTEGRATORS = [
    {},
    {"tolerance": 1e-7},
    {"method": "dop853", "tolerance": 1e-10},
    {"method": "radau", "tolerance": 1e-8},
]


@pytest.mark.parametrize("seed", range(int(os.environ.get("ATTSIM_RANDOM_FORMULAS", "26"))))
@pytest.mark.parametrize("draw", [2, 3])
def test_a_run_is_within_twice_its_estimate_and_has_every_event(seed, draw):
    case = Case(random.Random(seed), random.Random(f"{seed} {draw}"))
    angles, crossings = solve(case, np.arange(25) * 0.25)
    # SciPy's own error: it rounds the time of each stage, which tells on a narrow pulse.
    floor = 1e-12 + 5e-15 / case.width
    for integrator in INTEGRATORS:
        run = attsim.simulate(case.scenario(integrator=integrator), estimate_error=True)
        error = 2 * np.abs(run.q[:, 3] * np.cos(angles / 2) - run.q[:, 0] * np.sin(angles / 2))
        assert run.summary["warnings"] == []
        assert error.max() < 2 * run.summary["attitude_error_estimate"] + floor
        for index, expected in enumerate(crossings):
            found = [each["time"] for each in run.summary["events"] if each["name"] == f"e{index}"]
            assert found == pytest.approx(expected, abs=1e-8 + 1e3 * error.max())
