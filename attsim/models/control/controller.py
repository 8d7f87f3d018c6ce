"""What all controllers share."""

import math
from collections.abc import Iterator
from typing import Any

from attsim.engine.symbolic.graph import Scalar, scalar
from attsim.models.craft import ACTING, Craft
from attsim.models.declarations import IDENTITY, INTERVAL, Attitude, Custom, Number, key
from attsim.models.model import Model


class Controller(Model):
    """A law that is sampled every `period`."""

    period: Number

    def step_limits(self) -> Iterator[tuple[str, Number]]:
        yield "period", self.period

    def ticks(self, craft: Craft) -> tuple[Scalar, Scalar]:
        """How many ticks have passed, and the time of the next: the `due` of a law's updates."""
        count = craft.system.held()
        due = count * scalar(self.period)
        craft.system.update([(count, count + 1)], due=due, stage=ACTING)
        return count, due

    def contribute(self, craft: Craft) -> None:
        if not craft.problem.wheels:
            craft.report("time_in_saturation", 0.0)
            craft.report("time_at_torque_limit", 0.0)
            craft.report("first_saturation_time", math.inf)


def period_key() -> Number:
    help = "The time from one command to the next, in s. The command is held between."
    return key(INTERVAL, help)


def target_key(default: Any = IDENTITY) -> Any:
    """It holds a quaternion, a prescribed motion, or the text "nadir"."""
    kind = Custom("target.TargetReader", holds=Attitude(), wrappers=("attitude", "motion"))
    return key(kind, "An attitude, a motion or `nadir`. Default: the identity.", default=default)
