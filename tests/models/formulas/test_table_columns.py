"""The units and faults of a table's columns, and tables in a Python torque."""

import math

import pytest

import attsim
from attsim.formats.measured import read_measured

SPHERE = {"body": {"inertia": [1, 1, 1]}, "time": {"duration": 1}}


def loaded(tmp_path, text, **keys):
    (path := tmp_path / "log.csv").write_text(text)
    return attsim.load(SPHERE | {"tables": {"f": {"file": str(path), "values": 2, **keys}}})


@pytest.mark.parametrize(
    ("header", "size"),
    [
        ("mag_x_uT", 1e-6),
        ("mag_nT_x", 1e-9),
        ("c_km", 1e3),
        ("speed_km_h", 1 / 3.6),
        ("current_mA", 1e-3),
        ("b_mNm", 1e-3),
        ("h_mNms", 1e-3),
        ("d_rpm", math.pi / 30),
        ("motor_m_left", 1),
        ("hz", 1),
    ],
)
def test_a_name_may_hold_a_unit_of_any_kind(tmp_path, header, size):
    scenario = loaded(tmp_path, f"time,{header}\n0,1\n1,1\n")
    assert scenario.problem.tables["f"].values[0] == pytest.approx(size) and not scenario.notes
    assert read_measured(tmp_path / "log.csv", [header], None).values[0, 0] == pytest.approx(size)


@pytest.mark.parametrize("header", ["accel_g", "speed_ms", "mag_ut"])
def test_a_doubtful_ending_is_not_applied_in_silence(tmp_path, header):
    scenario = loaded(tmp_path, text := f"time,{header}\n0,1\n1,1\n")
    assert scenario.problem.tables["f"].values[0] == 1 and "may be its unit" in scenario.notes[0]
    assert not loaded(tmp_path, text, unit=1).notes


def test_arguments_may_fall(tmp_path):
    table = loaded(tmp_path, "x,a\n2,0\n0,1\n", against="x").problem.tables["f"]
    assert (table.at.tolist(), table.values.tolist()) == ([0, 2], [1, 0])


@pytest.mark.parametrize(
    ("text", "keys", "said"),
    [
        ("time,a,a\n0,0,5\n2,1,5\n", {"values": "a"}, "the number 2 or the number 3"),
        ("x,a\n0,0\n2,1\n1,1\n", {"against": "x"}, "line 4: the column x must rise or fall"),
        ("0,0\n2,1\n", {}, "which column is the time: write `columns: {t: 1}`"),
    ],
)
def test_advice_is_about_the_table(tmp_path, text, keys, said):
    with pytest.raises(attsim.InputError) as refused:
        loaded(tmp_path, text, **keys)
    assert said in str(refused.value)


@pytest.mark.parametrize(
    ("torque", "method", "rate"),
    [
        (lambda s: [0, 0, s.f(s.t)], "taylor", 2),
        (lambda s: s.v(s.w[2]), "taylor", (math.e**2 - 1) / 2),
        (lambda s: s.v(float(s.t)) * s.f(0), "dop853", 2),
    ],
)
def test_a_python_torque_calls_tables(torque, method, rate):
    """Each table is 1 + 2x."""
    tables = {
        "f": {"at": [0, 10], "values": [1, 21]},
        "v": {"at": [0, 10], "values": [[0, 0, 1], [0, 0, 21]]},
    }
    run = attsim.simulate(SPHERE | {"tables": tables}, torque=torque, estimate_error=True)
    assert run.w[-1, 2] == pytest.approx(rate, rel=1e-9)
    assert run.summary["method"] == method
