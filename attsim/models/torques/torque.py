"""What all torque models share. Each is written once, and serves every integrator."""

from __future__ import annotations

from attsim.engine.symbolic import vectors
from attsim.models.craft import Craft
from attsim.models.declarations import (
    FRAME,
    key,
)
from attsim.models.window import Windowed


class Torque(Windowed):
    """A torque on the body, between `start` and `stop`."""

    def in_body(self, craft: Craft) -> vectors.Vector:
        raise NotImplementedError

    def keeps(self, craft: Craft) -> tuple[str, ...]:
        """Which of `ENERGIES` and `MOMENTA` it leaves conserved."""
        return ()

    def contribute(self, craft: Craft) -> None:
        """Outside its window a formula need have no value, as sqrt(t - 5) has none."""
        torque = vectors.where(self.is_open(craft), self.in_body(craft), vectors.zeros())
        craft.add_torque(self.TYPE, torque, self.keeps(craft))


def frame_key() -> str:
    return key(FRAME, "The axes that the torque is given in. Default body.", default="body")
