"""Adds up the torques that come before it, for the torque budget. It exerts none itself."""

from __future__ import annotations

import math

from attsim.engine.symbolic import vectors
from attsim.models.craft import Craft
from attsim.models.frozen import frozen
from attsim.models.torques.torque import Torque


@frozen
class Tally(Torque):
    """Logs each source's integrals over time, and has its peak followed."""

    def contribute(self, craft: Craft) -> None:
        for name, torque in craft.torques:
            torque = vectors.computed(torque)
            craft.followed[name] = list(torque)
            sums = craft.system.states([0.0] * 4, least_scale=math.inf)
            craft.system.drive(sums, [*craft.to_world(torque), torque @ torque])
            craft.log({f"impulse of {name}": vectors.norm(sums[:3]), f"squares of {name}": sums[3]})
