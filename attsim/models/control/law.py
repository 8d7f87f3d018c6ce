"""A control law of the user's own, written as formulas."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from attsim.engine.symbolic.vectors import Vector
from attsim.models.actuators.commands import SECTIONS, command_length
from attsim.models.caution import Caution, Results
from attsim.models.control.controller import Controller, period_key, settle_angle_key, target_key
from attsim.models.control.tick import Tick
from attsim.models.craft import Craft
from attsim.models.declarations import Formulas, Named, Nested, Number, PerAxis, key
from attsim.models.formulas.scope import constant, constant_length
from attsim.models.formulas.states import NUMBER_OR_VECTOR
from attsim.models.formulas.syntax import Written
from attsim.models.frozen import frozen
from attsim.models.model import Model, Use

if TYPE_CHECKING:
    from attsim.models.problem import Problem


@frozen
class Memory(Model):
    """A number or a vector that a law keeps from tick to tick. It is logged."""

    initial: Number | PerAxis = key(NUMBER_OR_VECTOR, "What the first tick sees.")
    next: Written = key(Formulas(length=None), "What the next tick will see.")

    def formulas(self, problem: Problem) -> Iterator[Use]:
        yield Use("next", self.next, constant_length(self.initial))


@frozen
class Command(Model):
    """What a law asks for. Each is a formula that gives a vector, or a list of formulas."""

    torque: Written | None = key(
        Formulas("torque"), "On the body, through the `actuator`, in N m.", default=None
    )
    dipole: Written | None = key(Formulas("dipole"), "Of the coils, in A m^2.", default=None)
    wheels: Written | None = key(
        Formulas("torque", length=None), "Each wheel's motor torque, in N m.", default=None
    )
    thrusters: Written | None = key(
        Formulas("time", length=None), "Each thruster's on-time, in s.", default=None
    )
    gimbals: Written | None = key(
        Formulas("rate", length=None), "Each CMG's gimbal rate, in rad/s.", default=None
    )

    def names(self) -> tuple[str, ...]:
        return tuple(name for name in ("torque", *SECTIONS) if getattr(self, name) is not None)

    def needs(self) -> list[tuple[str, str]]:
        return [(name, SECTIONS[name]) for name in self.names() if name in SECTIONS]

    def formulas(self, problem: Problem) -> Iterator[Use]:
        for name in self.names():
            written, length = getattr(self, name), command_length(problem, name)
            # For a single wheel, say, a number will do.
            is_number = length == 1 and isinstance(written, str) and not written.startswith("[")
            if length:
                yield Use(name, written, None if is_number else length)


@frozen
class Law(Controller):
    """A sampled controller whose commands are formulas, and that may have memory."""

    TYPE = "law"
    HINTS = dict.fromkeys(("torque", *SECTIONS), "indent it under `command:`")

    period: Number = period_key()
    command: Command = key(
        Nested(Command),
        "Any of torque, dipole, wheels, thrusters and gimbals. Default: nothing.",
        default=Command(),
    )
    memory: dict[str, Memory] = key(
        Named(Memory), "What it keeps from tick to tick, by names of your own.", default={}
    )
    target: Any = target_key(default=None)
    settle_angle: Number | None = settle_angle_key()

    def commands(self) -> tuple[str, ...]:
        return self.command.names()

    def own_names(self) -> list[tuple[str, str, int | None]]:
        return [(f"memory.{n}", n, constant_length(m.initial)) for n, m in self.memory.items()]

    def declare(self, craft: Craft) -> None:
        super().declare(craft)
        for name, memory in self.memory.items():
            held = craft.system.held_vector(np.atleast_1d(constant(memory.initial)))
            is_vector = isinstance(memory.initial, PerAxis)
            craft.names[name] = partial(held.__getitem__, slice(None) if is_vector else 0)

    def contribute(self, craft: Craft) -> None:
        super().contribute(craft)
        for name in self.memory:
            craft.log_named(name, craft.scope[name])
            craft.report(f"memory `{name}`", np.sum(craft.scope[name]), section="memory")
        craft.reviews.append(lambda sections: sections.pop("memory", None))
        craft.cautions.append(self._without_value)

    def _without_value(self, results: Results) -> Iterator[Caution]:
        for name in self.memory:
            is_lost = ~np.isfinite(results[f"memory `{name}`"])
            yield Caution(is_lost, "The memory `{name}` ended with no finite value.", name=name)

    def decide(self, tick: Tick) -> dict[str, Vector]:
        for name, memory in self.memory.items():
            tick.remember(tick.craft.scope[name], tick.scope.value(memory.next))
        written = {name: getattr(self.command, name) for name in self.commands()}
        return {name: np.atleast_1d(tick.scope.value(each)) for name, each in written.items()}
