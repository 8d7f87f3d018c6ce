"""One motion, written by hand in each way that the two standards offer."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from attsim import read_trajectory

T = np.array([0, 0.01, 0.02])
START, SPEEDS = np.array([20, 35, -50]), np.array([3, -2, 7])  # degrees
ANGLES, DERIVATIVES = START + np.outer(T, SPEEDS), np.tile(SPEEDS, (3, 1))


def turning(sequence):
    return lambda t: Rotation.from_euler(sequence, START + np.outer(t, SPEEDS), degrees=True)


def body_rate(attitude, h=1e-4):
    return (attitude(T - h).inv() * attitude(T + h)).as_rotvec() / (2 * h)


ZYX = turning("ZYX")
Q, W = ZYX(T).as_quat(), np.degrees(body_rate(ZYX))


def lines(stamps, *parts):
    rows = zip(stamps, np.hstack(parts).tolist(), strict=True)
    return "".join(f"{stamp} {' '.join(map(repr, row))}\n" for stamp, row in rows)


def segment(kind, *parts, minute="2024-061T12:00", **keywords):
    keywords = {"REF_FRAME_A": "ICRF", "REF_FRAME_B": "SC_BODY_1", "TIME_SYSTEM": "UTC"} | keywords
    metadata = "".join(f"{key} = {value}\n" for key, value in keywords.items())
    rows = lines([f"{minute}:{t:05.2f}" for t in T], *parts)
    return f"META_START\n{metadata}ATTITUDE_TYPE = {kind}\nMETA_STOP\nDATA_START\n{rows}DATA_STOP\n"


def aem(kind, *parts, version=2, **keywords):
    if version == 1:
        keywords = {"ATTITUDE_DIR": "A2B", "QUATERNION_TYPE": "LAST"} | keywords
    return f"CCSDS_AEM_VERS = {version}.0\n" + segment(kind, *parts, **keywords)


def stk(kind, *parts, keywords="", stamps=T):
    return (
        f"stk.v.11.0\nBEGIN Attitude\nScenarioEpoch 1 Mar 2024 12:00:00.0\n{keywords}\n"
        f"AttitudeTime{kind}\n{lines(stamps, *parts)}END Attitude\n"
    )


def cic(stamps, q, keyword=""):
    return (
        "CIC_AEM_VERS = 2.0\nMETA_START\nREF_FRAME_A = EME2000\nREF_FRAME_B = SC_BODY_1\n"
        f"TIME_SYSTEM = UTC\nATTITUDE_TYPE = QUATERNION\n{keyword}\nMETA_STOP\n{lines(stamps, q)}"
    )


INVERSE, FIRST = ZYX(T).inv().as_quat(), Q[:, [3, 0, 1, 2]]
Q_DOT = (ZYX(T + 1e-4).as_quat() - ZYX(T - 1e-4).as_quat()) / 2e-4
DCM = ZYX(T).inv().as_matrix().reshape(3, 9)
SWAPPED = {"REF_FRAME_A": "SC_BODY_1", "REF_FRAME_B": "ICRF"}
V1_EULER = {"version": 1, "EULER_ROT_SEQ": "321", "RATE_FRAME": "REF_FRAME_B"}
GREGORIAN = [f"1 Mar 2024 12:00:{t:05.2f}" for t in T]

ATTITUDES = {
    "aem": aem("QUATERNION", Q),
    "aem scalar first": aem("quaternion", FIRST, version=1, QUATERNION_TYPE="first"),
    "aem B2A": aem("QUATERNION", INVERSE, version=1, ATTITUDE_DIR="B2A"),
    "aem from the body": aem("QUATERNION", INVERSE, **SWAPPED),
    "aem B2A from the world": aem("QUATERNION", Q, version=1, ATTITUDE_DIR="B2A", **SWAPPED),
    "aem angles": aem("EULER ANGLE", ANGLES, EULER_ROT_SEQ="ZYX"),
    "cic": cic([f"60370 {43200 + t}" for t in T], FIRST),
    "cic with dates": cic([f"2024-03-01T12:00:{t:05.2f}" for t in T], Q, "QUATERNION_TYPE = LAST"),
    "stk GPS dates": stk("Quaternions", Q, keywords="TimeFormat GPSG", stamps=GREGORIAN),
    "stk": stk("Quaternions", Q, keywords="NumberOfAttitudePoints 3.000000"),
    "stk scalar first": stk("QuatScalarFirst", FIRST),
    "stk angles": stk("EulerAngles", ANGLES, keywords="Sequence 321"),
    "stk ypr about fixed axes": stk("YPRAngles", ANGLES, keywords="sequence 123"),
    "stk matrix": stk("DCM", DCM),
    "stk dates": stk("Quaternions", Q, keywords="TimeFormat UTCG", stamps=GREGORIAN),
}
WITH_RATES = {
    "aem derivative": aem("QUATERNION/DERIVATIVE", Q, Q_DOT),
    "aem inverse derivative": aem(
        "QUATERNION/DERIVATIVE", INVERSE, Q_DOT * [-1, -1, -1, 1], **SWAPPED
    ),
    "aem body rate": aem("QUATERNION/ANGVEL", Q, W, ANGVEL_FRAME="SC_BODY_1"),
    "aem world rate": aem("QUATERNION/ANGVEL", Q, ZYX(T).apply(W), ANGVEL_FRAME="REF_FRAME_A"),
    "aem inverse rate": aem("QUATERNION/ANGVEL", INVERSE, -W, ANGVEL_FRAME="SC_BODY_1", **SWAPPED),
    "aem angle derivatives": aem("EULER_ANGLE/DERIVATIVE", ANGLES, DERIVATIVES, EULER_ROT_SEQ=321),
    "aem 1 rates as derivatives": aem("EULER_ANGLE/RATE", ANGLES, DERIVATIVES, **V1_EULER),
    "aem 1 rates as a vector": aem("EULER_ANGLE/RATE", ANGLES, W, **V1_EULER),
    "aem 1 quaternion rates": aem("QUATERNION/RATE", Q, W, version=1, RATE_FRAME="REF_FRAME_B"),
    "stk body rate": stk("QuatAngVels", Q, W),
    "stk matrix and rate": stk("DCMAngVels", DCM, W),
    "stk derivatives": stk("EulerAnglesAndRates", ANGLES, DERIVATIVES, keywords="Sequence 321"),
    "aem blanks in a frame": aem("QUATERNION/ANGVEL", Q, W, ANGVEL_FRAME="sc body 1"),
    "stk rates of angles": stk(
        "EulerAngleRates", DERIVATIVES, keywords="InitialEulerAngle 321 20 35 -50"
    ),
    "stk rates of ypr": stk(
        "YPRAngleRates", DERIVATIVES[:, ::-1], keywords="InitialYPRAngle 123 20 35 -50"
    ),
    "stk ypr rates": stk(
        "YPRAnglesAndRates", ANGLES, DERIVATIVES[:, ::-1], keywords="Sequence 123"
    ),
}


@pytest.mark.parametrize("name", ATTITUDES | WITH_RATES)
def test_each_form_gives_the_motion(read, angle_from, name):
    found = read((ATTITUDES | WITH_RATES)[name])
    assert found.epoch_ns == 1_709_294_400 * 10**9 and found.t.tolist() == T.tolist()
    assert angle_from(found, ZYX(T)) < 1e-14
    if name in WITH_RATES:
        assert_allclose(np.degrees(found.w), W, atol=1e-8)
    else:
        assert found.w is None


def test_spin_about_a_momentum(read, angle_from):
    tilt = Rotation.from_euler("ZY", [80, 70], degrees=True)  # its z is the momentum

    def attitude(t):
        return tilt * Rotation.from_euler("ZXZ", np.c_[3 * t, 0 * t + 25, 7 * t], degrees=True)

    spin = attitude(T).as_euler("ZXZ", degrees=True) * [1, -1, 1] + [-90, 90, 0]
    found = read(aem("SPIN/NUTATION_MOM", spin, np.tile([7, 80, 20, 3], (3, 1))))
    assert angle_from(found, attitude(T)) < 1e-14
    assert_allclose(found.w, body_rate(attitude), atol=1e-9)


def test_spin_with_nutation(read, angle_from):
    """As in Orekit, the phase is 90 deg behind the last ZXZ angle from the momentum's axes."""
    tilt, cone, spin, turn = Rotation.from_euler("ZY", [80, 70], degrees=True), 25, 7, 3

    def attitude(t):
        angles = np.c_[turn * t, 0 * t + cone, 40 + spin * t]
        return tilt * Rotation.from_euler("ZXZ", angles, degrees=True)

    axis = attitude(T).as_euler("ZXZ", degrees=True) * [1, -1, 1] + [-90, 90, 0]
    nutation = np.c_[0 * T + spin, 0 * T + cone, 0 * T + 360 / turn, 40 + spin * T - 90]
    found = read(aem("SPIN/NUTATION", axis, nutation))
    assert angle_from(found, attitude(T)) < 1e-14
    assert_allclose(found.w, body_rate(attitude), atol=1e-9)


