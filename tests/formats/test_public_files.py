"""Files written by others, against values taken from them with NumPy, SciPy and datetime."""

import re
from datetime import datetime, timedelta
from decimal import Decimal

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation

from attsim.errors import InputError
from attsim.formats import read_trajectory, read_vectors


def nanoseconds(stamp):
    form = "%Y-%m-%dT%H:%M:%S.%f" if stamp[7] == "-" else "%Y-%jT%H:%M:%S.%f"
    since = datetime.strptime(stamp.rstrip("Z"), form) - datetime(1970, 1, 1)
    return since // timedelta(microseconds=1) * 1000


def aem_rows(path):
    text = path.read_text()
    if path.suffix == ".xml":
        states = text.split("<attitudeState>")[1:]
        rows = [re.findall(r">\s*([-\d][^<\s]*)\s*<", state) for state in states]
    else:
        rows = [line.split() for line in text.splitlines() if line.strip()[:1].isdigit()]
    return [nanoseconds(row[0]) for row in rows], [list(map(float, row[1:])) for row in rows]


def scalar_last(values):
    return Rotation.from_quat(values[:, :4])


def euler(sequence):
    return lambda values: Rotation.from_euler(sequence, values[:, :3], degrees=True)


def spin(values):
    return euler("ZXZ")(values[:, :3] * [1, -1, 1] + [90, 90, 0])


@pytest.mark.parametrize(
    ("name", "attitude"),
    {
        "AEMExample01.txt": scalar_last,
        "AEMExample03.txt": spin,
        "AEMExample03.xml": spin,
        "AEMExample04.txt": lambda values: scalar_last(values[:, [1, 2, 3, 0]]),
        "AEMExample05.txt": euler("ZXY"),
        "AEMExample06a.txt": spin,
        "AEMExample08.txt": scalar_last,  # B2A, and A is the body
        "AEMExample09.txt": scalar_last,
        "AEMExample11.xml": euler("XYZ"),
        "CCSDS_BasicEulerFile.aem": euler("ZYX"),
        "CCSDS_BasicQuatFile.aem": scalar_last,
        "QuaternionFile.aem": scalar_last,
    }.items(),
)
def test_aem(data, angle_from, name, attitude):
    path = data / "aem" / "valid" / name
    (stamps, values), found = aem_rows(path), read_trajectory(path)
    assert found.epoch_ns == stamps[0] and found.time_system == "UTC"
    useable = slice(1, -1) if name == "AEMExample04.txt" else slice(None)
    assert_allclose(found.t, [(stamp - stamps[0]) / 1e9 for stamp in stamps[useable]], rtol=1e-15)
    assert angle_from(found, attitude(np.array(values[useable]))) < 1e-14


def test_aem_whose_segments_overlap(data, angle_from):
    path = data / "aem" / "valid" / "AEMExample14.txt"
    found, (_, values) = read_trajectory(path), aem_rows(path)
    quaternions = np.array([row[:4] for row in values[30:41]])
    expected = Rotation.concatenate([euler("ZXZ")(np.array(values[:10])), scalar_last(quaternions)])
    kept = np.r_[0:10, 11:22]
    assert angle_from(type(found)(found.t[kept], found.q[kept]), expected) < 1e-14
    assert found.time_system == "TAI" and "dropped 29 rows" in found.notes[0]


@pytest.mark.parametrize(
    ("name", "tolerance"),
    [
        ("AEMExample04.txt", 8e-6),  # six decimals, in rows 0.5 s apart
        ("AEMExample06a.txt", 2.2e-5),  # averaging 2.2e-3 rad/s that turns by 0.24 rad a row
    ],
)
def test_aem_rates_account_for_the_turns(data, name, tolerance):
    found = read_trajectory(data / "aem" / "valid" / name)
    turns = (found.rotation[:-1].inv() * found.rotation[1:]).as_rotvec() / np.diff(found.t)[:, None]
    assert_allclose((found.w[:-1] + found.w[1:]) / 2, turns, atol=tolerance)


