"""A controller's `target`."""

from typing import Annotated, Any

from pydantic import GetJsonSchemaHandler

from attsim.models import declarations as kinds
from attsim.models.control.directions import NAMED, FixedDirection, Place
from attsim.models.control.two_vectors import TwoVectors
from attsim.models.registry import PRESCRIBED_MOTIONS
from attsim.scenario.reading.containers import Nested
from attsim.scenario.reading.faults import refuse, shown
from attsim.scenario.reading.section import Context, Reader, Schema, Section, any_case, optional
from attsim.scenario.reading.values import Choice
from attsim.scenario.sections.attitude import Attitude, Orientation
from attsim.scenario.sections.declared import reader_of

_TARGETS = "write it here, as {quaternion_wxyz: [1, 0, 0, 0]} or {motion: {type: slerp, ...}}"
_MOTION = reader_of(PRESCRIBED_MOTIONS)
_AIMED, _FIXED, _PLACE = map(reader_of, map(kinds.Nested, (TwoVectors, FixedDirection, Place)))


class NamedTarget(Section):
    """A target under a key that says what it is."""

    attitude: Orientation | None = optional("A fixed attitude.")
    motion: Annotated[Any, _MOTION] | None = optional("A motion of any type but rates.")

    def build(self, context: Context) -> Any:
        return getattr(self, self.one_of("attitude", "motion"))


class TargetReader(Reader):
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
        if "align" in keys or "constrain" in keys:
            return _AIMED.read(value, context)
        if "type" in keys:
            return _MOTION.read(value, context)
        is_named = "attitude" in keys or "motion" in keys
        return (NamedTarget if is_named else Attitude).read(value, context)

    def schema(self, handler: GetJsonSchemaHandler) -> Schema:
        readers = (Nested(Attitude), Nested(NamedTarget), _MOTION, _AIMED)
        nadir = [any_case(["nadir"]), {"const": {"type": "nadir"}}]
        return {"anyOf": [*(reader.schema(handler) for reader in readers), *nadir]}


class DirectionReader(Reader):
    def read(self, value: Any, context: Context) -> Any:
        if isinstance(value, list):
            refuse("write a fixed direction as {world: [x, y, z]}")
        if not isinstance(value, dict):
            return Choice(*NAMED).read(value, context)
        return (_FIXED if "world" in value else _PLACE).read(value, context)

    def schema(self, handler: GetJsonSchemaHandler) -> Schema:
        return {"anyOf": [reader.schema(handler) for reader in (Choice(*NAMED), _FIXED, _PLACE)]}
