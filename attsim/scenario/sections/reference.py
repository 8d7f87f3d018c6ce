"""The `reference` section."""

from typing import Annotated, Any

from pydantic import GetJsonSchemaHandler

from attsim.scenario import reference
from attsim.scenario.reading.containers import Nested
from attsim.scenario.reading.quantities import Instant, Quantity
from attsim.scenario.reading.section import Context, Schema, Section, optional, required
from attsim.scenario.reading.values import (
    INVERSE_HELP,
    File,
    Flag,
)
from attsim.scenario.sections.file_keys import SpanKeys


class Tolerance(Section):
    """The largest errors that pass."""

    attitude: Annotated[float, Quantity("angle", sign="not negative")] | None = optional(
        "The rotation angle between the two, in rad."
    )
    rate: Annotated[float, Quantity("rate", sign="not negative")] | None = optional(
        "The norm of the difference in rate, in rad/s."
    )

    def build(self, context: Context) -> tuple[float | None, float | None]:
        return self.attitude, self.rate


class ToleranceReader(Nested):
    """A bare number stands for both tolerances."""

    BOTH = Quantity(None, sign="not negative")

    def read(self, value: Any, context: Context) -> Any:
        if isinstance(value, dict):
            return super().read(value, context)
        return (self.BOTH.read(value, context),) * 2

    def schema(self, handler: GetJsonSchemaHandler) -> Schema:
        return {"anyOf": [super().schema(handler), self.BOTH.schema(handler)]}


class Reference(SpanKeys):
    """The trajectory that `attsim check` compares the run with."""

    file: File = required("A trajectory in any readable format, relative to the scenario file.")
    tolerance: Annotated[Any, ToleranceReader(Tolerance)] | None = optional(
        "The largest errors that pass: {attitude, rate}, or one bare number for both."
    )
    inverse: Flag | None = optional(INVERSE_HELP)
    time_offset: Instant | None = optional(
        "Added to the reference's times, in s. Default: align by epochs; or else take times "
        "that lie within the run as they are, and others from the first row."
    )
    overlap: Flag | None = optional("True compares only the times that both cover. Default false.")
    rate_bias: Annotated[Any, Quantity("rate", (3,))] | None = optional(
        "A gyro's bias, which is subtracted from the file's rates, in rad/s."
    )

    def build(self, context: Context) -> reference.Reference:
        attitude, rate = self.tolerance or (None, None)
        return reference.Reference(
            attitude_tolerance=attitude,
            rate_tolerance=rate,
            file_keys=self.file_keys(),
            rate_bias=None if self.rate_bias is None else tuple(map(float, self.rate_bias)),
            **self.given("tolerance", "rate_bias", *self.FILE_KEYS),
        )
