"""STK's attitude file (.a): keywords, then rows in seconds and degrees."""

from __future__ import annotations

import re
from array import array
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from attsim import rotations
from attsim.errors import InputError
from attsim.formats import row_checks
from attsim.formats.input_file import Source, about, shown
from attsim.formats.metadata import find_tag, labelled, labels_of, tag
from attsim.formats.numbers import format_rows, numbers
from attsim.formats.time import dates
from attsim.formats.time.stamps import Clock, clock_for, date_clock, elapsed_clock
from attsim.formats.time.systems import convert_epoch
from attsim.formats.writing import SCALAR_FIRST, SCALAR_LAST, Writer, ascii_word, drain
from attsim.trajectory import Trajectory, keep_rows


class _Kind(NamedTuple):
    name: str
    attitude: str | None
    width: int  # of the attitude
    has_rates: bool = False


_KINDS = {
    f"attitudetime{kind.name.lower()}": kind
    for kind in (
        _Kind("Quaternions", "scalar last", 4),
        _Kind("QuatScalarFirst", "scalar first", 4),
        _Kind("QuatAngVels", "scalar last", 4, True),
        _Kind("EulerAngles", "euler", 3),
        _Kind("EulerAnglesAndRates", "euler", 3, True),
        _Kind("YPRAngles", "ypr", 3),
        _Kind("YPRAnglesAndRates", "ypr", 3, True),
        _Kind("DCM", "matrix", 9),
        _Kind("DCMAngVels", "matrix", 9, True),
        _Kind("AngVels", None, 0, True),
    )
}
_DEFAULT_SEQUENCES = {"euler": "313", "ypr": "321"}
_ELAPSED_UNITS = {"epsec": "s", "epmin": "min", "ephr": "h", "epday": "day"}
_DAY_COUNTS = {"jdate": "jd", "modjdate": "mjd"}
_DATE_SYSTEMS = {"utcg": "UTC", "iso-ymd": "UTC", "iso-yd": "UTC", "taig": "TAI", "tdtg": "TT"}

Keywords = dict[str, tuple[int, str]]  # by lower-case name: the line and the value


def recognizes(source: Source) -> bool:
    return (
        re.search(r"(?im)^[ \t]*(stk\.v\.|BEGIN[ \t]+Attitude)", source.opening[:10_000])
        is not None
    )


def read(source: Source) -> Trajectory:
    lines = ((n, line) for n, line in source.lines() if not line.startswith(("#", "```")))
    kind, keywords = _read_keywords(source, lines)
    values, places, clock, has_end = _read_rows(source, lines, kind, keywords)
    q, w = _motion(source, kind, keywords, values[:, 1:], places)
    time_system = _DATE_SYSTEMS.get(keywords.get("timeformat", (0, ""))[1].lower(), "UTC")
    trajectory = Trajectory(
        values[:, 0].copy(),
        q,
        w,
        epoch_ns=clock.epoch_ns,
        time_system=None if clock.epoch_ns is None else time_system,
        world_frame=shown(keywords.get("coordinateaxes", (0, ""))[1]) or None,
    )
    if kind.attitude in _DEFAULT_SEQUENCES and "sequence" not in keywords:
        default = _DEFAULT_SEQUENCES[kind.attitude]
        trajectory = row_checks.noted(trajectory, f"there is no Sequence, so it is STK's {default}")
    trajectory = _as_declared(source, trajectory, keywords, has_end)
    return row_checks.in_order(_with_own_labels(source, trajectory), places)


def _read_keywords(source: Source, lines: Iterator[tuple[int, str]]) -> tuple[_Kind, Keywords]:
    keywords: Keywords = {}
    offered = ", ".join(f"AttitudeTime{kind.name}" for kind in _KINDS.values())
    for number, line in lines:
        word, *rest = line.partition("#")[0].split()
        key = word.lower()
        if key in _KINDS:
            return _KINDS[key], keywords
        if key.startswith(("attitudetime", "ephemeris")):
            raise source.error(number, f"{shown(word)} cannot be read; use one of {offered}")
        if key.isalpha():
            keywords[key] = number, " ".join(rest)
    raise InputError(f"{source.path}: no line names the kind of rows; expected one of {offered}")


