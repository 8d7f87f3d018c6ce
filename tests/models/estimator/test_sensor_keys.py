"""Sensors' own periods, units, errors of scale and mounting, and validity."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import attsim

PASSIVE = {"type": "law", "period": 0.1}
DEGREE = math.radians(1)


def scenario(sensors, duration=2, sample=0.1, **more):
    time = {"duration": duration, "sample": sample}
    return {"body": {"inertia": [1, 1, 1]}, "sensors": sensors, "time": time} | more


def stacked(run, prefix):
    return np.stack([run.columns[prefix + axis] for axis in "xyz"], axis=-1)


def test_each_sensor_keeps_its_own_ticks_and_holds_its_reading():
    sensors = {"gyro": {"noise": 1, "period": 0.3}, "attitude": {"noise": 0.1}}
    run = attsim.simulate(scenario(sensors, 300, 0.05, control=PASSIVE))
    for column, rows in ("sensed_wx", 6), ("sensed_qx", 2):
        changed = np.flatnonzero(np.diff(run.columns[column])) + 1
        assert changed.tolist() == list(range(rows, len(run), rows))
    assert run.summary["steps"] == 3000  # so 3 x 0.1 and 0.3 are one instant


@pytest.mark.parametrize(
    ("key", "written", "size"),
    [
        *(
            ("random_walk", f"0.6 {unit}", 0.01 * DEGREE)
            for unit in ("deg/sqrt(h)", "°/√h", "deg/rt-hr", "deg/h^0.5", "deg per root hour")
        ),
        ("random_walk", "10 mdps/sqrt(Hz)", 0.01 * DEGREE),
        ("random_walk", "36 deg/h/√Hz", 0.01 * DEGREE),
        ("bias_walk", "1 deg/h/sqrt(h)", DEGREE / 216_000),
        ("bias_walk", "1 deg/h^1.5", DEGREE / 216_000),
        ("bias_walk", "1 deg/s^2/sqrt(Hz)", DEGREE),
        ("bias_walk", "1 deg/s", DEGREE),
        ("scale_error", "500 ppm", 5e-4),
        ("scale_error", "0.05%", 5e-4),
    ],
)
def test_the_units_of_data_sheets(key, written, size):
    gyro = attsim.load(scenario({"gyro": {key: written}})).problem.sensors.gyro
    assert getattr(gyro, key) == pytest.approx(size, rel=1e-14)


@pytest.mark.parametrize(("own", "period"), [({}, 0.1), ({"period": 0.4}, 0.4)])
def test_a_random_walk_is_noise_over_the_root_of_the_period(own, period):
    def readings(gyro):
        run = attsim.simulate(scenario({"gyro": gyro | own}, control=PASSIVE))
        return stacked(run, "sensed_w")

    expected = readings({"noise": 0.01 / math.sqrt(period)})
    assert readings({"random_walk": 0.01}) == pytest.approx(expected, rel=1e-12)


def test_errors_of_scale_and_mounting():
    rate, turn, scale = np.array([0.1, -0.2, 0.3]), [0.01, 0.02, -0.03], np.array([1e-3, 0, -2e-3])
    errors = {"misalignment": turn, "scale_error": scale.tolist(), "period": 1}
    sensors = {"gyro": errors, "magnetometer": errors}
    field = {"model": "uniform", "field": rate.tolist()}
    run = attsim.simulate(scenario(sensors, initial={"rate": rate.tolist()}, magnetic_field=field))
    expected = (1 + scale) * Rotation.from_rotvec(turn).inv().apply(rate)
    assert stacked(run, "sensed_w")[-1] == pytest.approx(expected, abs=1e-12)
    assert stacked(run, "sensed_b")[-1] == pytest.approx(expected, abs=1e-12)


def test_validity_follows_the_geometry():
    tracker = {"boresight": [0, 0, 1], "exclusion": {"sun": "30 deg", "earth": "20 deg"}}
    sun = {"noise": "0.5 deg", "boresight": [0, 1, 1], "half_angle": "60 deg"}
    run = attsim.simulate(
        scenario(
            {"attitude": tracker | {"period": 5}, "sun": sun | {"period": 5}},
            6000,
            5,
            initial={"rate": [0.002, 0.02, 0]},
            orbit={"semi_major_axis": 7e6},
            sun={"direction": [1, 0, 0]},
            output={"columns": ["nadir_body"]},
        )
    )
    to_sun, sensed = stacked(run, "sun_"), stacked(run, "sensed_sun_")
    from_limb = np.arccos(run.columns["nadir_body_z"]) - math.asin(6378137 / 7e6)
    is_clear = (np.arccos(to_sun[:, 2]) > 30 * DEGREE) & (from_limb > 20 * DEGREE)
    sees_sun = (to_sun @ [0, 1, 1] > math.sqrt(0.5)) & (run.columns["sunlight"] > 0.5)
    assert 0.1 < sees_sun.mean() < is_clear.mean() < 0.9
    assert (run.columns["attitude_valid"] == is_clear).all()
    assert (run.columns["sun_valid"] == sees_sun).all()
    assert not np.diff(sensed, axis=0)[~sees_sun[1:]].any()
    squares = ((sensed - to_sun)[sees_sun] ** 2).sum(axis=1)
    assert math.sqrt(squares.mean() / 2) == pytest.approx(0.5 * DEGREE, rel=0.12)


def test_a_tracker_with_only_noise_adds_no_column():
    run = attsim.simulate(scenario({"attitude": {"noise": 1e-4}}, control=PASSIVE))
    assert "attitude_valid" not in run.columns
    assert "sensors" not in run.summary


@pytest.mark.parametrize(
    "sensors",
    [{"attitude": {"boresight": [0, 0, 1]}}, {"attitude": {}, "gyro": {"scale_error": [0, 0, 1]}}],
)
def test_any_other_key_brings_the_column(sensors):
    assert attsim.simulate(scenario(sensors, control=PASSIVE)).columns["attitude_valid"].all()


def flown(torque, rate, **more):
    """A turn that gains 0.01 rad/s each second passes the tracker's limit at 2.05 s."""
    return attsim.simulate(
        scenario(
            {"attitude": {"max_rate": 0.0205}, "gyro": {}},
            3,
            initial={"rate": [0, 0, rate]},
            torques=[{"type": "constant", "torque": [0, 0, 0.01]}],
            control=PASSIVE | {"command": {"torque": [0, 0, f"1e-9*{torque}"]}},
            **more,
        )
    ).summary


