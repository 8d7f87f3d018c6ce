"""The keywords of one segment's metadata, as either syntax gives them."""

from __future__ import annotations

from typing import ClassVar

from attsim.errors import InputError
from attsim.formats.frames import spelling
from attsim.formats.input_file import InputFile
from attsim.formats.messages import nearest, shown


class Keywords:
    """KIND: of the message, such as AEM. KNOWN: the keywords that its standard has."""

    KIND: ClassVar[str]
    KNOWN: ClassVar[list[str]]

    def __init__(self, source: InputFile, line: int) -> None:
        self.source, self.line = source, line
        self.keywords: dict[str, tuple[int, str]] = {}

    def end_metadata(self, line: int) -> None:
        raise NotImplementedError

    def note_unknown(self, line: int, key: str) -> None:
        raise NotImplementedError

    def set(self, line: int, key: str, value: str) -> None:
        if key not in self.KNOWN:
            if not (near := nearest(key, self.KNOWN)):
                return self.note_unknown(line, key)
            if spelling(key) != near:  # to ignore a misspelt one could change what the rows mean
                fault = f"{shown(key)} is not an {self.KIND} keyword; did you mean {near}?"
                raise self.source.error(line, fault)
            key = near
        key = key.replace("USABLE", "USEABLE")
        if key in self.keywords:
            raise self.source.error(
                line, f"{shown(key)} is given twice, first on line {self.keywords[key][0]}"
            )
        self.keywords[key] = line, value

    def get(self, key: str) -> str:
        return shown(self.keywords.get(key, (0, ""))[1])

    def known(self, key: str) -> str | None:
        value = self.get(key)
        return None if value.upper() in ("", "UNKNOWN", "UNDEFINED", "N/A", "NONE") else value

    def require(self, key: str, why: str, choices: tuple[str, ...] = ()) -> str:
        """A keyword's value. One from `choices` is returned in capitals."""
        value = self.get(key)
        offered = f"; use {', '.join(choices)}" if choices else ""
        if not value:
            raise self.error(key, f"the metadata has no {key}, which gives {why}{offered}")
        if choices and spelling(value) not in choices:
            raise self.error(key, f"{key} cannot be {value!r}{offered}")
        return spelling(value) if choices else value

    def error(self, key: str, message: str) -> InputError:
        """At a keyword's line, or at the end of the metadata if the keyword is missing."""
        return self.source.error(self.keywords.get(key, (self.line, ""))[0], message)
