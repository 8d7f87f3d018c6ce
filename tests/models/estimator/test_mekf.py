"""The estimator, against Riccati's equation, a textbook filter in NumPy, and the truth."""

import math

import numpy as np
import pytest
from scipy.linalg import expm, solve_discrete_are
from scipy.spatial.transform import Rotation
from scipy.stats import chi2

import attsim
from attsim.views.data.panel import Display
from attsim.views.data.topics import topic_panels

DEGREE = math.radians(1)
TRACKED = {
    "body": {"inertia": [2, 3, 4]},
    "sensors": {"gyro": {"noise": 1e-5, "bias_walk": 1e-7}, "attitude": {"noise": 1e-4}},
    "estimator": {"type": "mekf", "period": 1, "attitude_std": "5 deg", "bias_std": "0.01 deg/s"},
    "time": {"duration": 3600, "sample": 1},
}
TUMBLING = {"initial": {"rate": [0.05, 0.02, -0.06], "attitude": {"rotation_vector": [2, 1, -1]}}}
# A true anomaly of 130 deg lies a little inside the shadow.
COARSE = TRACKED | {
    **TUMBLING,
    "orbit": {"altitude": "500 km", "inclination": "51 deg", "true_anomaly": 0},
    "magnetic_field": {"model": "dipole"},
    "sun": {"direction": [1, 0, 0]},
    "sensors": {
        "gyro": {"random_walk": "0.15 deg/sqrt(h)", "bias": [1e-4, -2e-4, 1e-4], "bias_walk": 1e-7},
        "sun": {"noise": "0.5 deg"},
        "magnetometer": {"noise": ["200 nT", "300 nT", "100 nT"]},
    },
}
ANY_START = {"initial.attitude": {"normal": "100 deg"}, "sensors.gyro.bias": {"normal": 1e-4}}


def run(source, changes=None):
    return attsim.simulate(attsim.load(source, changes))


def campaign(source, changes, runs=64):
    ensemble = {"ensemble": {"runs": runs, "vary": ANY_START}}
    return attsim.simulate_ensemble(attsim.load(source, ensemble | changes), workers=1)


def stacked(result, prefix, parts="xyz"):
    return np.stack([result.columns[prefix + part] for part in parts], axis=-1)


def rotations(result, prefix):
    return Rotation.from_quat(stacked(result, prefix, "xyzw"))


def sigmas(result):
    return stacked(result, "knowledge_error_") / stacked(result, "knowledge_std_")


def test_at_rest_it_tends_to_the_solution_of_riccatis_equation_and_stays_there_for_a_month():
    noise = np.array([[1e-10 + 1e-14 / 3, -1e-14 / 2], [-1e-14 / 2, 1e-14]]) / 1e-8
    before = solve_discrete_are(np.array([[1, 0], [-1, 1]]), np.eye(2, 1), noise, np.eye(1))[0, 0]
    expected = 1e-4 * math.sqrt(before / (before + 1))
    assert expected == pytest.approx(3.22057e-5, rel=1e-5)
    month = run(TRACKED, {"time": {"duration": "30 day", "sample": 600}})
    assert stacked(month, "knowledge_std_")[10:] == pytest.approx(expected, rel=1e-8)
    assert stacked(month, "knowledge_error_").std() == pytest.approx(expected, rel=0.03)
    assert month.summary["warnings"] == []


def skew(v):
    return np.cross(np.eye(3), v)


def textbook_filter(result, first_attitude):
    """Lefferts, Markley and Shuster's filter: errors in body axes, full matrices, a period of 1."""
    rates, fields, suns = (stacked(result, f"sensed_{name}") for name in ("w", "b", "sun_"))
    attitude, bias = first_attitude, np.zeros(3)
    P = np.diag([(5 * DEGREE) ** 2] * 3 + [(0.01 * DEGREE) ** 2] * 3)
    density = np.diag([(0.15 * DEGREE / 60) ** 2] * 3 + [1e-14] * 3)
    for k, field in enumerate(stacked(result, "b_world_")):
        if k:
            before, last, now = rates[[max(k - 2, 0), k - 1, k]] - bias
            turn = (5 * now + 8 * last - before) / 12 if k > 1 else (last + now) / 2
            turn = turn + np.cross(last, now) / 12
            F = np.block([[-skew(turn), -np.eye(3)], [np.zeros((3, 6))]])
            van_loan = expm(np.block([[-F, density], [np.zeros((6, 6)), F.T]]))
            transition = van_loan[6:, 6:].T
            P = transition @ P @ transition.T + transition @ van_loan[:6, 6:]
            attitude = attitude * Rotation.from_rotvec(turn)
        seen = [(fields[k], field, np.array([200e-9, 300e-9, 100e-9]))]
        if result.columns["sun_valid"][k]:
            seen.append((suns[k], [1, 0, 0], np.full(3, 0.5 * DEGREE)))
        for reading, reference, noise in seen:
            expected = attitude.inv().apply(reference)
            H = np.hstack([skew(expected), np.zeros((3, 3))]) / noise[:, None]
            K = P @ H.T @ np.linalg.inv(H @ P @ H.T + np.eye(3))
            change = K @ ((reading - expected) / noise)
            P = (np.eye(6) - K @ H) @ P @ (np.eye(6) - K @ H).T + K @ K.T
            attitude, bias = attitude * Rotation.from_rotvec(change[:3]), bias + change[3:]
        yield attitude.as_quat(), bias, np.sqrt(np.diag(P))


