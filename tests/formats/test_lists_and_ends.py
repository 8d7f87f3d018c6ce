"""Bags whose messages list their poses, and logs whose end is lost."""

import struct

import numpy as np
import pytest
from numpy.testing import assert_allclose
from rosbags import rosbag2
from rosbags.typesys import Stores, get_typestore

import attsim
from attsim import InputError, read_trajectory

STORE = get_typestore(Stores.LATEST)
T = np.arange(1, 6)


def make(name, *values):
    return STORE.types[name.replace("/", "/msg/")](*values)


def header(t):
    return make("std_msgs/Header", make("builtin_interfaces/Time", int(t), 0), "map")


def turned(kind, place, angle):
    q = make("geometry_msgs/Quaternion", 0, 0, np.sin(angle / 2), np.cos(angle / 2))
    return make(f"geometry_msgs/{kind}", make(f"geometry_msgs/{place}", 0, 0, 0), q)


def stamped(t):
    return make("geometry_msgs/PoseStamped", header(t), turned("Pose", "Point", t / 10))


def path(t):
    return make("nav_msgs/Path", header(t), [stamped(each) for each in range(1, t + 1)])


def poses(t):
    both = [turned("Pose", "Point", angle) for angle in (0, t / 10)]
    return make("geometry_msgs/PoseArray", header(t), both)


def joints(t):
    both = [turned("Transform", "Vector3", angle) for angle in (0, t / 10)]
    return make("sensor_msgs/MultiDOFJointState", header(t), ["a", "b"], both, [], [])


def bag(folder, *topics):
    with rosbag2.Writer(folder / "bag", version=9) as out:
        for message in topics:
            kind = message(1).__msgtype__
            link = out.add_connection(f"/{message.__name__}", kind, typestore=STORE)
            for t in T.tolist():
                out.write(link, t * 10**9, STORE.serialize_cdr(message(t), kind))
    return folder / "bag"


@pytest.mark.parametrize(("message", "name"), [(path, None), (poses, "poses.1"), (joints, "b")])
def test_lists_of_poses(tmp_path, message, name):
    file = bag(tmp_path, message)
    found = read_trajectory(file, object=name)
    assert_allclose([found.t, found.q[:, 3]], [T, np.sin(T / 20)])
    if name:
        with pytest.raises(InputError, match=f"--object {name}.*only to the reference"):
            attsim.compare(file, file, object=name)


def test_a_path_gives_way_to_a_measured_pose(tmp_path):
    assert "read the topic /stamped" in read_trajectory(bag(tmp_path, path, stamped)).notes[0]


def test_the_only_topic_is_no_warning_of_a_run(tmp_path):
    motion = {"type": "slerp", "file": str(bag(tmp_path, stamped))}
    assert not attsim.load({"body": {"inertia": [2, 3, 4]}, "motion": motion}).notes


def test_an_index_in_utf_16(tmp_path):
    index = bag(tmp_path, stamped) / "metadata.yaml"
    index.write_text(index.read_text(), encoding="utf-16")
    with pytest.raises(InputError, match="save it as UTF-8"):
        read_trajectory(index.parent)


@pytest.mark.parametrize("left", [0, 2, 3, 20])
def test_a_ulog_that_ends_inside_a_message(saved, left):
    def message(kind, body):
        return struct.pack("<HB", len(body), ord(kind)) + body

    log = b"ULog\x01\x12\x35\x01" + bytes(8)
    log += message("F", b"vehicle_attitude:uint64_t timestamp;float[4] q;")
    log += message("A", bytes(3) + b"vehicle_attitude")
    *rows, last = (message("D", struct.pack("<HQ4f", 0, t, 1, 0, 0, 0)) for t in T)
    notes = " ".join(read_trajectory(saved(log + b"".join(rows) + last[:left])).notes)
    assert f"its last {left} bytes" in notes if left else "cut short" not in notes
