"""An open file, read a piece at a time, and messages that point into it."""

from __future__ import annotations

import io
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path

from attsim.errors import InputError
from attsim.files import SNIFF_BYTES, decoded, plain_lines
from attsim.limits import LINE_CHARACTERS


class Source:
    """A file that is read once from start to end, so a pipe will do."""

    def __init__(self, path: Path, stream: io.BufferedReader) -> None:
        self.path, self.stream = path, stream
        self.magic = stream.peek(SNIFF_BYTES)[:SNIFF_BYTES]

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
            if "\0" in piece:
                line += piece.count("\n", 0, piece.index("\0"))
                raise self.error(line, "there are zero bytes here: the file is damaged or not text")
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


@contextmanager
def about(subject: object) -> Iterator[None]:
    """Put a file's name, or a place in it, ahead of the messages raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{subject}: {error}") from None


def shown(text: str) -> str:
    """A file's own text, made fit for a message."""
    return "".join(character if character.isprintable() else "?" for character in text[:60])
