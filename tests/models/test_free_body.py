"""The closed-form free body, against solutions that share nothing with it."""

from fractions import Fraction
from itertools import permutations

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from attsim.models.body import exact_sums
from attsim.models.body.elliptic import Jacobi
from attsim.models.body.free_body import free_motion
from attsim.rotations import angle_between, multiply, rotate

Q0 = np.array([0.5, -0.1, 0.7, 0.5])
IDENTITY = [1.0, 0, 0, 0]
TILT = Rotation.from_rotvec([0.3, -0.8, 0.5]).as_matrix()


def integrated(inertia, q0, w0, t, smallest_rate=1.0):
    """Euler's equations by SciPy."""
    inverse = np.linalg.inv(inertia)

    def slope(_, state):
        s, x, y, z, a, b, c = state
        ha, hb, hc = inertia @ state[4:]
        dq = (
            -x * a - y * b - z * c,
            s * a + y * c - z * b,
            s * b + z * a - x * c,
            s * c + x * b - y * a,
        )
        dw = inverse @ [hb * c - hc * b, hc * a - ha * c, ha * b - hb * a]
        return np.concatenate([np.divide(dq, 2), dw])

    atol = [1e-14] * 4 + [1e-14 * smallest_rate] * 3
    y = solve_ivp(slope, (0, t[-1]), [*q0, *w0], "DOP853", t, rtol=1e-13, atol=atol).y.T
    return y[:, :4], y[:, 4:]


def assert_matches_integration(inertia, w0, duration=12.0, tolerance=2e-11, smallest_rate=1.0):
    t = np.linspace(0, duration, 7)  # far apart, so that the sign of q is tested too
    q, w = free_motion(inertia, Q0, w0, t)
    expected_q, expected_w = integrated(inertia, Q0, w0, t, smallest_rate)
    assert_allclose(q, expected_q, rtol=0, atol=tolerance)
    assert_allclose(w, expected_w, rtol=0, atol=tolerance)


def test_symmetric_body_has_the_known_answer():
    q, w = free_motion(np.diag([2, 2, 3]), IDENTITY, [0.3, 0, 1], [10])
    assert_allclose(w[0], [0.085098655639, -0.287677282399, 1], rtol=0, atol=1e-12)
    expected = [0.411066720404, -0.153812826217, 0.114901610785, -0.891158451515]
    assert_allclose(q[0], expected, rtol=0, atol=1e-12)


def test_asymmetric_body_has_the_known_answer():
    q, w = free_motion(np.diag([1, 2, 3]), IDENTITY, [1, 0, 1], [10])
    expected = [
        float(mpmath.ellipfun(name, 10, m=mpmath.mpf(1) / 3)) for name in ("cn", "sn", "dn")
    ]
    assert_allclose(w[0], expected, rtol=0, atol=1e-14)
    assert (
        angle_between(q[0], [0.861441174065, 0.107340757620, 0.220947321794, -0.444498983542])
        < 2e-12
    )


@pytest.mark.parametrize("moments", list(permutations([2.0, 3.0, 4.0])))
@pytest.mark.parametrize("rate", [(0.4, 1, 0.3), (-1, 0.2, -0.5), (0.3, -0.4, -1.1)])
def test_any_order_of_moments(moments, rate):
    assert_matches_integration(np.diag(moments), rate)


@pytest.mark.parametrize("seed", range(8))
def test_full_tensors(seed):
    random = np.random.default_rng(seed)
    axes = Rotation.from_quat(random.normal(size=4)).as_matrix()
    inertia = axes @ np.diag(random.uniform(1, 2, 3)) @ axes.T
    assert_matches_integration(inertia, random.normal(size=3))


@pytest.mark.parametrize("gap", [0, 2**-51, 1e-10, 1e-5])
@pytest.mark.parametrize("rate", [(0.6, -0.8, 0.5), (0.6, 0.8, 1e-9), (0.6, 0.8, 0), (0, 1, 1e-3)])
def test_equal_and_nearly_equal_moments(gap, rate):
    for third in (0.3, 1.7, 1 + 3 * gap):
        assert_matches_integration(np.diag([1, 1 + gap, third]), rate, duration=5)


@pytest.mark.parametrize("moments", [(2, 2, 3), (2, 2, 1), (2, 2, 2)])
@pytest.mark.parametrize("rate", [(0.6, -0.8, 0.5), (0.6, 0.8, 0), (0, 0, 1)])
def test_symmetric_tensors_whose_moments_differ_by_rounding(moments, rate):
    assert_matches_integration(TILT @ np.diag(moments) @ TILT.T, TILT @ rate, duration=5)


