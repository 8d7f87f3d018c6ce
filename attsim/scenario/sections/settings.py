"""The `frames` and `output` sections."""

from typing import Annotated

from attsim.scenario.reading.containers import ListOf
from attsim.scenario.reading.section import Context, Section, optional
from attsim.scenario.reading.values import (
    Choice,
    Text,
)


class Frames(Section):
    """Names that go into the output files. They change no number."""

    world: Text | None = optional("The name of the world frame, such as EME2000.")
    body: Text | None = optional("The name of the body frame, such as SC_BODY_1.")

    def build(self, context: Context) -> "Frames":
        context.world_frame, context.body_frame = self.world, self.body
        return self


class Output(Section):
    """What to add to the trajectory."""

    columns: Annotated[tuple[str, ...], ListOf(Choice("euler", "matrix"))] | None = optional(
        "euler adds yaw, pitch and roll (intrinsic ZYX, in rad); matrix adds r11 to r33."
    )

    def build(self, context: Context) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.columns or ()))
