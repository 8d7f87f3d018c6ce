"""A controller's `target`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from attsim.errors import InputError
from attsim.models.control.directions import NAMED, FixedDirection, FormulaDirection
from attsim.models.control.two_vectors import TwoVectors
from attsim.models.environment.places import Place
from attsim.models.keys.attitude import Attitude, AttitudeForms
from attsim.models.keys.containers import Nested, is_name
from attsim.models.keys.faults import refuse, shown
from attsim.models.keys.kind import Context, Definitions, Kind, Schema, any_case
from attsim.models.keys.quantities import Quantity
from attsim.models.keys.section import Section, optional
from attsim.models.keys.values import Choice
from attsim.models.registry import PRESCRIBED_MOTIONS

_TARGETS = "write it here, as {quaternion_wxyz: [1, 0, 0, 0]} or {motion: {type: slerp, ...}}"
_AIMED, _FIXED, _FORMULA, _PLACE = map(
    Nested, (TwoVectors, FixedDirection, FormulaDirection, Place)
)


class NamedTarget(Section):
    """A target under a key that says what it is."""

    FORMS = (("attitude",), ("motion",))

    attitude: np.ndarray | None = optional(Attitude(), "A fixed attitude.")
    motion: Any = optional(PRESCRIBED_MOTIONS, "A motion of any type but rates.")

    def build(self, context: Context) -> Any:
        return getattr(self, self.one_of("attitude", "motion"))


class TargetReader(Kind):
    def read(self, value: Any, context: Context) -> Any:
        if isinstance(value, str):
            if value.lower() in NAMED.keys() - {"nadir"}:
                refuse(f"say which body vector: {{align: {{body: [0, 0, 1], with: {value}}}}}")
            if value.lower() != "nadir":
                refuse(f"must be an attitude, a motion or `nadir`, not {shown(value)}; {_TARGETS}")
            return "nadir"
        keys = value if isinstance(value, dict) else {}
        if list(keys) == ["type"] and str(keys["type"]).lower() == "nadir":
            return "nadir"
        if "nadir" in keys:
            refuse("write `target: nadir`", "nadir")
        # A motion whose `type` is unknown has no section, and is refused by its own kind.
        return (self.section_for(keys) or PRESCRIBED_MOTIONS).read(value, context)

    def section_for(self, mapping: Mapping[str, Any]) -> type[Section] | None:
        if "align" in mapping or "constrain" in mapping:
            return _AIMED.section
        if "type" in mapping:
            return PRESCRIBED_MOTIONS.section_for(mapping)
        return NamedTarget if "attitude" in mapping or "motion" in mapping else AttitudeForms

    def schema(self, definitions: Definitions) -> Schema:
        readers = (Attitude(), Nested(NamedTarget), PRESCRIBED_MOTIONS, _AIMED)
        nadir = [any_case(["nadir"]), {"const": {"type": "nadir"}}]
        return {"anyOf": [*(reader.schema(definitions) for reader in readers), *nadir]}


class DirectionReader(Kind):
    def read(self, value: Any, context: Context) -> Any:
        if isinstance(value, list):
            refuse("write a fixed direction as {world: [x, y, z]}")
        if isinstance(value, str) and is_name(value) and value.lower() not in NAMED:
            return str(value)  # whether there is such a place is checked with the whole scenario
        if isinstance(value, str) and not is_name(value):
            refuse(f"must be a name, not {shown(value)}; write a formula as {{world: FORMULA}}")
        if not isinstance(value, dict):
            return Choice(*NAMED).read(value, context)
        return self.section_for(value).read(value, context)

    def section_for(self, mapping: Mapping[str, Any]) -> type[Section]:
        if "world" not in mapping:
            return _PLACE.section
        return (_FORMULA if _has_formula(mapping["world"]) else _FIXED).section

    def schema(self, definitions: Definitions) -> Schema:
        readers = Choice(*NAMED), _FIXED, _FORMULA, _PLACE
        place = {"type": "string", "pattern": "^[A-Za-z][A-Za-z0-9_]*$"}
        return {"anyOf": [*(reader.schema(definitions) for reader in readers), place]}


def _has_formula(world: Any) -> bool:
    for text in world if isinstance(world, list) else [world]:
        if isinstance(text, str):
            try:
                Quantity(None).numbers(text)
            except InputError:
                return True
    return False
