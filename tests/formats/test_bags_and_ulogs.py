"""Frames, unknown values, stamps and resets in ROS bags and ULogs. The body yaws at 0.5 rad/s."""

import sqlite3
import struct
from contextlib import closing

import numpy as np
import pytest
from numpy.testing import assert_allclose
from rosbags import rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from scipy.spatial.transform import Rotation

import attsim
from attsim import InputError, read_trajectory
from attsim.formats import read_vectors

NOON = 1_709_294_400
T = np.arange(20) / 4
PX4_TYPES = {
    "px4_msgs/msg/VehicleAttitude": "uint64 timestamp\nfloat32[4] q\nuint8 quat_reset_counter",
    "px4_msgs/msg/VehicleAngularVelocity": "uint64 timestamp\nfloat32[3] xyz",
    "px4_msgs/msg/SensorCombined": "uint64 timestamp\nfloat32[3] gyro_rad",
    "px4_msgs/msg/VehicleRatesSetpoint": "uint64 timestamp\n"
    "float32 roll\nfloat32 pitch\nfloat32 yaw",
}
STORE = get_typestore(Stores.EMPTY)
STORE.register(get_typestore(Stores.LATEST).fielddefs)
for name, definition in PX4_TYPES.items():
    STORE.register(get_types_from_msg(definition, name))


def yaw(t):
    return Rotation.from_rotvec(np.outer(t, [0, 0, 0.5]))


def make(name, *values):
    return STORE.types[name.replace("/", "/msg/")](*values)


def header(t, frame, zero=NOON):
    seconds = (0, 0) if t is None else (zero + int(t), round(t % 1 * 1e9))
    return make("std_msgs/Header", make("builtin_interfaces/Time", *seconds), frame)


def turn(t, length=1):
    return make("geometry_msgs/Quaternion", *(length * yaw([t]).as_quat()[0]))


def pose(t, frame, is_stamped=True, zero=NOON):
    place = make("geometry_msgs/Pose", make("geometry_msgs/Point", 0, 0, 0), turn(t))
    return make("geometry_msgs/PoseStamped", header(t if is_stamped else None, frame, zero), place)


def transforms(t, *pairs):
    step = make("geometry_msgs/Transform", make("geometry_msgs/Vector3", 0, 0, 0), turn(t))
    each = [make("geometry_msgs/TransformStamped", header(t, a), b, step) for a, b in pairs]
    return make("tf2_msgs/TFMessage", each)


def imu(t, unknown=""):
    def covariance(part):
        return np.r_[-1.0 if unknown == part else 0.01, np.zeros(8)]

    q = turn(0 if unknown == "attitude" else t, {"zero": 0, "nan": np.nan}.get(unknown, 1))
    w = make("geometry_msgs/Vector3", 0, 0, 0 if unknown == "rate" else 0.5)
    parts = q, covariance("attitude"), w, covariance("rate"), w, covariance("acceleration")
    return make("sensor_msgs/Imu", header(t, "imu_link"), *parts)


@pytest.fixture
def bag(tmp_path):
    def write(*topics, storage="SQLITE3"):
        """Each topic is a message for each of the times, which is recorded 7 s after its time."""
        path = tmp_path / f"bag{len(list(tmp_path.iterdir()))}"
        with rosbag2.Writer(path, version=9, storage_plugin=rosbag2.StoragePlugin[storage]) as out:
            for number, messages in enumerate(topics):
                type = messages[0].__msgtype__
                link = out.add_connection(f"/topic{number}", type, typestore=STORE)
                for t, message in zip(T, messages, strict=True):
                    out.write(link, round((NOON + 7 + t) * 1e9), STORE.serialize_cdr(message, type))
        return path

    return write


def test_frames_are_kept_and_compared(bag):
    in_map, in_odom = (bag([pose(t, frame) for t in T]) for frame in ("/map", "odom"))
    assert (
        "map in the result, odom in the reference" in attsim.compare(in_map, in_odom).warnings[-1]
    )
    found = read_trajectory(bag([imu(t) for t in T]))
    assert (found.world_frame, found.body_frame) == (None, "imu_link")


