"""Motions through keyframes, and motions driven by angles."""

from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.interpolate import BSpline
from scipy.linalg import expm, logm
from scipy.spatial.transform import Rotation, Slerp

from attsim import rotations as rot

TIMES = np.array([1.0, 2, 4, 4.7, 6, 7.5, 8.2])
BETWEEN = np.array([1.2, 2.6, 3.5, 4.3, 5.1, 6.4, 7.9])
SMOOTH = [
    rot.slerp_motion,
    rot.squad_motion,
    *(partial(rot.bspline_motion, degree=p) for p in (1, 2, 3, 5, 9)),
]
ALL = [*SMOOTH, rot.setpoint_motion, partial(rot.setpoint_motion, extrapolate=True)]


def close(a, b, atol=1e-13):
    assert_allclose(a, b, rtol=0, atol=atol)


@pytest.fixture
def keys(random):
    keys = rot.normalize(random.normal(size=(7, 4)))
    keys[4] = -keys[3]  # the same attitude twice, with the other sign
    return keys


def driven(t):
    """An angle that winds past a whole turn, and its two derivatives."""
    return t**2 / 4 + np.sin(t), t / 2 + np.cos(t), 0.5 - np.sin(t)


def about_an_axis(t):
    return rot.axis_motion([3, -2, 6], *driven(t))


def by_three_angles(t):
    return rot.angles_motion(*(np.outer(x, [1, -0.4, 0.7]) for x in driven(t)), "ZXZ", "extrinsic")


@pytest.mark.parametrize(
    ("motion", "truth"),
    [
        (about_an_axis, lambda angle: Rotation.from_rotvec(np.outer(angle, [3, -2, 6]) / 7)),
        (by_three_angles, lambda a: Rotation.from_euler("zxz", np.outer(a, [1, -0.4, 0.7]))),
    ],
)
def test_motions_driven_by_angles(slope, motion, truth):
    q, w, alpha = motion(BETWEEN)
    dq, dw = (slope(lambda t, k=k: motion(t)[k], BETWEEN, h=1e-3) for k in (0, 1))
    close(rot.matrix_from_quaternion(q), truth(driven(BETWEEN)[0]).as_matrix())
    close(w, rot.rate_from_quaternion(q, dq), 1e-9)
    close(alpha, dw, 1e-8)


def test_slerp_is_scipys(keys):
    scipy = Slerp(TIMES, Rotation.from_quat(keys, scalar_first=True))
    close(
        rot.matrix_from_quaternion(rot.slerp_motion(TIMES, keys, BETWEEN)[0]),
        scipy(BETWEEN).as_matrix(),
    )
    close(rot.matrix_from_quaternion(rot.slerp(keys[0], keys[1], 0.2)), scipy(1.2).as_matrix())
    close(rot.slerp(keys[0], keys[0], [0, 0.3, 1]), [keys[0]] * 3)


@pytest.mark.parametrize("motion", SMOOTH)
def test_rates_are_the_derivatives(keys, slope, motion):
    q, w, alpha = motion(TIMES, keys, BETWEEN)
    dq, dw = (slope(lambda t, k=k: motion(TIMES, keys, t)[k], BETWEEN, h=1e-3) for k in (0, 1))
    close(w, rot.rate_from_quaternion(q, dq), 1e-9)
    close(alpha, dw, 1e-8)


@pytest.mark.parametrize("motion", ALL)
def test_ends_are_held_at_rest(keys, motion):
    q, w, alpha = motion(TIMES, keys, [-np.inf, 0, 1, 8.2, 9, np.inf])
    close(rot.angle_between(q, keys[[0, 0, 0, -1, -1, -1]]), 0)
    assert not w[[0, 1, 4, 5]].any()
    assert not alpha[[0, 1, 4, 5]].any()
    assert w[3].any()


@pytest.mark.parametrize("motion", ALL)
def test_signs_and_lengths_of_keys_do_not_matter(keys, motion):
    changed = keys * np.array([1, -1, 2, -3, -1, 1, -1])[:, None]
    close(
        np.hstack(motion(TIMES, changed, BETWEEN)), np.hstack(motion(TIMES, keys, BETWEEN)), 1e-12
    )


@pytest.mark.parametrize("motion", SMOOTH)
def test_no_jump_in_sign(keys, motion):
    q = motion(TIMES, keys, np.linspace(0, 9, 901))[0]
    assert np.abs(np.diff(q, axis=0)).max() < 0.1


