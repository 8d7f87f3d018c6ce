"""Runs the controllers, one after another. A mode is one controller's time in charge."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from functools import partial, reduce
from operator import attrgetter
from typing import Any

import numpy as np

from attsim.engine.symbolic import elementary, vectors
from attsim.engine.symbolic.elementary import where
from attsim.engine.symbolic.graph import Scalar, scalar
from attsim.lazy import cached_property
from attsim.models.actuators.commands import Commands, act_directly
from attsim.models.caution import Caution, Results
from attsim.models.control.moving_target import common_grid
from attsim.models.control.pointing import Pointing
from attsim.models.control.scores import METRICS, scores_of
from attsim.models.control.sensors import Readings
from attsim.models.control.tick import Tick
from attsim.models.craft import ACTING, DECIDING, Craft, named


def controllers_of(problem: Any) -> tuple[Any, ...]:
    control = problem.control
    return control if isinstance(control, tuple) else (control,) if control else ()


class Mode:
    """due: the time of its next tick, which is infinite before it begins and after it has left."""

    has_left: Scalar
    left_at: Scalar

    def __init__(self, craft: Craft, controller: Any, before: list[Mode]) -> None:
        self.craft, self.controller, system = craft, controller, craft.system
        self._periods = [mode.controller.period for mode in (*before, self)]
        self.has_begun = before[-1].has_left if before else scalar(1)
        self.has_left, self.left_at = scalar(0), scalar(math.inf)
        if controller.until is not None:
            self.has_left, self.left_at = system.held(), system.held(math.inf)
        self.count, period = system.held(), scalar(controller.period)
        self.due = self.count * period + (before[-1].left_at if before else 0)
        self.commands = Commands(
            craft, controller.commands(), controller.actuator, self.due, period
        )

    @cached_property
    def pointing(self) -> Pointing | None:
        target = self.controller.target
        return None if target is None else Pointing(self.craft, target, common_grid(self._periods))

    def run(self) -> None:
        system, controller = self.craft.system, self.controller
        tick = Tick(self.craft, self.count, self.pointing)
        if controller.until is not None:
            self._hand_over(elementary.truth(tick.scope.value(controller.until)))
        for name, value in controller.decide(tick).items():
            for _ in range(controller.delay):
                tick.remember(waiting := system.held_vector([0.0] * len(value)), value)
                value = waiting
            tick.remember(self.commands.held[name], value)
        system.update(tick.changes, due=where(self.has_left, math.inf, self.due), stage=DECIDING)
        count = where(self.has_left, math.inf, self.count + 1)
        system.update([(self.count, count)], due=self.due, stage=ACTING + 1)

    def _hand_over(self, leaves: Scalar) -> None:
        changes = [(self.has_left, leaves), (self.left_at, where(leaves, self.craft.t, math.inf))]
        for held in self.commands.held.values():
            changes += [(value, where(leaves, 0, value)) for value in held]
        rate = self.craft.system.principal_rate[0]
        changes.append((rate, where(leaves, rate, rate)))  # an `until` with no value fails the run
        self.craft.system.update(changes, due=self.due, stage=DECIDING)


class Modes:
    def __init__(self, craft: Craft) -> None:
        self.craft = craft
        self.modes: list[Mode] = []
        for controller in controllers_of(craft.problem):
            self.modes.append(Mode(craft, controller, self.modes))
        self._aiming = [mode for mode in self.modes if mode.controller.target is not None]
        for name in ("attitude_error", "rate_error") if self._aiming else ():
            craft.names[name] = partial(self._of_present_target, attrgetter(name))
        craft.shared(Readings).take(reduce(elementary.minimum, [m.due for m in self.modes]))

    def _of_present_target(self, value_of: Callable[[Any], Any]) -> vectors.Vector:
        """A controller with no target is on its way to the next one's, or has left the last's."""
        value = value_of(self._aiming[-1].pointing)
        for mode in self._aiming[-2::-1]:
            value = vectors.where(mode.has_left, value, value_of(mode.pointing))
        return value

    def contribute(self) -> None:
        craft, scores = self.craft, dict[str, Scalar]()
        craft.shared(act_directly)
        for mode in self.modes:
            if mode.pointing:
                own = scores_of(mode.pointing, mode.count, mode.due, mode.controller.settle_angle)
                for name, value in own.items():
                    scores[name] = where(mode.has_begun, value, scores.get(name, math.nan))
            mode.run()
        for name, value in scores.items():
            craft.report(name, value, is_metric=name in METRICS)
        if not craft.problem.wheels:
            craft.report("time_in_saturation", 0.0)
            craft.report("time_at_torque_limit", 0.0)
            craft.report("first_saturation_time", math.inf)
        self._log_pointing()
        if isinstance(craft.problem.control, tuple) or self.modes[0].controller.until is not None:
            self._log_handovers()

    def _log_pointing(self) -> None:
        pointings = [mode.pointing for mode in self._aiming if mode.pointing]
        if len(pointings) == 1 and pointings[0].row_columns:
            self.craft.row_columns.append(pointings[0].row_columns)
        elif pointings:
            angle, *attitude = self._of_present_target(lambda each: [each.angle, *each.attitude])
            self.craft.log({"pointing_error": angle, **named("target_q", attitude, "wxyz")})

    def _log_handovers(self) -> None:
        self.craft.log({"mode": (number := sum(mode.has_left for mode in self.modes))})
        self.craft.report("mode", number)
        leaving = [mode for mode in self.modes if mode.controller.until is not None]
        names = [f"handover{place}_time" for place in range(1, len(leaving) + 1)]
        for name, mode in zip(names, leaving, strict=True):
            self.craft.report(name, where(mode.has_left, mode.left_at, math.nan), is_metric=True)

        def list_them(sections: dict[str, Any]) -> None:
            del sections["control"]["mode"]
            times = [sections["control"].pop(name) for name in names]
            sections["control"]["handovers"] = [time for time in times if time is not None]

        self.craft.reviews.append(list_them)
        self.craft.cautions.append(_until_without_value)


def _until_without_value(results: Results) -> Iterable[Caution]:
    sentence = "An `until` had no value, as the root of a negative number has none."
    yield Caution(~np.isfinite(results["mode"]), sentence)
