"""Units, comparisons and matrices where a formula could be taken in two ways."""

import math
import warnings

import numpy as np
import pytest

import attsim
from attsim import ops
from attsim.views.data.model_columns import column_panels
from attsim.views.data.panel import Display

BODY = {"body": {"inertia": [2, 3, 4]}, "time": {"duration": 3, "sample": 0.5}}
FRICTION = BODY | {
    "initial": {"rate": [0, 0, 1]},
    "torques": [{"type": "expression", "torque": "[0, 0, 1 - 5*sign(wz)]"}],
}


def law(period=1, **memory):
    entries = {name: {"initial": first, "next": then} for name, (first, then) in memory.items()}
    return {"type": "law", "period": period, "memory": entries}


@pytest.mark.parametrize(
    ("unit", "size", "warns"),
    [
        *[("Ns", 1, True), ("nm", 1, True), ("H", 3600, True), ("MW", 1e6, True)],
        *[("mNs", 1e-3, True), ("nm/s", 1, True), ("mG", 1e-7, True), ("MN", 1e6, False)],
        *[("Ns/m", 1, False), ("mAh", 3.6, False), ("um", 1e-6, False), ("ns", 1e-9, False)],
        *[("NM", 1, False), ("nm/rad", 1, True), ("KM/H", 1 / 3.6, False), ("Nms", 1, False)],
        *[("DEG", math.pi / 180, False), ("deg/H", math.pi / 180 / 3600, False)],
        *[("(deg/s)^2", (math.pi / 180) ** 2, False), ("(km/s)\u00b2", 1e6, False)],
    ],
)
def test_a_parameters_unit_is_read_rightly_or_warned_of(unit, size, warns):
    scenario = attsim.load(BODY | {"parameters": {"p": f"1 {unit}"}})
    assert scenario.problem.parameters["p"] == pytest.approx(size, rel=1e-15, abs=0)
    assert any("letter case" in note for note in scenario.notes) == warns


def test_a_row_that_is_set_without_its_unit_is_warned_of():
    written = BODY | {"parameters": {"P": {"value": [[1, 2], [3, 4]], "unit": "km"}}}
    bare = attsim.load(written, ["parameters.P.1=[9,9]"])
    assert bare.problem.parameters["P"].values.tolist() == [[1e3, 2e3], [9, 9]]
    assert "{value: [9, 9], unit: km}" in bare.notes[0]
    scenario = attsim.load(written, ["parameters.P.1={value: [9, 9], unit: km}"])
    assert scenario.problem.parameters["P"].values.tolist() == [[1e3, 2e3], [9e3, 9e3]]


def test_comparisons_see_a_stuck_rate_as_zero():
    tests = {"eq": "wz == 0", "le": "wz <= 0", "ge": "0 <= 2*wz", "no": "not wz > 0"}
    define = tests | {"gt": "wz > 0", "pick": "where(wz != 0, t, 7)", "held": "sign(wz)"}
    more = {
        "define": define,
        "states": {"rest": {"initial": 0, "derivative": "wz == 0"}},
        "metrics": {"still": {"of": "wz == 0", "take": "time_true"}},
        "output": {"columns": list(define)},
    }
    run = attsim.simulate(FRICTION | more, estimate_error=True)
    last = {name: column[-1] for name, column in run.columns.items()}
    assert [last[name] for name in define] == pytest.approx([1, 1, 1, 1, 0, 7, 0.2])
    assert last["rest"] == pytest.approx(2)
    assert run.summary["metrics"]["still"]["value"] == pytest.approx(2)
    assert not run.summary["warnings"]


def test_the_comparison_of_a_relay_shows_its_duty():
    relay = {"type": "expression", "torque": "[0, 0, where(on, -4, 1)]"}
    more = {"torques": [relay], "define": {"on": "wz > 0"}, "output": {"columns": ["on"]}}
    assert attsim.simulate(FRICTION | more).columns["on"][-1] == pytest.approx(0.2)


