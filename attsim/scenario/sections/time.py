"""The `time` section."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar

from attsim.scenario.reading.quantities import Interval
from attsim.scenario.reading.section import (
    Context,
    Section,
    optional,
)
from attsim.scenario.reading.values import (
    Text,
    TextReader,
)


class EpochReader(TextReader):
    def read(self, value: Any, context: Context) -> int:
        from attsim.formats.dates import parse_epoch

        return parse_epoch(super().read(value, context))


class Time(Section):
    """How long to run, and when to log."""

    ALIASES: ClassVar[Mapping[str, str]] = {"time_system": "system"}
    HINTS: ClassVar[Mapping[str, str]] = {
        **dict.fromkeys(
            ("dt", "step"),
            "say `sample` for the time between rows, or `integrator.step` for a method's step",
        ),
        **dict.fromkeys(("end", "stop", "t_end"), "unknown key; did you mean `duration`?"),
        "start": "a run starts at t = 0; `epoch` gives that instant a date",
    }

    duration: Interval | None = optional(
        "The length of the run, in s. Required, unless a motion's keys or file give it."
    )
    sample: Interval | None = optional(
        "The time between rows, in s. Default: duration / 1000, or the rows of a motion's file."
    )
    epoch: Annotated[int, EpochReader()] | None = optional(
        "The date of t = 0, such as 2026-03-20T12:00:00."
    )
    system: Text | None = optional("The name of the epoch's time system, such as UTC or TAI.")

    def build(self, context: Context) -> "Time":
        context.epoch_ns, context.time_system = self.epoch, self.system
        return self
