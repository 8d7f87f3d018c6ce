"""The `wheels`, `control` and `events` sections."""

import ast
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import GetJsonSchemaHandler

from attsim import models
from attsim.errors import InputError
from attsim.models.expression import STATE_NAMES
from attsim.scenario.reading.faults import refuse, shown
from attsim.scenario.reading.quantities import Axis, Interval, Quantity
from attsim.scenario.reading.section import (
    Context,
    ListOf,
    Nested,
    OneOf,
    Reader,
    Schema,
    Section,
    any_case,
    optional,
    required,
)
from attsim.scenario.reading.values import Choice, Flag, Formula, Text
from attsim.scenario.sections.attitude import Attitude, Orientation
from attsim.scenario.sections.motion import ATTITUDE_MOTIONS
from attsim.scenario.sections.torques import Windowed

_PERIOD_HELP = "The time from one command to the next, in s. The command is held between."
_TARGETS = "write it here, as {quaternion_wxyz: [1, 0, 0, 0]} or {motion: {type: slerp, ...}}"
_TORQUE = Quantity("torque")
_MOTION = OneOf(*ATTITUDE_MOTIONS)


class WheelTorque(Windowed):
    """A motor torque for a span of time."""

    BUILDS = models.WheelTorque

    torque: Annotated[float, _TORQUE] = required("On the wheel, about its axis, in N m.")


class WheelTorqueReader(Reader):
    """A window, or a number that holds for the whole run."""

    def read(self, value: Any, context: Context) -> models.WheelTorque:
        if isinstance(value, dict) and "value" not in value:
            return WheelTorque.read(value, context)
        return models.WheelTorque(_TORQUE.read(value, context))

    def schema(self, handler: GetJsonSchemaHandler) -> Schema:
        return {"anyOf": [_TORQUE.schema(handler), Nested(WheelTorque).schema(handler)]}


class Wheel(Section):
    """A reaction wheel."""

    BUILDS = models.Wheel
    HINTS: ClassVar[Mapping[str, str]] = dict.fromkeys(
        ("inertia", "speed", "max_speed"),
        "a wheel is given by its `momentum` and `max_momentum`: its inertia times its speed",
    )

    axis: Axis = required("The spin axis in body axes, of any length.")
    momentum: Annotated[float, Quantity("momentum")] | None = optional(
        "Its momentum about the axis at t = 0, in N m s. Default 0."
    )
    max_torque: Annotated[float, Quantity("torque", sign="not negative", unbounded=True)] | None = (
        optional("The motor's limit, in N m. Default: none.")
    )
    max_momentum: Annotated[float, Quantity("momentum", sign="positive", unbounded=True)] | None = (
        optional("The momentum at which it saturates, in N m s. Default: none.")
    )
    torque: Annotated[tuple[Any, ...], ListOf(WheelTorqueReader())] | None = optional(
        "An open-loop motor torque, in N m: a number, or a list of {torque, start, stop}."
    )


class Gain(Quantity):
    """One gain for all axes, or three."""

    def __init__(self, *kinds: str) -> None:
        super().__init__(kinds[0], (), (3,), sign="not negative")
        self.kinds = kinds

    def read(self, value: Any, context: Context) -> Any:
        gain = super().read(value, context)
        return models.PerAxis(gain) if isinstance(gain, np.ndarray) else gain

    def factor(self, unit: Any) -> float:
        for kind in self.kinds[1:]:
            try:
                return Quantity(kind).factor(unit)
            except InputError:
                continue
        return super().factor(unit)


class NamedTarget(Section):
    """A target under a key that says what it is."""

    attitude: Orientation | None = optional("A fixed attitude.")
    motion: Annotated[Any, _MOTION] | None = optional("A motion of any type but rates.")

    def build(self, context: Context) -> Any:
        return getattr(self, self.one_of("attitude", "motion"))


