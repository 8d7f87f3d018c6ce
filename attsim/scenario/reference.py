"""The trajectory that a scenario is checked against, or fitted to."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from attsim.models.keys.containers import Nested
from attsim.models.keys.kind import Context, Definitions, Schema
from attsim.models.keys.quantities import Quantity
from attsim.models.keys.section import Section, optional, required
from attsim.models.keys.values import INVERSE_HELP, File, Flag
from attsim.scenario.sections.file_keys import SpanKeys


@dataclass(frozen=True)
class Reference:
    """A trajectory to compare the run with. A tolerance of None means the comparison's default."""

    file: Path
    attitude_tolerance: float | None = None
    rate_tolerance: float | None = None
    file_keys: Mapping[str, Any] = field(default_factory=dict)  # for `read_trajectory`
    inverse: bool = False
    time_offset: float | None = None
    overlap: bool = False
    rate_bias: tuple[float, ...] | None = None

    @property
    def columns(self) -> Mapping[str, str] | None:
        return self.file_keys.get("columns")

    @property
    def units(self) -> Mapping[str, str] | None:
        return self.file_keys.get("units")


class Tolerance(Section):
    """The largest errors that pass."""

    attitude: float | None = optional(
        Quantity("angle", sign="not negative"), "The rotation angle between the two, in rad."
    )
    rate: float | None = optional(
        Quantity("rate", sign="not negative"), "The norm of the difference in rate, in rad/s."
    )

    def build(self, context: Context) -> tuple[float | None, float | None]:
        return self.attitude, self.rate


class ToleranceReader(Nested):
    """A bare number stands for both tolerances."""

    BOTH = Quantity(None, sign="not negative")

    def __init__(self) -> None:
        super().__init__(Tolerance)
        self.short_keys = tuple(Tolerance.KEYS)

    def read(self, value: Any, context: Context) -> Any:
        if isinstance(value, dict):
            return super().read(value, context)
        return (self.BOTH.read(value, context),) * 2

    def schema(self, definitions: Definitions) -> Schema:
        return {"anyOf": [super().schema(definitions), self.BOTH.schema(definitions)]}


class ReferenceSection(SpanKeys):
    """The trajectory that `attsim check` compares the run with."""

    file: Path = required(
        File(), "A trajectory in any readable format, relative to the scenario file."
    )
    tolerance: Any = optional(
        ToleranceReader(),
        "The largest errors that pass: {attitude, rate}, or one bare number for both.",
    )
    inverse: bool | None = optional(Flag(), INVERSE_HELP)
    time_offset: float | None = optional(
        Quantity("time"),
        "Added to the reference's times, in s. Default: align by epochs; or else take times "
        "that lie within the run as they are, and others from the first row.",
    )
    overlap: bool | None = optional(
        Flag(), "True compares only the times that both cover. Default false."
    )
    rate_bias: Any = optional(
        Quantity("rate", (3,)),
        "A gyro's bias, which is subtracted from the file's rates, in rad/s.",
    )

    def build(self, context: Context) -> Reference:
        attitude, rate = self.tolerance or (None, None)
        return Reference(
            attitude_tolerance=attitude,
            rate_tolerance=rate,
            file_keys=self.file_keys(),
            rate_bias=None if self.rate_bias is None else tuple(map(float, self.rate_bias)),
            **self.given("tolerance", "rate_bias", *self.FILE_KEYS),
        )
