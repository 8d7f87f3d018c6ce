"""A known body rate: formulas, or a gyro log written out or in a file."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from attsim import models
from attsim.models.keys.faults import refuse, under
from attsim.models.keys.kind import Context, FileSamples
from attsim.models.keys.quantities import Quantity
from attsim.scenario.sections.file_keys import SpanKeys
from attsim.scenario.sections.recordings import (
    Recorded,
    file_keys,
    rows_of,
)


class Readings(Quantity):
    """A gyro's rows. They are left as written, since `kind` says what their unit measures."""

    def __init__(self) -> None:
        super().__init__("rate", (None, 3))

    def read(self, value: Any, context: Context) -> Any:
        return value


class Rates(SpanKeys, Recorded):
    OPTIONAL = ("rate", "times", "values")
    FORMS = (("rate",), ("times", "values"), ("file", *SpanKeys.FILE_KEYS))

    def build(self, context: Context) -> Any:
        form = self.one_of("rate", "file", "times")
        self.only_with("file", *self.FILE_KEYS)
        self.only_with("times", "values")
        if form == "rate":
            self.only_with("file", "kind", "interpolation")
            return models.AnalyticRates(**self.given())
        if self.kind == "increment" and self.interpolation == "linear":
            refuse("increments take cubic, or hold for a steady rate in each row", "interpolation")
        times, values = self._from_file(context) if self.times is None else self._inline(context)
        options = self.given("file", *self.FILE_KEYS, "times", "values")
        return models.MeasuredRates(times=times, values=values, **options)

    def _inline(self, context: Context) -> tuple[np.ndarray, np.ndarray]:
        assert self.times is not None
        if not self.times[0] <= 0 < self.times[-1]:
            refuse("must start at 0, where the run does", "times")
        reader = Quantity("angle" if self.kind == "increment" else "rate", (None, 3))
        values = self.values
        if values is not None:
            values = under("values", lambda: reader.read(self.values, context))
        return self.times, rows_of(values, self.times)

    def _from_file(self, context: Context) -> tuple[np.ndarray, np.ndarray]:
        table = self.vectors(self.kind or "rate", context)
        times, values = self.motion_times(table, context), table.values
        if self.kind == "increment" and values[0].any() and times[0] == 0:
            if table.epoch_ns is None and math.isclose(table.t[0], times[1], rel_tol=0.01):
                # The first stamp is one interval after zero, which is where its increment began.
                times, values = np.append(0.0, table.t), np.vstack([np.zeros(3), values])
                context.origins.clear()
            else:
                context.notes.append(
                    f"the run starts at the first row of {self.file}, so the increment that ends "
                    "there is not used"
                )
        self.remember(values, context)
        return times, values

    @classmethod
    def written(cls, model: Any, sources: Sequence[FileSamples]) -> dict[str, Any]:
        keys = file_keys(model.values, sources) if isinstance(model, models.MeasuredRates) else {}
        return keys and keys | {"times": None, "values": None}
