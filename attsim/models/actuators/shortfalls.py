"""Keeps account of what the actuators could not give, and why."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from attsim.engine.symbolic import elementary, vectors
from attsim.engine.symbolic.graph import Scalar, scalar
from attsim.engine.symbolic.vectors import Vector
from attsim.findings import Finding
from attsim.lazy import cached_property
from attsim.models.actuators.commands import default_actuator
from attsim.models.actuators.stopwatch import Stopwatch
from attsim.models.caution import Caution, Results
from attsim.models.craft import ACTING, SENSING, Craft
from attsim.models.descriptions import Metric
from attsim.text import counted

# Of the largest command so far. Once a body has settled, its commands are round-off.
_NEGLIGIBLE = 1e-6


def _unmet_in_members(metric: Metric, times: np.ndarray) -> Finding | None:
    if not (count := int((times > 0).sum())):
        return None
    sentence = f"The actuators did not always meet the command in {counted(count, 'member')}."
    return Finding("warning", "Actuators", sentence)


_TIME_UNMET = Metric(
    "time_command_unmet",
    "Time with a command unmet",
    "s",
    "control",
    worse="larger",
    rank=22,
    label="Command unmet for",
    is_quiet_at_zero=True,
    in_ensemble=_unmet_in_members,
)


class _Cause(NamedTuple):
    flag: Scalar
    reason: str
    torque: Vector | None
    is_routine: bool


class Shortfalls:
    def __init__(self, craft: Craft) -> None:
        self._craft = craft
        self._causes: list[_Cause] = []
        craft.finishers.append(self._finish)
        craft.reviews.append(lambda sections: sections.pop("shortfalls", None))
        craft.cautions.append(self._cautions)

    def add(
        self, flag: Scalar, reason: str, torque: Vector | None = None, is_routine: bool = False
    ) -> None:
        """While `flag` is one, a command is unmet, and the body lacks `torque`.

        reason: ends the warning's sentence.
        is_routine: as clipping in a slew is. That earns a warning only if it lasts to the end.
        """
        if not flag.is_zero:
            self._causes.append(_Cause(flag, reason, torque, is_routine))

    def reasons_now(self) -> list[tuple[Scalar, str]]:
        """Each flag, and its reason in words that suit one instant."""
        ending = ", and still is at the end"
        return [(cause.flag, cause.reason.removesuffix(ending)) for cause in self._causes]

    def is_missed(self, missing: Vector, command: Vector, share: float = 0.0) -> Scalar:
        """For an update: whether `missing` is over that share of the command, and worth a word."""
        if all(value.is_zero for value in missing):
            return scalar(0)
        system, square = self._craft.system, command @ command
        peak = system.held()
        system.update([(peak, elementary.maximum(peak, square))], stage=ACTING - 0.5)
        return missing @ missing > square * share**2 + peak * _NEGLIGIBLE**2

    @cached_property
    def withheld(self) -> Vector:
        """For a tick: the torque that the body lacked just before it."""
        return self._craft.system.held_vector()

    def _finish(self) -> None:
        craft, flags = self._craft, [cause.flag for cause in self._causes]
        if "withheld" in vars(self):
            lacks = [
                cause.torque * cause.flag for cause in self._causes if cause.torque is not None
            ]
            craft.system.update([(self.withheld, sum(lacks, vectors.zeros()))], stage=SENSING)
        if default_actuator(craft.problem) == "body":
            return
        any_flag = flags[0] if len(flags) == 1 else elementary.truth(sum(flags))
        watch = craft.shared(Stopwatch)
        craft.report(_TIME_UNMET, watch.time_while(any_flag))
        for index, flag in enumerate(flags):
            craft.report(f"unmet_for_{index}", watch.time_while(flag), section="shortfalls")
            craft.report(f"unmet_now_{index}", flag, section="shortfalls")

    def _cautions(self, results: Results) -> Iterator[Caution]:
        times: dict[str, Any] = {}
        for index, cause in enumerate(self._causes):
            counts = (results[f"unmet_now_{index}"] > 0) | (not cause.is_routine)
            time = np.where(counts, results[f"unmet_for_{index}"], 0.0)
            times[cause.reason] = times.get(cause.reason, 0.0) + time
        for reason, time in times.items():
            sentence = "For {time:.6g} s a command was not met: {reason}."
            yield Caution(time > 0, sentence, time=time, reason=reason)