def test_a_torque_for_the_point_of_sticking_is_warned_of():
    torque = {"type": "expression", "torque": "[wz == 0, 0, -4*sign(wz)]"}
    run = attsim.simulate(FRICTION | {"torques": [torque]})
    assert "does not act" in run.summary["warnings"][0]


@pytest.mark.parametrize(
    ("test", "period", "warns"),
    [
        *[("t == 0.3", 0.1, True), ("phase != 0", 0.1, True), ("t == 1.5", 0.5, False)],
        *[("floor(t) == 2", 0.1, False), ("n == 3", 0.1, False)],
    ],
)
def test_equality_of_a_rounded_time_is_warned_of(test, period, warns):
    more = {"control": law(period, n=(0, test)), "define": {"phase": "t % 1"}}
    assert any("Round-off decides" in note for note in attsim.load(BODY | more).notes) == warns


@pytest.mark.parametrize("power", ["inertia^2", "inertia**0.5"])
def test_a_power_of_a_square_matrix_is_refused(power):
    with pytest.raises(attsim.InputError, match="m @ m"):
        attsim.load(BODY | {"define": {"x": power}})


def test_a_small_matrix_is_plotted_by_rows():
    run = attsim.simulate(BODY | {"control": law(P=("eye(2)", "P + 1"))})
    panels = column_panels("states", run, Display())
    labels = {panel.title: [series.label for series in panel.series] for panel in panels}
    assert labels == {"P: row 0": ["0,0", "0,1"], "P: row 1": ["1,0", "1,1"]}


def test_the_norm_of_a_matrix_is_a_number():
    assert ops.norm([[1, 2], [2, 4]]) == 5


@pytest.mark.parametrize("key", ["until", "go_to.other"])
def test_a_singular_matrix_in_a_condition_is_named(key):
    test = "inv(m)[0, 0] > 5"
    way = {"until": test} if key == "until" else {"go_to": {"other": test}}
    modes = [law(m=("2*eye(2)", "m - eye(2)")) | way, law() | {"name": "other"}]
    with pytest.raises(attsim.SimulationError, match=f"t = 2 s. In `control.0.{key}`, the matrix"):
        attsim.simulate(BODY | {"control": modes})


def test_a_memory_cannot_start_from_the_state():
    with pytest.raises(attsim.InputError, match="`q` is none"):
        attsim.load(BODY | {"control": law(a=("q", "a"))})


def changing(add):
    body = {"inertia": [2, 3, 4], "changing_inertia": {"add": add, "momentum": "kept"}}
    return BODY | {"body": body, "initial": {"rate": [0.1, 0.2, 0.3]}}


def test_an_added_inertia_may_be_one_matrix_formula():
    run = attsim.simulate(changing("t*(2*eye(3) - outer([1, 1, 0], [1, 1, 0]))"))
    inertia = np.array([[5, -3, 0], [-3, 6, 0], [0, 0, 10]])
    assert np.linalg.norm(inertia @ run.w[-1]) == pytest.approx(math.hypot(0.2, 0.6, 1.2))
    assert run.columns["ixy"][-1] == pytest.approx(-3)
    with pytest.raises(attsim.SimulationError, match="not symmetric"):
        attsim.simulate(changing("0.1*t*skew([1, 0, 0])"))


def test_a_closed_form_at_rest_brings_no_warning_of_numpys():
    watched = {
        "metrics": {"m": {"of": "sin(t) + wx", "take": "max"}},
        "events": [{"when": "t - 1"}],
    }
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        run = attsim.simulate(BODY | watched | {"integrator": "exact"})
    assert not run.w.any()


@pytest.mark.parametrize(("taken", "is_switch"), [("p", False), ("(p + abs(p - 1e-9))", True)])
def test_a_tiny_smooth_memory_is_no_switch(taken, is_switch):
    control = law(p=(1e-9, "0.5*p + 5e-10 + 1e-9*wx"), x=(0, f"0.5*x + {taken}/(p + 1e-9)"))
    control["command"] = {"torque": "-0.1*q[1:4] - w + [x, 0, 0]"}
    model = attsim.linearize(BODY | {"control": control})
    assert any("lies on a switch" in warning for warning in model.warnings) == is_switch
