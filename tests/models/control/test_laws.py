"""Laws, delay, the integral term, unloading and handing over."""

import numpy as np
import pytest

import attsim

SPHERE = {"inertia": [1, 1, 1]}
PD = {"type": "pd", "kp": 2, "kd": 2, "period": 0.25}
WHEELS = [{"axis": axis} for axis in np.eye(3).tolist()]
FIELD = {"model": "uniform", "field": [0, 0, 2e-5]}


def law(period=1, **keys):
    return {"type": "law", "period": period, **keys}


def test_a_law_agrees_with_basilisk(simulate, angle):
    run = simulate(
        body={"inertia": [899.92, 799.92, 599.92]},
        initial={"attitude": {"mrp": [0.1, 0.2, -0.3]}, "rate": [0.001, -0.01, 0.03]},
        wheels=[
            {**wheel, "inertia": 0.08, "speed": f"{100 * n} rpm"}
            for n, wheel in enumerate(WHEELS, 1)
        ],
        define={"mrp": "[qx, qy, qz] / (1 + qw)"},
        control=law(0.1, delay=1, command={"wheels": "clip(3.5*mrp + 30*w, -0.2, 0.2)"}),
        time={"duration": 60},
    )
    assert (
        angle(run.q[-1], [0.98797138847, 0.095789291593, -0.118391411007, -0.02684065908]) < 2e-11
    )


def test_commands_see_memory_as_it_was_and_act_late(simulate):
    memory = {
        "a": {"initial": 1, "next": "b[0]"},
        "b": {"initial": [1, 0], "next": "[a + b[0], t]"},
    }
    run = simulate(
        body=SPHERE,
        control=law(delay=2, memory=memory, command={"torque": [0, 0, "a"]}),
        time={"duration": 7, "sample": 1},
    )
    assert run.columns["command_z"].tolist() == [0, 0, 1, 1, 2, 3, 5, 8]
    assert run.columns["b_1"].tolist() == run.t.tolist() and run.w[-1, 2] == pytest.approx(12)


def test_a_law_is_scored_as_pd_is_and_sees_its_errors(simulate):
    target = {"type": "axis", "axis": [1, 2, 0], "angle": "4 + 0.02*t**2"}
    sections = {"body": {"inertia": [2, 3, 4]}, "time": {"duration": 30}}
    sections |= {"define": {"size": "norm(attitude_error)"}}
    half = "attitude_error / size * sin(size / 2)"
    integral = {"total": {"initial": [0, 0, 0], "next": f"total + 0.25*{half}"}}
    spelt_out = {"torque": f"-2*{half} - 2*rate_error - 0.1*total"}
    own = simulate(**sections, control=law(0.25, target=target, memory=integral, command=spelt_out))
    pd = simulate(**sections, control={**PD, "ki": 0.1, "target": target})
    assert own.w == pytest.approx(pd.w, abs=1e-12)
    assert own.summary["control"] == pytest.approx(pd.summary["control"], abs=1e-11)
    assert own.columns["pointing_error"][0] == pytest.approx(2 * np.pi - 4)


def test_the_integral_removes_a_steady_error_and_does_not_wind_up(simulate):
    sections = {
        "body": SPHERE,
        "initial": {"attitude": {"rotation_vector": [0, 0, 1]}},
        "torques": [{"type": "constant", "torque": [0, 0, 0.002]}],
        "wheels": [{**wheel, "max_torque": 0.02} for wheel in WHEELS],
        "time": {"duration": 200, "sample": 0.25},
    }
    run = simulate(**sections, control={**PD, "kd": 4, "ki": 0.2})
    assert run.summary["control"]["final_pointing_error"] < 1e-5
    held = run.columns["command_z"] + 2 * run.q[:, 3] + 4 * run.w[:, 2]
    assert np.ptp(held[1:20]) < 1e-14 and held[-1] == pytest.approx(-0.002, rel=1e-2)


