"""A mode is one controller, with its ticks and its ways in and out."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from attsim.engine.symbolic import elementary, vectors
from attsim.engine.symbolic.elementary import truth, where
from attsim.engine.symbolic.graph import Scalar, scalar
from attsim.engine.symbolic.vectors import Vector
from attsim.lazy import cached_property
from attsim.models.actuators.commands import Commands
from attsim.models.control.moving_target import common_grid
from attsim.models.control.pointing import Pointing
from attsim.models.control.tick import Tick
from attsim.models.craft import ACTING, DECIDING, Craft
from attsim.models.formulas.scope import Names

if TYPE_CHECKING:
    from attsim.models.control.controller import Controller
    from attsim.models.control.names import ControlNames
    from attsim.models.control.slew import SlewPath

Changes = list[tuple[Any, Any]]

_BEYOND_ANY_RUN = 1e300


def is_finite(value: Scalar) -> Scalar:
    """For a count or a time. A comparison with infinity itself would subtract it from itself."""
    return value < _BEYOND_ANY_RUN


class Mode:
    """has_left: one unless it is in charge.
    count: its ticks since it was entered. It becomes infinite after the instant at which it leaves.
    spent: its ticks in the whole run.
    due: the time of its next tick, which is infinite along with `count`.
    remembered: what the controller keeps from tick to tick, by name.
    """

    remembered: dict[str, Any]

    def __init__(
        self,
        craft: Craft,
        controller: Controller,
        place: int,
        periods_before: list[Any],
        names: ControlNames,
    ) -> None:
        self._names = names
        self.craft, self.controller, self.place, system = craft, controller, place, craft.system
        self._periods = [*periods_before, controller.period]
        self.period = scalar(controller.period)
        self.count = self.spent = system.held(math.inf if place else 0.0)
        self.has_left, self.entered_at = scalar(0), scalar(craft.start)
        self.takes_turns = bool(place or controller.go_to or controller.until is not None)
        if self.takes_turns:
            self.has_left, self.entered_at, self.spent = system.held_vector([1.0, craft.start, 0.0])
        self._fed_forward = vectors.zeros()
        self.due = self.count * self.period + self.entered_at
        self.commands = Commands(
            craft, controller.commands(), controller.actuator, self.due, self.period
        )

    @property
    def due_in_charge(self) -> Scalar:
        return where(self.has_left, math.inf, self.due)

    @property
    def due_on_entry(self) -> Scalar:
        return where(self.count, math.inf, self.due_in_charge)

    @cached_property
    def aim(self) -> Pointing | None:
        """The target itself."""
        if (target := self.controller.target) is None:
            return None
        return Pointing.at_target(self.craft, target, common_grid(self._periods))

    @cached_property
    def slew(self) -> SlewPath | None:
        if not (self.controller.slew and self.aim):
            return None
        from attsim.models.control.slew import SlewPath

        return SlewPath(self, self.controller.slew, self.aim)

    @property
    def pointing(self) -> Pointing | None:
        """What the controller follows: the attitude of its slew, or else the target."""
        return self.slew.pointing if self.slew else self.aim

    @cached_property
    def tick(self) -> Tick:
        """With all that the controller remembers and commands among its `changes`."""
        system, tick = self.craft.system, self._new_tick(self._names.for_commands(self))
        commands = self.controller.decide(tick)
        if self.slew and "torque" in commands:
            self._fed_forward = self.slew.torque(tick)
            commands["torque"] = commands["torque"] + self._fed_forward
        for name, value in commands.items():
            for age in range(1, self.controller.delay + 1):
                waiting = system.held_vector([0.0] * len(value))
                tick.remember(waiting, value, f"{name}_delay{age}")
                value = waiting
            tick.remember(self.commands.held[name], value)
        self.remembered = tick.labels
        return tick

    @cached_property
    def _for_conditions(self) -> Tick:
        """Conditions see the whole of `command`, with a slew's part in it."""
        return self._new_tick(self._names.in_charge(self)) if self.slew else self.tick

    def _new_tick(self, own_names: Names) -> Tick:
        tick = Tick(self.craft, self.count, self.pointing, own_names)
        self.controller.begin(tick)
        return tick

    def keep_slews_part(self, acting: Vector) -> None:
        """At each tick, gives these held values the slew's part in the command that then acts."""
        value, changes = self._fed_forward, Changes()
        for _ in range(self.controller.delay if self.slew else 0):
            waiting = self.craft.system.held_vector()
            changes.append((waiting, value))
            value = vectors.where(self.count, waiting, vectors.zeros())
        self.craft.system.update([*changes, (acting, value)], self.due_in_charge, DECIDING)

    def entering(self, clock: Scalar) -> Changes:
        """`clock` is the present time, without the round-off that earlier entries have left.

        It is never taken to be later than `t`, so that the first tick is certain to be now.
        """
        now = elementary.minimum(clock, self.craft.t)
        return [(self.has_left, 0), (self.count, 0), (self.entered_at, now)]

    def forgetting(self, has_run: Scalar) -> Changes:
        """Puts the memory back to its first values. Commands stand until the tick replaces them."""
        system = self.craft.system
        commands = {part.node for held in self.commands.held.values() for part in held}
        memory = [part for held, _ in self.tick.changes for part in np.ravel(held)]
        nodes = [node for node in map(system.graph.node_of, memory) if node not in commands]
        return [(node.value, where(has_run, system.initial[node], node.value)) for node in nodes]

    def condition(self, written: str) -> Scalar:
        return truth(self._for_conditions.scope.value(written))

    def watching_exits(self, leaves: Scalar) -> Changes:
        return self.controller.watching_exits(self.craft, self._for_conditions.scope, leaves)

    def decide(self) -> None:
        system, count = self.craft.system, where(self.has_left, math.inf, self.count + 1)
        if self.slew:
            self.slew.plan()
        system.update(self.tick.changes, due=self.due_in_charge, stage=DECIDING)
        spent = [(self.spent, self.spent + 1 - self.has_left)] if self.takes_turns else []
        system.update([(self.count, count), *spent], due=self.due, stage=ACTING + 1)

    def let_go(self) -> None:
        """Ends its commands if it has left. The next mode's first tick has seen them by now."""
        ended = [(part, 0) for held in self.commands.held.values() for part in held]
        self.craft.system.update(
            ended, due=where(self.has_left, self.due, math.inf), stage=DECIDING
        )
