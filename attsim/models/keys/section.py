"""A mapping with fixed keys: how it is read, what is said of its faults, and its schema."""

from __future__ import annotations

import inspect
from collections.abc import Mapping
from typing import Any, ClassVar

from attsim.models.keys.faults import (
    MOST_FAULTS,
    Fault,
    Faults,
    faults_of,
    listed,
    nearest,
    refuse,
    shown,
)
from attsim.models.keys.kind import Context, Declaration, Definitions, Kind, Schema, any_case


def required(kind: Kind, help: str) -> Any:
    """Declares a key of a section, as `key` does for a model."""
    return Declaration(kind, help, is_required=True)


def optional(kind: Kind, help: str) -> Any:
    """A key that may be left out or empty, and is then None."""
    return Declaration(kind, help)


class Section:
    """A mapping with fixed keys. An instance has the value of each, and `build` makes the result.

    KEYS: its keys in the order of reading, gathered from the class and its bases.
    TYPE: the value of the key `TAG` that selects this section among others.
    ONE_OF: keys of which the schema asks for one.
    ALIASES: other spellings of keys. HINTS: what to say about keys that are refused.
    UNIT_APPLIES_TO: the keys that a `unit` beside them belongs to.
    QUALIFIERS: other keys that change what the numbers beside them mean, and those numbers' keys.
    FORMS: groups of keys that exclude each other. Under `extends`, the first key of a group
        removes the other groups from the base.
    IS_ONE_VALUE: `extends` replaces it as a whole.
    """

    KEYS: ClassVar[dict[str, Declaration]] = {}
    TAG: ClassVar[str] = "type"
    TYPE: ClassVar[str] = ""
    ONE_OF: ClassVar[tuple[str, ...]] = ()
    ALIASES: ClassVar[Mapping[str, str]] = {}
    HINTS: ClassVar[Mapping[str, str]] = {}
    UNIT_APPLIES_TO: ClassVar[tuple[str, ...]] = ()
    QUALIFIERS: ClassVar[Mapping[str, tuple[str, ...]]] = {}
    FORMS: ClassVar[tuple[tuple[str, ...], ...]] = ()
    IS_ONE_VALUE: ClassVar[bool] = False

    def __init_subclass__(cls) -> None:
        keys = dict(vars(cls).get("KEYS", {}))
        for base in reversed(cls.__bases__):
            keys |= getattr(base, "KEYS", {})
        cls.KEYS = keys | {
            name: key for name, key in vars(cls).items() if isinstance(key, Declaration)
        }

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
        entries = cls._with_units(entries)
        strays = faults.copy()
        section = cls()
        values = vars(section)
        for name, key in cls.KEYS.items():
            values[name] = None
            if name in entries:
                try:
                    values[name] = key.kind.read(entries[name], context)
                except ValueError as error:
                    faults += faults_of(error, written[name])
            elif key.is_required and not cls._is_misspelt(name, strays):
                state = "has no value" if name in written else "is missing"
                faults.append(Fault((written.get(name, name),), f"{state}. {key.help}"))
        if faults:
            raise Faults(faults)
        return section.build(context)

    @classmethod
    def sort_keys(cls, value: dict[str, Any]) -> tuple[dict[str, str], list[Fault]]:
        """How each known key was spelt, and a fault for every other key."""
        written: dict[str, str] = {}
        faults, known, aliases = [], cls.KEYS, cls.ALIASES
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
        if close := nearest(key, cls.KEYS):
            return f"unknown key; did you mean `{close}`?"
        if key in ("unit", "units"):
            return "unknown key here; a unit goes with its value, as {value: [...], unit: ...}"
        return None

    @classmethod
    def _keys(cls) -> str:
        return listed([cls.TAG] * bool(cls.TYPE) + list(cls.KEYS), "and")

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
    def _is_misspelt(cls, name: str, strays: list[Fault]) -> bool:
        """A key that was misspelt has a message already, and is not also called missing."""
        return any(nearest(str(fault.key[0]), cls.KEYS) == name for fault in strays)

    @classmethod
    def has_key(cls, key: str) -> bool:
        return cls.ALIASES.get(key, key) in cls.KEYS or bool(cls.TYPE and key == cls.TAG)

    @classmethod
    def spellings(cls, name: str) -> list[str]:
        return [name, *(alias for alias, same in cls.ALIASES.items() if same == name)]

    @classmethod
    def schema(cls, definitions: Definitions) -> Schema:
        description = {"description": inspect.cleandoc(cls.__doc__)} if cls.__doc__ else {}
        properties = {cls.TAG: any_case([cls.TYPE]) | description} if cls.TYPE else {}
        for name, key in cls.KEYS.items():
            value = key.kind.schema(definitions)
            properties[name] = (value if key.is_required else _or_null(value)) | {
                "description": key.help
            }
        for alias, name in cls.ALIASES.items():
            properties[alias] = properties[name] | {"description": f"Another name for `{name}`."}

        # Of each of these lists of keys, one must be given.
        needs = [[cls.TAG]] if cls.TYPE else []
        needs += [cls.spellings(name) for name, key in cls.KEYS.items() if key.is_required]
        if cls.ONE_OF:
            needs.append([spelling for name in cls.ONE_OF for spelling in cls.spellings(name)])
        conditions = {
            "required": [keys[0] for keys in needs if len(keys) == 1],
            "allOf": [
                {"anyOf": [{"required": [key]} for key in keys]} for keys in needs if len(keys) > 1
            ],
        }
        schema = {"type": "object", "properties": properties, "additionalProperties": False}
        return description | schema | {word: held for word, held in conditions.items() if held}


def _or_null(schema: Schema) -> Schema:
    forms = schema["anyOf"] if list(schema) == ["anyOf"] else [schema]
    return {"anyOf": [*forms, {"type": "null"}]}
