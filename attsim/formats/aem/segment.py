"""One segment of a message, as either syntax gives it: its keywords and its rows."""

from __future__ import annotations

import re
from array import array
from contextlib import suppress
from functools import partial

import numpy as np

from attsim.errors import InputError
from attsim.formats.ccsds.clock import MessageClock, date_of_mjd
from attsim.formats.ccsds.keywords import Keywords
from attsim.formats.frames import spelling
from attsim.formats.input_file import InputFile
from attsim.formats.messages import shown
from attsim.formats.numbers import numbers
from attsim.formats.row_checks import Places, WrongWidth
from attsim.formats.time import dates, systems
from attsim.lazy import cached_property

_QUATERNION = ("Q1", "Q2", "Q3", "QC")
_ANGLES = ("ANGLE_1", "ANGLE_2", "ANGLE_3")
_ANGLE_RATES = ("ANGLE_1_DOT", "ANGLE_2_DOT", "ANGLE_3_DOT")
_VELOCITY = ("ANGVEL_X", "ANGVEL_Y", "ANGVEL_Z")
_SPIN = ("SPIN_ALPHA", "SPIN_DELTA", "SPIN_ANGLE", "SPIN_ANGLE_VEL")
FIELDS = {
    "QUATERNION": _QUATERNION,
    "QUATERNION/DERIVATIVE": _QUATERNION + tuple(f"{name}_DOT" for name in _QUATERNION),
    "QUATERNION/RATE": _QUATERNION + _ANGLE_RATES,
    "QUATERNION/ANGVEL": _QUATERNION + _VELOCITY,
    "EULER_ANGLE": _ANGLES,
    "EULER_ANGLE/RATE": _ANGLES + _ANGLE_RATES,
    "EULER_ANGLE/DERIVATIVE": _ANGLES + _ANGLE_RATES,
    "EULER_ANGLE/ANGVEL": _ANGLES + _VELOCITY,
    "SPIN": _SPIN,
    "SPIN/NUTATION": (*_SPIN, "NUTATION", "NUTATION_PER", "NUTATION_PHASE"),
    "SPIN/NUTATION_MOM": (*_SPIN, "MOMENTUM_ALPHA", "MOMENTUM_DELTA", "NUTATION_VEL"),
}
_KEYWORDS = """OBJECT_NAME OBJECT_ID CENTER_NAME REF_FRAME_A REF_FRAME_B ATTITUDE_DIR TIME_SYSTEM
START_TIME USEABLE_START_TIME USABLE_START_TIME USEABLE_STOP_TIME USABLE_STOP_TIME STOP_TIME
ATTITUDE_TYPE QUATERNION_TYPE EULER_ROT_SEQ RATE_FRAME ANGVEL_FRAME INTERPOLATION_METHOD
INTERPOLATION_DEGREE"""
_HEADER_KEYWORDS = ("CREATION_DATE", "ORIGINATOR", "MESSAGE_ID", "CLASSIFICATION")

# The standard demands a date and two frames. A comment lists those that attsim had to make up.
PLACEHOLDERS = {"epoch": "2000-01-01T12:00:00", "world_frame": "EME2000", "body_frame": "SC_BODY_1"}
PLACEHOLDER_COMMENT = "Not given to attsim, so only placeholders:"
FRAME_EPOCH_COMMENT = "The epoch of REF_FRAME_A:"  # for which an AEM has no keyword


class Message:
    """The segments so far, on one clock."""

    def __init__(self, source: InputFile) -> None:
        self.source = source
        self.version = ""
        self.segments: list[Segment] = []
        self.placeholders: set[str] = set()
        self.clock: MessageClock | None = None
        self.frame_epoch: str | None = None
        self.is_cic = self.is_from_attsim = False
        self._unknown: set[str] = set()

    def set_version(self, line: int, text: str) -> None:
        if not re.fullmatch(r"[12](\.\d+)?", text):
            raise self.source.error(line, f"AEM version {shown(text)!r} cannot be read; use 1 or 2")
        self.version = text[0]

    def add_comment(self, text: str) -> None:
        if text.startswith(PLACEHOLDER_COMMENT):
            self.placeholders = set(PLACEHOLDERS).intersection(re.findall(r"\w+", text))
        elif text.startswith(FRAME_EPOCH_COMMENT):
            with suppress(InputError):
                epoch_ns = dates.parse_epoch(text.removeprefix(FRAME_EPOCH_COMMENT))
                self.frame_epoch = dates.format_epoch(epoch_ns)

    def add_segment(self, line: int) -> Segment:
        self.segments.append(Segment(self, line))
        return self.segments[-1]

    def add_header_keyword(self, line: int, key: str, value: str) -> None:
        self.is_from_attsim |= (key, value.upper()) == ("ORIGINATOR", "ATTSIM")
        if key not in _HEADER_KEYWORDS:
            self.note_unknown(line, key)

    def note_unknown(self, line: int, key: str) -> None:
        if key not in self._unknown and len(self._unknown) < 10:
            self._unknown.add(key)
            self.source.notes.append(
                f"line {line}: ignored {shown(key)}, which is not an AEM keyword"
            )

    def seconds(self, stamp: str, time_system: str) -> float:
        if self.clock is None:
            made_up = PLACEHOLDERS["epoch"] if "epoch" in self.placeholders else None
            self.clock = MessageClock(stamp, time_system, made_up)
        return self.clock.seconds(stamp, time_system)


