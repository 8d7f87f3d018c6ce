import gc
import os
import signal
import sys
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

import attsim

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=50)
settings.load_profile("seeded")

signal.signal(signal.SIGINT, signal.default_int_handler)  # a job in the background ignores it

ROOT = Path(__file__).resolve().parents[1]


def pytest_collection_finish():
    """The modules and the collected tests last to the end, so the collector need not walk them."""
    gc.freeze()


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def data():
    """Public files written by others, which are read in place and never committed."""
    folder = Path(os.environ.get("ATTSIM_PUBLIC_DATA") or ROOT.parent / "shared" / "data")
    if not folder.is_dir():
        pytest.skip("set ATTSIM_PUBLIC_DATA to the folder of the files in docs/validation.md")
    return folder


@pytest.fixture(scope="session")
def simulate():
    """Runs the scenario whose sections are the keywords."""
    return lambda **sections: attsim.simulate(attsim.load(sections))


@pytest.fixture(scope="session")
def angle():
    """The angle between quaternions, measured by SciPy so that attsim is not its own judge."""

    def between(p, q):
        first, second = (Rotation.from_quat(np.array(x), scalar_first=True) for x in (p, q))
        return (first.inv() * second).magnitude()

    return between


@pytest.fixture(scope="session")
def by_scipy():
    """Attitudes and rates at `times`, for a body torque(t, q, w). Every time ends a step."""

    def solve(inertia, q, w, torque, times):
        tensor = np.diag(inertia) if np.ndim(inertia) == 1 else np.array(inertia)
        inverse = np.linalg.inv(tensor)

        def slope(t, y):
            q, w = y[:4], y[4:]
            turning = np.r_[-q[1:] @ w, q[0] * w + np.cross(q[1:], w)] / 2
            return np.r_[turning, inverse @ (torque(t, q, w) - np.cross(w, tensor @ w))]

        states = [np.r_[q, w]]
        for span in pairwise(times):
            states.append(
                solve_ivp(slope, span, states[-1], "DOP853", rtol=3e-14, atol=1e-15).y[:, -1]
            )
        return np.array(states)[:, :4], np.array(states)[:, 4:]

    return solve


@pytest.fixture(autouse=True)
def no_figures_left_open():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.fixture
def within(request):
    """Asserts a bound on the largest error, and prints it: `pytest -s` gives the docs' figures."""

    def check(errors, bound, unit):
        worst = np.max(np.abs(errors))
        print(f"\n{request.node.name}: {worst:.2g} {unit} (bound {bound:g})", end=" ")
        assert worst <= bound

    return check
