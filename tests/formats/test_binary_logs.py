"""PX4 logs, ROS bags and SPICE kernels, written here by their own libraries or specifications."""

import struct
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from attsim import InputError, read_trajectory
from attsim.formats import read_vectors

T = np.arange(6) / 4
W = np.array([0.3, -0.2, 0.5])
NOON = 1_709_294_400


def attitude(t):
    return Rotation.from_euler("ZYX", [40, 25, -60], degrees=True) * Rotation.from_rotvec(
        np.outer(t, W)
    )


Q = attitude(T).as_quat(scalar_first=True)


def ulog(**topics):
    def message(kind, body):
        return struct.pack("<HB", len(body), ord(kind)) + body

    formats, rows = b"", b""
    for number, (name, (field, values)) in enumerate(topics.items()):
        formats += message(
            "F", f"{name}:uint64_t timestamp;float[{values.shape[1]}] {field};".encode()
        )
        rows += message("A", struct.pack("<BH", 0, number) + name.encode())
        for t, row in zip(T, values, strict=True):
            rows += message("D", struct.pack(f"<HQ{len(row)}f", number, round(1e6 * (9 + t)), *row))
    return b"ULog\x01\x12\x35\x01" + bytes(8) + formats + rows


def test_ulog(saved, angle_from, follow):
    rates = ("xyz", np.tile(W, (6, 1)))
    path = saved(ulog(vehicle_attitude=("q", Q), vehicle_angular_velocity=rates))
    found = read_trajectory(path, start=0.25)
    assert found.t.tolist() == (9 + T[1:]).tolist() and angle_from(found, attitude(T[1:])) < 1e-7
    assert_allclose(read_vectors(path, "rate").values, rates[1], rtol=1e-7)
    assert read_trajectory(path, topic="vehicle_angular_velocity").q is None
    other = ulog(battery=("volts", Q), estimator_attitude=("q", Q))
    alone = read_trajectory(saved(other))
    assert angle_from(alone, attitude(T)) < 1e-7 and "the only topic" in alone.notes[0]
    two = ulog(estimator_attitude=("q", Q), vehicle_odometry=("q", Q))
    assert angle_from(follow(two), attitude(T)) < 1e-7


@pytest.fixture
def bag(tmp_path):
    from rosbags import rosbag1, rosbag2
    from rosbags.typesys import Stores, get_typestore

    def write(kind, topics, has_attitude=True):
        store = get_typestore(Stores.ROS1_NOETIC if kind == "bag" else Stores.LATEST)
        path = tmp_path / ("log.bag" if kind == "bag" else "log")

        def make(name, *values):
            return store.types[name.replace("/", "/msg/")](*values)

        def message(type, t, q):
            stamp = make("builtin_interfaces/Time", NOON + int(t), round(t % 1 * 1e9) + 1)
            header = make("std_msgs/Header", *[0] * (kind == "bag"), stamp, "world")
            turn = make("geometry_msgs/Quaternion", *(q[[1, 2, 3, 0]] * has_attitude))
            rate, zeros = make("geometry_msgs/Vector3", *W), np.zeros(9)
            if type == "sensor_msgs/Imu":
                return make(type, header, turn, zeros, rate, zeros, rate, zeros)
            if type == "std_msgs/Float64":
                return make(type, t)
            pose = make("geometry_msgs/Transform", rate, turn)
            return make(
                type, [make("geometry_msgs/TransformStamped", header, c, pose) for c in "ab"]
            )

        if kind == "bag":
            writer, serialize = rosbag1.Writer(path), store.serialize_ros1
        else:
            storage = rosbag2.StoragePlugin["MCAP" if kind == "mcap" else "SQLITE3"]
            writer = rosbag2.Writer(path, version=9, storage_plugin=storage)
            serialize = store.serialize_cdr
        with writer:
            for topic, type in topics.items():
                link = writer.add_connection(topic, type.replace("/", "/msg/"), typestore=store)
                for t, q in zip(T, Q, strict=True):
                    raw = serialize(message(type, t, q), link.msgtype)
                    writer.write(link, round((NOON + 5 + t) * 1e9), raw)
        return path

    return write


@pytest.mark.parametrize("kind", ["bag", "db3", "mcap"])
def test_ros(bag, angle_from, kind):
    path = bag(kind, {"/imu": "sensor_msgs/Imu", "/volts": "std_msgs/Float64"})
    for each in [path, *(path.glob(f"*.{kind}") if path.is_dir() else ())]:
        found = read_trajectory(each)
        assert found.epoch_ns == NOON * 10**9 + 1 and found.t.tolist() == T.tolist()
        assert angle_from(found, attitude(T)) < 1e-15 and (found.w == W).all()
        assert found.notes == ("read the topic /imu",)


