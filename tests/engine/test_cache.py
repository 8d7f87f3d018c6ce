"""The cache of compiled kernels. Each case is a new process, as a user's next run is."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from attsim.engine.codegen import cache

# A small kernel, with a helper from another file.
SCRIPT = """
import ctypes, sys
import numpy as np
from attsim.engine.codegen import cache
y, q = np.array([0, 3.0, 0, 4]), np.zeros(4)
name = "integrators.representations.quaternion.to_quaternion"
cache.kernel_function(name, *[ctypes.c_void_p] * 3)(None, y.ctypes.data, q.ctypes.data)
print(round(q[1], 9), "attsim.engine.codegen.translator" in sys.modules)
"""
COMPILED, LOADED = "0.6 True\n", "0.6 False\n"


def start(folder, package=None, **environment):
    return subprocess.Popen(
        [sys.executable, "-B", "-c", SCRIPT],
        cwd=package,
        env={**os.environ, "ATTSIM_CACHE_DIR": str(folder), **environment},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def run(folder, package=None, **environment):
    return start(folder, package, **environment).communicate()


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    """Filled by two processes at once."""
    folder = tmp_path_factory.mktemp("cache")
    results = [process.communicate() for process in [start(folder), start(folder)]]
    assert all(output in (COMPILED, LOADED) for output, _ in results), results
    assert any("Compiling" in messages for _, messages in results)
    return folder


@pytest.fixture
def folder(filled, tmp_path):
    return shutil.copytree(filled, tmp_path / "cache")


def test_a_later_run_is_silent_and_compiles_nothing(folder):
    assert run(folder) == (LOADED, "")


def test_a_damaged_file_is_replaced(folder):
    (file,) = folder.glob("*/*")
    file.write_bytes(file.read_bytes()[:-20])
    assert run(folder)[0] == COMPILED
    assert run(folder)[0] == LOADED


def test_an_edit_to_a_helper_is_noticed(folder, tmp_path):
    package = shutil.copytree(Path(cache.__file__).parents[2], tmp_path / "edited" / "attsim")
    helper = package / "engine" / "integrators" / "geometry.py"
    helper.write_text(helper.read_text().replace("(1 / math.sqrt(", "(2 / math.sqrt("))
    assert run(folder, package.parent)[0] == "1.2 True\n"


def test_no_writable_folder_is_no_error(tmp_path):
    (tmp_path / "file").touch()
    output, messages = run(tmp_path / "file" / "cache")
    assert output == COMPILED and "set ATTSIM_CACHE_DIR" in messages


@pytest.mark.parametrize("variable", ["ATTSIM_CPU_NAME", "NUMBA_CPU_NAME"])
def test_another_processor_has_code_of_its_own(folder, variable):
    assert run(folder, **{variable: "generic"})[0] == COMPILED


def test_settings_of_numba_change_nothing(folder):
    assert run(folder, NUMBA_DISABLE_JIT="1") == (LOADED, "")


def test_pruning_takes_the_oldest_code_and_nothing_else(tmp_path):
    names = "a" * 20 + "/old.bin", "b" * 20 + "/new.bin", "mine/old.bin", "a" * 20 + "/notes.txt"
    for name in names:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(bytes(100))
        os.utime(tmp_path / name, (0, 2e9 if "new" in name else 1e9))
    cache.prune(tmp_path, 150)
    assert [(tmp_path / name).exists() for name in names] == [False, True, True, True]