class TargetReader(Reader):
    def read(self, value: Any, context: Context) -> Any:
        if isinstance(value, str):
            if value.lower() != "nadir":
                refuse(f"must be an attitude, a motion or `nadir`, not {shown(value)}; {_TARGETS}")
            return "nadir"
        keys = value if isinstance(value, dict) else {}
        if list(keys) == ["type"] and str(keys["type"]).lower() == "nadir":
            return "nadir"
        if "nadir" in keys:
            refuse("write `target: nadir`", "nadir")
        if "type" in keys:
            return _MOTION.read(value, context)
        is_named = "attitude" in keys or "motion" in keys
        return (NamedTarget if is_named else Attitude).read(value, context)

    def schema(self, handler: GetJsonSchemaHandler) -> Schema:
        readers = (Nested(Attitude), Nested(NamedTarget), _MOTION)
        nadir = [any_case(["nadir"]), {"const": {"type": "nadir"}}]
        return {"anyOf": [*(reader.schema(handler) for reader in readers), *nadir]}


class Pd(Section):
    """A sampled controller that commands -kp s e_v - kd (w - w_target)."""

    TYPE = "pd"
    BUILDS = models.Pd

    kp: Annotated[Any, Gain("torque", "stiffness")] = required(
        "The gain on the error quaternion's vector part, in N m: one number, or one for each axis."
    )
    kd: Annotated[Any, Gain("damping")] = required(
        "The gain on the rate error, in N m s/rad: one number, or one for each axis."
    )
    period: Interval = required(_PERIOD_HELP)
    target: Annotated[Any, TargetReader()] | None = optional(
        "An attitude, a motion or `nadir`. Default: the identity."
    )
    settle_angle: Annotated[float, Quantity("angle", sign="positive")] | None = optional(
        "The pointing error that counts as settled, in rad."
    )

    def build(self, context: Context) -> models.Pd:
        return models.Pd(**{"target": np.array([1.0, 0.0, 0.0, 0.0])} | self.given())


class Bdot(Section):
    """A sampled controller that detumbles with magnetic coils. It needs a `magnetic_field`."""

    TYPE = "bdot"
    BUILDS = models.Bdot

    gain: Annotated[float, Quantity(None, sign="not negative")] = required(
        "The dipole for each unit of the field's rate of change, in A m^2 per T/s."
    )
    period: Interval = required(_PERIOD_HELP)
    max_dipole: Annotated[float, Quantity("dipole", sign="positive", unbounded=True)] | None = (
        optional("The limit of each body axis's coil, in A m^2. Default: none.")
    )


class Crossing(Formula):
    """A comparison is 0 or 1, so it would never cross zero."""

    def read(self, value: Any, context: Context) -> str:
        text = super().read(value, context)
        tree = ast.parse(" ".join(text.replace("^", "**").split()), mode="eval").body
        if isinstance(tree, ast.Compare):
            difference = ast.unparse(ast.BinOp(tree.left, ast.Sub(), tree.comparators[0]))
            direction = "rising" if isinstance(tree.ops[0], ast.Gt | ast.GtE) else "falling"
            refuse(
                "an event is where an expression crosses zero, which a comparison never does; "
                f"write {shown(difference)}, with `direction: {direction}`"
            )
        return text


class Event(Section):
    """The moment when an expression crosses zero."""

    ALIASES: ClassVar[Mapping[str, str]] = {"terminal": "stop"}

    name: Text | None = optional("Its name in the summary. Default: the expression.")
    when: Annotated[str, Crossing(STATE_NAMES)] = required(
        "An expression in t, qw, qx, qy, qz, wx, wy, wz and pi that is zero at the event."
    )
    direction: Annotated[str, Choice("any", "rising", "falling")] | None = optional(
        "Which crossings of zero count. Default any."
    )
    stop: Flag | None = optional("True ends the run at the event. Default false.")

    def build(self, context: Context) -> models.Event:
        return models.Event(self.name or self.when, **self.given("name"))


Wheels = Annotated[tuple[Any, ...], ListOf(Nested(Wheel))]
Control = Annotated[Any, OneOf(Pd, Bdot)]
Events = Annotated[tuple[Any, ...], ListOf(Nested(Event))]
