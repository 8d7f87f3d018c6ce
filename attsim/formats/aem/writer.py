"""What attsim writes in either syntax: version 2, quaternions, and body rates if there are any."""

from __future__ import annotations

from datetime import UTC, datetime

import numpy as np

from attsim.formats.aem.segment import FRAME_EPOCH_COMMENT, PLACEHOLDER_COMMENT, PLACEHOLDERS
from attsim.formats.frames import ccsds_name, world_described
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
        self._object = {
            "OBJECT_NAME": ascii_word(first.object_name or first.name) or "UNKNOWN",
            "OBJECT_ID": ascii_word(first.object_id or "") or "UNKNOWN",
        }
        if first.central_body:
            self._object["CENTER_NAME"] = ascii_word(first.central_body).upper()
        if first.frame_epoch:
            comment = (
                f"{FRAME_EPOCH_COMMENT} {dates.format_epoch(dates.parse_epoch(first.frame_epoch))}"
            )
            self._object = {"COMMENT": comment} | self._object
        self._last_keywords: dict[str, str] = {}
        self._world = self._world_frame(first)
        self._body = ascii_word(first.body_frame or PLACEHOLDERS["body_frame"])
        if self.has_rates:
            self._last_keywords["ANGVEL_FRAME"] = self._body
        if first.interpolation == "slerp":
            self._last_keywords |= {"INTERPOLATION_METHOD": "LINEAR", "INTERPOLATION_DEGREE": "1"}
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

    def _world_frame(self, first: Trajectory) -> str:
        frame = first.world_frame or PLACEHOLDERS["world_frame"]
        standard = ccsds_name(frame, first.central_body)
        if standard is None:
            self.notes.append(
                f"the AEM standard has no frame that matches {world_described(first)}, and other "
                "tools may refuse that name"
            )
        return ascii_word(standard or frame)

    def add(self, part: Trajectory) -> None:
        assert part.q is not None
        if self.segment != self._open_segment:
            self._end_segment()
        rates = [] if part.w is None else [np.degrees(part.w)]
        values = np.hstack([part.q[:, SCALAR_LAST], *rates])
        form = " ".join(["%.15e"] * values.shape[1])  # The standard allows 16 digits.
        rows = [form % tuple(row) for row in values.tolist()]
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
            **self._object,
            "REF_FRAME_A": self._world,
            "REF_FRAME_B": self._body,
            "TIME_SYSTEM": self._time_system,
            "START_TIME": start,
            "STOP_TIME": stop,
            "ATTITUDE_TYPE": "QUATERNION/ANGVEL" if self.has_rates else "QUATERNION",
        } | self._last_keywords

    def _keywords(self, values: dict[str, str]) -> str:
        return "".join(self.keyword(key, value) for key, value in values.items())
