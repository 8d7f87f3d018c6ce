"""Kane's damper: a sphere that turns in a viscous cavity."""

from attsim.engine.symbolic import vectors
from attsim.engine.symbolic.graph import scalar
from attsim.engine.symbolic.system import NEGLIGIBLE_TURN
from attsim.models.craft import MOMENTA, Craft, named
from attsim.models.declarations import Number, Quantity, key
from attsim.models.descriptions import Plot
from attsim.models.frozen import frozen
from attsim.models.model import Model

_RATES = Plot(r"damper\d+_w[xyz]", "Damper rates", "Rate", "rad/s", "rates")


@frozen
class Damper(Model):
    """A sphere in a viscous cavity, at first at rest in the body. `body.inertia` leaves it out."""

    inertia: Number = key(Quantity("inertia", sign="positive"), "The sphere's moment, in kg m^2.")
    coefficient: Number = key(
        Quantity("damping", sign="not negative"),
        "The torque for each unit of its rate against the body, in N m s/rad.",
    )

    def contribute(self, craft: Craft) -> None:
        name, inertia = f"damper{craft.number_of(self)}", scalar(self.inertia)
        least_scale = NEGLIGIBLE_TURN / craft.duration
        rate = craft.system.states(vectors.vector(craft.problem.start[1]), least_scale)
        # The slip is worked out once, so that the body and the sphere get the very same drag.
        drag = vectors.computed(rate - craft.w) * scalar(self.coefficient)
        craft.system.drive(rate, vectors.cross(rate, craft.w) - drag / inertia)
        craft.add_torque(name, drag, keeps=MOMENTA)
        craft.further_momenta.append(rate * inertia)
        craft.further_energies.append(rate @ rate * inertia / 2)
        craft.log(named(f"{name}_w", rate), _RATES.title, _RATES.unit)
