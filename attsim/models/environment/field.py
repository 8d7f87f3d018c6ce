"""What every model of the magnetic field shares."""

from attsim.engine.symbolic import vectors
from attsim.models.craft import Craft, named
from attsim.models.model import Model


class MagneticField(Model):
    TAG = "model"
    IS_DYNAMICS = False

    def in_world(self, craft: Craft) -> vectors.Vector:
        raise NotImplementedError

    def contribute(self, craft: Craft) -> None:
        craft.log(named("b", craft.shared(field_in_body)))


def field_in_body(craft: Craft) -> vectors.Vector:
    return vectors.computed(craft.to_body(craft.problem.magnetic_field.in_world(craft)))
