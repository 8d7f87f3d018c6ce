"""The `frames` and `output` sections."""

from typing import Annotated, Any

from pydantic import GetJsonSchemaHandler

from attsim.models.formulas.checking import COLUMN_SETS
from attsim.scenario.reading.containers import ListOf, is_name
from attsim.scenario.reading.faults import listed, refuse, shown
from attsim.scenario.reading.section import Context, Reader, Schema, Section, optional
from attsim.scenario.reading.values import Text


class Frames(Section):
    """Names that go into the output files. They change no number."""

    world: Text | None = optional("The name of the world frame, such as EME2000.")
    body: Text | None = optional("The name of the body frame, such as SC_BODY_1.")

    def build(self, context: Context) -> "Frames":
        context.world_frame, context.body_frame = self.world, self.body
        return self


class ColumnReader(Reader):
    def read(self, value: Any, context: Context) -> str:
        if not isinstance(value, str) or not is_name(value):
            choices = listed([*COLUMN_SETS, "a name that formulas have, such as one in `define`"])
            refuse(f"must be {choices}, not {shown(value)}")
        return value.lower() if value.lower() in COLUMN_SETS else value

    def schema(self, handler: GetJsonSchemaHandler) -> Schema:
        return {"anyOf": [{"enum": list(COLUMN_SETS)}, {"type": "string", "pattern": "^\\w+$"}]}


class Output(Section):
    """What to add to the trajectory."""

    columns: Annotated[tuple[str, ...], ListOf(ColumnReader())] | None = optional(
        "euler adds yaw, pitch and roll (intrinsic ZYX, in rad); matrix adds r11 to r33; torques "
        "adds each source's own. Any name that formulas have adds its value."
    )

    def build(self, context: Context) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.columns or ()))
