"""Formulas as series, and the motions on which a Taylor step rule could be fooled."""

import math

import numpy as np
import pytest
from scipy import special
from scipy.integrate import quad

from attsim.models.formulas.functions import OF_ARITHMETIC, OF_NUMBERS

FUNCTIONS = OF_NUMBERS | OF_ARITHMETIC

IN_NUMPY = {
    **vars(np),
    "erf": special.erf,
    "ln": np.log,
    "step": lambda x: np.heaviside(x, 1),
    "min": min,
    "max": max,
}
ARGUMENTS = "0.4 + 0.3*sin(3*t + wy)", "0.3 + 0.1*qx", "0.6"


def about_z(simulate, formula, duration, method="auto", **torque):
    return simulate(
        body={"inertia": [1, 1, 1]},
        torques=[{"type": "expression", "torque": ["0", "0", formula], **torque}],
        time={"duration": duration},
        integrator={"method": method},
    )


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_function_agrees_with_numpy(simulate, by_scipy, angle, name):
    arguments = ARGUMENTS[: abs(FUNCTIONS[name][1]) + (FUNCTIONS[name][1] < 0)]
    formula = f"{name}({', '.join(arguments)}) / 9"
    if name == "where":
        formula = f"where({ARGUMENTS[0]} < {ARGUMENTS[1]}, wx, 0.1)"
    run = simulate(
        body={"inertia": [2, 3, 4]},
        initial={"rate": [0.4, 1, 0.3]},
        torques=[{"type": "expression", "torque": [formula, "0", "0.1*qw*wz"]}],
        time={"duration": 1.5, "sample": 1.5},
    )
    code = compile(formula, name, "eval")

    def torque(t, q, w):
        return np.array(
            [
                eval(code, IN_NUMPY, {"t": t, "qx": q[1], "wx": w[0], "wy": w[1]}),
                0,
                0.1 * q[0] * w[2],
            ]
        )

    q, w = by_scipy([2, 3, 4], [1, 0, 0, 0], [0.4, 1, 0.3], torque, run.t)
    assert angle(run.q, q).max() < 1e-10 and np.abs(run.w - w).max() < 1e-10


@pytest.mark.parametrize("method", ["auto", "taylor"])
@pytest.mark.parametrize(
    ("formula", "rate"),
    [
        ("sqrt(1 + t)", (5**1.5 - 1) / 1.5),
        ("abs(sin(t))", 3 + math.cos(4)),
        ("sqrt(t)", 16 / 3),
        ("sqrt((t - 1)**2)", 5),
        ("acos(cos(t))", 4 * math.tau - math.pi**2 - 8),
        ("log(1e-3 + t)", 4.001 * math.log(4.001) - 1e-3 * math.log(1e-3) - 4),
        ("sign(t - 1)*sqrt(abs(t - 1))", (3**1.5 - 1) / 1.5),
        ("1/(1 + exp(1000*(1 - t)))", 3),
        ("1 - sqrt(wx*wx + wy*wy + wz*wz)", 1 - math.exp(-4)),
    ],
)
def test_taylor_goes_on_past_a_point_that_has_no_series(simulate, formula, rate, method):
    run = about_z(simulate, formula, 4, method)
    assert run.summary["method"] == "taylor" and run.summary["steps"] < 1500
    assert run.w[-1, 2] == pytest.approx(rate, rel=1e-10)


@pytest.mark.parametrize("method", ["taylor", "dop853", "radau"])
@pytest.mark.parametrize(
    ("formula", "duration", "rate"),
    [
        ("0", 10, 0),
        ("1", 10, 10),
        ("t**3", 3, 3**4 / 4),
        ("t**40", 1, 1 / 41),  # no coefficient of the first series shows it
        ("sin(t)**32", math.pi, math.pi * math.comb(32, 16) / 2**32),
        ("sin(pi*t/10)**40", 100, 100 * math.comb(40, 20) / 2**40),
        ("sin(pi*t/10)**100", 100, 100 * math.comb(100, 50) / 2**100),
        ("(t*(10 - t)/25)**60", 10, 10 * 4**60 * special.beta(61, 61)),
        ("exp(-(t - 500)**8)", 1000, 2 * math.gamma(9 / 8)),
        ("exp(3000*(cos(t) - 1))", 6 * math.pi, 6 * math.pi * special.i0e(3000)),
        ("1/cosh(100*(t - 5))", 10, math.pi / 100),
        ("exp(-((t - 37)/0.05)**2)", 100, 0.05 * math.sqrt(math.pi)),
        ("tanh(200*(t - 5)) - tanh(200*(t - 5.2))", 20, 0.4),
        ("1/(1 + (50*(t - 4))**2)", 8, math.atan(200) / 25),
    ],
)
def test_a_quiet_start_hides_nothing(simulate, method, formula, duration, rate):
    assert about_z(simulate, formula, duration, method).w[-1, 2] == pytest.approx(rate, rel=1e-10)


@pytest.mark.parametrize(
    ("formula", "rate"),
    [
        ("5*(37 <= t < 37.02)", 0.1),
        ("step(t - 99.99)", 0.01),
        ("max(0, t - 99)", 0.5),
        ("abs(t - 30)/1e4", 0.29),
    ],
)
def test_steps_end_at_a_jump_in_time(simulate, formula, rate):
    assert about_z(simulate, formula, 100).w[-1, 2] == pytest.approx(rate, rel=1e-11)


def test_a_formula_needs_a_value_only_in_its_window(simulate):
    run = about_z(simulate, "log(t - 4)", 9, start=5, stop=8)
    assert run.w[-1, 2] == pytest.approx(quad(math.log, 1, 4)[0], rel=1e-11)