@pytest.mark.parametrize("moments", [(1e-6, 1, 1 + 5e-7), (0.1, 0.7, 0.8), (1, 2, 40)])
def test_rod_plate_and_unphysical_body(moments):
    assert_matches_integration(np.diag(moments), (0.3, 0.5, -0.4), duration=3, tolerance=1e-9)


@pytest.mark.parametrize("axis", range(3))
def test_pure_spin_stays_pure_even_about_the_middle_axis(axis):
    rate, t = -2.0 * np.eye(3)[axis], np.array([0, 1, 1e3])
    q, w = free_motion(np.diag([2, 3, 4]), Q0, rate, t)
    assert_array_equal(w, [rate] * 3)
    turn = np.column_stack([np.cos(t), np.outer(np.sin(t), rate / 2)])
    assert_allclose(q, multiply(Q0, turn), rtol=0, atol=1e-15)


def test_rest():
    q, w = free_motion(TILT @ np.diag([2, 3, 4]) @ TILT.T, Q0, [0, 0, 0], [0, 1e9])
    assert_array_equal(q, [Q0, Q0])
    assert not w.any()


@pytest.mark.parametrize("rate", [(1e-12, 2e-12, 1), (-1, 1e-12, 1e-13)])
def test_tiny_wobble_about_a_stable_axis(rate):
    assert_matches_integration(np.diag([2.0, 3, 4]), rate)


@pytest.mark.parametrize("signs", [(1, 1, 1), (-1, 1, 1), (1, -1, -1), (-1, -1, -1)])
def test_on_the_separatrix(signs):
    inertia, rate = np.diag([3.0, 4, 6]), np.multiply(signs, (1, 0.25, 0.5))
    assert_matches_integration(inertia, rate)
    q, w = free_motion(inertia, Q0, rate, [1e3, 1e6])
    momentum = rotate(Q0, inertia @ rate)
    assert_allclose(np.abs(w), [[0, np.linalg.norm(momentum) / 4, 0]] * 2, atol=1e-15)
    assert_allclose(rotate(q, w @ inertia), [momentum] * 2, atol=1e-14)


@pytest.mark.parametrize("nudge", [1e-4, 1e-8, 1e-12, 1e-30])
@pytest.mark.parametrize("side", [(1, 0, 0.2), (0.2, 0, -1)])
def test_first_flip_from_next_to_the_middle_axis(nudge, side):
    rate = np.array([0, 1, 0]) + nudge * np.array(side)
    duration = 12 - np.log(nudge) * np.sqrt(8)
    assert free_motion(np.diag([2, 3, 4]), Q0, rate, [duration])[1][0, 1] < -0.9
    assert_matches_integration(np.diag([2.0, 3, 4]), rate, duration, 1e-9, smallest_rate=nudge)


@pytest.mark.parametrize("w3", [0.5 + 2**-53, 0.5 + 1e-12, 0.5 + 1e-7, 0.75])
def test_many_flips_one_bit_from_the_separatrix(w3):
    """No integration in double precision can follow these, so mpmath does the quadrature."""
    t = 700
    with mpmath.workdps(35):
        w3 = mpmath.mpf(w3)
        m, frequency = 1 / (2 * w3) ** 2, w3 / mpmath.sqrt(2)
        sn, cn, dn = (mpmath.ellipfun(name, frequency * t, m=m).real for name in ("sn", "cn", "dn"))
        rate = np.array([cn, mpmath.sqrt(1.125) * sn, w3 * dn], dtype=float)
        halves = mpmath.nint(frequency * t / (2 * mpmath.ellipk(m)))
        amplitude = halves * mpmath.pi + mpmath.atan(sn / cn)
        size = mpmath.hypot(3, 6 * w3)
        precession = float(size / 6 * (t + mpmath.ellippi(-1, amplitude, m) / frequency))

    def in_momentum_frame(precession, rate):
        x, y, z = np.multiply([3, 4, 6], rate)
        angles = [precession, np.arctan2(np.hypot(x, y), z), np.arctan2(x, y)]
        return Rotation.from_euler("ZXZ", angles)

    start = [1, 0, float(w3)]
    expected = in_momentum_frame(0, start).inv() * in_momentum_frame(precession, rate)
    q, w = free_motion(np.diag([3, 4, 6]), IDENTITY, start, [t])
    assert_allclose(w[0], rate, rtol=1e-11)
    assert angle_between(q[0], expected.as_quat(scalar_first=True)) < 1e-12


