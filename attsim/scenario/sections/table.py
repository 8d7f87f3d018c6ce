"""A torque table, written out or in a file."""

from collections.abc import Sequence
from typing import Any

from attsim.scenario.reading.section import Context, Source
from attsim.scenario.sections.recordings import Recorded, file_keys, rows_of, table_times

# A table up to this long is written out, so that the result does not depend on its file.
_LONGEST_WRITTEN = 2000


class Table(Recorded):
    OPTIONAL = ("times", "values")

    def arguments(self, context: Context) -> dict[str, Any]:
        self.one_of("times", "file")
        self.only_with("file", *self.FILE_KEYS)
        self.only_with("times", "values")
        if self.times is not None:
            return self.given() | {"values": rows_of(self.values, self.times)}
        table = self.vectors("torque", context)
        self.remember(table.values, context)
        samples = {"times": table_times(table, context), "values": table.values}
        return self.given("file", *self.FILE_KEYS) | samples

    @classmethod
    def written(cls, model: Any, sources: Sequence[Source]) -> dict[str, Any]:
        keys = file_keys(model.values, sources) if len(model.times) > _LONGEST_WRITTEN else {}
        return keys and keys | {"times": None, "values": None}