def test_a_world_with_the_name_of_a_sensor_stays_the_world(bag, tmp_path, angle_from):
    found = read_trajectory(bag([transforms(t, ("imu_link", "camera")) for t in T]))
    with pytest.warns(UserWarning, match="imu_link"):
        attsim.write_trajectory(found, tmp_path / "copy.aem")
    copy = read_trajectory(tmp_path / "copy.aem")
    assert copy.body_frame == "camera" and angle_from(copy, yaw(T)) < 1e-14


@pytest.mark.parametrize(
    ("choice", "frames"), [(0, ("odom", "base")), (1, ("world", "base")), (2, ("base", "arm"))]
)
def test_two_parents_are_never_interleaved(bag, follow, choice, frames):
    pairs = ("odom", "base"), ("world", "base"), ("base", "arm")
    found = follow(bag([transforms(t, *pairs) for t in T]), choice=choice)
    assert (found.world_frame, found.body_frame) == frames and found.t.tolist() == T.tolist()


def test_poses_that_change_their_frame(bag, follow):
    found = follow(bag([pose(t, "odom" if t < 2 else "map") for t in T]), choice=1)
    assert found.world_frame == "map" and len(found) == 12


@pytest.mark.parametrize(("frame", "world"), [(lambda t: "map" * (t % 1 > 0), "map"), (str, None)])
def test_a_frame_id_that_is_blank_or_a_counter_gets_a_note(bag, frame, world):
    found = read_trajectory(bag([pose(t, frame(t)) for t in T.tolist()]))
    assert found.t.tolist() == T.tolist() and found.world_frame == world
    assert "frame_id" in found.notes[-1]


@pytest.mark.parametrize("mark", ["attitude", "zero", "nan", "rate"])
def test_unknown_values_are_not_data(bag, angle_from, mark):
    is_known = (T >= 0.5) & (T != 3)
    path = bag([imu(t, "" if known else mark) for t, known in zip(T, is_known, strict=True)])
    for found in read_trajectory(path), read_trajectory(path, interval=0.25):
        assert found.t.tolist() == T[is_known].tolist() and found.segment_starts == (10,)
        assert angle_from(found, yaw(found.t)) < 1e-15 and (found.w[:, 2] == 0.5).all()
        assert "dropped 3 rows, starting at row 1" in found.notes[-1]
    assert len(read_vectors(path, "rate").t) == (17 if mark == "rate" else 20)


def test_a_part_that_is_seldom_known(bag):
    found = read_trajectory(bag([imu(t, "attitude" if t % 1 else "") for t in T]))
    assert found.t.tolist() == [0, 1, 2, 3, 4] and not found.segment_starts
    found = read_trajectory(bag([imu(t, "rate" if t % 1 else "") for t in T]))
    assert len(found) == 20 and found.w is None and "some messages" in found.notes[-1]


@pytest.mark.parametrize("unset", [[0], [0, 0.25], [2, 4.75]])
def test_a_stamp_of_zero_goes_by_the_time_of_recording(bag, unset):
    found = read_trajectory(bag([pose(t, "map", t not in unset) for t in T]))
    assert abs(found.epoch_ns - NOON * 10**9) < 500 and "stamp of zero" in found.notes[-1]
    assert_allclose(found.t, T, atol=1e-6)


def test_a_simulation_may_start_at_zero(bag):
    found = read_trajectory(bag([pose(t, "map", zero=0) for t in T]))
    assert_allclose(found.t, T)
    assert len(found.notes) == 1


def px4(type, *fields):
    return [make(f"px4_msgs/{type}", round(1e6 * (9 + t)), *fields) for t in T]


RATE = np.float32([0, 0, 0.5])


@pytest.mark.parametrize(
    "messages",
    [
        px4("SensorCombined", RATE),
        px4("VehicleAngularVelocity", RATE),
        px4("VehicleRatesSetpoint", *RATE),
    ],
)
def test_px4s_rates_in_a_bag(bag, messages):
    found = read_trajectory(bag(messages))
    assert found.t.tolist() == (9 + T).tolist() and found.q is None and (found.w == RATE).all()


def test_px4s_attitude_in_a_bag(bag):
    messages = px4("VehicleAttitude", np.float32([1, 0, 0, 0]), 0)
    messages[-1].quat_reset_counter = 1
    found = read_trajectory(bag(px4("VehicleAngularVelocity", RATE), messages))
    assert found.w is None and found.segment_starts == (19,)


