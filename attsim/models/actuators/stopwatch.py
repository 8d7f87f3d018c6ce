"""Measures for how long something holds. A flag is one while it does, and zero otherwise."""

import math

from attsim.engine.symbolic import elementary
from attsim.engine.symbolic.elementary import where
from attsim.engine.symbolic.graph import Node, Scalar, dependencies, scalar
from attsim.models.craft import ACTING, DECIDING, SENSING, Craft

_A_MOMENT = 1e-9  # s: a flag that follows the motion has come true once it has held this long


class Stopwatch:
    """Adds up the time for which flags hold.

    A flag that is made of held values is constant between changes, so its time is summed at each
    change. One that follows the motion needs a state, which integrates it.
    """

    def __init__(self, craft: Craft) -> None:
        self._craft, since = craft, craft.system.held()
        self._elapsed = elementary.computed(craft.t - since)
        self._totals: dict[Node, Scalar] = {}
        craft.system.update([(since, craft.t)], stage=DECIDING)

    def time_while(self, flag: Scalar) -> Scalar:
        if flag.is_zero:
            return scalar(0.0)
        system = self._craft.system
        if (node := system.graph.node_of(flag)) not in self._totals:
            if _follows_motion(flag):
                self._totals[node] = self._integral(flag)
            else:
                before = system.held()
                self._totals[node] = before + flag * self._elapsed
                system.update([(before, self._totals[node])], stage=SENSING)
        return self._totals[node]

    def first_time(self, flag: Scalar) -> Scalar:
        """Infinite if it has not held yet."""
        if flag.is_zero:
            return scalar(math.inf)
        system, t = self._craft.system, self._craft.t
        if _follows_motion(flag):
            is_yet_to_come = self.time_while(flag) < _A_MOMENT
            return where(is_yet_to_come, math.inf, self._integral(is_yet_to_come) - _A_MOMENT)
        first = system.held(math.inf)
        system.update([(first, where(flag * (t < first), t, first))], stage=ACTING + 1)
        return first

    def _integral(self, flag: Scalar) -> Scalar:
        state = self._craft.system.states([0.0], least_scale=math.inf)
        self._craft.system.drive(state, [flag])
        return state[0]


def _follows_motion(flag: Scalar) -> bool:
    return any(node.varies for node in dependencies(flag.terms))
