"""Tables in the layouts of real loggers: none is misread in silence, and none is a dead end."""

from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from attsim import InputError, compare
from attsim.formats import read_trajectory, read_vectors
from attsim.formats.messages import with_keys_for_flags

N = np.arange(40)
T = N / 50
W = np.tile([0.3, -0.2, 0.5], (len(N), 1))
TURN = Rotation.from_euler("ZYX", [40, 25, -60], degrees=True) * Rotation.from_rotvec(
    T[:, None] * W
)
Q = TURN.as_quat(scalar_first=True)


def table(header, *columns, separator=","):
    cells = [np.asarray(column).reshape(len(N), -1).tolist() for column in columns]
    rows = [
        separator.join(str(cell) for part in row for cell in part)
        for row in zip(*cells, strict=True)
    ]
    return "\n".join([header] * bool(header) + rows) + "\n"


GYRO = "gyro_x,gyro_y,gyro_z"


@pytest.mark.parametrize(
    ("header", "stamps"),
    [
        ("OutputRate:,50Hz\nSampleTimeFine", 7 + 20_000 * N),
        ("SampleTimeFine", 7 + 20_000 * N),
        ("SampleTimeFine", (2**32 - 1000 + 200 * N) % 2**32),
        ("# Sampling frequency (Hz): 50\ntimestamp", 20 * N),
        ("// Update Rate: 50.0Hz\nPacketCounter", (65_530 + N) % 2**16),
        ("sample period = 20 ms\nTemperature", 0 * N + 21.5),
        ("Devices\n50\nFrame", 1 + N // 10),
        ("tscale,0.0001\nt", 200 * N),
    ],
)
def test_a_stated_clock_is_used_and_said(read, header, stamps):
    found = read(table(f"{header},wx,wy,wz", stamps, W))
    assert_allclose(found.t - found.t[0], T, atol=1e-9)
    assert found.notes


def test_a_lost_packet_leaves_a_gap(read):
    counts = N + (N > 5)
    assert_allclose(read(table("Sample rate: 50 Hz\nCounter,wx,wy,wz", counts, W)).t, counts / 50)


@pytest.mark.parametrize(
    ("header", "stamps", "keys", "advice"),
    [
        ("Counter", N, {"columns": {"t": "Counter"}}, "--interval"),
        ("timestamp", N, {}, "--interval"),
        ("Sample rate: 50 Hz\ntime", N, {}, '--interval "50 Hz"'),
        ("epoch", 2460370.5 + N / 1440, {}, "--unit t=jd"),
        ("t", 60370 + N / 1440, {}, "--unit t=mjd"),
    ],
)
def test_counts_are_never_silently_seconds(read, header, stamps, keys, advice):
    (note,) = read(table(f"{header},wx,wy,wz", stamps, W), **keys).notes
    assert advice in note


@pytest.mark.parametrize(
    ("header", "first"),
    [
        ("Sat.UTCModJulian", 30371),
        ("Julian Date", 2460371),
        ("ModJDate", 60370.5),
        ("datenum", 739312.5),
    ],
)
def test_named_counts_of_days(read, header, first):
    found = read(table(f"{header},wx,wy,wz", first + N, W))
    assert found.epoch_ns == 1_709_294_400 * 10**9 and found.t[1] == 86400


def test_scales_of_raw_counts(read, saved):
    counts = (W * 1000).astype(int)
    log = table("CAMERA IMU LOG\ntscale,0.02\ngscale,0.001\nt,gx,gy,gz", N, counts)
    assert_allclose(read_vectors(saved(log), "rate").values, W)
    bare = table("t,wx,wy,wz", N, counts)
    assert "raw counts" in read(bare).notes[0]
    found = read(bare, units={"t": "1/50 s", "rate": "1/1000 rad/s"})
    assert_allclose(np.c_[found.t, found.w], np.c_[T, W])


OWN = "t,qw,qx,qy,qz,wx,wy,wz"
INVERSE = TURN.inv().as_quat(scalar_first=True)


@pytest.mark.parametrize(
    "columns",
    [
        (T, INVERSE, W),
        (T, Q, np.degrees(W)),
        (1000 * T, Q, W),
        (100 * T, Q, W),
        (T, INVERSE, W * 30 / np.pi),
    ],
    ids=["inverse", "degrees", "ms", "a tick", "two at once"],
)
def test_the_note_reconciles_rates_and_attitudes(follow_note, angle_from, columns):
    found = follow_note(table(OWN, *columns))
    assert_allclose(np.c_[found.t, found.w], np.c_[T, W], atol=1e-14)
    assert angle_from(found, TURN) < 1e-14 and not found.notes


@pytest.mark.parametrize(
    ("q", "w", "cause"),
    [
        (Q, TURN.apply(W), "world's axes"),
        (TURN.as_quat(), W, "scalar part last"),
        (Q, W[:, [1, 2, 0]], "miss the turns"),
    ],
)
def test_other_disagreements_are_named(read, q, w, cause):
    assert cause in read(table(OWN, T, q, w)).notes[0]


@pytest.mark.parametrize("speed", [0, 0.05, 1, 150, 700])
def test_rates_that_agree_give_no_note_however_noisy_or_coarse(read, speed):
    random = np.random.default_rng(1)
    noise = Rotation.from_rotvec(random.normal(size=W.shape) * 2e-4)
    turn = Rotation.from_rotvec(speed * T[:, None] * W) * noise
    w = speed * W + random.normal(size=W.shape) * 2e-3
    assert not read(table(OWN, T, turn.as_quat(scalar_first=True), w)).notes


def test_coning_that_the_rows_barely_resolve_gives_no_note(root):
    assert not read_trajectory(root / "scenarios/references/coning.csv").notes


MATRIX = ",".join(f"Mat[{row}][{column}]" for column in "123" for row in "123")
YPR = TURN.as_euler("ZYX", degrees=True)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("t,Yaw | Psi (deg),Pitch | Theta (deg),Roll | Phi (deg)", YPR),
        ("t,rotvec_x,rotvec_y,rotvec_z", TURN.as_rotvec()),
        (",Global Angle a:a,,\nTime,RX,RY,RZ\ns,deg,deg,deg", TURN.as_rotvec(degrees=True)),
        (f"t,{MATRIX}", TURN.as_matrix().transpose(0, 2, 1)),
        ("Time (s),Pose,,,\n,W,X,Y,Z", Q),
        (
            ",Rotation,Rotation,Rotation,Rotation,Position,Position\nTime,W,X,Y,Z,X,Y",
            np.c_[Q, T, T],
        ),
        (",Rotation,Rotation,Rotation,Rotation,Error\nTime (Seconds),W,X,Y,Z,", np.c_[Q, T]),
        ("t,q\u2080,q\u2081,q\u2082,q\u2083", Q),
    ],
)
def test_more_names_of_attitudes(read, angle_from, header, cells):
    found = read(table(header, T, cells))
    assert angle_from(found, TURN) < 1e-14 and found.t.tolist() == T.tolist()


