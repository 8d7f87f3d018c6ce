"""Measures over a sliding window, and percentiles over time, against closed forms."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import cumulative_trapezoid

import attsim
from attsim.engine.symbolic.measures import Measure
from attsim.ensemble.member_values import Values
from tests.engine.measuring import measure, measure_members

AT_REST = {"body": {"inertia": [2, 3, 4]}, "time": {"duration": 10}}  # one step takes it all
SPIN = AT_REST | {"initial": {"rate": [0, 0, 0.5]}}  # qz = sin(t / 4)


def sinc(x):
    """What a mean leaves of a sine, if half of the window is x radians of it."""
    return np.sin(x) / x


def asking(*wanted):
    """For each of (take, formula, keywords), of which `only_while` is a formula too."""

    def measures(craft):
        for take, text, keywords in wanted:
            condition = keywords.get("only_while") and craft.scope.value(keywords["only_while"])
            yield Measure(take, craft.scope.value(text), **keywords | {"only_while": condition})

    return lambda craft: list(measures(craft))


def check(scenario, cases, share):
    """Each case is a measure and then its true value, which the doubt must reach."""
    found = measure(attsim.load(scenario).problem, asking(*(case[:3] for case in cases)))
    for case, value, doubt in zip(cases, found.values[0], found.doubts[0], strict=True):
        true = case[3]
        assert value == pytest.approx(true, rel=share, abs=0 if true else 1e-7, nan_ok=True), case
        if not math.isnan(true):
            assert abs(value - true) <= doubt + 1e-8 * abs(true), case
            assert doubt <= (0.01 * abs(true) or 1e-5), case


def mean(length, only_while=None):
    return {"mean_over": length, "only_while": only_while}


def less(length, only_while=None):
    return {"less_mean_over": length, "only_while": only_while}


def test_every_take_of_a_window():
    wave, kept = "sin(pi * t / 2)", sinc(math.pi / 2)  # whole windows of 2 s span two periods
    cases = [
        ("max", wave, mean(2), kept),
        ("min", wave, less(2), kept - 1),
        ("rms", wave, less(2), (1 - kept) / math.sqrt(2)),
        ("final", wave, mean(2), kept),
        ("percentile", wave, mean(2) | {"percent": 75}, kept / math.sqrt(2)),
        ("mean", "t**2", less(2), -1 / 3),
        ("integral", "t", mean(2), 40),
        ("time_true", "abs(t - 5) < 0.5", mean(2), 3),
        ("first_time", "abs(t - 5) < 0.5", mean(2), 3.5),
    ]
    check(AT_REST, cases, 3e-3)


def test_only_whole_windows_count():
    gap = "abs(t - 4) > 1"
    cases = [
        ("min", "t", mean(1, "t > 6"), 6.5),
        ("final", "t", mean(1, "t < 3"), 2.5),
        ("integral", "1", mean(2, gap), 4),
        ("min", "t", mean(4, gap), 7),
        ("max", "t", mean(6, gap), math.nan),
        ("integral", "t", mean(11), math.nan),
        ("max", "t", mean(10), 5),
        ("max", "sqrt(t - 6)", mean(1), math.nan),
    ]
    check(AT_REST, cases, 1e-8)


@pytest.mark.parametrize(
    "case",
    [
        ("max", "sin(300 * t)", mean(5), abs(sinc(750))),
        ("max", "sin(300 * t)", less(5), 1 - sinc(750)),
        ("max", "sin(t)", less(1e-3), 1e-6 / 24),
        ("max", "sin(t)", less(1e-4), 1e-8 / 24),
        ("max", "1e6 + 1e-3 * sin(30 * t)", less(0.1), 1e-3 * (1 - sinc(1.5))),
        ("max", "1e6 + sin(t)", less(0.1), 1 - sinc(0.05)),
        ("max", "1e-30 * sin(t)", less(1), 1e-30 * (1 - sinc(0.5))),
        ("max", "floor(t)", less(1e-3), 0.5),
        ("rms", "floor(10 * t)", less(1), math.sqrt(1 / 12)),
        ("final", "exp(-3 * t)", mean(1), (math.exp(-27) - math.exp(-30)) / 3),
        ("min", "sqrt(abs(t - 5))", less(2), -2 / 3),
    ],
    ids=str,
)
def test_a_value_of_another_pace_or_size_than_its_window(case):
    check(AT_REST, [case], 1e-3)


def test_percentiles_of_any_sign_and_scale():
    def case(text, percent, true, only_while=None):
        return "percentile", text, {"percent": percent, "only_while": only_while}, true

    cases = [
        case("sin(pi * t)", 99, math.cos(0.01 * math.pi)),
        case("sin(pi * t)", 20, -math.cos(0.2 * math.pi)),
        case("sin(pi * t)", 50, 0),
        case("sin(pi * t)", 100, 1),
        case("sin(pi * t)", 0, -1),
        case("abs(sin(pi * t))", 0.1, math.sin(0.0005 * math.pi)),
        case("1e-40 * t", 30, 3e-40),
        case("-1e40 * t", 30, -7e40),
        case("exp(-t)", 10, math.exp(-9)),
        case("exp(-((t - 3.3) / 0.005)**2)", 99.9, 1 / math.e),
        case("1000 + sin(pi * t)", 90, 1000 + math.cos(0.1 * math.pi)),
        case("floor(t)", 75, 7),
        case("max(t - 8, 0)", 50, 0),
        case("t", 50, 8, "t > 6"),
        case("t", 50, math.nan, "t > 11"),
    ]
    check(AT_REST, cases, 5e-3)


def test_a_percentile_on_a_jump_is_in_doubt():
    found = measure(attsim.load(AT_REST).problem, asking(("percentile", "t > 5", {"percent": 50})))
    assert found.doubts[0, 0] > 0.9


def test_a_percentile_around_a_large_mean_is_in_no_more_doubt_than_its_range():
    wanted = asking(("percentile", "1000 + 1e-3 * sin(pi * t)", {"percent": 75}))
    found = measure(attsim.load(AT_REST).problem, wanted)
    assert abs(found.values[0, 0] - 1000 - 1e-3 / math.sqrt(2)) < found.doubts[0, 0] < 0.01


def test_the_further_takes_without_a_window():
    cases = [
        ("mean", "qz", {}, 0.4 * (1 - math.cos(2.5))),
        ("rms", "t", {"only_while": "t < 3"}, math.sqrt(3)),
        ("final", "qz", {"only_while": "t < 3"}, math.sin(0.75)),
    ]
    check(SPIN, cases, 1e-8)


@pytest.mark.parametrize(
    "integrator",
    [
        {"max_step": 0.01},
        {"method": "dop853"},
        {"method": "rk4", "step": 0.01},
        {"method": "exact"},
    ],
    ids=str,
)
def test_windows_by_other_methods(integrator):
    cases = [("max", "qz", less(1), 1 - sinc(1 / 8)), ("max", "qz", mean(3), sinc(3 / 8))]
    check(SPIN | {"integrator": integrator}, cases, 1e-5)


@pytest.mark.parametrize("integrator", [{}, {"max_step": 0.01}], ids=["long", "short"])
def test_members_of_packs_have_windows_of_their_own(integrator):
    rates, lengths = np.linspace(0.4, 2.4, 11), np.linspace(0.003, 1.7, 11)

    def of(chosen):
        sweep = {"sweep": {"initial.rate.2": rates[chosen].tolist()}}
        swept, count = (
            attsim.load(SPIN | {"integrator": integrator, "ensemble": sweep}),
            len(rates[chosen]),
        )
        problem = Values(swept.ensemble, range(count)).problem(swept.problem, np.arange(count))
        wanted = asking(
            ("max", "qz", less(lengths[chosen])),
            ("min", "t * wz", mean(lengths[chosen], "t > 2")),
            ("percentile", "t * wz", {"percent": 90}),
        )
        return measure_members(problem, count, wanted).values

    found = of(slice(None))
    expected = 1 - sinc(rates * lengths / 4), (2 + lengths / 2) * rates, 9 * rates
    assert_allclose(found.T, expected, rtol=1e-3)
    assert_array_equal(of(slice(None, 5, -1)), found[:5:-1])


def test_a_window_over_the_ticks_of_a_pack():
    """The torque jumps at each tick, so the rate is a chain of lines that rows give exactly."""
    control = {"type": "pd", "kp": 2, "kd": 3, "period": 0.1}
    sweep = {"sweep": {"initial.rate.2": [0.5, 0.6]}}
    swept = attsim.load(SPIN | {"control": control, "ensemble": sweep})
    problem = Values(swept.ensemble, range(2)).problem(swept.problem, np.arange(2))
    wanted = asking(
        ("rms", "wz", less(0.73)),
        ("min", "wz", mean(0.73)),
        ("percentile", "wz", less(0.73) | {"percent": 5}),
    )
    rows = attsim.simulate(attsim.load(SPIN | {"control": control}, {"time.sample": 5e-4}))
    rate, width = rows.w[:, 2], 1460
    angle = cumulative_trapezoid(rate, rows.t, initial=0)
    means = (angle[width:] - angle[:-width]) / 0.73
    rest = rate[width // 2 : -width // 2] - means
    expected = np.sqrt(np.mean(rest**2)), means.min(), np.percentile(rest, 5)
    assert_allclose(measure_members(problem, 2, wanted).values[0], expected, rtol=5e-3)


@pytest.mark.parametrize("length", [0.1, 0.2, 0.7, 1.0])
def test_windows_of_whole_ticks_agree_with_a_single_run(length):
    """A pack moves these in all lanes at once. Its second member's window is not in step."""
    changes = {"control": {"type": "pd", "kp": 0.02, "kd": 0.05, "period": 0.1}}
    changes |= {"initial": {"rate": [0.01, 0.02, 0.03]}, "time": {"duration": 30}}
    swept = attsim.load(SPIN | changes | {"ensemble": {"sweep": {"initial.rate.2": [0.03, 0.04]}}})
    problem = Values(swept.ensemble, range(2)).problem(swept.problem, np.arange(2))

    def wanted(window):
        return asking(
            ("rms", "qz", less(window)),
            ("max", "qz", less(window)),
            ("mean", "wx", mean(window, "abs(t - 12) > 2")),
            ("final", "qx", mean(window)),
            ("percentile", "qz", less(window) | {"percent": 30}),
        )

    found = measure_members(problem, 2, wanted(np.array([length, 0.73]))).values[0]
    alone = measure_members(attsim.load(SPIN | changes).problem, 1, wanted(length)).values[0]
    assert_allclose(found, alone, rtol=1e-6)
    among_others = measure_members(problem, 2, wanted(np.array([length, length]))).values[0]
    assert_array_equal(among_others, found)
