"""Loops whose ticks differ, long delays, and doubts that must not be raised."""

import json
import math

import numpy as np
import pytest
from scipy.optimize import brentq
from typer.testing import CliRunner

import attsim
from attsim.cli.app import app
from attsim.views.figures.linear import _critical_phases, _curves

BODY = {"body": {"inertia": [4, 5, 3]}, "time": {"duration": 100}}
PD = {"type": "pd", "kp": 2, "kd": 4, "period": 0.1}
WHEELS = [{"axis": axis} for axis in np.eye(3).tolist()]
NADIR = BODY | {"orbit": {"semi_major_axis": 7e6}, "initial": {"frame": "lvlh"}, "wheels": WHEELS}


def law(torque, **memory):
    control = {"type": "law", "period": 0.1, "target": {"quaternion_wxyz": [1, 0, 0, 0]}}
    return BODY | {"control": control | {"memory": memory, "command": {"torque": torque}}}


def counter(ticks):
    return {"initial": 0, "next": f"(k+1)%{ticks}"}


def slow_law(is_due, **memory):
    torque = f"where({is_due}, -attitude_error - 4*w, held)"
    return law(torque, held={"initial": [0, 0, 0], "next": torque}, **memory)


def growth(*holds):
    """In 1/s, of the textbook's held double integrator, given each hold's length and kd."""
    radii = []
    for inertia in 4, 5, 3:
        product = np.eye(2)
        for span, kd in holds:
            feedback = np.outer([span**2 / 2, span], [1, kd]) / inertia
            product = (np.array([[1, span], [0, 1]]) - feedback) @ product
        radii.append(abs(np.linalg.eigvals(product)).max())
    return math.log(max(radii)) / sum(span for span, _ in holds)


TIMER = {"initial": 0, "next": "where(t-last > 1.95, t, last)"}


@pytest.mark.parametrize(
    ("scenario", "at", "ticks", "holds"),
    [
        (slow_law("k < 0.5", k=counter(30)), 0, 30, [(3, 4)]),
        (slow_law("k < 0.5", k=counter(5)), 0.2, 5, [(0.5, 4)]),
        (slow_law("t-last > 1.95", last=TIMER), 0, 20, [(2, 4)]),
        (law("-attitude_error - (4-12*k)*w", k=counter(2)), 0, 2, [(0.1, 4), (0.1, -8)]),
        (
            law("-attitude_error - where(t%1 < 0.55, 4, -8)*w"),
            0,
            10,
            [(0.1, 4)] * 6 + [(0.1, -8)] * 4,
        ),
    ],
)
def test_ticks_that_differ_are_judged_over_their_cycle(scenario, at, ticks, holds):
    model, expected = attsim.linearize(scenario, at), growth(*holds)
    assert model.cycle == ticks
    assert model.stable == (expected < 0)
    assert f"time constant of {1 / abs(expected):.3g} s" in model.findings[0].sentence
    assert f"cycle of {ticks} ticks" in model.headline


@pytest.mark.parametrize(
    "scenario",
    [
        law("-attitude_error - where(k < 500, 4, -8)*w", k=counter(1000)),
        law("-attitude_error - (1 + 3*cos(2*pi*t))*w"),
        BODY | {"torques": [{"type": "expression", "torque": "where(t%1 < 0.99, -1, 200)*w"}]},
    ],
)
def test_without_a_known_cycle_the_headline_gives_no_plain_verdict(scenario):
    assert "only as frozen at this instant" in attsim.linearize(scenario).headline


@pytest.mark.parametrize(
    ("scenario", "at"),
    [
        (law("-attitude_error - 4*w", k=counter(3)), 0),
        (
            BODY
            | {
                "body": {"inertia": [4e3] * 3},
                "control": PD | {"kp": 2e-3, "ki": 1e-7, "period": 0.01},
            },
            0,
        ),
        (BODY | {"control": [PD | {"period": 1, "until": "t >= 10"}, PD | {"kp": 20}]}, 10),
        (
            BODY
            | {
                "body": {"inertia": [4e-9, 5e-9, 3e-9]},
                "wheels": WHEELS,
                "control": PD | {"kp": 2e-9, "kd": 4e-9, "delay": 1},
            },
            0,
        ),
    ],
)
def test_a_smooth_loop_that_never_changes_gets_no_warning(scenario, at):
    assert attsim.linearize(scenario, at).warnings == []


@pytest.mark.parametrize(("delay", "wheels"), [(200, None), (40, WHEELS)])
def test_a_long_delay_takes_its_phase_from_the_margin(delay, wheels):
    control = PD | {"kp": 2e-3, "kd": 0.1, "period": 0.01, "delay": delay}
    model = attsim.linearize(BODY | {"control": control, "wheels": wheels})

    def loop(w):
        z = np.exp(0.01j * w)
        return (1e-3 * 0.01**2 / 2 * (z + 1) + 0.1 * 0.01 * (z - 1)) / (4 * (z - 1) ** 2 * z**delay)

    crossover = brentq(lambda w: abs(loop(w)) - 1, 1e-3, 1)
    assert model.stable
    assert model.margins["x"]["phase_deg"] == pytest.approx(np.angle(-loop(crossover), deg=True))


def test_the_pitch_crossover_counts_though_it_is_near_the_orbits_rate():
    control = PD | {"kp": [2, 5e-6, 2], "kd": [4, 5e-4, 4], "period": 0.5, "target": "nadir"}
    torques = [{"type": "gravity_gradient"}]
    model = attsim.linearize(NADIR | {"control": control, "torques": torques})
    assert model.margins["y"]["phase_deg"] == pytest.approx(12.39, abs=0.01)  # python-control


def test_a_crossing_that_is_given_is_not_said_to_be_left_out():
    control = PD | {"kp": 1e-5, "kd": 2e-3, "period": 10, "target": "nadir"}
    model = attsim.linearize(NADIR | {"control": control})
    assert not any("About y, crossings" in finding.sentence for finding in model.findings)


def test_each_crossover_is_plotted_at_its_margin_from_a_cross():
    body = {"inertia": [[4, -1, 0.3], [-1, 5, 0.5], [0.3, 0.5, 6]]}
    wheels = [WHEELS[0], WHEELS[1] | {"momentum": 10}, WHEELS[2]]
    model = attsim.linearize(BODY | {"body": body, "control": PD, "wheels": wheels})
    assert -180 in _critical_phases(model)
    for loop in model.loops.values():
        frequency, _, phase = _curves(loop)
        shown = np.interp(loop.margins["crossover"], frequency, phase)
        assert shown + 180 == pytest.approx(loop.margins["phase_deg"], abs=2)


def test_the_time_may_have_a_unit(tmp_path):
    assert attsim.linearize(BODY, at="1 min").t == 60
    with pytest.raises(attsim.InputError, match="at: "):
        attsim.linearize(BODY, at="1 kg")
    (path := tmp_path / "free.yaml").write_text(json.dumps(BODY))
    arguments = ["linearize", str(path), "--at", "0.5 min", "--no-plots", "-o", str(tmp_path)]
    assert CliRunner().invoke(app, arguments).exit_code == 0
    assert json.loads((tmp_path / "linear.json").read_text())["t"] == 30
