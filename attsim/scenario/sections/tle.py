"""An orbit's `tle`, written out or in a file."""

from collections.abc import Sequence
from typing import Any

from attsim import files, limits
from attsim.errors import InputError
from attsim.models.environment import tle_text
from attsim.models.environment.sgp4_path import ELEMENTS
from attsim.models.keys.faults import refuse, shown
from attsim.models.keys.kind import Context, Definitions, FileSamples, Kind, Schema
from attsim.models.keys.model_section import ModelSection
from attsim.models.keys.values import File
from attsim.scenario.dating import earth_at


class TleReader(Kind):
    def read(self, value: Any, context: Context) -> tuple[str, str]:
        if isinstance(value, dict) and list(value) == ["file"]:
            value = value["file"]
        if isinstance(value, list) and all(isinstance(line, str | int) for line in value):
            return tle_text.checked_lines("\n".join(map(str, value)))
        if not isinstance(value, str):
            refuse(f"expected its lines in a list, or the name of a file, not {shown(value)}")
        if "\n" in value:
            return tle_text.checked_lines(value)
        if value.startswith("1 ") and len(value) > 60:
            refuse("needs its two lines apart: write them as a list, [LINE1, LINE2]")
        path = File().read(value, context)
        text = files.read_text(path, limits.TLE_BYTES)
        try:
            return tle_text.checked_lines(text)
        except InputError as error:
            refuse(f"{path}: {error}")

    def schema(self, definitions: Definitions) -> Schema:
        text: Schema = {"type": "string"}
        lines = {"type": "array", "items": text, "minItems": 2, "maxItems": 3}
        file = text | {"description": "A file that holds the lines."}
        return {"anyOf": [lines, text, {"type": "object", "properties": {"file": file}}]}


class Tle(ModelSection):
    OPTIONAL = ELEMENTS

    def arguments(self, context: Context) -> dict[str, Any]:
        at_epoch = earth_at(tle_text.epoch_of(self.tle), "UTC")
        return tle_text.mean_elements(self.tle) | self.given() | {"at_epoch": at_epoch}

    @classmethod
    def written(cls, model: Any, sources: Sequence[FileSamples]) -> dict[str, Any]:
        """Only elements that were replaced, or they would outlive a change of the lines."""
        own = tle_text.mean_elements(model.tle)
        return {name: None for name in ELEMENTS if getattr(model, name) == own[name]}
