"""What a fit assumes about its start, and rows that it could count twice."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import attsim

MOMENTS, START = [0.5, 0.75, 1.0], 300.0
GAS = {"type": "expression", "torque": [0, 0, "k * gas"]}


def says(sentences, words):
    return any(words in sentence for sentence in sentences)


@pytest.fixture
def leaking(logged, motion):
    """A late log of a body that gas pushes, which has been running out since t = 0."""
    t, q, w = motion(hertz=1, torque=lambda t, q, w: [0, 0, 0.004 * np.exp(-(START + t) / 400)])
    return logged((START + t, q, w), 1e-4, inertia=MOMENTS, torques=[GAS]) | {
        "parameters": {"k": 0.001, "tau": 400},
        "states": {"gas": {"initial": 1, "derivative": "-gas / tau"}},
    }


def test_a_state_of_time_alone_is_carried_to_the_start(leaking, assert_near):
    leaking["states"]["spare"] = {"initial": 0, "derivative": "wx"}
    fit = attsim.fit(leaking, ["parameters.k"])
    assert_near(fit.parameters["parameters.k"], 0.004, 1e-5)
    assert not fit.warnings
    run = attsim.simulate(fit.scenario, times=fit.log.t)
    np.testing.assert_allclose(run.columns["gas"], np.exp(-run.t / 400), rtol=1e-8)


def test_a_past_that_hangs_on_a_free_key_is_warned_of(leaking):
    assert says(attsim.fit(leaking, ["parameters.k", "parameters.tau"]).warnings, "first guesses")


def test_a_past_that_hangs_on_the_motion_is_named_until_it_is_free(leaking, assert_near):
    leaking["states"]["gas"]["derivative"] = "-gas / tau + 1e-12 * wx"
    assert says(attsim.fit(leaking, ["parameters.k"]).warnings, "`states.gas.initial`")
    leaking["parameters"]["k"] = 0.004
    fit = attsim.fit(leaking, ["states.gas.initial"])
    assert_near(fit.parameters["states.gas.initial"], np.exp(-START / 400), 1e-2)
    assert not fit.warnings


@pytest.mark.parametrize("first", [0, START])
def test_a_state_is_carried_only_through_a_table_that_reaches_back(leaking, first, tmp_path):
    (file := tmp_path / "valve.csv").write_text(f"t,open\n{first},1\n350,1\n400,1\n")
    leaking["tables"] = {"valve": {"file": str(file), "values": "open"}}
    leaking["states"]["gas"]["derivative"] = "-valve(t) * gas / tau"
    warnings = attsim.fit(leaking, ["parameters.k"]).warnings
    assert says(warnings, "`states.gas.initial`") == bool(first)


def test_a_state_is_named_if_a_log_beyond_the_run_is_moved(leaking):
    fit = attsim.fit(leaking | {"time": {"duration": 60}}, ["parameters.k"])
    assert says(fit.warnings, "`reference.time_offset: 0`")


@pytest.mark.parametrize(
    ("keys", "momentum"),
    [({}, 0.1), ({"max_momentum": 0.06}, 0.06), ({"inertia": 1e-3, "speed": 20}, 0.12)],
)
def test_a_wheel_is_spun_up_before_the_log(keys, momentum, logged, motion, assert_near):
    t, q, w = motion(hertz=1, torque=lambda t, q, w: np.cross([0, 0, momentum], w))
    wheel = {"axis": [0, 0, 1], "torque": [{"torque": 0.001, "stop": 100}], **keys}
    scenario = logged((START + t, q, w), 1e-4, inertia=[0.52, 0.75, 1], wheels=[wheel])
    fit = attsim.fit(scenario, ["body.inertia.0"])
    assert_near(fit.parameters["body.inertia.0"], 0.5, 1e-3)
    assert fit.scenario.problem.wheels[0].momentum == pytest.approx(momentum)


@pytest.mark.parametrize(
    ("sections", "named"),
    [
        ({"wheels": [{"axis": [0, 0, 1], "torque": 0.001}]}, "`wheels.0.momentum`"),
        ({"wheels": [{"axis": [0, 0, 1], "torque": [{"torque": 1e-3, "start": 5}]}]}, None),
        ({"states": {"x": {"initial": [0, 1], "derivative": [0, "t"]}}}, "`states.x.initial`"),
        ({"control": {"type": "pd", "kp": 1, "kd": 1, "ki": 0.1, "period": 0.1}}, "integral"),
    ],
)
def test_a_run_that_starts_late_says_what_it_skips(sections, named):
    late = {"body": {"inertia": MOMENTS}, "initial": {"time": 5}, "time": {"duration": 6}}
    warnings = attsim.simulate(late | sections).summary["warnings"]
    assert says(warnings, named) if named else not warnings


@pytest.mark.parametrize("turn", [(0, 0, 0), (1.0, -2.0, 0.5)])
def test_an_attitude_that_a_torque_feels_is_found_or_warned_of(turn, logged, motion, assert_near):
    push = np.array([0.0, 0.0, 0.01])

    def torque(t, q, w):
        return Rotation.from_quat(q, scalar_first=True).inv().apply(push)

    q = Rotation.from_rotvec(turn).as_quat(scalar_first=True)
    torques = [{"type": "constant", "torque": [0, 0, 0.008], "frame": "world"}]
    truth = motion(duration=20, hertz=2, q=q, torque=torque)
    fit = attsim.fit(logged(truth, 1e-4, inertia=MOMENTS, torques=torques), ["torques.0.torque.2"])
    assert abs(fit.parameters["torques.0.torque.2"]["value"]) == pytest.approx(0.01, rel=0.01)
    assert ("initial.attitude" in fit.parameters) == any(turn)
    assert says(fit.warnings, "held at the identity") != any(turn)


@pytest.fixture
def gyro(logged, motion):
    return logged(motion(hertz=1), inertia=[0.52, 0.75, 1])


@pytest.mark.parametrize("dated", [False, True])
def test_arcs_cut_a_measurement_in_another_file(dated, gyro, motion, random, tmp_path):
    t, _, w = motion(hertz=2)
    w, noon = random.normal(w, 1e-3), np.datetime64("2026-03-20T12:00:00.000")
    stamps = noon + (1000 * t).astype("timedelta64[ms]") if dated else t
    lines = [f"{at},{x},{y},{z}\n" for at, (x, y, z) in zip(stamps, w, strict=True)]
    (tmp_path / "gyro.csv").write_text("".join(["t,wx,wy,wz\n", *lines[10::2]]))
    (tmp_path / "other.csv").write_text("".join(["t,a,b,c\n", *lines[1::2]]))
    stop, start = ("2026-03-20T12:00:25", "2026-03-20T12:00:35") if dated else (20, 30)
    gyro["reference"] = {"file": tmp_path / "gyro.csv"}
    gyro["fit"] = {
        "measurements": [{"file": tmp_path / "other.csv", "values": "a", "formula": "wx"}],
        "arcs": [{"reference.stop": stop}, {"reference.start": start}],
    }
    fit = attsim.fit(gyro | {"time": {"duration": 60}}, ["body.inertia.0"])
    assert [len(arc.residuals["a"].rows) for arc in fit.arc_fits][1] == 25
    assert fit.arc_fits[0].log.t[-1] - fit.arc_fits[0].log.t[0] <= 24.5
    assert not fit.warnings
    assert attsim.fit(fit.scenario).rows == fit.rows


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        ({"arcs": [{"name": "a"}, {"name": "b"}]}, "122 are fitted, but only 61 differ"),
        ({"arcs": [{"reference.stop": 40}, {"reference.start": 20}]}, "82 are fitted"),
        ({"arcs": [{"reference.stop": 30}, {"reference.start": 30}]}, None),
        ({"measurements": [{"values": "wy", "formula": "wy"}]}, "count twice"),
    ],
)
def test_rows_that_count_twice_are_warned_of(gyro, plan, words):
    warnings = attsim.fit(gyro | {"fit": plan}, ["body.inertia.0"]).warnings
    assert says(warnings, words) if words else not warnings
