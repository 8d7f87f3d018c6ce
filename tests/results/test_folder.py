import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import example, given, strategies as st

from attsim import InputError
from attsim.results.contents import run_files
from attsim.results.folder import default_folder, json_text, staged
from attsim.signals import uninterrupted

NAMES = ("a.csv", "summary.json", "z.png")
KILLED_AT_MOVE = """
import os, pathlib, sys
from attsim.results.folder import staged

def replace(path, target, moves=iter(range(int(sys.argv[2])))):
    if next(moves, None) is None:
        os._exit(9)
    os.replace(path, target)

pathlib.Path.replace = replace
with staged(pathlib.Path(sys.argv[1])) as stage:
    for name in sys.argv[3:]:
        (stage / name).write_text("new")
"""


def fill(folder, text):
    for name in NAMES:
        (folder / name).write_text(text)


def contents(folder):
    return {path.name: path.is_file() and path.read_text() for path in folder.iterdir()}


@given(st.text())
@example("../../etc")
@example("..")
@example("/absolute")
@example("C:\\Windows")
@example("é" * 500)
def test_a_name_stays_inside_the_output_folder(name):
    outputs, inner = default_folder(name).parts
    assert outputs == "outputs" and len(inner.encode()) < 255
    assert not inner.startswith(".") and not set(inner) & set('/\\:*?"<>|\0\n')


def test_json_is_strict():
    data = {"a": np.array([1.5, np.nan]), "b": (np.int64(2), np.True_, -np.inf)}
    assert json.loads(json_text(data)) == {"a": [1.5, None], "b": [2, True, None]}


def test_staged_files_replace_only_their_namesakes(tmp_path):
    fill(tmp_path, "old")
    with staged(tmp_path) as stage:
        (stage / "a.csv").write_text("new")
        assert (tmp_path / "a.csv").read_text() == "old"
    assert contents(tmp_path) == {"a.csv": "new", "summary.json": "old", "z.png": "old"}


def test_a_fault_leaves_no_trace(tmp_path):
    with pytest.raises(KeyboardInterrupt), staged(tmp_path / "new" / "deep") as stage:
        fill(stage, "new")
        raise KeyboardInterrupt
    assert not contents(tmp_path)


@pytest.mark.parametrize("failing_move", range(6))
def test_a_move_that_fails_is_rolled_back(tmp_path, monkeypatch, failing_move):
    moves = iter(range(100))

    def replace(path, target):
        if next(moves) == failing_move:
            raise PermissionError(13, "in use by another program")
        path.rename(target)

    fill(tmp_path, "old")
    monkeypatch.setattr(Path, "replace", replace)
    with pytest.raises(PermissionError), staged(tmp_path) as stage:
        fill(stage, "new")
    assert contents(tmp_path) == dict.fromkeys(NAMES, "old")


@pytest.mark.parametrize("moves", [1, 3, 5])
def test_a_kill_between_moves_leaves_no_summary_and_is_undone(tmp_path, moves):
    fill(tmp_path, "old")
    killed = subprocess.run([sys.executable, "-c", KILLED_AT_MOVE, tmp_path, str(moves), *NAMES])
    assert killed.returncode == 9 and not (tmp_path / "summary.json").exists()
    with staged(tmp_path):
        pass
    assert contents(tmp_path) == dict.fromkeys(NAMES, "old")


def test_a_writer_at_work_is_left_alone(tmp_path):
    with staged(tmp_path) as slow:
        fill(slow, "slow")
        with staged(tmp_path) as quick:
            fill(quick, "quick")
    assert contents(tmp_path) == dict.fromkeys(NAMES, "slow")


def test_a_file_or_folder_in_the_way_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="it is a file"), staged(tmp_path / "file"):
        pass
    (tmp_path / "z.png").mkdir()
    with pytest.raises(InputError, match=r"z\.png is a folder"), staged(tmp_path) as stage:
        fill(stage, "new")
    assert set(contents(tmp_path)) == {"file", "z.png"}


def test_a_summary_cannot_claim_files_elsewhere(tmp_path):
    files = ["a.csv", "../b.csv", os.fspath(tmp_path / "c.csv"), 3]
    summary = {"attsim_version": "1", "trajectory_file": "a.csv", "files": files}
    (tmp_path / "summary.json").write_text(json.dumps(summary))
    assert run_files(tmp_path) == {"a.csv"}


def test_a_signal_waits_for_the_end_of_a_block():
    order = []
    before = signal.signal(signal.SIGTERM, lambda *_: order.append("signal"))
    try:
        with uninterrupted():
            signal.raise_signal(signal.SIGTERM)
            order.append("block")
    finally:
        signal.signal(signal.SIGTERM, before)
    assert order == ["block", "signal"]
