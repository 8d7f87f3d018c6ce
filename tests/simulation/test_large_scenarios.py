"""Scenarios and functions that are large for generated code, and that 0.1 ran."""

import math

import numpy as np
import pytest

import attsim
from attsim import limits, ops

SPINNING = {
    "body": {"inertia": [1, 1, 1]},
    "initial": {"rate": [1, 0, 0]},
    "time": {"duration": 1},
}


def test_a_formula_with_more_jumps_than_can_slide_runs():
    formula = "+".join(f"0.001*sign(wx - {level / 100})" for level in range(30))
    torques = [{"type": "expression", "torque": [formula, 0, 0]}]
    assert attsim.simulate(SPINNING | {"torques": torques}).w[-1, 0] == pytest.approx(1.03, 1e-12)


def test_thousands_of_sines_run():
    periods = 1 + np.arange(4000) / 7
    torques = [{"type": "sine", "amplitude": [1e-3, 0, 0], "period": each} for each in periods]
    gained = 1e-3 * periods / math.tau * (1 - np.cos(math.tau / periods))
    run = attsim.simulate(SPINNING | {"torques": torques}, times=[1])
    assert run.w[-1, 0] == pytest.approx(1 + gained.sum(), rel=1e-11)


@pytest.mark.parametrize(("asked", "taken"), [("auto", "dop853"), ("taylor", "taylor")])
def test_a_long_function_is_compiled_only_where_it_must_be(monkeypatch, asked, taken):
    monkeypatch.setattr(limits, "TRACED_OPERATIONS", 5)
    run = attsim.simulate(
        SPINNING | {"integrator": {"method": asked, "max_step": 0.1}},
        torque=lambda t, q, w: [sum(ops.cos(k * t) for k in range(1, 6)), 0, 0],
    )
    assert run.w[-1, 0] == pytest.approx(1 + sum(math.sin(k) / k for k in range(1, 6)), rel=1e-10)
    assert run.summary["method"] == taken
