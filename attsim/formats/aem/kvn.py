"""The keyword = value syntax."""

from __future__ import annotations

import re
from collections.abc import Iterator

from attsim.formats.aem.joining import trajectory_of
from attsim.formats.aem.segment import Message, Segment, other_message
from attsim.formats.aem.writer import AemWriter
from attsim.formats.input_file import InputFile
from attsim.formats.messages import shown
from attsim.trajectory import Trajectory

Lines = Iterator[tuple[int, str]]
_CUT_SHORT = "this segment has no {}: the file was cut short"


def recognizes(source: InputFile) -> bool:
    start = r"(?im)^[ \t]*((CCSDS|CIC)_[A-Z]{3}_VERS[ \t]*=|META_START[ \t]*$)"
    return re.search(start, source.opening[:10_000]) is not None


def read(source: InputFile) -> Trajectory:
    message = Message(source)
    lines = _statements(source, message)
    for number, line in lines:
        key, _, value = (part.strip() for part in line.upper().partition("="))
        if key == "CCSDS_AEM_VERS":
            message.set_version(number, value)
        elif key == "CIC_AEM_VERS":  # every version of it follows version 1 of the standard
            message.version, message.is_cic = "1", True
        elif other := re.fullmatch("(CCSDS|CIC)_(...)_VERS", key):
            raise source.error(number, f"this is a {other[1]} {other_message(other[2])}")
        elif key == "META_START":
            if not message.version:
                raise source.error(number, "the message must begin with CCSDS_AEM_VERS")
            segment = message.add_segment(number)
            _read_metadata(source, lines, segment)
            if not message.is_cic:
                _read_data(source, lines, segment)
        elif message.is_cic and message.segments:  # nothing marks where its rows begin and end
            if key not in ("DATA_START", "DATA_STOP"):
                stamp, *cells = line.split()
                message.segments[-1].add_row(number, stamp, cells)
        elif message.segments and not value:
            raise source.error(number, f"expected META_START, not {shown(line)!r}")
        elif value:
            message.add_header_keyword(number, key, value)
    return trajectory_of(message)


def _statements(source: InputFile, message: Message) -> Lines:
    for number, line in source.lines():
        if line[:7].upper() == "COMMENT":
            message.add_comment(line[7:].strip())
        elif not line.startswith(("#", "```")):
            yield number, line


def _read_metadata(source: InputFile, lines: Lines, segment: Segment) -> None:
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
        raise source.error(segment.line, _CUT_SHORT.format("META_STOP"))
    message = segment.message
    segment.scalar_first = message.is_cic
    is_open = (message.version == "1" and not message.is_cic) or segment.get("QUATERNION_TYPE")
    if is_open and segment.type.startswith("QUATERNION"):
        place = segment.require(
            "QUATERNION_TYPE", "the place of the scalar part", ("FIRST", "LAST")
        )
        segment.scalar_first = place == "FIRST"


def _read_data(source: InputFile, lines: Lines, segment: Segment) -> None:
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
    source.cut_short(segment.line, _CUT_SHORT.format("DATA_STOP"))


class KvnWriter(AemWriter):
    opening = "CCSDS_AEM_VERS = 2.0\n{}"
    segment_opening = "\nMETA_START\n"
    data_opening = "META_STOP\n\nDATA_START\n"
    segment_closing = "DATA_STOP\n"

    def keyword(self, key: str, value: str) -> str:
        return f"COMMENT {value}\n" if key == "COMMENT" else f"{key} = {value}\n"

    def row(self, date: str, values: str) -> str:
        return f"{date} {values}\n"
