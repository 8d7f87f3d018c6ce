"""What controllers ask of the actuators."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from attsim.engine.symbolic import vectors
from attsim.engine.symbolic.graph import Scalar
from attsim.engine.symbolic.vectors import Vector
from attsim.models.craft import Craft, named
from attsim.models.descriptions import Plot
from attsim.models.environment.field import field_in_body

if TYPE_CHECKING:
    from attsim.models.problem import Problem

ACTUATORS = ("wheels", "thrusters", "cmgs", "body")
# Each command but `torque`, and the section that it needs.
SECTIONS = {
    "dipole": "magnetic_field",
    "wheels": "wheels",
    "thrusters": "thrusters",
    "gimbals": "cmgs",
}
# The names by which formulas see commands. These are held values, so they close no algebraic loop.
COMMAND_NAMES = {"command": "torque", "dipole": "dipole"}

_TORQUE = Plot("command_[xyz]", "Commanded torque", "Torque", "N m", "control", rank=10)
_DIPOLE = Plot("dipole_[xyz]", "Magnetic dipole", "Dipole", "A m²", "control", rank=12)


def default_actuator(problem: Problem) -> str:
    return next((name for name in ACTUATORS[:-1] if getattr(problem, name)), "body")


def command_length(problem: Problem, name: str) -> int:
    return 3 if name in ("torque", "dipole") else len(getattr(problem, SECTIONS[name]))


class Commands:
    """The commands of one source, such as a controller. Those of all sources add up.

    Make it in `declare`, and call `craft.shared(act_directly)` in `contribute`.

    held: the present value of each of `names`.
    actuator: what gives its `torque`.
    due: the time of its next tick, until the stage after `ACTING`.
    period: how long a command will stand.
    """

    def __init__(
        self, craft: Craft, names: Iterable[str], actuator: str | None, due: Scalar, period: Scalar
    ) -> None:
        lengths = {name: command_length(craft.problem, name) for name in names}
        self.held = {name: craft.system.held_vector([0.0] * n) for name, n in lengths.items()}
        self.actuator = actuator or default_actuator(craft.problem)
        self.due, self.period = due, period
        craft.shared(sources).append(self)

    def torque_for(self, actuator: str) -> Vector | None:
        return self.held.get("torque") if actuator == self.actuator else None


def sources(craft: Craft) -> list[Commands]:
    return []


def _sum(values: Iterable[Vector | None]) -> Vector | None:
    given = [value for value in values if value is not None]
    return sum(given[1:], given[0]) if given else None


def commanded(craft: Craft, name: str) -> Vector | None:
    """None if no source ever commands it."""
    return _sum(source.held.get(name) for source in craft.shared(sources))


def torque_for(craft: Craft, actuator: str) -> Vector | None:
    return _sum(source.torque_for(actuator) for source in craft.shared(sources))


def act_directly(craft: Craft) -> None:
    """The ideal torque on the body, and the coils. Neither has a section of its own."""
    if (torque := torque_for(craft, "body")) is not None:
        craft.add_torque("control", torque)
    if (torque := commanded(craft, "torque")) is not None:
        craft.log(named("command_", torque), _TORQUE)
    if (dipole := commanded(craft, "dipole")) is not None:
        craft.add_torque("coils", vectors.cross(dipole, craft.shared(field_in_body)))
        craft.log(named("dipole_", dipole), _DIPOLE)