def _read_rows(
    source: Source, lines: Iterator[tuple[int, str]], kind: _Kind, keywords: Keywords
) -> tuple[np.ndarray, row_checks.Places, Clock, bool]:
    width = kind.width + 3 * kind.has_rates
    is_gregorian = keywords.get("timeformat", (0, ""))[1].lower() in ("utcg", "taig", "tdtg")
    stamp_words = 4 if is_gregorian else 1
    values, places, clock, has_end = array("d"), array("q"), None, False
    for number, line in lines:
        cells = line.partition("#")[0].replace('"', "").replace(", ", " ").split()
        if has_end := line[:3].lower() == "end":
            break
        stamp = " ".join(cells[:stamp_words])
        clock = clock or _clock(source, keywords, stamp, number)
        try:
            if len(cells) != stamp_words + width:
                raise InputError(
                    f"AttitudeTime{kind.name} needs a time and {width} values, and the row has "
                    f"{max(len(cells) - stamp_words, 0)}; one is missing, or the file was cut short"
                )
            values.append(clock.seconds(stamp) if clock.seconds else numbers([stamp])[0])
            values.extend(numbers(cells[stamp_words:]))
        except InputError as error:
            raise source.error(number, str(error)) from None
        places.append(number)
    if clock is None:
        raise InputError(f"{source.path}: there are no rows of numbers")
    table = np.frombuffer(values).reshape(-1, width + 1)
    return table, row_checks.Places(source.path, np.frombuffer(places, np.int64)), clock, has_end


def _clock(source: Source, keywords: Keywords, first: str, first_line: int) -> Clock:
    epoch_ns = None
    if "scenarioepoch" in keywords:
        line, text = keywords["scenarioepoch"]
        with about(f"{source.path}, line {line}"):
            epoch_ns = dates.parse_epoch(text)
    line, name = keywords.get("timeformat", (0, "EpSec"))
    key = name.lower()
    if key in _ELAPSED_UNITS:
        return elapsed_clock(_ELAPSED_UNITS[key], epoch_ns)
    with about(f"{source.path}, line {first_line}"):
        if key in _DAY_COUNTS:
            return clock_for(first, _DAY_COUNTS[key])
        if key in _DATE_SYSTEMS:
            return date_clock(dates.parse_epoch(first), _DATE_SYSTEMS[key])
    raise source.error(line, f"TimeFormat {shown(name)} cannot be read; use EpSec, UTCG or ISO-YMD")


def _motion(
    source: Source, kind: _Kind, keywords: Keywords, values: np.ndarray, places: row_checks.Places
) -> tuple[np.ndarray | None, np.ndarray | None]:
    attitude = values[:, : kind.width]
    rates = np.radians(values[:, kind.width :]) if kind.has_rates else None
    if kind.attitude is None:
        return None, rates
    if kind.attitude.startswith("scalar"):
        order = SCALAR_FIRST if kind.attitude == "scalar last" else [0, 1, 2, 3]
        return row_checks.unit_quaternions(attitude[:, order], places), rates
    if kind.attitude == "matrix":  # it takes reference components to body components
        return rotations.conjugate(row_checks.quaternions_from_matrices(attitude, places)), rates
    line, digits = keywords.get("sequence", (0, _DEFAULT_SEQUENCES[kind.attitude]))
    sequence, axes, angles = row_checks.euler_sequence(digits), "intrinsic", np.radians(attitude)
    if not sequence or (kind.attitude == "ypr" and len(set(sequence)) < 3):
        raise source.error(line, f"Sequence {shown(digits)} is not an order of axes such as 321")
    if kind.attitude == "ypr":  # always listed as yaw, pitch, roll, and about the reference axes
        axes, angles = "extrinsic", angles[:, ["ZYX".index(axis) for axis in sequence]]
    q = rotations.continuous_signs(rotations.quaternion_from_euler(angles, sequence, axes))
    return q, None if rates is None else rotations.rate_from_euler(angles, rates, sequence, axes)


