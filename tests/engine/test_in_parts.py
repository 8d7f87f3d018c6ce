"""Equations that are too long for a series, or for one function."""

from unittest.mock import Mock

import numpy as np
import pytest

import attsim
from attsim.engine.codegen import generated, in_parts, machine_code
from attsim.simulation import setup

SECTIONS = {"body": {"inertia": [2, 3, 4]}, "time": {"duration": 1}}


def _compiled_anew(self, name):
    if name not in self._routines:
        self._routines[name] = machine_code.link(self._compile(name))
    return self._routines[name].address


def test_equations_that_are_too_long_for_a_series_are_compiled_in_parts(monkeypatch):
    monkeypatch.setattr(in_parts, "MOST_IN_ONE_FUNCTION", 100)
    monkeypatch.setattr(in_parts, "_OPERANDS_IN_A_PART", 20)
    monkeypatch.setattr(setup, "_MOST_OPERATIONS_IN_A_SERIES", 100)
    monkeypatch.setattr(in_parts, "in_parts", spy := Mock(wraps=in_parts.in_parts))
    # The equations' code is made anew, whatever the cache holds.
    monkeypatch.setattr(generated.Generated, "address", _compiled_anew)
    periods = 1 + np.arange(50) / 7
    torques = [
        {"type": "sine", "amplitude": [0, 0, 1], "period": each} for each in periods.tolist()
    ]
    torques += [{"type": "constant", "torque": [0, 0, 3]}]
    run = attsim.simulate({**SECTIONS, "torques": torques}, torque=lambda t, q, w: [0, 0, float(t)])
    turned = 2 * np.pi * run.t[:, None] / periods
    impulse = (1 - np.cos(turned)) @ periods / (2 * np.pi) + 3 * run.t + run.t**2 / 2
    assert run.w[:, 2] == pytest.approx(impulse / 4, abs=1e-11)
    assert run.columns["tz"] == pytest.approx(np.sin(turned).sum(axis=1) + 3 + run.t, abs=1e-12)
    assert attsim.simulate({**SECTIONS, "torques": torques}).summary["method"] == "dop853"
    assert spy.called