def test_a_nudge_whose_square_underflows_still_flips_on_time():
    # The nudge grows as cosh(t / sqrt(8)) until it is of order 1.
    t = np.sqrt(8) * np.log(2e200) + np.array([-30, 30])
    _, w = free_motion(np.diag([2, 3, 4]), IDENTITY, [1e-200, 1, 0], t)
    assert_allclose(w[0, 0], np.exp(-30 / np.sqrt(8)), rtol=1e-8)
    assert_allclose(w[:, 1], [1, -1], atol=1e-8)


@pytest.mark.parametrize("mass", [1e-200, 1e-9, 1e9, 1e200])
@pytest.mark.parametrize("speed", [1e-200, 1e-6, 1e4, 1e200])
def test_scale_does_not_matter(mass, speed):
    inertia, rate = TILT @ np.diag([2, 3, 4]) @ TILT.T, np.array([0.4, 1, 0.3])
    q, w = free_motion(inertia * mass, Q0, rate * speed, [20 / speed])
    expected_q, expected_w = free_motion(inertia, Q0, rate, [20])
    assert_allclose(q, expected_q, rtol=0, atol=1e-13)
    assert_allclose(w / speed, expected_w, rtol=0, atol=1e-13)


def test_starts_exactly_and_conserves_momentum_for_ever():
    inertia, rate = TILT @ np.diag([2, 3, 4]) @ TILT.T, np.array([0.4, 1, 0.3])
    q, w = free_motion(inertia, Q0, rate, [0, 1e3, 1e9, 1e18, -50])
    assert_array_equal(q[0], Q0)
    assert_array_equal(w[0], rate)
    assert_allclose(rotate(q, w @ inertia), [rotate(Q0, inertia @ rate)] * 5, atol=1e-12)


@pytest.mark.parametrize("complement", [1, 0.5, 1e-3, 1e-6, 1e-12, 1e-40])
def test_jacobi_functions_keep_their_relative_accuracy(complement):
    jacobi = Jacobi(complement)
    u = jacobi.quarter_period * np.array([1e-9, 0.3, -0.6, 0.95])
    with mpmath.workdps(100):
        m = 1 - mpmath.mpf(complement) ** 2
        assert jacobi.quarter_period == pytest.approx(float(mpmath.ellipk(m)), rel=1e-15)
        for name, values in zip(("sn", "cn", "dn"), jacobi.functions(u), strict=True):
            expected = [float(mpmath.ellipfun(name, x, m=m).real) for x in u]
            assert_allclose(values, expected, rtol=1e-13)


def test_members_of_every_kind_get_what_each_gets_alone():
    cases = [
        ((2, 3, 4), (0.4, 1, 0.3)),
        ((4, 3, 2), (0.1, 0.2, -1)),
        ((3, 4, 6), (1, 0.25, 0.5)),  # on the separatrix
        ((3, 4, 6), (1, 0, 0.5 + 2**-53)),
        ((2, 3, 4), (1e-200, 1, 0)),
        ((2, 2, 3), (0.6, 0.8, 1e-200)),
        ((2, 3, 4), (0, 1, 0)),
        ((2, 3, 4), (0, 0, 0)),
    ]
    inertia = np.array([np.diag(moments) for moments, _ in cases], dtype=float)
    inertia[0] = TILT @ inertia[0] @ TILT.T
    rates = np.array([rate for _, rate in cases])
    t = np.outer(np.arange(1, 9), [0, 1, 30, 500])
    q, w = free_motion(inertia, Q0, rates, t)
    for member in range(len(cases)):
        alone = free_motion(inertia[member], Q0, rates[member], t[member])
        assert_array_equal(q[member], alone[0])
        assert_array_equal(w[member], alone[1])
    assert np.isfinite(q).all()


def test_sums_that_cancel_are_exact():
    a, b, c = np.random.default_rng(3).uniform(0.1, 1, (3, 50))
    parts = exact_sums.product(exact_sums.product(exact_sums.difference(a, b / 1e9), c), c)
    rounded = (a - b / 1e9) * c * c
    left = exact_sums.total(np.column_stack([parts, -rounded]))
    rows = np.column_stack([a, b / 1e9, c, rounded])
    expected = [float((w - x) * y * y - z) for w, x, y, z in (map(Fraction, row) for row in rows)]
    assert_allclose(left, expected, rtol=4e-16)
