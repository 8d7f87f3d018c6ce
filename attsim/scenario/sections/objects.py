"""Which of the objects in an orbit's file the key `object` names."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import TypeVar

from attsim.formats.messages import shown
from attsim.models.environment.tle_text import catalogue_number
from attsim.models.keys.faults import nearest, refuse

Entry = TypeVar("Entry")
# A name, and then ever surer marks, such as a designator and a catalogue number. Any may be empty.
Identity = tuple[str, ...]
_MOST_LISTED = 8


def of_one_object(entries: Sequence[tuple[Identity, Entry]], wanted: str | None) -> list[Entry]:
    """The entries of the object that is wanted, or of the only one."""
    objects = {_surest(identity): identity for identity, _ in entries}
    if wanted is not None:
        # An object may have been renamed, so one entry that matches brings in all its others.
        mark = _plain(wanted)
        named = {
            _surest(each): each for each, _ in entries if mark in map(_plain, filter(None, each))
        }
        if not named:
            names = {word for identity in objects.values() for word in identity}
            close = nearest(wanted.upper(), names)
            guess = f"did you mean `{shown(close)}`?" if close else f"it has {_listed(objects)}"
            refuse(f"the orbit's file has no object {shown(wanted)!r}; {guess}", "object")
        if len(named) > 1:
            refuse(f"names {len(named):,} objects; give one of {_listed(named)}", "object")
        objects = named
    elif len(objects) > 1:
        refuse(f"holds {len(objects):,} objects; choose with `object`, from {_listed(objects)}")
    return [entry for identity, entry in entries if _surest(identity) in objects]


def _surest(identity: Identity) -> str:
    return _plain(next(filter(None, reversed(identity)), ""))


def _plain(mark: str) -> str:
    """One spelling for 00005 and 5, for A0123 and 100123, and for 1998-067A and 98067A."""
    mark = " ".join(mark.upper().split())
    return catalogue_number(re.sub(r"^\d\d(\d\d)-(\d{3}[A-Z]{1,3})$", r"\1\2", mark))


def _listed(objects: dict[str, Identity]) -> str:
    words = []
    for identity in list(objects.values())[:_MOST_LISTED]:
        name, mark = identity[0], next(filter(None, reversed(identity)), "one with no name")
        words.append(shown(f"{mark} ({name})" if name and name != mark else mark))
    return ", ".join(words) + ", ..." * (len(objects) > _MOST_LISTED)