@pytest.mark.parametrize("opening", ["\ufeff", "---\n", "# Second flight\n"])
def test_an_index_that_an_editor_has_saved(bag, opening):
    index = bag([imu(t) for t in T]) / "metadata.yaml"
    index.write_text(opening + index.read_text(), encoding="utf-8")
    assert len(read_trajectory(index.parent)) == 20


def refusal_of(path, **keys):
    with pytest.raises(InputError) as caught:
        read_trajectory(path, **keys)
    return str(caught.value).replace(str(path), "")


def test_a_bag_that_defines_no_types(bag):
    path = bag(px4("SensorCombined", RATE))
    (file,) = path.glob("*.db3")
    with closing(sqlite3.connect(file)) as database, database:
        database.execute("DELETE FROM message_definitions")
        database.execute("UPDATE schema SET schema_version = 3")
    for keys in {}, {"topic": "topic0"}:
        assert "does not define px4_msgs/msg/SensorCombined" in refusal_of(file, **keys)


def mcap(profile, encoding):
    def text(words):
        return struct.pack("<I", len(words)) + words.encode()

    def record(kind, body):
        return struct.pack("<BQ", kind, len(body)) + body

    channel = record(4, struct.pack("<HH", 1, 0) + text("/pose") + text(encoding) + bytes(4))
    records = record(1, text(profile) + text("")) + channel + record(15, bytes(4))
    return b"\x89MCAP0\r\n" + records + record(2, bytes(20)) + b"\x89MCAP0\r\n"


def test_a_sound_file_is_never_called_damaged(bag, saved, tmp_path):
    with closing(sqlite3.connect(tmp_path / "other.db3")) as database:
        database.execute("CREATE TABLE readings (t)")
    lacking, newer = bag([imu(t) for t in T]), bag([imu(t) for t in T])
    next(lacking.glob("*.db3")).unlink()
    index = newer / "metadata.yaml"
    index.write_text(index.read_text().replace("version: 9", "version: 99"))
    flags = message("B", bytes(8) + b"\x80" + bytes(31))
    causes = {
        saved(mcap("", "json"), "a.mcap"): "JSON messages",
        saved(mcap("", "protobuf"), "b.mcap"): "Protobuf messages",
        saved(mcap("ros1", "ros1"), "c.mcap"): "ROS 1 messages",
        saved(mcap("", "cdr"), "d.mcap"): "profile is not ros2",
        tmp_path / "other.db3": "not a ROS 2 bag",
        lacking: "lacks a file",
        newer: "version 99 not supported",
        saved(b"ULogEnc\x01" + bytes(99), "a.ulge"): "encrypted",
        saved(ULOG_HEADER + flags, "b.ulg"): "upgrade pyulog",
    }
    for path, cause in causes.items():
        assert cause in refusal_of(path) and "damaged" not in refusal_of(path)


