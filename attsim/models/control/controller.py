"""What all controllers share."""

from collections.abc import Iterator
from typing import Any

from attsim.models.declarations import IDENTITY, INTERVAL, Attitude, Custom, Number, key
from attsim.models.model import Model


class Controller(Model):
    """A law that is sampled every `period`."""

    period: Number

    def step_limits(self) -> Iterator[tuple[str, Number]]:
        yield "period", self.period


def period_key() -> Number:
    help = "The time from one command to the next, in s. The command is held between."
    return key(INTERVAL, help)


def target_key(default: Any = IDENTITY) -> Any:
    """It holds a quaternion, a prescribed motion, or the text "nadir"."""
    kind = Custom("target.TargetReader", holds=Attitude(), wrappers=("attitude", "motion"))
    return key(kind, "An attitude, a motion or `nadir`. Default: the identity.", default=default)
