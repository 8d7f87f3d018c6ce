"""The two kinds of motion that take the place of dynamics."""

import numpy as np

from attsim.engine import vectors
from attsim.models.declarations import ZERO, Number, Quantity, Vector, key
from attsim.models.model import Model

Samples = tuple[np.ndarray, np.ndarray, np.ndarray]  # attitude, body rate, body acceleration


class Prescribed(Model):
    """An attitude that is known at every time."""

    IS_DYNAMICS = False

    def at(self, t: np.ndarray) -> Samples:
        raise NotImplementedError


class Rates(Model):
    """A body rate that is known at every time, and is integrated from `initial.attitude`."""

    TYPE = "rates"
    READER = "rates.Rates"
    IS_DYNAMICS = False

    def on_tape(self, duration: Number) -> vectors.Vector:
        raise NotImplementedError

    def acceleration(self, t: np.ndarray) -> np.ndarray:
        raise NotImplementedError


def bias_key() -> Vector:
    help = "The gyro's bias, which is subtracted, in rad/s. Default 0."
    return key(Quantity("rate", (3,)), help, default=ZERO)
