"""What every kind of key can do, and what the keys of one scenario share while it is read."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from attsim.models.frozen import frozen
from attsim.models.keys.faults import listed, nearest, refuse, shown

if TYPE_CHECKING:
    from attsim.models.keys.section import Section

Schema = dict[str, Any]


@dataclass(frozen=True, eq=False)
class FileSamples:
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
    frame_file: str | None = None  # the file that named the world frame, if the scenario did not
    files: list[Path] = field(default_factory=list)
    sources: list[FileSamples] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    formula_steps: int = 0
    origins: dict[Path, float] = field(default_factory=dict)  # t = 0 in an undated `motion` file
    clocks: dict[Path, dict[str, Any]] = field(default_factory=dict)  # the keys that time a motion
    dated_files: set[str] = field(default_factory=set)  # their samples' times follow the epoch


class Kind:
    """What a key holds. A kind reads what a user wrote, refuses what is wrong, and has a schema.

    rank: the number of axes of one member's value, or None if the value is no number.
    short_keys: the keys that a lone value stands for, where a mapping is expected.
    wrappers: keys that may be written round the value and change nothing.
    """

    rank: int | None = None
    short_keys: tuple[str, ...] = ()
    wrappers: tuple[str, ...] = ()

    def read(self, value: Any, context: Context) -> Any:
        """The value as a model holds it, in SI. Raises `InputError` if it is wrong."""
        raise NotImplementedError

    def schema(self, definitions: Definitions) -> Schema:
        """The JSON Schema of what `read` accepts."""
        raise NotImplementedError

    # The rest tells `extends` how to merge. By default a value is replaced as a whole.

    def section_for(self, mapping: Mapping[str, Any]) -> type[Section] | None:
        """The section that would read this mapping, if any would."""
        return None

    def entry_kind(self) -> Kind | None:
        """The kind of each entry, if this is a mapping whose keys the user chooses."""
        return None

    def outlives_form(self, name: str) -> bool:
        """Whether this key means the same in each of the sections that `section_for` gives."""
        return True


@frozen
class Declaration:
    """What is declared of a field. Without `help`, it is no key of a scenario."""

    kind: Kind
    help: str | None
    is_required: bool = False
    aliases: tuple[str, ...] = ()
    varies: bool = False


class Definitions:
    """The `$defs` of a JSON Schema, where each section is written once."""

    def __init__(self) -> None:
        self.schemas: dict[str, Schema] = {}
        self.names: dict[type[Section], str] = {}

    def reference(self, section: type[Section]) -> Schema:
        if section not in self.names:
            namesakes = sum(other.__name__ == section.__name__ for other in self.names)
            name = f"{section.__name__}{namesakes + 1}" if namesakes else section.__name__
            self.names[section] = name
            self.schemas[name] = section.schema(self)
        return {"$ref": f"#/$defs/{self.names[section]}"}


def any_case(names: Sequence[str]) -> Schema:
    """The schema of a choice of names. Editors offer the names; any letter case is valid."""
    spellings = ("".join(f"[{c}{c.upper()}]" if c.isalpha() else c for c in name) for name in names)
    return {
        "anyOf": [
            {"enum": list(names)},
            {"type": "string", "pattern": f"^({'|'.join(spellings)})$"},
        ]
    }


def choose(value: Any, names: Sequence[str], *key: str) -> str:
    """The one of `names` that the value is, in any letter case."""
    word = value.lower() if isinstance(value, str) else ""
    if word not in names:
        close = nearest(word, names)
        guess = f"; did you mean `{close}`?" if close else ""
        refuse(f"must be {listed(names)}, not {shown(value)}{guess}", *key)
    return word
