"""Where a table leaves a choice, the reader takes the plain one or says what it did."""

import zipfile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from attsim.errors import InputError
from attsim.formats import read_trajectory, read_vectors
from attsim.formats.named_columns import read_columns

GYRO = "time,gx,gy,gz\n0,1,2,3\n2,1,2,3\n"
RATES = "t,wx,wy,wz\n"
TURN = Rotation.from_euler("ZYX", [0.3, 0.2, 0.1])


def table(header, row, count=12):
    return header + "\n" + "".join(",".join(map(str, row(n))) + "\n" for n in range(count))


def assert_turn(found, turn=TURN):
    assert (Rotation.from_quat(found.q[-1], scalar_first=True) * turn.inv()).magnitude() < 1e-9


def said(found):
    return " | ".join(found.notes)


@pytest.mark.parametrize("source", ["-gy", "- GY", "\u2212gy", "-3"])
def test_a_minus_negates_a_column(read, saved, source):
    assert read(GYRO, columns={"wx": "gx", "wy": source}).w[0].tolist() == [1, -2, 3]
    torque = read_vectors(saved(GYRO), "torque", columns={"tx": "gx", "ty": source, "tz": "gz"})
    assert torque.values[0].tolist() == [1, -2, 3]


def test_a_minus_that_the_header_has_is_part_of_the_name(read):
    found = read(GYRO.replace("gy", "-gy (rad/s)"), columns={"wx": "gx", "wy": "-gy"})
    assert found.w[0].tolist() == [1, 2, 3]


def test_a_unit_with_a_name_applies_unless_the_header_has_its_own(read):
    assert read(GYRO, columns={"t": "time (ms)"}).t.tolist() == [0, 0.002]
    found = read(GYRO.replace("time", "time (s)"), columns={"t": "time (ms)"})
    assert found.t.tolist() == [0, 2]
    assert "went by the header" in said(found)


def test_opposite_faces_are_different_columns(saved):
    with pytest.raises(InputError, match="no column 'sun-X'"):
        read_columns(saved("t,sun+X,sun-Y\n0,1,2\n1,1,2\n"), ["sun-X"])


@pytest.mark.parametrize("names", ["euler_x,euler_y,euler_z", "Angle X,Angle Y,Angle Z"])
@pytest.mark.parametrize("sequence", ["ZYX", "YXZ", "XYZ"])
def test_an_angle_turns_about_the_axis_in_its_name(read, names, sequence):
    angles = {"X": 0.1, "Y": 0.2, "Z": 0.3}
    text = table(f"t,{names}", lambda n: [n, *angles.values()])
    found = read(text, units={"euler": f"{sequence}-intrinsic"})
    assert_turn(found, Rotation.from_euler(sequence, [angles[axis] for axis in sequence]))


def test_greek_angles_are_spelt_out(read):
    text = table("t,phi,theta,psi", lambda n: [n, 0.1, 0.2, 0.3])
    found = read(text, units={"euler": "ZYX-intrinsic"})
    assert_turn(found)
    assert "psi about Z, then theta about Y" in said(found)
    found = read(text, units={"euler": "ZXZ-intrinsic"})
    assert_turn(found, Rotation.from_euler("ZXZ", [0.1, 0.2, 0.3]))


@pytest.mark.parametrize("stem", ["q_des_", "sp_q", "gimbal_q"])
def test_a_setpoint_gives_way_to_the_attitude(read, stem):
    header = "t,roll,pitch,yaw," + ",".join(stem + axis for axis in "wxyz")
    found = read(table(header, lambda n: [n, 0.1, 0.2, 0.3, 1, 0, 0, 0]))
    assert_turn(found)
    assert f"not from {stem}w" in said(found)


def test_a_set_does_not_give_way_to_one_that_would_be_refused(read):
    header = "t,roll,pitch,yaw,camera_qw,camera_qx,camera_qy,camera_qz"
    found = read(table(header, lambda n: [n, 10, 20, 30, *TURN.as_quat(scalar_first=True)]))
    assert_turn(found)
    assert "not from roll, pitch, yaw" in said(found)


@pytest.mark.parametrize(
    "others", ["omega1,omega2,omega3,omega4", "gyro_offset_x,gyro_offset_y,gyro_offset_z,n"]
)
def test_rotors_and_offsets_give_way_to_the_rate(read, others):
    found = read(table(f"t,{others},p,q,r", lambda n: [n, 9, 9, 9, 9, 1, 2, 3]))
    assert found.w[0].tolist() == [1, 2, 3]
    assert f"not from {others.split(',')[0]}" in said(found)


