"""Advice that leads to the right data, and notes on what was left out or never filled."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import attsim

T = np.arange(40) * 0.02
W = np.tile([0.3, -0.4, 1.2], (40, 1))
TURN = Rotation.from_rotvec(W * T[:, None])
Q = TURN.as_quat(scalar_first=True)
YPR = TURN.as_euler("ZYX", degrees=True)
ZEROS = np.zeros((40, 3))


def table(header, *columns, separator=","):
    cells = np.column_stack([np.asarray(column).astype(str) for column in columns])
    return "".join(f"{line}\n" for line in [header, *map(separator.join, cells)] if line)


def poses(rows):
    pose = np.tile(np.eye(4), (40, 1, 1))
    pose[:, :3, :3], pose[:, :3, 3] = TURN.as_matrix(), T[:, None] * [0.01, 0.02, 30]
    return pose[:, :rows].reshape(40, -1)


def packed(values, form):
    return [form.format(",".join(map(str, row))) for row in values]


DATES = [f"2020/01/02 03:04:{10 + t:.3f}" for t in T]
ADVISED = {
    "3x4 pose": table("", poses(3), separator=" "),
    "4x4 pose after a time": table("", T, poses(4)),
    "matrix after a position": table("", T, W, TURN.as_matrix().reshape(40, 9)),
    "quaternion after a still position": table("", T, ZEROS, Q, W),
    "angles with a prefix, and stuck clocks": table(
        "A.updateTime,OSD.yaw,OSD.pitch,OSD.roll,B.timeStamp,C.timeStamp", DATES, YPR, ZEROS[:, :2]
    ),
    "a quaternion between tabs": "DataType=Quaternion\nendheader\n"
    + table("time\ttorso", T, packed(Q, "{}"), separator="\t"),
    "trailing separators": table("time;torso;", T, packed(Q, "{};"), separator=";"),
    "a quaternion in a list": table("time,orientation", T, packed(Q, '"[{}]"')),
}


@pytest.mark.parametrize("name", ADVISED)
def test_the_first_advice_gives_the_attitude(follow, angle_from, name):
    found = follow(ADVISED[name])
    assert_allclose(found.t, T, atol=1e-12)
    assert angle_from(found, TURN) < 1e-12


def test_columns_of_text_are_not_offered_as_rates(refusal):
    assert "For example" not in refusal(table("", T, ["up"] * 40, W[:, :2]))


@pytest.mark.parametrize(
    "text",
    [
        table("t,qw,qx,qy,qz", T, Q * np.where(T < 0.1, 1, 2)[:, None]),
        table("t,wx,wy,wz", T // 0.1 * 0.1, Q[:, 1:]),
        table("t,wx,wy,wz", T, W[:, :2], np.where(T < 0.2, "1", "n/a")),
    ],
    ids=["length", "time", "text"],
)
def test_dropping_most_rows_is_not_advised(refusal, text):
    message = refusal(text)
    assert "--drop-bad-rows" not in message
    assert "of the 40 rows are faulty" in message


def test_dropping_is_advised_for_a_span_that_is_mostly_sound(refusal):
    text = table("t,qw,qx,qy,qz", T, Q * np.where((T < 0.2) & (T != 0.04), 1, 2)[:, None])
    assert "--drop-bad-rows" in refusal(text, stop=0.15)


def test_a_rounded_stamp_gives_way_to_one_that_advances(read):
    stamps = ["1.60E+18"] * 40, np.full(40, 1600000000), np.arange(40) * 20_000_000
    found = read(table("rosbagTimestamp,secs,nsecs,qw,qx,qy,qz", *stamps, Q))
    assert_allclose(found.t, T, atol=1e-12)
    assert "took the time from secs" in found.notes[0]


@pytest.mark.parametrize(
    ("names", "values"),
    [
        ("quaternion_i2b_w,quaternion_i2b_x,quaternion_i2b_y,quaternion_i2b_z", Q),
        ("lage_x,lage_y,lage_z,lage_w", TURN.as_quat()),
        ("cam_yaw (deg),cam_pitch (deg),cam_roll (deg)", YPR),
        (",".join(f"T{n}" for n in range(12)), poses(3)),
    ],
)
def test_an_attitude_that_is_left_out_gets_a_note(follow_note, angle_from, names, values):
    assert angle_from(follow_note(table(f"t,wx,wy,wz,{names}", T, W, values)), TURN) < 1e-12


@pytest.mark.parametrize("form", ["imu_gyr2_{}", "imu2AngVelFilt3{}", "angvel_b2i_{}_filt"])
def test_rates_that_are_left_out_get_a_note(follow_note, form):
    names = ",".join(map(form.format, "XYZ"))
    assert_allclose(follow_note(table(f"t,qw,qx,qy,qz,{names}", T, Q, W)).w, W)


def test_flags_and_directions_are_not_taken_for_a_quaternion(read):
    header = "t,wx,wy,wz,a,b,c,d,sun_x,sun_y,sun_z,mode"
    flags, sun = np.tile([0, 1, 0, 0], (40, 1)), TURN.apply([1, 0, 0])
    assert read(table(header, T, W, flags, sun, ZEROS[:, 0])).notes == ()


@pytest.mark.parametrize(
    ("q", "w", "note"),
    [
        (Q, ZEROS, "zero in wx, wy, wz"),
        (Q, W * [0, 1, 1], "zero in wx,"),
        (Q[[5] * 40], W, "the attitude is the same in every row"),
    ],
)
def test_a_column_that_was_never_filled_gets_a_note(read, q, w, note):
    (said,) = read(table("t,qw,qx,qy,qz,wx,wy,wz", T, q, w)).notes
    assert note in said


def test_a_turn_about_one_axis_gets_no_note(read):
    q = Rotation.from_rotvec(W * [0, 0, 1] * T[:, None]).as_quat(scalar_first=True)
    assert read(table("t,qw,qx,qy,qz,wx,wy,wz", T, q, W * [0, 0, 1])).notes == ()


def test_ardupilot_filter_gives_the_attitude_alone(read, angle_from):
    header = "TimeUS,Yaw,Pitch,Roll,VN,VE,VD,GX,GY,GZ"
    found = read(table(header, np.arange(40) * 20000, YPR, ZEROS, W / 10))
    assert found.w is None
    assert angle_from(found, TURN) < 1e-12


def test_a_bare_quaternion_says_which_way_it_was_read(read):
    assert "--inverse" in read(table("Time (s),W,X,Y,Z", T, Q)).notes[0]


def test_px4_rates_are_known_by_the_name_of_the_file(saved, refusal):
    text = table("timestamp,timestamp_sample,xyz[0],xyz[1],xyz[2]", *[np.arange(40) * 5000] * 2, W)
    assert_allclose(attsim.read_trajectory(saved(text, "a_vehicle_angular_velocity_0.csv")).w, W)
    assert "--column wx=3" in refusal(text)


def test_a_unit_may_follow_the_word_in(read):
    found = read(table("time (in ms),x (in deg/s),y (in deg/s),z (in deg/s)", T * 1000, W))
    assert_allclose(found.t, T)
    assert_allclose(found.w, np.radians(W))
