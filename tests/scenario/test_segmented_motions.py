"""Files with jumps as motions, and files that start at awkward times."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import attsim
from attsim import Trajectory, read_trajectory, write_trajectory

BODY = {"body": {"inertia": [2, 3, 4]}}


def yawed(angle):
    return np.stack([np.cos(angle / 2), 0 * angle, 0 * angle, np.sin(angle / 2)], axis=-1)


@pytest.mark.parametrize("kind", ["slerp", "squad", "bspline"])
@pytest.mark.parametrize(("apart", "jump"), [(0, 0.5), (2e-6, 0.5), (1, 0.5), (5, 0)])
def test_each_segment_is_followed_on_its_own(tmp_path, kind, apart, jump):
    t = np.r_[0:4, 3 + apart + np.arange(4)]
    log = Trajectory(t, q=yawed(0.1 * t + jump * (np.arange(8) > 3)), segment_starts=(4,))
    write_trajectory(log, tmp_path / "log.csv")
    scenario = attsim.load(BODY | {"motion": {"type": kind, "file": str(tmp_path / "log.csv")}})
    times = np.arange(0.05, t[-1], 0.1)
    times = times[(times < 3) | (times > t[4]) | (jump == 0)]
    q, w, _ = scenario.problem.motion.at(times)
    assert_allclose(q, yawed(0.1 * times + jump * (times > 3)), atol=1e-12)
    assert_allclose(w[:, 2], 0.1, atol=1e-12)
    assert abs(attsim.simulate(scenario).w).max() < 0.1 + 1e-9
    assert ("1 jump" in " ".join(scenario.notes)) == bool(jump)


def test_a_log_that_starts_inside_a_leap_second(tmp_path):
    rows = "time,qw,qx,qy,qz\n2016-12-31T23:59:60.5,1,0,0,0\n2017-01-01T00:00:01,1,0,0,0\n"
    (path := tmp_path / "log.csv").write_text(rows)
    scenario = attsim.load(BODY | {"motion": {"type": "slerp", "file": str(path)}})
    assert (scenario.epoch_ns, scenario.time_system) == (1_483_228_836_500_000_000, "TAI")
    assert scenario.problem.time.duration == 1.5
    with pytest.warns(UserWarning, match="leap second"):
        write_trajectory(read_trajectory(path), tmp_path / "log.tum")


@pytest.mark.parametrize(("times", "warns"), [([500, 504], 1), ([-3, 0], 1), ([3, 9], 0)])
def test_a_torque_table_outside_the_run(times, warns):
    table = {"type": "table", "times": times, "values": [[1, 0, 0]] * 2}
    result = attsim.simulate(BODY | {"torques": [table], "time": {"duration": 4}})
    assert sum("gives no torque" in each for each in result.summary["warnings"]) == warns
