"""What every model of the magnetic field shares."""

from attsim.engine.symbolic import vectors
from attsim.models.craft import Craft, named
from attsim.models.descriptions import Plot
from attsim.models.model import Model, needed

_FIELD = Plot("b[xyz]", "Magnetic field, body axes", "Field", "T", "environment", rank=47)


class MagneticField(Model):
    TAG = "model"
    IS_DYNAMICS = False
    ONLY_LOGS = True
    NAMES = {"b_world": 3, "b_body": 3}

    def in_world(self, craft: Craft) -> vectors.Vector:
        raise NotImplementedError

    def declare(self, craft: Craft) -> None:
        craft.offer(b_world=field_in_world, b_body=field_in_body)

    def contribute(self, craft: Craft) -> None:
        craft.log(named("b", craft.shared(field_in_body)), _FIELD)


def field_in_world(craft: Craft) -> vectors.Vector:
    return needed(craft.problem.magnetic_field).in_world(craft)


def field_in_body(craft: Craft) -> vectors.Vector:
    return vectors.computed(craft.to_body(craft.shared(field_in_world)))


def field_change(craft: Craft) -> vectors.Vector:
    """The rate of the field's body components, as the body turns and as it travels."""
    along_orbit = craft.to_body(craft.system.time_derivative(craft.shared(field_in_world)))
    return vectors.computed(along_orbit - vectors.cross(craft.w, craft.shared(field_in_body)))
