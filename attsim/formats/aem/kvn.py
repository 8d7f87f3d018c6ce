"""The AEM in the keyword = value syntax."""

from __future__ import annotations

import re

from attsim.formats.aem.joining import trajectory_of
from attsim.formats.aem.segment import Message, Segment, other_message
from attsim.formats.aem.writer import AemWriter
from attsim.formats.ccsds.kvn import (
    CUT_SHORT,
    Lines,
    read_metadata,
    recognizes as recognizes,
    statements,
)
from attsim.formats.input_file import InputFile
from attsim.formats.messages import shown
from attsim.trajectory import Trajectory


def read(source: InputFile) -> Trajectory:
    message = Message(source)
    lines = statements(source, message.add_comment)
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
            _read_metadata(lines, segment)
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


def _read_metadata(lines: Lines, segment: Segment) -> None:
    read_metadata(lines, segment)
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
    source.cut_short(segment.line, CUT_SHORT.format("DATA_STOP"))


class KvnWriter(AemWriter):
    opening = "CCSDS_AEM_VERS = 2.0\n{}"
    segment_opening = "\nMETA_START\n"
    data_opening = "META_STOP\n\nDATA_START\n"
    segment_closing = "DATA_STOP\n"

    def keyword(self, key: str, value: str) -> str:
        return f"COMMENT {value}\n" if key == "COMMENT" else f"{key} = {value}\n"

    def row(self, date: str, values: str) -> str:
        return f"{date} {values}\n"
