"""Lays documents over each other, and keeps the file and line of every value.

Mappings merge key by key, `null` removes, and any other value replaces. The kind of a key says
whether a mapping is really one value, as an attitude or `{value, unit}` is. It also says which keys
cannot stand together, and of those the earlier ones give way.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from attsim.models.keys.containers import Nested
from attsim.models.keys.faults import Faults, Key, shown
from attsim.models.keys.kind import Kind
from attsim.models.keys.section import Section
from attsim.models.keys.values import TextFromBase
from attsim.scenario.reading.document import Document, plain
from attsim.scenario.sections.root import Root


@dataclass(frozen=True)
class _Placed:
    """A value and where it was written. A dict or list in `value` holds `_Placed` values."""

    value: Any
    document: Document
    line: int | None


_Entries = dict[str, _Placed]


def merged(bases: list[Document], own: Document) -> Document:
    """Each base laid over the one before it, and `own` over them all."""
    merger, tree = _Merger(), None
    for document in (*bases, own):
        tree = merger.merge(tree, _placed(document.values, document, (), None), Nested(Root))
    assert tree is not None
    notes = [note for document in (*bases, own) for note in document.notes]
    result = Document(own.path, overrides=own.overrides, notes=notes + merger.notes)
    result.bases = [base.path for base in bases if base.path]
    result.faults = [fault for document in (*bases, own) for fault in document.faults]
    try:
        result.values = plain(_unplaced(tree, (), result))  # The limits hold for the whole, too.
    except Faults as error:
        raise result.error(error.faults) from None
    return result


def _placed(value: Any, document: Document, key: Key, outer_line: int | None) -> _Placed:
    line = document.lines.get(key, outer_line)  # What an alias brings in has no lines of its own.
    if isinstance(value, dict):
        value = {name: _placed(item, document, (*key, name), line) for name, item in value.items()}
    elif isinstance(value, list):
        value = [_placed(item, document, (*key, at), line) for at, item in enumerate(value)]
    return _Placed(value, document, line)


def _unplaced(placed: _Placed, key: Key, result: Document) -> Any:
    """The plain value. Its line, and its file if that is a base, are noted in `result`."""
    value, path = placed.value, placed.document.path
    base = path if path != result.path else None
    if placed.line:
        result.lines[key] = placed.line
    if base:
        result.origins[key] = base
    if isinstance(value, dict):
        return {name: _unplaced(item, (*key, name), result) for name, item in value.items()}
    if isinstance(value, list):
        return [_unplaced(item, (*key, at), result) for at, item in enumerate(value)]
    return TextFromBase.of(value, base.parent) if base and isinstance(value, str) else value


class _Merger:
    def __init__(self) -> None:
        self.notes: list[str] = []

    def merge(self, base: _Placed | None, over: _Placed, kind: Kind) -> _Placed:
        if not isinstance(over.value, dict):
            return over
        old = _as_entries(base, kind)
        if entry_kind := kind.entry_kind():
            return replace(over, value=self._by_name(old, over.value, entry_kind))
        old, new = _wrapped_alike(old, over.value, kind)
        old_section = kind.section_for(_given(old)) if old else None
        section = _section_of_both(old_section, new, kind)
        if section is None and kind.short_keys and "value" not in new:
            section = Section  # No file has given a known `type` yet, but a later one may.
        if section is None or section.IS_ONE_VALUE:
            return over
        entries = self._by_key(old, new, section)
        if old_section and section is not old_section:
            # Another type or form takes over only those keys that it shares with the old one.
            for key, placed in old.items():
                is_shared = section.has_key(key) and kind.outlives_form(key)
                if entries.get(key) is placed and old_section.has_key(key) and not is_shared:
                    del entries[key]
        self._note_foreign_unit(entries, section)
        self._note_foreign_qualifiers(entries, section)
        return replace(over, value=entries)

    def _by_name(self, old: _Entries, new: _Entries, kind: Kind) -> _Entries:
        entries = dict(old)
        for name, placed in new.items():
            if placed.value is None:
                entries.pop(name, None)
            else:
                entries[name] = self.merge(old.get(name), placed, kind)
        return entries

    def _by_key(self, old: _Entries, new: _Entries, section: type[Section]) -> _Entries:
        displaced = _displaced(new, section)
        entries = {key: old[key] for key in old if _name(key, section) not in displaced}
        for key, placed in new.items():
            name = _name(key, section)
            spelling = next((each for each in old if _name(each, section) == name), None)
            earlier = None if spelling is None else entries.pop(spelling, None)
            if placed.value is not None:
                kind = section.KEYS[name].kind if name in section.KEYS else Kind()
                entries[key] = self.merge(earlier, placed, kind)
            elif spelling is None and not section.has_key(key):
                entries[key] = placed  # It stays to be refused: a misspelt key removes nothing.
        return entries

    def _note_foreign_unit(self, entries: _Entries, section: type[Section]) -> None:
        """Tells the user when a `unit` from one file applies to bare numbers from another."""
        unit = entries.get("unit")
        for key, placed in entries.items():
            takes_unit = _name(key, section) in section.UNIT_APPLIES_TO
            if unit and takes_unit and placed.document is not unit.document:
                self.notes.append(
                    f"bare numbers in `{key}` of {_title(placed)} are in {shown(unit.value)}, "
                    f"the `unit` that {_title(unit)} gives beside it"
                )

    def _note_foreign_qualifiers(self, entries: _Entries, section: type[Section]) -> None:
        for qualifier in entries.keys() & section.QUALIFIERS.keys():
            given = entries[qualifier]
            self.notes += [
                f"`{key}` of {_title(entries[key])} is read with the `{qualifier}` that "
                f"{_title(given)} gives beside it, which is {shown(given.value)}"
                for key in section.QUALIFIERS[qualifier]
                if key in entries and entries[key].document is not given.document
            ]


def _title(placed: _Placed) -> str:
    return str(placed.document.path or "the mapping")


def _name(key: str, section: type[Section]) -> str:
    return section.ALIASES.get(key, key)


def _given(entries: _Entries) -> dict[str, Any]:
    return {key: placed.value for key, placed in entries.items() if placed.value is not None}


def _as_entries(base: _Placed | None, kind: Kind) -> _Entries:
    """A short form counts as the mapping that it stands for: `rk4` as `{method: rk4}`."""
    if base is None or isinstance(base.value, list):
        return {}
    if isinstance(base.value, dict):
        is_quantity = "value" in base.value and not kind.entry_kind()
        if not is_quantity or kind.section_for(_given(base.value)):
            return base.value
    return dict.fromkeys(kind.short_keys, base)


def _wrapped_alike(old: _Entries, new: _Entries, kind: Kind) -> tuple[_Entries, _Entries]:
    """If only one of them has a wrapper, such as an orbit's `elements`, it is taken off."""
    for wrapper in kind.wrappers:
        if old and (wrapper in old) != (wrapper in new):
            old, new = _unwrapped(old, wrapper), _unwrapped(new, wrapper)
    return old, new


def _unwrapped(entries: _Entries, wrapper: str) -> _Entries:
    if wrapper not in entries or not isinstance(entries[wrapper].value, dict):
        return entries
    return entries[wrapper].value | {key: entries[key] for key in entries if key != wrapper}


def _section_of_both(old: type[Section] | None, new: _Entries, kind: Kind) -> type[Section] | None:
    """The section that will read the merged mapping, or None if `new` is a single value."""
    given = _given(new)
    own = kind.section_for(given)
    if old is None or old.IS_ONE_VALUE or (old.TYPE and old.TAG in given):
        return own
    if all(map(old.has_key, given)):
        return old
    if own is None:  # It is `{value, unit}`, or else it lacks a `type` and has a misspelt key.
        return None if "value" in given else old
    # A misspelt key fits neither, and is best refused beside the keys of the base.
    fits_own, fits_old = (sum(map(each.has_key, given)) for each in (own, old))
    return own if fits_own > fits_old else old


def _displaced(new: _Entries, section: type[Section]) -> set[str]:
    """The keys of the base that cannot stand beside the new ones."""
    names = {_name(key, section) for key in _given(new)}
    if not any(form[0] in names for form in section.FORMS):
        return set()
    return {name for form in section.FORMS if form[0] not in names for name in form}