def _as_declared(
    source: Source, trajectory: Trajectory, keywords: Keywords, has_end: bool
) -> Trajectory:
    """STK reads at most NumberOfAttitudePoints rows, and does not insist on END Attitude."""
    line, text = keywords.get("numberofattitudepoints", (0, str(len(trajectory))))
    count = re.fullmatch(r"0*([1-9][0-9]{0,15})(\.0*)?", text)  # scripts print it with %f
    if not count:
        raise source.error(line, f"NumberOfAttitudePoints {shown(text)} is not a count of rows")
    declared = int(count[1])
    if declared == len(trajectory):
        return trajectory
    fact = f"NumberOfAttitudePoints is {declared}, and the file has {len(trajectory)}"
    if declared < len(trajectory):
        kept = keep_rows(trajectory, slice(declared))
        return row_checks.noted(kept, f"{fact}; the rest are ignored, as STK ignores them")
    if not has_end:
        raise source.error(line, f"{fact} and no END Attitude: it was cut short")
    return row_checks.noted(trajectory, fact)


def _with_own_labels(source: Source, trajectory: Trajectory) -> Trajectory:
    """Restore what `StkWriter` had to translate, unless its keywords were edited since."""
    labels = find_tag(source.opening[:100_000])
    if _axes(labels.get("world_frame", "")) != trajectory.world_frame:
        labels.pop("world_frame", None)
    with about(source.path):
        epoch_ns = dates.parse_epoch(labels["epoch"]) if "epoch" in labels else None
    if (
        epoch_ns is None
        or convert_epoch(epoch_ns, labels.get("time_system"), "UTC") != trajectory.epoch_ns
    ):
        labels.pop("time_system", None)
    else:
        trajectory = replace(trajectory, epoch_ns=epoch_ns)
    return labelled(trajectory, labels)


def _axes(frame: str) -> str:
    """STK's name for a frame."""
    if frame.upper().startswith("ITRF"):
        return "Fixed"
    names = {"EME2000": "J2000", "GCRF": "ICRF", "TOD": "TrueOfDate", "MOD": "MeanOfDate"}
    return names.get(frame.upper(), ascii_word(frame))


class StkWriter(Writer):
    needs_attitude = True

    def begin(self, first: Trajectory) -> None:
        self._spool = self.spool()
        self._keywords = [f"# {tag('attsim', labels)}"] if (labels := labels_of(first)) else []
        if first.epoch_ns is not None:
            date = dates.format_epoch(convert_epoch(first.epoch_ns, first.time_system, "UTC"))
            year, month, day, time = re.split("[-T]", date)
            time += "" if "." in time else ".000"
            self._keywords.append(
                f"ScenarioEpoch {int(day)} {dates.MONTHS[int(month) - 1]} {year} {time}"
            )
        if first.world_frame:
            self._keywords.append(f"CoordinateAxes {_axes(first.world_frame)}")
        self._keywords.append(
            "AttitudeTime" + ("Quaternions" if first.w is None else "QuatAngVels")
        )

    def add(self, part: Trajectory) -> None:
        assert part.q is not None
        rates = [] if part.w is None else [np.degrees(part.w)]
        rows = np.column_stack([part.t, part.q[:, SCALAR_LAST], *rates])
        self._spool.write(format_rows(rows, b" "))

    def finish(self) -> None:
        header = ["stk.v.11.0", "BEGIN Attitude", f"NumberOfAttitudePoints {self.rows}"]
        self.stream.write("\n".join([*header, *self._keywords, ""]).encode())
        drain(self._spool, self.stream)
        self.stream.write(b"END Attitude\n")
