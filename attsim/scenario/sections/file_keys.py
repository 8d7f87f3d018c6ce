"""The keys that say how to read a file, wherever a scenario names one."""

from typing import Any, ClassVar

from attsim.models.keys.kind import Context, Definitions, Schema
from attsim.models.keys.section import Section, optional
from attsim.models.keys.values import COLUMNS_HELP, UNITS_HELP, File, Flag, Text, TextByName


class SpanEndReader(Text):
    def read(self, value: Any, context: Context) -> float | str:
        from attsim.formats.options import checked_limit

        return checked_limit(_as_text(value, context), "it")


class IntervalReader(Text):
    """It stays text, so that `1/120` stays exact."""

    def read(self, value: Any, context: Context) -> str:
        from attsim.formats.options import checked_interval

        checked_interval(text := _as_text(value, context))
        return text


class KernelsReader(File):
    def read(self, value: Any, context: Context) -> Any:
        paths = value if isinstance(value, list) else [value]
        return [str(File().read(path, context)) for path in paths]

    def schema(self, definitions: Definitions) -> Schema:
        return {"type": ["string", "array"], "items": {"type": "string"}}


def _as_text(value: Any, context: Context) -> str:
    if isinstance(value, dict) and set(value) == {"value", "unit"}:
        value = f"{value['value']} {value['unit']}"
    return Text().read(value, context)


class FileKeys(Section):
    FILE_KEYS: ClassVar[tuple[str, ...]] = (
        *("columns", "units", "drop_bad_rows"),
        *("interval", "topic", "kernel", "object"),
    )

    columns: dict[str, str] | None = optional(TextByName("{t: time, wx: 2}"), COLUMNS_HELP)
    units: dict[str, str] | None = optional(TextByName("{t: ms, rate: deg/s}"), UNITS_HELP)
    drop_bad_rows: bool | None = optional(Flag(), "True leaves out rows that would be refused.")
    interval: str | None = optional(
        IntervalReader(),
        "The file's rows are this far apart, whatever its columns say: 0.02, 1/120 or 50 Hz.",
    )
    topic: str | None = optional(Text(), "The topic to read from a PX4 log or a ROS bag.")
    kernel: Any = optional(
        KernelsReader(), "The clock and leap-second kernels that a SPICE CK needs."
    )
    object: str | None = optional(
        Text(), "The spacecraft, instrument or child frame, if there are several."
    )

    def file_keys(self) -> dict[str, Any]:
        """Those that are given, as the readers take them."""
        return {name: value for name, value in self.given().items() if name in self.FILE_KEYS}


class SpanKeys(FileKeys):
    """A torque has no such keys, since its own `start` and `stop` say when it acts."""

    FILE_KEYS = (*FileKeys.FILE_KEYS, "start", "stop")

    start: Any = optional(
        SpanEndReader(), "Read the file from here on: seconds from its first row, or a date."
    )
    stop: Any = optional(
        SpanEndReader(), "Read the file up to here: seconds from its first row, or a date."
    )
