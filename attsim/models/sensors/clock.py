"""Ticks at the whole multiples of a period."""

from attsim.engine.symbolic.graph import scalar
from attsim.models.craft import ACTING, Craft
from attsim.models.declarations import Number


class Clock:
    """count: how many ticks have passed. due: the time of the next.

    The time is a product and not a running sum, so clocks whose periods are multiples of each other
    tick together however long the run. It moves on only after all else of its instant is done.
    """

    def __init__(self, craft: Craft, period: Number) -> None:
        self.count = craft.system.held()
        self.due = self.count * scalar(period) + craft.start
        craft.system.update([(self.count, self.count + 1)], due=self.due, stage=ACTING + 1)
