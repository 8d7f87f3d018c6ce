"""The forms of the `orbit` section."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from attsim import models
from attsim.models.environment.orbit_tle import OrbitTle
from attsim.models.keys.containers import Nested
from attsim.models.keys.faults import refuse
from attsim.models.keys.kind import Context, Definitions, Kind, Schema
from attsim.models.keys.section import Section, optional, required
from attsim.models.model import declarations

_STATE, _ELEMENTS, _TLE = map(Nested, (models.OrbitState, models.OrbitElements, OrbitTle))
_MU, _J2 = (declarations(models.OrbitElements)[name] for name in ("mu", "j2"))


class WrappedElements(Section):
    """An orbit, with its classical elements under one key."""

    elements: Any = required(_ELEMENTS, "The classical elements.")
    mu: float | None = optional(_MU.kind, str(_MU.help))
    j2: bool | None = optional(_J2.kind, str(_J2.help))

    def build(self, context: Context) -> models.OrbitElements:
        return replace(self.elements, **self.given("elements"))


class OrbitReader(Kind):
    def read(self, value: Any, context: Context) -> Any:
        if not isinstance(value, dict) or not value:
            refuse("needs a `tle`, a position and a velocity, or elements such as semi_major_axis")
        return self.section_for(value).read(value, context)

    def section_for(self, mapping: Mapping[str, Any]) -> type[Section]:
        if "tle" in mapping or "file" in mapping:
            return _TLE.section
        if "position" in mapping or "velocity" in mapping:
            return _STATE.section
        return WrappedElements if "elements" in mapping else _ELEMENTS.section

    def outlives_form(self, name: str) -> bool:
        """Beside a TLE, an `inclination` from another orbit would replace the TLE's own."""
        return name in ("mu", "j2")

    def schema(self, definitions: Definitions) -> Schema:
        forms = (_STATE, _ELEMENTS, _TLE, Nested(WrappedElements))
        return {"anyOf": [form.schema(definitions) for form in forms]}
