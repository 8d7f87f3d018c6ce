"""What attsim writes in either syntax: version 2, quaternions, and body rates if there are any."""

from __future__ import annotations

from datetime import UTC, datetime

import numpy as np

from attsim.formats.aem.segment import PLACEHOLDER_COMMENT, PLACEHOLDERS
from attsim.formats.numbers import format_rows
from attsim.formats.time import dates
from attsim.formats.writing import SCALAR_LAST, Writer, ascii_word, drain, exact_stamps
from attsim.trajectory import Trajectory


class AemWriter(Writer):
    """A segment's metadata gives its last date, so its rows wait in a spool."""

    needs_attitude = True
    opening = closing = segment_opening = data_opening = segment_closing = ""

    def keyword(self, key: str, value: str) -> str:
        raise NotImplementedError

    def row(self, date: str, values: str) -> str:
        """`values` has spaces between the numbers."""
        raise NotImplementedError

    def begin(self, first: Trajectory) -> None:
        self.has_rates = first.w is not None
        self._time_system = ascii_word(first.time_system or "UTC").upper()
        self._leaps = dates.has_leaps(self._time_system)
        epoch_ns = first.epoch_ns
        self._origin = dates.seconds(
            dates.parse_epoch(PLACEHOLDERS["epoch"]) if epoch_ns is None else epoch_ns,
            leaps=self._leaps,
        )
        self._name = ascii_word(first.name) or "UNKNOWN"
        self._world = ascii_word(first.world_frame or PLACEHOLDERS["world_frame"])
        self._body = ascii_word(first.body_frame or PLACEHOLDERS["body_frame"])
        self._spool, self._open_segment = self.spool(), 0
        self._span: tuple[str, str] | None = None
        given = {
            "epoch": epoch_ns,
            "world_frame": first.world_frame,
            "body_frame": first.body_frame,
        }
        header = {}
        if absent := [name for name, value in given.items() if value in (None, "")]:
            header["COMMENT"] = f"{PLACEHOLDER_COMMENT} {', '.join(absent)}"
        header["CREATION_DATE"] = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%S")
        header["ORIGINATOR"] = "attsim"
        self.stream.write(self.opening.format(self._keywords(header)).encode())

    def add(self, part: Trajectory) -> None:
        assert part.q is not None
        if self.segment != self._open_segment:
            self._end_segment()
        rates = [] if part.w is None else [np.degrees(part.w)]
        rows = format_rows(np.hstack([part.q[:, SCALAR_LAST], *rates]), b" ").decode().splitlines()
        stamps = exact_stamps(self._origin, part.t)
        texts = [dates.format_date(stamp, leaps=self._leaps) for stamp in stamps]
        self._spool.write("".join(map(self.row, texts, rows)).encode())
        self._span = (self._span or texts)[0], texts[-1]

    def finish(self) -> None:
        self._end_segment()
        self.stream.write(self.closing.encode())

    def _end_segment(self) -> None:
        if self._span:
            metadata = self._keywords(self._metadata(*self._span))
            self.stream.write((self.segment_opening + metadata + self.data_opening).encode())
            drain(self._spool, self.stream)
            self.stream.write(self.segment_closing.encode())
        self._span, self._open_segment = None, self.segment

    def _metadata(self, start: str, stop: str) -> dict[str, str]:
        return {
            "OBJECT_NAME": self._name,
            "OBJECT_ID": "UNKNOWN",
            "REF_FRAME_A": self._world,
            "REF_FRAME_B": self._body,
            "TIME_SYSTEM": self._time_system,
            "START_TIME": start,
            "STOP_TIME": stop,
            "ATTITUDE_TYPE": "QUATERNION/ANGVEL" if self.has_rates else "QUATERNION",
        } | ({"ANGVEL_FRAME": self._body} if self.has_rates else {})

    def _keywords(self, values: dict[str, str]) -> str:
        return "".join(self.keyword(key, value) for key, value in values.items())
