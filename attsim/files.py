"""Reading text however it was saved, and writing files whole or not at all."""

from __future__ import annotations

import codecs
import io
import os
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from attsim.errors import InputError

SNIFF_BYTES = 4096

# Western text has its accents one or two at a time, and no signs inside its words. Another code
# page that is taken for Windows-1252 breaks those rules. A comment may be garbled without harm.
_NOT_WESTERN = re.compile(
    r"(?m)^[^#\n]*?(?:[^\0-\x7f]{3}|[\xd0\xde\xf0\xfe\xfd\ufffd]"
    r"|[a-z][\xa1-\xa9\xac-\xaf\xb3\xb9\xbc-\xbf][a-z])"
)
_MARKS = (  # UTF-32 first, since its little-endian mark begins with UTF-16's
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)


def read_text(path: str | os.PathLike[str], max_bytes: int, notes: list[str] | None = None) -> str:
    """A text file in any common encoding, with every line ending as a line feed.

    If the encoding had to be guessed, and the guess looks wrong, that is added to `notes`.
    """
    return as_text(read_bytes(path, max_bytes), path, notes)


def read_bytes(path: str | os.PathLike[str], max_bytes: int) -> bytes:
    with open_bytes(path) as stream:
        content = stream.read(max_bytes + 1)
    if len(content) > max_bytes:
        raise InputError(f"{path}: the file is larger than the limit of {max_bytes:,} bytes")
    return content


def as_text(content: bytes, path: str | os.PathLike[str], notes: list[str] | None = None) -> str:
    text = decoded(io.BytesIO(content), content[:SNIFF_BYTES]).read()
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file")
    text = plain_lines(text)
    if notes is not None and _is_legacy(content) and (garbled := _NOT_WESTERN.search(text)):
        line = text.count("\n", 0, garbled.start()) + 1
        notes.append(
            f"{Path(path).name} is not in UTF-8. It was read as Windows-1252, which may have "
            f"garbled its letters from line {line}; save it as UTF-8."
        )
    return text


@contextmanager
def open_bytes(path: str | os.PathLike[str]) -> Iterator[io.BufferedReader]:
    """Open a user's file; whatever keeps it from being read is an `InputError`."""
    if "\0" in str(path):
        raise InputError(f"{str(path)!r} is not a file name")
    try:
        with Path(path).open("rb") as stream:
            yield stream
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except OSError as error:
        # Windows calls a folder a lack of permission.
        if os.path.isdir(path):  # noqa: PTH112
            raise InputError(f"{path}: this is a folder, and a file is needed") from None
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from None


def decoded(stream: BinaryIO, head: bytes) -> io.TextIOWrapper:
    """The text of a stream that starts with `head`. Line endings are left to `plain_lines`."""
    encoding = _encoding(head)
    errors = "attsim-windows-1252" if encoding == "utf-8" else "replace"
    return io.TextIOWrapper(stream, encoding=encoding, errors=errors, newline="")


def plain_lines(text: str) -> str:
    """Line feeds for line endings, without byte-order marks or an MS-DOS end mark."""
    if "\r" in text:  # CR CR LF is what Python's csv module leaves on Windows
        text = re.sub("\r\r\n|\r\n?", "\n", text)
    return text.replace("\ufeff", "").removesuffix("\x1a")


def _encoding(head: bytes) -> str:
    for marks, encoding in _MARKS:
        if head.startswith(marks):
            return encoding
    # With no mark, UTF-16 shows by the zero half of its Latin characters.
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"


def _is_legacy(content: bytes) -> bool:
    try:
        content.decode(_encoding(content[:SNIFF_BYTES]))
    except UnicodeDecodeError:
        return True
    return False


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    """Bytes that are not UTF-8 come from a legacy code page; all of those agree on digits."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("attsim-windows-1252", _as_windows_1252)


@contextmanager
def atomic_write(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Give a temporary path that replaces `path` if the block ends well, and is removed if not."""
    named = Path(path)
    if named.is_dir():
        raise InputError(f"{path}: this is a folder, and a file name is needed")
    if named.exists() and not named.is_file():  # a pipe or a device must not be replaced
        yield named
        return
    target = Path(os.path.realpath(named))  # a link stays a link
    temporary = target.with_name(f".{target.name[:40]}.{os.urandom(4).hex()}.partial")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        temporary.touch(exist_ok=False)
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())
        with suppress(OSError):
            temporary.chmod(stat.S_IMODE(target.stat().st_mode))
        temporary.replace(target)
    except OSError as error:
        if error.errno and error.filename in (None, str(temporary)):
            error.filename = str(named)
        raise
    finally:
        with suppress(OSError):
            temporary.unlink()