def other_message(kind: str) -> str:
    """The refusal of a CCSDS or CIC message that is no AEM."""
    advice = {
        "APM": ", which holds one attitude: put it in a scenario's `initial`",
        "OEM": ", which holds an orbit: name it in a scenario's `orbit.file`",
        "OMM": ", which holds an orbit: name it in a scenario's `orbit.tle`",
        "ACM": ": export its attitude history as an AEM",
    }
    return f"{kind}{advice.get(kind, '')}; only the AEM can be read"


class Segment(Keywords):
    KIND, KNOWN = "AEM", _KEYWORDS.split()

    def __init__(self, message: Message, line: int) -> None:
        super().__init__(message.source, line)
        self.message = message
        self.type = ""
        self.scalar_first = False
        self._values, self._places = array("d"), Places(message.source)
        self._time_system = ""

    def note_unknown(self, line: int, key: str) -> None:
        self.message.note_unknown(line, key)

    def set(self, line: int, key: str, value: str) -> None:
        if spelling(key) == "ATTITUDE_TYPE":  # writers differ in the marks between the words
            spellings = {re.sub("[_/]", "", name): name for name in FIELDS}
            value = spellings.get(re.sub("[ _/]", "", value.upper()), value)
        super().set(line, key, value)

    def end_metadata(self, line: int) -> None:
        self.line = line
        self.type = self.require("ATTITUDE_TYPE", "the meaning of the rows", tuple(FIELDS))
        self._time_system = self.require("TIME_SYSTEM", "the meaning of the dates").upper()
        first = next((s for s in self.message.segments if s.is_wanted), self)._time_system
        is_foreign = first != self._time_system and not systems.can_convert(
            first, self._time_system
        )
        if self.is_wanted and is_foreign:
            raise self.error(
                "TIME_SYSTEM",
                f"TIME_SYSTEM changes from {first} to {self._time_system}, and only "
                f"{', '.join(systems.CONVERTIBLE)} can be converted",
            )

    @cached_property
    def is_wanted(self) -> bool:
        wanted = self.message.source.options.object
        names = (spelling(self.get(key)) for key in ("OBJECT_NAME", "OBJECT_ID"))
        return wanted is None or spelling(wanted) in names

    def add_row(self, line: int, stamp: str, cells: list[str], fault: str | None = None) -> None:
        if self.is_wanted:
            read = partial(self._row, stamp, cells, fault)
            self._places.add_row(line, self._values, 1 + len(FIELDS[self.type]), read)

    def _row(self, stamp: str, cells: list[str], fault: str | None) -> list[float]:
        width = len(FIELDS[self.type])
        if self.message.is_cic and cells and not dates.is_date(stamp):
            stamp, cells = date_of_mjd(stamp, cells[0], self._time_system), cells[1:]
        if fault or len(cells) != width:
            raise WrongWidth(
                fault
                or f"{self.type} needs a date and {width} values, and the row has "
                f"{len(cells)}; one is missing or extra, or the file was cut short"
            )
        return [self.message.seconds(stamp, self._time_system), *numbers(cells)]

    def rows(self) -> tuple[np.ndarray, Places]:
        """The times, then the values."""
        if not self._values:
            raise self.message.source.error(self.line, "this segment has no rows")
        return np.frombuffer(self._values).reshape(len(self._places.numbers), -1), self._places

    def useable_span(self, t: np.ndarray) -> tuple[float, float]:
        """By the keywords, within the times `t` of the rows."""
        ends = []
        for key, own in (("USEABLE_START_TIME", t[0]), ("USEABLE_STOP_TIME", t[-1])):
            try:
                ends.append(
                    self.message.seconds(text, self._time_system)
                    if (text := self.get(key))
                    else own
                )
            except InputError as error:
                self.message.source.notes.append(f"ignored {key}: {error}")
                ends.append(own)
        return max(ends[0], t[0]), min(ends[1], t[-1])
