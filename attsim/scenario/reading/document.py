"""A scenario as plain values, and where each of them came from."""

import datetime
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from attsim import limits
from attsim.errors import InputError
from attsim.files import read_text
from attsim.models.keys.faults import MOST_FAULTS, Fault, Faults, Key, refuse, shown
from attsim.scenario.reading.yaml_text import TOO_DEEP, TOO_MANY, parse

# Larger arrays from Python are tables. They stay arrays, and count as one value.
_SMALL_ARRAY = 1000
_CHARACTERS_PER_VALUE = 50


@dataclass
class Document:
    """`overrides` holds the text of each override by its key. `faults` have been found so far.

    `bases` are the files that it extends, and `origins` has the one that each key came from.
    """

    path: Path | None = None
    values: dict[str, Any] = field(default_factory=dict)
    lines: dict[Key, int] = field(default_factory=dict)
    overrides: dict[Key, str] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    bases: list[Path] = field(default_factory=list)
    origins: dict[Key, Path] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def error(self, faults: Iterable[Fault]) -> InputError:
        """One error with a line for each fault, in the order of the files and their lines."""
        ordered = sorted(dict.fromkeys(faults), key=self._position)
        lines = [self._describe(fault) for fault in ordered[:MOST_FAULTS]]
        if len(ordered) > MOST_FAULTS:
            lines.append(f"There are more errors than these {MOST_FAULTS}.")
        return InputError("\n".join(lines))

    def key(self, dotted: str) -> Key:
        """The key that a dotted path names. Keys in `ensemble` hold dots themselves."""
        parts, key, value = dotted.split(".") if dotted else [], [], self.values
        while parts:
            name, parts = next_step(value, parts)
            key.append(name)
            value = child(value, name)
        return tuple(key)

    def base_of(self, key: Key) -> Path | None:
        """The base file that holds this key, or the section that lacks it."""
        value, size = self.values, 0
        while size < len(key) and _holds(value, key[size]):
            value, size = child(value, key[size]), size + 1
        return self.origins.get(key[:size])

    def _base(self, fault: Fault) -> Path | None:
        return fault.file if fault.line else self.base_of(fault.key)

    def _position(self, fault: Fault) -> tuple[int, int]:
        base = self._base(fault)
        return self.bases.index(base) if base else len(self.bases), self._line(fault) or 0

    def _describe(self, fault: Fault) -> str:
        if fault.line is None and (override := fault.override or self._override(fault.key)):
            path, within = self.path, override
        else:
            line = self._line(fault)
            path, within = self._base(fault) or self.path, f"line {line}" if line else ""
        place = [str(part) for part in (path, within) if part]
        name = ".".join(_printable(str(part)) for part in fault.key)
        return ": ".join(part for part in (", ".join(place), name, fault.message) if part)

    def _line(self, fault: Fault) -> int | None:
        parents = (fault.key[:size] for size in range(len(fault.key), 0, -1))
        return fault.line or next((self.lines[key] for key in parents if key in self.lines), None)

    def _override(self, key: Key) -> str | None:
        """The override that set this key, or that made the section which the key is in."""
        for changed, text in reversed(self.overrides.items()):
            if key[: len(changed)] == changed:
                return text
        for changed, text in reversed(self.overrides.items()):
            if key and (changed[: len(key)] == key or self._made_parent(changed, key)):
                return text
        return None

    def _made_parent(self, changed: Key, key: Key) -> bool:
        parent = key[:-1]
        made = self.path is not None and parent not in self.lines
        return made and bool(parent) and changed[: len(parent)] == parent


def next_step(value: Any, parts: list[str]) -> tuple[str | int, list[str]]:
    """The key or index in `value` that the parts of a dotted path start with, and the rest."""
    if isinstance(value, dict):
        for size in range(len(parts), 1, -1):
            if (name := ".".join(parts[:size])) in value:
                return name, parts[size:]
    is_index = parts[0].isdecimal() and len(parts[0]) < 10
    return int(parts[0]) if is_index else parts[0], parts[1:]


def child(value: Any, name: str | int) -> Any:
    if isinstance(value, dict):
        return value.get(name)
    if isinstance(value, list) and isinstance(name, int) and name < len(value):
        return value[name]
    return None


def _holds(value: Any, name: str | int) -> bool:
    return name in value if isinstance(value, dict) else child(value, name) is not None


def read_document(path: Path) -> Document:
    notes: list[str] = []
    return text_document(read_text(path, limits.SCENARIO_BYTES, notes), path, notes)


def text_document(text: str, path: Path, notes: Iterable[str] = ()) -> Document:
    document = Document(path, notes=list(notes))
    try:
        parsed = parse(text)
        document.lines, document.faults = parsed.lines, parsed.faults
        document.values = _top_level(parsed.value)
    except Faults as error:
        raise document.error(error.faults) from None
    return document


def mapping_document(mapping: Mapping[str, Any]) -> Document:
    try:
        return Document(values=plain(mapping))
    except Faults as error:
        raise Document().error(error.faults) from None


def _top_level(value: Any) -> dict[str, Any]:
    needs = "a scenario holds keys such as `body:` and `time:`"
    if value is None:
        refuse(f"the file is empty; {needs}")
    if not isinstance(value, dict):
        raise Faults([Fault((), f"{needs}, not {shown(value)}", 1)])
    return plain(value)


def plain(value: Any) -> Any:
    """A copy made of dicts, lists and scalars that shares nothing, within the limits."""
    return _Copier().copy(value, ())


class _Copier:
    def __init__(self) -> None:
        self.nodes = 0

    def copy(self, value: Any, key: Key) -> Any:
        self.nodes += 1 + (len(value) // _CHARACTERS_PER_VALUE if isinstance(value, str) else 0)
        if self.nodes > limits.SCENARIO_NODES:
            refuse(TOO_MANY, *key[:1])
        if len(key) > limits.SCENARIO_DEPTH:
            refuse(TOO_DEEP, *key[:1])
        if type(value) in (float, int, str):
            return value
        if type(value) not in (dict, list):
            value = _built_in(value)
        if type(value) is not list and isinstance(value, Mapping):
            return {str(name): self.copy(item, (*key, str(name))) for name, item in value.items()}
        if isinstance(value, list | tuple | range):
            return [self.copy(item, (*key, index)) for index, item in enumerate(value)]
        return value


def _built_in(value: Any) -> Any:
    if isinstance(value, np.datetime64):
        return str(value)
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "as_quat"):  # a SciPy Rotation
        return {"quaternion_xyzw": value.as_quat()}
    if hasattr(value, "__array__") and not hasattr(value, "unit") and not hasattr(value, "units"):
        array = np.asarray(value)
        is_table = array.size > _SMALL_ARRAY and array.dtype.kind in "fiu"
        return array.astype(float) if is_table else array.tolist()
    return value


def _printable(name: str) -> str:
    return name if name.isprintable() and 0 < len(name) <= 60 else shown(name)
