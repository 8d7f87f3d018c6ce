"""The keyword = value syntax."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator

from attsim.formats.ccsds.keywords import Keywords
from attsim.formats.input_file import InputFile
from attsim.formats.messages import shown

Lines = Iterator[tuple[int, str]]
CUT_SHORT = "this segment has no {}: the file was cut short"


def recognizes(source: InputFile) -> bool:
    start = r"(?im)^[ \t]*((CCSDS|CIC)_[A-Z]{3}_VERS[ \t]*=|META_START[ \t]*$)"
    return re.search(start, source.opening[:10_000]) is not None


def statements(source: InputFile, add_comment: Callable[[str], None] | None = None) -> Lines:
    """The numbered lines that are not comments."""
    for number, line in source.lines():
        if line[:7].upper() == "COMMENT":
            if add_comment:
                add_comment(line[7:].strip())
        elif not line.startswith(("#", "```")):
            yield number, line


def read_metadata(lines: Lines, segment: Keywords) -> None:
    """From after META_START up to META_STOP."""
    for number, line in lines:
        if line.upper() == "META_STOP":
            return segment.end_metadata(number)
        key, equals, value = line.partition("=")
        if not equals:
            fault = f"expected KEYWORD = value or META_STOP, not {shown(line)!r}"
            raise segment.source.error(number, fault)
        segment.set(number, key.strip().upper(), value.strip())
    raise segment.source.error(segment.line, CUT_SHORT.format("META_STOP"))
