"""`fit.measurements`: columns of a file, and the formula that they should match."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from attsim import limits, units
from attsim.errors import InputError
from attsim.models.formulas.syntax import Written
from attsim.models.keys.faults import each, refuse, shown
from attsim.models.keys.kind import Context, Definitions, Schema
from attsim.models.keys.quantities import ANY_UNIT, Quantity
from attsim.models.keys.section import optional, required
from attsim.models.keys.values import File, Formulas, Text
from attsim.models.measured import Measured
from attsim.scenario.sections.file_keys import SpanKeys
from attsim.scenario.sections.metrics import unit_of

_FORMULA = Formulas(length=None)


@dataclass(frozen=True)
class Measurement:
    """As the scenario gives it. A `file` of None is the reference's. `noise` is in SI."""

    values: tuple[str, ...]
    formula: Written
    file: Path | None
    file_keys: Mapping[str, Any]
    name: str | None = None
    unit: str | None = None
    noise: tuple[float, ...] | None = None
    time_offset: float | None = None

    def resolved(self) -> dict[str, Any]:
        keys = {
            "name": self.name,
            "file": self.file and str(self.file),
            "values": list(self.values),
            "unit": self.unit,
            "formula": self.formula if isinstance(self.formula, str) else list(self.formula),
            "noise": self.noise and {"value": list(self.noise)},
            "time_offset": self.time_offset,
            **self.file_keys,
        }
        return {name: value for name, value in keys.items() if value is not None}


class Headers(Text):
    def read(self, value: Any, context: Context) -> tuple[str, ...]:
        listed = value if isinstance(value, list) else [value]
        if not 0 < len(listed) <= limits.VECTOR_LENGTH:
            refuse(f"expected from 1 to {limits.VECTOR_LENGTH} columns, not {shown(value)}")
        return tuple(each(listed, lambda item: Text().read(item, context).strip()))

    def schema(self, definitions: Definitions) -> Schema:
        one = ["string", "integer"]
        return {"type": [*one, "array"], "items": {"type": one}, "minItems": 1}


class ColumnUnit(Text):
    def read(self, value: Any, context: Context) -> str:
        from attsim.formats.measured import size_and_si_unit

        size_and_si_unit(unit := super().read(value, context))
        return str(unit)


class MeasurementSection(SpanKeys):
    """Columns of a file, and the formula that they should match."""

    HINTS: ClassVar[Mapping[str, str]] = {
        **dict.fromkeys(("column", "value"), "unknown key; name the columns under `values`"),
        **dict.fromkeys(("of", "model", "expression"), "unknown key; did you mean `formula`?"),
        **dict.fromkeys(("std", "sigma", "weight"), "unknown key; did you mean `noise`?"),
    }

    name: str | None = optional(Text(), "For the results. Default: from the columns' headers.")
    file: Path | None = optional(
        File(), "A table, relative to the scenario file. Default: the reference's."
    )
    values: tuple[str, ...] = required(
        Headers(), "The measured columns, by their headers or their numbers from 1."
    )
    unit: str | None = optional(
        ColumnUnit(),
        "Of the columns, such as nT, or `1/8 deg/s` for raw counts. Default: the header's, or SI.",
    )
    formula: Written = required(
        _FORMULA, "What the columns should be, in SI, such as `b_body + offset`."
    )
    noise: Any = optional(
        Quantity(ANY_UNIT, (), (None,), sign="positive"),
        "The standard deviation of a value: one, or one for each column. A bare number is in SI. "
        "Default: estimated from the residuals.",
    )
    time_offset: float | None = optional(
        Quantity("time"),
        "Added to the file's times, in s. Default: the reference's; or the times as they are.",
    )

    @classmethod
    def read(cls, value: Any, context: Context) -> Measurement:
        read: Measurement = super().read(value, context)
        if read.noise and read.unit:
            _check_unit_of_noise(value["noise"], read.unit, context)
        return read

    def build(self, context: Context) -> Measurement:
        noise = None
        if self.noise is not None:
            given = np.atleast_1d(getattr(self.noise, "values", self.noise))
            if len(given) not in (1, len(self.values)):
                refuse(f"has {len(given)} numbers, for {len(self.values)} `values`", "noise")
            noise = tuple(np.resize(given, len(self.values)).tolist())
        return Measurement(
            self.values,
            self.formula,
            self.file,
            self.file_keys(),
            self.name,
            self.unit,
            noise,
            self.time_offset,
        )


def _check_unit_of_noise(written: Any, unit: str, context: Context) -> None:
    from attsim.formats.measured import size_and_si_unit

    size, in_si = size_and_si_unit(unit)
    own = unit_of(written[0] if isinstance(written, list) else written)
    if own and in_si and not units.are_alike(own, in_si):
        refuse(f"{shown(own)} does not measure what the columns' {shown(unit)} does", "noise")
    if not own and size != 1 and not isinstance(written, dict):
        context.notes.append(
            f"A measurement's `noise: {shown(written)}` is in SI, and not in its `unit`, {unit}."
        )


def measured_in(section: Mapping[str, Any]) -> Measured | None:
    """The formulas of a `fit` section that is still unread. Its faults are reported later."""
    listed, entries = section.get("measurements"), []
    for index, given in enumerate(listed if isinstance(listed, list) else [listed]):
        if isinstance(given, dict):
            context = Context(Path())
            try:
                width = len(Headers().read(given.get("values"), context))
                entries.append((index, _FORMULA.read(given.get("formula"), context), width))
            except InputError:
                continue
    return Measured(tuple(entries)) if entries else None