@pytest.mark.parametrize(
    ("name", "message"),
    {
        "AEM-ephemeris-number-format-error.txt": "line 28: 'this-is-not-a-number' is not a number",
        "AEM-inconsistent-rotation-sequence.txt": "line 22: EULER_ROT_SEQ '7051995'",
        "AEM-missing-attitude-type.txt": "line 23: .* no ATTITUDE_TYPE",
        "InvalidFileTest_Quaternion_MissingQuaternionType.aem": "line 23: .* no QUATERNION_TYPE",
    }.items(),
)
def test_invalid_aem(data, name, message):
    with pytest.raises(InputError, match=f"{name}, {message}"):
        read_trajectory(data / "aem" / "invalid" / name)


@pytest.mark.parametrize(
    ("names", "shared", "degrees"),
    [
        (["aem/valid/CCSDS_BasicEulerFile.aem", "aem/valid/CCSDS_BasicQuatFile.aem"], 122, 1e-13),
        (["stk/AttitudeTimeEulerAngles.a", "stk/AttitudeTimeQuaternions.a"], 361, 3.6e-7),
    ],
)
def test_two_files_of_one_motion_agree(data, names, shared, degrees):
    a, b = (read_trajectory(data / name) for name in names)
    times, in_a, in_b = np.intersect1d(a.t, b.t, return_indices=True)
    assert a.epoch_ns == b.epoch_ns and len(times) == shared
    assert np.degrees((a.rotation[in_a].inv() * b.rotation[in_b]).magnitude()).max() < degrees


def test_stk_with_rates(data, angle_from):
    path = data / "stk" / "feedback.a"
    rows = np.loadtxt(re.findall(r"(?m)^ *\d.*", path.read_text()))
    found = read_trajectory(path)
    assert found.epoch_ns == nanoseconds("2013-04-13T04:00:00.0") and found.world_frame == "ICRF"
    assert_array_equal(found.t, rows[:, 0])
    assert angle_from(found, scalar_last(rows[:, 1:])) < 1e-14
    assert_allclose(np.degrees(found.w), rows[:, 5:], rtol=1e-15)


def test_euroc(data, angle_from):
    truth_file, gyro_file = data / "euroc" / "groundtruth.csv", data / "euroc" / "imu.csv"
    truth, gyro = read_trajectory(truth_file), read_vectors(gyro_file, "rate")
    for path, found in ((truth_file, truth), (gyro_file, gyro)):
        stamps = np.loadtxt(path, np.int64, delimiter=",", usecols=0)
        assert found.epoch_ns == stamps[0] and not found.notes
        assert_array_equal(found.t, (stamps - stamps[0]) / 1e9)
    assert (
        angle_from(truth, scalar_last(np.loadtxt(truth_file, delimiter=",")[:, [5, 6, 7, 4]]))
        < 1e-14
    )
    assert truth.w is None  # b_w_RS_S is a bias
    assert_array_equal(gyro.values, np.loadtxt(gyro_file, delimiter=",")[:, 1:4])


def test_tum(data, angle_from):
    path = data / "tum" / "freiburg1_xyz-groundtruth.txt"
    found, stamps = read_trajectory(path), list(map(Decimal, np.loadtxt(path, object, usecols=0)))
    assert found.epoch_ns == 1305031098_665900000 and found.w is None
    assert found.t.tolist() == [float(stamp - stamps[0]) for stamp in stamps]
    assert angle_from(found, scalar_last(np.loadtxt(path)[:, 4:])) < 1e-14
    assert_allclose(np.linalg.norm(found.q, axis=1), 1, rtol=1e-15)


def test_px4(data, angle_from):
    path = data / "px4" / "vehicle_attitude.csv"
    found, rows = read_trajectory(path), np.loadtxt(path, delimiter=",", skiprows=1)
    assert_array_equal(found.t, rows[:, 0] / 1e6)
    assert_array_equal(found.w, rows[:, 1:4])
    assert angle_from(found, scalar_last(rows[:, [5, 6, 7, 4]])) < 1e-14


@pytest.mark.parametrize("name", ["Atmos_02_sim_01.csv", "Atmos_02_sim_06.csv"])
def test_nesc(data, name):
    path = data / "nesc" / name
    found, rows = read_trajectory(path), np.genfromtxt(path, delimiter=",", names=True)
    rates = [rows[f"bodyAngularRateWrtEi_deg_s_{axis}"] for axis in ("Roll", "Pitch", "Yaw")]
    assert_allclose(np.degrees(found.w).T, rates, rtol=1e-15)
    assert found.q is None  # its angles are against the turning local frame
