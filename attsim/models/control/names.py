"""The names that controllers give to formulas, and what each controller itself sees of them."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from attsim.engine.symbolic import vectors
from attsim.engine.symbolic.graph import Scalar, array_of
from attsim.engine.symbolic.vectors import Vector
from attsim.lazy import cached_property
from attsim.models.actuators.commands import COMMAND_NAMES, commanded
from attsim.models.formulas import syntax
from attsim.models.formulas.scope import Names
from attsim.models.model import needed

if TYPE_CHECKING:
    from attsim.models.control.controller import Controller
    from attsim.models.control.mode import Mode
    from attsim.models.control.modes import Modes

_ERRORS: dict[str, Callable[[Any], Any]] = {
    "pointing_error": lambda mode: mode.aim.angle,
    "attitude_error": lambda mode: mode.pointing.attitude_error,
    "rate_error": lambda mode: mode.pointing.rate_error,
}
_TAKEN_FOR_DISTURBANCE = (
    "The memory of a law with a `slew` reads `command`, which leaves out the slew's torque, and "
    "`w`, which has its effect. An observer takes the slew for a disturbance: use `rate_error`."
)
_FED_BACK = (
    "A law with a `slew` reads a wheel's torque, which has the slew's torque in it. A filter made "
    "of that applies the slew's torque again, and leaves the path. Use `command` or `memory`."
)


class ControlNames:
    """slews_part: the held torque that a slew has in the acting command, once a law needs it."""

    def __init__(self, modes: Modes) -> None:
        self._modes, self._craft = modes, modes.craft
        self.slews_part: Vector | None = None
        self._before_tick: dict[str, Vector] = {}

    @cached_property
    def aiming(self) -> list[Mode]:
        return [mode for mode in self._modes.modes if mode.controller.target is not None]

    def give(self) -> None:
        names, modes = self._craft.names, self._modes
        names["mode"] = lambda: modes.number
        if self.aiming:
            names |= {name: partial(self._error, name) for name in _ERRORS}
        for name, command in COMMAND_NAMES.items():
            if any(command in mode.commands.held for mode in modes.modes):
                names[name] = partial(commanded, self._craft, command)

    def of_present_target(self, value_of: Callable[[Any], Any]) -> Vector:
        """A value of the mode whose target counts now.

        While a controller has no target, that is the next in the list that has one, or else the
        last.
        """
        value = value_of(self.aiming[-1])
        for mode in self.aiming[-2::-1]:
            value = vectors.where(self._modes.number > mode.place, value, value_of(mode))
        return value

    def _error(self, name: str) -> Scalar | Vector:
        if name == "pointing_error":
            return self.of_present_target(lambda mode: [_ERRORS[name](mode)])[0]
        return self.of_present_target(_ERRORS[name])

    def in_charge(self, mode: Mode) -> Names:
        """The same values for a mode's own ticks, without the code of all the other modes."""
        if len(self._modes.modes) == 1:
            return {}
        names: dict[str, Callable[[], Any]] = {
            name: partial(self._commanded_before_tick, command)
            for name, command in COMMAND_NAMES.items()
        }
        if self.aiming:
            aims = next((each for each in self.aiming if each.place >= mode.place), self.aiming[-1])
            names |= {name: partial(value_of, aims) for name, value_of in _ERRORS.items()}
        return self._built_in(names)

    def for_commands(self, mode: Mode) -> Names:
        """A slew's torque is added to what a law gives, so the law must not feed it back too."""
        names = dict(self.in_charge(mode))
        if mode.controller.slew and "torque" in mode.commands.held:
            names["command"] = partial(self._command_without_slew, mode)
            if mode.commands.actuator == "wheels":
                for number in range(1, len(self._craft.problem.wheels) + 1):
                    name = f"wheel{number}_torque"
                    names[name] = partial(self._motor_with_slew, name)
        return self._built_in(names)

    def _built_in(self, names: Names) -> Names:
        """Those that the scenario has, and that have not given way to a user's own."""
        return {name: names[name] for name in names if name in self._built_in_names}

    @cached_property
    def _built_in_names(self) -> set[str]:
        problem = self._craft.problem
        own = {name for _, model in problem.inner_models for _, name, _ in model.own_names()}
        return self._craft.names.keys() - {
            *own,
            *problem.parameters,
            *problem.define,
            *problem.states,
        }

    def _commanded_before_tick(self, command: str) -> Vector:
        if command not in self._before_tick:
            parts = needed(commanded(self._craft, command))
            self._before_tick[command] = array_of(list(map(self._modes.once_a_tick, parts)))
        return self._before_tick[command]

    def _command_without_slew(self, mode: Mode) -> Vector:
        if _is_observer_of_rate(mode.controller):
            self._warn(_TAKEN_FOR_DISTURBANCE)
        if self.slews_part is None:
            self.slews_part = self._craft.system.held_vector()
        return self._commanded_before_tick("torque") - self.slews_part

    def _motor_with_slew(self, name: str) -> Scalar:
        """The wheels' limits mix the slew's part with the law's, so it cannot be taken out."""
        self._warn(_FED_BACK)
        return self._craft.scope[name]

    def _warn(self, sentence: str) -> None:
        if sentence not in self._craft.warnings:
            self._craft.warnings.append(sentence)


def _is_observer_of_rate(controller: Controller) -> bool:
    """Whether its memory is made of both the command and the body rate."""
    from attsim.models.control.law import Law  # which imports this file

    memories = controller.memory.values() if isinstance(controller, Law) else ()
    texts = (text for memory in memories for text in syntax.texts_of(memory.next))
    read = {name for text in texts for name in syntax.parse(text).names}
    return "command" in read and not read.isdisjoint({"w", "wx", "wy", "wz"})