def test_unloading_sheds_the_momentum_across_the_field(simulate):
    wheels = [{**wheel, "momentum": 0.01} for wheel in WHEELS]
    control = {**PD, "unload": {"gain": 0.01}}
    sections = {
        "body": SPHERE,
        "wheels": wheels,
        "magnetic_field": FIELD,
        "time": {"duration": 200},
    }
    run = simulate(**sections, control=control)
    assert run.columns["dipole_x"][0] == pytest.approx(0.01 * 0.01 / 2e-5)
    ends = [run.columns[f"h{axis}"][-1] for axis in "xyz"]
    assert ends == pytest.approx([0.01 * np.exp(-2)] * 2 + [0.01], rel=1e-2)
    control["unload"]["max_dipole"] = 0.5
    assert simulate(**sections, control=control).columns["dipole_y"][0] == pytest.approx(-0.5)


def test_the_next_controller_ticks_from_the_handover(simulate):
    target = {"type": "axis", "axis": [0, 0, 1], "angle": "0.1*t**2"}
    run = simulate(
        body=SPHERE,
        control=[
            law(0.3, command={"torque": [0, 0, 1]}, until="wz > 0.8"),
            law(until="t > 0"),
            {**PD, "period": 0.4, "target": target, "until": "t > 1.6"},
        ],
        time={"duration": 3, "sample": 0.1},
    )
    angle, rate = 0.9**2 / 2, 0.9
    for t in 0.9, 1.3:
        torque = -2 * np.sin((angle - 0.1 * t**2) / 2) - 2 * (rate - 0.2 * t)
        angle, rate = angle + 0.4 * rate + 0.08 * torque, rate + 0.4 * torque
    assert run.w[17:, 2] == pytest.approx(rate, abs=1e-13)
    assert run.columns["mode"].tolist() == [0] * 9 + [2] * 8 + [3] * 14
    control = run.summary["control"]
    assert control["handovers"] == pytest.approx([0.9, 0.9, 1.7])
    assert control["final_pointing_error"] == pytest.approx(abs(angle - 0.1 * 1.7**2))


@pytest.mark.parametrize(
    ("sections", "said"),
    [
        ({"control": [PD, PD]}, "control.0.until: .*never take over"),
        ({"control": {**PD, "actuator": "cmgs"}}, "control.actuator: .*needs `cmgs`"),
        ({"control": {**PD, "unload": {"gain": 1}}, "magnetic_field": FIELD}, "needs `wheels` or"),
        ({"control": {**PD, "until": "w"}}, "control.until: .*takes a number"),
        ({"control": law(command={"wheels": "w"})}, "control.command.wheels: .*needs `wheels`"),
        ({"control": law(command={"wheels": "q"}), "wheels": WHEELS}, "gives a vector of 4"),
        ({"control": law(command={"torque": "rate_error"})}, "`control` with a `target`"),
        ({"control": law(memory={"w": {"initial": 0, "next": 1}})}, "memory.w: .*already"),
        ({"control": law(memory={"m": {"initial": 0, "next": "w"}})}, "memory.m.next: "),
        ({"control": law(torque="-w")}, "under `command:`"),
        ({"wheels": [{"axis": [0, 0, 1], "speed": 1}]}, "speed: needs the wheel's `inertia`"),
        (
            {"cmgs": {"gimbal_axis": [1, 0, 0], "spin_axis": [1, 1, 0], "momentum": 1}},
            "right angles",
        ),
        ({"control": PD, "sensors": {"magnetometer": {"noise": 1}}}, "needs a `magnetic_field`"),
    ],
)
def test_a_mistake_is_refused_with_its_key(sections, said):
    with pytest.raises(attsim.InputError, match=said):
        attsim.load({"body": SPHERE, "time": {"duration": 1}, **sections})


def test_a_formula_with_no_value_is_never_passed_over(simulate):
    sections = {"body": SPHERE, "time": {"duration": 5}}
    with pytest.raises(attsim.SimulationError, match="t = 2 s") as raised:
        simulate(**sections, control=law(until="sqrt(1 - t) > 5"))
    assert "`until` had no value" in raised.value.trajectory.summary["warnings"][0]
    thruster = {"position": [1, 0, 0], "direction": [0, 1, 0], "force": 1}
    with pytest.raises(attsim.SimulationError, match="t = 2 s"):
        simulate(**sections, thrusters=thruster, control=law(command={"torque": "w*sqrt(1 - t)"}))
    run = simulate(**sections, control=law(memory={"m": {"initial": 0, "next": "sqrt(1 - t)"}}))
    of_memory, of_column = run.summary["warnings"]
    assert of_memory == "The memory `m` ended with no finite value."
    assert "`m` has no finite value in 601 rows, first at t = 2 s" in of_column