def test_position_and_speed_are_no_quaternion(read):
    assert_turn(
        read(table("t,x,y,z,u,v,w,yaw,pitch,roll", lambda n: [n, 0, 0, 0, 5, 0, 1, 0.3, 0.2, 0.1]))
    )
    assert_turn(read(table("t,x,y,z,w,u,v", lambda n: [n, *TURN.as_quat(), 320, 240])))


def test_rotation_vectors_of_three_and_four_parts(read):
    names = "t," + ",".join(f"rotation_vector_{axis}" for axis in "xyz")
    found = read(table(names, lambda n: [n, *TURN.as_rotvec()]))
    assert_turn(found)
    assert "ignored" not in said(found)
    assert_turn(
        read(table("t,rotvec_x,rotvec_y,rotvec_z,rotvec_w", lambda n: [n, *TURN.as_quat()]))
    )


@pytest.mark.parametrize(
    ("names", "is_attitude"),
    [("mrp_1,mrp_2,mrp_3", True), ("RA,Dec,Roll", True), ("sigma_x,sigma_y,sigma_z", False)],
)
def test_an_attitude_in_another_form_is_mentioned(read, names, is_attitude):
    found = read(table(f"t,{names},wx,wy,wz", lambda n: [n, 0.1, 0.2, 0.3, 1, 2, 3]))
    assert ("does not read an attitude as" in said(found)) == is_attitude


def test_hundredths_of_a_degree(read):
    text = table("t,yaw_cdeg,pitch_cdeg,roll_cdeg", lambda n: [n, 3000, 0, 0])
    assert_turn(read(text), Rotation.from_euler("Z", 30, degrees=True))


def test_a_temperature_is_not_the_time(read):
    found = read(table("millis,T,wx,wy,wz", lambda n: [20 * n, 25 + 0.006 * n, 1, 2, 3]))
    assert_allclose(found.t, 0.02 * np.arange(12))
    assert "not from T" in said(found)
    found = read(table("millis,T,wx,wy,wz", lambda n: [20 * n, 25 + 0.02 * n, 1, 2, 3]))
    assert (found.t[0], found.notes) == (25, ())


def test_clocks_that_disagree_and_fractions_are_mentioned(read):
    found = read(table("gps_time,imu_time,wx,wy,wz", lambda n: [n / 2, n / 4, 1, 2, 3]))
    assert "--column t=imu_time" in said(found)
    assert "fraction" in said(read(table("t,subsec,wx,wy,wz", lambda n: [n, 37 * n, 1, 2, 3])))


def test_a_date_joins_its_time_of_day(read):
    text = table("rtcDate,rtcTime,wx,wy,wz", lambda n: ["03/01/2024", f"12:00:{n:02}", 1, 2, 3])
    found = read(text, units={"t": "mdy"})
    assert (found.epoch_ns, found.t[-1]) == (1_709_294_400 * 10**9, 11)


def test_rows_behind_a_comment_mark_are_counted(read):
    found = read("flag," + RATES + "!,0,1,2,3\nok,1,1,2,3\n# 2 more\n#7,2,1,2,3\nok,3,1,2,3\n")
    assert "skipped 2 lines with the shape of a row, from line 2" in said(found)


@pytest.mark.parametrize("mark", ["", "# "])
def test_a_second_header_in_another_order_is_followed(read, mark):
    found = read(f"{mark}{RATES}0,1,2,3\n1,1,2,3\n{mark}t,wz,wy,wx\n2,3,2,1\n")
    assert found.w.tolist() == [[1, 2, 3]] * 3


@pytest.mark.parametrize(
    "second", ["t (s),wx (deg/s),wy (deg/s),wz (deg/s)", "s,deg/s,deg/s,deg/s"]
)
def test_rows_under_other_units_are_not_read_by_the_first(read, refusal, second):
    first = "t (s),wx (rad/s),wy (rad/s),wz (rad/s)\n0,1,2,3\n1,1,2,3\n"
    text = f"{first}{second}\n2,57,114,171\n"
    assert "the header at line 4" in refusal(text)
    assert read(text, drop_bad_rows=True).t.tolist() == [0, 1]
    assert "the header at line 4" in said(read(f"{first}# {second}\n2,57,114,171\n"))


