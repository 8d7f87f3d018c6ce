"""The XML syntax. It is parsed as a stream, and entities are refused."""

from __future__ import annotations

import re
from typing import NoReturn
from xml.parsers import expat

from attsim.formats.input_file import InputFile
from attsim.limits import LINE_CHARACTERS, XML_DEPTH


def recognizes(source: InputFile) -> bool:
    return re.match(r"\s*<(\?xml|!|(\w+:)?([ao][pec]m|ndm)\b)", source.opening) is not None


class XmlReader:
    """A message's reader hears of each element, by its name without a namespace.

    `_open` holds the names of the elements round it, and `_attributes` those of the latest one.
    """

    def __init__(self, source: InputFile) -> None:
        self._source = source
        self._parser = expat.ParserCreate()
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.CharacterDataHandler = self._add_text
        self._parser.StartDoctypeDeclHandler = self._refuse_doctype
        self._open: list[str] = []
        self._skipped_lines = 0
        self._text = ""
        self._attributes: dict[str, str] = {}

    def opened(self, name: str) -> None:
        raise NotImplementedError

    def closed(self, name: str, text: str) -> None:
        raise NotImplementedError

    def parse(self) -> None:
        given = 0
        try:
            for _, piece in self._source.pieces():
                if not given:  # expat allows nothing ahead of the declaration
                    self._skipped_lines = piece.count("\n", 0, piece.index("<"))
                    piece = piece.lstrip()
                self._parser.Parse(piece, False)
                given += len(piece.encode())
                if given - self._parser.CurrentByteIndex > 8 * LINE_CHARACTERS:
                    self._refuse_length()
            self._parser.Parse("", True)
        except expat.ExpatError as error:
            fault = f"the XML is malformed or cut short: {expat.ErrorString(error.code)}"
            raise self._source.error(error.lineno + self._skipped_lines, fault) from None

    @property
    def _line(self) -> int:
        return self._parser.CurrentLineNumber + self._skipped_lines

    def _refuse(self, fault: str) -> NoReturn:
        raise self._source.error(self._line, fault)

    def _refuse_doctype(self, *_: object) -> None:
        self._refuse("a CCSDS message has no DOCTYPE, and entities are never expanded; remove it")

    def _refuse_length(self) -> None:
        self._refuse(f"an element is longer than the limit of {LINE_CHARACTERS:,} characters")

    def _add_text(self, text: str) -> None:
        if self._text or text.strip():
            self._text += text
        if len(self._text) > LINE_CHARACTERS:
            self._refuse_length()

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        name = name.rpartition(":")[2]
        self._open.append(name)
        self._text, self._attributes = "", attributes
        if len(self._open) > XML_DEPTH:
            self._refuse(f"elements are nested deeper than the limit of {XML_DEPTH}")
        self.opened(name)

    def _end(self, _: str) -> None:
        name, text, self._text = self._open.pop(), self._text.strip(), ""
        self.closed(name, text)
