"""Linear models against closed forms, python-control and runs."""

import json
import math
from pathlib import Path

import control
import numpy as np
import pytest
from scipy import signal
from typer.testing import CliRunner

import attsim
from attsim import rotations
from attsim.cli.app import app

PD = {"type": "pd", "kp": 2, "kd": 4, "period": 0.1, "delay": 1}
HOLD = {"body": {"inertia": [4, 4, 4]}, "control": PD, "time": {"duration": 100}}
WHEELS = [{"axis": axis, "max_torque": 0.1, "max_momentum": 1} for axis in np.eye(3).tolist()]
ORBITING = {
    "body": {"inertia": [4, 5, 3]},
    "orbit": {"semi_major_axis": 7e6},
    "initial": {"frame": "lvlh"},
    "torques": [{"type": "gravity_gradient"}],
    "time": {"duration": 6000},
}
FREE = {"body": {"inertia": [2, 3, 4]}, "time": {"duration": 10}}
SAMPLE = Path(__file__).parents[1] / "samples" / "linear" / "linear.json"


def doubts(model):
    return {finding.title for finding in model.findings if finding.level == "warning"}


def said(model):
    return " ".join(finding.sentence for finding in model.findings)


def assert_poles(model, expected, tolerance=1e-10):
    assert len(model.poles) == len(expected)
    np.testing.assert_allclose(np.poly(model.poles), np.poly(expected), atol=tolerance)


def axis_loop(inertia=4, ki=0, delay=1, period=0.1):
    """One axis of PD, from the textbook's held double integrator. kp acts on half the angle."""
    z = control.tf("z")
    z.dt = period
    angle, rate = period**2 / 2 * (z + 1), period * (z - 1)
    if not ki:
        return (angle + 4 * rate) / (inertia * (z - 1) ** 2 * z**delay)
    top = (angle + 4 * rate) * (z - 1) + ki / 2 * period * angle
    return top / (inertia * (z - 1) ** 3 * z**delay)


def test_a_delayed_hold_has_the_known_margins_and_poles():
    model = attsim.linearize(HOLD)
    assert (model.period, model.stable, model.warnings) == (0.1, True, [])
    assert model.states[6:] == [f"torque_delay1_{axis}" for axis in "xyz"]
    expected = {"gain_db": 19.8865, "phase_deg": 67.5143, "crossover": 1.029468}
    assert model.margins == dict.fromkeys("xyz", pytest.approx(expected, rel=3e-6))
    assert model.poles == pytest.approx(np.repeat([0.960528, 0.928781, 0.110691], 3), abs=1e-6)
    # A steady torque of 1 N m leaves 1 rad against a stiffness of kp / 2.
    system = control.ss(model.A, model.B, model.C, model.D, model.period)
    np.testing.assert_allclose(system.dcgain(), np.eye(6, 3), atol=1e-10)
    steps = signal.dstep((model.A, model.B, model.C, model.D, model.period), n=2)[1]
    assert steps[0][1, [0, 3]] == pytest.approx([0.1**2 / 8, 0.1 / 4])


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("ki", "delay", "wheels"), [(0, 0, 0), (0, 3, 1), (0.5, 1, 0), (0.1, 2, 1)]
)
def test_margins_agree_with_python_control(ki, delay, wheels):
    more = {"body": {"inertia": [4, 5, 3]}, "control": PD | {"ki": ki, "delay": delay}}
    model = attsim.linearize(HOLD | more | ({"wheels": WHEELS} if wheels else {}))
    poles, grid = [1] * 3 * wheels, np.geomspace(0.02, 31.41592, 1500)
    for axis, inertia in zip("xyz", (4, 5, 3), strict=True):
        loop = axis_loop(inertia, ki, delay)
        poles += list(control.feedback(loop).poles())
        response = loop(np.exp(0.1j * grid))
        gain, phase, _, crossover = control.margin(control.frd(response, grid, smooth=True))
        if not delay:  # its phase reaches -180 deg only at the Nyquist frequency
            gain = -1 / loop(-1).real
        expected = [20 * math.log10(gain), phase, crossover]
        assert list(model.margins[axis].values()) == pytest.approx(expected, rel=1e-5)
    assert_poles(model, poles, 1e-7)
    assert (model.stable, model.warnings) == (True, [])
    assert ("conditionally stable" in said(model)) == bool(ki)


def test_a_long_delay_takes_only_phase():
    short, long = (attsim.linearize(HOLD | {"control": PD | {"delay": n}}) for n in (1, 21))
    _, phase, crossover = short.margins["x"].values()
    assert long.margins["x"]["phase_deg"] == pytest.approx(phase - math.degrees(2 * crossover))


