"""A member of an ensemble gives what it gives alone, and the ensemble checks that it does."""

import math

import mpmath
import numpy as np
import pytest

import attsim
from attsim.engine.symbolic import literal
from attsim.engine.symbolic.graph import scalar


def swept(formula, values, duration=1.0, rate=0.0):
    return {
        "body": {"inertia": [1, 1, 1]},
        "initial": {"rate": [0, 0, rate]},
        "parameters": {"c": values[-1]},
        "torques": [{"type": "expression", "torque": [0, 0, formula]}],
        "time": {"duration": duration},
        "ensemble": {"sweep": {"parameters.c": values}},
    }


def test_a_swept_exponent_makes_pulses_that_every_member_meets():
    exponents = [1000, 1000, 2, 5000, 4000.0]
    result = attsim.simulate_ensemble(
        swept("cos(t/10)**c", exponents, 100 * math.pi), estimate_error=True
    )
    exact = [100 * mpmath.beta((n + 1) / 2, 0.5) for n in exponents]
    np.testing.assert_allclose(result.w[:, 2], np.array(exact, float), rtol=1e-10)
    assert result.summary["warnings"] == []


@pytest.mark.parametrize(
    ("formula", "values", "rate"),
    [
        ("atan2(c*wz, -1)", [0, 1], -10),
        ("atan2(-c*t, -1 - t)", [0, 1], 0),
        ("c*log(wz) + 1", [0, 0.5], 0.0),
        ("(c > 0)*sqrt(c - 0.5 + t) + 1", [0, 1], 0),
        ("t + c*sqrt(0.5 - t)", [0, 0], 0),
        ("-wz**c", [0, 1, 2, 3, 0.5, 1.5], 0.7),
        ("1 + (t - 0.5)**c", [1, 2, 3], 0),
        ("floor(floor(10*t)/c)", [3, 7, 49], 0),
        ("t % c", [0.1, -0.3], 0),
        ("0.1*t - c*(1 + sqrt(1 + t))*wz/abs(wz)", [0, 0.5], 0.1),
    ],
)
def test_special_values_give_what_they_give_alone(formula, values, rate):
    result = attsim.simulate_ensemble(swept(formula, values, rate=rate))
    for member in range(len(values)):
        try:
            alone = attsim.simulate(result.member(member)).w[-1]
        except attsim.SimulationError:
            alone = np.full(3, np.nan)
        np.testing.assert_allclose(result.w[member], alone, rtol=1e-10, atol=1e-12)
    assert result.ok[0]


def test_a_member_that_differs_from_its_run_alone_is_reported(monkeypatch):
    monkeypatch.setattr(literal, "shared_exponent", lambda exponents: scalar(exponents + 1e-4))
    result = attsim.simulate_ensemble(swept("(1 + t)**c", [1.5, 2.5]), estimate_error=True)
    assert result.summary["attitude_error_estimate"] is None
    assert "from where the ensemble has it" in result.summary["warnings"][0]