def test_it_agrees_with_a_textbook_filter_by_day_and_into_the_shadow():
    changes = {"orbit.true_anomaly": "90 deg", "time.duration": 900, "output.columns": ["b_world"]}
    result = run(COARSE, changes)
    assert 0.2 < result.columns["sun_valid"].mean() < 0.8
    estimated, true = (
        rotations(result, "estimated_q"),
        Rotation.from_quat(result.q[:, [1, 2, 3, 0]]),
    )
    q, bias, std = map(np.array, zip(*textbook_filter(result, estimated[0]), strict=True))
    late = result.t >= 100  # the two differ at second order while the errors are large
    apart = (Rotation.from_quat(q).inv() * estimated).as_rotvec()
    assert np.abs(apart / std[:, :3])[late].max() < 0.03
    assert np.abs((bias - stacked(result, "estimated_bias_")) / std[:, 3:])[late].max() < 0.03
    assert stacked(result, "knowledge_std_")[late] == pytest.approx(std[late, :3], rel=3e-3)
    error = (true.inv() * estimated).as_rotvec()
    assert stacked(result, "knowledge_error_") == pytest.approx(error, abs=1e-12)


@pytest.mark.parametrize("source", [TRACKED | TUMBLING, COARSE], ids=["tracker", "coarse"])
def test_the_errors_of_200_tumbling_members_lie_within_their_chi_square_bounds(source):
    found = campaign(source, {"time.duration": 600}, runs=200)
    least, most = chi2.ppf([0.025, 0.975], 3 * 200) / 200
    assert least < found.metrics["normalized_squared_error"].mean() < most
    assert not [warning for warning in found.summary["warnings"] if "estimator" in warning]


def test_it_starts_from_any_attitude_in_the_shadow():
    found = campaign(COARSE, {"orbit.true_anomaly": "130 deg", "time.duration": 1500})
    assert (found.metrics["acquisition_time"] > 10).all()
    assert found.metrics["acquisition_time"].max() < 300
    assert found.metrics["final_knowledge_error"].max() < 1 * DEGREE
    assert not [warning for warning in found.summary["warnings"] if "estimator" in warning]


def test_a_start_that_a_large_bias_has_spoilt_is_made_again():
    vary = ANY_START | {"sensors.gyro.bias": {"normal": "0.1 deg/s"}}
    changes = {"orbit.true_anomaly": "130 deg", "estimator.bias_std": "0.1 deg/s"}
    found = campaign(COARSE, changes | {"ensemble.vary": vary, "time.duration": 2400})
    assert found.metrics["normalized_squared_error"].max() > 100
    assert found.metrics["final_knowledge_error"].max() < 1 * DEGREE


@pytest.mark.parametrize("axis", np.eye(3).tolist())
def test_perfect_sensors_give_the_attitude_even_half_a_turn_away(axis):
    changes = {
        "sensors": {"gyro": {}, "sun": {}, "magnetometer": {}},
        "initial": {"attitude": {"quaternion_wxyz": [0, *axis]}},
        "time.duration": 20,
    }
    result = run(COARSE, changes)
    assert np.abs(stacked(result, "knowledge_error_")).max() < 1e-9
    assert not [warning for warning in result.summary["warnings"] if "estimator" in warning]


def test_with_one_vector_it_knows_two_axes_and_says_so():
    turned = {"attitude": {"rotation_vector": [2, 0, 0]}}
    result = run(COARSE, {"sensors.magnetometer": None, "initial": turned, "time.duration": 600})
    assert "cannot observe" in result.summary["warnings"][-1]
    assert "about body x" in result.summary["warnings"][-1]
    sun_as_estimated = rotations(result, "estimated_q").inv().apply([1, 0, 0])
    assert np.abs(sun_as_estimated - stacked(result, "sun_"))[-1].max() < 0.2 * DEGREE
    assert result.columns["estimated_bias_y"][-1] == pytest.approx(-2e-4, abs=2e-5)


def test_a_held_reading_is_used_once():
    changes = {"sensors.attitude.period": 10, "sensors.gyro": {}, "estimator.bias_std": 0}
    result = run(TRACKED, changes | {"time.duration": 95})
    readings = result.t // 10 + 1
    assert result.columns["knowledge_std_x"] == pytest.approx(1e-4 / np.sqrt(readings), rel=1e-5)