def test_too_much_gain_is_unstable():
    model = attsim.linearize(HOLD | {"control": PD | {"kp": 20, "kd": 40}})
    assert not model.stable
    assert model.margins["x"]["gain_db"] == pytest.approx(19.8865 - 20, abs=1e-4)


@pytest.mark.parametrize("at", [0, 1234.5])
def test_libration_has_lagranges_frequencies(at):
    model = attsim.linearize(ORBITING, at)
    n, k1, k3 = math.sqrt(3.986004418e14 / 7e6**3), (5 - 3) / 4, (5 - 4) / 3
    squares = [3 * (4 - 3) / 5, *-np.roots([1, 1 + 3 * k1 + k1 * k3, 4 * k1 * k3])]
    assert np.sort(model.poles.imag)[3:] == pytest.approx(n * np.sort(np.sqrt(squares)), rel=1e-9)
    assert (model.period, model.stable, model.margins, model.warnings) == (None, True, {}, [])


@pytest.mark.parametrize(
    ("scenario", "stable"),
    [
        (ORBITING | {"body": {"inertia": [3, 5, 4]}}, False),
        (FREE, False),
        (FREE | {"initial": {"rate": [0, 0, 1]}}, True),
        (FREE | {"initial": {"rate": [0, 1, 0]}}, False),
        (HOLD | {"wheels": WHEELS[:2]}, False),
        (HOLD | {"wheels": [WHEELS[0] | {"momentum": 0.5}, *WHEELS[1:]]}, True),
        (HOLD | {"states": {"total": {"initial": 0, "derivative": "qx"}}}, True),
        (HOLD | {"states": {"wild": {"initial": 0, "derivative": "wild"}}}, False),
    ],
)
def test_stability(scenario, stable):
    assert attsim.linearize(scenario).stable is stable


def test_momentum_that_circles_once_an_orbit_is_no_margin():
    model = attsim.linearize(ORBITING | {"wheels": WHEELS, "control": PD | {"target": "nadir"}})
    assert (model.stable, model.warnings) == (True, [])
    assert model.margins["x"]["phase_deg"] == pytest.approx(67.5143, abs=1e-3)
    assert "stored momentum" in said(model)


def test_the_model_predicts_a_run_with_memory_wheels_and_further_states():
    law = {
        "type": "law",
        "period": 0.2,
        "delay": 1,
        "target": {"quaternion_wxyz": [1, 0, 0, 0]},
        "memory": {"smooth": {"initial": [0, 0, 0], "next": "0.5*smooth + 0.5*w"}},
        "command": {"torque": "-attitude_error - 3*tanh(smooth)"},
    }
    scenario = {
        "body": {"inertia": [[4, 0.3, 0], [0.3, 5, 0.2], [0, 0.2, 3]]},
        "wheels": [WHEELS[0] | {"momentum": 0.5}, *WHEELS[1:]],
        "states": {"lag": {"initial": 0, "derivative": "wx - lag"}},
        "torques": [{"type": "expression", "torque": [0, "sin(lag)", 0]}],
        "control": law,
        "time": {"duration": 6, "sample": 0.2},
    }
    model, kick = attsim.linearize(scenario), 1e-7 * np.array([1, -2, 3])
    assert {"lag", "smooth_x", "wheel3_momentum"} <= set(model.states)
    assert (len(model.states), model.warnings) == (16, [])
    pushed = [*scenario["torques"], {"type": "constant", "torque": kick.tolist()}]
    run = attsim.simulate(scenario | {"torques": pushed})
    matrices = model.A, model.B, model.C, model.D, model.period
    predicted = signal.dlsim(matrices, np.tile(kick, (len(run.t), 1)))[1]
    np.testing.assert_allclose(predicted, np.hstack([2 * run.q[:, 1:], run.w]), atol=1e-12)


def test_a_later_point_is_that_of_the_controller_then_in_charge():
    first = {"type": "law", "period": 0.5, "until": "t >= 2"}
    noisy = {"control": [first, PD], "sensors": {"gyro": {"noise": 1e-9}}}
    scenario = HOLD | noisy | {"initial": {"rate": [0.1, 0, 0]}}
    assert attsim.linearize(scenario).period == 0.5
    for at, tick in (80, 80), (80.03, 80.1):
        model = attsim.linearize(scenario, at)
        assert (model.t, model.warnings) == (pytest.approx(tick), [])
        assert_poles(model, attsim.linearize(HOLD).poles, 1e-7)


