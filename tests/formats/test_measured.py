"""Reading any columns of a table, with gaps."""

import numpy as np
import pytest

from attsim import InputError
from attsim.formats.measured import read_measured

NAN = np.nan


@pytest.fixture
def read(tmp_path):
    def from_text(text, names, unit=None, **keys):
        (tmp_path / "log.csv").write_text(text, encoding="utf-8")
        return read_measured(tmp_path / "log.csv", names, unit, **keys)

    return from_text


def test_blank_cells_and_nan_are_gaps(read):
    found = read("t,a,b,c\n0,1,2,\n1,,3,\n2,,,7\n3,,,\n4,NaN,nan,\n5,4,nan,\n", ["a", "b"])
    assert found.rows.t.tolist() == [0, 1, 5]
    np.testing.assert_array_equal(found.values, [[1, 2], [NAN, 3], [4, NAN]])


def test_nan_in_an_array_is_a_gap(tmp_path):
    np.savez(tmp_path / "log.npz", t=[0.0, 1, 2], a=[1, NAN, 3])
    assert read_measured(tmp_path / "log.npz", ["a"], None).rows.t.tolist() == [0, 2]


def test_other_text_is_a_fault_that_can_be_dropped(read):
    text = "t,a\n0,1\n1,2x\n2,3\n"
    with pytest.raises(InputError, match="line 3: column a: '2x' is not a number"):
        read(text, ["a"])
    assert read(text, ["a"], drop_bad_rows=True).values.tolist() == [[1], [3]]


@pytest.mark.parametrize(
    ("header", "name", "unit", "size", "in_si"),
    [
        ("b", "b", None, 1, ""),
        ("b", "2", "1/8 deg/s", np.pi / 1440, "rad/s"),
        ("b", "b", "0.001", 1e-3, ""),
        ("b [nT]", "b", None, 1e-9, "T"),
        ("b [nT]", "b", "uT", 1e-6, "T"),
        ("b_uT", "b_uT", None, 1e-6, "T"),
        ("panel (mA)", "panel", None, 1e-3, "A"),
        ("sun_angle_deg", "sun_angle_deg", None, np.pi / 180, "rad"),
        ("spin_rpm", "spin_rpm", None, np.pi / 30, "rad/s"),
    ],
)
def test_units(read, header, name, unit, size, in_si):
    found = read(f"t,{header}\n0,1\n1,1\n", [name], unit)
    assert (found.values[0, 0], found.unit) == (pytest.approx(size), in_si)


def test_a_unit_that_is_not_known_is_noted(read):
    assert "as it stands" in read("t,glow [lux]\n0,1\n1,2\n", ["glow"]).rows.notes[0]


def test_the_keys_for_reading_a_file(read):
    text = "ms,g\n0,10\n500,20\n1000,30\n1500,40\n"
    keys = {"columns": {"t": "ms", "wz": "g"}, "units": {"t": "ms", "rate": "deg/s"}}
    found = read(text, ["wz"], start=0.5, stop=1, **keys)
    assert found.rows.t.tolist() == [0.5, 1]
    np.testing.assert_allclose(found.values[:, 0], np.radians([20, 30]))
    assert read(text, ["g"], interval="10 Hz").rows.t[-1] == pytest.approx(0.3)


def test_a_column_with_no_number_is_refused(read):
    with pytest.raises(InputError, match="the column b has no number"):
        read("t,a,b\n0,1,\n1,2,\n", ["a", "b"])