@pytest.mark.parametrize(("gyro", "tracker"), [(0.1, 0.25), (0.7, 1.3), (0.5, 0.3)])
def test_readings_between_its_ticks_count_at_their_own_times(gyro, tracker):
    changes = {"sensors.gyro.period": gyro, "sensors.attitude.period": tracker, "time.sample": 0.5}
    result = run(TRACKED | TUMBLING, changes)
    assert sigmas(result).std() == pytest.approx(1, abs=0.12)
    assert not np.diff(result.columns["estimated_qx"])[::2].any()
    assert result.summary["warnings"] == []


def test_it_coasts_while_the_tracker_is_blinded():
    blinded = {"noise": 1e-4, "boresight": [0, 1, 0], "exclusion": {"sun": "60 deg"}}
    spin = {"initial": {"rate": [0, 0, 0.005]}, "sun": {"direction": [1, 0, 0]}}
    result = run(TRACKED | spin, {"sensors.attitude": blinded})
    is_blind = result.columns["attitude_valid"] == 0
    assert 0.2 < is_blind.mean() < 0.4
    assert (np.diff(result.columns["knowledge_std_z"])[is_blind[1:]] > 0).all()
    assert np.abs(sigmas(result)).max() < 4.5
    assert result.summary["warnings"] == []


def test_an_error_that_it_has_no_model_of_makes_it_overconfident():
    changes = {"sensors.gyro.scale_error": [0.01, 0, -0.01]}
    (warning,) = run(TRACKED | TUMBLING, changes).summary["warnings"]
    assert warning.startswith("The estimator is overconfident")
    mended = run(TRACKED | TUMBLING, changes | {"estimator.extra_random_walk": 1e-3})
    assert mended.summary["warnings"] == []


CONTROLLED = TRACKED | {
    "initial": {"attitude": {"rotation_vector": [0.2, 0, 0.1]}},
    "control": {"type": "pd", "kp": 0.2, "kd": 0.8, "period": 1},
    "metrics": {"known": {"of": "norm(knowledge_error)", "take": "rms", "start": 100}},
}


def test_controllers_see_its_attitude_and_the_gyro_less_its_bias():
    result = run(CONTROLLED, {"sensors.gyro.bias": [1e-4, 0, -2e-4], "time.duration": 600})
    rate = stacked(result, "sensed_w") - stacked(result, "estimated_bias_")
    expected = -0.2 * stacked(result, "estimated_q") - 0.8 * rate
    assert stacked(result, "command_") == pytest.approx(expected, abs=1e-15)
    errors = stacked(result, "knowledge_error_")[100:-1]
    rms = math.sqrt((errors**2).sum(axis=1).mean())
    assert result.summary["metrics"]["known"]["value"] == pytest.approx(rms, rel=1e-6)


def test_a_member_and_a_simulator_give_what_a_run_does():
    changes = {"time.duration": 150, "sensors.member": 1}
    sweep = {"ensemble": {"sweep": {"estimator.period": [0.5, 1], "sensors.gyro.noise": [1e-5]}}}
    members = attsim.simulate_ensemble(attsim.load(TRACKED, sweep | {"time.duration": 150}))
    alone = run(TRACKED, changes)
    error = alone.summary["estimator"]["final_knowledge_error"]
    assert members.metrics["final_knowledge_error"][1] == pytest.approx(error, rel=1e-9)
    simulator = attsim.Simulator(attsim.load(TRACKED, changes))
    for _ in range(400):
        simulator.step(0.375)
    assert np.linalg.norm(simulator.values["knowledge_error"]) == pytest.approx(error, rel=1e-9)


def test_the_plot_has_the_error_between_three_deviations():
    result = run(TRACKED, {"time.duration": 300})
    panel = topic_panels("estimator", result, Display(degrees=False))[1]
    error, above, below = (series.values[-1] for series in panel.series)
    bound = 3 * result.columns["knowledge_std_y"][-1]
    assert (error, above, below) == (result.columns["knowledge_error_y"][-1], bound, -bound)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sensors": None}, "needs a `sensors`"),
        ({"sensors.gyro": None}, "needs `sensors.gyro`"),
        ({"sensors.attitude": None}, "needs `attitude`, `sun` or `magnetometer`"),
        ({"estimator.attitude_std": 5}, "write `deg`"),
    ],
)
def test_what_cannot_work_is_refused(changes, message):
    with pytest.raises(attsim.InputError, match=message):
        attsim.load(TRACKED, changes)


def test_a_linear_model_is_right_or_refused():
    with pytest.raises(attsim.InputError, match="estimator=null"):
        attsim.linearize(CONTROLLED)
    plain = {"estimator": None, "metrics": None, "initial": None}
    with pytest.raises(attsim.InputError, match="not read at every tick"):
        attsim.linearize(attsim.load(CONTROLLED, plain | {"sensors.attitude.period": 2}))
    faster = attsim.linearize(attsim.load(CONTROLLED, plain | {"sensors.gyro.period": 0.25}))
    expected = attsim.linearize(attsim.load(CONTROLLED, plain))
    assert np.sort_complex(faster.poles) == pytest.approx(np.sort_complex(expected.poles))
    assert (
        attsim.linearize(TRACKED).states == attsim.linearize(TRACKED | {"estimator": None}).states
    )
