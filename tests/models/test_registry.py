"""A model needs its own file and an entry in the registry, and holds plain values only."""

import copy
import os
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import attsim

TRIAL = Path(__file__).parent / "trial"
IMPORTS = """
from attsim.models.declarations import ANY_UNIT, Named, OneOrList, Quantity
from attsim.models.trial import Cell, Nudge, Spring
"""
SECTIONS = """
    springs: tuple = key(ListOf(Spring), "Springs.", default=())
    numbers: dict = key(Named(Quantity(ANY_UNIT, (), (None,))), "Numbers.", default={})
    cells: dict = key(Named(Cell), "Cells.", default={})
    pair: Cell = key(OneOrList(Cell), "One cell or several.", default=None)
"""


def test_a_file_and_an_entry_add_a_torque_or_a_section(tmp_path):
    package = shutil.copytree(Path(attsim.__file__).parent, tmp_path / "attsim")
    shutil.copy(TRIAL / "models.py", package / "models" / "trial.py")
    shutil.copy(TRIAL / "checks.py", tmp_path)
    registry = package / "models" / "registry.py"
    entry = IMPORTS + "TORQUES = OneOf(Nudge,"
    registry.write_text(registry.read_text().replace("TORQUES = OneOf(", entry) + SECTIONS)
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "checks.py"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr


def test_a_problem_lists_its_models_in_the_registrys_order(root):
    problem = attsim.load(root / "tests/samples/v1/scenarios/spacecraft.yaml").problem
    keys = [key for key, _ in problem.models()]
    assert keys[:4] == ["time", "body", "initial", "torques.0"]
    assert dict(problem.models())["wheels.1"] is problem.wheels[1]
    assert "body.parts.0" not in keys
    assert dict(problem.models(nested=True))["body.parts.0"] is problem.body.parts[0]


def test_a_scenario_that_has_run_copies_and_pickles_as_it_did_before(root):
    scenario = attsim.load(root / "scenarios" / "wheel_slew.yaml", {"time.duration": 1})
    before = pickle.dumps(scenario)
    attsim.simulate(scenario)
    assert len(pickle.dumps(scenario)) == len(before)
    for twin in pickle.loads(before), copy.deepcopy(scenario):
        assert twin.to_yaml() == scenario.to_yaml()