@pytest.mark.parametrize(("storage", "ending"), [("MCAP", "mcap"), ("SQLITE3", "db3")])
def test_a_bag_that_is_cut_short_is_called_so(bag, storage, ending):
    (file,) = bag([imu(t) for t in T], storage=storage).glob(f"*.{ending}")
    file.write_bytes(file.read_bytes()[: file.stat().st_size // 2])
    assert "cut short" in refusal_of(file)


ULOG_HEADER = b"ULog\x01\x12\x35\x01" + bytes(8)


def message(kind, body):
    return struct.pack("<HB", len(body), ord(kind)) + body


@pytest.fixture
def topic(saved):
    """Writes a ULog of one topic and reads it. A field has a row or a number for each time."""

    def read(name, times=9 + T, dropouts=(), **fields):
        sizes = [f"[{x.shape[1]}]" if x.ndim > 1 else "" for x in fields.values()]
        layout = "".join(f"float{size} {key};" for size, key in zip(sizes, fields, strict=True))
        log = ULOG_HEADER + message("F", f"{name}:uint64_t timestamp;{layout}".encode())
        log += message("A", bytes(3) + name.encode())
        for t, row in zip(times, np.column_stack(list(fields.values())), strict=True):
            log += message("D", struct.pack(f"<HQ{len(row)}f", 0, round(1e6 * t), *row))
            log += message("O", struct.pack("<H", 30)) * bool(t in dropouts)
        return read_trajectory(saved(log, "log.ulg"), topic=name)

    return read


Q = yaw(T).as_quat(scalar_first=True)


@pytest.mark.parametrize("counter", ["quat_reset_counter", "reset_counter"])
def test_a_reset_is_no_turn(topic, counter):
    q = yaw(T + 3 * (T >= 2)).as_quat(scalar_first=True)
    found = topic("vehicle_odometry", q=q, **{counter: 255.0 * (T < 2)}, z_reset_counter=T // 1)
    assert found.segment_starts == (8,) and "1 reset" in found.notes[0]
    with pytest.raises(InputError, match="in a gap"):
        found.at(10.9)


def test_a_long_dropout_is_a_gap(topic):
    found = topic("vehicle_attitude", 9 + T + 5 * (T > 2), dropouts=(10, 11), q=Q)
    assert found.segment_starts == (9,) and "1 dropout" in found.notes[0]


def test_setpoints(topic, angle_from):
    for name in "vehicle_rates_setpoint", "mc_virtual_rates_setpoint":
        found = topic(name, roll=0 * T, pitch=0 * T, yaw=0 * T + 0.5)
        assert found.q is None and (found.w == RATE).all()
    assert angle_from(topic("vehicle_attitude_setpoint", q_d=Q), yaw(T)) < 1e-7
    sticks = topic("manual_control_setpoint", roll=T / 9, pitch=0 * T, yaw=0 * T)
    assert "sticks" in " ".join(sticks.notes)


def test_what_px4_marks_as_unknown(topic):
    never, later = np.full((20, 3), np.nan), np.where(T[:, None] < 1, [np.nan, 0, 0, 0], Q)
    found = topic("vehicle_visual_odometry", q=Q, angular_velocity=never)
    assert len(found) == 20 and found.w is None
    speeds = dict(zip(("rollspeed", "pitchspeed", "yawspeed"), never.T, strict=True))
    assert topic("vehicle_visual_odometry", q=later, **speeds).t[0] == 10
    assert topic("vehicle_attitude", q=Q, q_valid=1.0 * (T >= 1)).t[0] == 10
    assert len(topic("vehicle_attitude", q=Q, q_valid=0 * T)) == 20
    found = topic("vehicle_attitude", np.r_[0, 9 + T[1:]], q=Q)
    assert found.t[0] == 9.25 and "stamp of zero" in found.notes[0]


def test_a_real_ulog(data):
    import pyulog

    path = data / "ulog" / "sample_log_small.ulg"
    with path.open("rb") as file:
        log = pyulog.ULog(file)
    rows, found = log.get_dataset("vehicle_attitude").data, read_trajectory(path)
    assert_allclose(found.t, rows["timestamp"] / 1e6, rtol=1e-15)
    assert not found.segment_starts
    assert_allclose(found.q, np.transpose([rows[f"q[{n}]"] for n in range(4)]), atol=1e-6)
    rows = log.get_dataset("vehicle_rates_setpoint").data
    found = read_trajectory(path, topic="vehicle_rates_setpoint")
    assert found.q is None and ([rows["roll"], rows["pitch"], rows["yaw"]] == found.w.T).all()


def test_the_tables_of_ulog2csv_mean_what_the_log_does(saved):
    rows = "timestamp,q[0],q[1],q[2],q[3],quat_reset_counter\n1000,1,0,0,0,2\n2000,0,0,0,1,3\n"
    assert read_trajectory(saved(rows)).segment_starts == (1,)
    rows = "timestamp,roll,pitch,yaw,thrust_body[0]\n1000,0,0,0.5,0\n2000,0,0,0.5,0\n"
    found = read_trajectory(saved(rows, "log_vehicle_rates_setpoint_0.csv"))
    assert found.q is None and (found.w == RATE).all() and found.t.tolist() == [0.001, 0.002]


def test_a_bags_frame_does_not_stop_a_run_that_needs_the_date(bag):
    motion = {"type": "slerp", "file": str(bag([pose(t, "map") for t in T]))}
    orbit = {"altitude": "500 km"}
    sections = {"body": {"inertia": [2, 3, 4]}, "motion": motion, "orbit": orbit, "sun": {}}
    scenario = attsim.load(sections | {"time": {"duration": 2}})
    assert scenario.world_frame == "GCRS" and "took the frame map" in " ".join(scenario.notes)
