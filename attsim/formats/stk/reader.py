"""Reading the rows, and their times."""

from __future__ import annotations

import re
from array import array
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from attsim.errors import InputError
from attsim.formats import row_checks
from attsim.formats.input_file import InputFile
from attsim.formats.messages import about, shown
from attsim.formats.metadata import find_tag, labelled
from attsim.formats.numbers import numbers
from attsim.formats.stk.keywords import Keywords
from attsim.formats.stk.motion import motion_of
from attsim.formats.stk.writer import axes_keywords, in_utc
from attsim.formats.time import dates, systems
from attsim.formats.time.stamps import DAYS_TO_1970, Clock, clock_for, date_clock, elapsed_clock
from attsim.trajectory import Trajectory

# By TimeFormat: the unit of a number or the words in a date, and the time system.
_TIME_FORMATS: dict[str, tuple[str | int, str]] = {
    "EpSec": ("s", "UTC"),
    "EpMin": ("min", "UTC"),
    "EpHr": ("h", "UTC"),
    "EpDay": ("day", "UTC"),
    "JDate": ("jd", "UTC"),
    "ModJDate": ("mjd", "UTC"),
    "JDTDB": ("jd", "TDB"),
    "ISO-YMD": (1, "UTC"),
    "ISO-YD": (1, "UTC"),
    "YYYY/MM/DD": (2, "UTC"),
    "UTCG": (4, "UTC"),
    "TAIG": (4, "TAI"),
    "TDTG": (4, "TT"),
    "TDBG": (4, "TDB"),
    "GPSG": (4, "GPS"),
}


def recognizes(source: InputFile) -> bool:
    start = r"(?im)^[ \t]*(stk\.v\.|BEGIN[ \t]+Attitude)"
    return re.search(start, source.opening[:10_000]) is not None


def read(source: InputFile) -> Trajectory:
    lines = ((n, line) for n, line in source.lines() if not line.startswith(("#", "```")))
    keywords = Keywords(source, lines)
    rows = _Rows(source, keywords)
    values = rows.read(lines)
    assert rows.clock
    t, notes = row_checks.respaced(values[:, 0], source.options.interval), rows.clock.notes
    if "RepeatPattern" in keywords:
        notes.append("the rows are read once, though RepeatPattern has STK repeat them")
    try:
        frame_epoch = keywords.epoch("CoordinateAxesEpoch")
    except InputError:
        frame_epoch = None
        notes.append("ignored CoordinateAxesEpoch, which is not a date")
    trajectory = Trajectory(
        t,
        *motion_of(keywords, t, values[:, 1:], rows.places, notes),
        epoch_ns=rows.clock.epoch_ns,
        time_system=None if rows.clock.epoch_ns is None else rows.time_system,
        world_frame=shown(keywords.get("CoordinateAxes")) or None,
        central_body=shown(keywords.get("CentralBody")) or None,
        frame_epoch=None if frame_epoch is None else dates.format_epoch(frame_epoch),
        notes=tuple(notes),
    )
    return row_checks.sound_rows(_with_own_labels(source, trajectory), rows.places)


class _Rows:
    def __init__(self, source: InputFile, keywords: Keywords) -> None:
        self._source, self._keywords, self._kind = source, keywords, keywords.kind
        name = keywords.get("TimeFormat", "EpSec").lower()
        formats = {own.lower(): entry for own, entry in _TIME_FORMATS.items()}
        if name not in formats:
            raise keywords.error("TimeFormat", f"cannot be read; use {', '.join(_TIME_FORMATS)}")
        self._stamp, self.time_system = formats[name]
        self._width = self._kind.width + 3 * self._kind.has_rates
        self._epoch_ns = keywords.epoch("ScenarioEpoch")
        self.places = row_checks.Places(source)
        self.clock: Clock | None = None

    def read(self, lines: Iterator[tuple[int, str]]) -> np.ndarray:
        """STK reads at most NumberOfAttitudePoints rows, and does not insist on END Attitude."""
        values, count, has_end = array("d"), 0, False
        declared = self._keywords.declared_rows()
        for number, line in lines:
            if has_end := line[:3].lower() == "end":
                break
            count += 1
            if count <= (declared or count):
                self.places.add_row(number, values, 1 + self._width, partial(self._row, line))
        if self.clock is None:
            raise InputError(f"{self._source.path}: there are no rows of numbers")
        fact = f"NumberOfAttitudePoints is {declared}, and the file has {count}"
        if declared and declared > count and not has_end:
            at = self._keywords.line("NumberOfAttitudePoints")
            self._source.cut_short(at, f"{fact} and no END Attitude: it was cut short")
        elif declared and declared != count:
            ignored = "; the rest are ignored, as STK ignores them" * (declared < count)
            self._source.notes.append(fact + ignored)
        return np.frombuffer(values).reshape(-1, 1 + self._width)

    def _row(self, line: str) -> list[float]:
        cells = line.partition("#")[0].replace('"', "").replace(", ", " ").split()
        words = self._stamp if isinstance(self._stamp, int) else 1
        if len(cells) != words + self._width:
            raise row_checks.WrongWidth(
                f"AttitudeTime{self._kind.name} needs a time and {self._width} values, and the row "
                f"has {max(len(cells) - words, 0)}; one is missing, or the file was cut short"
            )
        stamp = " ".join(cells[:words])
        self.clock = self.clock or self._clock(stamp)
        time = self.clock.seconds(stamp) if self.clock.seconds else numbers([stamp])[0]
        return [time, *numbers(cells[words:])]

    def _clock(self, first: str) -> Clock:
        if isinstance(self._stamp, int):
            return date_clock(dates.parse_epoch(first), self.time_system)
        if self._stamp in DAYS_TO_1970:
            return clock_for(first, self._stamp, self.time_system)
        return elapsed_clock(self._stamp, self._epoch_ns)


def _with_own_labels(source: InputFile, trajectory: Trajectory) -> Trajectory:
    """Restore what `StkWriter` had to translate, unless its keywords were edited since."""
    labels = find_tag(source.opening[:100_000])
    if not labels:
        return trajectory
    own = labelled(Trajectory(trajectory.t), labels)
    if axes_keywords(own) != (trajectory.world_frame, trajectory.central_body):
        labels.pop("world_frame", None)
        labels.pop("central_body", None)
    labels.pop("frame_epoch", None)
    with about(source.path):
        epoch_ns = dates.parse_epoch(labels["epoch"]) if "epoch" in labels else None
    if epoch_ns is not None and epoch_ns == trajectory.epoch_ns:  # Version 0.1 left TDB as it was.
        return labelled(trajectory, labels)
    if epoch_ns is None or (written := in_utc(epoch_ns, own.time_system))[0] != trajectory.epoch_ns:
        labels.pop("time_system", None)
        return labelled(trajectory, labels)
    t = systems.convert_elapsed(trajectory.t - written[1], epoch_ns, "UTC", own.time_system)
    return labelled(replace(trajectory, t=t, epoch_ns=epoch_ns), labels)
