"""One segment of a message, as either syntax gives it: its keywords and its rows."""

from __future__ import annotations

import re
from array import array
from difflib import get_close_matches

import numpy as np

from attsim.errors import InputError
from attsim.formats.input_file import Source, shown
from attsim.formats.numbers import numbers
from attsim.formats.row_checks import Places
from attsim.formats.time.dates import parse_epoch
from attsim.formats.time.stamps import Clock, date_clock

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

# The standard demands a date and two frames. A comment lists those that attsim had to make up.
PLACEHOLDERS = {"epoch": "2000-01-01T12:00:00", "world_frame": "EME2000", "body_frame": "SC_BODY_1"}
PLACEHOLDER_COMMENT = "Not given to attsim, so only placeholders:"


class Message:
    """The segments so far, on one clock."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.version = ""
        self.segments: list[Segment] = []
        self.placeholders: set[str] = set()
        self.clock: Clock | None = None

    def set_version(self, line: int, text: str) -> None:
        if not re.fullmatch(r"[12](\.\d+)?", text):
            raise self.source.error(line, f"AEM version {shown(text)!r} cannot be read; use 1 or 2")
        self.version = text[0]

    def add_comment(self, text: str) -> None:
        if text.startswith(PLACEHOLDER_COMMENT):
            self.placeholders = set(PLACEHOLDERS).intersection(re.findall(r"\w+", text))

    def add_segment(self, line: int) -> Segment:
        self.segments.append(Segment(self, line))
        return self.segments[-1]

    def seconds(self, stamp: str, time_system: str) -> float:
        if self.clock is None:
            epoch_ns, made_up = parse_epoch(stamp), parse_epoch(PLACEHOLDERS["epoch"])
            if "epoch" in self.placeholders and abs(epoch_ns - made_up) < 10**16:
                self.clock = date_clock(made_up, time_system)._replace(epoch_ns=None)
            else:
                self.clock = date_clock(epoch_ns, time_system)
        assert self.clock.seconds
        return self.clock.seconds(stamp)


class Segment:
    def __init__(self, message: Message, line: int) -> None:
        self.message, self.line = message, line
        self.keywords: dict[str, tuple[int, str]] = {}
        self.type = ""
        self.scalar_first = False
        self._values, self._lines = array("d"), array("q")

    def set(self, line: int, key: str, value: str) -> None:
        if key not in (known := _KEYWORDS.split()):
            near = get_close_matches(key[:60], known, 1)
            advice = f"did you mean {near[0]}?" if near else "make it a COMMENT"
            raise self.message.source.error(line, f"{shown(key)} is not an AEM keyword; {advice}")
        if key == "ATTITUDE_TYPE":  # writers differ in the marks between the words
            spellings = {re.sub("[_/]", "", name): name for name in FIELDS}
            value = spellings.get(re.sub("[ _/]", "", value.upper()), value)
        if key in self.keywords:
            raise self.message.source.error(
                line, f"{shown(key)} is given twice, first on line {self.keywords[key][0]}"
            )
        self.keywords[key] = line, value

    def get(self, key: str) -> str:
        return shown(self.keywords.get(key, (0, ""))[1])

    def require(self, key: str, why: str, choices: tuple[str, ...] = ()) -> str:
        """A keyword's value. One from `choices` is returned in capitals."""
        value = self.get(key)
        offered = f"; use {', '.join(choices)}" if choices else ""
        if not value:
            raise self.error(key, f"the metadata has no {key}, which gives {why}{offered}")
        if choices and value.upper() not in choices:
            raise self.error(key, f"{key} cannot be {value!r}{offered}")
        return value.upper() if choices else value

    def error(self, key: str, message: str) -> InputError:
        """At a keyword's line, or at the end of the metadata if the keyword is missing."""
        return self.message.source.error(self.keywords.get(key, (self.line, ""))[0], message)

    def end_metadata(self, line: int) -> None:
        self.line = line
        self.type = self.require("ATTITUDE_TYPE", "the meaning of the rows", tuple(FIELDS))
        self._time_system = self.require("TIME_SYSTEM", "the meaning of the dates").upper()
        if self._time_system != (first := self.message.segments[0].get("TIME_SYSTEM").upper()):
            fault = f"TIME_SYSTEM changes from {first} to {self._time_system}; a message has one"
            raise self.error("TIME_SYSTEM", fault)

    def add_row(self, line: int, stamp: str, cells: list[str]) -> None:
        fields = FIELDS[self.type]
        try:
            if len(cells) != len(fields):
                raise InputError(
                    f"{self.type} needs a date and {len(fields)} values, and the row has "
                    f"{len(cells)}; one is missing or extra, or the file was cut short"
                )
            self._values.extend([self.message.seconds(stamp, self._time_system), *numbers(cells)])
        except InputError as error:
            raise self.message.source.error(line, str(error)) from None
        self._lines.append(line)

    def rows(self) -> tuple[np.ndarray, Places]:
        """The times, then the values."""
        source = self.message.source
        if not self._lines:
            raise source.error(self.line, "this segment has no rows")
        places = Places(source.path, np.frombuffer(self._lines, np.int64))
        return np.frombuffer(self._values).reshape(len(self._lines), -1), places
