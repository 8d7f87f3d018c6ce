"""What all controllers share."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from attsim import limits
from attsim.engine.symbolic.vectors import Vector
from attsim.models.actuators.commands import ACTUATORS, COMMAND_NAMES
from attsim.models.control.modes import Modes
from attsim.models.control.moving_target import MOST_DIVISIONS, common_grid
from attsim.models.control.routes import Conditions, ModeName, Routes, controllers_of
from attsim.models.control.tick import Tick
from attsim.models.craft import Craft
from attsim.models.declarations import (
    IDENTITY,
    INTERVAL,
    Attitude,
    Choice,
    Custom,
    Formula,
    Nested,
    Number,
    Quantity,
    Whole,
    key,
)
from attsim.models.frozen import frozen
from attsim.models.model import Checks, Model, Use
from attsim.models.motion.motion import Prescribed

if TYPE_CHECKING:
    from attsim.engine.symbolic.graph import Scalar
    from attsim.models.formulas.scope import Scope
    from attsim.models.formulas.syntax import Written
    from attsim.models.problem import Problem


_FROM_A_TARGET = {"attitude_error": 3, "rate_error": 3, "pointing_error": None}
_EXACT_TIME = 2.0**-20  # s: sums of whole multiples of this have no round-off


@frozen
class Slew(Model):
    """The limits of the turn to the target, which the controller follows."""

    max_rate: Number = key(Quantity("rate", sign="positive"), "Against the world, in rad/s.")
    max_acceleration: Number = key(Quantity("angular_acceleration", sign="positive"), "In rad/s^2.")


@dataclass(frozen=True, eq=False, kw_only=True)
class Controller(Model):
    """A law that is sampled every `period`.

    A subclass declares `period = period_key()`, and writes `decide`. With `target = target_key()`
    it gets the errors from that target, and its pointing is logged and scored.
    """

    NAMES = {**_FROM_A_TARGET, **dict.fromkeys(COMMAND_NAMES, 3), "mode": None}
    NAMES_NEED = {
        **dict.fromkeys(_FROM_A_TARGET, "a `control` with a `target`"),
        **{name: f"a `control` that commands a `{each}`" for name, each in COMMAND_NAMES.items()},
    }

    if TYPE_CHECKING:  # no field here, so that each subclass orders its own keys
        period: Number
    target = None
    settle_angle = None

    delay: int = key(
        Whole(least=0), "The ticks that pass before a command acts. Default 0.", default=0
    )
    actuator: str | None = key(
        Choice(*ACTUATORS),
        "What gives its torque. Default: the first of wheels, thrusters and cmgs there, or body.",
        default=None,
    )
    until: str | None = key(
        Formula(),
        "At the first tick at which this is true, it hands over to the next controller, if any.",
        default=None,
    )
    name: str | None = key(
        ModeName(), "The name of its mode, for `go_to`, plots and summaries.", default=None
    )
    go_to: dict[str, str] = key(
        Conditions(),
        "Modes by name, each with a condition. The first that is true at a tick takes over.",
        default={},
    )
    slew: Slew | None = key(
        Nested(Slew), "Turn to the target within limits. Default: aim straight at it.", default=None
    )

    def commands(self) -> tuple[str, ...]:
        """The names that `decide` gives values to: `torque`, or any of `commands.SECTIONS`."""
        return ("torque",)

    def begin(self, tick: Tick) -> None:
        """May add to `tick.scope`, before `decide` and the conditions use it."""

    def decide(self, tick: Tick) -> dict[str, Vector]:
        raise NotImplementedError

    def gives(self, name: str) -> bool:
        if name in COMMAND_NAMES:
            return COMMAND_NAMES[name] in self.commands()
        return self.target is not None or name not in _FROM_A_TARGET

    def needs(self) -> Iterator[tuple[str, str]]:
        yield from super().needs()
        if isinstance(self.target, str):
            yield "target", "orbit"
        if self.actuator and self.actuator != "body":
            yield "actuator", self.actuator

    def formulas(self, problem: Problem) -> Iterator[Use]:
        if self.until is not None:
            yield Use("until", self.until, None)
        for name, condition in self.go_to.items():
            yield Use(f"go_to.{name}", condition, None)

    def notes(self) -> Iterator[str]:
        if self.slew and self.target is not None and "torque" not in self.commands():
            yield "The torque of a `slew` is not fed forward, since its law commands no `torque`."

    def notes_in(self, problem: Problem) -> Iterator[str]:
        periods = np.hstack([problem.initial.time, *(c.period for c in controllers_of(problem))])
        formulas = self.written(problem)
        if not formulas or not np.any(periods % _EXACT_TIME):
            return
        from attsim.models.formulas.equal_times import tests_of_equal_time

        for quoted in tests_of_equal_time(formulas, problem.define, problem.tables):
            yield (
                f"Round-off decides {quoted} in `control`, since the times of its ticks are "
                "rounded: 3*0.1 is not 0.3. Test a band narrower than the period, as in "
                "abs(t - 0.3) < 0.05, or count the ticks in `memory`."
            )

    def path(self, craft: Craft) -> str:
        """Its dotted key."""
        is_listed = isinstance(craft.problem.control, tuple)
        return f"control.{craft.number_of(self) - 1}" if is_listed else "control"

    def watching_exits(
        self, craft: Craft, scope: Scope, leaves: Scalar
    ) -> list[tuple[Scalar, Scalar]]:
        """Changes that note a singular matrix, if one leaves its conditions without a value."""
        uses, path = Controller.formulas(self, craft.problem), self.path(craft)
        keys = {use.written: f"{path}.{use.key}" for use in uses}
        inversions = [
            each._replace(key=each.key or keys.get(each.formula, ""))
            for each in scope.inversions
            if not each.key.startswith("control")
        ]
        if not inversions:
            return []
        from attsim.models.control.singular import SingularMatrices

        return SingularMatrices(craft, inversions, f"{path}.until", [leaves]).changes

    def written(self, problem: Problem) -> list[Written]:
        """All the formulas that its ticks work out."""
        return [use.written for use in self.formulas(problem)]

    def checks(self, problem: Problem) -> Checks:
        yield (
            "delay",
            self.delay > limits.DELAY_TICKS,
            f"must be at most {limits.DELAY_TICKS} ticks",
        )
        has_no_use = bool(self.actuator) and "torque" not in self.commands()
        yield "actuator", has_no_use, "has no effect, since this controller commands no `torque`"
        yield "slew", bool(self.slew) and self.target is None, "needs a controller with a `target`"
        controllers = controllers_of(problem)
        routes, place = Routes(controllers), controllers.index(self)
        for faulty, message in routes.faults(place):
            yield faulty, True, message
        if isinstance(self.target, Prescribed):
            grid = common_grid([controllers[at].period for at in (*routes.before(place), place)])
            yield (
                "period",
                np.isnan(grid),
                "for a motion as its target, the periods of the controllers that can come before "
                f"it must be whole multiples of this one, or of a half, a third, ... "
                f"1/{MOST_DIVISIONS} of it",
            )

    def step_limits(self) -> Iterator[tuple[str, Number]]:
        yield "period", self.period

    def declare(self, craft: Craft) -> None:
        craft.shared(Modes)

    def contribute(self, craft: Craft) -> None:
        if craft.number_of(self) == 1:
            craft.shared(Modes).contribute()


def period_key() -> Number:
    help = "The time from one command to the next, in s. The command is held between."
    return key(INTERVAL, help)


def target_key(default: Any = IDENTITY) -> Any:
    """It holds a quaternion, a prescribed motion, the text "nadir", or a model with `pointing`."""
    kind = Custom("target.TargetReader", holds=Attitude(), wrappers=("attitude", "motion"))
    help = f"An attitude, a motion or `nadir`. Default: {'the identity' if default else 'none'}."
    return key(kind, help, default=default)


def settle_angle_key() -> Any:
    help = "The pointing error that counts as settled, in rad."
    return key(Quantity("angle", sign="positive"), help, default=None)
