"""Runs the controllers, and passes control from one to another.

At a tick, the mode in charge tries its exits. If one is taken, that instant is the first tick of
the next mode, which tries its own. Only the mode at the end of this chain decides. A chain cannot
return to a mode that has been in charge at the same instant: it stops short of that, and so
it always ends.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

from attsim.engine.symbolic import elementary, vectors
from attsim.engine.symbolic.elementary import truth, where
from attsim.engine.symbolic.graph import Scalar, scalar
from attsim.models.actuators.commands import COMMAND_NAMES, act_directly, commanded
from attsim.models.actuators.wheel_set import report_no_wheels
from attsim.models.control.mode import Mode, is_finite
from attsim.models.control.mode_history import History
from attsim.models.control.routes import Routes, controllers_of
from attsim.models.control.scores import scores_of
from attsim.models.craft import DECIDING, Craft, named
from attsim.models.descriptions import Figure, Plot
from attsim.models.sensors.readings import Readings

_POINTING_ERROR = Plot.of_its_own("pointing_error", "Pointing error")
_TARGET = Plot("target_(q[wxyz])", "Target quaternion", "Component", "unitless", "control", rank=11)


class Modes:
    """number: the place of the mode in charge. It is one past the last once control has ended.
    ticks: those of all the controllers so far.
    """

    def __init__(self, craft: Craft) -> None:
        self.craft, controllers = craft, controllers_of(craft.problem)
        self.routes = routes = Routes(controllers)
        self.modes = [
            Mode(craft, each, place, [controllers[at].period for at in routes.before(place)])
            for place, each in enumerate(controllers)
        ]
        self._take_turns = self.modes[0].takes_turns
        self.number, self._scored = scalar(0), scalar(0)
        if self._take_turns:  # `_scored` is the place of the last mode with a target, if any
            self.number, self._scored = craft.system.held_vector([0.0, -1.0])
        self.ticks = sum((mode.spent for mode in self.modes), scalar(0))
        self._aiming = [mode for mode in self.modes if mode.controller.target is not None]
        self._give_names()
        craft.shared(Readings).due = reduce(elementary.minimum, [m.due for m in self.modes])

    def _give_names(self) -> None:
        names = self.craft.names
        names["mode"] = lambda: self.number
        if self._aiming:
            names["pointing_error"] = self._pointing_error
            names |= {name: partial(self._error, name) for name in ("attitude_error", "rate_error")}
        for name, command in COMMAND_NAMES.items():
            if any(command in mode.commands.held for mode in self.modes):
                names[name] = partial(commanded, self.craft, command)

    def _of_present_target(self, value_of: Callable[[Any], Any]) -> vectors.Vector:
        """A value of the mode whose target counts now.

        While a controller has no target, that is the next in the list that has one, or else the
        last.
        """
        value = value_of(self._aiming[-1])
        for mode in self._aiming[-2::-1]:
            value = vectors.where(self.number > mode.place, value, value_of(mode))
        return value

    def _error(self, name: str) -> vectors.Vector:
        return self._of_present_target(lambda mode: getattr(mode.pointing, name))

    def _pointing_error(self) -> Scalar:
        return self._of_present_target(lambda mode: [mode.aim.angle])[0]

    def contribute(self) -> None:
        craft, history = self.craft, History(self)
        craft.shared(act_directly)
        self._find_who_is_in_charge(history)
        scores = dict[Figure, Scalar]()
        for mode in self.modes:
            if mode.aim:
                own = scores_of(mode.aim, mode.count, mode.due, mode.controller.settle_angle)
                for figure, value in own.items():
                    is_other = self._scored - mode.place
                    scores[figure] = where(is_other, scores.get(figure, math.nan), value)
            mode.decide()
        for mode in self.modes if self._take_turns else ():
            mode.let_go()
        for figure, value in scores.items():
            craft.report(figure, value)
        if not craft.problem.wheels:
            report_no_wheels(craft)
        self._log_pointing()
        history.report()

    def _find_who_is_in_charge(self, history: History) -> None:
        for mode in self.modes:
            if mode.slew:
                mode.slew.advance()
        for is_again in map(bool, range(self.routes.passes)):
            for mode in self.modes:
                if self._take_turns:
                    self._enter(mode, history)
                if mode.slew:
                    mode.slew.begin()
                if self.routes.exits[mode.place]:
                    due = mode.due_on_entry if is_again else mode.due_in_charge
                    self._try_exits(mode, due, history)

    def _enter(self, mode: Mode, history: History) -> None:
        # The time is summed anew from whole numbers of ticks, so its round-off never builds up.
        clock = sum((each.spent * each.period for each in self.modes), scalar(self.craft.start))
        changes = [*mode.entering(clock), *history.entering(mode)]
        if mode.aim:
            changes.append((self._scored, mode.place))
        if mode.place in self.routes.after(mode.place):
            changes += mode.forgetting(has_run=mode.spent)
        is_called = where(self.number - mode.place, 0, mode.has_left)
        self.craft.system.update(changes, where(is_called, -math.inf, math.inf), DECIDING)

    def _try_exits(self, mode: Mode, due: Scalar, history: History) -> None:
        number, leaves = scalar(mode.place), scalar(0)
        for to, written in reversed(self.routes.exits[mode.place]):
            holds, is_open = mode.condition(written), self._is_open(mode, to)
            number = where(holds, where(is_open, to, mode.place), number)
            leaves = where(holds, is_open, leaves)
        changes = [(self.number, number), (mode.has_left, leaves), *history.leaving(mode, leaves)]
        rate = self.craft.system.principal_rate[0]
        changes.append((rate, where(leaves, rate, rate)))  # a condition with no value fails the run
        self.craft.system.update(changes, due, DECIDING)

    def _is_open(self, mode: Mode, to: int) -> Scalar:
        """Whether `to` may be entered now. A mode may restart itself, but not at its first tick."""
        if to == mode.place:
            return truth(mode.count)
        if to < len(self.modes) and mode.place in self.routes.after(to):
            return 1 - is_finite(self.modes[to].count)
        return scalar(1)

    def _log_pointing(self) -> None:
        aims = [mode.aim for mode in self._aiming if mode.aim]
        if len(aims) == 1 and aims[0].row_columns:
            self.craft.row_columns.append(aims[0].row_columns)
        elif aims:
            angle, *attitude = self._of_present_target(lambda m: [m.aim.angle, *m.aim.attitude])
            self.craft.log({"pointing_error": angle}, _POINTING_ERROR)
            self.craft.log(named("target_q", attitude, "wxyz"), _TARGET)
