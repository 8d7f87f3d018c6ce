"""The spellings of torques, orbit, wheels, control and settings."""

import math
from dataclasses import asdict

import numpy as np
import pytest

from attsim import models

PD = {"type": "pd", "kp": 2, "kd": 2, "period": 0.1}
SPIN = {"type": "axis", "axis": [0, 0, 2], "angle": "0.1*t"}
TURNED = {"quaternion_xyzw": [0, 0, 0.6, 0.8]}


@pytest.mark.parametrize(
    ("coefficient", "diagonal"),
    [("5 mNms", [0.005] * 3), ([1, 2, 3], [1, 2, 3]), (np.diag([1, 2, 3]), [1, 2, 3])],
)
def test_damping_becomes_a_matrix(load, coefficient, diagonal):
    (torque,) = load(torques={"type": "damping", "coefficient": coefficient}).problem.torques
    assert np.array_equal(torque.coefficient, np.diag(diagonal))


def test_constants_may_stand_among_expressions(load):
    (torque,) = load(
        torques=[{"type": "expression", "torque": [0, "5 mNm", "-wz"]}]
    ).problem.torques
    assert torque.torque == ("0", "0.005", "-wz")


@pytest.mark.parametrize(
    ("torque", "expected"),
    [
        ({"type": "constant", "torque": [0, 0, 1], "start": 2, "stop": 1}, "later than start"),
        ({"type": "damping", "coefficient": 1, "frame": "world"}, "frame: unknown key"),
        ({"type": "expression", "torque": ["atan2(wx", "wy)", 0, 0]}, "put quotes"),
        ({"type": "expression", "torque": ["9**9**9", 0, 0]}, "torque.0: "),
        ({"type": "table", "times": [0, 1, 1], "values": np.ones((3, 3))}, "times.2: times must"),
        ({"type": "table", "times": [0, 1], "values": np.ones((3, 3))}, "3 rows, but there are 2"),
        ({"type": "table", "times": [0, 1]}, "values: is missing"),
        ({"type": "table"}, "needs times or file"),
    ],
)
def test_refused_torques(refusal, torque, expected):
    assert expected in refusal(torques=[torque])


def test_a_long_table_from_numpy(load, refusal):
    times, values = np.arange(10**6), np.ones((10**6, 3))
    table = {"type": "table", "times": {"value": times, "unit": "ms"}, "values": values}
    (torque,) = load(torques=[table]).problem.torques
    values[7, 1] = np.nan
    assert torque.times[-1] == 999.999
    assert torque.values[7, 1] == 1
    assert "values.7.1: must be a finite number" in refusal(torques=[table])


@pytest.mark.parametrize(
    "orbit",
    [
        {"semi_major_axis": 7e6, "eccentricity": 0.1, "argument_of_periapsis": 2, "mu": 4e14},
        {"a": "7000 km", "e": 0.1, "argp": 2, "mu": "4e5 km^3/s^2"},
        {"elements": {"sma": 7e6, "ecc": 0.1, "argument_of_perigee": 2}, "mu": 4e14},
    ],
)
def test_spellings_of_elements(load, orbit):
    expected = models.OrbitElements(7e6, 0.1, argument_of_periapsis=2, mu=4e14)
    assert asdict(load(orbit=orbit).problem.orbit) == asdict(expected)


@pytest.mark.parametrize(
    ("torque", "windows"),
    [
        ("50 mNm", [(0.05, 0, math.inf)]),
        ({"torque": 1, "stop": 2}, [(1, 0, 2)]),
        ([{"torque": 1, "stop": 2}, {"torque": -1, "start": 2}], [(1, 0, 2), (-1, 2, math.inf)]),
    ],
)
def test_a_wheels_motor_torque(load, torque, windows):
    (wheel,) = load(wheels=[{"axis": [0, 3, 4], "torque": torque}]).problem.wheels
    assert list(wheel.axis) == [0, 0.6, 0.8]
    assert [(part.torque, part.start, part.stop) for part in wheel.torque] == windows


def test_gains_are_one_number_or_three(load):
    control = load(control=PD | {"kp": [1, "2 N m", "3 N m/rad"]}).problem.control
    assert list(control.kp.values) == [1, 2, 3]
    assert control.kd == 2


def test_spellings_of_a_target(load, refusal):
    def target(value):
        return load(control=PD | {"target": value}, orbit={"a": 7e6}).problem.control.target

    assert list(target(TURNED)) == list(target({"attitude": TURNED})) == [0.8, 0, 0, 0.6]
    assert list(target(None)) == [1, 0, 0, 0]
    assert target(SPIN).angle == target({"motion": SPIN}).angle == "0.1*t"
    assert target("nadir") == target({"type": "nadir"}) == "nadir"
    assert "not 'rates'" in refusal(control=PD | {"target": {"type": "rates", "rate": [0, 0, 1]}})


def test_an_event_is_named_after_its_expression(load):
    (event,) = load(events=[{"when": "wx - 1", "stop": "yes"}]).problem.events
    assert (event.name, event.direction, event.stop) == ("wx - 1", "any", True)


@pytest.mark.parametrize(
    ("when", "advice"),
    [("wx > 1", "'wx - 1', with `direction: rising`"), ("t^2 <= 1 - wx", "t ** 2 - (1 - wx)")],
)
def test_a_comparison_is_no_event(refusal, when, advice):
    assert advice in refusal(events=[{"when": when}])


@pytest.mark.parametrize(
    ("orbit", "is_noted"),
    [
        ({"semi_major_axis": 7000}, True),
        ({"position": [7000, 0, 0], "velocity": [0, 7.5, 0]}, True),
        ({"semi_major_axis": "7000 km"}, False),
        ({"semi_major_axis": 7000, "mu": 5}, False),
    ],
)
def test_an_orbit_inside_the_earth_gets_a_note(load, orbit, is_noted):
    assert any("underground" in note for note in load(orbit=orbit).notes) == is_noted


def test_integrator_settings(load):
    written = {"method": "RK4", "step": "10 ms", "max_steps": 1e9, "renormalize": {"every": 5}}
    integrator = load(integrator=written).problem.integrator
    assert (integrator.method, integrator.step, integrator.max_steps) == ("rk4", 0.01, 10**9)
    assert (integrator.renormalize.method, integrator.renormalize.every) == ("project", 5)


def test_epoch_and_frames(load):
    time = {"duration": 1, "epoch": "2000-01-01T12:00:00.000000001", "system": "TT"}
    scenario = load(time=time, frames={"world": "EME2000"}, output={"columns": "euler"})
    assert scenario.epoch_ns == 946_728_000 * 10**9 + 1
    assert (scenario.time_system, scenario.world_frame) == ("TT", "EME2000")
    assert scenario.output_columns == ("euler",)
