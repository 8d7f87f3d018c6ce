"""The shipped scenarios, and the generator of their references."""

import subprocess
import sys
from importlib import import_module
from pathlib import Path
from xml.etree import ElementTree

import mpmath
import numpy as np
import pytest
import yaml
from scipy.special import ellipj

import attsim

EXAMPLES = sorted((Path(__file__).parents[2] / "scenarios").glob("*.yaml"))
QUICK_TO_GENERATE = ("precession", "spin_up", "coning", "libration", "monte_carlo", "torque_table")


def yaml_of(path):
    return yaml.safe_load(path.read_bytes())


@pytest.fixture
def generator(root, monkeypatch):
    """Imports a module of the generator, at its precision, which other tests do not inherit."""
    monkeypatch.syspath_prepend(root)
    with mpmath.workdps(25):
        yield lambda name: import_module(f"tools.references.{name}")


def test_every_example_passes_its_check(root, tmp_path):
    command = ["-m", "attsim", "check", root / "scenarios", "--junit", "report.xml"]
    done = subprocess.run([sys.executable, *command], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    report = ElementTree.parse(tmp_path / "report.xml")
    metrics = [m for path in EXAMPLES for m in yaml_of(path).get("metrics", {}).values()]
    limits = [metric for metric in metrics if metric.keys() & {"at_most", "at_least"}]
    assert len(report.findall(".//testcase")) == len(EXAMPLES) + len(limits)
    assert not report.findall(".//skipped")


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_an_example_is_described_and_has_a_generated_reference(generator, path):
    scenario = attsim.load(path)
    assert scenario.description
    assert scenario.reference.file.stem == path.stem
    assert path.stem in generator("__main__").CASES


@pytest.mark.parametrize("name", QUICK_TO_GENERATE)
def test_the_stored_reference_is_the_generated_one(generator, root, name):
    stored = np.loadtxt(root / "scenarios/references" / f"{name}.csv", delimiter=",", skiprows=1)
    generated = np.array(generator("__main__").CASES[name](), dtype=float)
    np.testing.assert_allclose(stored, generated, rtol=0, atol=1e-15)


def test_the_generator_integrates_to_round_off(generator):
    dynamics = generator("dynamics")
    rows = dynamics.integrate((1, 2, 3), [1, 0, 0, 0, 1, 0, 1], dynamics.grid(3, 3), breaks=[1.5])
    rows = np.array(rows, dtype=float)
    sn, cn, dn, _ = ellipj(rows[:, 0], 1 / 3)
    np.testing.assert_allclose(rows[:, 5:], np.column_stack([cn, sn, dn]), rtol=0, atol=1e-15)


def test_the_generator_does_not_use_attsim(root):
    script = "import sys, tools.references.__main__; sys.exit('attsim' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], cwd=root).returncode == 0
