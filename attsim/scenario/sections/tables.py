"""A table for formulas, written out or in a file."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from attsim import limits
from attsim.models.elapsed import elapsed
from attsim.models.keys.faults import refuse, shown, under
from attsim.models.keys.kind import Context, Definitions, FileSamples, Kind, Schema
from attsim.models.keys.quantities import ANY_UNIT, Quantity, with_unit
from attsim.models.keys.section import optional
from attsim.models.keys.values import Text
from attsim.models.table import Table, VectorTable
from attsim.scenario.sections.file_keys import SpanKeys
from attsim.scenario.sections.recordings import (
    LONGEST_WRITTEN,
    TIME_NAMES,
    Recorded,
    epoch_of,
    file_keys,
    table_times,
    written_times,
)


class Values(Kind):
    """They are left as written, since they are numbers only if there is no `file`."""

    def read(self, value: Any, context: Context) -> Any:
        return value

    def schema(self, definitions: Definitions) -> Schema:
        return with_unit({"type": ["array", "string", "integer"]}, ANY_UNIT)


class TableSection(SpanKeys, Recorded):
    OPTIONAL = ("at",)
    FORMS = (("at", "epoch", "recorded"), ("file", "against", *SpanKeys.FILE_KEYS))
    QUALIFIERS: ClassVar[Mapping[str, tuple[str, ...]]] = {"unit": ("values",)}

    against: str | None = optional(Text(), "The file's column of arguments. Default: its time.")
    unit: str | None = optional(Text(), "The unit of the values. Default: the header's, or SI.")

    def build(self, context: Context) -> Table:
        self.one_of("at", "file")
        self.only_with("file", "against", *self.FILE_KEYS)
        self.only_with("at", "epoch", "recorded")
        rows, values = self._from_file(context) if self.file else self._inline(context)
        at = rows.t if self.against else self._on_the_runs_clock(rows, context)
        if values.ndim > 1 and values.shape[1] > limits.VECTOR_LENGTH:
            refuse(f"a vector has at most {limits.VECTOR_LENGTH} numbers", "values")
        return (Table if values.ndim == 1 else VectorTable)(
            at=at,
            values=values,
            interpolation=self.interpolation or "linear",
            recorded=bool(self.recorded or (self.file and not self.against)),
            epoch=None if self.against else epoch_of(rows, context),
        )

    def _inline(self, context: Context) -> tuple[Any, np.ndarray]:
        from attsim.formats.named_columns import unit_size

        if len(self.at) < 2:
            refuse("needs at least two numbers", "at")
        factor = under("unit", lambda: unit_size(self.unit or "1"))
        values = under("values", lambda: _numbers(self.values, factor))
        if len(values) != len(self.at):
            refuse(f"has {len(values)} rows, but `at` has {len(self.at)}", "values")
        return written_times(self.at, self.epoch, context), values

    def _from_file(self, context: Context) -> tuple[Any, np.ndarray]:
        from attsim.formats.named_columns import read_columns, unit_size

        listed = self.values if isinstance(self.values, list) else [self.values]
        if not listed or not all(isinstance(each, str | int) for each in listed):
            advice = "headers or numbers from 1, such as [m1, m2, m3]"
            refuse(f"with a `file`, these are {advice}, not {shown(self.values)}", "values")
        names, unit = list(map(str, listed)), self.unit or self._only_unit()
        if unit:
            under("unit" if self.unit else "units", lambda: unit_size(unit))
        clock = self._clock_of_the_motion(context)
        table = self._read(read_columns, context, names, unit, against=self.against, **clock)
        values = table.values if len(names) > 1 else table.values[:, 0]
        own = {"values": names, "unit": self.unit, "against": self.against}
        self.remember(values, context, **own)
        return table, values

    def _clock_of_the_motion(self, context: Context) -> dict[str, Any]:
        """A file that is also the `motion` is timed as it is there, unless the table says how."""
        assert self.file
        keys = context.clocks.get(self.file, {})
        if self.against or self.interval:
            return {}
        if own := self.clock_keys():
            keys = {} if "columns" in own else {"columns": keys.get("columns", {})}
        given = self.file_keys()
        return {
            key: value | given.get(key, {}) if isinstance(value, dict) else value
            for key, value in keys.items()
        }

    def _only_unit(self) -> str | None:
        """An entry of `units` is for the columns that `columns` maps, or else for the values."""
        others = [unit for name, unit in (self.units or {}).items() if name not in TIME_NAMES]
        if not others or (self.columns or {}).keys() - TIME_NAMES:
            return None
        if len(others) > 1:
            refuse("does not say which of these is for the `values`; give their `unit`", "units")
        return others[0]

    def _on_the_runs_clock(self, table: Any, context: Context) -> np.ndarray:
        """A file that is also the `motion` has its t = 0 where the motion has."""
        origin = context.origins.get(self.file, 0.0) if self.file else 0.0
        return elapsed(table_times(table, context), origin)

    @classmethod
    def written(cls, model: Any, sources: Sequence[FileSamples]) -> dict[str, Any]:
        keys = file_keys(model.values, sources) if len(model.at) > LONGEST_WRITTEN else {}
        if keys:
            return keys | dict.fromkeys(("at", "epoch", "recorded"))
        return {} if model.recorded else {"recorded": None}


def _numbers(written: Any, factor: float) -> np.ndarray:
    """A number for each row, or a vector as long as the first."""
    any_unit = Quantity(ANY_UNIT)
    rows, factor = any_unit.unwrapped(written, factor)
    is_list = isinstance(rows, list | np.ndarray) and len(rows) > 0
    first = any_unit.unwrapped(rows[0], factor)[0] if is_list else None
    shape = (None, len(first)) if isinstance(first, list | np.ndarray) and len(first) else (None,)
    if not is_list:
        refuse(f"expected a list of numbers, or of vectors, not {shown(written)}")
    return np.array(Quantity(ANY_UNIT, shape)._numbers(rows, shape, factor), dtype=float)
