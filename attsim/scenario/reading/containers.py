"""Values that hold others: sections, lists, and mappings by name."""

import keyword
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from pydantic import GetJsonSchemaHandler

from attsim.scenario.reading.faults import (
    Faults,
    each,
    each_by_key,
    listed,
    nearest,
    refuse,
    shown,
)
from attsim.scenario.reading.section import (
    Context,
    Reader,
    Schema,
    Section,
    any_case,
    choose,
)

_NAME = "[A-Za-z][A-Za-z0-9_]{0,59}"
_NO_NAME = (
    "cannot be a name; use up to 60 letters, digits and underscores, starting with a letter, "
    "and no reserved word such as `in` or `lambda`"
)


def is_name(text: str) -> bool:
    return bool(re.fullmatch(_NAME, text)) and not keyword.iskeyword(text)


class Nested(Reader):
    """A section. With `short`, a lone value stands for that key of it."""

    def __init__(self, section: type[Section], short: str | None = None) -> None:
        self.section, self.short = section, short

    def read(self, value: Any, context: Context) -> Any:
        if self.short and not isinstance(value, dict):
            value = {self.short: value}
        return self.section.read(value, context)

    def schema(self, handler: GetJsonSchemaHandler) -> Schema:
        self.section.model_rebuild()
        # Calling the handler itself would copy the section into every place that uses it.
        generator = handler.generate_json_schema  # type: ignore[attr-defined]
        schema: Schema = generator.generate_inner(self.section.__pydantic_core_schema__)
        if self.short is None:
            return schema
        alone = handler.resolve_ref_schema(schema)["properties"][self.short]
        return {"anyOf": [schema, alone]}


class NestedOrNumber(Nested):
    """A section whose `short` key is a quantity, which may be `{value, unit}` itself."""

    def read(self, value: Any, context: Context) -> Any:
        if isinstance(value, dict) and "value" not in value:
            return self.section.read(value, context)
        try:
            return self.section.read({self.short: value}, context)
        except Faults as error:  # the user wrote no such key
            raise Faults([replace(fault, key=fault.key[1:]) for fault in error.faults]) from None


class OneOf(Reader):
    """The section that a `type` names. One with no other keys may be written as its type alone."""

    def __init__(self, tag: str, sections: Mapping[str, Callable[[], type[Section]]]) -> None:
        self.tag, self.sections = tag, sections

    def read(self, value: Any, context: Context) -> Any:
        if isinstance(value, str):
            value = {self.tag: value}
        if isinstance(value, dict) and value.get(self.tag) is not None:
            name = choose(value[self.tag], list(self.sections), self.tag)
            return self.sections[name]().read(value, context)
        types = listed(self.sections)
        if not isinstance(value, dict):
            refuse(f"expected a mapping whose `{self.tag}` is {types}; got {shown(value)}")
        if misspelt := next((key for key in value if nearest(key, [self.tag])), None):
            refuse(f"is empty or misspelt; write `{self.tag}:` and {types}", misspelt)
        refuse(f"is missing. It is one of {types}", self.tag)

    def schema(self, handler: GetJsonSchemaHandler) -> Schema:
        sections = {name: make() for name, make in self.sections.items()}
        forms = [Nested(section).schema(handler) for section in sections.values()]
        alone = [
            name
            for name, section in sections.items()
            if not any(entry.is_required() for entry in section.model_fields.values())
        ]
        return {"anyOf": [*forms, any_case(alone)] if alone else forms}


class ListOf(Reader):
    """A list, read into a tuple. A single item needs no brackets."""

    def __init__(self, item: Reader) -> None:
        self.item = item

    def read(self, value: Any, context: Context) -> tuple[Any, ...]:
        if not isinstance(value, list):
            return (self.item.read(value, context),)
        return tuple(each(value, lambda item: self.item.read(item, context)))

    def schema(self, handler: GetJsonSchemaHandler) -> Schema:
        item = self.item.schema(handler)
        return {"anyOf": [{"type": "array", "items": item}, item]}


class OneOrList(ListOf):
    """A single item stays single."""

    def read(self, value: Any, context: Context) -> Any:
        read = super().read if isinstance(value, list) else self.item.read
        return read(value, context)


class Named(Reader):
    """A mapping from names that the user chooses, and can use in expressions and paths."""

    def __init__(self, item: Reader) -> None:
        self.item = item

    def read(self, value: Any, context: Context) -> dict[str, Any]:
        if not isinstance(value, dict):
            refuse(f"expected a mapping from names of your own, not {shown(value)}")

        def read(name: Any, given: Any) -> Any:
            return self.item.read(given, context) if is_name(name) else refuse(_NO_NAME)

        return each_by_key(value.items(), read)

    def schema(self, handler: GetJsonSchemaHandler) -> Schema:
        return {
            "type": "object",
            "propertyNames": {"pattern": f"^{_NAME}$"},
            "additionalProperties": self.item.schema(handler),
        }
