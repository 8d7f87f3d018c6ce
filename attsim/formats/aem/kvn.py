"""The keyword = value syntax."""

from __future__ import annotations

import re
from collections.abc import Iterator

from attsim.errors import InputError
from attsim.formats.aem.joining import trajectory_of
from attsim.formats.aem.segment import Message, Segment
from attsim.formats.aem.writer import AemWriter
from attsim.formats.input_file import Source, shown
from attsim.trajectory import Trajectory

Lines = Iterator[tuple[int, str]]


def recognizes(source: Source) -> bool:
    start = r"(?im)^[ \t]*(CCSDS_[A-Z]{3}_VERS[ \t]*=|META_START[ \t]*$)"
    return re.search(start, source.opening[:10_000]) is not None


def read(source: Source) -> Trajectory:
    message = Message(source)
    lines = _statements(source, message)
    for number, line in lines:
        key, _, value = (part.strip() for part in line.upper().partition("="))
        if key == "CCSDS_AEM_VERS":
            message.set_version(number, value)
        elif re.fullmatch("CCSDS_..._VERS", key):
            raise source.error(number, f"this is a CCSDS {key[6:9]}; only the AEM can be read")
        elif key == "META_START":
            if not message.version:
                raise source.error(number, "the message must begin with CCSDS_AEM_VERS")
            segment = message.add_segment(number)
            _read_metadata(source, lines, segment)
            _read_data(source, lines, segment)
        elif message.segments and not value:
            raise source.error(number, f"expected META_START, not {shown(line)!r}")
    return trajectory_of(message)


def _statements(source: Source, message: Message) -> Lines:
    for number, line in source.lines():
        if line[:7].upper() == "COMMENT":
            message.add_comment(line[7:].strip())
        elif not line.startswith(("#", "```")):
            yield number, line


def _read_metadata(source: Source, lines: Lines, segment: Segment) -> None:
    for number, line in lines:
        if line.upper() == "META_STOP":
            segment.end_metadata(number)
            break
        key, equals, value = line.partition("=")
        if not equals:
            raise source.error(
                number, f"expected KEYWORD = value or META_STOP, not {shown(line)!r}"
            )
        segment.set(number, key.strip().upper(), value.strip())
    else:
        raise _cut_short(source, segment, "META_STOP")
    is_open = segment.message.version == "1" or segment.get("QUATERNION_TYPE")
    if is_open and segment.type.startswith("QUATERNION"):
        place = segment.require(
            "QUATERNION_TYPE", "the place of the scalar part", ("FIRST", "LAST")
        )
        segment.scalar_first = place == "FIRST"


def _read_data(source: Source, lines: Lines, segment: Segment) -> None:
    number, line = next(lines, (segment.line, "the end of the file"))
    if line.upper() != "DATA_START":
        raise source.error(number, f"expected DATA_START, not {shown(line)!r}")
    for number, line in lines:
        stamp, *cells = line.split()
        if stamp.upper() == "DATA_STOP":
            return
        if stamp.upper() == "META_START":
            raise source.error(number, "expected DATA_STOP before META_START")
        segment.add_row(number, stamp, cells)
    raise _cut_short(source, segment, "DATA_STOP")


def _cut_short(source: Source, segment: Segment, keyword: str) -> InputError:
    return source.error(segment.line, f"this segment has no {keyword}: the file was cut short")


class KvnWriter(AemWriter):
    opening = "CCSDS_AEM_VERS = 2.0\n{}"
    segment_opening = "\nMETA_START\n"
    data_opening = "META_STOP\n\nDATA_START\n"
    segment_closing = "DATA_STOP\n"

    def keyword(self, key: str, value: str) -> str:
        return f"COMMENT {value}\n" if key == "COMMENT" else f"{key} = {value}\n"

    def row(self, date: str, values: str) -> str:
        return f"{date} {values}\n"
