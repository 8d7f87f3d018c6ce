import json
import subprocess
import sys
from pathlib import Path

import pytest

from attsim import __version__, load
from attsim.cli.app import COMMANDS


def test_new_lists_every_example(attsim, root):
    listed = [line.split()[0] for line in attsim("new").out.splitlines()]
    assert listed == sorted(file.stem for file in (root / "scenarios").glob("*.yaml"))


def test_new_copies_the_files_that_an_example_needs(attsim):
    assert attsim("new", "torque_table", "-o", "study/mine.yaml").status == 0
    assert attsim("check", "study/mine.yaml").status == 0
    files = load("study/mine.yaml").files
    assert len(files) == 2 and all(Path("study").resolve() in f.resolve().parents for f in files)


def test_new_gives_each_copy_a_base_of_its_own(attsim):
    assert attsim("new", "cubesat_mission").status == 0
    (bus,) = load("cubesat_mission.yaml").bases
    assert bus.parent == Path("buses").resolve()
    bus.write_text("mine")
    assert attsim("new", "cubesat_mission", "-o", "second.yaml").status == 0
    assert [base.parent for base in load("second.yaml").bases] == [bus.parent]
    assert bus.read_text() == "mine"


def test_new_takes_a_name_that_ends_in_a_slash_for_a_folder(attsim):
    assert attsim("new", "tumble", "-o", "study/").status == 0
    assert load("study/tumble.yaml").reference.file.is_file()


def test_new_overwrites_nothing(attsim):
    Path("references").mkdir()
    Path("references/tumble.csv").write_text("mine")
    assert attsim("new", "tumble").status == 0
    assert Path("references/tumble.csv").read_text() == "mine"
    assert attsim("check", "tumble.yaml").status == 0
    assert attsim("new", "tumble").status == 2
    assert "Did you mean tumble?" in attsim("new", "tumbel").err


def test_validate_reports_every_file(attsim, scenario):
    done = attsim("validate", scenario("bad.yaml", body={"inertai": [1, 1, 1]}), scenario())
    assert done.status == 2 and done.out == "spin.yaml: ok\n"
    assert "bad.yaml" in done.err and "inertia" in done.err


def test_validate_warns_of_a_missing_reference(attsim, scenario):
    done = attsim("validate", scenario(reference={"file": "golden.csv"}))
    assert done.status == 0 and "golden.csv does not exist" in done.err


def test_schema_is_json(attsim):
    assert "body" in json.loads(attsim("schema").out)["properties"]


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_an_example(attsim, command):
    done = attsim(command, "--help")
    assert done.status == 0 and f"  attsim {command}" in done.out


def test_bad_usage_has_status_2(attsim):
    assert [attsim(*words).status for words in (["fly"], ["run"], ["run", "--fast"])] == [2, 2, 2]


def test_python_dash_m():
    command = [sys.executable, "-m", "attsim", "--version"]
    assert subprocess.check_output(command, text=True) == f"attsim {__version__}\n"


@pytest.mark.parametrize(
    ("words", "also_unwanted"),
    [
        (["--help"], {"numpy", "pydantic", "yaml"}),
        (["validate", "spin.yaml"], set()),
        (["run", "spin.yaml", "--no-plots"], set()),
    ],
)
def test_a_command_imports_only_what_it_needs(attsim, scenario, spin_table, words, also_unwanted):
    attsim("run", scenario(reference={"file": spin_table()}), "--no-plots")  # fills the cache
    command = [sys.executable, "-X", "importtime", "-m", "attsim", *words]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    imported = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    unwanted = {"scipy", "matplotlib", "jinja2", "pyarrow", "dask", "numba", "rich"}
    assert "typer" in imported and not imported & (unwanted | also_unwanted)
