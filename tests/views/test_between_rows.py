from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from attsim import Trajectory
from attsim.views.data.between_rows import attitudes_at, spins, unwrapped_euler


def test_close_rows_unwrap_as_scipy_and_numpy_do(tumble):
    expected = np.unwrap(tumble.rotation[1:].as_euler("ZXZ"), axis=0)
    angles = unwrapped_euler(
        replace(tumble, t=tumble.t[1:], q=tumble.q[1:], w=None), "ZXZ", "intrinsic"
    )
    np.testing.assert_allclose(angles, expected, atol=1e-12)


@pytest.mark.parametrize("rate", [2 * np.pi, 2 * np.pi + 0.05, -4.0, 1e4])
def test_rates_count_the_turns_between_distant_rows(spin, rate):
    coarse = spin([0, 0, rate], 20, 21)
    yaw = unwrapped_euler(coarse, "ZYX", "intrinsic")[:, 0]
    np.testing.assert_allclose(yaw, rate * coarse.t, rtol=1e-12)


def test_a_spin_up_is_counted_too():
    t = np.linspace(0, 50, 51)
    q = Rotation.from_rotvec(np.outer(t**2, [1, 0, 0])).as_quat(scalar_first=True)
    angles = unwrapped_euler(Trajectory(t, q, np.outer(2 * t, [1, 0, 0])), "xyz", "extrinsic")
    np.testing.assert_allclose(angles[:, 0], t**2, rtol=1e-12)


def test_the_count_is_given_up_where_rates_do_not_settle_it(spin):
    assert np.isnan(unwrapped_euler(spin([3, 4, 5], 20, 21), "ZYX", "intrinsic")[-1]).all()
    no_rates = replace(spin([0, 0, 3], 20, 21), w=None)
    assert np.isnan(unwrapped_euler(no_rates, "ZYX", "intrinsic")[-1]).all()


def test_attitudes_between_distant_rows_follow_the_rates(spin):
    fine = spin([3, 4, 5], 20, 333)
    between = Rotation.from_quat(attitudes_at(spin([3, 4, 5], 20, 11), fine.t), scalar_first=True)
    assert (between.inv() * fine.rotation).magnitude().max() < 1e-12


def test_a_row_is_held_where_the_rates_miss_the_next(spin):
    misleading = replace(spin([0, 0, 1], 2, 3), w=np.tile([5.0, 0, 0], (3, 1)))
    assert np.isnan(spins(misleading)).all()
    np.testing.assert_allclose(attitudes_at(misleading, np.array([1.7]))[0], misleading.q[1])


def test_nothing_is_interpolated_across_a_gap(spin):
    broken = replace(spin([0, 0, 1], 3, 4), segment_starts=(2,))
    np.testing.assert_allclose(attitudes_at(broken, np.array([1.9]))[0], broken.q[1])
