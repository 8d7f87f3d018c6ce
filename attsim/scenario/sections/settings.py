"""The `time`, `frames` and `output` sections."""

from collections.abc import Mapping
from typing import Any, ClassVar

from attsim.models.formulas.checking import COLUMN_SETS
from attsim.models.keys.containers import ListOf, is_name
from attsim.models.keys.faults import listed, refuse, shown
from attsim.models.keys.kind import Context, Definitions, Kind, Schema
from attsim.models.keys.model_section import ModelSection
from attsim.models.keys.section import Section, optional
from attsim.models.keys.values import Text


class Frames(Section):
    """Names that go into the output files. They change no number."""

    world: str | None = optional(Text(), "The name of the world frame, such as EME2000.")
    body: str | None = optional(Text(), "The name of the body frame, such as SC_BODY_1.")

    def build(self, context: Context) -> "Frames":
        context.world_frame, context.body_frame = self.world, self.body
        return self


class ColumnReader(Kind):
    def read(self, value: Any, context: Context) -> str:
        if not isinstance(value, str) or not is_name(value):
            choices = listed([*COLUMN_SETS, "a name that formulas have, such as one in `define`"])
            refuse(f"must be {choices}, not {shown(value)}")
        return value.lower() if value.lower() in COLUMN_SETS else str(value)

    def schema(self, definitions: Definitions) -> Schema:
        return {"anyOf": [{"enum": list(COLUMN_SETS)}, {"type": "string", "pattern": "^\\w+$"}]}


class Output(Section):
    """What to add to the trajectory."""

    columns: tuple[str, ...] | None = optional(
        ListOf(ColumnReader()),
        "euler adds yaw, pitch and roll (intrinsic ZYX, in rad); matrix adds r11 to r33; torques "
        "adds each source's own. Any name that formulas have adds its value.",
    )

    def build(self, context: Context) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.columns or ()))


class EpochReader(Text):
    """It stays text, since the instant that it means can depend on the time system."""

    def read(self, value: Any, context: Context) -> str:
        from attsim.formats.time.dates import parse_epoch

        parse_epoch(text := super().read(value, context))
        return text


class Time(ModelSection):
    """It stays as it was read, since a motion's samples may yet give the duration and the rows."""

    OPTIONAL = ("duration",)
    ALIASES: ClassVar[Mapping[str, str]] = {"time_system": "system"}

    epoch: str | None = optional(EpochReader(), "The date of t = 0, such as 2026-03-20T12:00:00.")
    system: str | None = optional(
        Text(), "The name of the epoch's time system, such as UTC or TAI."
    )

    def build(self, context: Context) -> "Time":
        context.time_system = self.system
        if self.epoch is None:
            return self
        from attsim.formats.time import dates, stamps, systems

        context.epoch_ns, context.time_system = systems.parse_instant(self.epoch, self.system)
        if systems.standard_name(self.system) != "UTC" and stamps.states_zone(self.epoch):
            if not systems.can_convert(self.system):
                context.notes.append(f"took time.epoch as {self.system}, which UTC cannot give")
                return self
            context.epoch_ns = systems.convert_epoch(
                *systems.parse_instant(self.epoch, "UTC"), self.system
            )
            context.notes.append(
                "time.epoch ends in a zone, so it is in UTC, and is taken as "
                f"{dates.format_epoch(context.epoch_ns)} {self.system}; for a date in "
                f"{self.system}, leave the zone out"
            )
        elif dates.is_in_a_leap_second(self.epoch):
            date = f"{dates.format_epoch(context.epoch_ns)} {context.time_system}"
            context.notes.append(
                f"time.epoch is inside a leap second of UTC, and is taken as {date}"
            )
        return self
