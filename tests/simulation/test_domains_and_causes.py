"""A formula at the edge of its domain has a value. Beyond it, the run names the formula."""

import math

import numpy as np
import pytest

import attsim
from attsim import ops

SPHERE = {"body": {"inertia": [1, 1, 1]}, "time": {"duration": 10}}


def about_z(formula, **sections):
    return SPHERE | {"torques": [{"type": "expression", "torque": [0, 0, formula]}]} | sections


def failure(scenario, **options):
    with pytest.raises(attsim.SimulationError) as caught:
        attsim.simulate(scenario, **options)
    return str(caught.value)


def test_the_angle_to_a_sun_that_is_held_has_a_value_in_every_row():
    define = {
        "by_cosine": "acos(sun_body[2])",
        "by_sine": "asin(sqrt(1 - sun_body[2]**2))",
        "by_half": "2*asin(sqrt((1 - sun_body[2])/2))",
        "true": "angle(sun_body, [0, 0, 1])",
    }
    target = {"align": {"body": [0, 0, 1], "with": "sun"}}
    run = attsim.simulate(
        {
            "body": {"inertia": [0.09, 0.11, 0.05]},
            "orbit": {"altitude": "420 km", "inclination": "51.6 deg"},
            "control": {"type": "pd", "kp": 0.008, "kd": 0.03, "period": 0.5, "target": target},
            "define": define,
            "output": {"columns": list(define)},
            "time": {"epoch": "2026-06-21T00:00:00", "duration": "90 min"},
        }
    )
    late = run.t > 60
    for name in define:  # near zero, a cosine tells the angle only to the root of its round-off
        np.testing.assert_allclose(run.columns[name][late], run.columns["true"][late], atol=1e-6)
    assert not any("no finite value" in warning for warning in run.summary["warnings"])


@pytest.mark.parametrize("size", ["acos(sun_body[2])", "sqrt(1 - sun_body[2]*sun_body[2])"])
def test_a_law_that_reaches_the_edge_finishes(size):
    torque = f"0.1*{size}*unit(cross([0, 0, 1], sun_body)) - 0.5*w"
    sections = {
        "sun": {"direction": [0.3, 0.5, 0.8]},
        "control": {"type": "law", "period": 0.5, "command": {"torque": torque}},
        "time": {"duration": 1200},
    }
    run = attsim.simulate(SPHERE | sections)
    sun = np.array([0.3, 0.5, 0.8]) / math.sqrt(0.98)
    np.testing.assert_allclose(attsim.rotations.rotate(run.q[-1], [0, 0, 1]), sun, atol=1e-7)


def test_a_state_is_integrated_through_the_pole_of_asin():
    sections = {
        "initial": {"rate": [0, 1, 0]},
        "states": {"x": {"initial": 0, "derivative": "asin(2*(qw*qy - qx*qz))**2"}},
        "time": {"duration": 2 * math.pi},
    }
    run = attsim.simulate(SPHERE | sections)
    assert run.columns["x"][-1] == pytest.approx(math.pi**3 / 6, rel=1e-9)


@pytest.mark.parametrize("extra", [{}, {"initial": {"rate": [0, 0, 1]}, "integrator": "exact"}])
def test_a_column_with_no_value_is_named(extra):
    define = {"fine": "t", "root": "sqrt(7.75 - t)"}
    sections = {"define": define, "output": {"columns": list(define)}}
    run = attsim.simulate(SPHERE | sections | extra, times=np.arange(11.0))
    (warning,) = run.summary["warnings"]
    assert "The column `root` has no finite value in 3 rows, first at t = 8 s" in warning


LAW = {"type": "law", "period": 1, "command": {"torque": [0, 0, "acos(t/3.5)"]}}
MEMORY = {"type": "law", "period": 1, "command": {"torque": [0, 0, "m"]}}
MEMORY["memory"] = {"m": {"initial": 0, "next": "log(2.5 - t)"}}
INNOCENT = {"type": "expression", "torque": ["sqrt(t - 8)", 0, 0], "start": 8}
IN_TURN = [  # which share their code
    {"type": "expression", "torque": [0, 0, f"1e-3*sqrt({end} - t)"], "start": at, "stop": at + 1}
    for at, end in enumerate([3, 5, 7, 9, 4.5, 11, 13])
]
GUILTY = {"type": "expression", "torque": [0, 0, "1e-3*sqrt(5 - t)"]}


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        (about_z("sqrt(5 - t)"), ["`torques.0.torque.2` has no finite value", "'sqrt(5 - t)'"]),
        (about_z("1 + u", define={"u": "log(wx - 1)"}), ["`torques.0.torque.2`", "of -1."]),
        (about_z("1 + asin(wz)"), ["`torques.0.torque.2`", "'asin(wz)' is taken of 1"]),
        (about_z("1e-3/(t - 5)"), ["`torques.0.torque.2` is singular"]),
        (
            about_z("1e-3*sqrt(5.01 - t)", integrator={"method": "rk4", "step": 0.1}),
            ["`torques.0.torque.2`", "shorten the step of rk4"],
        ),
        (SPHERE | {"torques": [INNOCENT, GUILTY]}, ["`torques.1.torque.2`"]),
        (SPHERE | {"torques": IN_TURN}, ["`torques.4.torque.2` has no finite value"]),
        (SPHERE | {"control": LAW}, ["`control.command.torque.2`", "'acos(t / 3.5)'", "t = 4 s"]),
        (SPHERE | {"control": MEMORY}, ["`control.memory.m.next`", "'log(2.5 - t)'"]),
        (
            SPHERE | {"states": {"x": {"initial": 1, "derivative": "-1 - sqrt(x)"}}},
            ["`states.x.derivative`", "'sqrt(x)'"],
        ),
    ],
)
def test_a_failure_names_its_formula(scenario, words):
    message = failure(scenario)
    assert all(each in message for each in words), message


def test_a_failure_names_a_traced_function():
    message = failure(SPHERE, torque=lambda t, q, w: [0, 0, ops.sqrt(5 - t)])
    assert "The torque function has no finite value" in message


def test_a_step_that_is_too_long_is_not_blamed_on_a_formula():
    sections = {"initial": {"rate": [0, 0, 1]}, "integrator": {"method": "euler", "step": 0.5}}
    message = failure(about_z("-50*wz**3", **sections))
    assert "too long for euler" in message
    assert "torques.0" not in message


def test_each_failed_member_has_its_own_formula_named():
    torque = ["1e-3*sqrt(a - t)", 0, "1e-3*sqrt(b - t)"]
    sections = {
        "parameters": {"a": 20, "b": 20},
        "torques": [{"type": "expression", "torque": torque}],
        "ensemble": {"sweep": {"parameters.a": [20, 3], "parameters.b": [20, 4]}},
    }
    result = attsim.simulate_ensemble(SPHERE | sections)
    assert len(result.failures) == 3
    for member, message in result.failures.items():
        axis = 0 if result.values["parameters.a"][member] == 3 else 2
        assert f"`torques.0.torque.{axis}`" in message
