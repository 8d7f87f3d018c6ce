"""What formulas work out to, against NumPy and SciPy."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import attsim
from attsim import ops

Q, W = np.array([0.5, 0.1, -0.7, 0.5]), np.array([0.3, -0.4, 1.2])
TURN, A = Rotation.from_quat(Q, scalar_first=True), np.array([1.0, 2.0, -2.0])
BODY = {"body": {"inertia": [2, 3, 4]}, "time": {"duration": 1, "sample": 1}}
EXPECTED = {
    "2*w - a + 1": 2 * W - A + 1,
    "a/w + w^2": A / W + W**2,
    "clip(w, -c, [1, 1, 1])": [0.3, -0.25, 1],
    "where(w > 0, a, 7)": [1, 7, -2],
    "max(w, 0, a)": [1, 2, 1.2],
    "q[1:]/(1 + q[0])": TURN.as_mrp(),
    "[w[2], w[-3]]": [1.2, 0.3],
    "dot(w, a)": W @ A,
    "cross(w, a)": np.cross(W, A),
    "norm(w)": 1.3,
    "unit(w)": W / 1.3,
    "unit(w - first)": [0, 0, 0],
    "angle(w, a)": np.arccos(W @ A / 3.9),
    "angle([wx, wy], [1, 0])": np.arctan2(0.4, 0.3),
    "[angle(w, 2*w), angle(w, -w), angle(first - w, -a), angle(0*a, a)]": [0, np.pi, 0, 0],
    "1e9*angle([wx, 0, 0], [1, 1e-9, 0])": 1,
    "to_body(a)": TURN.inv().apply(A),
    "to_world(a)": TURN.apply(A),
    "[wx and wy, wx and 0, 0 or wy, 0 or 0, not wy, not zero]": [1, 0, 1, 0, 0, 1],
    "wx > 0 and not wy > 0 or zero": 1,
    "-1 < w < 1": [1, 1, 0],
    "where(zero, 1/zero, 5)": 5,
    "k": 0.005,
    "spin_up": np.pi,
}


@pytest.fixture(scope="module")
def at_start():
    define = {f"v{at}": text for at, text in enumerate(EXPECTED)}
    parameters = {"a": list(A), "first": list(W), "c": 0.25, "k": "5 mNm", "zero": 0}
    parameters["spin_up"] = "180 deg/s^2"
    initial = {"attitude": {"quaternion_wxyz": list(Q)}, "rate": list(W)}
    sections = {"define": define, "parameters": parameters, "output": {"columns": list(define)}}
    columns = attsim.simulate(BODY | sections | {"initial": initial}).columns
    return {
        text: [values[0] for column, values in columns.items() if column.split("_")[0] == name]
        for name, text in define.items()
    }


@pytest.mark.parametrize("text", EXPECTED)
def test_a_value(at_start, text):
    np.testing.assert_allclose(at_start[text], np.ravel(EXPECTED[text]), rtol=1e-14, atol=1e-15)


def test_vectors_have_columns_by_their_length(simulate):
    define = {"two": [1, "t"], "three": "w", "one": "t"}
    run = simulate(**BODY, define=define, output={"columns": list(define)})
    assert list(run.columns)[-6:] == ["two_0", "two_1", "three_x", "three_y", "three_z", "one"]


@pytest.mark.parametrize(
    ("torque", "final"),
    [
        ("[0, 0, 1] - norm(w)*w", np.tanh(10 / 4)),
        ("[0, 0, 1] + unit(w)", 5),
        ("[0, 0, 1 + angle(w, [0, 0, 1])]", 2.5),
        ("[0, 0, angle(to_world([0, 0, 1]), [0, 0, -1])]", 2.5 * np.pi),
        ("[0, 0, t > 1 and not t > 3 or t > 9]", 0.75),
    ],
)
def test_a_torque_from_rest(simulate, torque, final):
    run = simulate(
        body=BODY["body"], torques={"type": "expression", "torque": torque}, time={"duration": 10}
    )
    np.testing.assert_allclose(run.w[-1], [0, 0, final], rtol=1e-10)


def test_an_event_stops_at_its_third_occurrence(simulate):
    events = [{"when": "cos(pi*t)", "stop": 3}]
    run = simulate(body=BODY["body"], events=events, time={"duration": 10})
    assert [event["stop"] for event in run.summary["events"]] == [False, False, True]
    assert run.t[-1] == pytest.approx(2.5, abs=1e-12)


def test_ops_have_their_own_names():
    assert [getattr(ops, name).__name__ for name in ops.__all__] == ops.__all__
    assert all(">>>" in getattr(ops, name).__doc__ for name in ops.__all__)


@pytest.mark.parametrize("text", ["0^(t + 1)", "(0.5 + wz)^1e308"])
def test_a_power_at_its_extremes_is_zero(simulate, text):
    run = simulate(**BODY, torques={"type": "expression", "torque": [0, 0, text]})
    assert not run.w.any()
