"""Changes to a scenario by dotted key, as `--set` gives them."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from attsim import limits
from attsim.errors import InputError
from attsim.models.declarations import Kind, ListOf, Named, Nested, OneOf, OneOrList, Several
from attsim.models.keys.attitude import ATTITUDE_FORMS
from attsim.models.keys.faults import Fault, Key, shown
from attsim.models.model import Model, declarations
from attsim.models.registry import Sections
from attsim.scenario.reading.document import Document, child, next_step, plain
from attsim.scenario.reading.yaml_text import TEXT_KEYS, parse

Overrides = Mapping[str, Any] | Sequence[str]

_OF_EXTENDS = re.compile(r"\s*extends\s*($|[.\[=])")
_DISPERSION_KEYS = ("normal", "uniform", "covariance", "relative", "any")


def apply_overrides(document: Document, overrides: Overrides, *, of_extends: bool) -> None:
    """Changes the document. An override that cannot be applied joins its faults.

    Those of `extends` are applied before the bases are merged in, and all others afterwards.
    """
    entries: Any = [overrides] if isinstance(overrides, str) else overrides
    for entry in entries:
        if bool(_OF_EXTENDS.match(str(entry))) != of_extends:
            continue
        from_python = isinstance(overrides, Mapping)
        label = f"override {entry}" if from_python else f"--set {shown(entry)[1:-1]}"
        try:
            dotted, value = (str(entry), entries[entry]) if from_python else _split(entry)
            key = _set(document.values, _parts(dotted), plain(value), document.notes)
        except InputError as error:
            document.faults.append(Fault((), str(error), override=label))
        else:
            document.overrides.pop(key, None)
            document.overrides[key] = label


def _split(entry: Any) -> tuple[str, Any]:
    if not isinstance(entry, str) or "=" not in entry:
        raise InputError("write KEY=VALUE, such as time.duration=60")
    dotted, text = (part.strip() for part in entry.split("=", 1))
    if not text:
        raise InputError("the value is missing; write null to remove the key")
    if dotted.rpartition(".")[2] in TEXT_KEYS and text[0] not in "'\"" and text != "null":
        return dotted, text
    parsed = parse(text)
    if parsed.faults:
        raise InputError(f"{parsed.faults[0].key[-1]} is given twice")
    return dotted, parsed.value


def _parts(dotted: str) -> list[str]:
    parts = re.sub(r"\[(\d+)\]", r".\1", dotted).split(".")
    if not all(parts) or len(parts) > limits.SCENARIO_DEPTH:
        raise InputError("the key must be a dotted path, such as torques.0.torque")
    return parts


def _set(values: dict[str, Any], parts: list[str], value: Any, notes: list[str]) -> Key:
    holder: Any = values
    key: Key = ()
    while True:
        name, parts = _step(holder, parts, key)
        _check_place(holder, name, key)
        key = (*key, name)
        if value is not None:
            _make_way(holder, key)
        if not parts:
            _put(holder, name, value)
            return key
        inner = _opened(child(holder, name), key, parts, value, notes)
        _put(holder, name, inner)
        holder = inner


def _step(holder: Any, parts: list[str], key: Key) -> tuple[str | int, list[str]]:
    """Under `vary` and `sweep` a key is itself a dotted path. A name may stand for a place."""
    if isinstance(holder, list) and not parts[0].isdecimal():
        names = [child(item, "name") for item in holder]
        if parts[0] in names:
            return names.index(parts[0]), parts[1:]
    if key == ("ensemble", "sweep"):
        size = len(parts) - isinstance(child(holder, ".".join(parts[:-1])), dict)
    elif key == ("ensemble", "vary"):
        size = len(parts) - (len(parts) > 1 and parts[-1] in _DISPERSION_KEYS)
    else:
        return next_step(holder, parts)
    return ".".join(parts[:size]), parts[size:]


def _check_place(holder: Any, name: str | int, key: Key) -> None:
    dotted = ".".join(map(str, key)) or "the scenario"
    if isinstance(holder, dict):
        if isinstance(name, int):
            raise InputError(f"{dotted} holds keys, not numbered items")
    elif not isinstance(holder, list):
        raise InputError(f"{dotted} is a single value, so set it as a whole")
    elif not isinstance(name, int):
        raise InputError(f"{dotted} is a list, so a number from 0 comes next, not {shown(name)}")
    elif name > len(holder):
        raise InputError(
            f"{dotted} has no item {name}: it holds {len(holder)}, numbered from 0. "
            f"Set it as a whole, or add item {len(holder)}"
        )


def _kinds_at(key: Key) -> list[Kind]:
    """What the models declare at a key: several kinds, if it depends on a `type`."""
    found: list[Kind] = [Nested(Sections)]
    for step in key:
        several = [kind for kind in found if isinstance(kind, Several)]
        items = [kind.item for kind in several if isinstance(kind, Named) or isinstance(step, int)]
        declared = [each for model in _models(found) for each in declarations(model).items()]
        found = items or [each.kind for name, each in declared if step in (name, *each.aliases)]
    return found


def _models(kinds: list[Kind]) -> list[type[Model]]:
    """A list of one may be written without its brackets."""
    inner = (kind.item if isinstance(kind, ListOf | OneOrList) else kind for kind in kinds)
    return [model for kind in inner if isinstance(kind, Nested | OneOf) for model in kind.models]


def _make_way(holder: Any, key: Key) -> None:
    """One form of an attitude or a model replaces another, unless an `inverse` would carry over."""
    name, kinds = key[-1], _kinds_at(key[:-1])
    choices = [model.ONE_OF for model in _models(kinds)]
    is_attitude = not choices and not any(isinstance(kind, Named) for kind in kinds)
    for forms in [ATTITUDE_FORMS] if is_attitude else choices:
        if name in forms and name not in holder and "inverse" not in holder:
            for form in forms:
                holder.pop(form, None)


def _short_form(key: Key) -> str | None:
    """The key that a section stands for when it is written as one word or path."""
    if key == ("reference",):
        return "file"
    shorts = (model.TAG if model.TYPE else model.SHORT for model in _models(_kinds_at(key)))
    return next(shorts, None)


def _opened(inner: Any, key: Key, parts: list[str], value: Any, notes: list[str]) -> Any:
    """What stands at `key`, in a form that the rest of the path can lead into."""
    wants_item = parts[0].isdecimal()
    if inner is None:
        return _default_items(key) if wants_item else {}
    if isinstance(inner, str) and not wants_item and (short := _short_form(key)):
        return {short: inner}
    if wants_item and isinstance(inner, dict):
        return _items_with_unit(inner, value, notes) if "value" in inner else [inner]
    return inner


def _default_items(key: Key) -> list[Any]:
    """A vector that was left out starts from its default, and any other list from nothing."""
    found = (getattr(model, str(key[-1]), None) for model in _models(_kinds_at(key[:-1])))
    defaults = {each for each in found if isinstance(each, tuple) and len(each) == 3}
    return list(defaults.pop()) if len(defaults) == 1 else []


def _items_with_unit(quantity: dict[str, Any], value: Any, notes: list[str]) -> Any:
    unit = quantity.get("unit")
    if unit is None:
        return quantity["value"]
    if isinstance(value, list) and _has_bare_number(value):
        notes.append(
            f"The row {shown(value)} is taken as SI, although the other rows are in {unit}. To "
            f"give it that unit, write {{value: {shown(value)}, unit: {unit}}}."
        )
    elif _has_bare_number(value):
        raise InputError(
            f"the other items are in {unit}, and a bare number is SI; give this one its unit, "
            f"such as '{value} {unit}'"
        )

    def with_unit(item: Any) -> Any:
        if isinstance(item, list):
            return [with_unit(inner) for inner in item]
        return {"value": item, "unit": unit}

    return with_unit(quantity["value"])


def _has_bare_number(value: Any) -> bool:
    """Zero is the same in any unit."""
    if isinstance(value, list):
        return any(map(_has_bare_number, value))
    return isinstance(value, int | float) and value != 0


def _put(holder: Any, name: str | int, value: Any) -> None:
    """Null removes a key or an item."""
    if isinstance(holder, list) and isinstance(name, int):
        holder[name : name + 1] = [] if value is None else [value]
    elif value is None and name in holder:
        del holder[name]
    else:
        holder[name] = value
