"""Runs the controllers, and passes control from one to another.

At a tick, the mode in charge tries its exits. If one is taken, that instant is the first tick of
the next mode, which tries its own. Only the mode at the end of this chain decides. A chain cannot
return to a mode that has been in charge at the same instant: it stops short of that, and so
it always ends.
"""

from __future__ import annotations

import math
from functools import reduce

from attsim.engine.symbolic import elementary
from attsim.engine.symbolic.elementary import truth, where
from attsim.engine.symbolic.graph import Scalar, scalar
from attsim.lazy import cached_property
from attsim.models.actuators.commands import act_directly
from attsim.models.actuators.wheel_set import report_no_wheels
from attsim.models.control.mode import Mode, is_finite
from attsim.models.control.mode_history import History
from attsim.models.control.names import ControlNames
from attsim.models.control.routes import Routes, controllers_of
from attsim.models.control.scores import scores_of
from attsim.models.craft import DECIDING, Craft, named
from attsim.models.descriptions import Figure, Plot
from attsim.models.sensors.readings import Readings

_POINTING_ERROR = Plot.of_its_own("pointing_error", "Pointing error")
_TARGET = Plot("target_(q[wxyz])", "Target quaternion", "Component", "unitless", "control", rank=11)
_BEFORE_DECIDING = DECIDING - 0.01


def _now_if(flag: Scalar) -> Scalar:
    """The due time of an update that runs at once, or not at all."""
    return where(flag, -math.inf, math.inf)


class Modes:
    """number: the place of the mode in charge. It is one past the last once control has ended.
    ticks: those of all the controllers so far, as a tick sees them.
    """

    def __init__(self, craft: Craft) -> None:
        self.craft, controllers = craft, controllers_of(craft.problem)
        self.routes = routes = Routes(controllers)
        self._names = names = ControlNames(self)
        self.modes = [
            Mode(craft, each, place, [controllers[at].period for at in routes.before(place)], names)
            for place, each in enumerate(controllers)
        ]
        self._take_turns = self.modes[0].takes_turns
        self.number, self._scored = scalar(0), scalar(0)
        if self._take_turns:  # `_scored` is the place of the last mode with a target, if any
            self.number, self._scored = craft.system.held_vector([0.0, -1.0])
        self._due = reduce(elementary.minimum, [mode.due for mode in self.modes])
        self.ticks = self.once_a_tick(sum((mode.spent for mode in self.modes), scalar(0)))
        names.give()
        craft.shared(Readings).due = self._due

    def once_a_tick(self, value: Scalar) -> Scalar:
        """A sum over all the modes, as it is just before a tick.

        If each mode worked it out for itself, the code would grow as the square of their number.
        """
        if len(self.modes) == 1:
            return value
        held = self.craft.system.held()
        self.craft.system.update([(held, value)], self._due, _BEFORE_DECIDING)
        return held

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
        if (slews_part := self._names.slews_part) is not None:
            for mode in self.modes:
                mode.keep_slews_part(slews_part)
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
        system = self.craft.system
        first = len(system.updates)
        for mode in self.modes:
            if self._take_turns:
                self._enter(mode, history)
            if mode.slew:
                mode.slew.begin()
            if self.routes.exits[mode.place]:
                self._try_exits(mode, history)
        if self.routes.steps_back:  # a mode that stayed finds the same again, and changes nothing
            is_any_called = sum(map(self._is_called, self.modes), scalar(0))
            system.repeat_updates(first, _now_if(is_any_called), DECIDING)

    @cached_property
    def _clock(self) -> Scalar:
        """The time is summed anew from whole numbers of ticks, so its round-off never builds up."""
        spans = (mode.spent * mode.period for mode in self.modes)
        return self.once_a_tick(sum(spans, scalar(self.craft.start)))

    def _is_called(self, mode: Mode) -> Scalar:
        return where(self.number - mode.place, 0, mode.has_left)

    def _enter(self, mode: Mode, history: History) -> None:
        changes = [*mode.entering(self._clock), *history.entering(mode)]
        if mode.aim:
            changes.append((self._scored, mode.place))
        if mode.place in self.routes.after(mode.place):
            changes += mode.forgetting(has_run=mode.spent)
        self.craft.system.update(changes, _now_if(self._is_called(mode)), DECIDING)

    def _try_exits(self, mode: Mode, history: History) -> None:
        number, leaves = scalar(mode.place), scalar(0)
        for to, written in reversed(self.routes.exits[mode.place]):
            holds, is_open = mode.condition(written), self._is_open(mode, to)
            number = where(holds, where(is_open, to, mode.place), number)
            leaves = where(holds, is_open, leaves)
        changes = [(self.number, number), (mode.has_left, leaves), *history.leaving(mode, leaves)]
        rate = self.craft.system.principal_rate[0]
        changes.append((rate, where(leaves, rate, rate)))  # a condition with no value fails the run
        changes += mode.watching_exits(leaves)
        self.craft.system.update(changes, mode.due_in_charge, DECIDING)

    def _is_open(self, mode: Mode, to: int) -> Scalar:
        """Whether `to` may be entered now. A mode may restart itself, but not at its first tick."""
        if to == mode.place:
            return truth(mode.count)
        if to < len(self.modes) and mode.place in self.routes.after(to):
            return 1 - is_finite(self.modes[to].count)
        return scalar(1)

    def _log_pointing(self) -> None:
        aims = [mode.aim for mode in self._names.aiming if mode.aim]
        if len(aims) == 1 and aims[0].row_columns:
            self.craft.row_columns.append(aims[0].row_columns)
        elif aims:
            present = self._names.of_present_target
            angle, *attitude = present(lambda mode: [mode.aim.angle, *mode.aim.attitude])
            self.craft.log({"pointing_error": angle}, _POINTING_ERROR)
            self.craft.log(named("target_q", attitude, "wxyz"), _TARGET)
