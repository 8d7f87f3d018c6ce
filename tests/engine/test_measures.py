"""Measures, against closed forms and SciPy."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import quad
from scipy.special import ellipj, ellipk

import attsim
from attsim.engine.runtime.metering.meter import Meter
from attsim.engine.symbolic.measures import Measure
from attsim.ensemble.member_values import Values
from attsim.simulation.integration import Integration
from tests.engine.measuring import measure, measure_members

AT_REST = {"body": {"inertia": [2, 3, 4]}, "time": {"duration": 10}}  # one step takes it all
SPIN = AT_REST | {"initial": {"rate": [0, 0, 0.5]}}  # qz = sin(t / 4)
TUMBLE = {"body": {"inertia": [1, 2, 3]}, "initial": {"rate": [1, 0, 1]}, "time": {"duration": 7}}

ROOT_OF_SINE = math.gamma(0.75) / math.gamma(1.25) / math.sqrt(math.pi)  # the mean of sqrt(|sin|)


def asking(*wanted):
    """For each of (take, formula) and (take, formula, condition)."""
    return lambda craft: [Measure(take, *map(craft.scope.value, texts)) for take, *texts in wanted]


def readings(scenario, *wanted):
    return measure(attsim.load(scenario).problem, asking(*wanted))


def measured(scenario, *wanted):
    return readings(scenario, *wanted).values[0]


@pytest.mark.parametrize(
    ("wanted", "expected"),
    [
        (("integral", "sin(300 * t)**2"), 5 - math.sin(6000) / 1200),
        (("max", "t * exp(-t)"), 1 / math.e),
        (("min", "t + 4 / (t + 1)"), 3),
        (("max", "t + 1e-5 * sin(1e3 * t)", "t < 1"), 1 + 1e-5 * math.sin(1e3)),
        (("max", "t"), 10),
        (("integral", "abs(sin(pi * t))"), 20 / math.pi),
        (("integral", "floor(7.3 * t)"), 72 * 73 / 2 / 7.3),
        (("max", "t % 3"), 3),
        (("integral", "max(tanh(40 * sin(pi * t)), -1) + 1"), 10),
        (
            ("integral", "floor(3 * sin(t / 4))"),
            20
            - 4 * math.asin(1 / 3)
            - 4 * math.asin(2 / 3)
            - (10 - 4 * (math.pi - math.asin(2 / 3))),
        ),
        (("integral", "sqrt(abs(t - 1))"), 2 / 3 * 28),
        (("integral", "sqrt(abs(sin(20 * pi * t)))"), 10 * ROOT_OF_SINE),
        (("max", "1 - sqrt((t - pi)**2)"), 1),
        (("max", "1 - abs(abs(t - 5) - 2.2)"), 1),
        (("integral", "1 + exp(-((t - 3.3) / 1e-4)**2)"), 10 + 1e-4 * math.sqrt(math.pi)),
        (("max", "1 + 1e-9 / (1e-9 + (t - 3.3)**2)"), 2),
        (("integral", "sin(t - 5) / (t - 5)"), 2 * quad(lambda x: math.sin(x) / x, 0, 5)[0]),
        (("time_true", "sin(pi * t) > 0.5"), 10 / 3),
        (("time_true", "(t - 3.3)**2 < 1e-6"), 2e-3),
        (("time_true", "t > 2", "t < 7.5"), 5.5),
        (("first_time", "cos(t) < -0.99999"), math.acos(-0.99999)),
        (("first_time", "sin(t) > 0", "t > 4"), math.tau),
        (("first_time", "t < 3"), 0),
        (("integral", "sqrt(t - 6)", "t > 6"), 16 / 3),
        (("max", "-t", "t > 6"), -6),
        (("first_time", "t > 11"), math.nan),
        (("min", "t", "t > 11"), math.nan),
        (("integral", "sqrt(t - 6)"), math.nan),
        (("max", "log(6 - t)"), math.nan),
    ],
)
def test_an_output_that_is_livelier_than_the_motion(wanted, expected):
    assert measured(AT_REST, wanted)[0] == pytest.approx(expected, rel=1e-8, nan_ok=True)


@pytest.mark.parametrize(
    "integrator",
    [
        {},
        {"max_step": 0.01},
        {"method": "dop853"},
        {"method": "dop853", "representation": "mrp"},
        {"method": "radau"},
        {"method": "rk4", "step": 0.004, "representation": "matrix"},
        {"method": "gauss6", "step": 0.03},
        {"method": "splitting4", "step": 0.01},
        {"method": "exact"},
    ],
    ids=str,
)
def test_a_tumble_by_every_method(integrator):
    """The rate is (cn, sn, dn) of t, with the parameter 1/3, and the momentum is (1, 0, 3)."""
    found = measured(
        TUMBLE | {"integrator": integrator},
        ("min", "wz"),
        ("integral", "wy**2"),
        ("first_time", "wx < 0"),
        ("time_true", "wy < 0"),
        ("max", "wx", "wy < -0.6"),
        ("integral", "to_world([wx, 2 * wy, 3 * wz])[2]"),
    )
    quarter, squares = ellipk(1 / 3), quad(lambda t: ellipj(t, 1 / 3)[0] ** 2, 0, 7)[0]
    assert_allclose(found, [math.sqrt(2 / 3), squares, quarter, 2 * quarter, 0.8, 21], rtol=1e-8)


def test_a_prescribed_motion():
    motion = {"type": "axis", "axis": [0, 0, 1], "angle": "t**2 / 10"}
    found = measured(
        {"motion": motion, "time": {"duration": 10}},
        ("integral", "wz"),
        ("first_time", "qw < 0"),
        ("min", "qz"),
    )
    assert_allclose(found, [10, math.sqrt(10 * math.pi), -1], rtol=1e-8)


def test_measures_end_with_a_stopping_event():
    stopped = SPIN | {"events": [{"name": "there", "when": "qz - 0.5", "stop": True}]}
    assert_allclose(measured(stopped, ("integral", "1"), ("max", "qz")), [math.tau / 3, 0.5], 1e-9)


def test_the_switches_of_the_equations_and_a_slide():
    """Dry friction stops the spin at t = 4, and then holds it."""
    friction = {"type": "expression", "torque": ["0", "0", "-0.5 * sign(wz)"]}
    found = measured(
        SPIN | {"torques": [friction]},
        ("integral", "sign(wz)"),
        ("integral", "abs(wz)"),
        ("time_true", "wz > 0.25"),
    )
    assert_allclose(found, [4, 1, 2], rtol=1e-8)


def test_round_off_is_not_chased_and_is_owned_up_to():
    noise = "(qz**2 + qw**2 - 1)"
    found = readings(SPIN, ("max", f"abs{noise}"), ("time_true", f"{noise} > 0"), ("max", "qz"))
    assert found.values[0, 0] < 1e-15
    assert found.doubts[0, 1] > 1
    assert (found.values[0, 2], found.doubts[0, 2]) == (pytest.approx(1, rel=1e-10), 0)


def test_an_output_that_is_rough_everywhere_is_given_up_on():
    found = readings(SPIN, ("integral", "((t + 1e12) * 1.1 - 1.1e12) * qz"))
    expected = 1.1 * quad(lambda t: t * math.sin(t / 4), 0, 10)[0]
    assert found.values[0, 0] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    "integrator", [{}, {"method": "dop853"}, {"method": "gauss4", "step": 0.04}]
)
def test_measuring_changes_neither_steps_nor_rows(integrator):
    control = {"type": "pd", "kp": 2, "kd": 3, "period": 0.1}
    problem = attsim.load(TUMBLE | {"control": control, "integrator": integrator}).problem
    plain, watched = Integration(problem), Integration(problem)
    for run in plain, watched:
        run.batch.follow_peak_rate()
    meter = Meter(watched.batch, asking(("integral", "abs(wx)"))(watched.setup.craft))
    t = np.linspace(0, 7, 7001)
    rows = [run.rows(t, last=True) for run in (plain, watched)]
    assert_array_equal(rows[0].q, rows[1].q)
    assert_array_equal(rows[0].logged, rows[1].logged)
    for figure in "progress.steps", "progress.evaluations", "measures.max_rate":
        assert plain.batch.table[figure] == watched.batch.table[figure]
    expected = np.trapezoid(abs(rows[0].w[:, 0]), t)
    assert meter.read().values[0, 0] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("integrator", [{}, {"max_step": 0.01}], ids=["long", "short"])
def test_members_of_packs_are_measured_each_by_itself(integrator):
    rates = np.linspace(0.4, 2.4, 11)
    wanted = asking(
        ("first_time", "qw < 0"),
        ("integral", "qw"),
        ("max", "qz * wz"),
        ("min", "t * wz", "t > 2"),
        ("time_true", "qz * wz > 0.2", "t * wz < 2 * pi"),
    )

    def of(values):
        swept = attsim.load(
            SPIN
            | {"integrator": integrator, "ensemble": {"sweep": {"initial.rate.2": values.tolist()}}}
        )
        problem = Values(swept.ensemble, range(len(values))).problem(
            swept.problem, np.arange(len(values))
        )
        return measure_members(problem, len(values), wanted).values

    found = of(rates)
    rise = 2 * np.arcsin(0.2 / rates) / rates
    above = np.minimum(math.tau / rates - rise, 10) - rise
    expected = np.pi / rates, 2 * np.sin(5 * rates) / rates, rates, 2 * rates, above
    assert_allclose(found.T, expected, rtol=1e-9)
    assert_array_equal(of(rates[:5:-1]), found[:5:-1])
