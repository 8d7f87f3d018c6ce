"""Runs the controllers, one after another. A mode is one controller's time in charge."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from functools import partial, reduce
from operator import attrgetter
from typing import TYPE_CHECKING, Any

import numpy as np

from attsim.engine.symbolic import elementary, vectors
from attsim.engine.symbolic.elementary import where
from attsim.engine.symbolic.graph import Scalar, scalar
from attsim.findings import Finding
from attsim.lazy import cached_property
from attsim.models.actuators.commands import Commands, act_directly
from attsim.models.actuators.wheel_set import report_no_wheels
from attsim.models.caution import Caution, Results
from attsim.models.control.moving_target import common_grid
from attsim.models.control.pointing import Pointing
from attsim.models.control.scores import scores_of
from attsim.models.control.tick import Tick
from attsim.models.craft import ACTING, DECIDING, Craft, named
from attsim.models.descriptions import Figure, Metric, Plot
from attsim.models.sensors.readings import Readings
from attsim.text import counted

if TYPE_CHECKING:
    from attsim.models.control.controller import Controller
    from attsim.models.problem import Problem


def _not_reached(handover: Metric, times: np.ndarray) -> Finding | None:
    if not (count := int(np.isnan(times).sum())):
        return None
    sentence = f"{counted(count, 'member')} had not reached handover {handover.number} by the end."
    return Finding("info", "Handovers", sentence)


_MODE = Plot.of_its_own("mode", "Mode")
_POINTING_ERROR = Plot.of_its_own("pointing_error", "Pointing error")
_TARGET = Plot("target_(q[wxyz])", "Target quaternion", "Component", "unitless", "control", rank=11)
_HANDOVER = Metric(
    "handover{n}_time",
    "Time of handover {n}",
    "s",
    "control",
    worse=None,
    rank=40,
    in_ensemble=_not_reached,
)
_HANDOVERS = Figure("handovers", "Handovers at", "s", "control", rank=40)


def controllers_of(problem: Problem) -> tuple[Controller, ...]:
    control = problem.control
    return control if isinstance(control, tuple) else (control,) if control else ()


class Mode:
    """due: the time of its next tick, which is infinite before it begins and after it has left."""

    has_left: Scalar
    left_at: Scalar
    remembered: dict[str, Any]

    def __init__(self, craft: Craft, controller: Controller, before: list[Mode]) -> None:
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
            for age in range(1, controller.delay + 1):
                waiting = system.held_vector([0.0] * len(value))
                tick.remember(waiting, value, f"{name}_delay{age}")
                value = waiting
            tick.remember(self.commands.held[name], value)
        self.remembered = tick.labels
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
        craft.shared(Readings).due = reduce(elementary.minimum, [m.due for m in self.modes])

    def _of_present_target(self, value_of: Callable[[Any], Any]) -> vectors.Vector:
        """A value of the target that counts now.

        While a controller has no target, that is the next controller's that has one, or else the
        last.
        """
        value = value_of(self._aiming[-1].pointing)
        for mode in self._aiming[-2::-1]:
            value = vectors.where(mode.has_left, value, value_of(mode.pointing))
        return value

    @property
    def pointing_error(self) -> Scalar:
        return self._of_present_target(lambda pointing: [pointing.angle])[0]

    def contribute(self) -> None:
        craft, scores = self.craft, dict[Figure, Scalar]()
        craft.shared(act_directly)
        for mode in self.modes:
            if mode.pointing:
                own = scores_of(mode.pointing, mode.count, mode.due, mode.controller.settle_angle)
                for figure, value in own.items():
                    scores[figure] = where(mode.has_begun, value, scores.get(figure, math.nan))
            mode.run()
        for figure, value in scores.items():
            craft.report(figure, value)
        if not craft.problem.wheels:
            report_no_wheels(craft)
        self._log_pointing()
        if isinstance(craft.problem.control, tuple) or self.modes[0].controller.until is not None:
            self._log_handovers()

    def _log_pointing(self) -> None:
        pointings = [mode.pointing for mode in self._aiming if mode.pointing]
        if len(pointings) == 1 and pointings[0].row_columns:
            self.craft.row_columns.append(pointings[0].row_columns)
        elif pointings:
            angle, *attitude = self._of_present_target(lambda each: [each.angle, *each.attitude])
            self.craft.log({"pointing_error": angle}, _POINTING_ERROR)
            self.craft.log(named("target_q", attitude, "wxyz"), _TARGET)

    def _log_handovers(self) -> None:
        self.craft.log({"mode": (number := sum(mode.has_left for mode in self.modes))}, _MODE)
        self.craft.report("mode", number, "control")
        leaving = [mode for mode in self.modes if mode.controller.until is not None]
        handovers = [_HANDOVER.numbered(place) for place in range(1, len(leaving) + 1)]
        for handover, mode in zip(handovers, leaving, strict=True):
            self.craft.report(handover, where(mode.has_left, mode.left_at, math.nan))

        def list_them(sections: dict[str, Any]) -> None:
            del sections["control"]["mode"]
            times = [sections["control"].pop(handover.name) for handover in handovers]
            sections["control"][_HANDOVERS.name] = [time for time in times if time is not None]

        self.craft.reviews.append(list_them)
        self.craft.cautions.append(_until_without_value)


def _until_without_value(results: Results) -> Iterable[Caution]:
    sentence = "An `until` had no value, as the root of a negative number has none."
    yield Caution(~np.isfinite(results["mode"]), sentence)