def test_sensors_that_take_turns(read):
    text = table("t,id,wx,wy,wz", lambda n: [n + 0.5, 1 + n % 2, 1, 2, n % 2])
    assert '--topic "id=1" or --topic "id=2"' in said(read(text))
    for topic in ("1", "id=1"):
        found = read(text, topic=topic)
        assert (found.w.tolist(), found.notes) == ([[1, 2, 0]] * 6, ())
    assert read(table("t,id,wx,wy,wz", lambda n: [n, n // 6, 1, 2, 3])).notes == ()


def test_a_magnetometer_as_a_torque(saved):
    path = saved(table("t,ax,ay,az,mx,my,mz", lambda n: [n, 0, 0, 9.8, 30, 0, 20]))
    assert "magnetic field" in said(read_vectors(path, "torque"))
    assert read_vectors(saved(table("t,mx,my,mz", lambda n: [n, 1, 2, 3])), "torque").notes == ()


def test_a_time_column_without_rows_is_not_called_missing(refusal):
    assert "the column t is empty" in refusal(RATES + ",1,2,3\n,1,2,3\n")
    assert "no rows of numbers that name imu" in refusal(RATES + "0,1,2,3\n", topic="imu")
    assert "3 of 4 columns" in refusal(RATES + "0,1,2\n1,1,2\n", drop_bad_rows=True)


def workbook(tmp_path, rows):
    cells = pd.DataFrame([dict(enumerate(row)) for row in rows])
    cells.to_excel(tmp_path / "book.xlsx", header=False, index=False)
    return tmp_path / "book.xlsx"


def test_a_sheet_keeps_its_cells_whole_and_may_have_remarks(tmp_path):
    header = ["Time (s)", "x angular pos", "y angular pos", "z angular pos"]
    rows = [header, [0, 1, 2, 3], [1, 1, 2, 3, "bumped"], [2, 1, 2, 3], [None] * 4 + ["end"]]
    found = read_trajectory(workbook(tmp_path, rows), columns={"wx": 2, "wy": 3, "wz": 4})
    assert found.w.tolist() == [[1, 2, 3]] * 3


def test_rows_of_errors_in_a_sheet_are_counted(tmp_path):
    rows = [["t", "wx", "wy", "wz"], [0, 1, 2, 3], [1, 1, 2, 3], ["#REF!"] * 4, ["#REF!"] * 4]
    assert "2 rows with nothing but errors" in said(read_trajectory(workbook(tmp_path, rows)))


def test_a_workbook_whose_members_have_two_dates(tmp_path):
    path = workbook(tmp_path, [["t", "wx", "wy", "wz"], [0, 1, 2, 3], [1, 1, 2, 3]])
    content = bytearray(path.read_bytes())
    with zipfile.ZipFile(path) as archive:
        for member in archive.infolist():
            content[member.header_offset + 10] ^= 1  # the time in the member's own header
    path.write_bytes(content)
    assert len(read_trajectory(path)) == 2


def test_a_row_of_units_does_not_undo_the_order_of_its_header(read, refusal):
    units = "s,rad/s,rad/s,rad/s\n"
    found = read(f"{RATES}{units}0,1,2,3\n1,1,2,3\nt,wz,wy,wx\n{units}2,3,2,1\n")
    assert found.w.tolist() == [[1, 2, 3]] * 3
    assert "line 4" in refusal(f"{RATES}{units}0,1,2,3\n-,-,-,-\n2,1,2,3\n")


def test_a_table_of_other_quantities_below_is_not_read_as_rates(read):
    text = RATES + "0,1,2,3\n1,1,2,3\nt,ax,ay,az\n2,0,0,9.8\n"
    assert read(text, drop_bad_rows=True).t.tolist() == [0, 1]


def test_the_header_of_another_topic_changes_nothing(read):
    text = "imu," + RATES + "imu,0,1,2,3\nimu,1,1,2,3\nrw,t,wz,wy,wx\nrw,1,9,9,9\nimu,2,1,2,3\n"
    assert read(text, topic="imu").w.tolist() == [[1, 2, 3]] * 3


@pytest.mark.parametrize(("header", "name"), [("current (mA)\n", "current"), ("", "1")])
def test_one_column_with_an_interval(saved, header, name):
    found = read_columns(saved(header + "1\n2.5\n4\n"), [name], "1", interval=0.5)
    assert (found.t.tolist(), found.values[:, 0].tolist()) == ([0, 0.5, 1], [1, 2.5, 4])


@pytest.mark.parametrize("word", ["valid", "status", "healthy"])
def test_rates_that_are_only_named_like_flags_are_read(read, word):
    header = "t," + ",".join(f"gyro_{word}_{axis}" for axis in "xyz")
    assert read(table(header, lambda n: [n, 0.1, 0.2, 0.3])).w[-1].tolist() == [0.1, 0.2, 0.3]
    beside = read(table(f"{header},gyro_x,gyro_y,gyro_z", lambda n: [n, 1, 1, 0, 4, 5, 6]))
    assert beside.w[-1].tolist() == [4, 5, 6]


def test_a_minus_on_the_time_gets_a_note(read):
    found = read(table("t,wx,wy,wz", lambda n: [n, 1, 2, 3]), columns={"t": "-t"})
    assert found.t[-1] == 11 and "ignored the minus" in said(found)
