"""Motions and tables for many members in one call."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation

from attsim.models.motion.axis import AxisMotion
from attsim.models.polynomials.member_splines import cubic_splines


@pytest.mark.parametrize("count", [2, 3, 4, 9])
@pytest.mark.parametrize("shared", [True, False])
def test_splines_on_different_times_are_scipys(count, shared):
    random = np.random.default_rng(count)
    times = np.cumsum(random.uniform(0.1, 2, (5, count)), axis=1)
    values = random.normal(size=(count, 3) if shared else (5, count, 3))
    for member, pieces in enumerate(cubic_splines(times, values)):
        expected = CubicSpline(times[member], values if shared else values[member]).c[::-1]
        assert_allclose(pieces, expected.swapaxes(0, 1), rtol=1e-11, atol=1e-11)


def test_each_member_turns_about_its_own_axis():
    axes, t = np.eye(3), np.arange(9.0).reshape(3, 3) / 10
    q, w, _ = AxisMotion(axes, "t**2").at(t)
    turns = Rotation.from_quat(q.reshape(-1, 4), scalar_first=True).as_rotvec().reshape(3, 3, 3)
    assert_allclose(turns, t[..., None] ** 2 * axes[:, None], atol=1e-15)
    assert_allclose(w, 2 * t[..., None] * axes[:, None], atol=1e-15)
