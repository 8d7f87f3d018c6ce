"""The items of `torques`."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar

import numpy as np

from attsim import models
from attsim.models.expression import STATE_NAMES
from attsim.scenario.reading.faults import refuse
from attsim.scenario.reading.quantities import (
    Angle,
    EndInstant,
    Instant,
    Interval,
    Mass,
    Position,
    Quantity,
    Times,
    TorqueVector,
)
from attsim.scenario.reading.section import Context, ListOf, OneOf, Section, optional, required
from attsim.scenario.reading.values import Choice, Formulas, Frame
from attsim.scenario.sections.recordings import Recorded, rows_of, table_times

_FRAME_HELP = "The axes that the torque is given in. Default body."


class Windowed(Section):
    """A torque that acts for start <= t < stop."""

    start: Instant | None = optional("When the torque starts, in s. Default 0.")
    stop: EndInstant | None = optional("When the torque stops, in s. Default: never.")

    def build(self, context: Context) -> Any:
        if self.stop is not None and self.stop <= (start := self.start or 0.0):
            refuse(f"must be later than start ({start:g} s), but is {self.stop:g} s", "stop")
        return type(self).BUILDS(**self.arguments(context))

    def arguments(self, context: Context) -> dict[str, Any]:
        return self.given()


class Constant(Windowed):
    """A constant torque."""

    TYPE = "constant"
    BUILDS = models.Constant

    torque: TorqueVector = required("The torque vector, in N m.")
    frame: Frame | None = optional(_FRAME_HELP)


class Sine(Windowed):
    """The torque amplitude * sin(2 pi t / period + phase)."""

    TYPE = "sine"
    BUILDS = models.Sine
    HINTS: ClassVar[Mapping[str, str]] = {"frequency": "give the `period` instead, in s"}

    amplitude: TorqueVector = required("The peak torque vector, in N m.")
    period: Interval = required("The period, in s.")
    phase: Angle | None = optional("The phase at t = 0, in rad. Default 0.")
    frame: Frame | None = optional(_FRAME_HELP)


class Table(Windowed, Recorded):
    """Torques at given times, and zero outside them."""

    TYPE = "table"
    BUILDS = models.Table

    times: Times | None = optional("Increasing times, in s.")
    values: Annotated[np.ndarray, Quantity("torque", (None, 3))] | None = optional(
        "A torque vector for each time, in N m."
    )
    interpolation: Annotated[str, Choice("hold", "linear", "cubic")] | None = optional(
        "How the torque goes from row to row. Default linear."
    )
    frame: Frame | None = optional(_FRAME_HELP)

    def arguments(self, context: Context) -> dict[str, Any]:
        self.one_of("times", "file")
        self.only_with("file", "columns", "units")
        self.only_with("times", "values")
        if self.times is not None:
            return self.given() | {"values": rows_of(self.values, self.times)}
        table = self.vectors("torque", context)
        self.remember(table.values, context)
        samples = {"times": table_times(table, context), "values": table.values}
        return self.given("file", "columns", "units") | samples


class Damping(Windowed):
    """The torque -C w, against the body rate."""

    TYPE = "damping"
    BUILDS = models.Damping

    coefficient: Annotated[Any, Quantity("damping", (), (3,), (3, 3))] = required(
        "C, in N m s/rad: one number, one for each body axis, or a 3x3 matrix."
    )

    def arguments(self, context: Context) -> dict[str, Any]:
        matrix = self.coefficient
        if np.ndim(matrix) < 2:
            matrix = np.diag(np.broadcast_to(matrix, 3))
        return self.given() | {"coefficient": matrix}


class Gravity(Windowed):
    """The weight of a body on a fixed pivot. `body.inertia` is then about the pivot."""

    TYPE = "gravity"
    BUILDS = models.Gravity
    ALIASES: ClassVar[Mapping[str, str]] = {"centre_of_mass": "center_of_mass"}

    mass: Mass = required("The body's mass, in kg.")
    center_of_mass: Position = required("The centre of mass from the pivot, in body axes, in m.")
    acceleration: Annotated[np.ndarray, Quantity("acceleration", (3,))] = required(
        "Gravity in world axes, in m/s^2, such as [0, 0, -9.81]."
    )


class Expression(Windowed):
    """A torque written as formulas."""

    TYPE = "expression"
    BUILDS = models.Expression

    torque: Annotated[tuple[str, ...], Formulas(STATE_NAMES, "torque")] = required(
        "Three expressions in t, qw, qx, qy, qz, wx, wy, wz and pi, giving N m."
    )
    frame: Frame | None = optional(_FRAME_HELP)


class GravityGradient(Windowed):
    """The gravity-gradient torque. It needs an `orbit`."""

    TYPE = "gravity_gradient"
    BUILDS = models.GravityGradient


class Magnetic(Windowed):
    """The torque on a fixed magnetic dipole. It needs a `magnetic_field`."""

    TYPE = "magnetic"
    BUILDS = models.Magnetic

    dipole: Annotated[np.ndarray, Quantity("dipole", (3,))] = required(
        "The dipole in body axes, in A m^2."
    )


TORQUE = OneOf(Constant, Sine, Table, Damping, Gravity, Expression, GravityGradient, Magnetic)
Torques = Annotated[tuple[Any, ...], ListOf(TORQUE)]
