"""The forms of the `orbit` section."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from attsim import models
from attsim.models.environment.central_bodies import BODIES
from attsim.models.environment.orbit_tle import OrbitTle
from attsim.models.keys.containers import Nested
from attsim.models.keys.faults import refuse
from attsim.models.keys.kind import Context, Definitions, FileSamples, Kind, Schema
from attsim.models.keys.model_section import ModelSection
from attsim.models.keys.section import Section, optional, required
from attsim.models.model import declarations

_STATE, _ELEMENTS, _TLE = map(Nested, (models.OrbitState, models.OrbitElements, OrbitTle))
_OF_THE_BODY = ("mu", "j2", "around", "radius")
_MU, _J2, _AROUND, _RADIUS = (declarations(models.OrbitElements)[name] for name in _OF_THE_BODY)


class Conic(ModelSection):
    """An orbit from elements or a state, whose `mu` is by default that of its central body."""

    def arguments(self, context: Context) -> dict[str, Any]:
        return {"mu": BODIES[self.around or "earth"].mu} | self.given()

    @classmethod
    def written(cls, model: Any, sources: Sequence[FileSamples]) -> dict[str, Any]:
        """The body's own `mu` is left out, or it would outlive a change of `around`."""
        return {"mu": None} if model.mu == model.body.mu else {}


class WrappedElements(Section):
    """An orbit, with its classical elements under one key."""

    elements: Any = required(_ELEMENTS, "The classical elements.")
    mu: float | None = optional(_MU.kind, str(_MU.help))
    j2: bool | None = optional(_J2.kind, str(_J2.help))
    around: str | None = optional(_AROUND.kind, str(_AROUND.help))
    radius: float | None = optional(_RADIUS.kind, str(_RADIUS.help))

    def build(self, context: Context) -> models.OrbitElements:
        given = self.given("elements")
        if self.around and self.elements.mu == self.elements.body.mu:
            given.setdefault("mu", BODIES[self.around].mu)
        return replace(self.elements, **given)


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
        return name in _OF_THE_BODY

    def schema(self, definitions: Definitions) -> Schema:
        forms = (_STATE, _ELEMENTS, _TLE, Nested(WrappedElements))
        return {"anyOf": [form.schema(definitions) for form in forms]}
