"""Values that hold others: sections, lists, and mappings by name."""

import keyword
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from attsim.lazy import cached_property
from attsim.models.keys.faults import (
    Faults,
    each,
    each_by_key,
    listed,
    nearest,
    refuse,
    shown,
)
from attsim.models.keys.kind import Context, Definitions, Kind, Schema, any_case, choose
from attsim.models.keys.model_section import named_in_scenario_layer, section_of
from attsim.models.keys.quantities import Quantity
from attsim.models.keys.section import Section

_NAME = "[A-Za-z][A-Za-z0-9_]{0,59}"
_NO_NAME = (
    "cannot be a name; use up to 60 letters, digits and underscores, starting with a letter, "
    "and no reserved word such as `in` or `lambda`"
)


def is_name(text: str) -> bool:
    return bool(re.fullmatch(_NAME, text)) and not keyword.iskeyword(text)


class Nested(Kind):
    """A mapping with the keys of another model, or of a `Section`.

    A lone value stands for the key `short`, which is by default the model's `SHORT`.
    """

    def __init__(self, model: type[Any], short: str = "") -> None:
        self.models = (model,)
        self.short = short or getattr(model, "SHORT", "")
        self.short_keys = (self.short,) if self.short else ()

    @property
    def section(self) -> type[Section]:
        model: Any = self.models[0]
        return model if Section in model.__mro__ else section_of(model)

    def read(self, value: Any, context: Context) -> Any:
        if not self.short or (isinstance(value, dict) and self.section_for(value)):
            return self.section.read(value, context)
        try:
            return self.section.read({self.short: value}, context)
        except Faults as error:
            if not self._is_short_for_number():
                raise
            # The user wrote no such key, so the messages leave it out.
            raise Faults([replace(fault, key=fault.key[1:]) for fault in error.faults]) from None

    def _is_short_for_number(self) -> bool:
        return bool(self.short) and isinstance(self.section.KEYS[self.short].kind, Quantity)

    def section_for(self, mapping: Mapping[str, Any]) -> type[Section] | None:
        """A lone number may be a mapping itself: `{value, unit}`."""
        return None if "value" in mapping and self._is_short_for_number() else self.section

    def schema(self, definitions: Definitions) -> Schema:
        whole = definitions.reference(self.section)
        if not self.short:
            return whole
        return {"anyOf": [whole, self.section.schema(definitions)["properties"][self.short]]}


class OneOf(Kind):
    """The one of these models whose `TYPE` the scenario names. The name alone may stand for it."""

    def __init__(self, *models: type[Any]) -> None:
        self.models, self.tag = models, models[0].TAG
        self.short_keys = (self.tag,)
        # Several models may share a type. Their `READER` then chooses among them.
        self._by_type: dict[str, list[Any]] = {}
        for model in models:
            self._by_type.setdefault(model.TYPE, []).append(model)

    def section_for(self, mapping: Mapping[str, Any]) -> type[Section] | None:
        models = self._by_type.get(str(mapping.get(self.tag)).lower())
        return section_of(*models) if models else None

    def read(self, value: Any, context: Context) -> Any:
        if isinstance(value, str):
            value = {self.tag: value}
        if isinstance(value, dict) and value.get(self.tag) is not None:
            name = choose(value[self.tag], list(self._by_type), self.tag)
            return section_of(*self._by_type[name]).read(value, context)
        types = listed(self._by_type)
        if not isinstance(value, dict):
            refuse(f"expected a mapping whose `{self.tag}` is {types}; got {shown(value)}")
        if misspelt := next((key for key in value if nearest(key, [self.tag])), None):
            refuse(f"is empty or misspelt; write `{self.tag}:` and {types}", misspelt)
        refuse(f"is missing. It is one of {types}", self.tag)

    def schema(self, definitions: Definitions) -> Schema:
        sections = {name: section_of(*models) for name, models in self._by_type.items()}
        forms = [definitions.reference(section) for section in sections.values()]
        alone = [
            name
            for name, section in sections.items()
            if not any(key.is_required for key in section.KEYS.values())
        ]
        return {"anyOf": [*forms, any_case(alone)] if alone else forms}


class Several(Kind):
    """Any number of values of the kind `item`. A model's class stands for `Nested` of it."""

    def __init__(self, item: Kind | type[Any]) -> None:
        self.item = item if isinstance(item, Kind) else Nested(item)


class _Listed(Several):
    """A list, in which a single item needs no brackets."""

    def __init__(self, item: Kind | type[Any]) -> None:
        super().__init__(item)
        self.short_keys = self.item.short_keys

    def read(self, value: Any, context: Context) -> Any:
        if not isinstance(value, list):
            return self.item.read(value, context)
        return tuple(each(value, lambda item: self.item.read(item, context)))

    def section_for(self, mapping: Mapping[str, Any]) -> type[Section] | None:
        return self.item.section_for(mapping)

    def schema(self, definitions: Definitions) -> Schema:
        item = self.item.schema(definitions)
        return {"anyOf": [{"type": "array", "items": item}, item]}


class ListOf(_Listed):
    """A list, held as a tuple, with paths such as `wheels.0.axis`. One item needs no brackets."""

    def read(self, value: Any, context: Context) -> tuple[Any, ...]:
        items = super().read(value, context)
        return items if isinstance(value, list) else (items,)


class OneOrList(_Listed):
    """Like `ListOf`, but an item without brackets is held alone, and its paths have no index."""


class Named(Several):
    """A mapping from names that the user chooses, held as a dict: `states.ball.initial`."""

    def entry_kind(self) -> Kind:
        return self.item

    def read(self, value: Any, context: Context) -> dict[str, Any]:
        if not isinstance(value, dict):
            refuse(f"expected a mapping from names of your own, not {shown(value)}")

        def read(name: Any, given: Any) -> Any:
            return self.item.read(given, context) if is_name(name) else refuse(_NO_NAME)

        return each_by_key(value.items(), read)

    def schema(self, definitions: Definitions) -> Schema:
        return {
            "type": "object",
            "propertyNames": {"pattern": f"^{_NAME}$"},
            "additionalProperties": self.item.schema(definitions),
        }


class Custom(Kind):
    """A value with forms of its own.

    reader: the `Kind` that reads it, in `attsim.scenario.sections`, as "module.Class".
    holds: the kind of what it gives. Models need none, since they declare themselves.
    """

    def __init__(
        self, reader: str, holds: Kind | None = None, wrappers: tuple[str, ...] = ()
    ) -> None:
        self.reader, self.holds, self.wrappers = reader, holds or Kind(), wrappers

    @cached_property
    def _kind(self) -> Kind:
        return named_in_scenario_layer(self.reader)()

    def read(self, value: Any, context: Context) -> Any:
        return self._kind.read(value, context)

    def schema(self, definitions: Definitions) -> Schema:
        return self._kind.schema(definitions)

    def section_for(self, mapping: Mapping[str, Any]) -> type[Section] | None:
        return self._kind.section_for(mapping)

    def outlives_form(self, name: str) -> bool:
        return self._kind.outlives_form(name)
