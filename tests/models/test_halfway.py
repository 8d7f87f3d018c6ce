"""A model that follows a recipe only halfway is told what it lacks."""

import importlib
import inspect
import pkgutil
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import attsim
from attsim.engine.symbolic import vectors
from attsim.errors import ModelError
from attsim.models.craft import Craft
from attsim.models.declarations import Nested, Number, Quantity, key
from attsim.models.descriptions import Metric, Plot
from attsim.models.frozen import frozen
from attsim.models.model import Model, declarations
from attsim.models.registry import Sensors
from attsim.models.sensors.gyro import Gyro
from attsim.models.sensors.sensor import Sensor
from attsim.models.torques.torque import Torque
from attsim.simulation.members import simulate_members

SPIN = {"body": {"inertia": [1, 1, 1]}, "initial": {"rate": [0, 0, 1]}, "time": {"duration": 1}}
HELD = SPIN | {"control": {"type": "pd", "kp": 1, "kd": 1, "period": 0.5}}


def problem_with(scenario=SPIN, **sections):
    return replace(attsim.load(scenario).problem, **sections)


def assemble(**attributes):
    trial = frozen(type("Trial", (Model,), attributes))
    return Craft(problem_with(dampers=(trial(),))).assemble()


@pytest.mark.parametrize("count", [2, 3, 4, 9])
@pytest.mark.parametrize(
    "law",
    [
        lambda w, strength: w * strength,
        lambda w, strength: w * (vectors.norm(w) * strength),
        lambda w, strength: w if strength > 0 else -w,
    ],
)
def test_a_parameter_without_scalar_is_named_for_any_number_of_members(law, count):
    @frozen
    class Brake(Torque):
        TYPE = "brake"
        strength: Number = key(Quantity("torque"), "In N m.")

        def in_body(self, craft):
            return -law(craft.w, self.strength)

    problem = problem_with(torques=(Brake(np.linspace(1, 2, count)),))
    with pytest.raises(ModelError, match=r"Brake .* `torques.0.strength` .* through `scalar`"):
        simulate_members(problem, count)


@pytest.mark.parametrize(
    ("attributes", "said"),
    [
        ({"NAMES": {"slosh": 3}}, "Trial has the name `slosh` .* `craft.names`"),
        ({"declare": lambda _, craft: craft.offer(slosh=id)}, "`slosh`.* `NAMES`"),
        ({"contribute": lambda _, craft: craft.log({"slosh": 1})}, "`slosh` needs a title"),
        ({"contribute": lambda _, craft: craft.log({"slosh": 1}, Gyro.PLOT)}, "does not match"),
        ({"contribute": lambda _, craft: craft.report("slosh", 1)}, "`slosh` needs a title"),
        ({"NAMES": {"wz": None}}, "`wz` is taken"),
        ({"contribute": lambda _, craft: craft.log({"energy": 1}, "E")}, "a column `energy`"),
        ({"contribute": lambda _, craft: craft.system.states([0])}, "a state with no slope"),
        ({"contribute": lambda _, craft: craft.add_torque("a", craft.t)}, "three components"),
        ({"contribute": lambda _, craft: craft.add_torque("a", craft.w, "energy")}, "must list"),
        ({"contributes": lambda _, craft: None}, "should be spelt `contribute`"),
        ({"delcare": lambda _, craft: None}, "should be spelt `declare`"),
    ],
)
def test_what_is_half_declared_is_refused(attributes, said):
    with pytest.raises(ModelError, match=said):
        assemble(**attributes)


@pytest.mark.parametrize(
    "declare",
    [
        lambda: Quantity("springiness"),
        lambda: Quantity("torque", sign="nonnegative"),
        lambda: Plot("slosh", "Slosh", "Height", "m", "state"),
        lambda: Metric("overshoot", "Overshoot", "m", "tank", worse="higher"),
    ],
)
def test_a_misspelt_word_in_a_declaration_is_refused(declare):
    with pytest.raises(ModelError, match="must be one of"):
        declare()


def test_a_model_that_is_not_frozen_is_named():
    class Tank(Model):
        mass: Number = key(Quantity("mass"), "In kg.")

    with pytest.raises(ModelError, match="Tank needs `@frozen`"):
        declarations(Tank)


def test_a_figure_cannot_take_a_section_that_the_summary_has():
    class Tank(Model):
        def contribute(self, craft):
            craft.report("level", 1, "body")

    scenario = attsim.load(SPIN)
    with pytest.raises(ModelError, match="already has `body`"):
        problem = problem_with(dampers=(frozen(Tank)(),))
        attsim.simulate(replace(scenario, problem=problem)).summary.keys()


def test_a_metric_cannot_take_the_name_of_another():
    with pytest.raises(ModelError, match="already a figure called `overshoot`"):
        Metric("overshoot", "Slosh", "m", "tank", worse="larger")


def test_a_sensor_among_the_sections_is_refused():
    with pytest.raises(ModelError, match="Gyro belongs in the registry's `Sensors`"):
        Craft(problem_with(dampers=(Gyro(),))).assemble()


def test_a_sensor_must_say_what_it_reads_and_how():
    with pytest.raises(ModelError, match="Blind needs COLUMN, PLOT, read"):
        type("Blind", (Sensor,), {"READS": "w"})
    with pytest.raises(ModelError, match="`venus_body`, which no model has"):
        list(frozen(type("VenusSensor", (Gyro,), {"READS": "venus_body"}))().needs())


def test_a_sensor_that_would_do_nothing_or_repeat_its_noise_is_refused():
    @frozen
    class Idle(Model):
        pass

    @frozen
    class Twice(Gyro):
        def read(self, sample):
            return sample.true + sample.noise(1.0) - sample.noise(1.0)

    @frozen
    class More(Sensors):
        further: Model = key(Nested(Model), "A trial.", default=None)

    for sensors, said in (
        (More(further=Idle()), "`sensors.further` would never be read"),
        (More(further=Twice()), "drawn twice"),
        (More(gyro=Gyro(), further=Gyro()), "and so does another"),
    ):
        with pytest.raises(ModelError, match=said):
            Craft(problem_with(HELD, sensors=sensors)).assemble()


def left_out_of_the_registry(package):
    """The models that no other file names. A registry, a reader or another model must."""
    texts = {file: file.read_text(encoding="utf-8") for file in package.rglob("*.py")}
    del texts[package / "models" / "__init__.py"]
    for found in pkgutil.walk_packages([str(package / "models")], "attsim.models."):
        module = importlib.import_module(found.name)
        for name, model in inspect.getmembers(module, inspect.isclass):
            if issubclass(model, Model) and model.__module__ == found.name:
                mentions = re.compile(rf"(?<!class )\b{name}\b(?![\"`])")
                code = (re.sub(r"(?m)^from .*", "", t) for t in texts.values() if name in t)
                if not any(map(mentions.search, code)):
                    yield f"{name}, in {found.name}, needs its line in models/registry.py"


def test_every_model_is_in_the_registry():
    assert list(left_out_of_the_registry(Path(attsim.__file__).parent)) == []
