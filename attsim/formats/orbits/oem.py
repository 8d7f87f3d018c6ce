"""The Orbit Ephemeris Message, versions 1 to 3, as KVN and as XML.

Accelerations and covariances are passed over.
"""

from __future__ import annotations

import re
from array import array

import numpy as np

from attsim.errors import InputError
from attsim.formats.ccsds import kvn, xml
from attsim.formats.ccsds.clock import MessageClock, date_of_mjd
from attsim.formats.ccsds.keywords import Keywords
from attsim.formats.frames import spelling
from attsim.formats.input_file import InputFile
from attsim.formats.messages import shown
from attsim.formats.numbers import numbers
from attsim.formats.time import dates, systems
from attsim.units import factor

_KEYWORDS = """OBJECT_NAME OBJECT_ID CENTER_NAME REF_FRAME REF_FRAME_EPOCH TIME_SYSTEM START_TIME
USEABLE_START_TIME USABLE_START_TIME USEABLE_STOP_TIME USABLE_STOP_TIME STOP_TIME INTERPOLATION
INTERPOLATION_METHOD INTERPOLATION_DEGREE MESSAGE_ID"""
_STATE = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
_WITH_ACCELERATION = 9  # numbers in a row
_METHODS = ("HERMITE", "LAGRANGE", "LINEAR")
_USUAL_DEGREE, _HIGHEST_DEGREE = 7, 31
_KILOMETRE = 1000.0
_FARTHEST, _FASTEST = 1e14, 1e6  # m and m/s


