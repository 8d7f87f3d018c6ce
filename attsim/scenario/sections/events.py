"""When an event ends the run."""

from typing import Any

from attsim.errors import InputError
from attsim.models.keys.faults import refuse, shown
from attsim.models.keys.kind import Context, Definitions, Kind, Schema
from attsim.models.keys.values import Flag, Whole


class Stop(Kind):
    """True or false, or the occurrence at which to stop."""

    def read(self, value: Any, context: Context) -> int:
        for reader in Flag(), Whole(least=0):
            try:
                stop = reader.read(value, context)
            except InputError:
                continue
            return bool(stop) if stop <= 1 else stop
        refuse(f"must be true or false, or a count of occurrences, not {shown(value)}")

    def schema(self, definitions: Definitions) -> Schema:
        return {"anyOf": [Flag().schema(definitions), Whole(least=0).schema(definitions)]}