def test_the_advice_picks_a_topic_and_a_frame(bag, follow, angle_from):
    path = bag("mcap", {"/imu": "sensor_msgs/Imu", "/tf": "tf2_msgs/TFMessage"})
    found = follow(path, choice=1)
    assert found.w is None and angle_from(found, attitude(T)) < 1e-15


def test_an_imu_that_gives_no_orientation(bag):
    found = read_trajectory(bag("bag", {"/imu": "sensor_msgs/Imu"}, False), topic="imu")
    assert found.q is None and (found.w == W).all()


# A clock of 1000 ticks a second, whose zero is 100 s after J2000 in TDB.
CLOCK = """KPL/SCLK
\\begindata
SCLK_KERNEL_ID = ( @2024-01-01 )
SCLK_DATA_TYPE_77 = ( 1 )
SCLK01_TIME_SYSTEM_77 = ( 1 )
SCLK01_N_FIELDS_77 = ( 2 )
SCLK01_MODULI_77 = ( 1000000000 1000 )
SCLK01_OFFSETS_77 = ( 0 0 )
SCLK01_OUTPUT_DELIM_77 = ( 1 )
SCLK_PARTITION_START_77 = ( 0 )
SCLK_PARTITION_END_77 = ( 1e12 )
SCLK01_COEFFICIENTS_77 = ( 0 100 1 )
\\begintext
"""


@pytest.fixture
def ck(tmp_path, saved):
    import spiceypy as spice

    def write(type, instruments=(-77000,)):
        """SPICE's quaternions are world to body, and its rates are in the world's axes."""
        handle, ticks = spice.ckopn(str(tmp_path / "a.bc"), "a", 0), 1000 * T
        q, w = attitude(T).inv().as_quat(scalar_first=True), attitude(T).apply(W)
        for id in instruments:
            common = (0, ticks[-1], id, "J2000")
            if type == 1:
                spice.ckw01(handle, *common, True, "s", 6, ticks, q, w)
            elif type == 2:
                spice.ckw02(
                    handle, *common, "s", 5, ticks[:-1], ticks[1:], q[:-1], w[:-1], [1e-3] * 5
                )
            elif type == 3:
                spice.ckw03(handle, *common, True, "s", 6, ticks, q, w, 2, ticks[::3].copy())
            else:
                spice.ckw05(handle, 3, 3, *common, True, "s", ticks, np.c_[q, w], 1e-3, 1, [0.0])
        spice.ckcls(handle)
        return tmp_path / "a.bc", saved(CLOCK, "clock.tsc")

    yield write
    assert spice.ktotal("ALL") == 0


@pytest.mark.parametrize("type", [1, 2, 3, 5])
def test_ck(ck, angle_from, type):
    path, clock = ck(type)
    found = read_trajectory(path, kernel=clock)
    assert (found.epoch_ns, found.time_system) == (946_728_100 * 10**9, "TDB")
    assert found.world_frame == "J2000"
    assert found.segment_starts == {1: (1, 2, 3, 4, 5), 3: (3,)}.get(type, ())
    assert_allclose(np.c_[found.t, found.w], np.c_[T, np.tile(W, (6, 1))], atol=1e-14)
    assert angle_from(found, attitude(T)) < 1e-14


def test_a_ck_asks_for_what_it_lacks(ck, angle_from):
    path, clock = ck(2, (-77000, -77001))
    with pytest.raises(InputError, match="--object -77000 or --object -77001"):
        read_trajectory(path)
    with pytest.raises(InputError, match="--kernel"):
        read_trajectory(path, object=-77001)
    found = read_trajectory(path, object=-77001, kernel=[clock], interval=0.1)
    assert len(found) == 13 and angle_from(found, attitude(found.t)) < 1e-14


@pytest.mark.parametrize(
    ("magic", "module", "words"),
    [
        (b"ULog\x01\x12\x35\x01", "pyulog", "ULog needs attsim's `ulog` extra: pip install pyulog"),
        (b"\x89MCAP0\r\n", "rosbags.highlevel", "MCAP file needs attsim's `ros` extra"),
        (b"DAF/CK  ", "spiceypy", "SPICE CK needs attsim's `spice` extra"),
    ],
)
def test_a_missing_extra_and_a_damaged_file(saved, monkeypatch, magic, module, words):
    path = saved(magic + b"\x07", "cut.mcap")
    with pytest.raises(InputError, match=r"cut\.mcap"):
        read_trajectory(path)
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=words):
        read_trajectory(path)
