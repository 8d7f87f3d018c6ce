import datetime
import zipfile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import attsim

T = np.arange(5) * 0.25
W = np.random.default_rng(1).normal(size=(5, 3))
RATES = [["time (ms)", "wx [deg/s]", "wy [deg/s]", "wz [deg/s]"], *np.c_[1000 * T, W].tolist()]


@pytest.fixture(params=["xlsx", "ods"])
def workbook(request, tmp_path):
    def save(**sheets):
        path = tmp_path / f"book.{request.param}"
        with pd.ExcelWriter(path) as writer:
            for name, rows in sheets.items():
                cells = pd.DataFrame([dict(enumerate(row)) for row in rows])
                cells.to_excel(writer, sheet_name=name, header=False, index=False)
        return path

    return save


def test_a_sheet_with_a_title_and_a_margin(workbook):
    found = attsim.read_trajectory(workbook(log=[["Rig 4"], [], *([None, *row] for row in RATES)]))
    assert_allclose(found.t, T)
    assert_allclose(found.w, np.radians(W), rtol=1e-14)
    assert found.notes == ()


def test_dates_are_an_epoch(workbook):
    start = datetime.datetime(2024, 3, 1, 23, 59, 58)
    rows = [[start + datetime.timedelta(seconds=n), *w] for n, w in enumerate(W)]
    found = attsim.read_trajectory(workbook(log=[["time", "wx", "wy", "wz"], *rows]))
    assert found.t.tolist() == [0, 1, 2, 3, 4]
    assert found.epoch_ns == 1_709_337_598 * 10**9


def test_the_sheet_with_motion_is_read_and_another_can_be_picked(workbook):
    other = [["t", "wx", "wy", "wz"], [0, 1, 2, 3], [1, 1, 2, 3]]
    path = workbook(about=[["Remarks"]], heat=[["a", "b"], [1, 2]], first=RATES, second=other)
    found = attsim.read_trajectory(path)
    assert len(found) == 5
    assert found.notes == (
        "read the sheet 'first'; for another, pass --topic heat or --topic second",
    )
    assert attsim.read_trajectory(path, topic="second").w.tolist() == [[1, 2, 3]] * 2
    with pytest.raises(attsim.InputError, match="--topic first"):
        attsim.read_trajectory(path, topic="third")


def test_a_fault_names_the_row_of_the_sheet(workbook):
    path = workbook(log=[["Rig 4"], [], *RATES[:3], [500, 1, "broken", 3], *RATES[4:]])
    with pytest.raises(attsim.InputError, match="line 6: column wy"):
        attsim.read_trajectory(path)
    assert "dropped 1 bad row" in attsim.read_trajectory(path, drop_bad_rows=True).notes[0]


def test_a_sheet_drives_a_run(workbook):
    path = workbook(torque=[["t", "tx", "ty", "tz"], [0, 0, 0, 0], [2, 0, 0, 4]])
    scenario = {"body": {"inertia": [2, 2, 2]}, "time": {"duration": 2}}
    run = attsim.simulate(scenario | {"torques": [{"type": "table", "file": str(path)}]})
    assert run.w[-1, 2] == pytest.approx(2)


def test_a_file_that_was_cut_short(workbook):
    path = workbook(log=RATES)
    path.write_bytes(path.read_bytes()[:-200])
    with pytest.raises(attsim.InputError, match="spreadsheet file is damaged or cut short"):
        attsim.read_trajectory(path)


def test_a_letter_is_not_called_damaged(tmp_path):
    with zipfile.ZipFile(tmp_path / "letter.docx", "w") as archive:
        archive.writestr("[Content_Types].xml", "<Types/>")
    with pytest.raises(attsim.InputError, match="no spreadsheet"):
        attsim.read_trajectory(tmp_path / "letter.docx")


def test_a_stray_cell_far_away_is_named(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    book.active["A1"], book.active["XFD1048576"] = 1, 2
    book.save(tmp_path / "stray.xlsx")
    with pytest.raises(attsim.InputError, match="row 1,048,576 and column 16,384"):
        attsim.read_trajectory(tmp_path / "stray.xlsx")
