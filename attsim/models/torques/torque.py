"""What all torque models share. Each is written once, and serves every integrator."""

from __future__ import annotations

from attsim.engine import graph, vectors
from attsim.engine.vectors import scale
from attsim.models.declarations import (
    FRAME,
    key,
)
from attsim.models.state import State
from attsim.models.window import Windowed


class Torque(Windowed):
    """A torque on the body, between `start` and `stop`."""

    def in_body(self, state: State) -> vectors.Vector:
        raise NotImplementedError

    def in_window(self, state: State) -> vectors.Vector:
        apply = vectors.while_open if self.is_users_formula else scale
        return apply(graph.window(self.start, self.stop), self.in_body(state))


def frame_key() -> str:
    return key(FRAME, "The axes that the torque is given in. Default body.", default="body")
