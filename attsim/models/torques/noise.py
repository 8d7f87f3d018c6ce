"""A random torque."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import takewhile

from attsim.engine.symbolic import vectors
from attsim.engine.symbolic.graph import scalar
from attsim.models.craft import SENSING, Craft
from attsim.models.declarations import INTERVAL, Number, PerAxis, Quantity, key
from attsim.models.formulas.scope import constant
from attsim.models.frozen import frozen
from attsim.models.randomness import Random
from attsim.models.torques.torque import Torque, frame_key


@frozen
class Noise(Torque, Random):
    """A torque that is drawn from a normal distribution every `period`, and held between."""

    TYPE = "noise"

    deviation: Number | PerAxis = key(
        Quantity("torque", (), (3,), sign="not negative"),
        "The standard deviation, in N m: one number, or one for each axis.",
    )
    period: Number = key(INTERVAL, "The time from one draw to the next, in s.")
    frame: str = frame_key()

    def step_limits(self) -> Iterator[tuple[str, Number]]:
        yield "period", self.period

    def in_body(self, craft: Craft) -> vectors.Vector:
        # Two that were given the same seed, or none, must not move as one.
        earlier = takewhile(lambda torque: torque is not self, craft.problem.torques)
        twins = sum(isinstance(torque, Random) and torque.seed == self.seed for torque in earlier)
        count = craft.system.held(craft.problem.initial.time // self.period)
        torque = craft.system.held_vector()
        drawn = self.normal(f"torque {twins}", count) * constant(self.deviation)
        due = count * scalar(self.period)
        craft.system.update([(torque, drawn), (count, count + 1)], due=due, stage=SENSING)
        return craft.to_body(torque, self.frame)
