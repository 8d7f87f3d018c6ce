"""The keys that say how to read a file, wherever a scenario names one."""

from typing import Annotated, Any, ClassVar

from pydantic import GetJsonSchemaHandler

from attsim.scenario.reading.section import Context, Schema, Section, optional
from attsim.scenario.reading.values import (
    COLUMNS_HELP,
    UNITS_HELP,
    Columns,
    Flag,
    PathReader,
    Text,
    TextReader,
    Units,
)


class SpanEndReader(TextReader):
    def read(self, value: Any, context: Context) -> float | str:
        from attsim.formats.options import checked_limit

        return checked_limit(_as_text(value, context), "it")


class IntervalReader(TextReader):
    """It stays text, so that `1/120` stays exact."""

    def read(self, value: Any, context: Context) -> str:
        from attsim.formats.options import checked_interval

        checked_interval(text := _as_text(value, context))
        return text


class KernelsReader(PathReader):
    def read(self, value: Any, context: Context) -> Any:
        paths = value if isinstance(value, list) else [value]
        return [str(PathReader().read(path, context)) for path in paths]

    def schema(self, handler: GetJsonSchemaHandler) -> Schema:
        return {"type": ["string", "array"], "items": {"type": "string"}}


def _as_text(value: Any, context: Context) -> str:
    if isinstance(value, dict) and set(value) == {"value", "unit"}:
        value = f"{value['value']} {value['unit']}"
    return TextReader().read(value, context)


class FileKeys(Section):
    FILE_KEYS: ClassVar[tuple[str, ...]] = (
        *("columns", "units", "drop_bad_rows"),
        *("interval", "topic", "kernel", "object"),
    )

    columns: Columns | None = optional(COLUMNS_HELP)
    units: Units | None = optional(UNITS_HELP)
    drop_bad_rows: Flag | None = optional("True leaves out rows that would be refused.")
    interval: Annotated[str, IntervalReader()] | None = optional(
        "The file's rows are this far apart, whatever its columns say: 0.02, 1/120 or 50 Hz."
    )
    topic: Text | None = optional("The topic to read from a PX4 log or a ROS bag.")
    kernel: Annotated[Any, KernelsReader()] | None = optional(
        "The clock and leap-second kernels that a SPICE CK needs."
    )
    object: Text | None = optional(
        "The spacecraft, instrument or child frame, if there are several."
    )

    def file_keys(self) -> dict[str, Any]:
        """Those that are given, as the readers take them."""
        return {name: value for name, value in self.given().items() if name in self.FILE_KEYS}


class SpanKeys(FileKeys):
    """A torque has no such keys, since its own `start` and `stop` say when it acts."""

    FILE_KEYS = (*FileKeys.FILE_KEYS, "start", "stop")

    start: Annotated[Any, SpanEndReader()] | None = optional(
        "Read the file from here on: seconds from its first row, or a date."
    )
    stop: Annotated[Any, SpanEndReader()] | None = optional(
        "Read the file up to here: seconds from its first row, or a date."
    )