def test_a_plain_spin(read, angle_from):
    """Right ascension 30 and declination 60 give z; the phase turns x from the ascending node."""
    found = read(aem("SPIN", np.c_[0 * T + 30, 0 * T + 60, 90 * T, 0 * T + 90]))
    root3 = np.sqrt(3)
    assert_allclose(found.rotation[0].apply([0, 0, 1]), [root3 / 4, 1 / 4, root3 / 2], atol=1e-15)
    assert_allclose(found.rotation[0].apply([1, 0, 0]), [-1 / 2, root3 / 2, 0], atol=1e-15)
    assert (
        angle_from(found, found.rotation[0] * Rotation.from_rotvec(np.outer(T, found.w[0]))) < 1e-14
    )
    assert_allclose(found.w[0], [0, 0, np.pi / 2])


def test_segments_keep_their_gap_and_count_a_leap_second(read):
    text = aem("QUATERNION", Q, minute="2016-12-31T23:59")
    found = read(text + segment("QUATERNION", Q, minute="2017-01-01T00:00"))
    assert found.segment_starts == (3,) and found.t[3] == 61
    assert (found.world_frame, found.body_frame) == ("ICRF", "SC_BODY_1")


def test_stk_reads_only_the_declared_rows(read):
    text = stk("EulerAngles", ANGLES, keywords="NumberOfAttitudePoints 2")
    found = read(text.replace("END", "not a row\nEND"))
    assert len(found) == 2 and "313" in found.notes[0] and "ignored" in found.notes[1]


