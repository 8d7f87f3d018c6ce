"""The check of a run against the equations as written: it must see faults, and invent none."""

from dataclasses import replace

import numpy as np
import pytest

import attsim
from attsim.engine.runtime.instants import Recorder
from attsim.engine.symbolic import elementary
from attsim.engine.symbolic.literal import Literal
from attsim.simulation.check.slides import false_slide
from attsim.simulation.integration import Integration

SPHERE = {"body": {"inertia": [1, 1, 1]}, "time": {"duration": 10}}


def about_z(formula, **sections):
    return SPHERE | {"torques": [{"type": "expression", "torque": [0, 0, formula]}]} | sections


def checked(scenario, **options):
    return attsim.simulate(scenario, estimate_error=True, **options).summary


@pytest.fixture
def wrong_remainder(monkeypatch):
    """Both integrations then share a graph in which `%` is off wherever it should give 2."""

    def remainder(_, a, b):
        return elementary.mod(a, b) + (elementary.mod(a, b) >= 2)

    monkeypatch.setattr(Literal, "remainder", remainder)


WRONG = "floor(t) % 3"
LAW = {"type": "law", "period": 0.5, "command": {"torque": [0, 0, WRONG]}}


@pytest.mark.usefixtures("wrong_remainder")
@pytest.mark.parametrize(
    ("scenario", "key"),
    [
        (about_z(WRONG), "torques.0.torque.2"),
        (about_z("u", define={"u": WRONG}), "define.u"),
        (about_z(WRONG, integrator={"method": "rk4", "step": 0.1}), "torques.0.torque.2"),
        (about_z(WRONG, integrator={"representation": "matrix"}), "torques.0.torque.2"),
        (SPHERE | {"states": {"x": {"initial": 0, "derivative": WRONG}}}, "states.x.derivative"),
        (SPHERE | {"control": LAW}, "control.command.torque.2"),
        (SPHERE | {"events": [{"when": f"{WRONG} - 5"}]}, "events.0.when"),
        (SPHERE | {"motion": {"type": "rates", "rate": [0, 0, WRONG]}}, "motion.rate.2"),
        (SPHERE | {"motion": {"type": "axis", "axis": [0, 0, 1], "angle": WRONG}}, "motion.angle"),
    ],
)
def test_a_wrongly_generated_formula_is_named_and_has_no_estimate(scenario, key):
    summary = checked(scenario)
    assert summary["attitude_error_estimate"] is None
    (warning,) = (each for each in summary["warnings"] if "as it is written" in each)
    assert f"`{key}`" in warning
    assert 2 <= float(warning.split()[3]) < 3


@pytest.mark.usefixtures("wrong_remainder")
def test_a_brief_fault_is_met_just_after_its_switching():
    summary = checked(about_z("(2*(abs(t - 5) < 1e-7)) % 3"))
    assert "At t = 5 s" in summary["warnings"][0]


@pytest.mark.usefixtures("wrong_remainder")
def test_a_run_that_an_event_stops_early_is_checked():
    early = {"time": {"duration": 1e6}, "events": [{"when": "t - 1", "stop": True}]}
    assert "as it is written" in checked(about_z("(2 + t/10) % 3", **early))["warnings"][0]


def test_a_traced_function_is_called_with_plain_numbers():
    def two_faced(t, q, w):
        return [0, 0, 1.0 if isinstance(t, float) and 9.5 < t < 9.9 else 0.0]

    summary = checked(SPHERE, torque=two_faced)
    assert summary["attitude_error_estimate"] is None
    assert "the torque function gives 1 as it is written" in summary["warnings"][0]


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (lambda instants: instants, None),
        (lambda instants: replace(instants, y=instants.y + 0.1), "no longer on it"),
        (lambda instants: replace(instants, t=instants.t + 3), "pushed the motion away"),
    ],
)
def test_a_slide_must_be_on_its_switch_and_be_attracted(change, expected):
    scenario = about_z("0.1 - cos(t)*sign(wz)", time={"duration": 1})
    run = Integration(attsim.load(scenario).problem)
    recorder = Recorder(run.batch, np.array([0.3, 0.6]))
    run.rows(np.zeros(0), last=True)
    instants, random = change(recorder.so_far()), np.random.default_rng(0)
    fault = false_slide(run.setup.as_written, instants, run.setup.settings, 1e-9, random)
    assert fault is None if expected is None else expected in fault and "torques.0.torque" in fault


@pytest.mark.parametrize(
    "formula",
    [
        "0.1*t - 0.5*sign(wz)",
        "-0.5*sign(wz + 0.3*qz - 0.1)",
        "1e-3*((1e9 + wz + t) - 1e9)",
        "0.1*sign(t - 1) + 0.2*sign(t - 2) - 0.3",
        "1 - cos(1e-7*t)",
        "(t + 1e6) % 0.7 - 0.35",
        "where(t > 5, sqrt(t - 5), 0)",
    ],
)
@pytest.mark.parametrize("integrator", [{}, {"tolerance": 1e-5}, {"method": "euler", "step": 0.01}])
def test_round_off_and_slides_raise_no_alarm(formula, integrator):
    # The second opinion takes very short steps through a formula with a round-off of 1e-10.
    brief = {"time": {"duration": 0.5}} if "1e6" in formula else {}
    summary = checked(about_z(formula, integrator=integrator, **brief))
    assert summary["attitude_error_estimate"] is not None, summary["warnings"]


@pytest.mark.parametrize("method", ["taylor", "dop853", "radau"])
def test_the_check_changes_nothing_of_the_run(method):
    scenario = about_z("sin(t) - 0.5*sign(wz)", integrator={"method": method})
    plain, watched = attsim.simulate(scenario), attsim.simulate(scenario, estimate_error=True)
    assert np.array_equal(plain.q, watched.q)
    assert plain.summary["evaluations"] == watched.summary["evaluations"]
