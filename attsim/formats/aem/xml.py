"""The AEM in XML."""

from __future__ import annotations

import re

from attsim.errors import InputError
from attsim.formats.aem.joining import trajectory_of
from attsim.formats.aem.segment import FIELDS, Message, Segment, other_message
from attsim.formats.aem.writer import AemWriter
from attsim.formats.ccsds.xml import XmlReader, recognizes as recognizes
from attsim.formats.input_file import InputFile
from attsim.formats.messages import shown
from attsim.formats.numbers import numbers
from attsim.formats.row_checks import euler_sequence
from attsim.trajectory import Trajectory
from attsim.units import factor

_AXIS_FIELD = re.compile("([XYZ])_(ANGLE|RATE)")


def read(source: InputFile) -> Trajectory:
    return trajectory_of(_Reader(source).message())


class _Reader(XmlReader):
    def __init__(self, source: InputFile) -> None:
        super().__init__(source)
        self._message = Message(source)
        self._segment: Segment | None = None
        self._state: dict[str, str] = {}
        self._state_line = 0
        self._fault: str | None = None  # of the present state
        self._other = ""  # another kind of message that the file holds

    def message(self) -> Message:
        self.parse()
        if not self._message.version and self._other:
            raise self._source.error(1, f"this is a CCSDS {other_message(self._other)}")
        if not self._message.version:
            raise self._source.error(1, "this XML file has no <aem> element")
        return self._message

    def opened(self, name: str) -> None:
        if name == "aem":
            self._message.set_version(self._line, self._attributes.get("version", "").strip())
        elif re.fullmatch("[ao][pec]m", name):
            self._other = name.upper()
        elif name == "segment" and "aem" in self._open:
            self._segment = self._message.add_segment(self._line)
        elif name == "attitudeState":
            self._state, self._state_line, self._fault = {}, self._line, None

    def closed(self, name: str, text: str) -> None:
        segment = self._segment
        if name == "COMMENT":
            self._message.add_comment(text)
        elif self._open[-2:] == ["aem", "header"]:
            self._message.add_header_keyword(self._line, name, text)
        elif segment is None:
            return
        elif name == "segment":
            self._segment = None
        elif name == "metadata":
            if segment.type:
                self._refuse("a segment has one <metadata>")
            segment.end_metadata(self._line)
        elif self._open[-1] == "metadata":
            segment.set(self._line, name, text)
        elif name == "attitudeState":
            self._add_row(segment)
        elif text and "attitudeState" in self._open:
            self._add_value(segment, name, text)

    def _add_value(self, segment: Segment, name: str, text: str) -> None:
        field = self._field(segment, name)
        if field in self._state:
            self._refuse(f"{shown(field)} is given twice in this state")
        if field != "EPOCH":
            try:
                text = repr(numbers([text])[0] * self._scale(field))
            except InputError as error:
                self._fault = f"{shown(name)}: {error}"
                self._state_line = self._line
        self._state[field] = text

    def _scale(self, field: str) -> float:
        """To the standard's degrees, for a value that states another unit."""
        unit = self._attributes.get("units", "deg")
        if unit in ("deg", "deg/s", "s", "1/s") or field.startswith("Q"):
            return 1.0
        if field == "NUTATION_PER":
            return factor(unit, "time")
        is_rate = "VEL" in field or field.endswith("_DOT")
        return factor(unit, "rate" if is_rate else "angle") / factor("deg", "angle")

    def _field(self, segment: Segment, name: str) -> str:
        """Version 2's name for a value. Version 1 names an angle by its place or by its axis."""
        label = self._attributes.get("angle") or self._attributes.get("rate") or name
        axis = _AXIS_FIELD.fullmatch(label)
        if not axis and not name.startswith("rotation"):
            return name
        suffix = "_DOT" if "rotationRates" in self._open or (axis and axis[2] == "RATE") else ""
        if not axis:
            return f"ANGLE_{name[-1]}{suffix}"
        sequence = euler_sequence(segment.get("EULER_ROT_SEQ")) or "XYZ"
        fields = [f"ANGLE_{n}{suffix}" for n, own in enumerate(sequence, 1) if own == axis[1]]
        if not fields:
            self._refuse(f"{label} is not part of the rotation sequence {sequence}")
        return next((field for field in fields if field not in self._state), fields[0])

    def _add_row(self, segment: Segment) -> None:
        if not segment.type:
            self._refuse("<metadata> must come before <data>")
        fields = ("EPOCH", *FIELDS[segment.type])
        if absent := [field for field in fields if field not in self._state]:
            self._fault = f"this state has no {', '.join(absent)}, which {segment.type} needs"
        stamp, *cells = (self._state.get(field, "") for field in fields)
        segment.add_row(self._state_line, stamp, cells, self._fault)


def _elements(*names: str) -> str:
    return "".join(f"<{name}>{{}}</{name}>" for name in names)


class XmlWriter(AemWriter):
    opening = (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<aem xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" id="CCSDS_AEM_VERS" '
        'version="2.0">\n<header>\n{}</header>\n<body>\n'
    )
    segment_opening = "<segment>\n<metadata>\n"
    data_opening = "</metadata>\n<data>\n"
    segment_closing = "</data>\n</segment>\n"
    closing = "</body>\n</aem>\n"

    _ATTITUDE = f"{_elements('EPOCH')}<quaternion>{_elements(*FIELDS['QUATERNION'])}</quaternion>"
    _RATE = f"<angVel>{_elements('ANGVEL_X', 'ANGVEL_Y', 'ANGVEL_Z')}</angVel>"
    _WITH_RATE = f"<quaternionAngVel>{_ATTITUDE}{_RATE}</quaternionAngVel>"
    _WITHOUT_RATE = f"<quaternionEphemeris>{_ATTITUDE}</quaternionEphemeris>"

    def keyword(self, key: str, value: str) -> str:
        return f"  <{key}>{value}</{key}>\n"

    def row(self, date: str, values: str) -> str:
        state = (self._WITH_RATE if self.has_rates else self._WITHOUT_RATE).format(
            date, *values.split()
        )
        return f"  <attitudeState>{state}</attitudeState>\n"