def test_flying_on_a_stale_or_absent_reading_is_said():
    stale = flown("qz", 0)
    (warning,) = stale["warnings"]
    assert "not valid, first at t = 2.1 s. The reading was up to 1 s old" in warning
    assert stale["sensors"]["oldest_reading"] == pytest.approx(1)
    (warning,) = flown("qz", 1)["warnings"]
    assert "before it had given any valid reading" in warning
    estimator = {"type": "mekf", "period": 0.1}
    assert "flew on an estimate" in flown("qz", 1, estimator=estimator)["warnings"][-1]
    assert flown("qz", 0, estimator=estimator)["warnings"] == []


@pytest.mark.parametrize("torque", ["wz", "qz*attitude_valid"])
def test_a_controller_that_does_not_fly_on_it_is_left_alone(torque):
    assert flown(torque, 0)["warnings"] == []


@pytest.mark.parametrize(
    ("sensors", "message"),
    [
        ({"gyro": {"noise": 1e-4, "random_walk": 1e-4}}, "only one of"),
        ({"gyro": {"random_walk": "0.1 deg/h"}}, r"not a unit of angle random walk.*deg/sqrt\(h\)"),
        ({"gyro": {"period": 1e-9}}, "sensors.gyro.period.*over the budget"),
        ({"attitude": {"exclusion": {"sun": 0.5}}}, "needs a `boresight`"),
        ({"attitude": {"boresight": [1, 0, 0], "exclusion": {"earth": 0.5}}}, "needs an `orbit`"),
        ({"sun": {"boresight": [1, 0, 0], "half_angle": 60}}, "write `deg`"),
    ],
)
def test_bad_keys_are_refused(sensors, message):
    with pytest.raises(attsim.InputError, match=message):
        attsim.load(scenario(sensors, sun={"direction": [1, 0, 0]}))
