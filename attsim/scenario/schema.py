"""The JSON Schema of a scenario, for editors."""

from attsim.models.keys.kind import Definitions, Schema
from attsim.scenario.sections.root import Root

_DIALECT = "https://json-schema.org/draft/2020-12/schema"
_NULL = {"type": "null"}


def json_schema() -> Schema:
    """The JSON Schema of a scenario, for completion and help in editors."""
    definitions = Definitions()
    whole = Root.schema(definitions)
    part = _Parts(definitions).of(whole)
    return {
        "$schema": _DIALECT,
        "title": "attsim scenario",
        **part,
        "if": {"not": {"required": ["extends"]}},
        "then": whole,
        "$defs": dict(sorted(definitions.schemas.items())),
    }


class _Parts:
    """Loosens schemas for a file with `extends`, which may leave out any key or remove it."""

    def __init__(self, definitions: Definitions) -> None:
        self._schemas = definitions.schemas
        self._merged = {name for kind, name in definitions.names.items() if not kind.IS_ONE_VALUE}

    def of(self, schema: Schema) -> Schema:
        """The items of a list stay strict, and so does `{value, unit}`, as neither is merged."""
        if "anyOf" in schema:
            return schema | {"anyOf": [self.of(form) for form in schema["anyOf"]]}
        if "$ref" in schema:
            folder, _, name = schema["$ref"].rpartition("/")
            if name not in self._merged:
                return schema
            self._schemas[f"PartOf{name}"] = self.of(self._schemas[name])
            return schema | {"$ref": f"{folder}/PartOf{name}"}
        if schema.get("type") != "object" or "value" in schema.get("required", ()):
            return schema
        part = {word: held for word, held in schema.items() if word not in ("required", "allOf")}
        if keys := schema.get("properties"):
            part["properties"] = {key: self._or_null(value) for key, value in keys.items()}
        if (others := schema.get("additionalProperties")) is not None:
            part["additionalProperties"] = self._or_null(others) if others else _NULL
        return part

    def _or_null(self, schema: Schema) -> Schema:
        part = self.of(schema)
        if _NULL in part.get("anyOf", ()):
            return part
        help = {"description": part["description"]} if "description" in part else {}
        return {"anyOf": [part, _NULL], **help}
