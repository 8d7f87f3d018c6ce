"""The two kinds of motion that take the place of dynamics."""

import numpy as np

from attsim.engine.symbolic import vectors
from attsim.engine.symbolic.graph import Scalar
from attsim.models.craft import ENERGIES, MOMENTA, Craft
from attsim.models.declarations import ZERO, Quantity, Vector, key
from attsim.models.model import Model

Samples = tuple[np.ndarray, np.ndarray, np.ndarray]  # attitude, body rate, body acceleration


class Prescribed(Model):
    """An attitude that is known at every time."""

    IS_DYNAMICS = False

    def at(self, t: np.ndarray) -> Samples:
        raise NotImplementedError

    def as_target(self, t: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The attitude and body rate for a controller to follow."""
        return self.at(t)[:2]

    def symbolic(self, t: Scalar) -> vectors.Vector | None:
        """The quaternion as a formula. A motion that has none must give its `breaks`."""
        return None

    def breaks(self) -> np.ndarray:
        """The times between which it is smooth."""
        raise NotImplementedError

    def place(self, craft: Craft) -> None:
        """Runs before any model reads the attitude or the rate."""
        craft.unconserved |= {*ENERGIES, *MOMENTA}


class Rates(Model):
    """A body rate that is known at every time, and is integrated from `initial.attitude`."""

    TYPE = "rates"
    READER = "rates.Rates"
    IS_DYNAMICS = False

    bias: Vector

    def measured(self, craft: Craft) -> vectors.Vector:
        raise NotImplementedError

    def place(self, craft: Craft) -> None:
        craft.w = craft.system.rate = vectors.computed(
            self.measured(craft) - vectors.vector(self.bias)
        )
        craft.unconserved |= {*ENERGIES, *MOMENTA}

    def acceleration(self, t: np.ndarray) -> np.ndarray:
        raise NotImplementedError


def bias_key() -> Vector:
    help = "The gyro's bias, which is subtracted, in rad/s. Default 0."
    return key(Quantity("rate", (3,)), help, default=ZERO)
