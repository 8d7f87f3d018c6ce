"""When an event ends the run."""

from typing import Any

from pydantic import GetJsonSchemaHandler

from attsim.errors import InputError
from attsim.scenario.reading.faults import refuse, shown
from attsim.scenario.reading.section import Context, Reader, Schema
from attsim.scenario.reading.values import CountReader, FlagReader


class Stop(Reader):
    """True or false, or the occurrence at which to stop."""

    def read(self, value: Any, context: Context) -> int:
        for reader in FlagReader(), CountReader(least=0):
            try:
                stop = reader.read(value, context)
            except InputError:
                continue
            return bool(stop) if stop <= 1 else stop
        refuse(f"must be true or false, or a count of occurrences, not {shown(value)}")

    def schema(self, handler: GetJsonSchemaHandler) -> Schema:
        return {"anyOf": [FlagReader().schema(handler), CountReader(least=0).schema(handler)]}