@pytest.mark.parametrize(
    ("a", "b", "body", "is_guess"),
    [
        ("SC BODY 1", "MOON_PA", "a", False),
        ("ECI", "MODIS", "b", False),
        ("ITRF2020", "TODCAM", "b", False),
        ("PROBE", "ECI", "a", True),
        ("SC_BODY_1", "LANDING_SITE", "a", True),
        ("LAB", "PROBE", "b", True),
    ],
)
def test_which_frame_is_the_body(read, angle_from, a, b, body, is_guess):
    found = read(aem("QUATERNION", Q, REF_FRAME_A=a, REF_FRAME_B=b))
    assert angle_from(found, ZYX(T) if body == "b" else ZYX(T).inv()) < 1e-14
    assert ["guessed" in note for note in found.notes] == [True] * is_guess


def padded(seconds, yaws, start, stop):
    q = Rotation.from_rotvec(np.outer(yaws, [0, 0, 1])).as_quat()
    times = {"USEABLE_START_TIME": start, "USABLE_STOP_TIME": stop}
    text = segment("QUATERNION", Q, **{k: f"2024-061T12:00:{s:04.1f}" for k, s in times.items()})
    rows = lines([f"2024-061T12:00:{second:02d}" for second in seconds], q)
    return f"{text.partition('DATA_START')[0]}DATA_START\n{rows}DATA_STOP\n"


@pytest.mark.parametrize(("handover", "starts"), [(2, ()), (2.5, (3,))])
def test_padding_gives_way_to_useable_rows(read, handover, starts):
    hold = padded(range(5), [0] * 5, 0, handover)
    slew = padded(range(1, 6), [-0.1, 0, 0.1, 0.2, 0.3], handover, 4)
    found = read(f"CCSDS_AEM_VERS = 2.0\n{hold}{slew}")
    assert found.t.tolist() == [0, 1, 2, 3, 4] and found.segment_starts == starts
    assert_allclose(found.rotation.as_rotvec()[:, 2], [0, 0, 0, 0.1, 0.2], atol=1e-15)


def test_a_row_is_kept_to_reach_a_useable_time(read):
    found = read("CCSDS_AEM_VERS = 2.0\n" + padded(range(6), [0] * 6, 1.5, 4))
    assert found.t.tolist() == [1, 2, 3, 4] and len(found.notes) == 2


def test_one_object_is_picked_by_the_advice(saved, follow, refusal):
    text = aem("QUATERNION", Q, OBJECT_NAME="Sat A", OBJECT_ID="2024-001A")
    text += segment("QUATERNION", INVERSE, minute="2024-061T13:00", OBJECT_NAME="B")
    assert '--object "Sat A" or --object B' in refusal(text)
    first = follow(text)
    assert (first.object_name, first.object_id, len(first)) == ("Sat A", "2024-001A", 3)
    second = read_trajectory(saved(text), object="b")
    assert second.epoch_ns - first.epoch_ns == 3600 * 10**9 and second.t[0] == 0


def test_a_change_of_time_system_is_converted(read):
    found = read(
        aem("QUATERNION", Q) + segment("QUATERNION", Q, TIME_SYSTEM="GPS", minute="2024-061T12:01")
    )
    assert found.time_system == "UTC" and found.t[3] == 60 - 18


