"""Rewriting never moves a jump, and a term that is off adds exactly nothing.

Set ATTSIM_RANDOM_EXPRESSIONS to try more batches of random formulas.
"""

import math
import os
import random

import numpy as np
import pytest

import attsim
from attsim import ops
from attsim.models.formulas.plain import Plain
from tests.simulation.random_expressions import stairs

SPHERE = {"body": {"inertia": [1, 1, 1]}}
SECONDS, IN_A_BATCH = 12, 20


def about_z(formula, duration, **sections):
    torques = [{"type": "expression", "torque": [0, 0, formula]}]
    return SPHERE | {"torques": torques, "time": {"duration": duration}} | sections


def final_rate(scenario, **options):
    run = attsim.simulate(scenario, estimate_error=True, **options)
    assert run.summary["warnings"] == []
    return run.w[-1, 2]


@pytest.mark.parametrize("seed", range(int(os.environ.get("ATTSIM_RANDOM_EXPRESSIONS", "6"))))
def test_generated_code_gives_what_the_plain_evaluator_and_python_give(seed):
    """As a column, as the slope of a state, and in a law, each to the last digit."""
    draw = random.Random(seed)
    formulas = {f"f{at}": stairs(draw, draw.randrange(2, 6)) for at in range(IN_A_BATCH)}
    memory = {f"m{name}": {"initial": 0, "next": name} for name in formulas}
    sections = {
        "define": {name: each.text for name, each in formulas.items()},
        "states": {f"s{name}": {"initial": 0, "derivative": name} for name in formulas},
        "control": {"type": "law", "period": 0.5, "memory": memory},
        "output": {"columns": list(formulas)},
        "time": {"duration": SECONDS},
    }
    times = np.arange(1, 2 * SECONDS + 1) / 2
    run = attsim.simulate(SPHERE | sections, times=times, estimate_error=True)
    assert run.summary["warnings"] == []
    for name, formula in formulas.items():
        expected = np.array([formula.value(t) for t in times.tolist()])
        assert Plain({"t": times}, {}).value(formula.text).tolist() == expected.tolist()
        assert run.columns[f"m{name}"].tolist() == expected.tolist(), formula.text
        between = expected[::2]
        assert run.columns[name][::2].tolist() == between.tolist(), formula.text
        error = abs(run.columns[f"s{name}"][-1] - math.fsum(between))
        assert error <= 1e-12 * np.abs(between).sum(), formula.text


@pytest.mark.parametrize(
    ("formula", "duration", "expected"),
    [
        ("floor(t) % 3", 9, 9),
        ("floor(floor(t)/49)", 50, 1),
        ("min(t, 49)/49 >= 1", 52, 3),
        ("floor(log10(floor(t) + 999))", 3, 8),
        ("floor(log2(2**floor(t)))", 10, 45),
        ("10**floor(t) >= 1000", 5, 2),
        ("floor(49/49)", 2, 2),
        ("min(t, 1) % 0.1", 11, 1.05),  # in Python, 1 % 0.1 is just under 0.1
    ],
)
def test_a_jump_is_where_python_has_it(formula, duration, expected):
    assert final_rate(about_z(formula, duration)) == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize(
    "off",
    [
        "1e9*(wz >= 1000)",
        "1e9*(not t >= 0)",
        "1e9*(1 + sign(wz - 1000))",
        "1e9*(step(t + 1) - step(t + 2))",
        "1e9*(1 + tanh(t - 2000))",
        "1e9*(tanh(t + 100) - tanh(t + 200))",
        "1e9*(1 - 1/(1 + exp(t - 2000)))",
        "1e9*(0.3*wz - clip(0.3*wz, -1, 1))",
        "1e9*0.3*qz - 1e9*0.3*max(qz, -2)",
        "1e9*(abs(0.7*wz + 1) - (0.7*wz + 1))",
        "1e9*max(wz - 1000, 0)",
        "(t > 2000)*sqrt(t - 2000)",
    ],
)
def test_a_term_that_is_off_adds_nothing(off):
    assert final_rate(about_z(f"{off} + 1e-6", 1000)) == pytest.approx(1e-3, rel=1e-13)


@pytest.mark.parametrize(
    ("torque", "expected"),
    [
        (lambda t, q, w: 1e9 * (w[2] >= 1000) + 1e-6, 9e-6),
        (lambda t, q, w: 1e9 * (1 + ops.tanh(t - 2000)) + 1e-6, 9e-6),
        (lambda t, q, w: 1e9 * (1 + np.tanh(t - 2000)) + 1e-6, 9e-6),
        (lambda t, q, w: (t // 1) % 3, 9),
        (lambda t, q, w: (t // 1 * 7) // 49, 2),
    ],
)
def test_a_traced_function_is_followed_as_closely(torque, expected):
    scenario = SPHERE | {"time": {"duration": 9}}
    found = final_rate(scenario, torque=lambda t, q, w: [0, 0, torque(t, q, w)])
    assert found == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize(
    "friction",
    [
        "0.5*(wz - 0.2)/abs(wz - 0.2)",
        "abs(0.3*wz - 0.06)/(0.6*wz - 0.12)",
        "(0.2 - wz)/(-2*abs(0.2 - wz))",
        "0.5*(wz - 0.2)/sqrt((wz - 0.2)**2)",
        "(1 + 0*t)*cos(qx)*(wz - 0.2)/abs(2*wz - 0.4)",
    ],
)
def test_a_sign_that_is_written_as_a_quotient_sticks(friction):
    """Stuck at 0.2 until 5 s, and then 0.1 t - 0.5 adds 1.25."""
    scenario = about_z(f"0.1*t - {friction}", 10, initial={"rate": [0, 0, 0.5]})
    assert final_rate(scenario) == pytest.approx(1.45, rel=1e-10)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("(t > 5)/t", math.log(2)),
        ("(t > 5)*2/t", math.log(4)),
        ("(t > 5)*log(t)/t", math.log(2) * math.log(50) / 2),
    ],
)
def test_a_term_that_is_off_may_be_divided_by_zero(formula, expected):
    assert final_rate(about_z(formula, 10)) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("formula", "when_on"),
    [
        ("(a > 0)*sin(t/a)", 2 * (1 - math.cos(5))),
        ("(a > 0)*(t % a < 0.3)", 1.5),
        ("(a > 1)*sqrt(a - 1)", 10),
    ],
)
def test_a_term_is_off_for_just_the_members_that_turn_it_off(formula, when_on):
    sweep = {"sweep": {"parameters.a": [0, 2]}}
    result = attsim.simulate_ensemble(about_z(formula, 10, parameters={"a": 2}, ensemble=sweep))
    assert result.w[:, 2] == pytest.approx([0, when_on], rel=1e-10)


def test_an_event_with_no_value_is_warned_of():
    run = attsim.simulate(about_z("0.1", 10, events=[{"name": "late", "when": "sqrt(5 - t) - 9"}]))
    assert any("'late' had no value" in each for each in run.summary["warnings"])


def test_a_simulator_warns_of_a_column_with_no_value():
    logged = {"define": {"c": "sqrt(5 - t)"}, "output": {"columns": ["c"]}}
    simulator = attsim.Simulator(about_z("0.1", 10, **logged))
    simulator.step(4)
    assert simulator.warnings == []
    simulator.step(4)
    assert "`c` has no finite value" in simulator.warnings[0]
