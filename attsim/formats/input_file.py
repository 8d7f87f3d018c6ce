"""An open file, read a piece at a time, and messages that point into it."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from attsim.errors import InputError
from attsim.files import SNIFF_BYTES, decoded, plain_lines
from attsim.formats.options import ReadOptions
from attsim.lazy import cached_property
from attsim.limits import LINE_CHARACTERS

DROP_ADVICE = "; to read the rest, pass --drop-bad-rows"


class BadRow(NamedTuple):
    """A faulty row that was put off, and the times between which it lies."""

    place: str
    cause: str
    fault: str
    earliest: float
    latest: float


class InputFile:
    """A file that is read once from start to end, so a pipe will do.

    It carries what the user said about it, and gathers what its reader has to say.
    """

    def __init__(self, path: Path, stream: io.BufferedReader, options: ReadOptions) -> None:
        self.path, self.stream, self.options = path, stream, options
        self.notes: list[str] = []
        self.bad_rows: list[BadRow] = []
        self.magic = stream.peek(SNIFF_BYTES)[:SNIFF_BYTES]

    @classmethod
    def of_text(cls, path: Path, text: str, options: ReadOptions) -> InputFile:
        """Text that was taken out of the file at `path`."""
        stream: Any = io.BytesIO(text.encode())
        return cls(path, io.BufferedReader(stream), options)

    @cached_property
    def _text(self) -> io.TextIOWrapper:
        return decoded(self.stream, self.magic)

    @cached_property
    def opening(self) -> str:
        """The first piece of the text, which shows the format and holds any header."""
        return self._next_piece()

    def _next_piece(self) -> str:
        piece = self._text.read(LINE_CHARACTERS)
        piece += self._text.readline(LINE_CHARACTERS)
        if piece.endswith("\r"):  # perhaps the first half of CR CR LF
            piece += self._text.readline(LINE_CHARACTERS)
        return plain_lines(piece)

    def pieces(self) -> Iterator[tuple[int, str]]:
        """All the text, each piece with the number of its first line."""
        line, piece = 1, self.opening
        while piece:
            if "\0" in piece and not self.options.puts_off_faults:
                line += piece.count("\n", 0, piece.index("\0"))
                fault = "there are zero bytes here: the file is damaged or not text"
                raise self.error(line, fault + DROP_ADVICE * (b"\0" not in self.magic[:64]))
            if "\0" in piece:  # a logger that loses power leaves these; they spoil their row
                piece = re.sub("\0+", "?", piece)
            yield line, piece
            line += piece.count("\n")
            piece = self._next_piece()

    def blocks(self) -> Iterator[tuple[int, str]]:
        """The same, for a format of lines: no piece ends inside one."""
        for line, piece in self.pieces():
            last_start = piece.rfind("\n") + 1
            if len(piece) - last_start >= LINE_CHARACTERS:
                message = f"the line is longer than the limit of {LINE_CHARACTERS:,} characters"
                raise self.error(line + piece.count("\n"), message)
            yield line, piece

    def lines(self) -> Iterator[tuple[int, str]]:
        """The lines that are not blank, stripped and numbered."""
        for first, block in self.blocks():
            for number, line in enumerate(block.split("\n"), first):
                if line := line.strip():
                    yield number, line

    def error(self, line: int, message: str) -> InputError:
        return InputError(f"{self.path}, line {line}: {message}")

    def cut_short(self, line: int, fault: str) -> None:
        """The file ends too soon. Its rows so far are read only if the user asks for that."""
        if not self.options.drop_bad_rows:
            raise self.error(line, fault + DROP_ADVICE)
        self.notes.append(f"line {line}: {fault}")
