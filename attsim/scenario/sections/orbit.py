"""The forms of the `orbit` section."""

from dataclasses import replace
from typing import Annotated, Any

from pydantic import GetJsonSchemaHandler

from attsim import models
from attsim.models import declarations as kinds
from attsim.models.environment.orbit_tle import OrbitTle
from attsim.models.model import declarations
from attsim.scenario.reading.containers import Nested
from attsim.scenario.reading.faults import refuse
from attsim.scenario.reading.section import Context, Reader, Schema, Section, optional, required
from attsim.scenario.sections.declared import reader_of

_STATE = reader_of(kinds.Nested(models.OrbitState))
_ELEMENTS = reader_of(kinds.Nested(models.OrbitElements))
_TLE = reader_of(kinds.Nested(OrbitTle))
_MU, _J2 = (declarations(models.OrbitElements)[name] for name in ("mu", "j2"))


class WrappedElements(Section):
    """An orbit, with its classical elements under one key."""

    elements: Annotated[Any, _ELEMENTS] = required("The classical elements.")
    mu: Annotated[float, reader_of(_MU.kind)] | None = optional(str(_MU.help))
    j2: Annotated[bool, reader_of(_J2.kind)] | None = optional(str(_J2.help))

    def build(self, context: Context) -> models.OrbitElements:
        return replace(self.elements, **self.given("elements"))


class OrbitReader(Reader):
    def read(self, value: Any, context: Context) -> Any:
        if not isinstance(value, dict) or not value:
            refuse("needs a `tle`, a position and a velocity, or elements such as semi_major_axis")
        if "tle" in value or "file" in value:
            return _TLE.read(value, context)
        if "position" in value or "velocity" in value:
            return _STATE.read(value, context)
        if "elements" in value:
            return WrappedElements.read(value, context)
        return _ELEMENTS.read(value, context)

    def schema(self, handler: GetJsonSchemaHandler) -> Schema:
        forms = (_STATE, _ELEMENTS, _TLE, Nested(WrappedElements))
        return {"anyOf": [form.schema(handler) for form in forms]}
