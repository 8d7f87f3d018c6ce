"""The `time` section."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar

from attsim.scenario.reading.section import (
    Context,
    optional,
)
from attsim.scenario.reading.values import (
    Text,
    TextReader,
)
from attsim.scenario.sections.declared import ModelSection


class EpochReader(TextReader):
    def read(self, value: Any, context: Context) -> int:
        from attsim.formats.time.dates import parse_epoch

        return parse_epoch(super().read(value, context))


class Time(ModelSection):
    """It stays as it was read, since a motion's samples may yet give the duration and the rows."""

    OPTIONAL = ("duration",)
    ALIASES: ClassVar[Mapping[str, str]] = {"time_system": "system"}

    epoch: Annotated[int, EpochReader()] | None = optional(
        "The date of t = 0, such as 2026-03-20T12:00:00."
    )
    system: Text | None = optional("The name of the epoch's time system, such as UTC or TAI.")

    def build(self, context: Context) -> "Time":
        context.epoch_ns, context.time_system = self.epoch, self.system
        return self
