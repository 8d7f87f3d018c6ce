"""Thrusters that are either on or off."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import reduce
from typing import Any

import numpy as np

from attsim.engine.kernel_language import SLACK
from attsim.engine.symbolic import elementary, vectors
from attsim.engine.symbolic.elementary import truth, where
from attsim.engine.symbolic.graph import Scalar, array_of, scalar
from attsim.models.actuators.commands import Commands, sources
from attsim.models.actuators.shortfalls import Shortfalls
from attsim.models.actuators.spans import span_of, stacked
from attsim.models.actuators.stopwatch import Stopwatch
from attsim.models.actuators.thrust_sharing import duties
from attsim.models.caution import Caution, Results
from attsim.models.craft import ACTING, Craft
from attsim.models.declarations import POSITION, Direction, Number, Quantity, Vector, key
from attsim.models.descriptions import Figure, Metric, Plot
from attsim.models.frozen import frozen
from attsim.models.member_axis import array, unit
from attsim.models.model import Model

_SHARING_ERROR = 1e-6  # of the largest duty; below it, a duty is round-off
_NO_ARM = 1e-12  # a torque below this share of the largest is that of a thruster through the centre
_ASTRAY = 1e-3  # a command counts as unmet if the thrusters miss it by this share


def _missed_pulses(name: str, columns: Mapping[str, np.ndarray]) -> str:
    """A notice, if a thruster gave an impulse between two rows at which it was off."""
    impulse, is_off = columns.get(name.removesuffix("force") + "impulse"), columns[name] == 0
    if impulse is None or not (is_off[:-1] & is_off[1:] & (np.diff(impulse) > 0)).any():
        return ""
    return "Some pulses fall between rows; the impulses count them all."


_FORCES = Plot(
    r"(thruster)(\d+)_force",
    "Thruster forces",
    "Force",
    "N",
    "control",
    rank=25,
    notice=_missed_pulses,
)
_IMPULSES = Plot(
    r"(thruster)(\d+)_impulse", "Thruster impulses so far", "Impulse", "N s", "control", rank=26
)
_TOTAL_IMPULSE = Metric("total_impulse", "Total impulse", "N s", "control", worse="larger", rank=30)
_TOO_SHORT = Figure(
    "pulses_too_short",
    "Pulses not fired",
    "(below min_on_time)",
    "control",
    rank=30,
    is_quiet_at_zero=True,
)


@frozen
class Thruster(Model):
    """A thruster that fires from a tick for its on-time. It does not move the orbit."""

    position: Vector = key(POSITION, "From the centre of mass, in body axes, in m.")
    direction: Vector = key(Direction(), "Of its force on the body, so against the exhaust.")
    force: Number = key(Quantity("force", sign="not negative"), "While it is on, in N.")
    min_on_time: Number = key(
        Quantity("time", sign="not negative"),
        "For a shorter on-time it does not fire, in s. Default 0.",
        default=0.0,
    )

    @property
    def torque(self) -> np.ndarray:
        return np.cross(array(self.position), unit(self.direction)) * array(self.force)[..., None]

    def contribute(self, craft: Craft) -> None:
        if craft.number_of(self) == 1:
            _ThrusterSet(craft).contribute()


class _ThrusterSet:
    def __init__(self, craft: Craft) -> None:
        self.craft, self.thrusters = craft, craft.problem.thrusters
        self._torques = stacked([thruster.torque for thruster in self.thrusters])
        self._off_at = craft.system.held_vector([0.0] * len(self.thrusters))
        self._skipped = craft.system.held()

    def contribute(self) -> None:
        craft, system = self.craft, self.craft.system
        for source in craft.shared(sources):
            if source.torque_for("thrusters") is not None or "thrusters" in source.held:
                self._fire_at_ticks(source)
        are_on, now = system.held_vector([0.0] * len(self.thrusters)), craft.t * (1 + SLACK)
        system.update([(are_on, [off_at > now for off_at in self._off_at])], stage=ACTING)
        craft.add_torque("thrusters", vectors.matrix(self._torques) @ are_on)
        total = scalar(0)
        for number, (thruster, is_on) in enumerate(zip(self.thrusters, are_on, strict=True), 1):
            system.update([], due=self._off_at[number - 1])
            force = scalar(thruster.force)
            total += (impulse := craft.shared(Stopwatch).time_while(is_on) * force)
            craft.log({f"thruster{number}_force": is_on * force}, _FORCES)
            craft.log({f"thruster{number}_impulse": impulse}, _IMPULSES)
        craft.report(_TOTAL_IMPULSE, total)
        craft.report(_TOO_SHORT, self._skipped)
        craft.reviews.append(_count_whole_pulses)
        craft.cautions.append(_never_fired)

    def _fire_at_ticks(self, source: Commands) -> None:
        """Starts the pulses of each tick. A command can extend a pulse, but not cut it short."""
        craft, changes = self.craft, list[tuple[Any, Any]]()
        on_times = source.held.get("thrusters", vectors.zeros(len(self.thrusters)))
        if "thrusters" in source.held:
            changes.append((flag := craft.system.held(), truth(sum(on < 0 for on in on_times))))
            craft.shared(Shortfalls).add(flag, "an on-time was negative")
        if (torque := source.torque_for("thrusters")) is not None:
            on_times = on_times + self._duties(torque, changes) * source.period
        skipped = self._skipped
        for thruster, on_time, off_at in zip(self.thrusters, on_times, self._off_at, strict=True):
            is_short = on_time < scalar(thruster.min_on_time * (1 - SLACK))
            skipped += is_short * (on_time > 0)
            until = elementary.maximum(craft.t + on_time, off_at)
            changes.append((off_at, where(is_short, off_at, until)))
        craft.system.update([*changes, (self._skipped, skipped)], due=source.due, stage=ACTING)

    def _duties(self, torque: vectors.Vector, changes: list[tuple[Any, Any]]) -> vectors.Vector:
        """The share of the period for which each fires. If any is over 1, all are scaled down."""
        craft, shortfalls = self.craft, self.craft.shared(Shortfalls)
        sizes = np.linalg.norm(self._torques, axis=-2, keepdims=True)
        directions = self._torques / np.where(
            sizes > _NO_ARM * sizes.max(-1)[..., None], sizes, np.inf
        )
        lost = span_of(craft, directions, "torques of the thrusters").lost
        usable = vectors.matrix(self._torques - lost @ self._torques)
        wanted = torque - vectors.matrix(lost) @ torque
        found = craft.system.solve(duties, [*usable.T.ravel(), *wanted], len(self.thrusters))
        largest: Scalar = reduce(elementary.maximum, found)
        shares = array_of([where(each > largest * _SHARING_ERROR, each, 0) for each in found])
        limited = shares / elementary.maximum(largest, 1)

        missing, whole = craft.system.held_vector(), vectors.matrix(self._torques)
        is_astray, is_weak = craft.system.held_vector([0.0, 0.0])
        changes += [
            (missing, torque - whole @ limited),
            (is_astray, shortfalls.is_missed(torque - whole @ shares, torque, _ASTRAY)),
            (is_weak, largest > 1 + _SHARING_ERROR),
        ]
        shortfalls.add(is_astray, "no mix of the thrusters gives a torque that way", missing)
        shortfalls.add(is_weak, "it was more than the thrusters give in a whole period", missing)
        return limited


def _count_whole_pulses(sections: dict[str, Any]) -> None:
    control = sections["control"]
    control["pulses_too_short"] = int(control["pulses_too_short"] or 0)


def _never_fired(results: Results) -> Iterator[Caution]:
    count = results["pulses_too_short"]
    yield Caution(
        (count > 0) & (results["total_impulse"] == 0),
        "No thruster fired: every on-time was below `min_on_time` ({count:.0f} in all).",
        count=count,
    )
