"""What attsim writes: quaternions in UTC, and body rates if there are any."""

from __future__ import annotations

import re

import numpy as np

from attsim.formats import frames
from attsim.formats.metadata import labels_of, tag
from attsim.formats.numbers import format_rows
from attsim.formats.time import dates, systems
from attsim.formats.writing import SCALAR_LAST, Writer, ascii_word, drain
from attsim.trajectory import Trajectory


def axes_keywords(trajectory: Trajectory) -> tuple[str | None, str | None]:
    """The values of CoordinateAxes and CentralBody. STK names a body by one word."""
    frame, body = trajectory.world_frame, trajectory.central_body
    if frame:
        axes, body = frames.stk_axes(frame, body)
        frame = ascii_word(axes or frame)
    return frame, body.capitalize() if body and re.fullmatch("[A-Za-z]+", body) else None


def in_utc(epoch_ns: int, time_system: str | None) -> tuple[int, float]:
    """An epoch in UTC, and the seconds to add to the times: -1 if it lay inside a leap second."""
    utc = systems.convert_epoch(epoch_ns, time_system, "UTC")
    if not systems.can_convert(time_system):
        return utc, 0.0
    return utc, float(round(systems.seconds_between(utc, epoch_ns, "UTC", time_system or "UTC")))


class StkWriter(Writer):
    needs_attitude = True

    def begin(self, first: Trajectory) -> None:
        self._spool, self._shift = self.spool(), 0.0
        self._epoch_ns, self._time_system = first.epoch_ns, first.time_system
        keywords: dict[str, str | None] = {}
        if first.epoch_ns is not None:
            utc, self._shift = in_utc(first.epoch_ns, first.time_system)
            keywords["ScenarioEpoch"] = _gregorian(utc)
            if not systems.can_convert(first.time_system):
                self.notes.append(
                    f"the epoch is in {first.time_system}, which cannot be converted, and STK will "
                    "take it for UTC"
                )
        axes, body = axes_keywords(first)
        keywords |= {"CentralBody": body, "CoordinateAxes": axes}
        if first.frame_epoch:
            keywords["CoordinateAxesEpoch"] = _gregorian(dates.parse_epoch(first.frame_epoch))
        if first.world_frame and not frames.stk_axes(first.world_frame, first.central_body)[0]:
            self.notes.append(f"STK has no axes that match {axes}, and may refuse that name")
        self._lines = [f"# {tag('attsim', labels)}"] if (labels := labels_of(first)) else []
        self._lines += [f"{name} {value}" for name, value in keywords.items() if value]
        self._lines.append("AttitudeTime" + ("Quaternions" if first.w is None else "QuatAngVels"))

    def add(self, part: Trajectory) -> None:
        assert part.q is not None
        t = part.t
        if self._epoch_ns is not None:
            t = systems.convert_elapsed(t, self._epoch_ns, self._time_system, "UTC") + self._shift
        rates = [] if part.w is None else [np.degrees(part.w)]
        self._spool.write(format_rows(np.column_stack([t, part.q[:, SCALAR_LAST], *rates]), b" "))

    def finish(self) -> None:
        header = ["stk.v.11.0", "BEGIN Attitude", f"NumberOfAttitudePoints {self.rows}"]
        self.stream.write("\n".join([*header, *self._lines, ""]).encode())
        drain(self._spool, self.stream)
        self.stream.write(b"END Attitude\n")


def _gregorian(epoch_ns: int) -> str:
    year, month, day, time = re.split("[-T]", dates.format_epoch(epoch_ns))
    time += "" if "." in time else ".000"
    return f"{int(day)} {dates.MONTHS[int(month) - 1]} {year} {time}"