def test_mission_elapsed_time(read):
    found = read(aem("QUATERNION", Q, TIME_SYSTEM="MET").replace("2024-061T12:00:", "1"))
    assert found.t.tolist() == [100, 100.01, 100.02] and found.epoch_ns is None


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (aem("QUATERNION", Q, MISSION_PHASE="cruise"), "line 6: ignored MISSION_PHASE"),
        (aem("QUATERNION", Q, ATTITUDE_DIR="B2A"), "version 2 has no such keyword"),
        (aem("QUATERNION", Q, minute="2024-061T24:10"), "past 24:00"),
        (stk("Quaternions", Q, keywords="TimeFromat EpMin"), "did you mean TimeFormat?"),
        (stk("AngVels", W, keywords="InitialQuaternion 0 0 0 1"), "not InitialQuaternion"),
        (
            stk("QuatAngVels", ZYX(9 * T).as_quat(), np.radians(W), stamps=9 * T),
            "if the rates are in rad/s",
        ),
    ],
    ids=lambda text: text[-25:],
)
def test_what_is_doubtful_is_noted(read, text, note):
    (said,) = read(text).notes
    assert note in said


@pytest.mark.parametrize(
    "text",
    [
        aem("QUATERNION", Q * [[1], [1], [2]]),
        aem("QUATERNION", Q)[:-40],
        stk("DCM", DCM * [[1], [1], [np.nan]]),
        stk("EulerAngles", ANGLES, keywords="NumberOfAttitudePoints 9\nSequence 321")[:-25],
    ],
    ids=["aem length", "aem cut", "stk nan", "stk cut"],
)
def test_the_advice_reads_the_sound_rows(follow, angle_from, text):
    assert angle_from(follow(text), ZYX(T[:2])) < 1e-14


XML = """<?xml version="1.0"?><ndm><aem version="1.0"><body><segment><metadata>
<REF_FRAME_A>ICRF</REF_FRAME_A><REF_FRAME_B>SC_BODY_1</REF_FRAME_B><ATTITUDE_DIR>A2B</ATTITUDE_DIR>
<TIME_SYSTEM>TAI</TIME_SYSTEM><ATTITUDE_TYPE>EULER_ANGLE</ATTITUDE_TYPE>
<EULER_ROT_SEQ>321</EULER_ROT_SEQ></metadata><data><attitudeState><eulerAngle>
<EPOCH>2024-061T12:00:00</EPOCH><rotationAngles><rotation1 angle="Z_ANGLE">20</rotation1>
<rotation2 angle="Y_ANGLE" units="arcmin">2100</rotation2><rotation3 angle="X_ANGLE">-50</rotation3>
</rotationAngles></eulerAngle></attitudeState></data></segment></body></aem></ndm>"""


def test_xml_angles_by_axis_and_unit(read, refusal, angle_from):
    assert angle_from(read(XML), ZYX(T[:1])) < 1e-14
    assert "line 6: rotation3: 'x' is not a number" in refusal(XML.replace("-50", "x"))


PLAIN = aem("QUATERNION", Q)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN.removesuffix("DATA_STOP\n"), "cut short"),
        (PLAIN.replace("AEM_VERS", "OEM_VERS"), "line 1: this is a CCSDS OEM"),
        (PLAIN.replace("AEM_VERS", "APM_VERS"), "line 1: this is a CCSDS APM, which holds one"),
        ('<?xml version="1.0"?><ndm><acm version="2.0"/></ndm>', "this is a CCSDS ACM: export"),
        (aem("QUATERNION", Q, version=3), "line 1: AEM version '3.0'"),
        (aem("QUATERNION", Q, ATITUDE_DIR="B2A"), "line 6: ATITUDE_DIR is not an AEM keyword; did"),
        (aem("QUATERNION", Q, W), "line 9: QUATERNION needs a date and 4 values"),
        (aem("QUATERNION", 2 * Q), "line 9: the quaternion has length 2"),
        (aem("QUATERNION/ANGVEL", Q, W), "no ANGVEL_FRAME"),
        (aem("QUATERNION", Q, minute="2023-02-29T00:00"), "line 9: '2023-02-29' is not a day"),
        (PLAIN + segment("QUATERNION", Q, TIME_SYSTEM="UT1"), "line 16: TIME_SYSTEM changes"),
        (stk("ECIVector", W), "line 5: AttitudeTimeECIVector cannot be read"),
        (stk("Quaternions", Q, stamps=[0, 2, 1]), "line 8: time runs backward"),
        (stk("Quaternions", Q, keywords="NumberOfAttitudePoints 9")[:-13], "cut short"),
        (stk("EulerAngles", ANGLES, keywords="Sequence 331"), "line 4: Sequence 331"),
    ],
    ids=lambda text: text[:30],
)
def test_faults(refusal, text, message):
    assert message in refusal(text)