def test_a_thrusters_pulse_acts_at_its_end():
    """With the on-time 0.05 - wz, the rate after a period is wz + (0.05 - wz) / 4."""
    thruster = {"position": [1, 0, 0], "direction": [0, 1, 0], "force": 1}
    law = {"type": "law", "period": 0.2, "command": {"thrusters": ["0.05 - wz"]}}
    model = attsim.linearize(HOLD | {"thrusters": [thruster], "control": law})
    assert model.A[[2, 5], 5] == pytest.approx([0.2 - (0.2 - 0.05) / 4, 0.75], rel=1e-12)
    assert model.margins == {}


@pytest.mark.parametrize("shape", ["plates", "mesh"])
def test_the_stiffness_of_many_faces_is_that_of_the_logged_torque(shape):
    if shape == "mesh":
        base = SAMPLE.parents[1] / "v1-additions" / "meshes" / "winged.yaml"
    else:
        places = np.random.default_rng(1).normal(size=(20, 2, 3)).tolist()
        plates = [{"type": "plate", "area": 1, "normal": n, "position": p} for n, p in places]
        lit = {"sun": {"direction": [1, 0, 0]}, "torques": [{"type": "solar_pressure"}]}
        base = FREE | lit | {"surfaces": plates}
    start = np.array([9, 2, 3, -1]) / math.sqrt(95)

    def turned(turn):
        q = rotations.multiply(start, [1, *(turn / 2)]).tolist()
        initial = json.dumps({"attitude": {"quaternion_wxyz": q}})
        return attsim.load(base, [f"initial={initial}", "time={duration: 0.1}"])

    def torque(turn):
        run = attsim.simulate(turned(turn))
        return np.array([run.columns[f"t{axis}"][0] for axis in "xyz"])

    model = attsim.linearize(turned(np.zeros(3)))
    expected = np.transpose([(torque(turn) - torque(-turn)) / 2e-6 for turn in 1e-6 * np.eye(3)])
    stiffness = np.linalg.solve(model.B[3:6], model.A[3:6, :3])
    np.testing.assert_allclose(stiffness, expected, atol=1e-6 * abs(expected).max())


TILTED = {"initial": {"attitude": {"rotation_vector": [0.5, 0, 0]}}}


@pytest.mark.parametrize(
    ("scenario", "title"),
    [
        (HOLD | TILTED, "Equilibrium"),
        (HOLD | {"torques": [{"type": "constant", "torque": [1e-3, 0, 0]}]}, "Equilibrium"),
        (ORBITING | {"initial": {"frame": "lvlh", "rate": [0, 1e-5, 0]}}, "Equilibrium"),
        (HOLD | TILTED | {"wheels": WHEELS, "control": PD | {"delay": 0}}, "Saturation"),
        (HOLD | {"torques": [{"type": "expression", "torque": "-0.01*sign(w)"}]}, "Switch"),
        (FREE | {"torques": [{"type": "expression", "torque": "-max(w, 0)"}]}, "Switch"),
        (ORBITING | {"orbit": {"semi_major_axis": 7e6, "eccentricity": 0.02}}, "Variation"),
        (HOLD | {"torques": [{"type": "expression", "torque": "-w*t/10"}]}, "Variation"),
    ],
)
def test_it_says_when_to_doubt_the_model(scenario, title, caplog):
    model = attsim.linearize(scenario)
    assert title in doubts(model)
    assert all(sentence in caplog.text for sentence in model.warnings)


@pytest.mark.parametrize("at", [-1, 101, math.nan, "soon"])
def test_a_time_outside_the_run_is_refused(at):
    with pytest.raises(attsim.InputError, match="from 0 to 100 s"):
        attsim.linearize(HOLD, at)


def test_the_command_replaces_only_its_own_files(tmp_path):
    file, folder = tmp_path / "hold.yaml", tmp_path / "out"
    file.write_text(json.dumps(HOLD))
    folder.mkdir()
    (folder / "linear.html").write_text("mine")

    def invoke(*more):
        return CliRunner().invoke(app, ["linearize", str(file), "-o", str(folder), *more])

    assert "67.51" in invoke().output
    assert (folder / "linear.html.bak").read_text() == "mine"
    assert len(list(folder.glob("linear_*.png"))) == 3
    assert invoke("--at", "1000").exit_code == 2
    assert invoke("--no-plots").exit_code == 0
    assert sorted(path.name for path in folder.iterdir()) == ["linear.html.bak", "linear.json"]
    written, stored = (json.loads(path.read_text()) for path in (folder / "linear.json", SAMPLE))
    assert stored.keys() <= written.keys()
    assert written["states"] == stored["states"]
    for key in ("A", "B", "C", "D", "poles"):
        np.testing.assert_allclose(written[key], stored[key], atol=1e-10)