@pytest.mark.parametrize(
    "header",
    [
        "t,\u03c9\u2093,\u03c9\u1d67,\u03c9\u1dbb",
        "t,\u03c9<sub>x</sub>,\u03c9<sub>y</sub>,\u03c9<sub>z</sub>",
        r"t,$\omega_{x}$,$\omega_{y}$,$\omega_{z}$",
        "Time,Gyroscope,,\n,X,Y,Z\ns,rad/s,rad/s,rad/s",
    ],
)
def test_more_names_of_rates(read, header):
    assert_allclose(read(table(header, T, W)).w, W)


@pytest.mark.parametrize(
    "form",
    [
        "01 Mar 2024 12:00:{:06.3f}",
        "2024-3-1 12:0:{}",
        "Mar 1, 2024 12:00:{:05.2f} PM",
        "2024 MAR 01 12:00:{:05.2f}",
    ],
)
def test_dates_with_spaces_between_spaces(read, form):
    found = read(
        table("Sat.UTCGregorian  wx  wy  wz", list(map(form.format, T)), W, separator="  ")
    )
    assert found.epoch_ns == 1_709_294_400 * 10**9 and found.t.tolist() == T.tolist()


def sparse(values, rows):
    return np.where(rows[:, None], values.reshape(len(N), -1).astype(str), "")


def test_rows_of_other_topics(read):
    ours = N % 4 == 1
    found = read(table(f"__time,{GYRO},/battery/voltage", T, sparse(W, ours), sparse(N, ~ours)))
    assert found.t.tolist() == T[ours].tolist() and "skipped 30 rows" in found.notes[-1]
    tagged = table(f"t,sensor,{GYRO}", T, np.where(ours, "GYR", "ACC"), W)
    assert read(tagged, topic="GYR").t.tolist() == T[ours].tolist()


def test_attitudes_and_rates_in_different_rows(read, angle_from):
    odd = N % 2 == 1
    text = table(OWN, T, sparse(Q, odd), sparse(W, ~odd))
    found = read(text)
    assert found.w is None and angle_from(found, TURN[odd]) < 1e-14 and found.notes
    assert read(text, columns={"wx": "wx"}).t.tolist() == T[~odd].tolist()
    slower = read(table(OWN, T, sparse(Q, odd), W))
    assert slower.t.tolist() == T[odd].tolist() and slower.w is not None


def spoilt(row, line):
    lines = table(OWN, T, Q, W).split("\n")
    lines[1 + row] = line
    return "\n".join(lines)


