"""`extends`: finding the files that a scenario is based on, and laying it over them."""

import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from attsim import limits
from attsim.errors import InputError
from attsim.files import read_text
from attsim.models.keys.faults import Fault, Faults, Key, faults_of
from attsim.models.keys.kind import Context
from attsim.models.keys.values import written_path
from attsim.scenario.merging import merged
from attsim.scenario.reading.document import Document, read_document, text_document
from attsim.scenario.sections.root import Root

MOST_BASES = 100


def extended(document: Document, folder: Path) -> Document:
    """The document with its bases merged in. Its own paths count from `folder`."""
    if "extends" not in document.values:
        return document
    search = _Search()
    search.add_bases_of(document, folder, [document.path] if document.path else [])
    return merged(search.bases, document)


def bases_of(path: Path) -> set[Path]:
    """The real paths of the files that this one extends, as far as they can be read."""
    search = _Search()
    with suppress(InputError):  # Loading the file will say what is wrong with it.
        search.add_bases_of(read_document(path), path.parent, [path])
    return search.seen


class _Search:
    """Lists the bases in the order of merging: each file after those that it extends.

    A file that is reached twice counts only the first time. So if two variants of one bus are
    combined, the bus under the second does not undo the changes of the first.
    """

    def __init__(self) -> None:
        self.bases: list[Document] = []
        self.seen: set[Path] = set()

    def add_bases_of(self, holder: Document, folder: Path, chain: list[Path]) -> None:
        """`chain` has the files that led to `holder`, and ends with its own."""
        for key, path in _named_bases(holder, folder):
            real = _real(path)
            if real in (earlier := [_real(file) for file in chain]):
                self.seen.add(real)
                loop = " extends ".join(map(str, [*chain[earlier.index(real) :], path]))
                raise holder.error([Fault(key, f"this is a loop: {loop}")])
            if real in self.seen:
                continue
            if len(self.seen) == MOST_BASES:
                raise holder.error([Fault(key, f"over the limit of {MOST_BASES} base files")])
            notes: list[str] = []
            try:
                text = read_text(path, limits.SCENARIO_BYTES, notes)
            except InputError as error:
                raise holder.error(faults_of(error, *key)) from None
            self.seen.add(real)
            base = text_document(text, path, notes)
            _check_version(base)
            self.add_bases_of(base, path.parent, [*chain, path])
            base.faults = [replace(fault, file=path) for fault in base.faults]
            self.bases.append(base)


def _named_bases(holder: Document, folder: Path) -> Iterator[tuple[Key, Path]]:
    """Takes `extends` out of a document. Gives each file, with the key to blame for it."""
    given = holder.values.pop("extends", None)
    names = given if isinstance(given, list) else [] if given is None else [given]
    for index, name in enumerate(names):
        key = ("extends", index) if isinstance(given, list) else ("extends",)
        try:
            path = written_path(name, folder)
        except Faults as error:
            raise holder.error(faults_of(error, *key)) from None
        # The paths in a linked file count from where it really is. And a long chain of files in
        # other folders would give paths that are mostly `..`.
        yield key, _real(path) if path.is_symlink() or path.parts.count("..") > 2 else path


def _check_version(base: Document) -> None:
    """A later file's `version` must not hide that this one is in a format that is not known."""
    if (version := base.values.get("version")) is not None:
        try:
            Root.KEYS["version"].kind.read(version, Context(Path()))
        except Faults as error:
            raise base.error(faults_of(error, "version")) from None


def _real(path: Path) -> Path:
    """Unlike `Path.resolve`, it raises nothing for a loop of links."""
    return Path(os.path.realpath(path))