@pytest.mark.parametrize("motion", ALL)
def test_one_key_and_any_shape_of_time(keys, motion):
    q, w, alpha = motion([2], keys[:1], [[0, 2, 2.5]])
    close(q, [[keys[0]] * 3])
    close([w, alpha], np.zeros((2, 1, 3, 3)))
    assert [part.shape for part in motion(TIMES, keys, 3)] == [(4,), (3,), (3,)]
    assert [part.shape for part in motion(TIMES, keys, [])] == [(0, 4), (0, 3), (0, 3)]
    assert np.isnan(np.hstack(motion(TIMES, keys, np.nan))).all()


@pytest.mark.parametrize("times", [TIMES, np.array([0, 10, 10.1, 11, 40, 40.2, 41])])
def test_squad_passes_every_key_with_a_continuous_rate(keys, times):
    close(rot.angle_between(rot.squad_motion(times, keys, times)[0], keys), 0)
    before, after = (rot.squad_motion(times, keys, times[1:-1] + side)[1] for side in (-1e-12, 0))
    close(before, after, 1e-8)


def test_squad_with_even_spacing_is_shoemakes(keys):
    q = rot.left_product_matrix(rot.continuous_signs(keys[:4]))

    def arc(a, b, u):
        return a @ expm(u * logm(a.T @ b))

    a, b = (q[k] @ expm(-(logm(q[k].T @ q[k + 1]) + logm(q[k].T @ q[k - 1])) / 4) for k in (1, 2))
    expected = arc(arc(q[1], q[2], 0.3), arc(a, b, 0.3), 2 * 0.3 * 0.7)[:, 0]
    close(rot.squad_motion([0, 2, 4, 6], keys[:4], 2.6)[0], expected)


@pytest.mark.parametrize("degree", range(1, 7))
def test_bspline_about_one_axis_is_the_spline_of_the_angle(degree):
    angles = np.array([0, 2, 4.5, 4.5, 7, 5, 6])
    inner = [TIMES[k : k + degree].mean() for k in range(1, 7 - degree)]
    spline = BSpline([1] * (degree + 1) + inner + [8.2] * (degree + 1), angles, degree)
    keys = rot.quaternion_from_axis_angle([0, 0, 1], angles)
    q, w, alpha = rot.bspline_motion(TIMES, keys, BETWEEN, degree)
    close(q, rot.quaternion_from_axis_angle([0, 0, 1], spline(BETWEEN)))
    close([w[:, 2], alpha[:, 2]], [spline(BETWEEN, 1), spline(BETWEEN, 2)])


def test_bspline_of_degree_one_is_slerp(keys):
    close(
        np.hstack(rot.bspline_motion(TIMES, keys, BETWEEN, 1)),
        np.hstack(rot.slerp_motion(TIMES, keys, BETWEEN)),
    )


def test_setpoint_differences_a_steady_acceleration():
    times = np.array([0, 0.5, 1.5, 1.75, 2])
    keys = rot.quaternion_from_axis_angle([1, 0, 0], times**2 / 2)
    t = times[:-1] + 0.125
    q, w, alpha = rot.setpoint_motion(times, keys, t)
    close(q, keys[:-1])
    close(w[:, 0], [0, 0.25, 1, 1.625])
    close(alpha[:, 0], [0, 0, 1, 1])
    assert_array_equal(w[:, 1:], 0)
    carried = rot.setpoint_motion(times, keys, t, extrapolate=True)[0]
    close(rot.angle_between(carried, q), 0.125 * w[:, 0])


@pytest.mark.parametrize("kind", ["slerp", "squad", "bspline", "setpoint"])
@pytest.mark.parametrize("count", [1, 2, 6])
def test_several_motions_at_once_equal_each_alone(kind, count):
    random, motion = np.random.default_rng(5), getattr(rot, f"{kind}_motion")
    times = np.cumsum(random.uniform(0.2, 1, (3, count)), axis=1)
    keys = random.normal(size=(3, count, 4))
    t = np.column_stack([random.uniform(-1, 6, (3, 9)), times, [np.nan] * 3])
    for these_times, these_keys in (times, keys), (times[0], keys), (times, keys[0]):
        together = np.concatenate(motion(these_times, these_keys, t), axis=-1)
        each = np.broadcast_to(these_times, times.shape), np.broadcast_to(these_keys, keys.shape), t
        alone = [np.concatenate(motion(*one), axis=-1) for one in zip(*each, strict=True)]
        assert_array_equal(together, alone)
