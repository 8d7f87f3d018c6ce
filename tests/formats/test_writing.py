from dataclasses import replace

import ccsds_ndm
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from attsim.errors import InputError
from attsim.formats import WRITABLE, open_writer, read_trajectory, write_trajectory
from attsim.trajectory import Trajectory

each_format = pytest.mark.parametrize("name", WRITABLE)
LABELS = ("epoch_ns", "time_system", "world_frame", "body_frame", "segment_starts")


def through(name, trajectory, folder):
    write_trajectory(trajectory, folder / "told-by-content", name)
    return read_trajectory(folder / "told-by-content")


@each_format
@pytest.mark.filterwarnings("ignore:.*the stamps count a leap second")
@pytest.mark.parametrize("labels", ["UTC", "TAI", "none"])
def test_round_trip(tmp_path, motion, name, labels):
    given = replace(motion, time_system=labels)
    if labels == "none":
        given = Trajectory(motion.t - 1, motion.q, motion.w, motion.columns)
    found = through(name, given, tmp_path)
    assert_allclose(found.t, given.t, rtol=0, atol=2e-16 if "aem" in name else 0)
    assert_allclose(found.q, given.q, rtol=5e-16 if "aem" in name else 0)  # it has 16 digits
    rate_tolerance = 1e-15 if "aem" in name else 4e-16
    assert found.w is None if name == "tum" else np.allclose(found.w, given.w, rate_tolerance, 0)
    assert [getattr(found, key) for key in LABELS] == [getattr(given, key) for key in LABELS]
    assert not found.notes
    if name in ("csv", "npz", "parquet"):
        assert_array_equal(found.columns["energy"], given.columns["energy"])


@each_format
def test_attitude_alone_in_one_row(tmp_path, name):
    found = through(name, Trajectory(np.zeros(1), np.array([[0.6, 0, 0.8, 0]])), tmp_path)
    assert found.q.tolist() == [[0.6, 0, 0.8, 0]] and found.w is None


@each_format
def test_rates_alone(tmp_path, motion, name):
    rates = Trajectory(motion.t, w=motion.w)
    if name in ("csv", "npz", "parquet"):
        assert_array_equal(through(name, rates, tmp_path).w, motion.w)
    else:
        with pytest.raises(InputError, match="needs attitudes"):
            through(name, rates, tmp_path)
        assert not list(tmp_path.iterdir())


@each_format
def test_blocks_join(tmp_path, motion, name):
    path = tmp_path / f"run{WRITABLE[name]}"
    with open_writer(path) as writer:
        for rows in (slice(0, 7), slice(7, 7), slice(7, 12)):
            writer.write(Trajectory(motion.t[rows], motion.q[rows]))
        assert not path.exists()
    assert_allclose(read_trajectory(path).q, motion.q, rtol=5e-16 if "aem" in name else 0)


@pytest.mark.parametrize("odd", [np.nan, np.inf])
def test_a_further_column_need_not_be_finite(tmp_path, motion, odd):
    values = np.r_[odd, motion.t[1:]]
    found = through("csv", replace(motion, columns={"odd": values}), tmp_path)
    assert_array_equal(found.columns["odd"], values)


def test_a_table_of_several_pieces(tmp_path):
    t = np.arange(30_000) / 7
    given = Trajectory(t, w=np.column_stack([np.sin(t), np.cos(t), t]))
    assert_array_equal(through("csv", given, tmp_path).w, given.w)


@pytest.mark.parametrize("name", ["aem", "aem-xml"])
@pytest.mark.parametrize("has_rates", [True, False])
@pytest.mark.parametrize("has_labels", [True, False])
def test_an_independent_parser_accepts_our_aem(tmp_path, motion, name, has_rates, has_labels):
    given = replace(motion, name="a <b> & c") if has_labels else Trajectory(motion.t, motion.q)
    given = replace(given, w=motion.w if has_rates else None)
    write_trajectory(given, path := tmp_path / f"ours{WRITABLE[name]}")
    message = ccsds_ndm.from_file(str(path))
    message.validate()
    states = [state for part in message.segments for state in part.data.attitude_states]
    expected = np.hstack([motion.q[:, [1, 2, 3, 0]], np.degrees(motion.w)])[:, : 4 + 3 * has_rates]
    assert_allclose([state.values for state in states], expected, rtol=1e-15)
    assert states[0].epoch == (
        "2016-12-31T23:59:58.123456789" if has_labels else "2000-01-01T12:00:00"
    )
    assert len(message.segments) == 1 + has_labels


def test_numpy_and_arrow_open_ours(tmp_path, motion):
    from pyarrow import parquet

    for name in ("a.npz", "a.parquet", "a.csv"):
        write_trajectory(motion, tmp_path / name)
    with np.load(tmp_path / "a.npz", allow_pickle=False) as arrays:
        assert_array_equal(arrays["q"], motion.q)
    assert_array_equal(parquet.read_table(tmp_path / "a.parquet")["wz"], motion.w[:, 2])
    assert_array_equal(np.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1)[:, 1:5], motion.q)


def test_an_unknown_format_lists_the_known(tmp_path, motion):
    with pytest.raises(InputError, match=r"\.aem.*--to"):
        write_trajectory(motion, tmp_path / "a.xlsx")


@each_format
def test_version_1_samples_open(root, name):
    found = read_trajectory(root / "tests/samples/v1/trajectories" / f"spin{WRITABLE[name]}")
    t = np.array([0, 0.5, 2, 2.5])
    assert found.t.tolist() == t.tolist()
    assert_allclose(found.q, np.c_[np.cos(t / 4), 0 * t, 0 * t, np.sin(t / 4)], rtol=1e-15)
    assert name == "tum" or np.allclose(found.w, [0, 0, 0.5], 1e-15, 0)
    labels = [1_709_294_400_000_000_001, "TAI", "EME2000", "SC_BODY_1", (2,)]
    assert [getattr(found, key) for key in LABELS] == labels
