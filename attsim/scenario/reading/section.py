"""The base of every mapping in a scenario.

A section checks its own keys, and `build` turns it into a value. Pydantic builds a
section's validator only when a scenario has that section.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, GetJsonSchemaHandler, ValidationError
from pydantic_core import core_schema

from attsim.scenario.reading.faults import (
    MOST_FAULTS,
    Fault,
    Faults,
    faults_of,
    listed,
    nearest,
    refuse,
    shown,
)

Schema = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Source:
    """Samples that came from a file, and the scenario keys that read them."""

    values: np.ndarray
    keys: Mapping[str, Any]


@dataclass
class Context:
    """What the sections of one scenario share while it is read."""

    folder: Path
    epoch_ns: int | None = None
    time_system: str | None = None
    world_frame: str | None = None
    body_frame: str | None = None
    files: list[Path] = field(default_factory=list)
    sources: list[Source] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    formula_steps: int = 0


class Reader:
    """Marks an `Annotated` type with the way to read it and its JSON Schema."""

    def read(self, value: Any, context: Context) -> Any:
        raise NotImplementedError

    def schema(self, handler: GetJsonSchemaHandler) -> Schema:
        raise NotImplementedError

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        return core_schema.with_info_plain_validator_function(
            lambda value, info: self.read(value, info.context)
        )

    def __get_pydantic_json_schema__(self, source: Any, handler: GetJsonSchemaHandler) -> Schema:
        return self.schema(handler)


def required(description: str) -> Any:
    return Field(description=description)


def optional(description: str) -> Any:
    """A key that may be left out or empty. Its default belongs to the model."""
    return Field(None, description=description)


def any_case(names: list[str]) -> Schema:
    """The schema of a choice of names. Editors offer the names; any letter case is valid."""
    spellings = ("".join(f"[{c}{c.upper()}]" if c.isalpha() else c for c in name) for name in names)
    return {"anyOf": [{"enum": names}, {"type": "string", "pattern": f"^({'|'.join(spellings)})$"}]}


def _finish_schema(schema: Schema, section: Any) -> None:
    properties = schema["properties"]
    for entry in (schema, *properties.values()):
        entry.pop("title", None)
        entry.pop("default", None)
    for alias, name in section.ALIASES.items():
        properties[alias] = properties[name] | {"description": f"Another name for `{name}`."}
    for name in set(section.ALIASES.values()) & set(schema.get("required", ())):
        schema["required"].remove(name)
        spellings = [name, *(alias for alias, same in section.ALIASES.items() if same == name)]
        schema.setdefault("allOf", []).append({"anyOf": [{"required": [s]} for s in spellings]})
    if section.ONE_OF:
        aliases = [alias for alias, name in section.ALIASES.items() if name in section.ONE_OF]
        needed = [{"required": [name]} for name in (*section.ONE_OF, *aliases)]
        schema.setdefault("allOf", []).append({"anyOf": needed})
    if section.TYPE:
        tag = any_case([section.TYPE]) | {"description": schema["description"]}
        schema["properties"] = {section.TAG: tag} | properties
        schema["required"] = [section.TAG, *schema.get("required", ())]


class Section(BaseModel):
    """A mapping with fixed keys.

    TYPE: the value of the key `TAG` that selects this section among others.
    ONE_OF: keys of which the schema asks for one.
    ALIASES: other spellings of keys. HINTS: what to say about keys that are refused.
    UNIT_APPLIES_TO: the keys that a `unit` beside them belongs to.
    """

    model_config = ConfigDict(defer_build=True, extra="forbid", json_schema_extra=_finish_schema)

    TAG: ClassVar[str] = "type"
    TYPE: ClassVar[str] = ""
    ONE_OF: ClassVar[tuple[str, ...]] = ()
    ALIASES: ClassVar[Mapping[str, str]] = {}
    HINTS: ClassVar[Mapping[str, str]] = {}
    UNIT_APPLIES_TO: ClassVar[tuple[str, ...]] = ()

    def build(self, context: Context) -> Any:
        raise NotImplementedError

    def given(self, *without: str) -> dict[str, Any]:
        keys = vars(self).items()
        return {name: value for name, value in keys if value is not None and name not in without}

    def one_of(self, *names: str) -> str:
        """Which of these keys is given. Exactly one must be."""
        found = [name for name in names if getattr(self, name) is not None]
        if len(found) > 1:
            refuse(f"{listed(found, 'and')} exclude each other; keep one")
        if not found:
            refuse(f"needs {listed(names)}")
        return found[0]

    def only_with(self, owner: str, *names: str) -> None:
        """Refuses keys that would be ignored, since `owner` is not given."""
        ignored = [name for name in names if getattr(self, name) is not None]
        if ignored and getattr(self, owner) is None:
            raise Faults([Fault((name,), f"applies only with `{owner}`") for name in ignored])

    @classmethod
    def read(cls, value: Any, context: Context) -> Any:
        """What is built from a mapping, or `Faults` with all that is wrong with it."""
        if not isinstance(value, dict):
            refuse(f"expected a mapping with keys from {cls._keys()}; got {cls._shown(value)}")
        written, faults = cls.sort_keys(value)
        entries = {name: value[key] for name, key in written.items() if value[key] is not None}
        try:
            section = cls.model_validate(cls._with_units(entries), context=context)
        except ValidationError as error:
            meant = {nearest(str(fault.key[0]), cls.model_fields) for fault in faults}
            faults += cls._faults(error, written, meant)
        if faults:
            raise Faults(faults)
        return section.build(context)

    @classmethod
    def sort_keys(cls, value: dict[str, Any]) -> tuple[dict[str, str], list[Fault]]:
        """How each known key was spelt, and a fault for every other key."""
        written: dict[str, str] = {}
        faults, known, aliases = [], cls.model_fields, cls.ALIASES
        for key in value:
            name = aliases.get(key, key)
            if name in written:
                faults.append(Fault((key,), f"means the same as `{written[name]}`; keep one"))
            elif name in known:
                written[name] = key
            elif not (cls.TYPE and key == cls.TAG) and len(faults) <= MOST_FAULTS:
                advice = cls._advice(key)
                message = advice or f"unknown key; the keys here are {cls._keys()}"
                faults.append(Fault((key,), message, is_stray=not advice))
        return written, faults

    @classmethod
    def _advice(cls, key: str) -> str | None:
        """What an unknown key was probably meant to be."""
        if key.lower() in cls.HINTS:
            return cls.HINTS[key.lower()]
        if key[:1].isdecimal():
            return "unknown key; if this is the end of a number, write a decimal point, not a comma"
        if ":" in key or "=" in key:
            return "unknown key; write `key: value`, with a colon and a space"
        if close := nearest(key, cls.model_fields):
            return f"unknown key; did you mean `{close}`?"
        if key in ("unit", "units"):
            return "unknown key here; a unit goes with its value, as {value: [...], unit: ...}"
        return None

    @classmethod
    def _keys(cls) -> str:
        return listed([cls.TAG] * bool(cls.TYPE) + list(cls.model_fields), "and")

    @staticmethod
    def _shown(value: Any) -> str:
        lacks_space = isinstance(value, str) and ":" in value
        return shown(value) + (" (a colon needs a space after it)" if lacks_space else "")

    @classmethod
    def _with_units(cls, entries: dict[str, Any]) -> dict[str, Any]:
        if "unit" not in entries:
            return entries
        return entries | {
            name: {"value": entries[name], "unit": entries["unit"]}
            for name in cls.UNIT_APPLIES_TO
            if name in entries
        }

    @classmethod
    def _faults(
        cls, error: ValidationError, written: dict[str, str], meant: set[str | None]
    ) -> list[Fault]:
        faults = []
        for detail in error.errors(include_url=False):
            name = str(detail["loc"][0])
            key = written.get(name, name)
            if detail["type"] != "missing":
                faults += faults_of(detail["ctx"]["error"], key)
            elif name not in meant:
                state = "has no value" if name in written else "is missing"
                faults.append(Fault((key,), f"{state}. {cls.model_fields[name].description}"))
        return faults


def choose(value: Any, names: list[str], *key: str) -> str:
    """The one of `names` that the value is, in any letter case."""
    word = value.lower() if isinstance(value, str) else ""
    if word not in names:
        close = nearest(word, names)
        guess = f"; did you mean `{close}`?" if close else ""
        refuse(f"must be {listed(names)}, not {shown(value)}{guess}", *key)
    return word