class Segment(Keywords):
    """Its times are seconds of TAI from `epoch_ns`, which is the date of its first row in TAI."""

    KIND, KNOWN = "OEM", _KEYWORDS.split()

    def __init__(self, source: InputFile, line: int, is_cic: bool = False) -> None:
        super().__init__(source, line)
        self.time_system = ""
        self._is_cic = is_cic
        self._clock: MessageClock | None = None
        self._values, self._lines = array("d"), array("q")

    def note_unknown(self, line: int, key: str) -> None:
        note = f"ignored {shown(key)}, which is not an OEM keyword"
        if note not in self.source.notes and len(self.source.notes) < 10:
            self.source.notes.append(note)

    def end_metadata(self, line: int) -> None:
        self.line = line
        self.time_system = systems.standard_name(self.require("TIME_SYSTEM", "the dates' meaning"))
        if not systems.can_convert(self.time_system):
            raise self.error(
                "TIME_SYSTEM",
                f"TIME_SYSTEM is {self.time_system}, and only {', '.join(systems.CONVERTIBLE)} "
                "can be converted",
            )

    def add_row(self, line: int, stamp: str, cells: list[str]) -> None:
        """The cells are in km and km/s."""
        try:
            if self._is_cic and cells and not dates.is_date(stamp):
                stamp, cells = date_of_mjd(stamp, cells[0], self.time_system), cells[1:]
            self._clock = self._clock or MessageClock(stamp, self.time_system, None)
            t = self._clock.seconds(stamp, self.time_system)
            if len(cells) not in (len(_STATE), _WITH_ACCELERATION):
                raise InputError(
                    f"a row needs a date and 6 or 9 values, and this has {len(cells)}; "
                    "one is missing or extra, or the file was cut short"
                )
            self._values.extend([t, *numbers(cells)[: len(_STATE)]])
        except InputError as error:
            raise self.source.error(line, str(error)) from None
        self._lines.append(line)

    @property
    def identity(self) -> tuple[str, str]:
        return self.known("OBJECT_NAME") or "", self.known("OBJECT_ID") or ""

    @property
    def epoch_ns(self) -> int:
        return systems.convert_epoch(self._own_epoch_ns, self.time_system, "TAI")

    @property
    def _own_epoch_ns(self) -> int:
        if self._clock is None or self._clock.epoch_ns is None:
            raise self.source.error(self.line, "this segment has no rows")
        return self._clock.epoch_ns

    def rows(self) -> tuple[np.ndarray, np.ndarray]:
        """Rising times, and positions and velocities (n, 6) in m and m/s.

        A time may come twice with different states, as at a manoeuvre.
        """
        epoch_ns = self._own_epoch_ns
        rows = np.frombuffer(self._values).reshape(-1, 1 + len(_STATE))
        if len(back := np.flatnonzero(np.diff(rows[:, 0]) < 0)):
            raise self.source.error(self._lines[back[0] + 1], "the time goes backward here")
        self._check_sizes(rows[:, 1:])
        rows = rows[np.append(True, np.diff(rows, axis=0).any(axis=1))]
        t = systems.convert_elapsed(rows[:, 0], epoch_ns, self.time_system, "TAI")
        return t, _KILOMETRE * rows[:, 1:]

    def _check_sizes(self, states: np.ndarray) -> None:
        sizes = _KILOMETRE * np.linalg.norm(states.reshape(-1, 2, 3), axis=2)
        is_possible = ((sizes > 0) & (sizes < (_FARTHEST, _FASTEST))).all(axis=1)
        if is_possible.all():
            return
        row = int(is_possible.argmin())
        if sizes[row].all():
            cause = "an OEM is in km and km/s"
        else:
            cause = f"its {'velocity' if sizes[row, 0] else 'position'} is zero"
        raise self.source.error(
            self._lines[row], f"this is a state that no spacecraft has; {cause}"
        )

    def time_of(self, key: str) -> float | None:
        """Of a keyword that holds a date, if it is given."""
        if not (text := self.known(key)):
            return None
        epoch_ns = self._own_epoch_ns
        assert self._clock
        try:
            t = np.array([self._clock.seconds(text, self.time_system)])
        except InputError as error:
            raise self.error(key, f"{key}: {error}") from None
        return float(systems.convert_elapsed(t, epoch_ns, self.time_system, "TAI")[0])

    def interpolation(self) -> tuple[bool, int]:
        """Whether it asks for Hermite's polynomial and not Lagrange's, and through how many rows.

        Hermite's takes a position and a velocity from each row, so its degree is always odd.
        """
        key = "INTERPOLATION_METHOD" if self.known("INTERPOLATION_METHOD") else "INTERPOLATION"
        method = spelling(self.known(key) or "LAGRANGE")
        if method not in _METHODS:
            self.source.notes.append(f"its {key}, {method}, is unknown, so LAGRANGE is used")
        text = self.known("INTERPOLATION_DEGREE") or str(_USUAL_DEGREE)
        if not re.fullmatch(r"\+?[0-9]{1,3}(\.0*)?", text) or float(text) > _HIGHEST_DEGREE:
            fault = f"INTERPOLATION_DEGREE must be a whole number up to {_HIGHEST_DEGREE}"
            raise self.error("INTERPOLATION_DEGREE", f"{fault}, not {text!r}")
        degree = 1 if method == "LINEAR" else int(float(text))
        return method == "HERMITE", max(degree // 2 + 1 if method == "HERMITE" else degree + 1, 2)


def read(source: InputFile) -> list[Segment]:
    segments = _XmlSegments(source).segments() if xml.recognizes(source) else _from_kvn(source)
    if not segments:
        raise InputError(f"{source.path}: the OEM has no segment of states")
    return segments


def _from_kvn(source: InputFile) -> list[Segment]:
    segments: list[Segment] = []
    lines, is_cic, is_header = kvn.statements(source), False, True
    for line, statement in lines:
        word = statement.upper()
        if word == "META_START":
            segments.append(Segment(source, line, is_cic))
            kvn.read_metadata(lines, segments[-1])
            is_header = False
        elif word == "COVARIANCE_START":
            ends = (text.upper() for _, text in lines if text.upper().endswith(("_STOP", "_START")))
            if next(ends, None) != "COVARIANCE_STOP":
                raise source.error(line, "this COVARIANCE_START has no COVARIANCE_STOP")
        elif re.match("(CCSDS|CIC)_OEM_VERS", word):  # again, where files have been joined
            is_cic, is_header = word.startswith("CIC"), True
        elif is_header:
            if "=" not in word and dates.is_date(word.split()[0]):
                raise source.error(line, "expected META_START before the rows")
        elif "=" in word:
            raise source.error(line, f"expected a row or META_START, not {shown(statement)!r}")
        elif word not in ("DATA_START", "DATA_STOP"):
            stamp, *cells = statement.split()
            segments[-1].add_row(line, stamp, cells)
    return segments


class _XmlSegments(xml.XmlReader):
    def segments(self) -> list[Segment]:
        self._segments: list[Segment] = []
        self._state: dict[str, str] = {}
        self.parse()
        return self._segments

    def opened(self, name: str) -> None:
        if name == "segment" and "oem" in self._open:
            self._segments.append(Segment(self._source, self._line))
        elif name == "stateVector":
            self._state = {}

    def closed(self, name: str, text: str) -> None:
        is_inside = self._segments and "oem" in self._open and "segment" in self._open
        if not is_inside or name == "COMMENT":
            return
        segment = self._segments[-1]
        if name == "metadata":
            segment.end_metadata(self._line)
        elif self._open[-1] == "metadata":
            segment.set(self._line, name, text)
        elif name == "stateVector":
            if not segment.time_system:
                self._refuse("<metadata> must come before <data>")
            if absent := [field for field in ("EPOCH", *_STATE) if field not in self._state]:
                self._refuse(f"this state has no {', '.join(absent)}")
            segment.add_row(self._line, self._state["EPOCH"], [self._state[key] for key in _STATE])
        elif self._open[-1] == "stateVector":
            if name in self._state:
                self._refuse(f"{shown(name)} is given twice in this state")
            self._state[name] = self._in_kilometres(name, text) if name in _STATE else text

    def _in_kilometres(self, name: str, text: str) -> str:
        unit = self._attributes.get("units", "km")
        if unit in ("km", "km/s"):
            return text
        try:
            size = factor(unit, "velocity" if name.endswith("_DOT") else "length")
            return repr(numbers([text])[0] * size / _KILOMETRE)
        except InputError as error:
            self._refuse(f"{name}: {error}")
