"""Moments to find in a run."""

from __future__ import annotations

from dataclasses import dataclass

from attsim.models import expression
from attsim.models.craft import Craft
from attsim.models.declarations import (
    Choice,
    Custom,
    Flag,
    Text,
    key,
)
from attsim.models.model import Model

_DIRECTIONS = {"any": 0, "rising": 1, "falling": -1}


@dataclass(frozen=True, eq=False)
class Event(Model):
    """The moment when an expression crosses zero."""

    IS_DYNAMICS = False
    is_users_formula = True

    name: str = key(
        Text(), "Its name in the summary. Default: the expression.", default="", kw_only=True
    )
    when: str = key(
        Custom("events.Crossing"),
        "An expression in t, qw, qx, qy, qz, wx, wy, wz and pi that is zero at the event.",
    )
    direction: str = key(
        Choice("any", "rising", "falling"),
        "Which crossings of zero count. Default any.",
        default="any",
    )
    stop: bool = key(
        Flag(),
        "True ends the run at the event. Default false.",
        default=False,
        aliases=("terminal",),
    )

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", self.name or self.when)

    def contribute(self, craft: Craft) -> None:
        value = expression.parse(self.when, craft.names)
        craft.system.event(value, _DIRECTIONS[self.direction], int(self.stop))
