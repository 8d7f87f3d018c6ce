"""A control law of the user's own, written as formulas."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from attsim.engine.symbolic.vectors import Vector
from attsim.errors import InputError
from attsim.models.actuators.commands import SECTIONS, command_length
from attsim.models.caution import Caution, Results
from attsim.models.control.controller import Controller, period_key, settle_angle_key, target_key
from attsim.models.control.modes import Modes
from attsim.models.control.tick import Tick
from attsim.models.craft import Craft
from attsim.models.declarations import Formulas, Named, Nested, Number, PerAxis, Whole, key
from attsim.models.formulas import syntax
from attsim.models.formulas.arrays import ArrayOrFormula
from attsim.models.formulas.functions import RANDOM
from attsim.models.formulas.own_functions import noisy_definitions
from attsim.models.formulas.scope import constant, constant_length
from attsim.models.formulas.shapes import Length, Value, length_of
from attsim.models.formulas.syntax import Written
from attsim.models.frozen import frozen
from attsim.models.model import ANY_LENGTH, Model, Use
from attsim.models.randomness import Random

if TYPE_CHECKING:
    from attsim.models.problem import Problem


@frozen
class Memory(Model):
    """A number, a vector or a matrix that a law keeps from tick to tick. It is logged."""

    initial: Number | PerAxis | str = key(
        ArrayOrFormula(), "What the first tick sees: numbers, or a formula of `parameters`."
    )
    next: Written = key(Formulas(length=None), "What the next tick will see.")

    def first_value(self, problem: Problem) -> Value:
        if not isinstance(self.initial, str):
            return constant(self.initial)
        from attsim.models.formulas.trial import of_parameters  # which imports every model

        return of_parameters(self.initial, problem.parameters, problem.define)

    def formulas(self, problem: Problem) -> Iterator[Use]:
        length: Length = ANY_LENGTH
        with suppress(InputError):  # that fault is reported at `initial`
            length = length_of(self.first_value(problem))
        yield Use("next", self.next, length, may_draw=True)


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
            if length := command_length(problem, name):
                yield Use(name, getattr(self, name), length, may_draw=True)


@frozen
class Law(Controller, Random):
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
    seed: int | None = key(  # type: ignore[assignment]
        Whole(least=0),
        "Another seed gives `random_normal` other numbers. Default: that of `sensors`.",
        default=None,
        kw_only=True,
    )

    def commands(self) -> tuple[str, ...]:
        return self.command.names()

    def formulas(self, problem: Problem) -> Iterator[Use]:
        return (use._replace(may_draw=True) for use in super().formulas(problem))

    def own_names(self) -> Iterator[tuple[str, str, Length | str]]:
        for name, memory in self.memory.items():
            first = memory.initial
            yield (
                f"memory.{name}",
                name,
                first if isinstance(first, str) else constant_length(first),
            )

    def written(self, problem: Problem) -> list[Written]:
        models = (self, self.command, *self.memory.values())
        return [use.written for model in models for use in model.formulas(problem)]

    def has_noise(self, problem: Problem) -> bool:
        noisy, written = noisy_definitions(problem), self.written(problem)
        parsed = (syntax.parse(text) for each in written for text in syntax.texts_of(each))
        return any(RANDOM in each.calls or noisy.intersection(each.names) for each in parsed)

    def unused(self, problem: Problem) -> Iterator[str]:
        yield from super().unused(problem)
        if not self.has_noise(problem):
            yield "seed"

    def declare(self, craft: Craft) -> None:
        super().declare(craft)
        for name, memory in self.memory.items():
            first = np.asarray(memory.first_value(craft.problem))
            held = craft.system.held_vector(first.ravel()).reshape(first.shape)
            craft.names[name] = partial(held.__getitem__, ())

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

    def begin(self, tick: Tick) -> None:
        tick.scope.noise = partial(self._normals, tick.craft)

    def _normals(self, craft: Craft, stream: str, count: int) -> Vector:
        """The seed and the member are those of the sensors, unless the law has its own."""
        shared = craft.problem.sensors or Random()
        source = Random(
            seed=shared.seed if self.seed is None else self.seed,
            member=shared.member if self.member is None else self.member,
        )
        purpose, ticks = f"{self.path(craft)} {stream}", craft.shared(Modes).ticks
        triples = [source.normal(f"{purpose} {first}", ticks) for first in range(0, count, 3)]
        return np.concatenate(triples)[:count]

    def decide(self, tick: Tick) -> dict[str, Vector]:
        path, scope, results = self.path(tick.craft), tick.scope, []
        for name, memory in self.memory.items():
            results.append(value := scope.value(memory.next, f"{path}.memory.{name}.next"))
            tick.remember(np.ravel(tick.craft.scope[name]), np.ravel(value))
        commands = {
            name: np.atleast_1d(scope.value(getattr(self.command, name), f"{path}.command.{name}"))
            for name in self.commands()
        }
        if scope.inversions:
            from attsim.models.control.singular import SingularMatrices

            results += commands.values()
            tick.changes += SingularMatrices(tick.craft, scope.inversions, path, results).changes
        return commands