FAULTS = {
    "nan": (39, "0.78,NaN,NaN,NaN,NaN,1,2,3"),
    "first row": (0, "x,1,0,0,0,1,2,3"),
    "zero quaternion": (0, "0,0,0,0,0,1,2,3"),
    "short": (20, "0.4,1,0"),
    "repeat": (20, "0.38,1,0,0,0,1,2,3"),
    "backward": (20, "0.1,1,0,0,0,1,2,3"),
    "wild stamp": (20, "9e6,1,0,0,0,1,2,3"),
    "text": (20, "Sensor reconnected"),
    "zero bytes": (39, "0.78,1,0\0\0\0\0"),
}


@pytest.mark.parametrize("name", FAULTS)
def test_the_advice_drops_just_the_bad_row(follow, angle_from, name):
    found, kept = follow(spoilt(*FAULTS[name])), FAULTS[name][0] != N
    assert found.t.tolist() == T[kept].tolist() and angle_from(found, TURN[kept]) < 1e-14
    assert found.notes[0].startswith("dropped 1 bad row: 1 with") and len(found.notes) == 1


@pytest.mark.parametrize("name", ["short", "repeat", "backward", "wild stamp"])
def test_a_fault_counts_only_inside_the_span(read, refusal, name):
    text = spoilt(*FAULTS[name])
    assert read(text, stop=0.36).t.tolist() == T[:19].tolist()
    assert read(text, start="420 ms").t.tolist() == T[21:].tolist()
    assert "line 22" in refusal(text, start=0.1, stop=0.5)


def test_a_span_by_dates(read, refusal):
    text = table("time,wx,wy,wz", [f"2024-03-01T12:00:{10 + n}" for n in N], W)
    found = read(text, start="2024-03-01T13:00:12+01:00", stop=4)
    assert found.t.tolist() == [2, 3, 4]
    assert "lasts 39 s from 2024-03-01T12:00:10" in refusal(text, start=50)
    assert "not dates" in refusal(table(OWN, T, Q, W), stop="2024-03-01")


@pytest.mark.parametrize(
    ("text", "name", "choice"),
    [
        (table("", TURN.as_quat(), separator=" "), "qbn.42", 0),
        (table("", TURN.as_quat(), separator=" "), "q.txt", 1),
        (table("", T, Q), "q.txt", 0),
        (table("Packet,qw,qx,qy,qz", N, Q), "q.txt", 0),
        (table("t,a,b,c,d", T, Q), "q.txt", 0),
        (table("t,Sat.Q1,Sat.Q2,Sat.Q3,Sat.Q4", T, TURN.as_quat()), "q.txt", 1),
        (table("t,qw,qx,qy,qz", T, 16384 * Q), "q.txt", 0),
        (table("t,yaw,pitch,roll", T, YPR), "q.txt", 0),
        (table("t,qw,qx,qy,qz", N % 25 / 50, Q), "q.txt", 0),
        (table("t,qw,qx,qy,qz", np.r_[T[:-1] // 0.1 * 0.1, T[-1]], Q), "q.txt", 0),
    ],
    ids=range(10),
)
def test_following_the_advice_gives_the_motion(follow, angle_from, text, name, choice):
    found = follow(text, name, choice)
    assert_allclose(found.t, T, atol=1e-15)
    assert angle_from(found, TURN) < 1e-14


@pytest.mark.parametrize("interval", [1 / 120, "1/120", "120 Hz", "0.12 kHz", Fraction(1, 120)])
def test_an_interval_overrides_the_columns(read, interval):
    assert_allclose(read(table("t,wx,wy,wz", 0 * N, W), interval=interval).t, N / 120, rtol=1e-15)


@pytest.mark.parametrize(
    "keys",
    [
        {"interval": 0},
        {"interval": "1/0"},
        {"interval": "5 deg"},
        {"start": -1},
        {"stop": "soon"},
        {"units": {"rate": "0 rad/s"}},
    ],
)
def test_meaningless_options(saved, keys):
    with pytest.raises(InputError):
        read_trajectory(saved(table(OWN, T, Q, W)), **keys)


def test_a_comparison_reads_with_keys_and_passes_on_the_notes(saved):
    result, reference = saved(table(OWN, T, Q, W), "a.csv"), saved(table(OWN, T, INVERSE, W))
    assert "pass --inverse" in compare(result, reference).warnings[0]
    assert compare(result, reference, inverse=True, start=0.2).samples == 30


def test_advice_is_worded_for_scenarios():
    advice = 'pass --interval "50 Hz" --column wx=1 --column wy=b. Or --inverse; --unit "t=0.1 ms".'
    assert with_keys_for_flags(advice) == (
        "write `interval: 50 Hz` and `columns: {wx: 1, wy: b}`. Or `inverse: true`; "
        "`units: {t: 0.1 ms}`."
    )
